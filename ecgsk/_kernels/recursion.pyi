from ecgsk._checks.types import Floats

BOUNDARIES: dict[str, int]
STATE_BYTES: int

def forward_backward(
    x: Floats,
    out: Floats,
    coefficients: bytes,
    boundary: int,
    n_edge: int,
    margin: int,
    state: bytearray | None = None,
    n_past: int = 0,
    n_final: int = 0,
) -> bool:
    """Filter each row forward and then backward. False if `x` is not finite.

    `coefficients` are b0, b1, a1, a2, the gain at 0 Hz, the turning matrix by rows, and the pole of
    the level tracker. `n_edge` counts the ghost points of the Hermite boundary, or the samples that
    give the steady one its first level. A `state` of `STATE_BYTES` per row stands for `n_past`
    earlier samples, and is moved `n_final` samples on, in place.

    Those two are raw doubles, since taking an array costs as much as filtering a packet.
    """
