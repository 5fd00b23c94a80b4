from ecgsk._checks.types import Floats

def sliding_fit(
    x: Floats, out: Floats, basis: Floats, dual: Floats, lag: int, n_passes: int
) -> bool:
    """Replace each sample by its value in a fit to the window that ends `lag` samples after it.

    `basis` and `dual` have the shape `(n_terms, size)`, and the fit to a window is
    `basis.T @ dual @ window`. Windows stop at the ends of a row. This is done `n_passes` times.
    Returns False if `x` is not finite.
    """
