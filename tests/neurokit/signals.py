"""A regular rhythm that the tests of this package share."""

import numpy as np

from tests import rhythms
from tests.support import FS

TIMES = rhythms.regular(70, 30)
X = rhythms.draw(TIMES, 30, FS)
X.flags.writeable = False


def with_gap(x, start, stop, value=np.nan):
    holed = x.copy()
    holed[round(start * FS) : round(stop * FS)] = value
    return holed


# Two of its beats come early, from the ventricles.
EARLY = [10, 22]
ECTOPIC = rhythms.draw(np.delete(TIMES, EARLY), 30, FS)
ECTOPIC += rhythms.draw(TIMES[EARLY] - 0.35, 30, FS, rhythms.VENTRICULAR)
