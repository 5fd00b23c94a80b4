"""``denoise --keep-metadata`` and ``--all-channels``."""

from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pytest
import scipy.io
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk.datasets import load_example
from ecgsk.io._edf import records
from ecgsk.io._wfdb import copier

START = datetime(2024, 3, 9, 23, 59, 10, 500000)


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(records, "PIECE_SIZE", 2000)
    monkeypatch.setattr(copier, "PIECE_SIZE", 20_001)


def night(path, is_plus=True):
    """Twelve seconds at three rates. The ECG is off for three, and its range excludes zero."""
    is_bdf = path.endswith(".bdf")
    File, Signal = (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    rng, x = np.random.default_rng(0), load_example().signals[0, : 12 * 360] + 9
    x[1440:2520] = 9
    signals = [
        Signal(rng.normal(size=1200), 100, label="EEG C3", transducer_type="AgCl"),
        Signal(x, 360, label="ECG", physical_dimension="mV", prefiltering="LP:100Hz"),
        Signal(rng.uniform(90, 99, 12), 1, label="Status" if is_bdf else "SpO2"),
    ]
    File(
        signals,
        patient=edfio.Patient(code="P17"),
        recording=edfio.Recording(startdate=date(2024, 3, 9)),
        starttime=START.time() if is_plus else time(1),
        annotations=[edfio.EdfAnnotation(2, 3, "Sleep stage N2")] if is_plus else None,
    ).write(path)


def assert_cleaned(source, output, leads=None, masked=False):
    raw, clean = (ecgsk.read(path, leads=leads, metadata=True) for path in (source, output))
    if masked:
        usable = ecgsk.assess_quality(raw).usable
        assert 0 < usable.mean() < 1
        raw = replace(raw, signals=np.where(usable, raw.signals, np.nan))
    expected = ecgsk.denoise(raw).signals
    span = np.nanmax(expected) - np.nanmin(expected)
    assert_allclose(clean.signals, expected, rtol=0, atol=2e-5 * span)
    assert vars(clean) | {"signals": 0} == vars(raw) | {"signals": 0}


def test_the_command_names_the_flag_for_what_it_left_out(run):
    night("a.edf")
    out = run("denoise a.edf -o b.hea").out
    assert "--all-channels can keep the other channels" in out
    assert "--keep-metadata can keep the start time and annotations" in out
    assert ecgsk.read("b.hea", metadata=True).start_time is None

    assert "--keep-metadata" not in run("denoise a.edf -o c.hea --keep-metadata").out
    kept = ecgsk.read("c.hea", metadata=True)
    assert (kept.start_time, kept.annotations) == (START, ((2, 3, "Sleep stage N2"),))
    assert not any(b"P17" in path.read_bytes()[:999] for path in Path().glob("[bc].*"))

    wfdb.wrann("c", "atr", np.array([5]), ["N"])
    out = run("denoise c.hea -o d.csv --keep-metadata").out
    assert "only an .edf or a .hea" in out
    assert "--all-channels can keep c.atr" in out
    assert "can keep" not in run("denoise b.hea -o e.edf").out


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
@pytest.mark.parametrize("mask", ["", "--mask"])
def test_an_edf_or_bdf_file_keeps_all_else(run, suffix, mask):
    a, b = f"a{suffix}", f"b{suffix}"
    night(a)
    out = run(f"denoise {a} -o {b} --all-channels {mask}").out
    assert "only ECG changed" in out
    assert "left out" not in out
    assert_cleaned(a, b, masked=mask)
    read = edfio.read_bdf if suffix == ".bdf" else edfio.read_edf
    before, after = read(a), read(b)
    assert Path(a).read_bytes()[:184] == Path(b).read_bytes()[:184]
    for i in (0, 2):
        assert_array_equal(after.signals[i].digital, before.signals[i].digital)
        assert_array_equal(after.signals[i].data, before.signals[i].data)
    assert after.signals[1].prefiltering == "LP:100Hz"
    with pyedflib.EdfReader(b) as file:
        texts = set(file.readAnnotations()[2])
    assert texts == {"Sleep stage N2", *(["ecgsk gap ECG"] if mask else [])}


@pytest.mark.parametrize("mask", ["", "--mask"])
def test_a_discontinuous_file_stays_one(run, mask):
    night("a.edf")
    content = Path("a.edf").read_bytes().replace(b"EDF+C", b"EDF+D")
    content = content.replace(b"+11.5\x14", b"+14.7\x14").replace(b"+10.5\x14", b"+13.7\x14")
    Path("a.edf").write_bytes(content)
    assert run(f"denoise a.edf -o b.edf --all-channels {mask}").status == 0
    assert_cleaned("a.edf", "b.edf", masked=mask)
    assert_array_equal(*(ecgsk.read(p, leads=[0]).signals for p in ("a.edf", "b.edf")))
    assert mask or Path("b.edf").stat().st_size == len(content)


@pytest.mark.parametrize("suffix", [".edf", ".hea"])
def test_our_own_files_keep_their_gaps_padding_and_notes(run, recording, suffix):
    odd = replace(
        recording.crop(0, 7.3), fs=360.0123, start_time=START, annotations=[(1, 2, "é\n")]
    )
    ecgsk.write(f"a{suffix}", replace(odd, leads=["I", "II", "Débit"]))
    assert run(f"denoise a{suffix} -o b{suffix} --all-channels --leads II").status == 0
    assert_cleaned(f"a{suffix}", f"b{suffix}", ["II"])
    assert_array_equal(*(ecgsk.read(n + suffix, leads=["I", "Débit"]).signals for n in "ab"))


def assert_same_record(source, output, leads):
    """As wfdb reads them, but for the chosen leads."""
    before, after = (wfdb.rdrecord(str(p), smooth_frames=False) for p in (source, output))
    for field in ("sig_name", "units", "fs", "comments", "base_time", "samps_per_frame"):
        assert getattr(after, field) == getattr(before, field)
    clean = dict(zip(leads, ecgsk.read(output, leads=leads).signals, strict=True))
    for i, values in enumerate(after.e_p_signal):
        assert_allclose(
            values, clean.get(i, before.e_p_signal[i]), rtol=0, atol=1e-9 * (i in clean)
        )
    assert_cleaned(source, output, leads)


@pytest.mark.parametrize("format_", ["8", "16", "24", "61", "80", "212", "310"])
def test_a_wfdb_record_keeps_all_else(run, format_):
    Path("a.hea").write_text(
        "# first\na 4 200 900 8:26:04 26/10/1994\n"
        f"a.dat {format_}+6 10(3)/mmHg 12 1 0 0 0 ABP\n"
        f"a.dat {format_}x2+6 200/mV 12 0 0 0 0 II\n"
        f"a.dat {format_}+6 50 12 7 7 0 0 Resp\n"
        "other.xyz 16 1/K 16 0 0 0 0 Temp\n# Age: 61\n"
    )
    Path("a.dat").write_bytes(np.random.default_rng(0).bytes(11_000))
    Path("other.xyz").write_bytes(np.random.default_rng(1).bytes(1800))
    wfdb.wrann("a", "qrs", np.array([5, 5000]), ["N", "V"], fs=200)
    Path("a.notes").write_text("no annotations")
    assert run("denoise a.hea -o out/b.hea --all-channels").status == 0
    names = sorted(path.name for path in Path("out").iterdir())
    assert names == ["b.dat", "b.hea", "b.qrs", "b_other.xyz"]
    for old, new in (("a.qrs", "b.qrs"), ("other.xyz", "b_other.xyz")):
        assert Path("out", new).read_bytes() == Path(old).read_bytes()
    assert_same_record("a", "out/b", [1])
    stored = wfdb.rdrecord("out/b", physical=False, smooth_frames=False)
    assert stored.checksum[:3] == [int(x.sum().astype(np.int16)) for x in stored.e_d_signal[:3]]


def test_segments_that_repeat_lack_a_lead_or_are_null(run, recording):
    ecgsk.write("s.hea", recording)
    ecgsk.write("t.hea", ecgsk.Recording(recording.signals[2], 360, ["Resp"], [""]))
    Path("a.hea").write_text("a/4 3 360\ns 3600\n~ 99\nt 3600\ns 3600\n")
    assert run("denoise a.hea -o b.hea --all-channels --leads II").status == 0
    assert_cleaned("a.hea", "b.hea", ["II"])
    assert_array_equal(*(ecgsk.read(name, leads=[0, 2]).signals for name in "ab"))


@pytest.mark.parametrize(
    ("name", "leads"),
    [("041s", [0, 2]), ("03700181", [0]), ("flacformats", [1]), ("mixedsignals", [0])],
)
def test_physionet_records(run, data, name, leads):
    source = data / "wfdb-formats" / name
    chosen = ",".join(map(str, leads))
    assert run(f"denoise -o b.hea --all-channels --leads {chosen}", str(source)).status == 0
    assert_same_record(source, "b", leads)


def test_a_mat_file_is_still_one(run, recording):
    counts = np.nan_to_num(1000 * recording.signals).astype(np.int16)
    scipy.io.savemat("a.mat", {"val": counts}, format="4")
    lines = [f"a.mat 16+24 1000 16 0 0 0 0 {name}\n" for name in recording.leads]
    Path("a.hea").write_text("".join(["a 3 360 3600\n", *lines]))
    assert run("denoise a.hea -o b.hea --all-channels").status == 0
    assert_array_equal(scipy.io.loadmat("b.mat")["val"][2], counts[2])
    assert_same_record("a", "b", [0, 1])


def test_a_batch(run, recording):
    Path("raw").mkdir()
    night("raw/a.bdf")
    ecgsk.write("raw/b.hea", replace(recording, annotations=[(1, None, "x")]))
    ecgsk.write("raw/c.csv", recording)
    done = run("denoise raw -o out --all-channels")
    assert (done.status, "2 denoised, 1 failed" in done.out) == (1, True)
    assert "c.csv: --all-channels copies EDF, BDF and WFDB, and this is text" in done.err
    assert sorted(p.name for p in Path("out").iterdir()) == ["a.bdf", "b.dat", "b.ecgsk", "b.hea"]
    assert "2 skipped" in run("denoise raw -o out --all-channels").out
    Path("raw/b.ecgsk").unlink()
    run("denoise raw -o out --all-channels --overwrite")
    assert not Path("out/b.ecgsk").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.edf -o b.hea", "must end in .edf"),
        ("a.edf -o b.bdf", "must end in .edf"),
        ("r.hea -o b.edf", "must end in .hea"),
        ("r.hea -o b.hea --format wfdb", "Leave --format out"),
        ("a.edf -o a.edf --overwrite", "part of an input"),
        ("r.hea -o r.hea --overwrite", "part of an input"),
        ("r.hea -o kept.hea", "kept.atr exists"),
        ("a.edf -o b.edf --mask", "no annotations in which to mark new gaps"),
    ],
)
def test_refusals(run, recording, arguments, message):
    night("a.edf", is_plus=False)
    ecgsk.write("r.hea", recording)
    for name in ("r", "kept"):
        wfdb.wrann(name, "atr", np.array([5]), ["N"])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = run(f"denoise {arguments} --all-channels")
    assert done.status
    assert message in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
