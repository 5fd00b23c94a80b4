"""Dense, narrow beats are neither noise nor hum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecgsk
from ecgsk._filters import adaptive

from ..rhythms import MOUSE, NORMAL, RAT, draw, regular
from ..support import FS, agreement, ecg, packets, streamed

SECONDS = 8
SQUEEZED = [(0.12 * delay, 0.12 * width, height) for delay, width, height in NORMAL]
# Each rate has a harmonic at 50 or 60 Hz, or both.
hearts = pytest.mark.parametrize(
    ("waves", "bpm"),
    [(RAT, 300), (RAT, 375), (RAT, 450), (MOUSE, 500), (MOUSE, 600), (MOUSE, 720), (SQUEEZED, 750)],
)


def heart(waves, bpm, fs, jitter=0.0):
    intervals = np.random.default_rng(0).normal(60 / bpm, jitter * 60 / bpm, SECONDS * bpm // 59)
    x = draw(intervals.cumsum() - 0.03, SECONDS, fs, waves)
    return x - x.mean()


def white(clean, snr):
    return clean + np.random.default_rng(1).normal(0, clean.std() / 10 ** (snr / 20), len(clean))


@hearts
@pytest.mark.parametrize(("fs", "jitter"), [(500, 0), (1000, 0.02), (4000, 0)])
def test_a_rodent_comes_through(waves, bpm, fs, jitter):
    clean = heart(waves, bpm, fs, jitter)
    x = white(clean, 35)
    assert agreement(x, ecgsk.PowerlineRemover(fs).denoise(x)) > 35  # less than the noise
    assert agreement(clean, ecgsk.denoise(x, fs)) > 28


@hearts
def test_a_rodents_noise_is_removed(waves, bpm):
    clean = heart(waves, bpm, 2000, 0.02)
    assert agreement(clean, ecgsk.denoise(white(clean, 10), 2000)) > 15


@pytest.mark.parametrize("pace", [4, 6, 8])
def test_a_real_ecg_played_fast_keeps_its_height(pace):
    x = ecg(60)
    before, after = (np.ptp(y.reshape(-1, FS), axis=1) for y in (x, ecgsk.denoise(x, pace * FS)))
    assert np.median(after / before) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("fs", [360, 1000, 1060])
def test_a_rodent_in_pieces_and_in_a_stream(fs):
    x, smoother = white(np.tile(heart(MOUSE, 600, fs, 0.02), 25), 15), ecgsk.AdaptiveSmoother(fs)
    whole, n = smoother.denoise(x), 10 * fs
    assert_allclose(ecgsk.AdaptiveSmoother(fs, n_jobs=2).denoise(x), whole, atol=1e-6)
    assert agreement(whole[:n], streamed(smoother.stream(), packets(x[: n + fs], 333))[:n]) > 40


def test_a_weak_muscles_spikes_on_a_human_ecg_are_no_rodent():
    clean, rng = draw(regular(70, SECONDS), SECONDS, 1000), np.random.default_rng(0)
    firings = rng.uniform(0.03, 0.09, 150).cumsum()
    x = clean + draw(firings, SECONDS, 1000, [(-0.001, 0.001, 0.2), (0.001, 0.001, -0.2)])
    assert agreement(clean, ecgsk.AdaptiveSmoother(1000).denoise(x)) > agreement(clean, x) + 5


def test_only_doubtful_stretches_are_examined_for_dense_beats_and_none_is_missed(monkeypatch):
    human, rat = np.split(ecg(120, 0), 3), heart(RAT, 375, FS)
    x = np.stack([np.r_[human[0], rat, human[1], rat, human[2]], np.r_[ecg(120, 0), rat, rat]])
    x += np.random.default_rng(0).normal(0, 0.05, x.shape)
    out = ecgsk.AdaptiveSmoother(FS).denoise(x, axis=-1)
    monkeypatch.setattr(adaptive, "_spans_around", lambda blocks, n: [(0, n)])
    assert_allclose(out, ecgsk.AdaptiveSmoother(FS).denoise(x, axis=-1), atol=1e-5)
    monkeypatch.setattr(adaptive.AdaptiveFilter, "_at_rodent_pace", lambda *_: ())
    assert np.abs(out - ecgsk.AdaptiveSmoother(FS).denoise(x, axis=-1)).max(axis=1).min() > 0.01
