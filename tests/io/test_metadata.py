"""Start times and annotations, written and read on request."""

import shutil
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import edfio
import numpy as np
import pyedflib
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import ecgsk
from ecgsk import Annotation

START = datetime(2024, 3, 9, 23, 59, 10, 250000)
NOTES = (Annotation(0, None, "Lights off"), Annotation(1.5, 2, "Sleep stage N2"))
each_format = pytest.mark.parametrize("suffix", [".edf", ".hea"])


def recording(fs=100, start_time=START, annotations=NOTES):
    x = np.sin(np.arange(555.0))
    x[120:130] = np.nan
    return ecgsk.Recording(
        x, fs, ["Dérivé"], ["mV"], start_time=start_time, annotations=annotations
    )


def round_trip(path, original):
    ecgsk.write(path, original)
    back = ecgsk.read(path, metadata=True)
    assert (back.fs, back.leads) == (original.fs, original.leads)
    assert_array_equal(np.isnan(back.signals), np.isnan(original.signals))
    if path.suffix == ".edf":
        pyedflib.EdfReader(str(path)).close()
    else:
        wfdb.rdheader(str(path.with_suffix("")))
    return back


@each_format
@pytest.mark.parametrize(
    "start",
    [
        None,
        START,
        datetime(1985, 1, 1),
        datetime(2084, 12, 31, 23, 59, 59, 999999),
        datetime(1961, 4, 12, 9, 7, 0, 1),
        datetime(2704, 5, 4),
        datetime.min,
        START.replace(tzinfo=UTC),
        START.replace(tzinfo=timezone(-timedelta(hours=3.5))),
        datetime(2024, 10, 27, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Berlin")),
    ],
    ids=str,
)
def test_any_start_survives(start, suffix, tmp_path):
    back = round_trip(tmp_path / f"a{suffix}", recording(start_time=start))
    assert repr(back.start_time) == repr(start)
    assert back.annotations == NOTES


AWKWARD = [
    *("", " spaced ", "a\tb\r\nc", "\x14\x15\0", "é ü", "睡眠 😴", "\ud800", "## x", "\ufeffx"),
    *("x" * 255, "x" * 256, "長" * 20_000),
    *("ecgsk padding", "ecgsk gap Derive", "ecgsk rate [100.0, 5.0]", "ecgsk end |x|"),
]


@each_format
def test_any_text_survives(suffix, tmp_path):
    notes = tuple(Annotation(i // 2, None if i % 3 else 1, text) for i, text in enumerate(AWKWARD))
    assert round_trip(tmp_path / f"a{suffix}", recording(annotations=notes)).annotations == notes


seconds = st.floats(0, 1e6).map(lambda x: x if x > 1e-6 else 0.0)
notes = st.builds(Annotation, seconds | st.just(-1.25), st.none() | seconds, st.text(max_size=9))


@each_format
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(notes, max_size=12), st.sampled_from([100, 130.0566, 0.3]))
def test_any_timing_survives(suffix, tmp_path_factory, notes, fs):
    back = round_trip(tmp_path_factory.mktemp("a") / f"a{suffix}", recording(fs, START, notes))
    assert list(back.annotations) == sorted(notes, key=lambda note: note.onset)


def test_other_programs_find_them(tmp_path):
    whole = replace(recording(), signals=np.zeros(500), leads=["II"])
    ecgsk.write(tmp_path / "a.edf", whole)
    ecgsk.write(tmp_path / "a.hea", whole)
    edf = edfio.read_edf(tmp_path / "a.edf")
    assert (edf.startdatetime, edf.annotations) == (START, NOTES)
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as file:
        assert file.getStartdatetime().replace(microsecond=0) == START.replace(microsecond=0)
        onsets, _, texts = file.readAnnotations()
    assert (list(onsets), list(texts)) == ([0, 1.5], ["Lights off", "Sleep stage N2"])
    assert wfdb.rdheader(str(tmp_path / "a")).base_datetime == START
    found = wfdb.rdann(str(tmp_path / "a"), "ecgsk")
    assert (found.aux_note[::2], list(found.sample[::2])) == (list(texts), [1, 150])


@pytest.mark.parametrize("suffix", [".edf", ".hea", ".csv"])
def test_nothing_is_read_or_passed_on_unasked(suffix, tmp_path):
    for name in ("a.edf", "a.hea"):
        ecgsk.write(tmp_path / name, recording())
        plain = ecgsk.read(tmp_path / name)
        assert (plain.start_time, plain.annotations) == (None, ())
        ecgsk.write(tmp_path / f"b{suffix}", recording() if suffix == ".csv" else plain)
        content = b"".join(path.read_bytes() for path in tmp_path.glob("b.*"))
        assert not any(text in content for text in (b"Lights", b"09.03.24", b"/2024", b"-2024"))


def test_old_annotations_go_with_their_record(tmp_path):
    ecgsk.write(tmp_path / "a.hea", recording())
    with pytest.raises(ValueError, match="infinity"):
        ecgsk.write(tmp_path / "a.hea", replace(recording(), signals=[np.inf], annotations=()))
    assert ecgsk.read(tmp_path / "a.hea", metadata=True).annotations == NOTES
    ecgsk.write(tmp_path / "a.hea", recording(annotations=()))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.dat", "a.hea"]


def test_only_our_annotator_is_read_and_damage_is_refused(tmp_path):
    ecgsk.write(tmp_path / "a.hea", recording(annotations=()))
    samples, folder = np.array([50, 4000]), str(tmp_path)
    wfdb.wrann("a", "atr", samples, ['"', "N"], aux_note=["x", ""], fs=200, write_dir=folder)
    assert ecgsk.read(tmp_path / "a.hea", metadata=True).annotations == ()
    ours = shutil.copy(tmp_path / "a.atr", tmp_path / "a.ecgsk")
    assert ecgsk.read(tmp_path / "a.hea", metadata=True).annotations == ((0.25, None, "x"),)
    ours.write_bytes(ours.read_bytes()[:-3])
    with pytest.raises(ValueError, match=r"a\.ecgsk is damaged"):
        ecgsk.read(tmp_path / "a.hea", metadata=True)
    assert ecgsk.read(tmp_path / "a.hea").signals.shape == (1, 555)


def test_a_date_that_was_edited_beats_our_note(tmp_path):
    ecgsk.write(path := tmp_path / "a.hea", recording(start_time=START.replace(tzinfo=UTC)))
    path.write_text(path.read_text().replace("09/03/2024", "01/01/2000"))
    assert ecgsk.read(path, metadata=True).start_time == START.replace(2000, 1, 1)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (b"room", b"room", START),
        (b"Startdate 09-MAR-2024", b"Ward 7".ljust(21), START),
        (b"09-MAR-2024", b"09-MAR-2124", START.replace(year=2124)),
        (b"09-MAR-2024", b"X".ljust(11), None),
        (b"23.59.10", b"        ", None),
        (b"room", b"r\xe9\nm", START),
    ],
)
def test_an_edf_file_of_another_program(old, new, expected, tmp_path):
    edf = edfio.Edf(
        [edfio.EdfSignal(np.arange(40.0), 10, label="ECG")],
        recording=edfio.Recording(startdate=date(2024, 3, 9)),
        starttime=time(23, 59, 10, 250000),
        annotations=[
            edfio.EdfAnnotation(1.1, 0, "room"),
            edfio.EdfAnnotation(3, None, "ecgsk ran"),
        ],
    )
    (tmp_path / "a.edf").write_bytes(edf.to_bytes().replace(old, new))
    found = ecgsk.read(tmp_path / "a.edf", metadata=True)
    text = (new if old == b"room" else b"room").decode("latin-1")
    assert found.start_time == expected
    assert found.annotations == ((1.1, 0, text), (3, None, "ecgsk ran"))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("8:26:04 26/10/1994", datetime(1994, 10, 26, 8, 26, 4)),
        ("44:18.529 4/5/2704", datetime(2704, 5, 4, 0, 44, 18, 529000)),
        ("10:47:44.449", None),
        ("0:0:0 0/0/0000", None),
    ],
)
def test_a_wfdb_start_needs_a_date(written, expected, tmp_path):
    (tmp_path / "a.hea").write_text(f"a 1 100 2 {written}\na.dat 16\n")
    (tmp_path / "a.dat").write_bytes(bytes(4))
    assert ecgsk.read(tmp_path / "a.hea", metadata=True).start_time == expected


@each_format
def test_at_another_rate_annotations_stay_with_their_samples(suffix, tmp_path):
    ecgsk.write(tmp_path / f"a{suffix}", recording())
    assert ecgsk.read(tmp_path / f"a{suffix}", 50, metadata=True).annotations[1][:2] == (3, 4)


def test_edf_refuses_a_time_that_it_cannot_hold(tmp_path):
    with pytest.raises(ValueError, match=r"a\.edf: EDF cannot hold .* 1e\+30 s"):
        ecgsk.write(tmp_path / "a.edf", recording(annotations=[(1e30, None, "x")]))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".edf", ".hea", ".csv"])
def test_the_first_release_wrote_none(suffix):
    path = Path(__file__).parents[1] / "released" / "0.1.0" / f"stored{suffix}"
    found = ecgsk.read(path, metadata=True)
    assert (found.start_time, found.annotations) == (None, ())


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("Recorded Date,2021-12-17 12:58:58 +0800", "2021-12-17T12:58:58+08:00"),
        ("# Start time: 2024-03-09 22:15:00", "2024-03-09T22:15:00"),
        (
            '# {"column":["A2"],"date": "2016-6-11", "time": "7:3:47.29"}',
            "2016-06-11T07:03:47.029",
        ),
        ('# {"column": ["A2"], "time": "7:3:47.29"}', None),
        ("Recorded Date,03/09/2024 22:15:00", None),
        ("Date of Birth,1970-01-01 00:00:00", None),
        ("Export Date,2024-03-09 22:15:00", None),
    ],
)
def test_a_text_export_states_its_start(tmp_path, line, start):
    path = tmp_path / "watch.csv"
    path.write_text(f"{line}\nSample Rate,512 hertz\n\n" + "1.5\n2.5\n" * 50)
    assert ecgsk.read(path, metadata=True).start_time == (start and datetime.fromisoformat(start))
    assert ecgsk.read(path).start_time is None
