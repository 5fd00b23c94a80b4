import warnings

import neurokit2 as nk
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import ecgsk
from ecgsk.neurokit import HRVFeatures, find_peaks, hrv
from tests import rhythms
from tests.neurokit.signals import ECTOPIC, TIMES, X, with_gap
from tests.support import FS, ecg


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

    def test_bad_intervals(self):
        with pytest.raises(ValueError, match="intervals must be one of 'all', 'normal'"):
            HRVFeatures(FS, intervals="sinus").fit([X])

    @pytest.mark.parametrize("shape", [(1, -1), (1, 1, -1)])
    def test_only_normal_leaves_ectopic_beats_out(self, shape):
        rows = ECTOPIC.reshape(shape)
        assert HRVFeatures(FS, ["RMSSD"]).fit_transform(rows) > 150
        normal = HRVFeatures(FS, intervals="normal").fit_transform(rows)
        assert_array_equal(normal, hrv(ECTOPIC, FS, window=None).iloc[:, -4:])

    @pytest.mark.parametrize("intervals", ["all", "normal"])
    @pytest.mark.parametrize("method", ["ECGDenoiser", "QVRBaselineRemover", "RecursiveFilter"])
    def test_a_flat_stretch_is_a_gap_before_and_after_cleaning(self, method, intervals):
        off = with_gap(X + np.random.default_rng(0).normal(0, 0.01, len(X)), 10.3, 17.1, 2.0)
        rows = [off, getattr(ecgsk, method)(FS).denoise(off)]
        features = HRVFeatures(FS, ["MinNN", "MaxNN"], intervals=intervals).fit_transform(rows)
        assert_allclose(features, 60_000 / 70, rtol=0.03)

    def test_a_pause_is_an_interval(self):
        x = rhythms.draw(np.delete(TIMES, range(10, 15)), 30, FS)
        x += np.random.default_rng(0).normal(0, 0.003, len(x))
        longest = HRVFeatures(FS, ["MaxNN"]).fit_transform([x, ecgsk.denoise(x, FS)])
        assert_allclose(longest, 1000 * (TIMES[15] - TIMES[9]), atol=5)

    def test_leads_cover_for_each_other(self):
        leads = np.stack([with_gap(X, 0, 14), -with_gap(X, 20, 30)])
        features = HRVFeatures(FS, ["MeanNN", "RMSSD"])
        assert_allclose(features.fit_transform([leads]), features.fit_transform([X]), rtol=0.05)

    def test_threads_give_one_answer_and_leave_the_warning_filters_alone(self):
        rows, filters = ecg(60).reshape(6, -1), list(warnings.filters)
        assert_array_equal(*(HRVFeatures(FS, n_jobs=n).fit_transform(rows) for n in (None, 3)))
        assert warnings.filters == filters
