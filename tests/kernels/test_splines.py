import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import signal

from .strategies import random_rows


@given(hop=st.sampled_from([8, 16, 40]), more=st.integers(0, 500))
def test_splines_match_their_equations(kernels, hop, more):
    x, basis = random_rows(2, 12 * hop + more), random_rows(1, 4 * hop, 1)[0]
    coefficients = kernels.splines.project(x, basis)
    assert_allclose(coefficients, sliding_window_view(x, 4 * hop, 1)[:, ::hop] @ basis / hop)

    out, covered = np.full(x.shape, np.nan), np.s_[:, 3 * hop : coefficients.shape[1] * hop]
    kernels.splines.subtract(x, basis, coefficients, out)
    spline = signal.upfirdn(basis, coefficients, hop)
    assert_allclose(out[covered], x[covered] - spline[covered])
    assert np.isfinite(out).sum() == out[covered].size


def test_arrays_that_do_not_fit_are_refused(kernels):
    x = np.ones((1, 100))
    for length in (0, 36, 64):
        with pytest.raises(ValueError, match="hop"):
            kernels.splines.project(x, np.ones(length))
    with pytest.raises(ValueError, match="shape"):
        kernels.splines.subtract(x, np.ones(32), x, x.copy())
