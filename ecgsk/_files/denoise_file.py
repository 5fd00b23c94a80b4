"""The work of ``ecgsk denoise``, for a program."""

import os
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from ecgsk._checks.parameters import RateError
from ecgsk._checks.types import Floats
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._estimator.chain import Chain
from ecgsk._files import Read
from ecgsk._files.denoising import denoise_pieces
from ecgsk._files.protection import protect_inputs
from ecgsk._recording.recording import is_same_rate
from ecgsk.denoisers._ecg import ECGDenoiser
from ecgsk.io._atomic import discard_leftovers
from ecgsk.io._formats import output_files
from ecgsk.io._leads import LeadChoice
from ecgsk.io._reading import Reader
from ecgsk.io._writing import write_pieces


def denoise_file(
    source: str | os.PathLike[str],
    target: str | os.PathLike[str],
    denoiser: BaseDenoiser | Chain | None = None,
    *,
    fs: float | None = None,
    leads: LeadChoice = None,
    metadata: bool = False,
    overwrite: bool = False,
) -> None:
    """Denoise a file into another, in memory that does not grow with its length.

    The result is that of :func:`read`, the denoiser's ``denoise`` and :func:`write`.

    Parameters
    ----------
    source : str or path-like
        Any file that :func:`read` opens.
    target : str or path-like
        A name that ends in ``.hea``, ``.edf`` or ``.csv``. Its folder is made if need be.
    denoiser : denoiser or Chain, optional
        At the file's rate. It is left as it is. The default is :class:`ECGDenoiser`.
    fs : float, optional
        The sampling rate in Hz, if the file gives none or a wrong one.
    leads : sequence of str or int, optional
        The channels to denoise and write, as in :func:`read`.
    metadata : bool, default=False
        Keep the start time and the annotations, in EDF and WFDB.
    overwrite : bool, default=False
        Replace a target that exists. No file of `source` is ever replaced.

    Returns
    -------
    None

    Raises
    ------
    FileExistsError
        If the target exists, without `overwrite`.
    ValueError
        If `source` cannot be read, or the denoiser is for another rate.

    Examples
    --------
    >>> import tempfile, ecgsk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ecgsk.write(f"{folder}/raw.hea", ecgsk.datasets.load_example())
    ...     ecgsk.denoise_file(f"{folder}/raw.hea", f"{folder}/clean.edf")
    ...     ecgsk.read(f"{folder}/clean.edf").signals.shape
    (1, 108000)
    """
    target = Path(target)
    targets = output_files(target)
    reader = Reader(Path(source), fs, leads, metadata=metadata)
    protect_inputs(targets, [reader.path])
    steps = _steps(denoiser, reader)
    target.parent.mkdir(parents=True, exist_ok=True)
    discard_leftovers(targets)
    try:
        with closing(_through(steps, reader, target.parent)) as pieces:
            write_pieces(target, reader.header, pieces, overwrite)
    except FileExistsError as error:
        error.strerror = "File exists, and only overwrite=True replaces it"
        raise


def _steps(denoiser: object, reader: Reader) -> list[BaseDenoiser]:
    """Return the denoisers to run in turn, once sure that each can."""
    fs = reader.header.fs
    denoiser = ECGDenoiser(fs) if denoiser is None else denoiser
    if not isinstance(denoiser, BaseDenoiser | Chain):
        raise TypeError(
            f"denoiser must be one such as ECGDenoiser({fs:g}), or a Chain; got {denoiser!r}. "
            "make_chain joins denoisers, and FunctionDenoiser wraps a function."
        )
    steps = denoiser._denoisers() if isinstance(denoiser, Chain) else [denoiser]
    for step in steps:
        if not is_same_rate(step.fs, fs):
            raise RateError(
                f"the denoiser's fs is {step.fs!r}, but {reader.path} is at {fs:.7g} Hz. "
                "Make it for that rate or, if the file's is wrong, pass fs."
            )
        step._plan()
    return steps


def _through(
    steps: list[BaseDenoiser], reader: Reader, folder: Path
) -> Generator[Floats, None, None]:
    """Yield the last step's output.

    That of each other step waits on disk, since the next may read it twice to learn a parameter.
    """
    with ExitStack() as files:
        read: Read = reader.pieces
        for step in steps[:-1]:
            file = files.enter_context(TemporaryFile(dir=folder))
            read = _parked((clean for _, clean in denoise_pieces(step, reader, read)), file)
        yield from (clean for _, clean in denoise_pieces(steps[-1], reader, read))


def _parked(pieces: Iterable[Floats], file: IO[bytes]) -> Read:
    """Save the pieces, and return the way to read them again."""
    count = 0
    for piece in pieces:
        np.save(file, piece)
        count += 1

    def read() -> Iterator[Floats]:
        file.seek(0)
        return (np.load(file) for _ in range(count))

    return read
