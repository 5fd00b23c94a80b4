import matplotlib.pyplot as plt
import neurokit2 as nk
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import ecgsk
from ecgsk.datasets import add_noise
from ecgsk.neurokit import HRVFeatures, extract_beats, find_peaks, process
from tests import rhythms
from tests.support import FS, ecg

TIMES = rhythms.regular(70, 30)
X = rhythms.draw(TIMES, 30, FS)
X.flags.writeable = False


def with_gap(x, start, stop, value=np.nan):
    holed = x.copy()
    holed[round(start * FS) : round(stop * FS)] = value
    return holed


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


class TestHRVFeatures:
    @pytest.mark.filterwarnings("ignore:.*too few beats", "ignore::ecgsk.AxisWarning")
    @parametrize_with_checks([HRVFeatures(FS)])
    def test_is_a_scikit_learn_transformer(self, estimator, check):
        check(estimator)

    @pytest.mark.filterwarnings("ignore:DFA_alpha2")
    def test_every_domain_is_as_in_neurokit(self):
        names, fs = ["SD1", "HRV_RMSSD", "HF", "pNN50"], 360.4
        features = HRVFeatures(fs, names).set_output(transform="pandas").fit_transform([ecg(60)])
        expected = nk.hrv(find_peaks(ecg(60), fs), fs)
        assert list(features) == names
        assert_allclose(features, expected[["HRV_SD1", "HRV_RMSSD", "HRV_HF", "HRV_pNN50"]])

    def test_no_interval_or_difference_spans_a_gap(self):
        slow, fast = np.arange(0.5, 10), np.arange(20.25, 30, 0.5)
        x = with_gap(rhythms.draw(np.r_[slow, fast], 30, FS), 10, 20)
        features = HRVFeatures(FS, ["MinNN", "MaxNN", "RMSSD", "SDSD"]).fit_transform([x])
        assert_allclose(features, [[500, 1000, 0, 0]], atol=1e-6)

    def test_a_gap_adds_no_power(self):
        whole, holed = HRVFeatures(FS, ["TP"]).fit_transform([X, with_gap(X, 12, 18)])
        assert holed == pytest.approx(whole, rel=0.5)

    def test_too_few_beats_give_nan_and_one_warning(self):
        rows = [X, with_gap(X, TIMES[1] + 0.5, 30), with_gap(X, TIMES[2] + 0.5, 30), 0 * X]
        with pytest.warns(UserWarning, match="2 of 4 signals") as caught:
            features = HRVFeatures(FS).fit_transform(rows)
        assert len(caught) == 1
        assert_array_equal(np.isnan(features).mean(axis=1), [0, 1, 0, 1])

    def test_follows_a_denoiser_at_any_length(self):
        pipeline = make_pipeline(ecgsk.ECGDenoiser(FS), HRVFeatures(FS, ["MeanNN"])).fit([X])
        assert pipeline.transform([X[: 10 * FS]]) == pytest.approx(60_000 / 70, rel=0.01)

    @pytest.mark.parametrize("features", ["RMSSD", [], ["rmssd"], [3], None])
    def test_bad_features(self, features):
        with pytest.raises(ValueError, match=r"^features"):
            HRVFeatures(FS, features).fit([X])

    def test_wrong_axis(self):
        with pytest.raises(ValueError, match="last axis"):
            HRVFeatures(FS).fit(X[:, None])


# pandas warns of what neurokit2 does inside.
@pytest.mark.filterwarnings("ignore::DeprecationWarning:neurokit2")
class TestProcess:
    x = X[: 8 * FS]

    def test_has_the_layout_of_ecg_process(self):
        signals, info = process(self.x, FS)
        their_signals, their_info = nk.ecg_process(self.x, FS)
        assert signals.dtypes.equals(their_signals.dtypes)
        assert info.keys() == their_info.keys()
        assert_array_equal(signals["ECG_Clean"], ecgsk.denoise(self.x, FS))
        assert_allclose(signals["ECG_Rate"], their_signals["ECG_Rate"], rtol=0.01)

    def test_an_inverted_lead_has_the_same_waves(self):
        (signals, _), (inverted, _) = process(self.x, FS), process(-self.x, FS)
        inverted[["ECG_Raw", "ECG_Clean"]] *= -1
        assert_allclose(inverted, signals, atol=1e-9)

    def test_a_gap_at_a_fractional_rate(self):
        x = with_gap(self.x, 3.5, 5.3)
        with pytest.warns(UserWarning, match="gaps"):
            signals, info = process(x, 360.4)
        assert info["sampling_rate"] == 360.4
        assert not signals[np.isnan(x)].fillna(0).any(axis=None)
        assert_allclose(signals["ECG_Rate"].dropna(), 70, rtol=0.03)
        nk.ecg_plot(signals, info)
        plt.close()

    @pytest.mark.parametrize("x", [X[: 3 * FS], 0 * X, np.nan * X])
    def test_too_little(self, x):
        with pytest.raises(ValueError, match="at least 4 seconds and 4 beats"):
            process(x, FS)

    def test_wrong_denoiser(self):
        with pytest.raises(ValueError, match="fs=250"):
            process(X, FS, ecgsk.make_chain(ecgsk.RecursiveFilter(250)))
        with pytest.raises(TypeError, match="denoiser must be"):
            process(X, FS, "neurokit")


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
