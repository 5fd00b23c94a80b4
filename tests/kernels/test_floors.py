import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

lengths = st.sampled_from([1, 2, 13, 64, 1024, 1100])


def running(statistic, x, half):
    padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(half, half)], "reflect")
    return statistic(sliding_window_view(padded, 2 * half + 1, axis=-1), axis=-1)


@given(n=lengths, n_measured=st.integers(1, 4), half=st.integers(0, 40))
def test_track(kernels, n, n_measured, half):
    rng = np.random.default_rng(n + half)
    powers, (scales, widths) = rng.lognormal(size=(4, 2, n)), rng.random((2, n_measured))
    floors = scales[:, None, None] * running(np.median, powers[:n_measured], 6)
    power = running(np.mean, np.sqrt(powers[-2] + powers[-1]), half) ** 2
    last = np.minimum(floors[-1], np.maximum(0.1 * power, 0.5 * floors[0]))
    total = 2 * np.tensordot(widths, floors, 1)

    noise, share = kernels.floors.track(powers, scales, widths, half, 0.3, 0.1, 0.5, 2)
    assert_allclose(noise, 2 * np.array([*np.maximum(floors[:-1], floors[1:]), last]))
    assert_allclose(share, 1 / (1 + (0.3 * power / total) ** 2))


@given(n=lengths, span=st.integers(0, 3), half=st.integers(0, 40))
def test_towering(kernels, n, span, half):
    x = np.random.default_rng(n + half).lognormal(size=(2, n))
    spans = running(np.mean, x, span)
    counts = np.interp(spans / running(np.median, spans, 6), (1.5, 3), (0, 1))
    expected = running(np.mean, counts, half)
    found, least = kernels.floors.towering(x, span, half, 1.5, 3)
    assert_allclose(found, expected, atol=1e-12)
    assert least == pytest.approx(expected.min(), abs=1e-12)


def test_settings_that_would_leave_the_arrays_are_refused(kernels):
    with pytest.raises(ValueError, match="levels"):
        kernels.floors.track(np.ones((2, 1, 9)), np.ones(3), np.ones(3), 1, 1, 1, 1, 1)
    with pytest.raises(ValueError, match="span"):
        kernels.floors.towering(np.ones((1, 9)), -1, 1, 1, 2)
