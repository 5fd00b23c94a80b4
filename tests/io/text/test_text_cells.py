"""Whatever its text cells hold, a valid CSV gives its numbers."""

import csv
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk.io._text import lines as decoding
from tests.io.text.samples import CLEAN, COUNTS, FS, TIMES, N, X, rows, with_line

SCRAPS = [
    *"\n\r\t,;|\"' #%-:=.1a",
    *("\r\n", "//", " -> ", "12", "1,5", "0.5", "5 s", "(1)", "10:30", "10:30:01", "a:1", "NaN"),
    *("I", "V", "mV", "fs=100", "1;2;3;4", "1,2,3,4", "1\t2\t3\t4", "\n0.1,2,3\n", "time (s)"),
]
TEXTS = st.lists(st.sampled_from(SCRAPS), max_size=4).map("".join) | st.text(
    st.characters(codec="utf-8", exclude_characters="\0"), max_size=6
)


def written(table, **options):
    file = io.StringIO(newline="")
    csv.writer(file, **options).writerows(table)
    return file.getvalue()


@st.composite
def text_columns(draw, n_rows):
    """A name, and cells that repeat a few texts, with others at the ends and here and there."""
    usual = draw(st.lists(TEXTS, min_size=1, max_size=3))
    cells = [usual[i % len(usual)] for i in range(n_rows)]
    places = st.sampled_from([0, 1, n_rows - 1]) | st.integers(0, n_rows - 1)
    for place, text in draw(st.lists(st.tuples(places, TEXTS), max_size=3)):
        cells[place] = text
    return [
        draw(st.sampled_from(["Note", "Comment", "Remark\n(free text)", 'notes, "any"'])),
        *cells,
    ]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.data(),
    st.sampled_from([6, 40]),
    st.booleans(),
    st.sampled_from([X, COUNTS]),
    st.sampled_from([",", ";", "\t", ";,"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
)
def test_any_valid_csv(read, data, n, has_time, values, marks, quoting):
    def spell(numbers):
        return [str(x).replace(".", ",") for x in numbers] if marks[1:] else numbers.tolist()

    columns = [["time (s)", *spell(TIMES[:n])]] * has_time + [["ECG (mV)", *spell(values[:n])]]
    for _ in range(data.draw(st.integers(1, 2))):
        columns.insert(data.draw(st.integers(0, len(columns))), data.draw(text_columns(n)))
    text = written(zip(*columns, strict=True), delimiter=marks[0], quoting=quoting)
    recording = read(text, fs=None if has_time else FS)
    assert (recording.fs, recording.leads, recording.units) == (FS, ("ECG",), ("mV",))
    assert_allclose(recording.signals, [values[:n]], rtol=1e-14)


@pytest.mark.parametrize("length", [7, 50, 2**20])
def test_line_breaks_in_cells_across_chunks(read, monkeypatch, length):
    monkeypatch.setattr(decoding, "CHUNK_LENGTH", length)
    table = [['a "b"\n\n# c\n1,2', x] for x in X[:40]]
    recording = read(written([["who", "ECG\n(mV)"], *table]), fs=FS)
    assert (recording.leads, recording.units) == (("ECG",), ("mV",))
    assert_array_equal(recording.signals, [X[:40]])


def test_an_error_counts_the_lines_within_cells(read):
    table = [["ECG", "Free\ntext"], *([x, "a\nb"] for x in X)]
    table[100][0] = "oops"
    with pytest.raises(ValueError, match="line 201, column 1"):
        read(written(table), fs=FS)


@pytest.mark.parametrize(
    "remark",
    ['5" tall', '5" by 7"', "12", "10:30", "a\0\0\0", "x" * 200_000, "1 " * 200],
    ids=lambda x: x[:8],
)
@pytest.mark.parametrize("number", [2, 150, N + 1])
def test_one_odd_remark_makes_no_channel(read, remark, number):
    text = "t,value,posture\n" + rows("{t},{x},lying")
    recording = read(with_line(text, number, f"{TIMES[number - 2]},{X[number - 2]},{remark}"))
    assert recording.leads == ("value",)
    assert_array_equal(recording.signals, [X])


@pytest.mark.parametrize("remark", ["#1", "% x", "// x", "a:1", "1 -> 2", "1;2;3;4", "1,5"])
def test_a_first_column_of_text_hides_no_row(read, remark):
    table = [[remark if i % 3 < 2 else "", x] for i, x in enumerate(COUNTS)]
    recording = read(written([["Subject", "ECG"], *table]), fs=FS)
    assert_array_equal(recording.signals, [COUNTS])


def test_labels_of_beats_are_no_leads_that_take_turns(read):
    table = [[x, "NV"[i % 2]] for i, x in enumerate(X)]
    assert_array_equal(read(written([["ECG", "Beat"], *table]), fs=FS).signals, [X])


def test_a_row_that_was_commented_out_stays_a_comment(read):
    assert read(with_line(CLEAN, 9, "#0.028,1,2")).signals.shape == (2, N - 1)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("name", ["a;=1+1", 'a;"=1"', "a; @b", "a\t=1", "a|+1", "a,-1", "a\n=1"])
def test_no_separator_finds_a_formula_in_a_name_or_a_unit(tmp_path, name, separator):
    path = tmp_path / "a.csv"
    ecgsk.write(path, ecgsk.Recording([X, X], FS, [name, "b"], ["mV", name]))
    header = next(csv.reader(io.StringIO(path.read_text()), delimiter=separator))
    assert not any(cell.lstrip('" ').startswith(tuple("=+-@")) for cell in header)
    after = ecgsk.read(path)
    assert (after.leads, after.units) == ((name, "b"), ("mV", name))


def test_a_lead_may_be_named_like_a_remark(read):
    recording = read("time (s),note,comment\n" + rows("{t},{i},NaN").replace("0.0,", "0,", 1))
    assert_array_equal(recording.signals, [np.arange(N), np.full(N, np.nan)])
