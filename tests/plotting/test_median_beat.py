import io

import numpy as np
import pytest

import ecgsk
from ecgsk.plotting import plot_median_beat

from ..rhythms import QRST, draw, regular

FS = 250
X = draw(regular(60, 10), 10, FS)


def drawn(beat):
    """The axes, each trace's height, and the time of each boundary."""
    (axes,) = plot_median_beat(beat, title="$x$_").axes
    heights = [np.ptp(line.get_ydata()) for line in axes.lines if len(line.get_xdata()) > 2]
    return axes, heights, [line.get_xdata()[0] for line in axes.lines[len(heights) :]]


def test_leads_and_boundaries_are_drawn():
    beat = ecgsk.median_beat(np.column_stack([X, X / -2]), FS, axis=0)
    axes, heights, times = drawn(beat)
    assert heights == pytest.approx(np.ptp(beat.signals, axis=0))
    assert times == [beat.p_onset, beat.qrs_onset, beat.qrs_end, beat.t_end]
    assert f"QT {1000 * beat.qt:.0f} ms" in axes.get_title("left")


@pytest.mark.parametrize(
    ("units", "label", "ratio"),
    [
        (("mV", "µV"), "mV", 2),
        (("mV", ""), "of each lead's height", 1),
        (("", ""), "of each lead's height", 1),
    ],
)
def test_leads_in_different_units_share_a_scale(units, label, ratio):
    recording = ecgsk.Recording(np.stack([X, 2000 * X]), FS, ("_I", r"$\II$"), units)
    axes, heights, _ = drawn(ecgsk.median_beat(recording))
    assert (axes.get_ylabel(), heights[1] / heights[0]) == (label, pytest.approx(ratio))
    assert [text.get_text() for text in axes.get_legend().get_texts()] == list(recording.leads)
    axes.figure.savefig(io.BytesIO(), format="png", dpi=20)


def test_what_is_unknown_is_said_and_not_drawn():
    axes, _, times = drawn(ecgsk.median_beat(draw(regular(60, 10), 10, FS, QRST), FS))
    assert len(times) == 3
    assert "PR unknown" in axes.get_title("left")
    axes, heights, times = drawn(ecgsk.median_beat(np.zeros(1000), FS))
    assert (heights, times, axes.get_title("left")) == ([], [], "Under three usable beats")


def test_a_signal_is_no_median_beat():
    with pytest.raises(TypeError, match="median_beat"):
        plot_median_beat(X)
