"""WFDB records, as PhysioNet keeps them."""

from ecgsk.io._wfdb.reader import WfdbSource as open_source
from ecgsk.io._wfdb.writer import write

__all__ = ["open_source", "write"]
