import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import ecgsk
from ecgsk import ECGDenoiser

from ..rhythms import draw, regular
from ..support import FS, agreement, noisy, packets, streamed


def baseline_only(x, **parameters):
    return ECGDenoiser(FS, mains=None, strength=0, **parameters).denoise(x)


def linear(x, cutoff=0.5):
    return x - ecgsk.TikhonovSmoother(FS, cutoff=cutoff).denoise(x)


def test_the_function_is_the_default_denoiser():
    leads = np.stack([noisy(5), noisy(5, 5)])
    assert_array_equal(ecgsk.denoise(leads.T, FS, axis=0).T, ECGDenoiser(FS).fit_transform(leads))


def test_each_stage_can_run_alone():
    x = noisy(20)
    smoothed = ECGDenoiser(FS, baseline=None, mains=None).denoise(x)
    assert_array_equal(smoothed, ecgsk.AdaptiveSmoother(FS).denoise(x))
    without_hum = ECGDenoiser(FS, baseline=None, strength=0).denoise(x)
    assert_array_equal(without_hum, ecgsk.PowerlineRemover(FS).denoise(x))
    inside = slice(6 * FS, -6 * FS)
    assert_allclose(baseline_only(x, baseline=1)[inside], linear(x, 1)[inside], atol=1e-8)


@pytest.mark.parametrize("seconds", [10, 100])
def test_a_beat_at_an_end_does_not_bend_the_baseline(seconds):
    x = draw(regular(70, seconds + 20), seconds + 20, FS)
    whole, errors = baseline_only(x), []
    for start in range(9 * FS, 10 * FS, 30):
        part = slice(start, start + seconds * FS)
        errors.append([np.abs(f(x[part]) - whole[part]).max() for f in (baseline_only, linear)])
    ours, plain = np.mean(errors, axis=0)
    assert ours < 0.5 * plain


def test_a_steady_drift_is_removed_to_the_ends():
    assert_allclose(ecgsk.denoise(np.linspace(-50, 900, 3000), FS), 0, atol=1e-6)


@pytest.mark.parametrize("bpm", [30, 45, 80])
def test_a_raised_st_plateau_is_no_step(bpm):
    plateau = [(delay, 0.025, 1.0) for delay in np.arange(0, 0.4, 0.04)]
    x = draw(regular(bpm, 40), 40, FS, plateau)
    inside = slice(10 * FS, -10 * FS)
    assert_allclose(baseline_only(x)[inside], linear(x)[inside], atol=1e-8)


def test_wander_far_taller_than_the_beats_is_no_step():
    x = draw(regular(60, 40), 40, FS) + 30 * np.sin(2 * np.pi * 0.3 * np.arange(40 * FS) / FS)
    inside = slice(10 * FS, -10 * FS)
    assert_allclose(baseline_only(x)[inside], linear(x)[inside], atol=1e-6)


@pytest.mark.parametrize("frequency", [0.15, 0.25])
def test_the_edge_of_a_wave_on_steep_wander_is_no_step(frequency):
    sagging_st = [(delay, 0.025, -0.4) for delay in np.arange(0.04, 0.3, 0.04)]
    x = draw(regular(85, 60), 60, FS, sagging_st)
    x += 0.3 / frequency * np.sin(2 * np.pi * frequency * np.arange(60 * FS) / FS)
    inside = slice(10 * FS, -10 * FS)
    assert_allclose(baseline_only(x)[inside], linear(x)[inside], atol=1e-6)


def test_a_glitch_beside_a_step_is_shown_but_does_not_ring():
    x = draw(regular(60, 20), 20, FS)
    spoilt = x + 100 * (np.arange(len(x)) > 3600)
    spoilt[3630:3635] = 0
    change = baseline_only(spoilt) - baseline_only(x)
    assert change[3630:3635].max() < -95
    assert np.abs(np.delete(change, np.s_[3630:3635])).max() < 0.1


def test_a_stream_passes_a_step_as_the_whole_recording_does():
    x = noisy(30) + 50 * (np.arange(30 * FS) > 12 * FS)
    assert agreement(ecgsk.denoise(x, FS), streamed(ECGDenoiser(FS).stream(), packets(x))) > 25


@pytest.mark.parametrize("height", [0.9, 1.2, -3, 40])
@pytest.mark.parametrize("rise", [0.003, 0.05, 0.15, 0.35, 0.6])
def test_a_step_is_treated_alike_wherever_the_record_starts(height, rise):
    x = draw(regular(70, 30), 30, FS) + height * np.clip(
        (np.arange(30 * FS) - 5000) / rise / FS, 0, 1
    )
    outputs = [baseline_only(x[shift:])[4000 - shift : 6000 - shift] for shift in range(19)]
    assert np.ptp(outputs, axis=0).max() < 1e-6


@pytest.mark.parametrize("rise", [0.02, 0.1, 0.25])
def test_a_step_that_takes_time_leaves_no_spike(rise):
    x = draw(regular(70, 30), 30, FS)
    step = 5 * np.clip((np.arange(len(x)) - 5000) / rise / FS, 0, 1)
    assert np.abs(baseline_only(x + step) - baseline_only(x)).max() < 0.5


@pytest.mark.parametrize("height", [1, -10])
@pytest.mark.parametrize(
    ("latency", "size"), [(0, 90), (0.2, 25), (0.2, 90), (0.5, 360), (1.2, 50)]
)
def test_a_step_leaves_no_sawtooth_in_a_stream(height, latency, size):
    x = draw(regular(70, 14), 14, FS) + height * (np.arange(14 * FS) > 2000)
    stream = ECGDenoiser(FS, mains=None, strength=0).stream(latency)
    out = streamed(stream, packets(x, size))
    bends = np.abs(np.diff(out - x))[1500:]
    assert np.sort(bends)[-2] < 0.15 + 0.02 * abs(height)  # one jump may be the step's own
    assert np.abs(out - baseline_only(x))[3000:].max() < 0.3


@pytest.mark.parametrize(
    ("name", "value"), [("baseline", 0), ("baseline", 180), ("mains", "on"), ("strength", -1)]
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        ECGDenoiser(FS, **{name: value}).denoise(noisy(1))


@pytest.mark.parametrize(
    "name",
    ["nsrdb/16265", "edb/e0103", "mitdb/100", "mitdb/207", "ptbdb/patient001/s0010_re"],
)
def test_real_records_keep_their_qrs_complexes(data, name):
    record = ecgsk.read(data / f"{name}.hea")
    x, fs = record.signals[0, : round(35 * record.fs)], record.fs
    reference = signal.sosfiltfilt(signal.butter(2, 0.5, "high", fs=fs, output="sos"), x)
    peaks, _ = signal.find_peaks(np.abs(reference), distance=0.5 * fs)
    around = peaks[2:-2, None] + np.arange(-round(0.05 * fs), round(0.05 * fs))
    heights = np.ptp(ecgsk.denoise(x, fs)[around], axis=1) / np.ptp(reference[around], axis=1)
    assert np.median(heights) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("height", "least"), [(0, 35), (1.5, 21)])
def test_a_stream_with_no_delay_foresees_the_wander(height, least):
    x = draw(regular(70, 40), 40, FS)
    x += height * np.sin(2 * np.pi * 0.25 * np.arange(len(x)) / FS)
    denoiser, later = ECGDenoiser(FS), slice(10 * FS, 36 * FS)
    live = streamed(denoiser.stream(latency=0), packets(x))
    assert agreement(denoiser.denoise(x)[later], live[later]) > least


@pytest.mark.parametrize("n_leads", [1, 2])
@pytest.mark.parametrize("name", ["BeatAwareDenoiser", "MultiLeadDenoiser", "NeuralDenoiser"])
def test_so_do_the_streams_that_build_on_it(name, n_leads):
    """One phase of the wander against the beats can gain or lose 2 dB, so four are pooled."""
    t, later = np.arange(16 * FS) / FS, np.s_[:, 8 * FS :]
    clean = np.stack([draw(regular(70, 16) + 0.01 * i, 16, FS) for i in range(n_leads)])
    xs = [clean + 1.5 * np.sin(np.pi / 2 * (t + shift) + np.c_[:n_leads]) for shift in range(4)]
    plain, own = (
        np.ravel([streamed(cls(FS).stream(latency=0), packets(x))[later] for x in xs])
        for cls in (ECGDenoiser, getattr(ecgsk, name))
    )
    wanted = np.tile((clean - clean.mean(axis=1, keepdims=True))[later].ravel(), len(xs))
    assert agreement(wanted, own) > agreement(wanted, plain) - 1


def test_each_step_of_a_long_recording_is_taken_out_as_in_a_short_one():
    x = noisy(300)
    for second, height in [(3, 9), (100, -9), (108, 9), (200, 9), (297, -9)]:
        x[second * FS :] += height
    whole = baseline_only(x)
    for start in (0, 70, 170, 240):
        span = slice(start * FS, (start + 60) * FS)
        inside = slice(12 * FS if start else 0, -12 * FS if start < 240 else None)
        assert_allclose(whole[span][inside], baseline_only(x[span])[inside], atol=1e-6)
    assert np.abs(whole - baseline_only(noisy(300))).mean() < 0.02


@pytest.mark.parametrize(("fs", "cutoff"), [(128, 0.5), (250, 0.5), (360, 0.5), (500, 0.05)])
def test_a_long_recordings_baseline_is_the_exact_one_though_found_at_a_lower_rate(fs, cutoff):
    t = np.arange(round(30 * fs / cutoff)) * cutoff / fs
    x = np.resize(draw(regular(70, 20), 20, fs), len(t)) + 2 * np.sin(5 * t) + 100
    out = ECGDenoiser(fs, baseline=cutoff, mains=None, strength=0).denoise(x)
    exact = x - ecgsk.TikhonovSmoother(fs, cutoff=cutoff).denoise(x)
    assert_allclose(out[abs(t - 15) < 10], exact[abs(t - 15) < 10], atol=1e-5)
