import numpy as np
import pytest
import sklearn
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from ecgsk import RecursiveFilter, TikhonovSmoother, make_chain, metrics, scoring

from ..support import FS, ecg, noisy

X = np.stack([noisy(10, start) for start in (0, 20, 40)])
CLEAN = np.stack([ecg(10, start) for start in (0, 20, 40)])


@pytest.mark.parametrize(
    "join", [make_pipeline, make_chain, lambda *steps: make_pipeline(make_chain(*steps))]
)
def test_metadata_routing_changes_no_score(join):
    pipeline = join(RecursiveFilter(FS), TikhonovSmoother(FS))
    expected = pipeline.fit(X).score(X, CLEAN)
    with sklearn.config_context(enable_metadata_routing=True):
        assert pipeline.fit(X).score(X, CLEAN) == expected


@pytest.mark.parametrize("y", [CLEAN, None], ids=["clean", "blind"])
def test_a_weight_repeats_its_row(y):
    fitted, rows = TikhonovSmoother(FS).fit(X), [0, 0, 2]
    expected = fitted.score(X[rows], None if y is None else y[rows])
    assert fitted.score(X, y, sample_weight=[2, 0, 1]) == pytest.approx(expected)
    with pytest.raises(ValueError, match="sample_weight"):
        fitted.score(X, y, sample_weight=[1, -1, 1])


def test_equal_weights_change_no_blind_score_of_a_flat_row():
    rows = np.stack([X[0], np.zeros(X.shape[1])])
    fitted = TikhonovSmoother(FS).fit(rows)
    assert fitted.score(rows, sample_weight=[1, 1]) == pytest.approx(fitted.score(rows))


def test_the_inputs_own_gaps_are_no_fault():
    holed = np.where(np.arange(X.shape[1]) % 900 < 50, np.nan, X)
    fitted = TikhonovSmoother(FS).fit(holed)
    assert fitted.score(holed, CLEAN) == pytest.approx(scoring.snr_scorer()(fitted, holed, CLEAN))
    assert np.isfinite(metrics.snr_improvement(CLEAN, holed, fitted.transform(holed)))


def drop_the_worst(X):
    return np.where(np.abs(X - CLEAN - 1.5) > 0.4, np.nan, X)


@pytest.mark.parametrize("name", metrics.__all__)
def test_a_metric_warns_of_samples_that_the_estimate_dropped(name):
    given = [CLEAN, X] if name in ("snr_improvement", "removed_to_residual") else [CLEAN]
    rate = [FS] if name == "wave_errors" else []
    with pytest.warns(UserWarning, match="estimate is NaN"):
        getattr(metrics, name)(*given, drop_the_worst(X), *rate)


@pytest.mark.parametrize(
    "scorer",
    [
        scoring.snr_scorer(),
        scoring.snr_improvement_scorer(),
        scoring.blind_scorer(FS),
        scoring.rpeak_scorer(FS),
        scoring.hrv_scorer(FS),
    ],
)
def test_no_scorer_rewards_dropping_them(scorer):
    dodged, honest = (scorer(FunctionTransformer(f), X, CLEAN) for f in (drop_the_worst, None))
    assert dodged < honest
