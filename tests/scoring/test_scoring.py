import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV, cross_validate
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

import ecgsk
from ecgsk import metrics, scoring
from ecgsk.datasets import add_noise
from ecgsk.neurokit._peaks import match_f1
from tests import rhythms
from tests.support import FS

PEAKS = [np.round(rhythms.regular(bpm, 15) * FS).astype(int) for bpm in (60, 70, 80, 90)]
TIMES = [peaks / FS for peaks in PEAKS]
CLEAN = np.stack([rhythms.draw(times, 15, FS) for times in TIMES])
NOISY = add_noise(CLEAN, FS, "white", 3, random_state=0)
SCORERS = {
    "snr": scoring.snr_scorer(),
    "improvement": scoring.snr_improvement_scorer(),
    "blind": scoring.blind_scorer(FS),
    "rpeak": scoring.rpeak_scorer(FS),
    "hrv": scoring.hrv_scorer(FS),
    "qrs": scoring.wave_scorer(FS),
}
IDENTITY = FunctionTransformer()
SMOOTHER = ecgsk.TikhonovSmoother(FS, cutoff=25).fit(NOISY)
every_scorer = pytest.mark.parametrize("scorer", SCORERS.values(), ids=SCORERS)


def test_snr_scorers_are_the_metrics():
    estimate = SMOOTHER.transform(NOISY)
    snr = metrics.snr(CLEAN, estimate)
    assert SCORERS["snr"](SMOOTHER, NOISY, CLEAN) == pytest.approx(snr)
    assert SCORERS["improvement"](SMOOTHER, NOISY, CLEAN) == pytest.approx(snr - 3)
    assert SCORERS["blind"](SMOOTHER, NOISY) == SMOOTHER.score(NOISY)


def test_perfect_scores():
    assert SCORERS["snr"](IDENTITY, CLEAN, CLEAN) == 100
    for y in (PEAKS, CLEAN, pd.Series(PEAKS, index=[4, 5, 6, 7])):
        assert SCORERS["rpeak"](IDENTITY, -CLEAN, y) == 1
        assert SCORERS["hrv"](IDENTITY, -CLEAN, y) == 0


def test_tolerance_is_in_seconds():
    late = [peaks + 9 for peaks in PEAKS]
    assert scoring.rpeak_scorer(FS, tolerance=0.025)(IDENTITY, CLEAN, late) == 1
    assert scoring.rpeak_scorer(FS, tolerance=0.02)(IDENTITY, CLEAN, late) == 0


def test_hrv_error_is_relative_to_the_reference():
    every_other = [peaks[::2] for peaks in PEAKS]
    score = scoring.hrv_scorer(FS, ["MeanNN"])(IDENTITY, CLEAN, every_other)
    assert score == pytest.approx(-0.5, abs=0.002)
    assert scoring.hrv_scorer(FS, ["pNN50"])(IDENTITY, CLEAN, PEAKS) == 0  # 0 against 0


@given(*[st.lists(st.integers(0, 60), min_size=1, unique=True).map(sorted)] * 2, st.integers(0, 9))
def test_matching_is_one_to_one_and_the_largest(reference, found, tolerance):
    close = np.abs(np.subtract.outer(reference, found)) <= tolerance
    most = close[linear_sum_assignment(close, maximize=True)].sum()
    assert match_f1(np.array(reference), np.array(found), tolerance) == 2 * most / sum(close.shape)


def test_beats_in_a_gap_are_not_missed():
    holed = CLEAN[:1].copy()
    holed[:, 5 * FS : 9 * FS] = np.nan
    assert SCORERS["rpeak"](IDENTITY, holed, PEAKS[:1]) == 1
    assert SCORERS["hrv"](IDENTITY, holed, PEAKS[:1]) == 0


@every_scorer
def test_leads_frames_and_pickles(scorer):
    expected = scorer(SMOOTHER, NOISY, CLEAN)
    assert pickle.loads(pickle.dumps(scorer))(SMOOTHER, NOISY, CLEAN) == expected
    assert scorer(SMOOTHER, NOISY.reshape(2, 2, -1), CLEAN.reshape(2, 2, -1)) == expected
    frame = pd.DataFrame(NOISY).add_prefix("t")
    fitted = ecgsk.TikhonovSmoother(FS, cutoff=25).fit(frame)
    assert scorer(fitted, frame, pd.DataFrame(CLEAN)) == pytest.approx(expected)


def test_the_leads_of_a_row_share_its_peaks():
    assert SCORERS["rpeak"](IDENTITY, np.stack([CLEAN, -CLEAN], axis=1), PEAKS) == 1


@every_scorer
@pytest.mark.parametrize(
    "destroy",
    [
        np.zeros_like,
        lambda x: np.full_like(x, np.inf),
        lambda x: np.where(x > 0, x, np.nan),
        lambda x: 1e200 * np.random.default_rng(0).normal(size=x.shape),
    ],
)
def test_a_destroyed_signal_scores_badly_but_finitely(scorer, destroy):
    score = scorer(FunctionTransformer(destroy), NOISY, CLEAN)
    assert -np.inf < score < scorer(SMOOTHER, NOISY, CLEAN) - 0.5


def test_all_scorers_at_once_over_a_grid_of_whole_denoisers():
    grid = {"step": ["passthrough", SMOOTHER]}
    search = GridSearchCV(Pipeline([("step", None)]), grid, scoring=SCORERS, refit="blind", cv=2)
    results = search.fit(NOISY, CLEAN).cv_results_
    ranks = {name: results[f"rank_test_{name}"].tolist() for name in SCORERS}
    assert ranks.pop("qrs") == [1, 2]  # what is best by every other score lowers the QRS complex
    assert all(rank == [2, 1] for rank in ranks.values())


def test_ragged_peaks_and_no_y_in_other_searches():
    scores = cross_validate(SMOOTHER, NOISY, PEAKS, scoring=SCORERS["rpeak"], cv=2)
    assert scores["test_score"].min() > 0.9
    cutoffs = {"cutoff": [3, 30, 150]}
    search = RandomizedSearchCV(SMOOTHER, cutoffs, n_iter=3, scoring=SCORERS["blind"], cv=2)
    assert search.fit(NOISY).best_params_ == {"cutoff": 30}


@pytest.mark.parametrize("name", ["snr", "improvement", "rpeak", "hrv"])
@pytest.mark.parametrize("y", [None, [0, 1, 0, 1], list("NVNV"), CLEAN[:3], CLEAN.T, PEAKS[:3]])
def test_a_wrong_y_is_told_what_is_expected(name, y):
    with pytest.raises(ValueError, match=r"y must .*the clean signals.*\(4, 5400\)"):
        SCORERS[name](SMOOTHER, NOISY, y)


@pytest.mark.parametrize(
    "y", [TIMES, CLEAN[:, :-1], [p[::-1] for p in PEAKS], [p + 15 * FS for p in PEAKS]]
)
def test_wrong_peaks(y):
    with pytest.raises(ValueError, match=r"Each row of y must .* positions"):
        SCORERS["rpeak"](SMOOTHER, NOISY, y)


@every_scorer
def test_an_estimator_that_is_no_denoiser(scorer):
    with pytest.raises(ValueError, match="keeps X's shape"):
        scorer(FunctionTransformer(np.diff), NOISY, CLEAN)


@pytest.mark.parametrize(
    ("factory", "bad"),
    [
        (scoring.blind_scorer, {"fs": -1}),
        (scoring.rpeak_scorer, {"tolerance": 50}),
        (scoring.rpeak_scorer, {"method": "best"}),
        (scoring.hrv_scorer, {"features": ["Mean"]}),
    ],
)
def test_a_bad_parameter_fails_before_the_search(factory, bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        factory(**{"fs": FS} | bad)
