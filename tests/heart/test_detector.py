import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from ecgsk._heart.detector import BEAT_HISTORY, BEAT_LOOKAHEAD, find_beats
from tests.rhythms import NORMAL, VENTRICULAR, draw, regular

FS = 360


def noisy(x, level=0.02):
    return x + level * np.random.default_rng(0).normal(size=len(x))


def assert_found(found, times, fs=FS):
    assert len(found) == len(times)
    assert np.abs(found / fs - times).max() < 0.05


@pytest.mark.parametrize("fs", [100, 128, 513.625, 10_000])
@pytest.mark.parametrize("bpm", [30, 75, 220])
def test_finds_every_beat_at_any_rate(fs, bpm):
    times = regular(bpm, 15)
    assert_found(find_beats(noisy(draw(times, 15, fs)), fs), times, fs)


def test_finds_wide_beats_among_narrow_ones():
    times = regular(75, 20)
    wide = np.arange(len(times)) % 3 == 2
    x = draw(times[~wide], 20, FS, NORMAL) + draw(times[wide], 20, FS, VENTRICULAR)
    assert_found(find_beats(noisy(x), FS), times)


def test_finds_the_beats_of_ventricular_tachycardia():
    times = regular(180, 15)
    assert_found(find_beats(noisy(draw(times, 15, FS, VENTRICULAR)), FS), times)


def test_a_pause_holds_no_beat():
    times = regular(75, 20)
    times = times[(times < 10) | (times > 13)]
    assert_found(find_beats(noisy(draw(times, 20, FS)), FS), times)


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (-1, 0), (200, 1e4)])
def test_is_blind_to_unit_offset_and_polarity(scale, offset):
    x = noisy(draw(regular(75, 20), 20, FS), 0.1)
    assert_array_equal(find_beats(scale * x + offset, FS), find_beats(x, FS))


def test_a_piece_has_the_beats_of_the_whole():
    x = noisy(draw(regular(75, 60), 60, FS), 0.4)
    start, stop = 4321, 17001
    whole, piece = find_beats(x, FS), start + find_beats(x[start:stop], FS)
    inside = np.arange(start + round(BEAT_HISTORY * FS), stop - round(BEAT_LOOKAHEAD * FS))
    assert_array_equal(np.intersect1d(piece, inside), np.intersect1d(whole, inside))


def test_a_huge_value_is_forgotten():
    times = regular(75, 30)
    x = noisy(draw(times, 30, FS))
    x[FS] = 1e15
    found = find_beats(x, FS)
    start = (times[15] + times[16]) / 2
    assert_found(found[found > start * FS], times[16:])


def test_a_burst_hides_no_beat_outside_it():
    times = regular(75, 20)
    x = noisy(draw(times, 20, FS))
    x[10 * FS : 11 * FS] += noisy(np.zeros(FS), 30)
    found = find_beats(x, FS)
    assert_found(found[np.abs(found / FS - 10.5) > 1], times[np.abs(times - 10.5) > 1])


@pytest.mark.parametrize("fs", [100, 10_000])
@pytest.mark.parametrize("n", [0, 1, 2, 3, 40, 5000])
def test_flat_and_short_signals_have_no_beats(fs, n):
    found = find_beats(np.full(n, 1024.1), fs)
    assert found.shape == (0,)
    assert found.dtype == np.intp


@pytest.mark.parametrize("name", ["100", "119", "208"])
def test_agrees_with_the_cardiologists(data, name):
    path, n = str(data / "mitdb" / name), 120 * FS
    marks = wfdb.rdann(path, "atr", sampto=n)
    labelled = marks.sample[np.isin(marks.symbol, list("NAVF"))]
    found = find_beats(wfdb.rdrecord(path, sampto=n).p_signal[:, 0], FS)
    matched = np.abs(found[:, None] - labelled) < 0.1 * FS
    assert matched.any(axis=0).mean() > 0.98
    assert matched.any(axis=1).mean() > 0.98
