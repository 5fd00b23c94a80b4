import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ecgsk.denoisers._beat_gains import Constants, Gains, Levels, find_gains


def plain_gains(at, c, strength):
    motion = at.motion * above(at.motion, c.least_motion + c.motion_over_waves * at.waves)
    noise = (c.motion * motion + c.broadband * at.broadband[0]) ** 2
    signal = (
        at.scarcity
        + c.atrial_waves * at.waves**2 / noise
        + c.lone_wave * at.diastole * at.wave * (at.wave / at.waves) ** 2
    )
    slow_signal = c.slow_signal * signal + c.slow_margin * motion
    allowed = at.trust * (1 - at.diastole * above(at.irregularity**2, c.irregular**2))
    fast = allowed * fast_gains(at, c, strength)
    quiet_fast = c.quiet_fast + c.quiet_complex * at.fast_template
    return Gains(
        shared=above(at.shared, c.shared_wave * at.waves),
        motion=allowed * share(strength * motion, slow_signal),
        broad=allowed * share(strength * noise, signal),
        sharp=allowed * share(strength * noise, c.sharp_signal * signal),
        baseline=at.coverage * (1 - above(at.motion, c.quiet_motion)),
        shaved=at.trust * (1 - share(strength * at.broadband[0], c.quiet_slow)),
        fast=np.r_[fast, (fast - at.trust) * share(quiet_fast, strength * at.broadband)],
    )


def fast_gains(at, c, strength):
    noise = at.broadband * share(at.broadband, c.least_broadband)
    smoother_error = noise * share(at.fast_template, c.smoother_knee * noise)
    template_error = c.template_noise * at.scarcity * noise + c.spike * at.fast_residual**2 / noise
    return share(strength * smoother_error, template_error)


def share(part, rest):
    return part / (part + rest)


def above(power, threshold):
    return share(power**2, threshold**2)


@given(n=st.integers(1, 200), strength=st.floats(0.01, 100))
def test_gains_match_their_equations(kernels, n, strength):
    rng = np.random.default_rng(n)
    rows = np.r_[rng.random((6, n)), 10 ** rng.uniform(-4, 1, (10, n))]
    levels = Levels(*rows[:10], *rows[10:].reshape(3, 2, n))
    expected = np.vstack(plain_gains(levels, Constants(), strength))
    found = kernels.gains.find(list(rows), Constants()._asdict(), strength)
    assert_allclose(found, expected, atol=1e-12)
    assert_allclose(np.vstack(find_gains(levels, Constants(), strength)), expected, atol=1e-12)


@pytest.mark.parametrize("lengths", [[5] * 15, [5] * 15 + [4], [0] * 16])
def test_rows_that_do_not_fit_are_refused(kernels, lengths):
    with pytest.raises(ValueError, match="rows of one length"):
        kernels.gains.find([np.ones(n) for n in lengths], Constants()._asdict(), 1.0)
