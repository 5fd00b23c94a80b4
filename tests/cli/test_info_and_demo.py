import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ecgsk
from ecgsk._cli.commands import SUMMARIES, commands
from ecgsk._cli.demo import draw_example
from ecgsk.denoisers._all import METHODS


def test_info(run, recording):
    signals = recording.signals.copy()
    signals[0] += 0.3 * np.sin(2 * np.pi * 50 / 360 * np.arange(3600))
    signals[1, :36] = np.nan
    ecgsk.write("a.edf", ecgsk.Recording(signals, 360, recording.leads, recording.units))
    done = run("info a.edf")
    lines = [re.split(r"\s{2,}", line) for line in done.out.splitlines()]
    assert lines[1:3] == [["Rate", "360 Hz"], ["Length", "10 s (3600 samples)"]]
    first, second, other = lines[-3:]
    assert (first[:4], first[5]) == (["0", "I", "mV", "none"], "50.0 Hz")
    assert second[:4] == ["1", "II", "mV", "2 (0.6 s)"]
    assert float(first[4].removesuffix(" mV")) == pytest.approx(0.05, rel=0.25)
    assert float(second[4].removesuffix(" mV")) == pytest.approx(0.1, rel=0.25)
    assert other == ["2", "Resp", "(left out, at 360 Hz)"]


@pytest.mark.parametrize("signal", [[1.0], np.zeros(500), np.full(500, np.nan)])
def test_info_on_a_signal_with_nothing_in_it(run, signal):
    ecgsk.write("a.edf", ecgsk.Recording(signal, 360, "I", "mV"))
    done = run("info a.edf")
    assert (done.status, done.err) == (0, "")
    assert done.out.split()[-3:] == ["none", "0%", "unknown"]


def test_the_demo_needs_no_data_and_compares_every_method(run, monkeypatch):
    monkeypatch.delenv("ECGSK_DATA", raising=False)
    done = run("demo")
    assert (done.status, done.err) == (0, "")
    gains = dict(re.findall(r"^(\S.*?)  +([-+]\d+\.\d) ", done.out, re.MULTILINE))
    assert METHODS.keys() - gains.keys() == {"MultiLeadDenoiser"}
    for name in ("Tuned chain", "ECGDenoiser"):
        assert float(gains[name]) > max(8, float(gains["neurokit2.ecg_clean"]))
    for name in ("demo", "comparison"):
        assert Path(f"output/{name}.png").stat().st_size > 10_000


def test_the_demos_picture_is_unaltered_and_marks_what_is_unusable():
    example, (before, after) = ecgsk.datasets.load_example(), draw_example().axes
    times, raw = before.lines[0].get_data()
    shown = np.round(times * example.fs).astype(int)
    assert_array_equal(raw, example.signals[0, shown])
    assert_array_equal(after.lines[0].get_ydata(), ecgsk.denoise(example).signals[0, shown])
    shaded = sum(patch.get_width() for patch in after.patches)
    unusable = np.count_nonzero(~ecgsk.assess_quality(example).usable[0, shown]) / example.fs
    assert 0 < shaded == pytest.approx(unusable)


def test_the_package_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "ecgsk", "nonsense"], capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)


def test_help_and_version_load_no_numerical_library():
    script = "import sys; from ecgsk._cli import main; main(['--help']); main(['--version'])\n"
    script += "sys.exit(bool({'numpy', 'scipy', 'sklearn', 'pandas'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_help(run):
    for name, summary in SUMMARIES.items():
        assert commands.get_command(None, name).help.startswith(summary)
    assert "denoise" in run("").out
    assert "TikhonovSmoother" in run("denoise --help").out
