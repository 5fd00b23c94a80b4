"""Programs written for a release keep working, and what it stored opens whole."""

import json
import pickle
from functools import reduce
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import clone

import ecgsk
from ecgsk._cli import main

from ..support import agreement
from .record import FILE_RATE, FS, LEADS, UNITS, signature, synthetic

# Our own methods may improve. What follows a paper's equation stays put.
MAY_IMPROVE = {
    "AdaptiveSmoother",
    "BeatAwareDenoiser",
    "ECGDenoiser",
    "PowerlineRemover",
    "QVRDenoiser",
}


@pytest.fixture(params=sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def objects(release):
    return pickle.loads((release / "objects.pickle").read_bytes())


def find(path):
    module, name = path.split(":")
    return reduce(getattr, name.split("."), import_module(module))


def test_every_call_binds_as_it_did(release):
    for path, old in json.loads((release / "signatures.json").read_text()).items():
        new = signature(find(path))
        now = {
            name: (position, kind, default) for position, (name, kind, default) in enumerate(new)
        }
        for position, (name, kind, default) in enumerate(old):
            assert name in now, (path, name)
            assert kind != "POSITIONAL_OR_KEYWORD" or now[name][:2] == (position, kind), (
                path,
                name,
            )
            assert default is None or now[name][2] == default, (path, name)
        added = now.keys() - {name for name, _, _ in old}
        assert all(now[name][2] is not None or "VAR" in now[name][1] for name in added), path


def test_every_flag_remains(release, capsys):
    for command, flags in json.loads((release / "flags.json").read_text()).items():
        assert main([command, "--help"]) == 0
        assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split())


@pytest.mark.parametrize("suffix", ["hea", "edf", "csv"])
def test_files_open_whole(release, objects, suffix):
    recording = ecgsk.read(release / f"stored.{suffix}", leads=[0, 1])
    assert (recording.leads, recording.units) == (LEADS, UNITS)
    assert recording.fs == pytest.approx(FILE_RATE, rel=1e-7)
    for found, stored in zip(recording.signals, objects["recording"].signals, strict=True):
        assert_allclose(found, stored, atol=1e-4 * np.nanmax(np.abs(stored)))


def test_a_pickled_recording_works(objects, tmp_path):
    recording = objects["recording"]
    assert (recording.fs, recording.leads, recording.units) == (FILE_RATE, LEADS, UNITS)
    ecgsk.write(tmp_path / "again.edf", ecgsk.denoise(recording))
    again = ecgsk.read(tmp_path / "again.edf", leads=[0, 1])
    assert_array_equal(np.isnan(again.signals), np.isnan(recording.signals))


def test_pickled_estimators_give_what_they_gave(release, objects):
    with np.load(release / "values.npz") as file:
        values = dict(file)
    for name, model in objects["fitted"].items():
        out = model.transform(values["X"][:1])
        assert hasattr(out, "columns") == (name == "frames out")
        if name == "HRVFeatures":
            assert_allclose(out, values[name], atol=4)
        else:
            assert agreement(values[name], np.asarray(out)) > (
                15 if name in MAY_IMPROVE else 100
            ), name
        assert repr(clone(model).fit(values["X"])) == repr(model)


def test_pickled_scorers_and_names_work(objects):
    clean, X = synthetic()
    smoother = ecgsk.TikhonovSmoother(FS).fit(X)
    assert all(np.isfinite(scorer(smoother, X, clean)) for scorer in objects["scorers"])
    assert all(thing is find(path) for path, thing in objects["names"].items())


def test_an_open_stream_of_another_version_says_what_to_do(release, monkeypatch):
    stored = pickle.loads((release / "open_streams.pickle").read_bytes())
    stored.append(pickle.dumps(ecgsk.RecursiveFilter(FS).stream()))
    monkeypatch.setattr(ecgsk, "__version__", "99")
    for data in stored:
        with pytest.raises(pickle.UnpicklingError, match="reset_stream"):
            pickle.loads(data)
