"""EDF and BDF files."""

from ecgsk.io._edf.copier import copy_files, write_copy
from ecgsk.io._edf.reader import EdfSource as open_source
from ecgsk.io._edf.writer import write

__all__ = ["copy_files", "open_source", "write", "write_copy"]
