from ecgsk._checks.types import Floats

def add(out: Floats, x: Floats, matrices: Floats, gains: Floats) -> None:
    """To `out`, of shape (rows, times), add the sum over bands of `gain * (matrix @ x)`.

    `x` is (bands, rows, times), in equal blocks of equal steps. The `matrices`, of shape
    (blocks + 1, bands, rows, rows), hold at the ends of the blocks. The `gains`, of shape
    (blocks, bands, rows, steps + 1), hold at the ends of the steps. Both are linear in between.
    """

def divide(b: Floats, a: Floats) -> Floats:
    """`b @ inv(a)` for each pair of (count, n, n). Each `a` is symmetric and positive definite."""
