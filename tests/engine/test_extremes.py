"""Extreme scales and rates are right, or refused at once."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgsk import AxisWarning, ECGDenoiser, TikhonovSmoother, metrics

from ..support import DENOISERS, FS, noisy

each = pytest.mark.parametrize("cls", DENOISERS)


@each
@pytest.mark.parametrize("scale", [2.0**-900, 2.0**-530, 2.0**-195, 2.0**400])
def test_an_extreme_scale_is_right(cls, scale):
    x = noisy(8)
    x[:3] = np.nan
    assert_allclose(cls(FS).denoise(scale * x) / scale, cls(FS).denoise(x), atol=1e-7)


@each
def test_a_value_too_large_to_square_is_refused(cls):
    with pytest.raises(ValueError, match="too large"):
        cls(FS).denoise(np.r_[noisy(2), np.nan, 1e160])


def test_streams_and_metrics_refuse_what_they_cannot_square():
    stream = ECGDenoiser(FS).stream(latency=0)
    with pytest.raises(ValueError, match="smaller unit"):
        stream.push(1e-160 * noisy(1))
    assert len(stream.push(noisy(1))) == FS
    for scale in (1e-170, 1e170):
        with pytest.raises(ValueError, match="Rescale"):
            metrics.snr(scale * noisy(1), scale * noisy(1, 3))


@each
@pytest.mark.parametrize("fs", [1e9, 1e300, 1e-300])
def test_an_absurd_rate_is_refused_by_name(cls, fs):
    for call in (cls(fs).fit, lambda X: cls(fs).denoise(X[0]), lambda _: cls(fs).stream()):
        with pytest.raises(ValueError, match="fs must"):
            call(np.zeros((1, 100)))


def test_the_wrong_axis_of_a_dask_array_warns():
    with pytest.warns(AxisWarning, match="axis=0") as caught:
        TikhonovSmoother(FS).denoise(da.zeros((2000, 2)), axis=1)
    assert caught[0].filename == __file__
