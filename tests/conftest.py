import os
from pathlib import Path

import pytest
from hypothesis import settings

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
