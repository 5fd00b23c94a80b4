"""What importing costs, and what it exports."""

import subprocess
import sys

import pytest

import ecgsk
from ecgsk._cli import main

HEAVY = {"dask", "matplotlib", "neurokit2", "wfdb"}


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("pass", {*HEAVY, "numpy"}),
        ("ecgsk.read, ecgsk.Recording, ecgsk.metrics.snr", {*HEAVY, "sklearn"}),
        ("ecgsk.scoring.snr_scorer(), ecgsk.denoise([1, 2, 3], 360)", HEAVY),
    ],
)
def test_nothing_heavy_is_loaded_until_it_is_used(code, unwanted):
    program = f"import sys, ecgsk; {code}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "ecgsk" in loaded
    assert not unwanted & set(loaded)


def test_a_star_import_brings_documented_names_and_no_module():
    namespace = {}
    exec("from ecgsk import *", namespace)
    del namespace["__builtins__"]
    assert all(callable(thing) and thing.__doc__ for thing in namespace.values())
    assert {"denoise", "read", "ECGDenoiser"} <= namespace.keys() <= set(dir(ecgsk))


def test_the_command_gives_the_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"ecgsk {ecgsk.__version__}\n"
