from ecgsk._checks.types import Floats

def weighted_recursion(x: Floats, out: Floats, innovation: Floats, n_states: int, lag: int) -> None:
    """Estimate each sample from the horizon that ends `lag` samples after it.

    `innovation` is as long as a horizon. Its product with one is that horizon's last unweighted
    innovation, times any constant. Samples without a whole horizon stay as they are in `out`.
    """
