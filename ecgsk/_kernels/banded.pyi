from ecgsk._checks.types import Floats

def factor(weights: Floats, n: int) -> tuple[Floats, Floats]:
    """Factor the system of `n` samples whose order `k` has the constant weight `weights[k - 1]`.

    Returns a row of gains per sample and the matrix at the end. Both converge as `n` grows.
    """

def solve(
    x: Floats,
    out: Floats,
    gains: Floats,
    end: Floats,
    margin: int,
    residual: bool,
    state: Floats | None = None,
    n_past: int = 0,
    n_final: int = 0,
    before: Floats | None = None,
    after: Floats | None = None,
) -> bool:
    """Write the solution y of each row, or `x - y` if `residual`. False if `x` is not finite.

    `gains` and `end` are `factor`'s, for the whole length or one at which it has converged.
    A `state` of shape `(n_rows, order + 1)` stands for `n_past` earlier samples, and is moved
    `n_final` samples on, in place. The rows then stay whole, as they do if they are continued by
    `before` or `after`, whose part of the solution is not written. If rows stay whole, `out` may
    be `x`.
    """

def solve_varying(x: Floats, out: Floats, weights: Floats, order: int, margin: int) -> None:
    """Solve with `weights[i, t]` on the difference of samples `t` to `t + order` of row `i`."""
