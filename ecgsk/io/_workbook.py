"""Excel workbooks, through openpyxl. A sheet is written out as text, and read as that is."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TextIO

from openpyxl import load_workbook
from openpyxl.worksheet.formula import ArrayFormula

from ecgsk._recording.leads import is_ecg
from ecgsk.io._foreign import check_unpacked, decoded, decoding
from ecgsk.io._interface import NoRecordingError
from ecgsk.io._text.cells import MAX_COLUMNS, trimmed
from ecgsk.io._text.labels import read_label
from ecgsk.io._text.lines import MAX_PREAMBLE_LINES
from ecgsk.io._text.source import TextSource, read_text

_NAME = "Excel"
_MAX_ROWS = 2**20  # Excel's own limit
_MAX_CELLS = 2**25  # in the rectangle from A1, which two far cells can make vast
_LEAST_ROWS = 100  # beside a longer sheet, a shorter one is a cover or a summary
_MAX_UNSAVED = 20  # formulas with no value; more make up a column, and are no side calculation
_BREAKS = re.compile(r"[\t\r\n]")

_text_file = partial(TemporaryFile, "w+", encoding="utf-8", errors="replace", prefix="ecgsk-")


def open_source(path: Path) -> TextSource:
    """Parse the first sheet that has a signal."""
    with decoding(_NAME), zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_unpacked(size, path.stat().st_size)
    short, causes = None, []
    # Given a name, openpyxl would insist on its suffix.
    with path.open("rb") as file, path.open("rb") as twin:
        with decoding(_NAME):
            formulas = load_workbook(file, read_only=True, keep_links=False)
            values = load_workbook(twin, read_only=True, keep_links=False, data_only=True)
        for sheet in sorted(formulas.worksheets, key=lambda each: each.sheet_state != "visible"):
            with _text_file() as text:
                n_rows, unsaved = _write_sheet(sheet, values[sheet.title], text)
                try:
                    _check_formulas(unsaved)
                    source = read_text(text)
                except ValueError as error:
                    causes.append(f"in the sheet {sheet.title!r}, {error}")
                    if isinstance(error, NoRecordingError):
                        continue
                    # A damaged recording must not give way to some lesser sheet.
                    if _names_lead(text):
                        raise ValueError(causes[-1]) from None
                    if n_rows >= _LEAST_ROWS:
                        raise NoRecordingError(causes[-1]) from None
                    continue
            if source.channels and n_rows >= _LEAST_ROWS:
                return source
            short = short or source
    if short is None:
        raise NoRecordingError(f"no sheet holds a signal: {' '.join(causes[:3])}")
    return short


def _names_lead(text: TextIO) -> bool:
    """Whether some line above a table has a lead's name among its cells."""
    text.seek(0)
    lines = islice(text, MAX_PREAMBLE_LINES)
    cells = (cell.strip() for line in lines for cell in line.split("\t")[:MAX_COLUMNS])
    return any(is_ecg(label.name) and label.is_measure for label in map(read_label, cells))


def _check_formulas(unsaved: list[str]) -> None:
    if len(unsaved) > _MAX_UNSAVED:
        raise ValueError(
            f"formulas such as that in {unsaved[0]} have no saved value. Open the workbook in a "
            "spreadsheet program, and save it."
        )


def _write_sheet(sheet: Any, saved: Any, text: TextIO) -> tuple[int, list[str]]:
    """Write a line for each row. Return how many are filled, and some formulas with no value."""
    width = n_filled = length = 0
    unsaved: list[str] = []
    rows = decoded(_NAME, _rows(sheet, saved, unsaved), count=100)
    with _text_file() as ragged:
        for number, row in enumerate(rows, start=1):
            cells = trimmed(list(map(_spell, row)))
            width, n_filled = max(width, len(cells)), n_filled + bool(cells)
            length += len(row) + sum(map(len, cells))  # a shared string is stored only once
            if number > _MAX_ROWS or max(number * width, length // 16) > _MAX_CELLS:
                raise ValueError(
                    f"the sheet {sheet.title!r} passes the limit of {_MAX_ROWS} rows or "
                    f"{_MAX_CELLS} cells. Save it as CSV."
                )
            # A lone cell may be a whole line of a CSV file that was opened as one column.
            ragged.write("\t".join(cells if width == 1 else map(_quote, cells)) + "\n")
        ragged.seek(0)
        for line in ragged:
            text.write(line[:-1] + "\t" * (width - 1 - line.count("\t")) + "\n")
    return n_filled, unsaved


def _rows(sheet: Any, saved: Any, unsaved: list[str]) -> Iterator[list[Any]]:
    """Yield each row's values, and note in `unsaved` the first formulas that have none."""
    for each in (sheet, saved):
        each.reset_dimensions()  # some programs state them wrongly, and cells would be dropped
    # Only formulas need the sheet to be parsed a second time, for their values.
    saved_rows = enumerate(saved.iter_rows())
    for index, row in enumerate(map(list, sheet.iter_rows(values_only=True))):
        if formulas := [i for i, value in enumerate(row) if _is_formula(value)]:
            cells = next(cells for at, cells in saved_rows if at == index)
            for i in formulas:
                if cells[i].value is not None or cells[i].data_type != "n":
                    row[i] = cells[i].value
                elif len(unsaved) <= _MAX_UNSAVED:  # its text stays, which no lead takes
                    unsaved.append(cells[i].coordinate)
        yield row


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else isinstance(value, ArrayFormula)


def _spell(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, str):
        return _BREAKS.sub(" ", value)
    return "" if value is None else str(getattr(value, "text", value))


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if '"' in cell else cell
