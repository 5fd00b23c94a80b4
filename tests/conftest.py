import importlib
import os
import pkgutil
from pathlib import Path
from types import SimpleNamespace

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


@pytest.fixture(scope="session", params=_kernels.AVAILABLE)
def kernels(request):
    """The kernel modules as built for one instruction set: ``kernels.banded`` and so on."""
    isa, modules = request.param, {}
    # A kernel with no build for this set keeps that for a narrower one.
    for folder in _kernels.AVAILABLE[: _kernels.AVAILABLE.index(isa) + 1]:
        for _, name, _ in pkgutil.iter_modules([str(Path(_kernels.__file__).with_name(folder))]):
            # The usual build comes first, since Cython would give its name to whichever did.
            modules[name] = importlib.import_module(f"ecgsk._kernels.{name}")
            if Path(modules[name].__file__).parent.name != folder:
                modules[name] = importlib.import_module(f"ecgsk._kernels.{folder}.{name}")
    return SimpleNamespace(isa=isa, **modules)
