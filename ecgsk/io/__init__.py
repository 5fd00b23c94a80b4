"""Reading and writing recordings."""

from ecgsk.io._reading import read
from ecgsk.io._writing import write

__all__ = ["read", "write"]
