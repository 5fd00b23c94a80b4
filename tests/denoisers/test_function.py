"""Beyond the common tests, which `support.Blur` puts it through."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from sklearn.model_selection import GridSearchCV

import ecgsk
from ecgsk import FunctionDenoiser

from ..support import FS, agreement, blur, ecg, live, noisy, packets, streamed


def low_pass(x, fs):
    return signal.sosfiltfilt(signal.butter(4, 30, fs=fs, output="sos"), x)


def test_it_gives_what_the_function_gives():
    x = noisy(10)
    assert_array_equal(FunctionDenoiser(FS, low_pass).denoise(x), low_pass(x, FS))


@pytest.mark.parametrize("reach", [0, 0.3, 5])
def test_short_stretches_are_padded(reach):
    mine, x = FunctionDenoiser(FS, low_pass, reach), noisy(1)
    assert_allclose(mine.denoise(x[:1]), x[:1])
    assert agreement(low_pass(x, FS)[60:140], mine.denoise(x[:200])[60:140]) > 60
    assert np.isfinite(live(mine, packets(x[:20], 3))).all()


def test_a_window_as_wide_as_the_reach_always_fits():
    mine = FunctionDenoiser(FS, lambda x, fs: np.convolve(x, np.ones(2 * fs + 1), "same"), reach=1)
    assert_allclose(streamed(mine.stream(), packets(noisy(5))), mine.denoise(noisy(5)))


def test_the_function_gets_its_own_finite_copy_in_the_given_unit():
    seen = []

    def double(x, fs):
        seen.append((x.copy(), fs))
        x *= 2
        return list(x)

    x = np.stack([1e-80 * noisy(10), np.full(10 * FS, np.nan)])
    x[0, 50:60] = np.nan
    before = x.copy()
    assert_array_equal(FunctionDenoiser(float(FS), double).denoise(x, axis=1), 2 * before)
    assert_array_equal(x, before)
    ((given, fs),) = seen  # the lead that is all gap never reaches it
    assert np.isfinite(given).all()
    assert (given[0], type(fs)) == (x[0, 0], int)


@pytest.mark.parametrize(
    ("func", "fault"),
    [
        (lambda x, fs: x[1:], r"shape \(3599,\)"),
        (lambda x, fs: x[None], r"shape \(1, 3600\)"),
        (lambda x, fs: np.r_[np.nan, np.inf, x[2:]], "NaN or infinity at 2"),
        (lambda x, fs: None, "None"),
        (lambda x, fs: np.fft.ifft(x), "complex"),
        (lambda x, fs: (x, fs), "tuple"),
    ],
)
def test_a_bad_result_names_func(func, fault):
    with pytest.raises(ValueError, match=f"^func .*<lambda>.*{fault}"):
        FunctionDenoiser(FS, func).denoise(noisy(10))


def test_in_a_chain_that_streams():
    chain = ecgsk.make_chain(ecgsk.QVRBaselineRemover(FS), FunctionDenoiser(FS, low_pass, 1))
    x = noisy(20)
    assert agreement(chain.denoise(x), streamed(chain.stream(), packets(x))) > 60
    with pytest.raises(TypeError, match="FunctionDenoiser"):
        ecgsk.make_chain(low_pass).denoise(x)


def test_a_search_chooses_among_functions():
    clean = ecg(40).reshape(4, -1)
    X = ecgsk.datasets.add_noise(clean, FS, "white", 10, random_state=0)
    candidates = [partial(blur, seconds=seconds) for seconds in (0.0001, 0.004, 0.1)]
    search = GridSearchCV(FunctionDenoiser(FS, blur), {"func": candidates}, cv=2).fit(X, clean)
    assert search.best_index_ == 1
