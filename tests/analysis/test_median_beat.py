import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils.estimator_checks import check_estimator

import ecgsk
from ecgsk.metrics import snr

from ..rhythms import NORMAL, P_WAVE, QRST, VENTRICULAR, draw, regular

FS = 250


def sinus(bpm=60, seconds=12, fs=FS, noise=0.005, seed=0):
    x = draw(regular(bpm, seconds), seconds, fs)
    return x + np.random.default_rng(seed).normal(0, noise, len(x))


def intervals(x, fs=FS, axis=-1):
    beat = ecgsk.median_beat(x, fs, axis)
    return 1e3 * np.array([beat.pr, beat.qrs, beat.qt])


def test_the_intervals_are_those_between_the_boundaries():
    beat = ecgsk.median_beat(sinus(75), FS)
    assert beat.rr == pytest.approx(0.8, abs=0.01)
    assert beat.p_onset < beat.qrs_onset < 0 < beat.qrs_end < beat.t_end
    edges = np.array([beat.p_onset, beat.qrs_end, beat.t_end])
    assert_allclose([-beat.pr, beat.qrs, beat.qt], edges - beat.qrs_onset)
    assert beat.qtc == pytest.approx(beat.qt / beat.rr ** (1 / 3))
    assert pickle.loads(pickle.dumps(beat)).qt == beat.qt


@pytest.mark.parametrize("bpm", [35, 60])
def test_noise_goes_and_the_shape_stays(bpm):
    x = sinus(bpm, 90, noise=0.05)
    t = np.arange(len(x)) / FS
    beat = ecgsk.median_beat(x + 5 + np.sin(0.3 * t) + 0.1 * np.sin(2 * np.pi * 50 * t), FS)
    peak = np.argmax(beat.signals)
    assert snr(draw([peak / FS], len(beat.times) / FS, FS)[:-20], beat.signals[:-20]) > 22


def test_each_lead_keeps_its_unit_polarity_and_delay():
    x = sinus()
    beat = ecgsk.median_beat([x, -1e3 * np.roll(x, 5)], FS, axis=-1)
    assert snr(beat.signals[0, :-5], beat.signals[1, 5:] / -1e3) > 35
    alone = ecgsk.median_beat(x, FS)
    assert beat.qrs - alone.qrs == pytest.approx(5 / FS, abs=0.006)


def test_the_beat_is_laid_out_as_the_input():
    x = np.stack([sinus(), -sinus(seed=1)])
    rows = ecgsk.median_beat(x, FS, axis=-1)
    assert rows.signals.shape == (2, len(rows.times))
    assert_array_equal(ecgsk.median_beat(x.T, FS, axis=0).signals, rows.signals.T)
    assert_array_equal(ecgsk.median_beat(pd.DataFrame(x.T), FS).signals, rows.signals.T)
    recording = ecgsk.Recording(x, FS, ("I", "II"), ("mV", "mV"))
    assert_array_equal(ecgsk.median_beat(recording).signals, rows.signals)
    single = ecgsk.median_beat(x[0].astype(np.float32), FS).signals
    assert (single.shape, single.dtype) == (rows.times.shape, np.float32)


@pytest.mark.parametrize("gains", [(-1, -1), (1e-6, 1e3), (-200, 1)])
def test_units_and_polarity_change_no_interval(gains):
    x = np.stack([sinus(), np.roll(sinus(seed=1), 3)])
    assert_allclose(intervals(np.array(gains)[:, None] * x), intervals(x), atol=0.01)


@pytest.mark.parametrize(("fs", "tolerance"), [(100, 10), (128, 8), (360.5, 3), (10_000, 3)])
def test_the_rate_changes_little(fs, tolerance):
    assert_allclose(intervals(sinus(fs=fs), fs), intervals(sinus(fs=500), 500), atol=tolerance)


@pytest.mark.parametrize("bpm", [30, 45, 100, 130])
def test_slow_and_fast_hearts(bpm):
    squeeze = min(1, np.sqrt(60 / bpm))
    pr, qrs, qt = intervals(sinus(seconds=20))
    expected = [(pr + 45) * squeeze - 45, qrs, (qt - 45) * squeeze + 45]
    assert_allclose(intervals(sinus(bpm, 20)), expected, atol=10)


def test_gaps_and_dead_leads_spoil_nothing():
    x = sinus(seconds=20)
    holed = x.copy()
    holed[1000:2100] = np.nan
    beat = ecgsk.median_beat([holed, np.full_like(x, np.nan), np.full_like(x, 3.0)], FS, axis=-1)
    assert_allclose(1e3 * np.array([beat.pr, beat.qrs, beat.qt]), intervals(x), atol=3)
    assert np.isfinite(beat.signals[0]).all()
    assert np.isnan(beat.signals[1]).all()
    assert np.ptp(beat.signals[2]) < 1e-9


def test_a_packet_lost_in_every_interval_leaves_the_waves():
    x = sinus()
    holed = np.where(np.arange(len(x)) % FS < 3, np.nan, x)
    assert_allclose(intervals(holed), intervals(x), atol=3)


def test_two_shapes_are_never_blended():
    times = regular(60, 24)
    x = draw(times[:12], 24, FS) + draw(times[12:], 24, FS, P_WAVE + VENTRICULAR)
    beat = ecgsk.median_beat(x, FS)
    assert beat.n_beats <= 12
    assert np.abs(beat.signals).max() > 1.05


def test_a_lead_of_noise_moves_no_boundary():
    x = sinus()
    noise = np.random.default_rng(1).normal(0, 50, len(x))
    assert_allclose(intervals([x, noise]), intervals(x), atol=3)


def test_bigeminy_is_measured_on_one_shape():
    times = np.arange(0.6, 20, 2.0)
    x = sum(
        draw(np.r_[t, t[-1] + 2][:-1], 22, FS, w)
        for t, w in [(times, NORMAL), (times[:-2] + 0.6, VENTRICULAR)]
    )
    beat = ecgsk.median_beat(x, FS)
    assert beat.n_beats <= len(times)
    assert_allclose(intervals(x), intervals(sinus()), atol=6)


def test_fibrillation_has_no_pr():
    rng = np.random.default_rng(0)
    t = np.arange(15 * FS) / FS
    x = draw(np.cumsum(rng.uniform(0.55, 1.1, 16)), 15, FS, QRST)
    pr, qrs, qt = intervals(x + 0.04 * np.sin(2 * np.pi * 6.3 * t + 2 * np.sin(t)))
    assert np.isnan(pr)
    assert 70 < qrs < 120
    assert 330 < qt < 420


def test_complete_block_has_no_pr():
    x = draw(regular(38, 20), 20, FS, QRST) + draw(regular(83, 20), 20, FS, P_WAVE)
    assert np.isnan(intervals(x)).tolist() == [True, False, False]


@pytest.mark.parametrize(
    "x",
    [
        np.zeros(3000),
        np.full(3000, np.nan),
        np.random.default_rng(0).normal(size=3000),
        [1.0],
        sinus(seconds=2.4),
    ],
    ids=["flat", "gap", "noise", "one sample", "two beats"],
)
def test_under_three_beats_nothing_is_known(x):
    beat = ecgsk.median_beat(x, FS)
    assert beat.n_beats == 0
    assert beat.signals.shape == beat.times.shape
    assert np.isnan([*beat.signals, beat.rr, beat.pr, beat.qrs, beat.qt, beat.qtc]).all()


def test_a_long_recording_is_sampled_evenly_in_bounded_memory():
    # The first third is half as tall, so a sample from the start would be too.
    minute = sinus(seconds=60).astype(np.float32)
    x = np.concatenate([np.tile(minute / 2, 60), np.tile(minute, 120)])
    tracemalloc.start()
    beat = ecgsk.median_beat(x, FS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert beat.n_beats == 256
    assert np.ptp(beat.signals) == pytest.approx(np.ptp(minute), rel=0.1)
    assert peak < 8 * len(x)  # a copy in float64


def test_features_are_the_intervals_of_each_row():
    X = np.stack([[sinus(bpm), -sinus(bpm, seed=1)] for bpm in (50, 70, 90)])
    table = ecgsk.IntervalFeatures(FS, n_jobs=2).set_output(transform="pandas").fit_transform(X)
    assert list(table) == ["rr", "pr", "qrs", "qt", "qtc"]
    for row, x in zip(table.to_numpy(), X, strict=True):
        beat = ecgsk.median_beat(x, FS, axis=-1)
        assert_array_equal(row, [getattr(beat, name) for name in table])


def test_features_warn_once_of_rows_with_no_beats():
    X = np.stack([sinus(), np.zeros(12 * FS), np.zeros(12 * FS)])
    with pytest.warns(UserWarning, match="2 of 3 signals") as caught:
        table = ecgsk.IntervalFeatures(FS).transform(X)
    assert len(caught) == 1
    assert np.isnan(table).sum(axis=1).tolist() == [0, 5, 5]


@pytest.mark.filterwarnings("ignore")
def test_features_are_an_estimator():
    results = check_estimator(ecgsk.IntervalFeatures(FS), on_fail=None)
    assert [r["check_name"] for r in results if r["status"] not in ("passed", "skipped")] == []


def test_narrow_and_wide_complexes_of_ludb(data):
    if not (data / "ludb" / "160.hea").exists():
        pytest.skip("ECGSK_DATA has no ludb records")
    # The cardiologists' PR, QRS and QT: a normal record, right bundle branch block, and pacing.
    for name, marked in {
        "160": (155, 100, 423),
        "10": (200, 140, 432),
        "90": (np.nan, 167, 474),
    }.items():
        recording = ecgsk.read(data / "ludb" / f"{name}.hea")
        assert_allclose(intervals(recording.signals, recording.fs), marked, atol=20)
