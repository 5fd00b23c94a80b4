from itertools import pairwise

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from ecgsk import BeatAwareDenoiser, ECGDenoiser, find_beats
from ecgsk.datasets import add_noise
from ecgsk.denoisers import _beat_filter
from ecgsk.metrics import snr
from tests.rhythms import MOUSE, P_WAVE, QRST, RAT, VENTRICULAR, draw, motion, regular, white
from tests.support import FS, agreement, ecg, noisy, packets, streamed

SECONDS = 45
T = np.arange(SECONDS * FS) / FS
BEATS = regular(72, SECONDS)
SINUS = draw(BEATS, SECONDS, FS)
IN_PAUSE = (BEATS > 30) & (BEATS < 35)

denoise = BeatAwareDenoiser(FS).denoise


def kept(wave, background):
    """The part of a wave that comes through."""
    wave = wave - wave.mean()
    return (denoise(background + wave) - denoise(background)) @ wave / (wave @ wave)


def kept_beside_the_default(wave, background):
    """The baseline filter alone takes part of a wave."""
    responses = [f(background + wave) - f(background) for f in (denoise, ECGDenoiser(FS).denoise)]
    return responses[0] @ responses[1] / (responses[1] @ responses[1])


def between(start, stop):
    return slice(round(start * FS), round(stop * FS))


@pytest.mark.parametrize("fs", [100, 360, 513.625, 2000])
def test_removes_motion_that_the_default_cannot(fs):
    clean = draw(BEATS, SECONDS, fs)
    x = clean + motion(0.15, fs)
    ours, default = (cls(fs).denoise(x) for cls in (BeatAwareDenoiser, ECGDenoiser))
    assert snr(clean, ours) > snr(clean, default) + 4


@pytest.mark.parametrize(("kind", "gain"), [("white", 0.5), ("ma", 0.5), ("em", 2.5)])
def test_beats_the_default_on_real_ecg(data, kind, gain):
    raw = wfdb.rdrecord(str(data / "mitdb" / "100"), sampto=60 * FS).p_signal[:, 0]
    clean = ECGDenoiser(FS, strength=0).denoise(raw)
    x = add_noise(clean, FS, kind, 3, random_state=0)
    assert snr(clean, denoise(x)) > snr(clean, ECGDenoiser(FS).denoise(x)) + gain


@pytest.mark.parametrize("bpm", [30, 60, 120, 220])
def test_any_heart_rate_comes_through(bpm):
    times = regular(bpm, SECONDS)
    clean = draw(times, SECONDS, FS)
    x = clean + white(0.02)
    y, peaks = denoise(x), np.rint(times[1:-1] * FS).astype(int)
    assert snr(clean, y) > snr(clean, ECGDenoiser(FS).denoise(x)) - 1
    heights = (y[peaks] - y[peaks - 25]) / (clean[peaks] - clean[peaks - 25])
    assert_allclose(heights, 1, atol=0.08)  # so faint a noise mostly stays, and reaches 7% itself
    assert abs(heights.mean() - 1) < 0.02


@pytest.mark.parametrize("rise", [-0.1, 0.15, 0.3])
def test_a_sudden_change_of_st_level_is_followed_at_once(rise):
    times = BEATS[BEATS > 30]
    x, peaks = SINUS + white(0.02), np.rint(times[:-1] * FS).astype(int)
    change = denoise(x + draw(times, SECONDS, FS, [(0.1, 0.05, rise)])) - denoise(x)
    assert_allclose(change[peaks + 36] - change[peaks - 25], rise, rtol=0.1)


@pytest.mark.parametrize("n_blocked", [1, 6])
def test_p_waves_that_no_beat_follows_are_kept(n_blocked):
    blocked = np.flatnonzero(IN_PAUSE)[:n_blocked]
    background = draw(np.delete(BEATS, blocked), SECONDS, FS) + white(0.02)
    assert kept(draw(BEATS[blocked], SECONDS, FS, P_WAVE), background) > 0.8


def test_p_waves_of_complete_heart_block_are_kept():
    background = draw(regular(35, SECONDS), SECONDS, FS, QRST) + white(0.02)
    assert kept(draw(regular(83, SECONDS), SECONDS, FS, P_WAVE), background) > 0.8


def test_a_beat_without_a_p_wave_is_given_none():
    missing = -draw(BEATS, SECONDS, FS, P_WAVE) * (np.abs(T - 32.5) < 1.2)
    assert kept(missing, SINUS + white(0.02)) > 0.8


@pytest.mark.parametrize(("hertz", "wobble", "height"), [(6.5, 2.0, 0.06), (4.7, 0.0, 0.15)])
def test_fibrillation_and_flutter_waves_are_kept(hertz, wobble, height):
    times = np.cumsum(np.random.default_rng(0).uniform(0.4, 1.1, 55))
    background = draw(times, SECONDS, FS, QRST) + white(0.02) + 0.3 * np.sin(1.6 * T)
    waves = height * np.sin(2 * np.pi * hertz * T + wobble * np.sin(2.3 * T))
    assert kept(waves, background) > 0.85


@pytest.mark.parametrize("wave", [(0.12, 0.045, 0.2), (0.12, 0.045, -0.2), (0.24, 0.045, -0.5)])
def test_a_short_change_of_st_or_t_is_kept_in_motion(wave):
    change = draw(BEATS[30:42], SECONDS, FS, [wave])
    assert 0.82 < kept_beside_the_default(change, SINUS + motion(0.06)) < 1.05


@pytest.mark.parametrize(("level", "least"), [(0.025, 0.88), (0.06, 0.6)])
def test_lone_p_waves_are_kept_in_motion(level, least):
    waves = draw(BEATS[10::5] + 0.65, SECONDS, FS, P_WAVE)
    assert kept_beside_the_default(waves, SINUS + motion(level) + white(0.01)) > least


def test_fibrillation_waves_are_kept_in_motion():
    times = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.1, 54))
    since = T - np.r_[0, times][np.searchsorted(times, T)]
    until = np.r_[times, 99][np.searchsorted(times, T)] - T
    waves = 0.04 * np.sin(40 * T + 2 * np.sin(2.3 * T)) * (since > 0.35) * (until > 0.08)
    assert kept_beside_the_default(waves, draw(times, SECONDS, FS, QRST) + motion(0.15)) > 0.9


def test_real_fibrillation_waves_are_kept(data):
    """This lead also has motion, which is larger than its waves."""
    record = wfdb.rdrecord(str(data / "chapman" / "JS00692"), channel_names=["V1"])
    x, fs = record.p_signal[:, 0], record.fs
    band = signal.butter(2, (4, 10), "bandpass", fs=fs, output="sos")
    ours, default = (cls(fs).denoise(x) for cls in (BeatAwareDenoiser, ECGDenoiser))
    ours, default = signal.sosfiltfilt(band, [ours, default])
    beats = find_beats(x, fs)["sample"].to_numpy()
    rests = np.hstack(
        [np.arange(a + 0.4 * fs, b - 0.1 * fs, dtype=int) for a, b in pairwise(beats)]
    )
    assert ours[rests] @ default[rests] / (default[rests] @ default[rests]) > 0.9


def test_motion_is_removed_from_bigeminy():
    clean = draw(BEATS[::2], SECONDS, FS) + draw(BEATS[1::2] - 0.25, SECONDS, FS, VENTRICULAR)
    x = clean + motion(0.15)
    assert snr(clean, denoise(x)) > snr(clean, ECGDenoiser(FS).denoise(x)) + 2


def test_a_spell_of_motion_does_not_spread_to_quiet_beats():
    x = SINUS + white(0.01)
    change = denoise(x + motion(0.5) * (T > 5) * (T < 25)) - denoise(x)
    assert np.abs(change[between(30, 45)]).max() < 0.03


@pytest.mark.parametrize("pace", [3, 5, 8])
def test_a_real_ecg_played_as_fast_as_a_rodents_stays_whole(pace):
    x = ecg(40)
    ours, default = (cls(pace * FS).denoise(x) for cls in (BeatAwareDenoiser, ECGDenoiser))
    assert agreement(np.diff(default), np.diff(ours)) > 20  # the slopes, as wander may go


@pytest.mark.parametrize(("waves", "bpm"), [(RAT, 290), (RAT, 375), (MOUSE, 600)])
def test_a_rodent_fares_no_worse_in_noise(waves, bpm):
    clean = draw(regular(bpm, 10), 10, 1000, waves)
    x = clean + white(clean.std() / 4, n=len(clean))
    ours, default = (cls(1000).denoise(x) for cls in (BeatAwareDenoiser, ECGDenoiser))
    assert snr(clean, ours) > snr(clean, default) - 0.5


@pytest.mark.parametrize("times", [[32.5], np.arange(30.5, 35, 0.3)], ids=["one", "tachycardia"])
def test_ventricular_beats_are_kept_in_motion(times):
    background = draw(BEATS[~IN_PAUSE], SECONDS, FS) + motion(0.05)
    wide = draw(times, SECONDS, FS, VENTRICULAR)
    default = ECGDenoiser(FS).denoise(wide) @ wide / (wide @ wide)
    assert kept(wide, background) > 0.95 * default


def test_ventricular_fibrillation_is_kept():
    waves = 0.4 * np.sin(28 * T + 3 * np.sin(2.1 * T)) * (1 + 0.5 * np.sin(3.3 * T)) * (T > 30.5)
    x = draw(BEATS[BEATS < 30], SECONDS, FS) + waves + white(0.02)
    assert snr(waves[between(32, 44)], denoise(x)[between(32, 44)]) > 15


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("level", [0.02, 0.3, 0.6])
def test_no_beat_is_drawn_in_a_pause(level, seed):
    x = draw(BEATS[~IN_PAUSE], SECONDS, FS) + white(0.02, 9)
    x[between(30.3, 35)] += white(level, seed)[between(30.3, 35)]
    assert np.abs(denoise(x)[between(31, 34.3)]).max() < 0.05 + 0.7 * level


def test_a_small_artefact_does_not_grow_into_a_beat():
    x = draw(BEATS[~IN_PAUSE], SECONDS, FS) + white(0.22)
    blips = 0.5 * draw(BEATS[IN_PAUSE], SECONDS, FS, QRST[:3])
    assert kept(blips, x) < 1.1


def test_no_beat_is_drawn_on_a_flat_line():
    x = SINUS + motion(0.05)
    x[between(30.3, 35)] = 0
    assert np.ptp(denoise(x)[between(31, 34.3)]) < 0.03


def test_pacemaker_spikes_keep_their_height_and_spread_to_no_other_beat():
    spikes = np.rint((BEATS - 0.06) * FS).astype(int)
    x = SINUS + white(0.02)
    x[spikes[::3]] += 2
    y = denoise(x)
    heights = y[spikes] - (y[spikes - 4] + y[spikes + 4]) / 2
    assert heights[::3].min() > 1.7
    assert np.abs(np.delete(heights, np.s_[::3])).max() < 0.15


@pytest.mark.parametrize("accident", ["rail", "flat", "step", "burst"])
def test_an_accident_stays_local(accident):
    x = SINUS + white(0.02)
    spoilt, during = x.copy(), between(20.1, 21.3)
    if accident == "step":
        spoilt[during.start :] += 5
    else:
        spoilt[during] = {"rail": 5, "flat": 0, "burst": white(20, 2)[during]}[accident]
    assert np.abs(denoise(spoilt) - denoise(x))[np.abs(T - 20.7) > 4].max() < 0.04


@pytest.mark.parametrize("size", ["_CHUNK", "_TILE"])
def test_chunks_leave_no_seam(monkeypatch, size):
    x = noisy(300)
    whole = denoise(x)
    monkeypatch.setattr(_beat_filter, size, 1)
    assert_allclose(denoise(x), whole, atol=1e-6)


def test_a_stream_matches_the_whole_recording_in_heavy_noise():
    x = SINUS + motion(0.2) + white(0.1)
    assert agreement(denoise(x), streamed(BeatAwareDenoiser(FS).stream(), packets(x, FS))) > 25


@pytest.mark.parametrize("baseline", [None, 0.02])
def test_a_low_baseline_keeps_slow_waves(baseline):
    clean = SINUS + np.sin(2 * np.pi * 0.15 * T)
    y = BeatAwareDenoiser(FS, baseline=baseline).denoise(clean + white(0.1))
    plain = ECGDenoiser(FS, baseline=baseline, strength=0).denoise(clean)
    assert np.sqrt(np.mean((y - plain) ** 2)) < 0.03


def test_strength_orders_what_is_removed():
    x = SINUS + motion(0.1)
    plain = ECGDenoiser(FS, strength=0).denoise(x)
    none, some, more = (BeatAwareDenoiser(FS, strength=s).denoise(x) for s in (0, 0.25, 4))
    assert_array_equal(none, plain)
    assert 0 < np.std(some - plain) < np.std(more - plain)


@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_extreme_units(scale):
    x = SINUS + white(0.05)
    assert agreement(denoise(x), denoise(scale * x) / scale) > 100
