"""MATLAB and NumPy files: `loading` gets their variables, and `source` finds the recording."""

from ecgsk.io._arrays.source import open_source

__all__ = ["open_source"]
