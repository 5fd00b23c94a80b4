"""A record in pieces gives what it gives whole."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ecgsk._cli.denoise import METHODS
from ecgsk._engine import pieces as _pieces
from ecgsk._files import denoise_pieces, windows
from ecgsk.datasets import load_example


@given(
    edges=st.lists(st.integers(0, 50)).map(sorted),
    spans=st.lists(st.tuples(st.integers(0, 49), st.integers(1, 50))).map(sorted),
)
def test_windows_are_slices_of_the_whole(edges, spans):
    whole = np.arange(100.0).reshape(2, 50)
    spans = [slice(start, min(50, start + size)) for start, size in spans]
    for span, window in zip(spans, windows(np.split(whole, edges, axis=1), spans), strict=True):
        assert_array_equal(window, whole[:, span])


@pytest.mark.parametrize("method", METHODS)
def test_no_seams(method, monkeypatch):
    signals = np.tile(load_example().signals, (2, 2))
    n_times = signals.shape[1]
    signals += np.random.default_rng(0).normal(0, [[0.02], [0.2]], signals.shape)
    signals += 0.1 * np.sin(2 * np.pi * 50.1 / 360 * np.arange(n_times))
    signals[0, n_times // 2 - 500 : n_times // 2 + 100] = np.nan
    denoiser = METHODS[method](360)
    expected = denoiser.denoise(signals, axis=1)

    monkeypatch.setattr(_pieces, "PIECE_SIZE", n_times // 2)
    pieces = list(denoise_pieces(denoiser, lambda: np.array_split(signals, 7, axis=1), 2, n_times))
    raw, clean = np.concatenate(pieces, axis=-1)
    assert len(pieces) > 1
    assert_array_equal(raw, signals)
    assert_allclose(clean, expected, atol=1e-3)
