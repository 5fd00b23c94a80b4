"""What all formats share: the Recording, the choice of leads, and safe writing."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecgsk
from ecgsk._recording.units import spell_unit


def ramps(*leads):
    signals = np.arange(len(leads))[:, None] + np.linspace(0, 0.5, 100)
    return ecgsk.Recording(signals, 100, leads, ["mV"] * len(leads))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_recording_normalises_its_fields():
    recording = ecgsk.Recording([1, 2, 3], 250, "II", ["mV"])
    assert (recording.signals.shape, recording.signals.dtype) == ((1, 3), np.float64)
    assert (recording.fs, recording.leads, recording.units) == (250.0, ("II",), ("mV",))


@pytest.mark.parametrize(
    ("signals", "fs", "message"),
    [
        (np.zeros((100, 2)), 250, r"signals\.T"),
        (np.zeros((2, 100), complex), 250, "real"),
        *((np.zeros((2, 100)), fs, "fs must") for fs in (0, np.nan, np.inf, None, "250")),
    ],
)
def test_a_bad_recording_is_refused(signals, fs, message):
    with pytest.raises(ValueError, match=message):
        ecgsk.Recording(signals, fs, ["I", "II"], ["mV", "mV"])


def test_units_get_their_usual_spelling():
    units = ["uV", "μV", "UV", "mv", "n/a", "a.u."]
    assert [spell_unit(unit) for unit in units] == ["µV", "µV", "µV", "mV", "", "a.u."]


@pytest.mark.parametrize(
    ("leads", "rows"),
    [(None, [1, 3]), ("resp", [0]), (2, [2]), (["v5", 0], [3, 0]), (np.array([1, 1]), [1, 1])],
)
def test_choosing_leads(leads, rows, tmp_path):
    whole = ramps("Resp", "II", "", "V5")
    ecgsk.write(tmp_path / "a.hea", whole)
    chosen = ecgsk.read(tmp_path / "a", leads=leads)
    assert chosen.leads == tuple(("Resp", "II", "ch3", "V5")[row] for row in rows)
    assert_allclose(chosen.signals, whole.signals[rows], atol=1e-4)


@pytest.mark.parametrize("leads", [["V9"], [3], [-1], [True], []])
def test_a_bad_choice_lists_the_channels(leads, tmp_path):
    ecgsk.write(tmp_path / "a.edf", ramps("I", "ECG", "ECG"))
    with pytest.raises(ValueError, match=r"a\.edf: .*0: I, 1: ECG, 2: ECG"):
        ecgsk.read(tmp_path / "a.edf", leads=leads)


@pytest.mark.parametrize("name", ["a.hea", "a.edf"])
def test_a_lead_of_zeros_stays_zero(name, tmp_path):
    ecgsk.write(tmp_path / name, ecgsk.Recording(np.zeros(9), 9, ["I"], ["V"]))
    assert np.abs(ecgsk.read(tmp_path / name).signals).max() < 1e-12


def test_a_name_that_two_leads_share_is_not_guessed_at(tmp_path):
    ecgsk.write(tmp_path / "a.edf", ramps("I", "ECG", "ECG"))
    with pytest.raises(ValueError, match="by position"):
        ecgsk.read(tmp_path / "a.edf", leads="ecg")


@pytest.mark.parametrize("name", ["a", "a.hea", "a.dat", "a.edf", "a.csv"])
def test_a_missing_file(name, tmp_path):
    with pytest.raises(FileNotFoundError):
        ecgsk.read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "signal", "message"),
    [
        ("a.xlsx", [1], r"\.hea"),
        ("my record.hea", [1], r"my_record\.hea"),
        ("a.edf", [], "no samples"),
        ("a.edf", [1, np.inf], "infinity"),
        ("a.hea", [1e300], r"\.csv"),
    ],
)
def test_a_refused_write_leaves_nothing(name, signal, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        ecgsk.write(tmp_path / name, ecgsk.Recording(signal, 100, "I", "mV"))
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("failing_move", range(4))
def test_an_interruption_between_renames_restores_the_old_record(
    failing_move, tmp_path, monkeypatch
):
    ecgsk.write(tmp_path / "a.hea", ramps("I"))
    before, moves, replace = contents(tmp_path), [], Path.replace

    def interrupted(origin, destination):
        replace(origin, destination)
        moves.append(destination)
        if len(moves) == failing_move + 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ecgsk.write(tmp_path / "a.hea", ramps("I", "II"))
    assert contents(tmp_path) == before


def test_a_number_is_a_position_before_it_is_part_of_a_name(tmp_path):
    ecgsk.write(tmp_path / "a.edf", ramps("ECG 1", "ECG II"))
    assert ecgsk.read(tmp_path / "a.edf", leads=["1", "II"]).leads == ("ECG II", "ECG II")
