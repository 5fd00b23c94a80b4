import os
import subprocess
import sys
from pathlib import Path

from ecgsk import _kernels


def import_with(isa):
    code = "from ecgsk._kernels import banded; print(banded.__file__)"
    environment = os.environ | {"ECGSK_ISA": isa}
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=False
    )


def test_the_fixture_loads_each_build(kernels):
    assert Path(kernels.banded.__file__).parent.name == kernels.isa


def test_the_fastest_build_is_the_default():
    assert os.environ.get("ECGSK_ISA", _kernels.AVAILABLE[-1]) == _kernels.ISA


def test_the_environment_overrides_the_choice():
    assert Path(import_with("baseline").stdout.strip()).parent.name == "baseline"
    assert "ECGSK_ISA is 'mmx', but this machine runs only baseline" in import_with("mmx").stderr
