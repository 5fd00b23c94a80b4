"""A command that is stopped leaves no partial output, and spoils no earlier one."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

import ecgsk
from ecgsk._cli import console
from ecgsk._files import denoising
from ecgsk.io._atomic import _prefix
from tests.cli.test_denoise import QUICK, tree

resource = pytest.importorskip("resource", reason="needs POSIX signals and limits")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("output", ["b.hea", "b.edf", "b.csv"])
def test_a_signal_in_mid_write(run, recording, monkeypatch, number, output):
    denoise_pieces = denoising.denoise_pieces

    def interrupted(*arguments):
        yield from denoise_pieces(*arguments)
        signal.raise_signal(number)

    ecgsk.write("a.edf", recording)
    ecgsk.write(output, recording)
    before = tree()
    monkeypatch.setattr(denoising, "denoise_pieces", interrupted)
    # A shell starts background jobs with SIGINT ignored, and the command respects that.
    previous = signal.signal(number, signal.default_int_handler)
    done = run(f"denoise a.edf -o {output} --overwrite {QUICK}")
    assert signal.signal(number, previous) is signal.default_int_handler
    assert (done.status, done.err.count("\n")) == (128 + number, 1)
    assert tree() == before


@pytest.mark.parametrize(
    "library", ["ecgsk._cli.stopping", "typing", "click", "lazy_loader", "numpy"]
)
def test_ctrl_c_while_a_library_loads(library):
    script = f"""
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.modules.pop({library!r}, None)
def interrupt(event, arguments):
    if event == "import" and arguments[0] == {library!r}:
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
runpy.run_module("ecgsk", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", script, "info", "a.edf"], capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (130, 1)


def test_a_signal_to_a_pool_keeps_only_finished_files(run, recording, monkeypatch):
    Path("in").mkdir()
    for name in "abcdef":
        ecgsk.write(f"in/{name}.edf", recording)
    monkeypatch.setattr(console, "say", lambda _: signal.raise_signal(signal.SIGTERM))
    assert run(f"denoise in -o out --jobs 2 {QUICK}").status == 128 + signal.SIGTERM
    (finished,) = tree("out")
    assert ecgsk.read(Path("out", finished)).signals.shape == (2, 3600)


@pytest.mark.parametrize("output", ["b.hea", "b.edf", "b.csv"])
def test_a_disk_that_fills(run, recording, output):
    ecgsk.write("a.edf", recording)
    ecgsk.write(output, recording)
    before, limits = tree(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, limits[1]))
    try:
        done = run(f"denoise a.edf -o {output} --overwrite {QUICK}")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert f"cannot write {output}" in done.err
    assert tree() == before


def test_a_rerun_clears_what_a_killed_command_left(run, recording):
    ecgsk.write("a.edf", recording)
    own, other = (Path(f"{_prefix(Path(name))}x") for name in ("b.edf", "c.edf"))
    own.mkdir()
    other.mkdir()
    assert run(f"denoise a.edf -o b.edf {QUICK}").status == 0
    assert set(tree()) == {"a.edf", "b.edf", other.name}
