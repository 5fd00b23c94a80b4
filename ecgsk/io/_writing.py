"""Writing, whole or in pieces, to any format."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import fields
from pathlib import Path

from ecgsk._checks.signals import refuse_infinity
from ecgsk._checks.types import Floats
from ecgsk._recording import Recording
from ecgsk.io import _formats
from ecgsk.io._atomic import staged
from ecgsk.io._interface import MAX_CHANNELS, PIECE_SIZE, Header
from ecgsk.io._reading import naming


def write(path: str | os.PathLike[str], recording: Recording) -> None:
    """Write a recording as WFDB, EDF or CSV.

    :func:`read` gives back its length, rate, names, units and gaps, and its values to within the
    format's resolution. EDF and WFDB also keep its start time and annotations, if it has any.
    If writing fails, no partial file is left and no old one is spoiled.

    Parameters
    ----------
    path : str or path-like
        The file. One that exists is replaced, and keeps its permissions. The suffix chooses the
        format: ``.hea`` (WFDB, with the samples in a ``.dat`` beside it, and any annotations in
        a ``.ecgsk``), ``.edf`` or ``.csv``.
    recording : Recording
        What to write.

    Examples
    --------
    >>> import os, tempfile, ecgsk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ecgsk.write(f"{folder}/example.hea", ecgsk.datasets.load_example())
    ...     sorted(os.listdir(folder))
    ['example.dat', 'example.hea']
    """
    if not isinstance(recording, Recording):
        raise TypeError(
            f"recording must be a Recording; got {type(recording).__name__}. "
            "Wrap an array as Recording(signals, fs, leads, units)."
        )
    path, signals = Path(path), recording.signals
    if not signals.size:
        raise ValueError(f"{path}: the recording has no samples.")
    step = max(1, PIECE_SIZE // len(signals))
    pieces = (signals[:, start : start + step] for start in range(0, signals.shape[1], step))
    header = Header(*(getattr(recording, field.name) for field in fields(Header)))
    write_pieces(path, header, pieces)


def write_pieces(
    path: Path, header: Header, pieces: Iterable[Floats], overwrite: bool = True
) -> None:
    """Write consecutive arrays of shape (n_leads, n) as one recording."""
    module = _formats.output_format(path).load()
    with naming(path), staged(_formats.output_files(path), overwrite) as folder:
        if len(header.leads) > MAX_CHANNELS:
            raise ValueError(f"there are {len(header.leads)} leads, over {MAX_CHANNELS}.")
        module.write(folder / path.name, header, without_infinity(pieces))


def without_infinity(pieces: Iterable[Floats]) -> Iterator[Floats]:
    for piece in pieces:
        refuse_infinity("the recording", piece)
        yield piece
