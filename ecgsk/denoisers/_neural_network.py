"""The network of `NeuralDenoiser`: a small U-Net. Training runs this same graph on tensors."""

import functools
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecgsk._checks.types import Singles
from ecgsk._engine.overlap import cut
from ecgsk._kernels import layers

FRAME = 8  # samples: the shortest step. Each further level doubles it.
N_WAVES, N_CUES = 5, 9
WEIGHTS = Path(__file__).with_name("neural_weights.npz")

_WIDTHS = 48, 64, 64, 96
_BOTTOM = len(_WIDTHS) - 1
_DILATIONS = 1, 3, 2, 1  # at the bottom
BLOCK = FRAME * 2**_BOTTOM
REACH = BLOCK * (2 * sum(_DILATIONS) + 5)  # the other levels, and rounding to blocks, add under 5
_CHUNK = 4096  # frames

Convolve = Callable[[str, Any, int], Any]  # a layer's name, its input and its dilation


class Shape(NamedTuple):
    n_taps: int
    n_inputs: int
    n_outputs: int


def shapes() -> Iterator[tuple[str, Shape]]:
    """Every layer. Each is a convolution with a bias, over zeros beyond the ends."""

    def residual(name: str, width: int) -> list[tuple[str, Shape]]:
        return [(f"{name}_{part}", Shape(3, width, width)) for part in ("inner", "outer")]

    yield "first", Shape(3, FRAME * N_WAVES + N_CUES, _WIDTHS[0])
    for level, (width, deeper) in enumerate(itertools.pairwise(_WIDTHS)):
        yield from residual(f"before{level}", width) + residual(f"after{level}", width)
        yield f"down{level}", Shape(1, 2 * width, deeper)
        yield f"up{level}", Shape(1, deeper, 2 * width)
    for i in range(len(_DILATIONS)):
        yield from residual(f"bottom{i}", _WIDTHS[-1])
    yield "last", Shape(3, _WIDTHS[0], FRAME)


def forward(convolve: Convolve, frames: Any) -> Any:
    """From ``(..., n_frames, n_inputs)`` to ``(..., n_frames, FRAME)``, in whole blocks."""

    def residual(name: str, x: Any, dilation: int = 1) -> Any:
        return convolve(f"{name}_outer", convolve(f"{name}_inner", x, dilation), dilation) + x

    def descend(level: int, x: Any) -> Any:
        if level == _BOTTOM:
            for i, dilation in enumerate(_DILATIONS):
                x = residual(f"bottom{i}", x, dilation)
            return x
        x = residual(f"before{level}", x)
        pairs = x.reshape(*x.shape[:-2], -1, 2 * x.shape[-1])
        deeper = descend(level + 1, convolve(f"down{level}", pairs, 1))
        return residual(f"after{level}", x + convolve(f"up{level}", deeper, 1).reshape(x.shape))

    return convolve("last", descend(0, convolve("first", frames, 1)), 1)[..., :FRAME]


def is_rectified(name: str) -> bool:
    """Whether a layer's negative outputs become 0."""
    return name.endswith("inner")


def with_other_sign(frames: Singles) -> Singles:
    """The frames of the same signal upside down."""
    return frames * np.array([-1, 1], np.float32).repeat([FRAME * N_WAVES, N_CUES])


def predict(frames: Singles, span: slice) -> Singles:
    """A value for each sample in a `span` of whole blocks, and 0 for the rest.

    It is the mean for both polarities, so a signal upside down gets exactly the opposite.
    """
    out = np.zeros((len(frames), FRAME), np.float32)
    for piece in cut(len(frames), _CHUNK, REACH // FRAME, REACH // FRAME, BLOCK // FRAME, span):
        x = frames[piece.read]
        difference = forward(_convolve, x) - forward(_convolve, with_other_sign(x))
        out[piece.write] = difference[piece.keep] / 2
    return out.ravel()


def _convolve(name: str, x: Singles, dilation: int) -> Singles:
    return layers.convolve(x, *_parameters()[name], dilation, is_rectified(name))


@functools.cache
def _parameters() -> dict[str, tuple[Singles, Singles]]:
    """Each layer's weights and bias, with as many idle outputs as the kernel needs."""
    found = {}
    with np.load(WEIGHTS) as stored:
        for name, shape in shapes():
            idle = 0, -shape.n_outputs % layers.OUTPUT_GROUP
            weights, bias = (stored[f"{name}.{part}"].astype("f") for part in ("weights", "bias"))
            found[name] = np.pad(weights, [(0, 0), (0, 0), idle]), np.pad(bias, idle)
    return found
