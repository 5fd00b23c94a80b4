"""Exports of lab software: channels at several rates, free titles, and several blocks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk.io._text import lines as decoding
from tests.io.text.samples import FS, TIMES, N, X, Y, rows
from tests.io.text.test_devices import EXPORTS, LABCHART


def two_rates(k, phase=0, kept=range(N), empty="", header="time (s),Resp,ECG"):
    """The ECG fills every k-th row."""
    cells = ((TIMES[i], Y[i], X[i] if i % k == phase else empty) for i in kept)
    return header + "\n" + "".join(f"{t},{y},{x}\n" for t, y, x in cells)


def chart(titles, template="{t}\t{y}\t{x}\t{c}", n=N):
    ranges = "\t2.000 mV" * len(titles)
    titles = "\t".join(titles)
    return f"Interval=\t0.004 s\nChannelTitle=\t{titles}\nRange={ranges}\n" + rows(template, n)


@pytest.mark.parametrize(("k", "phase"), [(2, 0), (2, 1), (3, 2), (8, 0), (64, 0)])
@pytest.mark.parametrize(("empty", "header"), [("", "time (s),Resp,ECG"), ("NaN", "t,Resp,ECG")])
def test_a_column_that_fills_every_kth_row(read, k, phase, empty, header):
    text = two_rates(k, phase, empty=empty, header=header)
    slow, fast = read(text), read(text, leads="Resp")
    assert (slow.fs, fast.fs) == (FS / k, FS)
    assert_array_equal(slow.signals, [X[phase::k]])
    assert_array_equal(fast.signals, [Y])
    with pytest.raises(ValueError, match="mixed rates"):
        read(text, leads=["Resp", "ECG"])


@pytest.mark.parametrize("length", [100, 2**20])
def test_a_slow_channel_keeps_its_gaps(read, monkeypatch, length):
    monkeypatch.setattr(decoding, "CHUNK_LENGTH", length)
    text = two_rates(2, kept=np.r_[:100, 131:N]).replace(f",{X[200]}\n", ",\n")
    expected = np.where(X[200] == X, np.nan, X)
    expected[100:131] = np.nan
    assert_array_equal(read(text).signals, [expected[::2]])


@pytest.mark.parametrize("stated", [FS, FS / 2])
def test_a_stated_rate_may_be_that_of_the_rows_or_of_the_slow_channel(read, stated):
    assert read(f"Sample rate: {stated} Hz\n" + two_rates(2)).fs == FS / 2


def test_with_no_rate_the_fullest_columns_are_read(read):
    text = "a,b\n" + "".join(f"{Y[i]},{'' if i % 2 else X[i]}\n" for i in range(N))
    assert_array_equal(read(text, fs=FS).signals, [Y])
    assert_array_equal(read(text, fs=FS, leads="b").signals, [X[::2]])


def test_scattered_gaps_make_no_slow_channel(read):
    x = np.where(np.random.default_rng(0).random(N) < 0.5, np.nan, X)
    text = "t,ECG\n" + "".join(f"{t},{value}\n" for t, value in zip(TIMES, x, strict=True))
    assert_array_equal(read(text).signals, [x])


def test_regular_gaps_that_were_written_come_back(tmp_path):
    signals = [np.where(np.arange(N) % 2, np.nan, X), Y]
    ecgsk.write(tmp_path / "a.csv", ecgsk.Recording(signals, FS, ["I", "II"], ["mV", "mV"]))
    assert_allclose(ecgsk.read(tmp_path / "a.csv").signals, signals)


@pytest.mark.parametrize(
    "title", ["raw -> scaled", "a, b; c", '5" hose', '"a', "ECG2 fs=100", "#3", "a:1", "", "12"]
)
@pytest.mark.parametrize("place", [0, 2])
def test_no_title_shifts_the_columns(read, title, place):
    titles = ["Pulse", "ECG", "Flow"]
    titles[place] = title
    recording = read(chart(titles), leads="ECG")
    assert recording.fs == FS
    assert_array_equal(recording.signals, [X])


@pytest.mark.parametrize("n_filled", [0, 1])
def test_a_sparse_last_channel_does_not_shift_the_columns(read, n_filled):
    text = chart(["Pulse", "ECG", "Flow"], "{t}\t{y}\t{x}\t").replace("\t\n", "\t7\n", n_filled)
    assert_array_equal(read(text).signals, [X])


def test_a_column_of_dates_before_the_times(read):
    assert_array_equal(read(LABCHART + rows("01/03/2024\t{t}\t{y}\t{x}")).signals, [X])


def test_an_arrow_in_a_comment_parts_no_cells(read):
    text = chart(["Pulse", "ECG", "Flow"]).replace("\t785\n", '\t785\t#* 5" up -> down\n')
    assert_array_equal(read(text).signals, [X])


@pytest.mark.parametrize(
    "name",
    ["LabChart", "BIOPAC", "BIOPAC with no times", "watch", "OpenSignals", "OpenBCI", "Polar"],
)
def test_a_second_block_is_refused_as_such(read, name):
    with pytest.raises(ValueError, match=r"line \d+: a second block"):
        read(2 * EXPORTS[name][0])


def test_a_first_block_with_fewer_channels_is_no_preamble(read):
    with pytest.raises(ValueError, match="line 304: a second block"):
        read(chart(["ECG"], "{t}\t{x}") + chart(["Pulse", "ECG", "Flow"]))


def test_blocks_under_comments_are_read_with_the_gap_that_their_times_show(read):
    lines = ("# fs=250\n" + rows("{t},{x}")).splitlines(keepends=True)
    recording = read("".join(lines[:101] + lines[:1] + lines[151:]))
    assert_array_equal(np.flatnonzero(np.isnan(recording.signals[0])), np.arange(100, 150))
