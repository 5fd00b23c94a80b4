"""Every door of the package treats what it is given alike."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ecgsk.neurokit import HRVFeatures, extract_beats, find_peaks, process
from tests.neurokit.signals import X, with_gap
from tests.support import FS

HOLED = with_gap(X[: 8 * FS], 3.5, 5.3)
DOORS = {
    "find_peaks": lambda x: find_peaks(x, FS),
    "extract_beats": lambda x: extract_beats(x, [1300], FS),
    "HRVFeatures": lambda x: HRVFeatures(FS).fit_transform([x]),
    "process": lambda x: process(x, FS)[0],
}
each_door = pytest.mark.parametrize("door", DOORS.values(), ids=DOORS)


@each_door
@pytest.mark.filterwarnings("ignore:x has gaps", "ignore::DeprecationWarning:neurokit2")
def test_whatever_is_missing_is_a_gap(door):
    polars, expected = pytest.importorskip("polars"), door(HOLED)
    nullable = pd.Series(HOLED).astype("Float64")
    masked = np.ma.masked_equal(np.nan_to_num(HOLED, nan=-32768), -32768)
    for x in (masked, nullable, nullable.tolist(), polars.Series(HOLED, nan_to_null=True)):
        assert_array_equal(door(x), expected)


@each_door
def test_ragged_signals_are_named(door):
    with pytest.raises(ValueError, match="differ in length"):
        door([X, X[1:]])


@each_door
def test_times_are_no_signal(door):
    times = pytest.importorskip("polars").Series(np.arange(999).astype("datetime64[ms]"))
    with pytest.raises(TypeError, match="numbers"):
        door(times)
