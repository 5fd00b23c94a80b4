"""Cleaning a file in pieces, so that memory does not grow with its length."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ecgsk._analysis.analysis import Analysis, Scan
from ecgsk._checks.types import Floats
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._files import Read
from ecgsk._files.analysis import analyse_file, can_analyse, masked
from ecgsk._recording.identities import LimbIdentities
from ecgsk.io._reading import Reader, naming
from ecgsk.io._writing import write_pieces


def write_denoised(
    reader: Reader,
    target: Path,
    denoiser: BaseDenoiser,
    read: Read | None = None,
    watch: Callable[[Floats, Floats], None] | None = None,
) -> None:
    """Write what denoising the whole recording would give.

    `read` stands in for ``reader.pieces``, as to show progress. `watch` is shown each piece before
    and after.
    """

    def clean_pieces() -> Iterator[Floats]:
        for raw, clean in denoise_pieces(denoiser, reader, read or reader.pieces):
            if watch:
                watch(raw, clean)
            yield clean

    write_pieces(target, reader.header, clean_pieces())


def write_and_assess(
    reader: Reader,
    target: Path,
    denoiser: BaseDenoiser,
    mask: bool,
    read: Read,
    watch: Callable[[Floats, Floats], None],
) -> Analysis | None:
    """`write_denoised`, and the input's analysis if its rate allows one.

    With `mask`, what is unusable becomes gaps first, so that no artefact rings into the rest.
    """
    if mask:
        analysis = analyse_file(reader, read)
        write_denoised(reader, target, denoiser, partial(masked, read, analysis), watch)
        return analysis
    scan = Scan(reader.header.fs, reader.header.leads) if can_analyse(reader) else None

    def watch_and_scan(raw: Floats, clean: Floats) -> None:
        watch(raw, clean)
        if scan:
            scan.push(raw)

    write_denoised(reader, target, denoiser, read, watch_and_scan)
    return scan.finish() if scan else None


def denoise_pieces(
    denoiser: BaseDenoiser, reader: Reader, read: Read
) -> Iterator[tuple[Floats, Floats]]:
    """Yield consecutive pieces of a recording, before and after denoising."""
    header, start = reader.header, 0
    identities = LimbIdentities(header.leads, header.units, header.fs)
    with naming(reader.path):
        for raw, clean in denoiser._plan().run_in_pieces(read, len(header.leads), reader.n_times):
            identities.restore(raw, clean, start)
            start += raw.shape[1]
            yield raw, clean
