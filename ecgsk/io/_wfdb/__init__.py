"""WFDB records, as PhysioNet keeps them."""

from ecgsk.io._wfdb.reader import WfdbSource as open_source
from ecgsk.io._wfdb.reader import list_files
from ecgsk.io._wfdb.writer import record_name, write

__all__ = ["list_files", "open_source", "record_name", "write"]
