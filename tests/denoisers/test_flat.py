"""Our own methods give a lead that was off back exactly constant."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ecgsk

from ..support import FS, noisy, packets, streamed

CASES = [
    ecgsk.AdaptiveSmoother(FS),
    ecgsk.PowerlineRemover(FS),
    ecgsk.QVRDenoiser(FS, notch=50),
    ecgsk.ECGDenoiser(FS),
    ecgsk.ECGDenoiser(FS, baseline=0.05),
    ecgsk.ECGDenoiser(FS, baseline=None),
    ecgsk.BeatAwareDenoiser(FS),
    ecgsk.MultiLeadDenoiser(FS),
    ecgsk.NeuralDenoiser(FS),
]
pytestmark = pytest.mark.parametrize("denoiser", CASES, ids=repr)


def level_after(denoiser, level):
    return 0 if getattr(denoiser, "baseline", None) else level


@pytest.mark.parametrize("n", [2, 100, 5000])
def test_a_flat_lead(denoiser, n):
    x = np.full(n, 3.3)
    x[700:800] = np.nan
    expected = 0 * x + level_after(denoiser, 3.3)
    assert_array_equal(denoiser.denoise(x), expected)
    assert_array_equal(streamed(denoiser.stream(latency=0), packets(x, 300)), expected)


@pytest.mark.parametrize("level", [1.7, -400.1])
def test_flat_stretches(denoiser, level):
    x = noisy(14)
    off = np.r_[:FS, 1501 : 1501 + FS, 3000:4000, len(x) - FS : len(x)]
    x[off] = level
    for out in denoiser.denoise(x), streamed(denoiser.stream(), packets(x, 250)):
        assert_array_equal(out[off], level_after(denoiser, level))
        assert np.delete(out, off).std() > 0.1


def test_with_no_latency_it_takes_a_second_to_know(denoiser):
    x = noisy(7)
    x[1000:2000] = 1.7
    out = streamed(denoiser.stream(latency=0), packets(x))
    assert_array_equal(out[1000 + FS : 2000], level_after(denoiser, 1.7))


def test_a_flat_stretch_across_the_threads_pieces(denoiser):
    x = noisy(200)
    off = slice(len(x) // 2 - FS // 2, len(x) // 2 + FS // 2)
    x[off] = 1.7
    out = type(denoiser)(**denoiser.get_params() | {"n_jobs": 2}).denoise(x)
    assert_array_equal(out[off], level_after(denoiser, 1.7))
