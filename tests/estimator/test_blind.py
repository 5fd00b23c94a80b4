import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import signal

import ecgsk
from ecgsk import metrics
from ecgsk._estimator.blind import blind_snr
from ecgsk.datasets import add_noise
from tests import rhythms
from tests.support import FS, ecg

CLEAN = ecgsk.denoise(ecg(60, start=120), FS)[np.newaxis]
GRIDS = {
    "linear": [ecgsk.TikhonovSmoother(FS, cutoff=c) for c in (3, 10, 15, 20, 30, 45, 70, 150)],
    "adaptive": [ecgsk.AdaptiveSmoother(FS, strength=4.0**k) for k in range(-3, 4)],
}


def with_bursts(clean, snr):
    """Like muscle noise: coloured, and changing in level."""
    band = signal.butter(1, (10, 50), "bandpass", fs=FS, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(0).normal(size=clean.shape))
    noise *= 1.2 + np.sin(np.arange(clean.shape[-1]) / FS)
    return clean + noise * clean.std() / noise.std() / 10 ** (snr / 20)


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
@pytest.mark.parametrize("snr", [0, 12])
@pytest.mark.parametrize("white", [True, False])
def test_picks_nearly_the_best_setting(white, snr, grid):
    X = add_noise(CLEAN, FS, "white", snr, 0) if white else with_bursts(CLEAN, snr)
    true = [denoiser.fit(X).score(X, CLEAN) for denoiser in grid]
    picked = np.argmax([denoiser.score(X) for denoiser in grid])
    assert max(true) - true[picked] < (0.5 if white else 1)


@pytest.mark.parametrize("fs", [128, 513.625])
def test_estimates_the_snr_of_a_steady_rhythm_with_a_gap(fs):
    clean = rhythms.draw(rhythms.regular(70, 100), 100, fs)[np.newaxis]
    X = add_noise(clean, fs, "white", 6, random_state=0)
    X[:, 3000:5000] = np.nan
    smoother = ecgsk.TikhonovSmoother(fs, cutoff=30).fit(X)
    assert smoother.score(X) == pytest.approx(smoother.score(X, clean), abs=1)


@pytest.mark.parametrize("kind", ["white", "mains", "wander"])
def test_noise_that_is_left_in_counts(kind):
    X = add_noise(CLEAN, FS, kind, 3, random_state=0)
    untouched = blind_snr(np.positive, X, FS)
    assert untouched == pytest.approx(metrics.snr(CLEAN, X), abs=1.5)
    assert ecgsk.ECGDenoiser(FS).fit(X).score(X) > untouched + 3
    assert blind_snr(np.zeros_like, X, FS) == pytest.approx(0, abs=1e-6)


def test_unit_offset_and_dead_rows_do_not_matter():
    X, transform = with_bursts(CLEAN, 6), GRIDS["linear"][4].fit(CLEAN).transform
    others = np.vstack([np.ones_like(X), 1e-6 * X + 1e-3, np.nan * X])
    assert blind_snr(transform, others, FS) == pytest.approx(blind_snr(transform, X, FS))


@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=3, max_side=9),
        elements=st.floats(-1e9, 1e9) | st.just(np.nan),
    ),
    st.sampled_from([0.5, 1, 30, 100, 360, 10_000]),
)
def test_finite_on_anything(X, fs):
    assert np.isfinite(blind_snr(np.positive, X, fs))
