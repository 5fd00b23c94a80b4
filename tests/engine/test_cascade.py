import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgsk._engine.filter import Cascade
from ecgsk._filters.adaptive import AdaptiveFilter
from ecgsk._filters.tikhonov import low_pass
from ecgsk._filters.wander import WanderFilter
from tests.rhythms import RAT, draw, regular
from tests.support import FS, noisy

STEPS = {
    "w": WanderFilter(FS, 0.5),
    "q": WanderFilter(FS, 5.0),  # too quick for a spline
    "a": AdaptiveFilter(FS, 1.0),
    "l": low_pass(40.0, FS),  # the one that does not work in place
}


@pytest.mark.parametrize(("n_rows", "seconds"), [(1, 1), (19, 10), (3, 100)])
@pytest.mark.parametrize("names", ["w", "lw", "lq", "la", "wl", "lwa", "lwla", "llal"])
def test_steps_in_place_give_what_they_would_one_by_one(names, n_rows, seconds):
    x = noisy(100)[: seconds * FS] * np.linspace(1, 2, n_rows)[:, None]
    x[0, seconds * FS // 2 :] += 30
    x[1:2] = 0.02 * x[1:2] + draw(regular(375, seconds), seconds, FS, RAT)
    given, expected = x.copy(), x
    for name in names:
        expected = STEPS[name](expected)
    assert_allclose(Cascade([STEPS[name] for name in names])(given), expected, atol=1e-9)
    assert_array_equal(given, x)
