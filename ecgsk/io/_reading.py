"""Reading, whole or in pieces, from any format."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from operator import itemgetter
from pathlib import Path

import numpy as np

from ecgsk._checks.caught import warn
from ecgsk._checks.parameters import check_flag, check_rate
from ecgsk._checks.types import Floats
from ecgsk._recording import Recording
from ecgsk._recording.annotations import (
    Annotation,
    check_annotations,
    metadata_of_part,
    sample_span,
)
from ecgsk.io import _formats, _leads, _notes
from ecgsk.io._interface import MAX_CHANNELS, Header, NoRecordingError, Source, between


def read(
    path: str | os.PathLike[str],
    fs: float | None = None,
    leads: _leads.LeadChoice = None,
    *,
    start: float | None = None,
    stop: float | None = None,
    metadata: bool = False,
) -> Recording:
    """Read a recording from a file.

    It may be WFDB, EDF, BDF, delimited text (gzipped too, as in BIDS), MATLAB, NumPy, Biopac,
    DICOM or an Excel workbook.

    Parameters
    ----------
    path : str or path-like
        A local file. The path of a WFDB record may end in ``.hea``, ``.dat`` or nothing.
    fs : float, optional
        The sampling rate in Hz. It overrides the file's, and is needed if the file gives none.
    leads : sequence of str or int, optional
        The channels to read, by name in any letter case (``"II"`` also finds ``ECG II``) or by
        position from 0. By default, those labelled as ECG or, if none is, all; and of these, the
        ones at the highest rate.
    start, stop : float, optional
        Read only this part, in seconds, as :meth:`Recording.crop` would cut it.
    metadata : bool, default=False
        Also read the start time and the annotations, which :func:`write` then passes on. They may
        identify a person. In WFDB, only the annotator ``.ecgsk`` is read.

    Returns
    -------
    Recording
        The samples in the file's own physical units, with NaN where they are missing.

    Raises
    ------
    FileNotFoundError
        If a file is missing.
    ValueError
        If the file cannot be read with certainty. The message names the file and the cause.

    Examples
    --------
    >>> import tempfile, ecgsk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ecgsk.write(f"{folder}/example.edf", ecgsk.datasets.load_example())
    ...     recording = ecgsk.read(f"{folder}/example.edf")
    >>> recording.fs, recording.leads, recording.signals.shape
    (360.0, ('MLII',), (1, 108000))
    """
    reader = Reader(Path(path), fs, leads, start=start, stop=stop, metadata=metadata)
    header = reader.header
    try:
        signals = np.empty((len(header.leads), reader.n_times))
    except MemoryError:
        raise ValueError(
            f"{path}: {len(header.leads)} leads of {reader.n_times} samples do not fit in memory. "
            "Choose fewer leads, pass start and stop, or use denoise_file, which works in pieces."
        ) from None
    done = 0
    for piece in reader.pieces():
        signals[:, done : done + piece.shape[1]] = piece
        done += piece.shape[1]
    return Recording(signals, **vars(header))


class Reader:
    """The chosen leads of a file, to be read in pieces as often as needed."""

    def __init__(
        self,
        path: Path,
        fs: float | None = None,
        leads: _leads.LeadChoice = None,
        *,
        start: float | None = None,
        stop: float | None = None,
        metadata: bool = False,
    ):
        check_flag("metadata", metadata)
        self.path, self.format = _formats.locate(path)
        with naming(self.path):
            fs = None if fs is None else check_rate(fs)
            self.source: Source = self.format.load().open_source(self.path)
            self.channels = _leads.label(self.source.channels)
            if not self.channels:
                raise NoRecordingError("it has no signal channel.")
            if len(self.channels) > MAX_CHANNELS:
                raise ValueError(f"it has {len(self.channels)} channels, over {MAX_CHANNELS}.")
            self.indices = _leads.choose(self.channels, leads)
            chosen = [self.channels[i] for i in self.indices]
            self.n_times = chosen[0].n_times
            if not self.n_times:
                raise ValueError("it has no samples.")
            fs = fs or chosen[0].fs
            if doubt := chosen[0].doubt:
                if fs is None:
                    raise ValueError(f"{doubt}. Pass fs (--fs in a command) to read it as it is.")
                warn(f"Read at {fs:g} Hz, although {doubt}.")
            if fs is None:
                raise NoRecordingError(
                    "it gives no sampling rate. Pass fs (--fs in a command), in Hz."
                )
            self.header = Header(
                check_rate(fs), tuple(c.name for c in chosen), tuple(c.unit for c in chosen)
            )
            self._span = None
            if start is not None or stop is not None:
                self._span = sample_span(start, stop, self.header.fs, self.n_times)
                self.n_times = self._span.stop - self._span.start
        if metadata:
            start_time, annotations = self.read_metadata()
            self.header = replace(self.header, start_time=start_time, annotations=annotations)

    @property
    def name(self) -> str:
        """The file's name, fit to print: one that is not UTF-8 reaches Python with surrogates."""
        return _notes.decode(os.fsencode(self.path.name))

    @property
    def left_out(self) -> list[str]:
        """The names of the channels that were not chosen."""
        return [channel.name for i, channel in enumerate(self.channels) if i not in self.indices]

    def read_metadata(self) -> tuple[datetime | None, tuple[Annotation, ...]]:
        """Return the start time, and the annotations in order of onset."""
        fs = self.header.fs
        # At a rate other than the file's, an annotation stays with its samples.
        scale = (self.channels[self.indices[0]].fs or fs) / fs
        with naming(self.path):
            start_time = getattr(self.source, "start_time", lambda: None)()
            found = sorted(getattr(self.source, "annotations", tuple)(), key=itemgetter(0))
            annotations = check_annotations(
                (onset * scale, duration and duration * scale, text)
                for onset, duration, text in found
            )
        if self._span is None:
            return start_time, annotations
        return metadata_of_part(start_time, annotations, self._span, fs)

    def pieces(self) -> Iterator[Floats]:
        """Yield the samples from start to end, as arrays of shape (n_leads, n)."""
        distinct = list(dict.fromkeys(self.indices))
        rows = [distinct.index(i) for i in self.indices]
        count = 0
        with naming(self.path):
            for piece in self._read(distinct):
                count += piece.shape[1]
                if count > self.n_times:
                    break
                yield piece if distinct == self.indices else piece[rows]
            if count != self.n_times:
                raise ValueError(f"expected {self.n_times} samples, but read {count}.")

    def _read(self, indices: list[int]) -> Iterator[Floats]:
        if self._span is None:
            return self.source.pieces(indices)
        if part := getattr(self.source, "part", None):
            return part(indices, self._span.start, self._span.stop)
        return between(self.source.pieces(indices), self._span.start, self._span.stop)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the cause of a refusal."""
    try:
        yield
    except ValueError as error:
        if isinstance(error, OSError) or hasattr(error, "filename"):
            raise
        kind = NoRecordingError if isinstance(error, NoRecordingError) else ValueError
        refusal = kind(f"{path}: {error}")
        # As on an OSError. A reader's refusal may pass through a writer, which must not claim it.
        refusal.filename = str(path)  # type: ignore[attr-defined]
        raise refusal from error
