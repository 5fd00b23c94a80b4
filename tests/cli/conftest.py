from typing import NamedTuple

import numpy as np
import pytest

import ecgsk
from ecgsk._cli import main
from ecgsk.datasets import load_example


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        return Done(main([*line.split(), *more]), *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def recording():
    """Two noisy leads of 10 s, one with a gap, and a channel that is not ECG."""
    signals = load_example().signals[0, :10800].reshape(3, -1)
    signals = signals + np.random.default_rng(0).normal(0, [[0.05], [0.1], [0]], signals.shape)
    signals[1, 1000:1180] = np.nan
    return ecgsk.Recording(signals, 360, ["I", "II", "Resp"], ["mV", "mV", ""])
