import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ecgsk.denoisers import _neural_network as network


def convolve(x, weights, bias, dilation, rectify):
    margin = len(weights) // 2 * dilation
    padded = np.pad(x.astype(float), [(margin, margin), (0, 0)])
    out = bias + sum(padded[k * dilation :][: len(x)] @ tap for k, tap in enumerate(weights))
    return np.maximum(out, 0) if rectify else out


@given(
    n=st.integers(1, 40),
    n_inputs=st.integers(1, 40),
    n_outputs=st.sampled_from([16, 32, 48, 80]),
    n_taps=st.sampled_from([1, 3]),
    dilation=st.integers(1, 9),
    rectify=st.booleans(),
)
def test_convolve_matches_its_equation(kernels, n, n_inputs, n_outputs, n_taps, dilation, rectify):
    rng = np.random.default_rng(n)
    shapes = (n, n_inputs), (n_taps, n_inputs, n_outputs), n_outputs
    arguments = *(rng.standard_normal(shape, np.float32) for shape in shapes), dilation, rectify
    assert_allclose(kernels.layers.convolve(*arguments), convolve(*arguments), atol=1e-4)


def u_net(stored, x):
    def layer(name, x, dilation=1, rectify=False):
        return convolve(x, stored[f"{name}.weights"], stored[f"{name}.bias"], dilation, rectify)

    def block(name, x, dilation=1):
        return x + layer(f"{name}_outer", layer(f"{name}_inner", x, dilation, True), dilation)

    x, skips = layer("first", x), []
    for level in range(3):
        skips.append(x := block(f"before{level}", x))
        x = layer(f"down{level}", np.hstack([x[::2], x[1::2]]))
    for i, dilation in enumerate((1, 3, 2, 1)):
        x = block(f"bottom{i}", x, dilation)
    for level in (2, 1, 0):
        x = block(f"after{level}", skips[level] + layer(f"up{level}", x).reshape(2 * len(x), -1))
    return layer("last", x).ravel()


def test_the_network_matches_its_statement_across_chunks(kernels, monkeypatch):
    monkeypatch.setattr(network, "layers", kernels.layers)
    monkeypatch.setattr(network, "_CHUNK", 1)
    waves, cues = np.split(np.random.default_rng(0).standard_normal((640, 49), "f"), [40], axis=1)
    with np.load(network.WEIGHTS, allow_pickle=False) as stored:
        upright, inverted = (u_net(stored, np.hstack([sign * waves, cues])) for sign in (1, -1))
    expected = (upright - inverted) / 2
    actual = network.predict(np.hstack([waves, cues]), slice(0, 640))
    assert_allclose(actual, expected, atol=1e-4 * expected.std())


@pytest.mark.parametrize(
    ("n", "shape", "dilation", "message"),
    [
        (4, (3, 5, 16), 1, "shape"),
        (4, (3, 2, 8), 1, "groups"),
        (4, (2, 2, 16), 1, "taps"),
        (0, (3, 2, 16), 1, "empty"),
        (4, (3, 2, 16), 0, "dilation"),
    ],
)
def test_mismatched_arrays_are_refused(kernels, n, shape, dilation, message):
    x, weights, bias = (np.ones(size, np.float32) for size in ((n, 2), shape, shape[-1]))
    with pytest.raises(ValueError, match=message):
        kernels.layers.convolve(x, weights, bias, dilation, False)
