import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

from ecgsk import AdaptiveSmoother, TikhonovSmoother
from ecgsk._dsp.noise import noise_level

from ..rhythms import draw, regular
from ..support import FS, agreement, ecg


def white(n, std):
    return std * np.random.default_rng(0).normal(size=n)


@pytest.mark.parametrize(("fs", "gain"), [(100, 3), (128, 4), (250, 6.5), (360, 8), (1000, 11)])
def test_white_noise_is_removed_at_any_rate(fs, gain):
    clean = draw(regular(70, 20), 20, fs)
    x = clean + white(len(clean), 0.06)
    assert agreement(clean, AdaptiveSmoother(fs).denoise(x)) > agreement(clean, x) + gain


@pytest.mark.parametrize("band", [(0.01, 179), (20, 80)], ids=["white", "muscle"])
def test_it_beats_the_best_fixed_smoother(band):
    clean = ecg(30)
    noise = signal.sosfilt(
        signal.butter(2, band, "band", fs=FS, output="sos"), white(len(clean), 1)
    )
    x = clean + 0.15 * noise / noise.std()
    fixed = [TikhonovSmoother(FS, cutoff=cutoff).denoise(x) for cutoff in range(10, 60, 5)]
    best = max(agreement(clean, out) for out in fixed)
    assert agreement(clean, AdaptiveSmoother(FS).denoise(x)) > best + 0.5


def test_it_follows_the_level_of_the_noise():
    clean = draw(regular(70, 20), 20, FS)
    loud, quiet = slice(5 * FS, 10 * FS), slice(round(10.4 * FS), None)
    x = clean.copy()
    x[loud] += white(5 * FS, 0.2)
    out = AdaptiveSmoother(FS).denoise(x)
    assert agreement(clean[loud], out[loud]) > agreement(clean[loud], x[loud]) + 9
    assert agreement(clean[quiet], out[quiet]) > 50


@pytest.mark.parametrize("fs", [250, 360, 1000])
@pytest.mark.parametrize("bpm", [60, 150])
def test_a_burst_of_muscle_noise_erases_no_beat(fs, bpm):
    beats = regular(bpm, 60)
    clean = draw(beats, 60, fs, [(-0.01, 0.008, 0.7), (0.015, 0.008, -0.5)])
    band = signal.butter(2, (25, 60), "band", fs=fs, output="sos")
    noise = signal.sosfilt(band, white(len(clean), 1))
    in_burst = np.arange(len(clean)) / fs % 4 < 1.5
    out = AdaptiveSmoother(fs).denoise(clean + 0.35 * in_burst * noise / noise.std())
    qrs = np.round(beats * fs).astype(int)[:, None] + np.arange(-fs // 25, fs // 25)
    kept = np.sum(out[qrs] * clean[qrs], axis=1) / np.sum(clean[qrs] ** 2, axis=1)
    assert kept.min() > 0.4


def test_white_noise_in_a_pause_leaves_no_peak_above_its_deviation():
    assert np.abs(AdaptiveSmoother(FS).denoise(white(10 * FS, 1))).max() < 1


def test_a_notch_in_the_qrs_survives():
    beats = regular(70, 20)
    clean = draw(beats, 20, 1000, [(-0.012, 0.007, 1.0), (0.012, 0.007, 0.8)])
    out = AdaptiveSmoother(1000).denoise(clean + white(len(clean), 0.03))
    notches = np.round(beats * 1000).astype(int)
    assert np.mean(out[notches] - clean[notches]) == pytest.approx(0, abs=0.02)


def test_more_strength_removes_more_and_none_removes_nothing():
    x = ecg(10) + white(10 * FS, 0.1)
    removed = [np.std(x - AdaptiveSmoother(FS, strength=s).denoise(x)) for s in (0.25, 1, 4)]
    assert removed == sorted(set(removed))
    assert_array_equal(AdaptiveSmoother(FS, strength=0).denoise(x), x)


@pytest.mark.parametrize("fs", [100, 360, 513.6, 2000])
def test_noise_level(fs):
    x = draw(regular(70, 30), 30, fs)
    x += white(len(x), 0.05)
    x[: 2 * len(x) // 3] = np.nan
    assert noise_level(x, fs) == pytest.approx(0.05, rel=0.15)


def test_the_noise_level_of_nothing():
    assert noise_level([3.0], FS) == 0
    assert np.isnan(noise_level([np.nan], FS))


def test_rounding_on_a_smooth_plateau_is_not_taken_for_a_rodents_beats():
    x, changes = white(1500, 0.05), []
    for rise in (0, 1e-6, 1e-5, 1e-4, 1e-3):  # float32 makes stairs of these
        x[750:1040] = 5 + rise * np.linspace(0, 1, 290)
        changes.append(AdaptiveSmoother(FS).denoise(x) - x)
    assert np.ptp(changes, axis=0).max() < 1e-3
