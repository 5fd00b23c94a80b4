import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from scipy.stats import kurtosis

from ecgsk import BeatAwareDenoiser, ECGDenoiser, NeuralDenoiser, assess_quality
from ecgsk.datasets import load_example
from ecgsk.denoisers import _beat_filter, _neural_network
from ecgsk.denoisers._neural_restraint import Restraint
from ecgsk.metrics import snr
from tests.rhythms import MOUSE, P_WAVE, QRST, RAT, VENTRICULAR, draw, motion, regular, white
from tests.support import FS, agreement, ecg, noisy, packets, streamed

SECONDS = 45
T = np.arange(SECONDS * FS) / FS
BEATS = regular(72, SECONDS)
SINUS = draw(BEATS, SECONDS, FS)
IN_PAUSE = (BEATS > 30) & (BEATS < 35)
PAUSE = (T > 31) & (T < 34.3)

denoise = NeuralDenoiser(FS).denoise


def tremor(level, seed):
    """Noise in the band of the QRS complex, whose peaks look like beats."""
    x = signal.lfilter(*signal.butter(2, (5, 20), "bandpass", fs=FS), white(1, seed))
    return level * x / x.std()


def kept(wave, background):
    """The part of a wave that comes through, beside what the default lets through."""
    ours, default = (
        f(background + wave) - f(background) for f in (denoise, ECGDenoiser(FS).denoise)
    )
    return ours @ default / (default @ default)


def gain(clean, x, fs=FS, **parameters):
    """In dB, over the denoiser that it corrects."""
    ours, plain = (cls(fs, **parameters).denoise(x) for cls in (NeuralDenoiser, BeatAwareDenoiser))
    return snr(clean, ours) - snr(clean, plain)


def test_the_weights_are_small_and_are_those_of_the_network():
    assert _neural_network.WEIGHTS.stat().st_size < 2e6
    with np.load(_neural_network.WEIGHTS, allow_pickle=False) as stored:
        assert len(stored) == 2 * len(shapes := dict(_neural_network.shapes()))
        assert {name: stored[f"{name}.weights"].shape for name in shapes} == shapes


@pytest.mark.parametrize("fs", [100, 130.06, 250, 360, 513.625, 2000])
def test_improves_on_the_beat_filter_at_any_rate(fs):
    clean = draw(BEATS, SECONDS, fs)
    assert gain(clean, clean + motion(0.1, fs) + white(0.05, n=len(clean)), fs) > 0.5


@pytest.mark.parametrize("kind", ["ma", "em"])
def test_improves_on_it_for_a_person_and_noise_held_out(data, kind):
    raw = wfdb.rdrecord(str(data / "mitdb" / "101"), sampto=60 * FS).p_signal[:, 0]
    clean = ECGDenoiser(FS, strength=0).denoise(raw)
    added = wfdb.rdrecord(str(data / "nstdb" / kind), sampfrom=700 * FS, sampto=760 * FS).p_signal
    assert gain(clean, clean + added[:, 0] * clean.std() / added[:, 0].std()) > 0.5


def test_a_recordings_own_muscle_noise_is_not_put_back():
    x, fast = load_example().signals[0], signal.butter(4, 30, "high", fs=FS, output="sos")
    raw, ours = (
        np.median(np.abs(signal.sosfiltfilt(fast, y)).reshape(-1, FS), axis=1)
        for y in (x, denoise(x))
    )
    noisiest = np.argsort(raw)[-10:]
    assert np.max(ours[noisiest] / raw[noisiest]) < 0.5


@pytest.mark.parametrize(("level", "restored", "counts"), [(0.2, 1, 0), (0.2, 0, 1), (0.01, 1, 1)])
def test_a_correction_is_dropped_only_where_it_restores_loud_noise(level, restored, counts):
    removed = white(level)
    correction = restored * removed + 0.1 * np.sin(2 * np.pi * np.arange(len(removed)) / FS)
    found = Restraint(FS, 18)(removed, correction, np.ones(len(removed) // 18))
    assert_allclose(found, counts * correction, atol=1e-12)


@pytest.mark.parametrize("bpm", [30, 60, 120, 220])
def test_a_clean_signal_is_left_alone_at_any_heart_rate(bpm):
    times = regular(bpm, SECONDS)
    clean, peaks = draw(times, SECONDS, FS), np.rint(times[1:-1] * FS).astype(int)
    y = denoise(clean + white(0.005))
    assert gain(clean, clean + white(0.005)) > -1
    assert_allclose(y[peaks] - y[peaks - 25], clean[peaks] - clean[peaks - 25], rtol=0.03)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [white, motion, tremor])
def test_pure_noise_is_given_no_heartbeat_and_stays_noise(kind, seed):
    x = kind(0.3, seed=seed)
    y, default = denoise(x), ECGDenoiser(FS).denoise(x)
    assert 0.5 < y.std() / default.std() < 1.2  # nor may it pass for asystole
    assert np.abs(y).max() < 1.2 * np.abs(default).max()
    assert kurtosis(y) < kurtosis(default) + 1  # a heartbeat would add over 5
    assert assess_quality(y, FS).usable.mean() <= assess_quality(default, FS).usable.mean() + 0.05


def test_crackle_is_not_shaped_into_beats():
    rows = np.random.default_rng(0).standard_t(3, (6, len(T)))
    assert np.mean([assess_quality(y, FS).usable for y in map(denoise, rows)]) < 0.03


@pytest.mark.parametrize("seed", range(3))
def test_noise_that_looks_like_beats_is_not_sorted_by_guess(seed):
    x = draw(BEATS[~IN_PAUSE], SECONDS, FS) + tremor(0.25, seed)
    assert agreement(BeatAwareDenoiser(FS).denoise(x), denoise(x)) > 20


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("level", [0.0, 0.02, 0.3])
def test_no_beat_is_drawn_in_a_pause(level, seed):
    x = draw(BEATS[~IN_PAUSE], SECONDS, FS) + white(0.02, 9) + white(level, seed)
    assert np.abs(denoise(x)[PAUSE]).max() < 0.05 + 0.7 * level


def test_no_beat_is_drawn_on_a_flat_line():
    x = SINUS + motion(0.05)
    x[(T > 30.3) & (T < 35)] = 0.7
    assert_array_equal(denoise(x)[PAUSE], 0)


def test_a_small_artefact_does_not_grow_into_a_beat():
    x = draw(BEATS[~IN_PAUSE], SECONDS, FS) + white(0.1)
    blips = 0.4 * draw(BEATS[IN_PAUSE], SECONDS, FS, QRST[:3])
    assert (denoise(x + blips) - denoise(x)) @ blips / (blips @ blips) < 1.1


@pytest.mark.parametrize(("waves", "bpm"), [(RAT, 290), (RAT, 375), (MOUSE, 600)])
def test_a_rodent_stays_whole(waves, bpm):
    clean = draw(regular(bpm, 10), 10, 1000, waves)
    quiet, loud = (clean + white(clean.std() / ratio, n=len(clean)) for ratio in (50, 4))
    ours, default = (cls(1000).denoise(quiet) for cls in (NeuralDenoiser, ECGDenoiser))
    assert agreement(np.diff(default), np.diff(ours)) > 20  # the slopes, as wander may go
    y, complexes = NeuralDenoiser(1000).denoise(loud), np.rint(1000 * regular(bpm, 10)).astype(int)
    before, after = (np.ptp(z[complexes[:, None] + np.arange(-15, 15)], 1) for z in (clean, y))
    assert np.mean(after / before) == pytest.approx(1, abs=0.03)
    assert snr(clean, y) > snr(clean, loud) + 3


@pytest.mark.parametrize("pace", [3, 5, 8])
def test_a_real_ecg_played_as_fast_as_a_rodents_stays_whole(pace):
    x = ecg(40)
    y = NeuralDenoiser(pace * FS).denoise(x)
    before, after = (np.ptp(z.reshape(-1, FS), axis=1) for z in (x, y))
    assert np.median(after / before) == pytest.approx(1, abs=0.03)


def test_ventricular_fibrillation_stays_whole():
    waves = 0.4 * np.sin(28 * T + 3 * np.sin(2.1 * T)) * (1 + 0.5 * np.sin(3.3 * T)) * (T > 30.5)
    x, during = draw(BEATS[BEATS < 30], SECONDS, FS) + waves + white(0.02), (T > 32) & (T < 44)
    assert snr(waves[during], denoise(x)[during]) > 18


def test_real_ventricular_fibrillation_stays_whole(data):
    x = wfdb.rdrecord(str(data / "cudb" / "cu01"), 190 * 250, 290 * 250).p_signal[:, 0]
    ours, default = (cls(250).denoise(x)[30 * 250 :] for cls in (NeuralDenoiser, ECGDenoiser))
    assert agreement(default, ours) > 18


@pytest.mark.parametrize("times", [[32.5], np.arange(30.5, 35, 0.3)], ids=["one", "tachycardia"])
def test_ventricular_beats_are_kept_in_motion(times):
    background = draw(BEATS[~IN_PAUSE], SECONDS, FS) + motion(0.05)
    assert kept(draw(times, SECONDS, FS, VENTRICULAR), background) > 0.95


@pytest.mark.parametrize(("level", "least"), [(0.0, 0.9), (0.025, 0.8), (0.06, 0.55)])
def test_lone_p_waves_are_kept(level, least):
    waves = draw(BEATS[10::5] + 0.65, SECONDS, FS, P_WAVE)
    assert kept(waves, SINUS + motion(level) + white(0.01)) > least


@pytest.mark.parametrize(("level", "least"), [(0.0, 0.95), (0.05, 0.85), (0.12, 0.8)])
def test_p_waves_in_a_pause_are_kept(level, least):
    """Without them, a standstill of the ventricles would read as one of the sinus node."""
    background = draw(BEATS[~IN_PAUSE], SECONDS, FS) + motion(level) + white(0.01)
    assert kept(draw(BEATS[IN_PAUSE], SECONDS, FS, P_WAVE), background) > least


def test_a_small_escape_beat_is_kept_in_heavy_motion():
    background = draw(BEATS[~IN_PAUSE], SECONDS, FS) + motion(0.12)
    assert kept(0.4 * draw([32.5], SECONDS, FS, VENTRICULAR), background) > 0.85


def test_p_waves_of_complete_heart_block_are_kept():
    background = draw(regular(35, SECONDS), SECONDS, FS, QRST) + white(0.02)
    assert kept(draw(regular(83, SECONDS), SECONDS, FS, P_WAVE), background) > 0.85


def test_a_beat_without_a_p_wave_is_given_none():
    missing = -draw(BEATS, SECONDS, FS, P_WAVE) * (np.abs(T - 32.5) < 1.2)
    assert kept(missing, SINUS + white(0.02)) > 0.85


@pytest.mark.parametrize(("level", "least"), [(0.0, 0.9), (0.06, 0.8)])
@pytest.mark.parametrize("rise", [-0.2, 0.2])
def test_a_short_change_of_the_st_segment_is_kept(rise, level, least):
    change = draw(BEATS[30:42], SECONDS, FS, [(0.12, 0.045, rise)])
    assert kept(change, SINUS + motion(level) + white(0.01)) > least


@pytest.mark.parametrize(("level", "least"), [(0.0, 0.9), (0.1, 0.7)])
def test_fibrillation_waves_are_kept(level, least):
    times = np.cumsum(np.random.default_rng(0).uniform(0.4, 1.1, 55))
    waves = 0.06 * np.sin(40 * T + 2 * np.sin(2.3 * T))
    assert kept(waves, draw(times, SECONDS, FS, QRST) + motion(level) + white(0.01)) > least


@pytest.mark.parametrize("baseline", [None, 0.02])
def test_a_low_baseline_keeps_slow_waves(baseline):
    clean = SINUS + np.sin(2 * np.pi * 0.15 * T) + 40
    y = NeuralDenoiser(FS, baseline=baseline).denoise(clean + white(0.1))
    plain = ECGDenoiser(FS, baseline=baseline, strength=0).denoise(clean)
    assert np.sqrt(np.mean((y - plain) ** 2)) < 0.03


@pytest.mark.parametrize("accident", ["rail", "step", "burst"])
def test_an_accident_stays_local(accident):
    x, during = SINUS + white(0.02), (T > 20.1) & (T < 21.3)
    spoilt = {
        "rail": np.where(during, 5, x),
        "step": x + 5 * (T > 20.1),
        "burst": x + white(20, 2) * during,
    }[accident]
    assert np.abs(denoise(spoilt) - denoise(x))[np.abs(T - 20.7) > 4].max() < 0.05


@pytest.mark.parametrize("fs", [250, 360, 500])
@pytest.mark.parametrize("size", ["_CHUNK", "_TILE"])
def test_chunks_leave_no_seam(monkeypatch, fs, size):
    x, denoiser = noisy(300), NeuralDenoiser(fs)
    whole = denoiser.denoise(x)
    monkeypatch.setattr(_beat_filter, size, 1)
    assert_allclose(denoiser.denoise(x), whole, atol=1e-5)


@pytest.mark.parametrize("fs", [250, 360])
def test_a_stream_matches_the_whole_recording_in_heavy_noise(fs):
    x, denoiser = draw(BEATS, SECONDS, fs) + motion(0.2, fs), NeuralDenoiser(fs)
    assert agreement(denoiser.denoise(x), streamed(denoiser.stream(), packets(x, 777))) > 25


def test_a_signal_upside_down_gets_the_opposite():
    x = SINUS + motion(0.1) + white(0.05)
    assert_allclose(denoise(-x), -denoise(x), atol=1e-9)


@pytest.mark.parametrize("baseline", [0.5, None])
def test_the_tails_of_the_filters_in_a_long_silence_do_not_overflow(baseline):
    x = np.r_[ecg(20), np.zeros(SECONDS * FS), 1, np.zeros(SECONDS * FS)]
    assert np.abs(NeuralDenoiser(128, baseline=baseline).denoise(x)).max() < 2 * np.abs(x).max()


@pytest.mark.parametrize("fs", [128, 200, 256, 500, 977, 1000, 2000, 10_000])
def test_a_signal_can_be_cut_every_few_seconds_so_that_streams_stay_small(fs):
    assert NeuralDenoiser(fs)._design(fs).grid < 15 * fs


@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_extreme_units(scale):
    x = SINUS + white(0.05)
    assert agreement(denoise(x), denoise(scale * x) / scale) > 100
