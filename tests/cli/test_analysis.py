"""``ecgsk beats`` and ``ecgsk hrv``, and what the other commands say of quality."""

import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk._cli import batch
from ecgsk._cli.batch import run_here
from ecgsk.io._reading import Reader
from ecgsk.neurokit import hrv
from tests import rhythms
from tests.cli.test_denoise import QUICK, tree
from tests.neurokit.signals import ECTOPIC, with_gap
from tests.support import FS

# wfdb's annotations, with pandas 3.1.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")


def save(name, *leads, fs=FS):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    signals = np.array(leads or [with_gap(ECTOPIC, 12, 15, 0.5)])
    ecgsk.write(
        name, ecgsk.Recording(signals, fs, ["I", "II"][: len(signals)], ["mV"] * len(signals))
    )
    return ecgsk.read(name)


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    whole = Reader.pieces

    def pieces(reader):
        for piece in whole(reader):
            yield from np.split(piece, range(4500, piece.shape[1], 4500), axis=1)

    monkeypatch.setattr(Reader, "pieces", pieces)


def test_beats_are_the_librarys(run):
    expected = ecgsk.find_beats(save("a.edf"))
    done = run("beats a.edf -o b.csv")
    assert done.out.startswith(f"a.edf -> b.csv: {len(expected)} beats, ")
    pd.testing.assert_frame_equal(pd.read_csv("b.csv"), expected)


@pytest.mark.parametrize("signal", [ECTOPIC, np.zeros(999)], ids=["beats", "none"])
def test_annotations_of_any_name(run, signal):
    expected = ecgsk.find_beats(save("a.edf", signal, fs=360.5))
    assert run("beats a.edf -o", "café 1.0.qrs").status == 0
    assert set(tree()) == {"a.edf", "café 1.0.qrs"}
    labels = wfdb.rdann("café 1.0", "qrs")
    assert_array_equal(labels.sample, expected["sample"])
    assert_array_equal(np.array(labels.symbol, str) == "N", expected["normal"])
    assert labels.fs == (360.5 if len(expected) else None)


def test_a_batch_of_beats_mirrors_and_resumes(run):
    save("in/a.hea")
    save("in/deep/b.csv")
    assert "2 done, 0 failed." in run("beats in -o out").out
    assert "2 skipped" in run("beats in -o out").out
    assert run("beats in -o out --format qrs").status == 0
    assert set(tree("out")) == {"a.csv", "a.qrs", "deep/b.csv", "deep/b.qrs"}


def test_hrv_is_the_librarys(run):
    expected = hrv(save("a.hea"), window=12, features=["RMSSD", "SD1"])
    assert run("hrv a -o new/b.csv --window 12 --features RMSSD,SD1").status == 0
    pd.testing.assert_frame_equal(pd.read_csv("new/b.csv"), expected, check_dtype=False)


@pytest.mark.parametrize("line", ["beats in -o out", "hrv in -o out.csv"])
def test_a_task_and_its_result_can_travel_to_a_worker(run, monkeypatch, line):
    def travel(thing):
        return pickle.loads(pickle.dumps(thing))

    def run_there(jobs, work):
        return run_here(jobs, lambda job, **_: travel(travel(work)(travel(job))))

    save("in/a.edf")
    monkeypatch.setattr(batch, "run_here", run_there)
    assert run(line).status == 0


def test_a_cohort_gives_one_table_and_goes_on_past_a_bad_file(run):
    for name in ("=a.edf", "c;d.edf"):
        save(name)
    Path("b.edf").write_text("nothing")
    done = run("hrv . -o hrv.csv --window 15")
    assert (done.status, done.err.count("\n")) == (1, 1)
    table = pd.read_csv("hrv.csv")
    assert table["file"].tolist() == ["./=a.edf"] * 2 + ["c;d.edf"] * 2
    assert_allclose(table.iloc[2:, 1:], hrv(ecgsk.read("c;d.edf"), window=15))

    Path("b.edf").unlink()
    assert run("hrv . -o hrv.csv --overwrite").status == 0  # the old table is no recording


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("beats a.csv -o b.txt", "must end in .csv or .qrs"),
        ("beats a.csv -o x.csv --format qrs", "must end in .qrs"),
        ("beats a.csv -o b.csv", "--overwrite"),
        ("beats a.csv -o a.csv --overwrite", "part of an input"),
        ("beats . -o . --overwrite", "part of an input"),
        ("beats a.csv -o x.csv --fs 10", "a.csv: fs must be from 40"),
        ("hrv a.csv -o x.edf", "must end in .csv"),
        ("hrv a.csv -o b.csv", "--overwrite"),
        ("hrv . -o b.csv --overwrite", "part of an input"),
        ("hrv a.csv -o x.csv --leads V9", "0: I"),
        ("hrv a.csv -o x.csv --window 0", "--window"),
        ("hrv a.csv -o x.csv --window nan", "window must be"),
    ],
)
def test_an_error_is_one_line_and_changes_nothing(run, line, message):
    for name in ("a.csv", "b.csv"):
        save(name, ECTOPIC[:999])
    before, done = tree(), run(line)
    assert (done.status in (1, 2), done.err.count("\n"), tree()) == (True, 1, before)
    assert message in done.err


def test_a_rate_that_is_too_fast_is_a_warning(run):
    save("a.edf", ECTOPIC)
    done = run("beats a.edf -o b.csv --fs 2500")
    assert (done.status, done.err.startswith("ecgsk: warning: a.edf: The heart")) == (0, True)


@pytest.mark.parametrize("flag", ["", "--mask"])
def test_denoise_says_what_is_usable_and_can_mask_the_rest(run, flag):
    usable = ecgsk.assess_quality(save("a.hea")).usable
    done = run(f"denoise a.hea -o b.hea {QUICK} {flag}")
    assert f": {round(100 * usable.mean(), 1):g}% usable" in done.out
    assert ("--mask" in done.out) == (not flag)
    assert_array_equal(np.isnan(ecgsk.read("b.hea").signals), ~usable & bool(flag))


def test_a_rate_too_low_for_beats_is_still_denoised_and_described(run):
    save("a.edf", fs=10)
    assert run(f"denoise a.edf -o b.edf {QUICK}") == (0, "a.edf -> b.edf\n", "")
    assert run("info a.edf").out.split()[-2:] == ["unknown", "unknown"]


def test_info_reads_each_lead_by_itself(run):
    save("a.edf", with_gap(ECTOPIC, 12, 15, 0.5), rhythms.draw(rhythms.regular(90, 30), 30, FS))
    first, second = (re.split(r"\s{2,}", line) for line in run("info a.edf").out.splitlines()[-2:])
    assert (first[3], first[-1], second[3], second[-1]) == ("1 (3 s)", "70 bpm", "none", "90 bpm")
    assert 75 < float(first[-2][:-1]) <= 90 < float(second[-2][:-1])
    assert "(left out" in run("info a.edf --leads II").out
