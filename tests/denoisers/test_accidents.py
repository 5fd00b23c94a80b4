"""The all-in-one denoisers keep an accident to itself, and let any rhythm through."""

import numpy as np
import pytest
from scipy import signal

import ecgsk

from ..rhythms import P_WAVE, QRST, VENTRICULAR, draw, regular
from ..support import FS, agreement

CLEANERS = [ecgsk.ECGDenoiser]
pytestmark = pytest.mark.parametrize("cls", CLEANERS)

SECONDS = 30
TIME = np.arange(SECONDS * FS) / FS
BEATS = regular(70, SECONDS)
ACCIDENT = BEATS[17] + 0.5  # between a T wave and the next P wave


def recorded(clean, fs=FS):
    """With white noise, hum, wander and an offset."""
    t = np.arange(len(clean)) / fs
    white = np.random.default_rng(0).normal(0, 0.02, len(clean))
    return clean + white + 0.1 * np.sin(2 * np.pi * 50.05 * t) + 0.3 * np.sin(0.6 * t) + 2


def during(seconds, margin=0.0):
    return (ACCIDENT - margin <= TIME) & (ACCIDENT + seconds + margin > TIME)


def harm(cls, spoil):
    """The output for a spoilt recording, and its distance from that for the intact one."""
    x = recorded(draw(BEATS, SECONDS, FS))
    out = cls(FS).denoise(spoil(x))
    return out, np.abs(out - cls(FS).denoise(x))


def kept(cls, wave, rest):
    """The part of `wave` that comes through."""
    difference = cls(FS).denoise(recorded(rest + wave)) - cls(FS).denoise(recorded(rest))
    return difference @ wave / (wave @ wave)


def test_a_pacemaker_spike_stays_a_spike(cls):
    spike = during(1 / FS)
    out, change = harm(cls, lambda x: x + 8 * spike)
    assert out[spike] > 7.5
    assert change[~during(0, margin=0.02)].max() < 0.06


def test_spikes_before_every_beat_do_not_stop_the_cleaning(cls):
    clean, spikes = draw(BEATS, SECONDS, FS), np.zeros(len(TIME))
    spikes[np.round((BEATS - 0.05) * FS).astype(int)[:, None] + [0, 1]] = [10, -10]
    out, away = cls(FS).denoise(recorded(clean) + spikes), np.convolve(spikes**2, [1] * 9, "same")
    assert np.abs(out[spikes != 0]).min() > 9.5
    assert np.std((out - cls(FS).denoise(recorded(clean)))[away == 0]) < 0.008


@pytest.mark.parametrize(("rail", "seconds"), [(10, 0.7), (10, 3), (-400, 3)])
def test_a_stretch_at_the_rail(cls, rail, seconds):
    out, change = harm(cls, lambda x: np.where(during(seconds), rail, x))
    assert change[~during(seconds)].max() < 0.15
    assert change[~during(seconds, margin=2)].max() < 0.03
    assert np.abs(out[during(seconds)]).max() < 0.15


@pytest.mark.parametrize("level", [0.0, 2.1])
def test_a_flat_line_gets_no_hum_and_no_beats(cls, level):
    out, change = harm(cls, lambda x: np.where(during(5), level, x))
    assert change[~during(5, margin=0.1)].max() < 0.15
    assert change[~during(5, margin=2)].max() < 0.03
    assert np.abs(np.diff(out[during(5, margin=-0.1)])).max() < 0.002


@pytest.mark.parametrize("height", [2, -2, 300])
def test_a_step_in_the_baseline_does_not_ring(cls, height):
    _, change = harm(cls, lambda x: x + height * during(np.inf))
    assert change.max() < 0.15  # a linear high-pass would leave half the height
    assert change[~during(0, margin=2)].max() < 0.03


def test_a_burst_of_artefact(cls):
    burst = np.random.default_rng(1).normal(0, 2, len(TIME)) * during(1)
    _, change = harm(cls, lambda x: x + burst)
    assert change[~during(1, margin=0.2)].max() < 0.15
    assert change[~during(1, margin=2)].max() < 0.03


def test_fibrillation_waves_come_through(cls):
    beats = 0.5 + np.random.default_rng(2).uniform(0.4, 1.1, 36).cumsum()
    waves = 0.05 * np.sin(2 * np.pi * 6.5 * TIME + 3 * np.sin(2 * TIME))
    assert kept(cls, waves, draw(beats, SECONDS, FS, QRST)) > 0.85


def test_flutter_waves_come_through(cls):
    waves = 0.12 * signal.sawtooth(2 * np.pi * 5 * TIME, 0.3)
    assert kept(cls, waves, draw(np.arange(0.5, SECONDS, 0.8), SECONDS, FS, QRST)) > 0.93


def test_a_p_wave_with_no_beat_comes_through(cls):
    lone = draw(BEATS[5::6], SECONDS, FS, P_WAVE)
    assert kept(cls, lone, draw(np.delete(BEATS, np.s_[5::6]), SECONDS, FS)) > 0.85


def test_a_run_of_ventricular_tachycardia_comes_through(cls):
    run = draw(np.arange(12, 18, 1 / 3), SECONDS, FS, VENTRICULAR)
    run -= signal.sosfiltfilt(signal.butter(2, 0.8, fs=FS, output="sos"), run)  # its mean level
    assert kept(cls, run, draw(BEATS[abs(BEATS - 15.05) > 3.35], SECONDS, FS)) > 0.97


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize("bpm", [30, 60, 150, 220])
def test_any_heart_rate_comes_through(cls, fs, bpm):
    beats = regular(bpm, 20)
    clean, peaks = draw(beats, 20, fs), np.round(beats * fs).astype(int)
    out, around = (
        cls(fs).denoise(recorded(clean, fs)),
        peaks[:, None] + np.arange(-3, 9) * fs // 256,
    )
    heights = np.ptp(out[around], axis=1) / np.ptp(clean[around], axis=1)
    assert np.median(heights) == pytest.approx(1, abs=0.03)
    inside = slice(2 * fs, -2 * fs)
    assert agreement(clean[inside] - clean[inside].mean(), out[inside]) > (14 if bpm < 60 else 20)
