import numpy as np
import pytest
from matplotlib.patches import StepPatch
from numpy.testing import assert_allclose

import ecgsk
from ecgsk.plotting import _quality, plot_quality
from tests.neurokit.signals import X, with_gap
from tests.plotting.test_plotting import render
from tests.support import FS


def test_each_lane_shows_its_own_trouble():
    leads = [with_gap(X, 6, 12), with_gap(X, 15, 18, 0.3)]
    recording = ecgsk.Recording(leads, FS, ["$^$", "$^$"], ["mV", "mV"])
    figure, shares = plot_quality(recording), ecgsk.assess_quality(recording).usable.mean(axis=1)
    rate, *lanes = figure.axes
    assert_allclose(rate.lines[0].get_ydata(), 70, rtol=0.03)
    for lane, share, (start, stop) in zip(lanes, shares, [(6, 12), (15, 18)], strict=True):
        steps = [patch.get_data() for patch in lane.patches]
        heights, times = sum(step.values - step.baseline for step in steps), steps[0].edges[:-1]
        assert heights.mean() == pytest.approx(1 - share)
        assert_allclose(heights[(times > start) & (times < stop - 0.1)], 1)
    assert render(figure)


def test_many_beats_are_summarised(monkeypatch):
    monkeypatch.setattr(_quality, "_MOST_DOTS", 50)
    rate = plot_quality(np.tile(X, 4), FS).axes[0]
    *_, median = rate.findobj(StepPatch)
    assert not rate.lines
    assert_allclose(median.get_data().values, 70, rtol=0.02)


@pytest.mark.parametrize("x", [[1.0], np.zeros(999), np.full(999, np.nan)])
def test_nothing_is_drawn_too(x):
    assert render(plot_quality(x, FS))
