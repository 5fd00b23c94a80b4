import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import ecgsk
from ecgsk.datasets import add_noise
from ecgsk.neurokit import extract_beats, find_peaks
from tests import rhythms
from tests.neurokit.signals import TIMES, X, with_gap
from tests.support import FS, ecg


def outside(start, stop):
    return TIMES[(start > TIMES) | (stop < TIMES)]


def assert_finds(times, x, fs=FS, tolerance=0.008, **options):
    assert_allclose(find_peaks(x, fs, **options) / fs, times, atol=tolerance, rtol=0)


class TestFindPeaks:
    @pytest.mark.parametrize("fs", [100, 130.06, 513.625, 10_000])
    @pytest.mark.parametrize("bpm", [30, 75, 220])
    def test_any_rate(self, bpm, fs):
        times = rhythms.regular(bpm, 12)
        assert_finds(times, rhythms.draw(times, 12, fs), fs)

    @pytest.mark.parametrize("scale", [-1, 1e-6, -1e4])
    def test_unit_and_polarity_do_not_matter(self, scale):
        assert_array_equal(find_peaks(scale * (ecg(30) + 3), FS), find_peaks(ecg(30), FS))

    def test_beats_next_to_the_ends(self):
        first, last = round((TIMES[0] - 0.1) * FS), round((TIMES[-1] + 0.1) * FS)
        assert_finds(TIMES - first / FS, X[first:last])

    def test_bigeminy_of_opposite_signs(self):
        x = rhythms.draw(TIMES[::2], 30, FS)
        early = TIMES[1::2] - 0.3
        x += rhythms.draw(early, 30, FS, rhythms.VENTRICULAR)
        assert_finds(np.sort(np.r_[TIMES[::2], early]), x)

    def test_a_tall_t_wave_is_no_beat(self):
        times = rhythms.regular(45, 20)
        assert_finds(times, rhythms.draw(times, 20, FS, [(0, 0.01, 0.5), (0.31, 0.035, 0.4)]))

    def test_a_small_beat_counts_and_a_blocked_p_wave_does_not(self):
        small = rhythms.draw(TIMES[[8]], 30, FS)
        blocked = rhythms.draw(TIMES[[20]], 30, FS, rhythms.QRST)
        assert_finds(np.delete(TIMES, 20), X - 0.77 * small - blocked)

    def test_heavy_noise(self):
        assert_finds(TIMES, ecgsk.denoise(add_noise(X, FS, "white", 0, 0), FS), tolerance=0.015)

    @pytest.mark.parametrize("filling", [np.nan, 0.0, "noise"])
    def test_no_peaks_in_a_gap_a_flat_line_or_a_pause(self, filling):
        start, stop = TIMES[5] + 0.5, TIMES[20] - 0.35
        x = with_gap(X, start, stop, 0.0 if filling == "noise" else filling)
        if filling == "noise":
            x = add_noise(x, FS, "white", 20, random_state=0)
        assert_finds(outside(start, stop), x)

    @pytest.mark.parametrize("fs", [250, 360, 1000])
    @pytest.mark.parametrize("level", [3.3, 1024.0, -32768.0])
    def test_a_flat_lead_has_no_beats_after_any_filter(self, level, fs):
        flat, band = np.full(20 * fs, level), {"Wn": (0.5, 40), "btype": "bandpass", "fs": fs}
        for residue in (
            signal.sosfiltfilt(signal.butter(4, **band, output="sos"), flat),
            signal.filtfilt(*signal.butter(2, **band), flat),
            signal.detrend(flat),
            signal.resample(flat.astype(np.float32), len(flat) + 7),
        ):
            assert len(find_peaks(residue, fs)) == 0

    def test_a_long_flat_stretch_has_no_beats_after_a_filter(self):
        x = np.r_[X, np.full(90 * FS, X[-1] + 0.01), X]
        x = signal.filtfilt(*signal.butter(2, (0.5, 40), "bandpass", fs=FS), x)
        assert_finds(np.r_[TIMES, 120 + TIMES], x)

    @pytest.mark.parametrize("method", ["neurokit", "pantompkins1985"])
    @pytest.mark.parametrize("gain", [20, 1e6])
    def test_beats_are_not_lost_to_something_louder(self, gain, method):
        peaks = find_peaks(np.r_[gain * X, X, gain * X], FS, method) / FS - 30
        assert_allclose(peaks[(peaks > 10) & (peaks < 25)], TIMES[12:29], atol=0.008)

    @pytest.mark.parametrize(("delay", "seconds", "height"), [(-0.18, 0.004, 5), (0.5, 0.02, 8)])
    def test_a_pacing_spike_or_a_glitch_is_no_beat(self, delay, seconds, height):
        x = X + np.random.default_rng(0).normal(0, 0.005, len(X))
        for start in np.round((TIMES[4::5] + delay) * FS).astype(int):
            x[start : start + round(seconds * FS)] += height
        assert_finds(TIMES, x)

    def test_the_mark_does_not_hop_between_r_and_s(self):
        x = rhythms.draw(TIMES, 30, FS, [(0, 0.01, 1), (0.03, 0.01, -1), (0.26, 0.045, 0.3)])
        peaks = find_peaks(add_noise(x, FS, "white", 20, random_state=0), FS)
        assert np.ptp(peaks / FS - TIMES) < 0.01

    def test_a_rate_beyond_300_warns(self):
        times = rhythms.regular(280, 10)
        assert_finds(times, rhythms.draw(times, 10, FS, rhythms.QRST))
        with pytest.warns(UserWarning, match="times a minute"):
            find_peaks(X, 7 * FS)

    def test_scattered_gaps_lose_only_the_beats_in_them_and_warn(self):
        x = X.copy()
        for time in TIMES[2::4]:
            x = with_gap(x, time - 0.3, time + 0.45)
        with pytest.warns(UserWarning, match="8 short gaps cover 20%"):
            assert_finds(np.delete(TIMES, np.s_[2::4]), x)

    def test_a_hidden_peak_is_not_guessed(self):
        start, stop = TIMES[9] - 0.005, TIMES[9] + 0.1
        assert_finds(outside(start, stop), with_gap(X, start, stop))

    def test_lost_samples_cost_no_beats(self):
        x = X.copy()
        x[::20] = np.nan
        assert_finds(TIMES, x)
        assert np.isfinite(x[find_peaks(x, FS)]).all()

    @pytest.mark.parametrize("x", [[], [1.0], X[:200], np.full(999, 0.1), np.full(999, np.nan)])
    def test_nothing_to_find(self, x):
        peaks = find_peaks(x, FS)
        assert (peaks.size, peaks.dtype) == (0, np.intp)

    @pytest.mark.parametrize("method", ["pantompkins1985", "elgendi2010", "ssf"])
    def test_other_methods(self, method):
        assert_finds(TIMES, -X, method=method)

    @pytest.mark.parametrize(
        ("bad", "message"),
        [
            ({"method": "best"}, "method must be"),
            ({"fs": 1}, "fs must be"),
            ({"x": np.zeros((2, 999))}, "one lead"),
            ({"x": [0, np.inf]}, "infinity"),
        ],
    )
    def test_bad_input(self, bad, message):
        with pytest.raises(ValueError, match=message):
            find_peaks(**{"x": np.zeros(9), "fs": FS} | bad)


class TestExtractBeats:
    def test_windows(self):
        beats = extract_beats(np.arange(10), [9, 0, 4], 10, before=0.1, after=0.2)
        assert_array_equal(beats, [[8, 9, np.nan], [np.nan, 0, 1], [3, 4, 5]])

    def test_no_peaks(self):
        beats = extract_beats(X.astype(np.float32), [], FS)
        assert (beats.shape, beats.dtype) == ((0, 252), np.float32)

    @pytest.mark.parametrize("peaks", [[-1], [len(X)], [0.5], [np.nan], [[1]], X > 1])
    def test_bad_peaks(self, peaks):
        with pytest.raises(ValueError, match="peaks must be a list of sample positions"):
            extract_beats(X, peaks, FS)

    @pytest.mark.parametrize("layout", [np.array, lambda x: pd.DataFrame(x.T)])
    def test_leads(self, layout):
        leads = np.arange(20).reshape(2, 10)
        beats = extract_beats(layout(leads), [9, 0, 4], 10, before=0.1, after=0.2)
        assert beats.shape == (3, 2, 3)
        assert_array_equal(beats[:, 1], [[18, 19, np.nan], [np.nan, 10, 11], [13, 14, 15]])

    @pytest.mark.parametrize("shape", [(1, -1), (-1, 1), (1, 1, -1)])
    def test_one_signal_of_any_shape(self, shape):
        assert_array_equal(extract_beats(X.reshape(shape), [500], FS), extract_beats(X, [500], FS))

    def test_leads_in_columns_are_refused(self):
        with pytest.raises(ValueError, match=r"x\.T"):
            extract_beats(np.column_stack([X, X]), [1], FS)
