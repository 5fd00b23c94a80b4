"""EDF and BDF files."""

from ecgsk.io._edf.reader import EdfSource as open_source
from ecgsk.io._edf.writer import write

__all__ = ["open_source", "write"]
