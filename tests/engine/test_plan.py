"""A record in pieces gives what it gives whole."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgsk._engine import pieces as _pieces
from ecgsk.datasets import load_example

from ..support import DENOISERS


@pytest.mark.parametrize("cls", DENOISERS)
def test_no_seams(cls, monkeypatch):
    signals = np.tile(load_example().signals, (2, 2))
    n_times = signals.shape[1]
    signals += np.random.default_rng(0).normal(0, [[0.02], [0.2]], signals.shape)
    signals += 0.1 * np.sin(2 * np.pi * 50.1 / 360 * np.arange(n_times))
    signals[0, n_times // 2 - 500 : n_times // 2 + 100] = np.nan
    denoiser = cls(360)
    expected = denoiser.denoise(signals, axis=1)

    monkeypatch.setattr(_pieces, "PIECE_SIZE", n_times // 2)
    pieces = list(
        denoiser._plan().run_in_pieces(lambda: np.array_split(signals, 7, axis=1), 2, n_times)
    )
    raw, clean = np.concatenate(pieces, axis=-1)
    assert len(pieces) > 1
    assert_array_equal(raw, signals)
    assert_allclose(clean, expected, atol=1e-3)
