"""Denoising a recording that arrives in pieces, with the result of denoising it whole."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ecgsk._checks.parameters import check_n_jobs
from ecgsk._checks.types import Floats
from ecgsk._engine import pieces as _pieces
from ecgsk._estimator.base import BaseDenoiser


def windows(pieces: Iterable[Floats], spans: Iterable[slice]) -> Iterator[Floats]:
    """Yield each span of time from consecutive pieces. Spans may overlap, but never go back."""
    pieces = iter(pieces)
    held: list[tuple[int, Floats]] = []  # each piece that is still needed, after its start
    stop = 0
    for span in spans:
        held = [(start, piece) for start, piece in held if start + piece.shape[1] > span.start]
        while stop < span.stop:
            piece = next(pieces)
            if stop + piece.shape[1] > span.start:
                held.append((stop, piece))
            stop += piece.shape[1]
        parts = [p[:, max(0, span.start - start) : max(0, span.stop - start)] for start, p in held]
        yield np.concatenate(parts, axis=1)
    for _ in pieces:  # a reader makes its last checks at the end
        pass


def denoise_pieces(
    denoiser: BaseDenoiser, read: Callable[[], Iterable[Floats]], n_leads: int, n_times: int
) -> Iterator[tuple[Floats, Floats]]:
    """Yield consecutive pieces of a recording, before and after denoising.

    `read` yields the recording from its start. If a parameter is "auto", it is called twice.
    """
    (stage,) = denoiser._stages()
    filter_ = stage.filter
    if stage.learn is not None:
        excerpts = windows(read(), _pieces.excerpts(n_times))
        filter_ = stage.learn([_pieces.splice(parts) for parts in zip(*excerpts, strict=True)])

    size = 4 * _pieces.PIECE_SIZE // max(8, n_leads)
    cuts = _pieces.cut(filter_, stage.fs, n_times, size)
    for cut, raw in zip(cuts, windows(read(), (cut.read for cut in cuts)), strict=True):
        clean = _pieces.run(filter_, raw, stage.fs, check_n_jobs(denoiser.n_jobs))
        yield raw[:, cut.keep], clean[:, cut.keep]
