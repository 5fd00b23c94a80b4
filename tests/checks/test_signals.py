"""Every door takes the same inputs, and marks the same samples as missing."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import ecgsk
from ecgsk import TikhonovSmoother, metrics, scoring
from ecgsk.datasets import add_noise

from ..support import FS, noisy

COUNTS = np.round(200 * np.stack([noisy(1), noisy(1, 5)])).astype(int)
HOLE = np.arange(COUNTS.size).reshape(COUNTS.shape) == 7
HOLED = np.where(HOLE, np.nan, COUNTS)
MASKED = np.ma.array(COUNTS, mask=HOLE)
SPELLINGS = {
    "mask": MASKED,
    "mask over objects": MASKED.astype(object),
    "list of masked rows": list(MASKED),
    "lists with np.ma.masked": [list(row) for row in MASKED],
    "lists with None": MASKED.tolist(),
    "lists with pd.NA": np.where(HOLE, pd.NA, COUNTS).tolist(),
    "objects with pd.NA": np.where(HOLE, pd.NA, COUNTS),
    "nullable frame": pd.DataFrame(HOLED).astype("Int64"),
    "list of nullable series": [pd.Series(row).astype("Int64") for row in HOLED],
    "polars nulls": pl.DataFrame(MASKED.tolist(), orient="row"),
}
SMOOTHER = TikhonovSmoother(FS, cutoff=30)
DOORS = {
    "Recording": lambda X: ecgsk.Recording(X, FS, ["I", "II"], ["", ""]).signals,
    "denoise": lambda X: np.asarray(SMOOTHER.denoise(X, axis=1)),
    "transform": lambda X: TikhonovSmoother(FS).fit_transform(X),
    "push": lambda X: SMOOTHER.stream(latency=0).push(X),
    "partial_fit": lambda X: TikhonovSmoother(FS).partial_fit(X).transform(X),
    "add_noise": lambda X: add_noise(X, FS, "white", 10, random_state=0),
    "metrics": lambda X: metrics.rmse(X, COUNTS[::-1]),
    "score": lambda X: TikhonovSmoother(FS).fit(COUNTS).score(COUNTS, X),
    "scorer": lambda X: scoring.snr_scorer()(TikhonovSmoother(FS).fit(COUNTS), COUNTS, X),
}


@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_whatever_is_missing_is_a_gap(door, spelling):
    assert_array_equal(DOORS[door](SPELLINGS[spelling]), DOORS[door](HOLED))


@pytest.mark.parametrize("door", sorted(DOORS.keys() - {"score", "scorer"}))
@pytest.mark.parametrize("holder", [list, lambda rows: np.array(rows, object), pd.Series])
def test_ragged_signals_are_named_as_such(door, holder):
    with pytest.raises(ValueError, match="differ in length"):
        DOORS[door](holder([noisy(1), noisy(2)]))


def test_polars_comes_back_with_its_names():
    frame = pl.DataFrame({"I": noisy(3), "II": noisy(3, 9)}).cast(pl.Float32)
    out = SMOOTHER.denoise(frame)
    assert out.schema == frame.schema
    assert_array_equal(out.to_numpy(), SMOOTHER.denoise(frame.to_numpy(), axis=0))
    lead = SMOOTHER.denoise(frame["II"])
    assert lead.name == "II"
    assert_array_equal(lead.to_numpy(), SMOOTHER.denoise(frame["II"].to_numpy()))


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("dtype", ["datetime64[ms]", "timedelta64[ms]"])
def test_a_column_of_times_is_no_lead(library, dtype):
    frame = library.DataFrame({"time": np.arange(FS).astype(dtype), "II": noisy(1)})
    with pytest.raises(TypeError, match="only the columns that are leads"):
        SMOOTHER.denoise(frame)


@pytest.mark.parametrize("library", [pd, pl])
def test_the_blind_scorer_hands_on_a_frame(library):
    X = np.stack([noisy(4), noisy(4, 5)])
    frame = library.DataFrame({f"t{i}": column for i, column in enumerate(X.T)})
    expected = TikhonovSmoother(FS).fit(X).score(X)
    assert scoring.blind_scorer(FS)(TikhonovSmoother(FS).fit(frame), frame) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: metrics.snr(np.eye(20, 3), np.ones((20, 3))),
        lambda: ecgsk.make_chain(TikhonovSmoother(FS)).fit(np.eye(20, 3)),
        lambda: ecgsk.IntervalFeatures(FS).fit_transform(np.zeros((1, 999))),
    ],
    ids=["metric", "chain", "fit_transform"],
)
def test_a_warning_names_the_users_line(call):
    with pytest.warns(UserWarning, match="signals") as caught:
        call()
    assert {warning.filename for warning in caught} == {__file__}
