"""Spellings of one table, its rows and its columns."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgsk.io._text import lines as decoding
from ecgsk.io._text import spool
from tests.io.text.samples import CLEAN, COUNTS, FS, X, Y, commas, rows, with_line

HEADER, BODY = CLEAN.split("\n", 1)
SPELLINGS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "latin-1")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": HEADER.replace(",", "   ") + "\n" + rows("{t:9}{x:9}{y:9} "),
    "decimal commas": commas(CLEAN.replace(",", ";")),
    "decimal commas and spaces": commas(CLEAN.replace(",", " ")),
    "quoted decimal commas": commas(re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN)),
    "padding": CLEAN.replace(",", " , "),
    "separator at the end": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "title": "Resting ECG, 3 March 2024\n\n" + CLEAN,
    "settings": "Age,45,\nWeight,70,kg\n" + CLEAN,
    "groups": "Clock,Limb,Limb\n" + CLEAN,
    "row of units": "time,I,II\ns,mV,uV\n" + BODY,
    "row of dashes": HEADER + "\n-,-,-\n" + BODY,
    "stale sep line": "sep=;\n" + CLEAN,
    "letter case": "TIME [S],I (MV),II (UV)\n" + BODY,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n", 9) + "\n,,\n",
    "comments": CLEAN.replace("\n", "\n# a, b, c, d\n", 9) + "# end\n",
    "text and empty columns": "who,,time (s),I (mV),II (µV),note\n" + rows("A b,,{t},{x},{y},N"),
    "other clocks and flags": "hour,SAMPLEINDEX,time (s),I (mV),II (µV),SYSTIME,D2 (digital)\n"
    + rows("9,{i},{t},{x},{y},{ms},1"),
    "time last": "I (mV),II (µV),time (s)\n" + rows("{x},{y},{t}"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_give_the_same_recording(read, name):
    recording = read(SPELLINGS[name])
    assert (recording.fs, recording.leads, recording.units) == (FS, ("I", "II"), ("mV", "µV"))
    assert_allclose(recording.signals, [X, Y], rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rows("{x}"), [X]),
        (rows("{i}"), [np.arange(len(X))]),
        (rows("{c},{c}"), [COUNTS, COUNTS]),
        (commas(rows("{x}")), [X]),
        (rows("{x}").replace("\n", "\r\r\n"), [X]),
        (",0,1\n" + rows("{i},{x},{y}"), [X, Y]),
        ("0,1\n" + rows("{x},{y}"), [X, Y]),
        ("Unnamed: 0,a,marker,b\n" + rows("{i},{x},0,1"), [X, 1 + 0 * X]),
        ("n,a\n,-\n" + rows("{i},{x}"), [X]),
        ("12\n" + rows("{ms},{c}"), [COUNTS]),
        ("a;b\n2,25;3\n1,5;2\n1 234,5;1.234,5\n", [[2.25, 1.5, 1234.5], [3, 2, 1234.5]]),
        ("\n\n1\n\n3\n!\nNaN\n6\n\n# end\n", [[1, np.nan, 3, np.nan, np.nan, 6]]),
        ("a,b\n1,\n,\n#N/A,-\n4,5\n", [[1, np.nan, np.nan, 4], [np.nan, np.nan, np.nan, 5]]),
    ],
    ids=lambda value: repr(value[:20]) if isinstance(value, str) else "",
)
def test_tables_with_no_rate(read, text, expected):
    assert_allclose(read(text, fs=100).signals, expected, rtol=1e-14)
    with pytest.raises(ValueError, match="Pass fs"):
        read(text)


@pytest.mark.parametrize("last", ["1.2,0.5", "1.2,0.5,-1e", "Total,3,4", '1.2,3,"4', "\0" * 99])
def test_a_broken_last_line_is_dropped_with_a_warning(read, last):
    with pytest.warns(UserWarning, match="last line, 302,"):
        assert_array_equal(read(CLEAN + last + "\n\n").signals, [X, Y])


REFUSALS = {
    "it is empty": "\n\n",
    "no row of numbers": HEADER,
    "not text": b"\1\2\0\0\0\3" * 99,
    "packet of 16 samples": "time"
    + "".join(f",sample_{i}" for i in range(16))
    + "\n"
    + rows("{t}" + ",{c}" * 16),
    "no signal column": "time (s),note\n" + rows("{t},a"),
    "line 2, column 2: 'about 3' is not a number": with_line(CLEAN, 2, "0,about 3,1"),
    "line 2, column 1: 'x0' is not a time": with_line(CLEAN, 2, "x0,3,1"),
    "line 9, column 3: 'inf'": with_line(CLEAN, 9, "0.028,1,inf"),
    "line 9, column 2: '1\ufffd5'": with_line(CLEAN, 9, "0.028,1\x005,1"),
    "line 2, column 2: '0.841 mV'": "t,a,b\n" + rows("{t},{x} mV,{y}"),
    "line 1, column 1: 'a[0.841'": rows("a[{x}, {y}, {y}]"),
    "line 302, column 3: 'off'": CLEAN + "2,1,off\n" * 50,
    "line 9 has too few cells": with_line(CLEAN, 9, "0.028,1"),
    "line 9 has more cells than its header": with_line(CLEAN, 9, "0.028,1,2,3"),
    "line 9 has a quote": with_line(CLEAN, 9, '0.028,"1,2'),
    "line 302: a second block": CLEAN + CLEAN,
    "line 2 has 2 cells, but the header on line 1 has 1": "ECG\n" + commas(rows("{y}")),
    "line 2 has 4 cells": "time,ECG\n" + commas(rows("{t},{y}")),
    "may be one number or two": commas(rows("5{y:.1f}").replace("-", "")),
    "commas seem to mark decimals": commas(rows("{x},{y}")),
    "seems to separate thousands": "a;b\n" + "998;1\n999;1\n1.000;1\n1.002;1\n" * 9,
    "table of beats": rows(",".join(["{x}"] * 65)),
    "take turns": "t,lead,ECG\n" + rows("{t},I,{x}\n{t},II,{y}"),
    "whole recording in one cell": "id,signal\n" + f'1,"[{"10 " * 200}]"\n' * 2,
    "line 2 is longer": "ECG\n" + "1" * (decoding.MAX_LINE_LENGTH + 1),
    "line 2001 is longer": "1\n" * 2000 + "1" * 3 * decoding.MAX_LINE_LENGTH,
    "limit is 1024 channels": "1," * 5000,
    "line 1 has 5001 cells, over 2048": "a," * 5000 + "\n" + BODY,
    "first 1000 lines": "text\n" * 1001 + CLEAN,
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_the_file_and_the_cause(read, message):
    with pytest.raises(ValueError, match=r"a\.csv: .*" + re.escape(message)):
        read(REFUSALS[message], fs=FS)


@pytest.mark.parametrize(
    "name", ["ECG time series", "real-time value", "Event Recorder ECG", "Channel #1", "T", "count"]
)
def test_a_signal_is_not_lost_to_a_word_in_its_name(read, name):
    assert read(f"time (s),{name}\n" + rows("{t},{c}")).leads == (name,)


@pytest.mark.parametrize(("cell", "value"), [("NaN", np.nan), ("0", 0)])
def test_a_decimal_comma_that_first_shows_late(read, cell, value):
    recording = read("I;II\n" + f"{cell};{cell}\n" * 1200 + commas(rows("{x};{y}")), fs=FS)
    assert_array_equal(recording.signals, np.hstack([np.full((2, 1200), value), [X, Y]]))


def test_a_bad_cell_spares_the_other_leads(read):
    assert_array_equal(read(with_line(CLEAN, 9, f"0.028,{X[7]},oops"), leads="I").signals, [X])


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("# fs=360", 360),
        ("Sampling rate: 1 kHz", 1000),
        ("Sampling rate: 1,000 Hz", 1000),
        ("SampleRate,500,500", 500),
        ("Sampling rate [1/s]: 500", 500),
        ("Sampling rate (500 Hz), 2 leads", 500),
        ("Sampling interval (ms): 2", 500),
        ("500 samples per second", 500),
        ("Recorded at 500 Hz", 500),
        ("Recorded at 10:30", None),
        ("Sample rate 1: 500", None),
        ("Sample rate: 2 x 250 Hz", None),
        ("sample_period = 2 ms", 500),
        ("Accelerometer sample rate: 50\nECG sample rate: 130", 130),
        ("Sampling rate: 1.000 Hz", None),
        ("Sample rate,500,250", None),
        ("Notch frequency: 50 Hz\nLow-pass: 250 Hz\nUnit: mV", None),
        ("Heart rate: 72\nRR interval: 800 ms", None),
        ("Rate: 72", None),
        ("Frequency: 50 Hz", None),
    ],
)
def test_stated_rates(read, line, fs):
    text = f"{line}\nECG\n" + rows("{x}")
    if fs:
        assert read(text).fs == fs
    else:
        with pytest.raises(ValueError, match="Pass fs"):
            read(text)


def test_blocks_and_the_temporary_file_leave_no_trace(read, monkeypatch):
    lines = ("t,a\n" + rows("10:00:{t:06.3f},{x}")).splitlines(keepends=True)
    text = "".join(lines[:50] + ["\n"] * 400 + lines[90:200] + lines[205:]) + "\n" * 400
    whole = read(text)
    monkeypatch.setattr(decoding, "CHUNK_LENGTH", 170)
    monkeypatch.setattr(spool, "MEMORY_BYTES", 500)
    cut = read(text)
    assert cut.fs == whole.fs == FS
    assert np.isnan(whole.signals).sum() == 45
    assert_array_equal(cut.signals, whole.signals)
