import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk._heart.detector import vet_beats
from tests.rhythms import NORMAL, P_WAVE, VENTRICULAR, draw, regular

FS = 500
TIMES = regular(66, 40)


def heart(times=TIMES, waves=NORMAL, fs=FS, noise=0.01):
    return draw(times, 40, fs, waves) + np.random.default_rng(0).normal(0, noise, round(40 * fs))


def assert_finds(x, times=TIMES, fs=FS, **options):
    table = ecgsk.find_beats(x, fs, **options)
    assert_allclose(table.time, times, atol=0.012)
    return table


@pytest.mark.parametrize("fs", [100, 128, 513.625, 10_000])
@pytest.mark.parametrize("bpm", [26, 75, 290])
def test_any_rate(fs, bpm):
    table = assert_finds(heart(regular(bpm, 40), fs=fs), regular(bpm, 40), fs)
    assert table.normal.mean() > 0.9


@pytest.mark.parametrize(("bpm", "fs"), [(18, 500), (400, 500), (650, 2000)])
def test_a_rate_out_of_reach_gives_a_warning(bpm, fs):
    x = heart(regular(bpm, 40), [(0, 0.003 if bpm > 300 else 0.01, 1)], fs)
    with pytest.warns(UserWarning, match="25 to 300"):
        ecgsk.find_beats(x, fs)


@pytest.mark.parametrize(("scale", "offset"), [(-1, 0), (1e-160, 0), (1e130, 0), (200, 1e4)])
def test_unit_and_polarity_change_nothing(scale, offset):
    x = heart(noise=0.15)
    assert ecgsk.find_beats(scale * x + offset, FS).equals(ecgsk.find_beats(x, FS))


def test_a_tall_t_wave_is_no_beat():
    assert_finds(heart(waves=[*P_WAVE, (0, 0.01, 1), (0.26, 0.045, 1.6)]))


@pytest.mark.parametrize("fs", [128, 500])
@pytest.mark.parametrize("lead", [0.06, 0.12, 0.18])
def test_a_pacing_spike_is_no_beat(fs, lead):
    x = heart(fs=fs)
    x[((TIMES[::2] - lead) * fs).astype(int)] += 5
    assert_finds(x, fs=fs)


@pytest.mark.parametrize("width", [3, 10, 40])
def test_a_square_glitch_is_no_beat(width):
    x = heart()
    x[((TIMES[5::9, None] + 0.5) * FS).astype(int) + np.arange(width)] = 8
    assert_finds(x)


def test_the_mark_does_not_hop_between_r_and_s():
    sizes = 1 + 0.15 * np.sin(1.5 * np.arange(40 * FS) / FS)
    x = heart(waves=[(0, 0.01, 1), (0.26, 0.045, 0.2)]) - sizes * heart(waves=[(0.04, 0.01, 1)])
    assert_allclose(ecgsk.find_beats(x, FS).rr[1:], np.diff(TIMES), atol=0.005)


@pytest.mark.parametrize("gain", [0.05, 20])
def test_a_change_of_size_costs_only_the_beats_at_it(gain):
    x = heart()
    x[20 * FS :] *= gain
    found = ecgsk.find_beats(x, FS).time
    assert_allclose(found[abs(found - 22) > 3], TIMES[abs(TIMES - 22) > 3], atol=0.01)


def test_scattered_gaps_hide_no_beat():
    x = heart()
    x[np.random.default_rng(0).random(len(x)) < 0.3] = np.nan
    assert assert_finds(x).rr.isna().all()


def test_a_gap_that_hides_a_beat_does_not_make_one_of_its_t_wave():
    x = heart()
    x[(TIMES[8::5, None] * FS).astype(int) + np.arange(-60, 60)] = np.nan
    table = assert_finds(x, np.delete(TIMES, np.s_[8::5]))
    assert table.rr.max() < 1


def test_leads_cover_for_each_other_without_a_jolt():
    x = np.stack([heart(), -0.3 * heart(TIMES + 0.03), heart(waves=[], noise=2)])
    x[0, 10 * FS : 18 * FS], x[1, 25 * FS : 33 * FS] = 0, np.nan
    table = ecgsk.find_beats(x, FS, axis=-1)
    assert_allclose(table.rr[1:], np.diff(TIMES), atol=0.005)
    assert table.normal.mean() > 0.9


def test_ectopic_beats_are_not_normal():
    times, index = TIMES.copy(), np.arange(len(TIMES))
    atrial, ventricular = index == 10, np.isin(index, [20, 30, 32, 34, 36])
    times[atrial | (ventricular & (index > 20))] -= 0.3
    x = heart(times[~ventricular]) + draw(times[ventricular], 40, FS, VENTRICULAR)
    assert_array_equal(ecgsk.find_beats(x, FS).normal, ~(atrial | ventricular))


def test_in_bigeminy_the_timely_shape_is_normal():
    x = heart(TIMES[::2] + 0.5, VENTRICULAR) + heart(TIMES[::2] + 1.8)
    table = ecgsk.find_beats(x, FS)
    assert_array_equal(table.normal[2:], table.rr[2:] > 1)


def test_sinus_arrhythmia_and_a_pause_are_normal():
    intervals = 0.95 + 0.15 * np.sin(1.3 * np.arange(38))
    intervals[20] = 2.5
    times = np.cumsum(intervals)
    assert assert_finds(heart(times), times).normal.all()


@pytest.mark.parametrize("x", [[0.0], np.zeros(999), np.full(999, np.nan), np.arange(9999.0)])
def test_nothing_gives_an_empty_table(x):
    table = ecgsk.find_beats(x, FS)
    assert table.empty
    assert table.dtypes.equals(ecgsk.find_beats(heart(), FS).dtypes)


def test_vetting_keeps_and_places_only_the_true_candidates():
    peaks = np.round(TIMES * FS).astype(int)
    candidates = np.r_[peaks[1:] + 50, peaks[1:] + 130]  # late, and on the T wave
    assert_allclose(vet_beats(-heart(), FS, candidates), peaks[1:], atol=1)


def test_the_second_beat_can_be_premature():
    times = TIMES.copy()
    times[1] -= 0.3
    assert np.flatnonzero(~assert_finds(heart(times), times).normal).tolist() == [1]


def test_lasting_bigeminy_of_one_shape_is_premature():
    sinus = np.arange(1, 38, 2.1)
    times = np.sort(np.r_[sinus, sinus + 0.5, sinus[3::3] + 0.95])
    assert_array_equal(assert_finds(heart(times), times).normal, np.isin(times, sinus))


@pytest.mark.parametrize(("bpm", "is_pause"), [(66, True), (125, False)])
def test_a_doubled_interval_is_normal_only_at_rest(bpm, is_pause):
    times = np.delete(regular(bpm, 40), 20)
    assert assert_finds(heart(times), times).normal[20] == is_pause
