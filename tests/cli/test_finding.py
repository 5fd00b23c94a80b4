"""Folders that hold other programs' files, and things that are no recordings."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import ecgsk
from tests.io.foreign import dicom, strip

QUICK = "--method QVRDenoiser"


@pytest.fixture
def lead(run, recording):
    Path("in").mkdir()
    return recording.signals[0, :1000].round(3)


def outputs():
    return sorted(
        str(x.relative_to("out").as_posix()) for x in Path("out").rglob("*") if x.is_file()
    )


def add_clutter():
    np.save("in/y.npy", np.arange(2000) % 5)
    np.save("in/X.npy", np.zeros((4, 3, 200)))
    savemat("in/model.mat", {"name": "net"})
    dicom(Path("in/scan.dcm"))
    labels = pd.DataFrame({"id": [7, 3, 9], "age": [61, 45, 70], "rhythm": ["AF", "N", "N"]})
    labels.to_excel("in/cohort.xlsx", index=False)
    labels.to_csv("in/labels.csv", index=False)
    return ["y.npy", "X.npy", "model.mat", "scan.dcm", "cohort.xlsx", "labels.csv"]


@pytest.mark.parametrize("options", ["", "--fs 360"])
def test_each_format_becomes_csv_and_the_rest_is_skipped(run, lead, options):
    table = pd.DataFrame({"time (s)": np.arange(len(lead)) / 360, "ECG": lead})
    savemat("in/a.mat", {"ecg": lead, "fs": 360})
    table.to_csv("in/b.1.csv.gz", index=False)
    table.to_excel("in/c.xlsx", index=False)
    for name in ("d.dcm", "IM0001", "1.2.3"):
        dicom(Path("in", name), strip(1000 * lead[None]))
    clutter = add_clutter()
    done = run(f"denoise in -o out {QUICK} {options}")
    assert done.status == 0
    assert outputs() == [f"{x}.csv" for x in ("1.2.3", "IM0001", "a", "b.1", "c", "d")]
    assert all(f"skipped {Path('in', name)}" in done.err for name in clutter)
    assert "6 denoised, 0 failed." in done.out
    assert ecgsk.read("out/a.csv").signals.shape == (1, len(lead))


def test_a_damaged_file_fails_unless_it_lies_beside_sure_recordings(run, lead):
    np.savez("in/a.npz", ecg=lead, fs=360)
    Path("in/b.npz").write_bytes(Path("in/a.npz").read_bytes()[:900])
    done = run(f"denoise in -o out {QUICK}")
    assert (done.status, outputs()) == (1, ["a.csv"])
    ecgsk.write("in/c.edf", ecgsk.Recording(lead, 360, "II", "mV"))
    done = run(f"denoise in -o out {QUICK}")
    assert (done.status, outputs()) == (0, ["a.csv", "c.edf"])
    assert "b.npz: it is damaged" in done.err
    assert run(f"denoise in in/b.npz -o out {QUICK}").status == 1


def test_a_shared_output_goes_to_the_surest_recording(run, lead):
    ecgsk.write("in/a.csv", ecgsk.Recording(lead, 360, "II", "mV"))
    savemat("in/a.mat", {"ecg": lead, "fs": 360})
    savemat("in/b.mat", {"age": 61})
    np.savez("in/b.npz", V1=lead, fs=360)
    done = run(f"denoise in -o out {QUICK}")
    assert (done.status, outputs()) == (0, ["a.csv", "b.csv"])
    assert [ecgsk.read(f"out/{name}").leads for name in outputs()] == [("II",), ("V1",)]
    assert done.err.count("skipped") == 2


def test_a_mat_beside_its_header_counts_once(run, lead):
    Path("in/a.mat").write_bytes(
        b"MATLAB 5.0 MAT-file".ljust(24) + (200 * lead).astype("<i2").tobytes()
    )
    Path("in/a.hea").write_text(f"a 1 360 {len(lead)}\na.mat 16+24 200/mV 16 0 0 0 0 II\n")
    done = run(f"denoise in -o out {QUICK}")
    assert (done.status, done.err, outputs()) == (0, "", ["a.dat", "a.hea"])


def test_a_bids_dataset_is_resumed(run, lead):
    Path("in/sub-01").mkdir()
    Path("in/dataset_description.json").write_text("{}")
    Path("in/participants.tsv").write_text("participant_id\tage\nsub-01\t30\n")
    Path("in/physio.json").write_text(
        json.dumps({"SamplingFrequency": 360, "Columns": ["cardiac"]})
    )
    Path("in/sub-01/sub-01_task-a_events.tsv").write_text("onset\tduration\n1.5\t2\n")
    samples = gzip.compress("".join(f"{value}\n" for value in lead).encode())
    for kind in ("physio", "stim"):
        Path(f"in/sub-01/sub-01_task-a_{kind}.tsv.gz").write_bytes(samples)
    for expected in ("1 denoised, 0 failed.", "0 denoised, 0 failed, 1 skipped"):
        assert expected in run(f"denoise in -o out --format wfdb {QUICK}").out
    assert outputs() == [f"sub-01/sub-01_task-a_physio.{suffix}" for suffix in ("dat", "hea")]


def test_a_folder_of_no_recordings_is_an_error(run, lead):
    add_clutter()
    done = run(f"denoise in -o out {QUICK}")
    assert done.status != 0
    assert "there is no recording" in done.err


def test_a_recording_in_a_format_that_is_not_read_is_named(run, recording, lead):
    ecgsk.write("in/a.hea", recording)
    Path("in/a.ecg").write_bytes(bytes(2))  # annotations
    Path("in/b.scp").write_bytes(bytes(16) + b"SCPECG")
    done = run(f"denoise in -o out {QUICK}")
    assert (done.status, done.err.count("\n")) == (0, 1)
    assert "b.scp: ecgsk does not read SCP-ECG" in done.err
