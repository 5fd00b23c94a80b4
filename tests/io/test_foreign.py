"""Other programs' files: arrays, Biopac, DICOM, workbooks, gzip and BIDS."""

import gzip
import json
import re
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import ecgsk
from ecgsk.io import _foreign, _formats
from tests.io.foreign import biopac, dicom, item, strip
from tests.io.text.samples import CLEAN, COUNTS, FS, TIMES, N, X, Y, rows

XY = np.array([X, Y])
SAVERS = {
    "mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "npz": lambda path, variables: np.savez_compressed(path, **variables),
}


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=SAVERS)
def read_arrays(request):
    def read(variables, **options):
        SAVERS[request.param](f"a.{request.param}", variables)
        return ecgsk.read(f"a.{request.param}", **options)

    return read


@pytest.mark.parametrize(
    ("variables", "leads", "signals"),
    [
        ({"val": XY, "Fs": FS, "note": "rest"}, ("ch1", "ch2"), XY),
        ({"val": XY.T, "sr": FS, "leads": ["I", "aVR"]}, ("I", "aVR"), XY),
        ({"resp": Y, "ecg": X, "sampling_rate": FS, "freq": 50}, ("ecg",), [X]),
        ({"ecg": XY, "resp": Y, "fs_resp": 25, "fs_ecg": FS}, ("ecg 1", "ecg 2"), XY),
        ({"x": X, "ecg_gain": [1, 2], "ecg_peaks": COUNTS, "fs": FS}, ("x",), [X]),
        ({"tm": TIMES, "signal": X}, ("signal",), [X]),
        ({"data": np.c_[TIMES, X, Y]}, ("ch1", "ch2"), XY),
        ({"data": np.c_[np.arange(N), X], "fs": FS}, ("ch1",), [X]),
        ({"signal": X, "meta": np.array([{"a": 1}]), "fs": FS}, ("signal",), [X]),
    ],
)
def test_the_recording_is_found_among_the_variables(read_arrays, variables, leads, signals):
    recording = read_arrays(variables)
    assert (recording.fs, recording.leads) == (FS, leads)
    assert_array_equal(recording.signals, signals)


def test_an_array_is_chosen_by_name_and_takes_no_other_ones_rate(read_arrays):
    variables = {"raw": XY, "clean": -XY, "belt": X[:150], "fs": FS, "units": "uV"}
    recording = read_arrays(variables, leads=["Clean"])
    assert_array_equal(recording.signals, -XY)
    assert recording.units == ("µV", "µV")
    with pytest.raises(ValueError, match="no sampling rate"):
        read_arrays(variables, leads="belt")


def test_a_jump_in_an_array_of_times_is_a_gap(read_arrays):
    kept = np.r_[:100, 120:N]
    recording = read_arrays({"time_ms": 4 * kept, "ecg": X[kept]})
    assert recording.fs == FS
    assert_array_equal(recording.signals[0], np.where(np.isin(np.arange(N), kept), X, np.nan))


def test_a_struct_is_opened():
    savemat("a.mat", {"s": {"ecg": {"data": X, "fs": FS}, "resp": {"data": Y, "fs": 25}}})
    assert_array_equal(ecgsk.read("a.mat").signals, [X])
    assert (ecgsk.read("a.mat").fs, ecgsk.read("a.mat", leads="s.resp.data").fs) == (FS, 25)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"X": np.ones((2, 3, N)), "y": X}, r"shape \(2, 3, 300\)"),
        ({"beats": np.ones((500, 187))}, "table of beats"),
        ({"x": np.ones((9, 9))}, "either axis"),
        ({"x": X + 1j}, "complex"),
        ({"x": np.r_[X, np.inf], "fs": FS}, "infinity"),
        ({"x": X, "fs": 250, "srate": 500}, "fs is 250 but srate is 500"),
        ({"time": TIMES[::-1], "ecg": X}, "sample 2: time runs backward"),
        ({"data": X, "datastart": [1, 151]}, "LabChart"),
        ({"fs": FS}, "no array"),
    ],
)
def test_arrays_that_are_no_one_recording_are_refused(read_arrays, variables, cause):
    with pytest.raises(ValueError, match=rf"a\.\w+: .*{cause}"):
        read_arrays(variables)


@pytest.mark.parametrize("array", [XY.astype(">f8"), XY.T, np.rec.fromarrays(XY, names="I,II")])
def test_npy(array):
    np.save("a.npy", array)
    assert_array_equal(ecgsk.read("a.npy", fs=FS).signals, XY)


def test_objects_are_never_unpickled():
    np.save("a.npy", X.astype(object))
    np.savez("a.npz", ecg=X.astype(object), y=Y)
    for name in ("a.npy", "a.npz"):
        with pytest.raises(ValueError, match="never unpickled"):
            ecgsk.read(name, fs=FS)


@pytest.mark.parametrize("is_compressed", [False, True])
def test_biopac_keeps_each_channel_at_its_rate(tmp_path, is_compressed):
    channels = [("RSP", 4, COUNTS[:150]), ("ECG", 2, COUNTS), ("Digital input", 2, COUNTS % 2)]
    path = biopac(tmp_path / "a.acq", channels, is_compressed)
    for leads, fs, counts in ((None, 500, COUNTS), ("RSP", 250, COUNTS[:150])):
        recording = ecgsk.read(path, leads=leads)
        assert (recording.fs, recording.units) == (fs, ("mV",))
        assert_array_equal(recording.signals, [0.5 * counts + 1])
    source = _formats.identify(path).load().open_source(path)
    assert (len(source.channels), source.annotations()) == (2, [(0.25, None, "Rest")])


@pytest.mark.parametrize("order", "<>")
def test_dicom_gives_the_rhythm_strip(tmp_path, order):
    counts = np.array([COUNTS, -COUNTS, COUNTS // 2])
    rhythm = strip(counts, order)
    rhythm.add_new("WaveformPaddingValue", "OW", np.array(-COUNTS[0], f"{order}i2").tobytes())
    rhythm.ChannelDefinitionSequence[0].ChannelBaseline = 10
    median = strip(np.ones((3, 400)), order, MultiplexGroupLabel="MEDIAN BEAT")
    recording = ecgsk.read(dicom(tmp_path / "a", median, rhythm, order=order))
    assert (recording.fs, recording.leads, recording.units[0]) == (360, ("I", "II", "aVR"), "µV")
    expected = np.where(counts == -COUNTS[0], np.nan, 2.5 * counts + [[10], [0], [0]])
    assert_array_equal(recording.signals, expected)
    with pytest.raises(ValueError, match="only a median beat"):
        ecgsk.read(dicom(tmp_path / "a", median, order=order))


def test_dicom_tells_its_start_and_its_notes(tmp_path):
    notes = [
        item(UnformattedTextValue=text, ReferencedWaveformChannels=[group, 0], **fields)
        for text, group, fields in [
            ("Pain", 1, {"TemporalRangeType": "POINT", "ReferencedSamplePositions": 181}),
            ("Cough", 1, {"TemporalRangeType": "SEGMENT", "ReferencedTimeOffsets": [0.25, 0.75]}),
            ("P onset", 2, {"TemporalRangeType": "POINT", "ReferencedSamplePositions": 9}),
            ("Sinus rhythm", 1, {}),
        ]
    ]
    path = dicom(
        tmp_path / "a.dcm",
        strip(COUNTS[None], MultiplexGroupTimeOffset=500),
        AcquisitionDateTime="20240301103000+0000",
        WaveformAnnotationSequence=notes,
    )
    source = _formats.DICOM.load().open_source(path)
    assert source.start_time() == datetime(2024, 3, 1, 10, 30, 0, 500000, UTC)
    assert source.annotations() == [(0.5, None, "Pain"), (0.25, 0.5, "Cough")]


def workbook(*sheets, edit=lambda xml: xml):
    """Save sheets of rows as a.xlsx. `edit` changes the XML of each."""
    book = openpyxl.Workbook()
    for table in sheets:
        sheet = book.create_sheet()
        for row in table:
            sheet.append(row)
    book.save("draft.xlsx")
    with zipfile.ZipFile("draft.xlsx") as draft, zipfile.ZipFile("a.xlsx", "w", 8) as archive:
        for name in draft.namelist():
            archive.writestr(name, edit(draft.read(name).decode()))
    return "a.xlsx"


def sheet(times=TIMES, values=X):
    return [["time", "ECG (mV)"], *zip(times, values, strict=True)]


@pytest.mark.parametrize(
    "times",
    [
        TIMES,
        [timedelta(seconds=t) for t in TIMES],
        [datetime(2024, 1, 1, 23, 59, 59) + timedelta(seconds=t) for t in TIMES],
        [(datetime(2024, 1, 1, 9) + timedelta(seconds=t)).time() for t in TIMES],
    ],
    ids=["numbers", "durations", "dates", "clock"],
)
def test_a_workbook_gives_its_first_sheet_with_a_signal(times):
    cover = [["Age", 61], ["Weight", 80], ["Height", 170]]
    table = [["A title"], [], *([None, *row] for row in sheet(times, [*X[:9], None, *X[10:]]))]
    path = workbook(cover, table, sheet(values=Y), edit=lambda x: re.sub(r':C\d+"', ':B9"', x))
    recording = ecgsk.read(path)
    assert (recording.fs, recording.leads, recording.units) == (FS, ("ECG",), ("mV",))
    assert_array_equal(recording.signals[0], [*X[:9], np.nan, *X[10:]])


def test_csv_that_was_opened_as_one_column():
    assert_array_equal(ecgsk.read(workbook([[line] for line in CLEAN.split("\n")])).signals, XY)


def test_a_formula_gives_its_saved_value_or_is_refused():
    table = sheet(values=[f"={x}" for x in X])
    saved = workbook(
        table, edit=lambda x: re.sub(r"<f>(.*?)</f><v ?/?>(</v>)?", r"<f>1</f><v>\1</v>", x)
    )
    assert_array_equal(ecgsk.read(saved).signals, [X])
    with pytest.raises(ValueError, match=r"B2 have no saved value"):
        ecgsk.read(workbook(table, sheet()))
    with pytest.raises(ValueError, match=r"line 2, column 2: '=1\+1'"):
        ecgsk.read(workbook(sheet(values=["=1+1", *X[1:]])))


def test_a_damaged_sheet_does_not_give_way_to_the_next():
    with pytest.raises(ValueError, match=r"sheet 'Sheet1', line 3: time runs backward"):
        ecgsk.read(workbook(sheet(TIMES[::-1]), sheet()))


def test_gzip_holds_text_or_is_refused_by_its_content(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(CLEAN.encode("utf-16")))
    assert_array_equal(ecgsk.read("a.gz").signals, XY)
    ecgsk.write("a.edf", ecgsk.read("a.gz"))
    (tmp_path / "a.gz").write_bytes(gzip.compress((tmp_path / "a.edf").read_bytes()))
    with pytest.raises(ValueError, match="gzipped EDF"):
        ecgsk.read("a.gz")


@pytest.fixture
def physio(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "sub-01").mkdir()
    path = tmp_path / "sub-01/sub-01_task-a_physio.tsv.gz"
    path.write_bytes(gzip.compress(("0\tn/a\t1\n" + rows("0\t{x}\t{y}")).encode()))
    return path


def test_bids_inherits_from_its_sidecars(physio, tmp_path):
    general = {"SamplingFrequency": 50, "Columns": ["trigger", "cardiac", "respiratory"]}
    (tmp_path / "task-a_physio.json").write_text(json.dumps(general))
    (tmp_path / "task-b_physio.json").write_text(json.dumps({"Columns": ["x"]}))
    own = {"SamplingFrequency": FS, "cardiac": {"Units": "uV"}}
    physio.with_name("sub-01_task-a_physio.json").write_text(json.dumps(own))
    recording = ecgsk.read(physio)
    assert (recording.fs, recording.leads, recording.units) == (FS, ("cardiac",), ("µV",))
    assert_allclose(recording.signals[0], [np.nan, *X])
    assert ecgsk.read(physio, leads=1).leads == ("respiratory",)


@pytest.mark.parametrize(
    ("sidecar", "cause"),
    [
        (None, "sub-01_task-a_physio.json, is missing"),
        ("[1", "no JSON object"),
        ('{"SamplingFrequency": 250}', "Columns"),
        ('{"SamplingFrequency": "fast", "Columns": ["a", "b", "c"]}', "SamplingFrequency"),
        ('{"SamplingFrequency": 250, "Columns": ["a", "b"]}', "3 columns, but its sidecar names 2"),
    ],
)
def test_a_bad_sidecar_is_named(physio, sidecar, cause):
    if sidecar:
        physio.with_name("sub-01_task-a_physio.json").write_text(sidecar)
    with pytest.raises(ValueError, match=cause):
        ecgsk.read(physio)


MAKERS = {
    "a.mat": lambda path: SAVERS["mat"](path, {"ecg": X}),
    "a.npz": lambda path: SAVERS["npz"](path, {"ecg": X}),
    "a.xlsx": lambda path: workbook(sheet()),
    "a.csv.gz": lambda path: path.write_bytes(gzip.compress(CLEAN.encode())),
    "packed.acq": lambda path: biopac(path, [("ECG", 1, COUNTS)], is_compressed=True),
    "a.dcm": lambda path: dicom(path, strip(COUNTS[None])),
    "a.acq": lambda path: biopac(path, [("ECG", 1, np.tile(COUNTS, 9))]),
    "a.npy": lambda path: np.save(path, X),
}


@pytest.mark.parametrize("share", [0.3, 0.6, 0.95])
@pytest.mark.parametrize("name", MAKERS)
def test_a_file_that_was_cut_short_is_refused(name, share, tmp_path, capfd):
    MAKERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match=f"{name}: it is damaged"):
        ecgsk.read(path, fs=FS)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", list(MAKERS)[:5])
def test_what_unpacks_to_too_much_is_refused(name, tmp_path, monkeypatch):
    MAKERS[name](tmp_path / name)
    monkeypatch.setattr(_foreign, "_ANY_RATIO_BYTES", 500)
    monkeypatch.setattr(_foreign, "_MAX_RATIO", 0)
    with pytest.raises(ValueError, match="unpacks to over"):
        ecgsk.read(name, fs=FS)


@pytest.mark.parametrize("name", ["a.xlsx", "a.acq", "a.dcm"])
def test_a_missing_library_names_the_extra(name, tmp_path, monkeypatch):
    MAKERS[name](tmp_path / name)
    monkeypatch.setattr(_formats, "find_spec", lambda library: None)
    with pytest.raises(ValueError, match=r"needs \w+: pip install 'ecgsk\[formats\]'"):
        ecgsk.read(name)
