"""What every denoiser does. A newly exported one is held to all of this."""

import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from sklearn.utils.estimator_checks import parametrize_with_checks

from ecgsk import MultiLeadDenoiser, metrics
from ecgsk._engine import pieces as _pieces

from ..support import DENOISERS, FIXED, FS, agreement, ecg, make, noisy

each = pytest.mark.parametrize("cls", DENOISERS)


@pytest.mark.filterwarnings("ignore::ecgsk.AxisWarning")
@parametrize_with_checks([cls(FS) for cls in DENOISERS])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@each
def test_every_layout_gives_the_same_rows(cls):
    X = np.stack([noisy(12, start) for start in range(0, 120, 20)])
    rows = np.stack([make(cls).denoise(x) for x in X])
    results = [
        make(cls).fit_transform(X),
        make(cls, n_jobs=-1).fit(X[:, :500]).predict(np.asfortranarray(X)),
    ]
    if cls is not MultiLeadDenoiser:  # which takes these for the leads of one recording
        pairs = X.reshape(3, 2, -1)
        results += [
            make(cls).fit_transform(pairs).reshape(6, -1),
            make(cls).denoise(X.T.tolist(), axis=0).T,
            make(cls).denoise(pairs.swapaxes(1, 2), axis=1).swapaxes(1, 2).reshape(6, -1),
        ]
    assert min(agreement(rows, result) for result in results) > 100


@each
def test_pieces_and_threads_leave_no_seam(cls):
    x = noisy(400)
    x[71_000:73_500] = x[35_990:36_010] = np.nan
    whole = make(cls).denoise(x)
    assert_allclose(make(cls, n_jobs=4).denoise(x), whole, atol=1e-4)


@each
def test_neither_input_nor_estimator_changes(cls):
    x, denoiser = noisy(20)[::-2], cls(FS)
    x[100] = np.nan
    x.flags.writeable = False
    before = pickle.dumps((x, denoiser))
    denoiser.denoise(x)
    assert pickle.dumps((x, denoiser)) == before


@each
@pytest.mark.parametrize("scale", [-1, 1e-9, 1e6])
def test_no_unit_or_polarity_is_assumed(cls, scale):
    x = noisy(20)
    assert agreement(cls(FS).denoise(x), cls(FS).denoise(scale * x) / scale) > 60


@each
def test_only_float32_stays_float32(cls):
    counts = np.round(200 * noisy(5))
    expected = make(cls).denoise(counts)
    for dtype in (np.int16, ">i4", np.float16, np.longdouble):
        assert_array_equal(make(cls).denoise(counts.astype(dtype)), expected, strict=True)
    single = make(cls).fit_transform(counts[None].astype(np.float32))[0]
    assert_array_equal(single, expected.astype(np.float32), strict=True)


@each
def test_a_gap_stays_in_its_place(cls):
    x = noisy(40) + 50
    holed = x.copy()
    opens_on_a_beat = 10 * FS + np.argmax(x[10 * FS : 11 * FS]) + 1
    holed[:30] = holed[2000] = holed[opens_on_a_beat : 13 * FS] = holed[-1] = np.nan
    out, whole = make(cls).denoise(holed), make(cls).denoise(x)
    assert_array_equal(np.isnan(out), np.isnan(holed))
    assert np.nanmax(np.abs(out - whole)) < 0.25 * np.ptp(ecg(10))
    assert agreement(whole[25 * FS : 35 * FS], out[25 * FS : 35 * FS]) > 25
    assert np.isnan(cls(FS).denoise(np.full(500, np.nan))).all()


@each
def test_short_and_flat_signals(cls):
    for n in [*range(1, 20), 35, 36, 37, 100, 1000]:
        assert np.isfinite(cls(FS).denoise(noisy(3)[:n])).all()
        assert np.ptp(cls(FS).denoise(np.full(n, -3e4))) < 1e-6


@each
@pytest.mark.parametrize("fs", [100, 130.06, 1000, 10_000])
def test_defaults_work_at_any_rate(cls, fs):
    high_pass = signal.butter(2, 1.5, "high", fs=FS, output="sos")
    clean = signal.resample(signal.sosfiltfilt(high_pass, ecg(12)), round(12 * fs))
    x = clean + np.random.default_rng(0).normal(0, clean.std() / 3, len(clean))
    assert metrics.snr(clean, cls(fs).denoise(x)) > 7
    assert cls(fs).stream().latency <= 5


@each
@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, "text", [[1]]], ids=str)
def test_a_bad_value_names_its_parameter(cls, bad):
    for name in cls(FS).get_params().keys() - ({"n_jobs"} if bad == -1 else set()):
        with pytest.raises((ValueError, TypeError), match=name):
            cls(FS).set_params(**{name: bad}).denoise(noisy(1))


@each
def test_infinity_and_nothing_are_refused(cls):
    X = noisy(2)[None]
    fitted, spoiled = cls(FS).fit(X), np.c_[X, -np.inf]
    for method in (cls(FS).fit, fitted.transform, fitted.score, lambda x: cls(FS).denoise(x[0])):
        with pytest.raises(ValueError, match="infinity"):
            method(spoiled)
        with pytest.raises(ValueError, match=r"minimum of 1|at least one"):
            method(X[:, :0])


@each
def test_pandas_keeps_its_labels(cls):
    index = pd.date_range("2020-01-01", periods=5 * FS, freq="3ms")
    frame = pd.DataFrame({"I": noisy(5), "II": noisy(5, 9)}, index=index).astype({"I": "Float64"})
    frame.iloc[7, 0] = pd.NA
    out = make(cls).denoise(frame)
    expected = make(cls).denoise(frame.to_numpy(float, na_value=np.nan), axis=0)
    pd.testing.assert_frame_equal(out, pd.DataFrame(expected, index, frame.columns))
    alone = make(cls).denoise(frame[["I"]])["I"]
    pd.testing.assert_series_equal(make(cls).denoise(frame["I"]), alone)


@each
def test_one_estimator_serves_many_threads(cls):
    X = np.stack([noisy(10, start) for start in range(8)])[:, None]
    fitted = cls(FS).fit(X)
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(fitted.transform, X)), list(map(fitted.transform, X)))


def _denoise_with_all():
    return [make(cls, n_jobs=2).denoise(noisy(200)) for cls in DENOISERS]


@pytest.mark.skipif(sys.platform != "linux", reason="fork is safe on Linux alone")
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_threads_work_after_fork():
    assert 200 * FS > 2 * _pieces._SMALLEST_SHARE
    before = _denoise_with_all()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(_denoise_with_all).get(timeout=120), before)


@pytest.mark.parametrize("cls", [cls for cls in DENOISERS if cls.__name__ in FIXED])
def test_a_kernel_that_looks_for_gaps_itself_misses_none(cls):
    x, denoiser = noisy(30).reshape(2, -1), make(cls)
    for position in [*range(40), *range(40, 5360, 97), *range(-40, 0)]:
        holed = x.copy()
        holed[position % 2, position] = np.nan
        assert_array_equal(np.isnan(denoiser.denoise(holed, axis=1)), np.isnan(holed))
