from ecgsk._checks.types import Floats

HOP_MULTIPLE: int

def project(x: Floats, basis: Floats) -> Floats:
    """`x[:, k * hop :][:, : 4 * hop] @ basis / hop`, for each `k` at which that lies in `x`.

    The `basis` is four hops long, and a hop is a multiple of `HOP_MULTIPLE`.
    """

def subtract(x: Floats, basis: Floats, coefficients: Floats, out: Floats) -> None:
    """Write `x` less each of those bases times its coefficient, but only where four overlap.

    `out` may be `x`.
    """
