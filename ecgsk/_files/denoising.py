"""Cleaning a file in pieces, so that memory does not grow with its length."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from ecgsk._analysis.analysis import Analysis, Scan
from ecgsk._checks.types import Floats
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._files import Read
from ecgsk._files.analysis import analyse_file, can_analyse, masked
from ecgsk._recording.identities import LimbIdentities
from ecgsk.io._reading import Reader, naming


def write_and_assess(
    reader: Reader,
    write: Callable[[Iterable[Floats]], None],
    denoiser: BaseDenoiser,
    mask: bool,
    read: Read,
    watch: Callable[[Floats, Floats], None],
) -> Analysis | None:
    """Hand `write` the denoised pieces, and return the input's analysis if its rate allows one.

    `read` stands in for ``reader.pieces``, as to show progress. `watch` is shown each piece before
    and after. With `mask`, what is unusable becomes gaps first, so that no artefact rings into the
    rest.
    """
    analysis = scan = None
    if mask:
        analysis = analyse_file(reader, read, with_shapes=False)
        read = partial(masked, read, analysis)
    elif can_analyse(reader):
        scan = Scan(reader.header.fs, reader.header.leads, with_shapes=False)

    def clean_pieces() -> Iterator[Floats]:
        for raw, clean in denoise_pieces(denoiser, reader, read):
            watch(raw, clean)
            if scan:
                scan.push(raw)
            yield clean

    write(clean_pieces())
    return scan.finish() if scan else analysis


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
