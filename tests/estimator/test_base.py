"""The shared behaviour that does not depend on the method."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import ecgsk
from ecgsk import AxisWarning, QVRBaselineRemover, RecursiveFilter, TikhonovSmoother, metrics
from ecgsk._engine.pieces import PIECE_SIZE

from ..support import FS, ecg, noisy

CLEAN = np.stack([ecg(10, start) for start in (0, 20, 40, 60)])
NOISY = CLEAN + np.random.default_rng(0).normal(0, 0.15, CLEAN.shape)


@pytest.mark.parametrize("shape", [(257, 1), (3600, 16), (4, 3600, 2)])
def test_a_transposed_recording_is_an_error(shape):
    fitted = RecursiveFilter(FS).fit(NOISY)
    for method in (RecursiveFilter(FS).fit, fitted.transform, fitted.score, fitted.partial_fit):
        with pytest.raises(ValueError, match=r"denoise\(x, axis=0\)"):
            method(np.zeros(shape))


def test_a_small_suspect_shape_warns_or_fails_by_its_width():
    with pytest.warns(AxisWarning):
        fitted = RecursiveFilter(FS).fit(np.zeros((256, 2)))
    with pytest.warns(AxisWarning):
        fitted.transform(np.zeros((5, 90, 2)))
    with pytest.raises(ValueError, match="X has 3 features, but RecursiveFilter is expecting 2"):
        fitted.transform(np.zeros((90, 3)))
    for shape in [(1, 1), (16, 16), (300, 17), (300, 2, 5)]:
        assert fitted.transform(np.zeros(shape)).shape == shape


@pytest.mark.parametrize(
    ("x", "axis", "message"),
    [
        (np.zeros((2, 9)), None, "axis=0"),
        (np.zeros((2, 9)), 2, "axis must be an integer from -2 to 1"),
        (3.0, None, "at least one sample"),
        ([[1, 2], [3]], 1, "differ in length"),
        ([1j, 2], None, "Complex"),
        (["1", "a"], None, "real numbers"),
        (pd.DataFrame({"note": ["a", "b"], "I": [1, 2]}), None, "numbers only"),
    ],
)
def test_denoise_explains_bad_input(x, axis, message):
    with pytest.raises(ValueError, match=message):
        RecursiveFilter(FS).denoise(x, axis=axis)


def test_denoise_warns_of_a_glaring_slip_of_the_axis():
    for x, axis in [(NOISY.T, -1), (NOISY, 0), (pd.DataFrame(NOISY), None)]:
        with pytest.warns(AxisWarning, match="3600 signals of 4 samples"):
            RecursiveFilter(FS).denoise(x, axis=axis)
    assert RecursiveFilter(FS).denoise(np.zeros((12, 3)), axis=1).shape == (12, 3)


@pytest.mark.parametrize(
    "setting", [{"lam": np.float32(3)}, {"cutoff": np.float16(30)}, {"order": np.uint8(3)}]
)
def test_numpy_scalars_are_numbers(setting):
    plain = TikhonovSmoother(FS, **{name: value.item() for name, value in setting.items()})
    narrow = TikhonovSmoother(np.int16(FS), **setting)
    assert_array_equal(narrow.fit_transform(NOISY), plain.fit_transform(NOISY))


def test_three_dimensions_stay_an_array_whatever_the_output():
    with sklearn.config_context(transform_output="pandas"):
        assert RecursiveFilter(FS).fit_transform(NOISY[None]).shape == NOISY[None].shape
        assert isinstance(RecursiveFilter(FS).fit_transform(NOISY), pd.DataFrame)


def test_one_dimension_points_to_denoise():
    with pytest.raises(ValueError, match=r"Reshape your data.*denoise"):
        RecursiveFilter(FS).fit(NOISY[0])
    with pytest.raises(NotFittedError):
        RecursiveFilter(FS).transform(NOISY)


def test_masked_samples_are_gaps():
    counts = np.ma.masked_equal([5, 6, -32768, 8, 9], -32768)
    out = TikhonovSmoother(FS, lam=1).denoise(counts)
    assert_allclose(out, [5, 6, np.nan, 8, 9])


def test_fit_learns_from_all_rows_and_denoise_from_each():
    X = np.stack([NOISY[0], CLEAN[0]])
    alone = [TikhonovSmoother(FS).fit(x[None]) for x in X]
    together = TikhonovSmoother(FS).fit(X)
    assert alone[0].lam_ > together.lam_ >= alone[1].lam_
    assert_allclose(
        TikhonovSmoother(FS).denoise(X, axis=1),
        [s.denoise(x) for s, x in zip(alone, X, strict=True)],
    )
    assert_array_equal(together.denoise(X, axis=1), together.transform(X))


def test_gaps_do_not_mislead_learning():
    holed = NOISY[:1].copy()
    holed[0, 500:2500] = np.nan
    ratio = TikhonovSmoother(FS).fit(holed).lam_ / TikhonovSmoother(FS).fit(NOISY[:1]).lam_
    assert 0.5 < ratio < 2


def test_a_parameter_set_after_fit_is_used():
    changed = TikhonovSmoother(FS).fit(NOISY).set_params(cutoff=10)
    assert_array_equal(changed.denoise(NOISY[0]), TikhonovSmoother(FS, cutoff=10).denoise(NOISY[0]))


def test_a_signal_longer_than_a_piece_has_no_seam():
    x = noisy((PIECE_SIZE + 5000) / FS)
    middle = slice(len(x) // 2 - 9000, len(x) // 2 + 9000)
    x[len(x) // 2 + 10 : len(x) // 2 + 2000] = np.nan
    out, around = QVRBaselineRemover(FS).denoise(x), QVRBaselineRemover(FS).denoise(x[middle])
    assert_allclose(out[middle][2000:-2000], around[2000:-2000], atol=1e-8)


def test_score_is_the_snr_or_its_estimate():
    fitted = TikhonovSmoother(FS, cutoff=30).fit(NOISY)
    assert fitted.score(NOISY, CLEAN) == metrics.snr(CLEAN, fitted.transform(NOISY))
    assert fitted.score(NOISY) == fitted.score(NOISY, list("abab"))
    for y in (CLEAN[:, 1:], [0, 1], [[1, 2], [3], [4], [5]], pd.Series([[1, 2], [3], [4], [5]])):
        with pytest.raises(ValueError, match="y must be"):
            fitted.score(NOISY, y)


@pytest.mark.parametrize("scoring", [None, "neg_mean_squared_error"])
def test_a_search_finds_the_best_cutoff(scoring):
    search = GridSearchCV(TikhonovSmoother(FS), {"cutoff": [3, 25, 150]}, cv=2, scoring=scoring)
    assert search.fit(NOISY, CLEAN).best_params_ == {"cutoff": 25}


def test_columns_in_another_order_are_refused():
    frame = pd.DataFrame(NOISY).add_prefix("t")
    with pytest.raises(ValueError, match="same order"):
        RecursiveFilter(FS).fit(frame).transform(frame.iloc[:, ::-1])


def test_set_output_takes_any_length_and_survives_clone():
    frame = pd.DataFrame(NOISY, index=list("abcd")).add_prefix("t")
    pipeline = sklearn.clone(make_pipeline(RecursiveFilter(FS)).set_output(transform="pandas"))
    short = frame.iloc[:, 100:400]
    expected = pd.DataFrame(RecursiveFilter(FS).fit_transform(short), short.index, short.columns)
    pd.testing.assert_frame_equal(pipeline.fit(frame).transform(short), expected)


@pytest.mark.filterwarnings("ignore::ecgsk.AxisWarning", "ignore:X .* feature names")
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_set_output_transform,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_global_output_transform_pandas,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
    ],
)
def test_scikit_learns_further_checks(check):
    check("TikhonovSmoother", TikhonovSmoother(FS))


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize("name", ["time (s)", "t", "Timestamp"])
def test_a_numeric_time_column_is_not_cleaned_in_silence(library, name):
    frame, t = pytest.importorskip(library).DataFrame, np.arange(720) / 360
    with pytest.warns(UserWarning, match="looks like time"):
        ecgsk.denoise(frame({name: t, "II": np.sin(9 * t)}), 360)
    ecgsk.denoise(frame({name: np.sin(9 * t), "II": t}), 360)  # neither sign is enough alone
