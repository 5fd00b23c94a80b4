"""Reading, whole or in pieces, from any format."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ecgsk._checks.parameters import check_rate
from ecgsk._checks.types import Floats
from ecgsk._recording import Recording
from ecgsk.io import _formats, _leads
from ecgsk.io._interface import MAX_CHANNELS, Header, NoRecordingError, Source


def read(
    path: str | os.PathLike[str], fs: float | None = None, leads: _leads.LeadChoice = None
) -> Recording:
    """Read a WFDB record, an EDF or BDF file, or delimited text.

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
    reader = Reader(Path(path), fs, leads)
    header = reader.header
    try:
        signals = np.empty((len(header.leads), reader.n_times))
    except MemoryError:
        raise ValueError(
            f"{path}: {len(header.leads)} leads of {reader.n_times} samples do not fit in memory. "
            "Choose fewer leads, or use the ecgsk command, which works in pieces."
        ) from None
    start = 0
    for piece in reader.pieces():
        signals[:, start : start + piece.shape[1]] = piece
        start += piece.shape[1]
    return Recording(signals, header.fs, header.leads, header.units)


class Reader:
    """The chosen leads of a file, to be read in pieces as often as needed."""

    def __init__(self, path: Path, fs: float | None = None, leads: _leads.LeadChoice = None):
        self.path, self.format = _formats.locate(path)
        with naming(self.path):
            fs = None if fs is None else check_rate(fs)
            self._source: Source = self.format.load().open_source(self.path)
            self.files = self._source.files
            self.channels = _leads.label(self._source.channels)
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
                    raise ValueError(
                        f"{doubt}. Pass fs if the rate is steady, or else split the file."
                    )
                warnings.warn(f"Read at {fs:g} Hz, although {doubt}.", stacklevel=3)
            if fs is None:
                raise NoRecordingError(
                    "it gives no sampling rate. Pass fs (--fs in a command), in Hz."
                )
            self.header = Header(
                check_rate(fs), tuple(c.name for c in chosen), tuple(c.unit for c in chosen)
            )

    def pieces(self) -> Iterator[Floats]:
        """Yield the samples from start to end, as arrays of shape (n_leads, n)."""
        distinct = list(dict.fromkeys(self.indices))
        rows = [distinct.index(i) for i in self.indices]
        count = 0
        with naming(self.path):
            for piece in self._source.pieces(distinct):
                count += piece.shape[1]
                if count > self.n_times:
                    break
                yield piece if distinct == self.indices else piece[rows]
            if count != self.n_times:
                raise ValueError(f"expected {self.n_times} samples, but read {count}.")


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
