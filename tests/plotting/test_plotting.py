import io
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgsk.plotting import plot_denoising

FS = 250
TIMES = np.arange(20 * FS) / FS
CLEAN = np.sin(2 * np.pi * TIMES) ** 15
RAW = CLEAN + 0.2 * np.sin(2 * np.pi * 50 * TIMES)


def render(figure):
    buffer = io.BytesIO()
    figure.savefig(buffer, format="raw", dpi=20)
    return buffer.getvalue()


def test_strips_show_the_chosen_stretch_and_its_gaps():
    raw = RAW.copy()
    raw[1000:1100] = np.nan
    *strips, _ = plot_denoising(raw, CLEAN, FS, start=2, duration=5).axes
    for axes, expected in zip(strips, (raw, CLEAN, raw - CLEAN), strict=True):
        assert_allclose(axes.lines[0].get_xdata(), TIMES[500:1750])
        assert_array_equal(axes.lines[0].get_ydata(), expected[500:1750])
        bottom, top = axes.get_ylim()
        assert bottom < np.nanmin(expected) < np.nanmax(expected) < top
    assert_allclose(np.diff([np.ptp(axes.get_ylim()) for axes in strips]), 0, atol=1e-12)


def test_the_spectrum_of_what_was_removed_peaks_at_the_hum():
    removed = plot_denoising(RAW, CLEAN, FS).axes[-1].lines[-1]
    assert removed.get_label() == "Removed"
    assert removed.get_xdata()[np.argmax(removed.get_ydata())] == 50


@pytest.mark.parametrize(("scale", "unit", "step"), [(1, "mV", "0.5"), (1000, "µV", "500")])
def test_the_paper_is_square_and_states_its_scale(scale, unit, step):
    axes = plot_denoising(scale * RAW, scale * CLEAN, FS, units=unit).axes[1]
    assert f"0.2 s × {step} {unit}" in [text.get_text() for text in axes.texts]
    corners = axes.transData.transform([(0, 0), (0.2, float(step))])
    assert_allclose(*(corners[1] - corners[0]))


def test_many_leads_get_a_row_each():
    names = ["I", "II", "$_$", "V1"]
    figure = plot_denoising([RAW] * 4, [CLEAN] * 4, FS, leads=names, title="$^$")
    assert [axes.get_ylabel() for axes in figure.axes[::4]] == names
    assert render(figure)


@pytest.mark.parametrize(
    "signal", [[1.0], RAW[:9], np.zeros(300), np.full(300, np.nan), 1e9 + 1e-7 * RAW]
)
def test_short_flat_and_missing_signals_are_drawn(signal):
    assert render(plot_denoising(signal, signal, FS))


def test_threads_draw_the_same_picture_without_pyplot(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: plot_denoising(RAW, CLEAN, FS)._repr_png_(), range(2))
    assert first.startswith(b"\x89PNG")
    assert first == second


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"clean": CLEAN[1:]}, "same shape"),
        ({"raw": RAW[:, None], "clean": CLEAN[:, None]}, r"raw\.T"),
        ({"raw": RAW + np.inf}, "infinity"),
        ({"raw": [RAW, RAW[1:]]}, "differ in length"),
        ({"fs": 0}, "fs"),
        ({"start": 20}, "0 to 20 s"),
        ({"duration": 0}, "duration"),
        ({"leads": ["I", "II"]}, "leads"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        plot_denoising(**{"raw": RAW, "clean": CLEAN, "fs": FS, **change})


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_in_a_data_frame_time_runs_down_the_rows(library):
    frame = pytest.importorskip(library).DataFrame({"I": [None, *RAW[1:]], "II": CLEAN})
    axes = plot_denoising(frame, frame, FS).axes
    assert [strip.get_title("left") for strip in axes[::4]] == ["I", "II"]
    assert_array_equal(axes[0].lines[0].get_ydata(), np.r_[np.nan, RAW[1:2500]])


def test_a_mask_is_a_gap():
    drawn = plot_denoising(np.ma.masked_greater(RAW, 1), CLEAN, FS).axes[0].lines[0].get_ydata()
    assert_array_equal(np.isnan(drawn), RAW[:2500] > 1)
