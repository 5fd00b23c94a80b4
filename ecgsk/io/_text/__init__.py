"""Delimited text, as devices and spreadsheets save it. docs/text-files.md states the rules.

A file passes through these stages, which `source` runs in turn:

1. `lines` decodes it, and joins the lines that `quotes` span. `packed` unfolds a recording that is
   held in one cell.
2. `layout` finds the table in the first lines: its separator and decimal mark (`dialect`), its
   first row (`row_format`), and what the `header` and the `preamble` above it say. `refusals`
   holds the layouts that are no one recording.
3. `rows` parses the table, a chunk at a time, into a `spool`. `stamps` reads its clock times.
4. `columns` tells the signals from the times, counters and remarks.
5. `time_check` refuses time that runs backward. `gaps` fits a `timeline` of the gaps and the rate,
   for which `packets` tells a lost radio packet from a late one.
6. `placing` yields each channel at its own even pace, with NaN in the gaps.

`cells` and `labels` hold what the stages share: what a cell holds, and what a column's name means.
"""

from ecgsk.io._text.source import open_source
from ecgsk.io._text.writer import write

__all__ = ["open_source", "write"]
