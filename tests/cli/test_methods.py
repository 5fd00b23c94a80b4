"""``--method`` with the user's own function."""

import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import ecgsk

MINE = """
def scale(x, fs, by=2):
    return by * x

def shorten(x, fs):
    return x[1:]

number = 3
"""


@pytest.fixture(autouse=True)
def files(run, recording, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("mine.py").write_text(MINE)
    Path("unfinished.py").write_text("def clean(")
    ecgsk.write("a.hea", recording)
    yield
    sys.modules.pop("mine", None)


def test_a_function_in_this_folder_takes_parameters(run):
    done = run("denoise a.hea -o b.csv --method mine:scale --set by=3 --set reach=1")
    assert (done.status, done.err) == (0, "")
    assert_allclose(ecgsk.read("b.csv").signals, 3 * ecgsk.read("a.hea").signals, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("missing:clean", 2, "No module named 'missing'"),
        ("mine:missing", 2, "no attribute 'missing'"),
        ("mine:number", 2, "must be a function"),
        ("mine.py:scale", 2, "Name its module"),
        ("unfinished:clean", 2, "SyntaxError"),
        ("FunctionDenoiser", 2, "MODULE:FUNCTION"),
        ("mine:scale --set factor=3", 2, "are by, reach"),
        ("mine:shorten", 1, "but shorten got 3600 samples"),
    ],
)
def test_a_refusal_is_one_line(run, options, status, message):
    done = run(f"denoise a.hea -o b.csv --method {options}")
    assert (done.status, done.err.count("\n")) == (status, 1)
    assert message in done.err
    assert not Path("b.csv").exists()
