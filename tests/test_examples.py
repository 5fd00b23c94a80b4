import runpy
import shutil
import sys
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pytest
import wfdb

from tests import rhythms
from tests.support import FS

EXAMPLES = Path(__file__).parents[1] / "examples"


def write_record(folder, name, signal):
    folder.mkdir(exist_ok=True)
    wfdb.wrsamp(name, FS, ["mV"], ["MLII"], signal[:, None], fmt=["16"], write_dir=str(folder))


@pytest.fixture(scope="module")
def small_data(tmp_path_factory):
    """A minute of two synthetic patients and of noise, laid out like PhysioNet's databases."""
    root, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    for name, bpm in [("100", 70), ("101", 85)]:
        times = rhythms.regular(bpm, 60)
        ectopic = np.arange(len(times)) % 4 == 3
        signal = rhythms.draw(times[~ectopic], 60, FS)
        signal += rhythms.draw(times[ectopic], 60, FS, rhythms.VENTRICULAR)
        write_record(root / "mitdb", name, signal)
        beats, symbols = np.round(times * FS).astype(int), np.where(ectopic, "V", "N").tolist()
        wfdb.wrann(name, "atr", beats, symbols, write_dir=str(root / "mitdb"))
    for name in ("bw", "ma", "em"):
        write_record(root / "nstdb", name, rng.normal(size=60 * FS))
    (root / "challenge-2017").mkdir()
    labels = {f"A{number}": "NA"[number % 2] for number in range(10)}
    for name, label in labels.items():
        times = rhythms.regular(70, 8)
        times += rng.uniform(-0.2, 0.2, len(times)) * (label == "A")
        write_record(root / "challenge-2017", name, rhythms.draw(times, 8, FS))
    (root / "challenge-2017/REFERENCE.csv").write_text("\n".join(map(",".join, labels.items())))
    return root


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs an example in an empty folder, with no records and with downloads failing."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example"])
    monkeypatch.delenv("ECGSK_DATA", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for download in ("dl_database", "dl_files"):
        monkeypatch.setattr(wfdb, download, mock.Mock(side_effect=ConnectionError("no network")))
    yield lambda name: runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    plt.close("all")


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_example_runs_and_saves_a_plot(name, run, small_data, monkeypatch):
    monkeypatch.setenv("ECGSK_DATA", str(small_data))
    names = run(name)
    if name == "night_to_hrv.py":
        assert (names["trend"]["RMSSD"] / names["truth"] - 1).abs().median() < 0.03
    plots = list(Path("output").glob("*.png"))
    assert plots
    assert all(plt.imread(plot).std() > 0 for plot in plots)


def test_the_peaks_example_needs_no_records(run, capsys):
    run("peaks_and_hrv.py")
    assert "bundled example" in capsys.readouterr().out


def test_the_classifier_says_when_it_cannot_fetch(run):
    with pytest.raises(SystemExit, match=r"no network\nDownload .* ECGSK_DATA"):
        run("classify_arrhythmia.py")


def test_the_classifier_uses_what_it_fetched(run, small_data):
    wfdb.dl_database.side_effect = lambda name, to, **_: shutil.copytree(small_data / name, to)
    shutil.copytree(small_data / "nstdb", "cache/ecgsk/nstdb")
    assert run("classify_arrhythmia.py")["table"]["macro"].min() > 0.9
