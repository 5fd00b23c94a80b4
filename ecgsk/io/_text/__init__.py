"""Delimited text, as devices and spreadsheets save it. docs/text-files.md states the rules.

`_lines` decodes a file. From its first lines, `_layout` finds the table and `_header` what is said
about it. `_rows` parses the table, `_columns` tells time from signal, `_timeline` finds the gaps
and the rate, and `_source` drives them all.
"""

from ecgsk.io._text._source import open_source
from ecgsk.io._text._writer import write

__all__ = ["open_source", "write"]
