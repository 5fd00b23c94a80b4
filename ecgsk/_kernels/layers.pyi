from ecgsk._checks.types import Singles

OUTPUT_GROUP: int

def convolve(x: Singles, weights: Singles, bias: Singles, dilation: int, rectify: bool) -> Singles:
    """`out[t] = bias + sum(x[t + (k - n_taps // 2) * dilation] @ weights[k])` over the taps `k`.

    `x` has the shape `(n_times, n_inputs)`, and is 0 beyond its ends. `weights` has the shape
    `(n_taps, n_inputs, n_outputs)`, where `n_taps` is 1 or 3 and `n_outputs` is a multiple of
    `OUTPUT_GROUP`. With `rectify`, negative outputs become 0.
    """
