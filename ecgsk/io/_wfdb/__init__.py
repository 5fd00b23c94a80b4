"""WFDB records, as PhysioNet keeps them."""

from ecgsk.io._wfdb.copier import annotation_files, copy_files, write_copy
from ecgsk.io._wfdb.names import note_source, output_stem
from ecgsk.io._wfdb.reader import WfdbSource as open_source
from ecgsk.io._wfdb.reader import list_files
from ecgsk.io._wfdb.writer import write

__all__ = [
    "annotation_files",
    "copy_files",
    "list_files",
    "note_source",
    "open_source",
    "output_stem",
    "write",
    "write_copy",
]
