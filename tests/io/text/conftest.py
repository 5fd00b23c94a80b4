import pytest

import ecgsk


@pytest.fixture
def read(tmp_path):
    """Read text, or bytes, as a file."""

    def read(content, **options):
        path = tmp_path / "a.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ecgsk.read(path, **options)

    return read
