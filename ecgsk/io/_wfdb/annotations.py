"""Annotation files: those of our own annotator, and which files beside a record are any.

wfdb writes them. Its reader drops a note at sample 0, never returns from some others there, and
takes any bytes for annotations, so they are parsed here, as annot(5) of the WFDB manual describes.
"""

import json
import os
import re
from collections.abc import Iterator, Sequence
from operator import attrgetter
from pathlib import Path

import numpy as np
import wfdb

from ecgsk._recording.annotations import Annotation, check_annotations
from ecgsk.io import _metadata, _notes

ANNOTATOR = ".ecgsk"
MAX_ANNOTATION_BYTES = 2**27

# An annotation has a sample, and no duration. This note follows one of which that is too little.
_TIMING = "ecgsk timing "  # then [onset, duration]
_NOTE_WIDTH = 255
_SKIP, _AUX = 59, 63  # codes of the words that are not annotations, with those between
_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*)")


def write_annotations(
    path: Path, annotations: Sequence[Annotation], fs: float, n_times: int
) -> None:
    """Write the annotations of the record whose header is `path`, each as a note."""
    samples, notes = [], []
    for onset, duration, text in sorted(annotations, key=attrgetter("onset")):
        sample = max(1, round(min(max(onset * fs, 0), n_times - 1)))  # wfdb hides a note at 0
        lines = _metadata.spell_text(text, "latin-1", _NOTE_WIDTH)
        if duration is not None or sample / fs != onset:
            lines.append(_TIMING + json.dumps([onset, duration]))
        samples += [sample] * len(lines)
        notes += lines
    symbols, folder = ['"'] * len(notes), str(path.parent)
    wfdb.wrann(
        path.stem, ANNOTATOR[1:], np.array(samples), symbols, aux_note=notes, write_dir=folder
    )


def read_annotations(path: Path, fs: float) -> tuple[Annotation, ...]:
    """Return what the annotation file `path` says. `fs` is the record's frames a second."""
    lines: list[str] = []
    samples, timings = [], {}
    for sample, line in _read_notes(path):
        if not sample and line.startswith("## "):  # a definition, and no annotation
            fs = (float(match[1]) if (match := _RESOLUTION.match(line)) else 0) or fs
        elif line.startswith(_TIMING):
            match _notes.payload(line):
                case [float(onset), float() | None as duration]:
                    timings[len(lines) - 1] = onset, duration
                case _:
                    raise _notes.damaged(line)
        else:
            samples.append(sample)
            lines.append(line)
    return check_annotations(
        (*timings.get(i, (samples[i] / fs, None)), text)
        for i, text in _metadata.restore_texts(lines)
    )


def is_annotation_file(path: Path) -> bool:
    """Whether a file holds annotations. They have no signature, and may have any suffix."""
    if path.suffix in (".atr", ANNOTATOR):
        return True
    try:
        with path.open("rb") as file:
            file.seek(-2, os.SEEK_END)
            if any(file.read()):  # which spares a walk through a long export of the same name
                return False
        for _ in _read_notes(path):
            pass
    except (OSError, ValueError):
        return False
    return True


def _read_notes(path: Path) -> Iterator[tuple[int, str]]:
    """Yield the sample and the text of each annotation that has a text."""
    if path.stat().st_size > MAX_ANNOTATION_BYTES:
        raise ValueError(f"{path.name} is over {MAX_ANNOTATION_BYTES} bytes.")
    sample = 0
    with path.open("rb") as file:
        while len(word := file.read(2)) == 2:
            code, number = divmod(int.from_bytes(word, "little"), 1024)
            if code == number == 0:  # the end
                if not file.read().strip(b"\0"):
                    return
                break
            if code == _SKIP:
                high, low = file.read(2), file.read(2)
                sample += int.from_bytes(low + high, "little", signed=True)
            elif code == _AUX:
                text = file.read(number + number % 2)[:number]
                yield sample, text.rstrip(b"\0").decode("latin-1")
            elif code < _SKIP:
                sample += number
    raise ValueError(f"{path.name} is damaged or cut short.")
