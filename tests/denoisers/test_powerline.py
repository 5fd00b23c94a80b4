import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from ecgsk import PowerlineRemover
from ecgsk._filters.powerline import find_mains

from ..rhythms import draw, regular
from ..support import FS, agreement


def heart(seconds=20, fs=FS):
    white = np.random.default_rng(0).normal(0, 0.005, round(seconds * fs))
    return draw(regular(70, seconds), seconds, fs) + white


def hum(freq, seconds=20, fs=FS, harmonics=(1,)):
    phase = 2 * np.pi * freq * np.arange(round(seconds * fs)) / fs + 0.7
    return sum(0.5 * np.sin(k * phase) / k**2 for k in harmonics)


@pytest.mark.parametrize(
    ("fs", "freq", "harmonics"),
    [
        (360, 50.1, (1, 2, 3, 5)),
        (360, 60.0, (1, 2, 3)),
        (360, 59.8, (1, 2, 3)),  # the third is at fs / 2
        (250, 50.1, (1, 2, 3)),  # the second and the third share an alias
        (128, 60.0, (1, 3)),
        (100, 60.1, (1,)),
        (486.2, 48.6, (1,)),
        (2000, 59.9, (1, 3, 7, 11)),
    ],
)
def test_hum_and_its_harmonics_are_removed(fs, freq, harmonics):
    clean = heart(20, fs)
    assert agreement(clean, PowerlineRemover(fs).denoise(clean + hum(freq, 20, fs, harmonics))) > 27


@pytest.mark.parametrize("fs", [250, 360, 2000])
def test_a_buzz_of_equal_harmonics_is_not_taken_for_beats(fs):
    clean, phase = heart(20, fs), 2 * np.pi * 50 * np.arange(20 * fs) / fs
    buzz = sum(0.1 * np.cos(k * phase + k) for k in range(1, min(13, fs // 100) + 1))
    assert agreement(clean, PowerlineRemover(fs).denoise(clean + buzz)) > 25


def test_a_given_frequency_is_the_only_one_removed():
    clean, railway = heart() + 0.02 * hum(50), hum(16.7, harmonics=(1, 3))
    assert agreement(clean, PowerlineRemover(FS, freq=16.7).denoise(clean + railway)) > 25
    assert_array_equal(PowerlineRemover(FS, freq=60).denoise(heart() + hum(50)), heart() + hum(50))


def test_drifting_hum_leaves_less_behind_than_a_notch():
    clean, t = heart(), np.arange(20 * FS) / FS
    x = clean + (0.5 + 0.15 * np.sin(t)) * np.sin(2 * np.pi * 50 * t + 4 * np.sin(0.3 * t))
    notched = signal.filtfilt(*signal.iirnotch(50, 15, fs=FS), x)
    ours = PowerlineRemover(FS).denoise(x)
    assert np.abs(ours - clean)[FS:-FS].max() < 0.5 * np.abs(notched - clean)[FS:-FS].max()


@pytest.mark.parametrize("noise", [0, 0.01, 1])
@pytest.mark.parametrize("bpm", [30, 60, 200])  # exactly regular, with harmonics at 50 and 60 Hz
def test_with_no_hum_nothing_changes(noise, bpm):
    x = draw(np.arange(0.5, 60, 60 / bpm), 60, FS)
    x += np.random.default_rng(bpm).normal(0, noise, len(x))
    assert_array_equal(PowerlineRemover(FS).denoise(x), x)


@pytest.mark.parametrize("freq", [5, 13, 25, 36, 44, 46.5, 55, 64, 75])
def test_other_tones_stay(freq):
    assert_array_equal(PowerlineRemover(FS).denoise(hum(freq)), hum(freq))


@pytest.mark.parametrize("freq", [49.9, 50.3, 59.9, 60.3])
def test_pure_hum_is_not_taken_for_the_other_mains(freq):
    assert_allclose(PowerlineRemover(FS).denoise(hum(freq)), 0, atol=0.01)


@pytest.mark.parametrize("seconds", [1, 2, 10])
def test_short_strips_are_cleaned_to_their_ends(seconds):
    clean = heart()[: seconds * FS + 7]
    assert_allclose(PowerlineRemover(FS).denoise(clean + hum(60)[: len(clean)]), clean, atol=0.02)


def test_hum_that_starts_is_removed_only_from_then_on():
    clean, t = heart(), np.arange(20 * FS) / FS
    out = PowerlineRemover(FS).denoise(clean + hum(50) * (t > 10))
    assert_array_equal(out[t < 7], clean[t < 7])
    assert np.abs(out - clean)[abs(t - 10) > 0.7].max() < 0.02


def test_a_rail_gets_no_hum_and_a_gap_spoils_none_of_it():
    clean = heart()
    x = clean + hum(50)
    x[1000:1040], x[2000:2700], x[4000:4030], x[5000:5700] = 5, 5, np.nan, np.nan
    out = PowerlineRemover(FS).denoise(x)
    assert_array_equal(out[x == 5], 5)
    assert np.nanmax(np.abs(out - clean)[x != 5]) < 0.06
    assert np.nanmax(np.abs(out - clean)[3500:]) < 0.01


def test_tiles_leave_no_seam():
    x = np.tile(heart(), 12) + hum(50.1, 240)
    out, part = PowerlineRemover(FS).denoise(x), PowerlineRemover(FS).denoise(x[180 * FS :])
    assert_allclose(out[190 * FS :], part[10 * FS :], atol=1e-5)


@pytest.mark.parametrize("freq", ["50", 0, 200])
def test_a_bad_frequency_is_named(freq):
    with pytest.raises(ValueError, match="freq must be"):
        PowerlineRemover(FS, freq=freq).denoise(heart())


def test_hum_whose_alias_is_among_the_waves_is_refused():
    with pytest.raises(ValueError, match="freq must be"):
        PowerlineRemover(55, freq=50).denoise(heart())


@pytest.mark.parametrize("freq", [50.0, 60.0, None])
def test_find_mains(freq):
    x = heart() + (0.05 * hum(freq - 0.1) if freq else 0)
    x[1000:3000] = np.nan
    assert find_mains(x, FS) == freq


@pytest.mark.parametrize("x", [[1.0], np.full(999, np.nan), np.full(999, 7.3), np.arange(999) / 7])
def test_find_mains_finds_none_in_nothing(x):
    assert find_mains(x, FS) is None
