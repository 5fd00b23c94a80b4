import importlib
import os
from pathlib import Path

import pytest
from hypothesis import settings

from ecgsk import _kernels

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def data():
    """The folder of PhysioNet records."""
    folder = os.environ.get("ECGSK_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("ECGSK_DATA does not name a folder of PhysioNet records")
    return Path(folder)


class Kernels:
    """The kernel modules as built for one instruction set: ``kernels.banded`` and so on."""

    def __init__(self, isa):
        self.isa = isa

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        # The usual build comes first, since Cython would give its name to whichever did.
        usual = importlib.import_module(f"ecgsk._kernels.{name}")
        if self.isa == _kernels.ISA:
            return usual
        return importlib.import_module(f"ecgsk._kernels.{self.isa}.{name}")


@pytest.fixture(scope="session", params=_kernels.AVAILABLE)
def kernels(request):
    return Kernels(request.param)
