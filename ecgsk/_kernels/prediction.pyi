from ecgsk._checks.types import Floats

def forecast(
    x: Floats, block: int, n_past: int, order: int, n_ahead: int, loading: float
) -> Floats:
    """The next `n_ahead` blocks of each row, each held at its predicted mean.

    The means of the last `n_past` blocks, less their own mean, are fitted by Burg's method up to
    `order`. `loading` times their energy is added to each error's, which keeps the fit stable.
    """
