"""Quality and beats over a file's pieces."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ecgsk._analysis.analysis import Analysis, analyse
from ecgsk._checks.parameters import RateError, check_analysis_rate
from ecgsk._checks.types import Floats
from ecgsk._files import Read
from ecgsk.io._reading import Reader, naming


def can_analyse(reader: Reader) -> bool:
    """Whether heartbeats could show at the file's rate. The general filters take any."""
    with suppress(RateError):
        return bool(check_analysis_rate(reader.header.fs))
    return False


def analyse_file(reader: Reader, read: Read, with_shapes: bool = True) -> Analysis:
    """What `assess_quality` and `find_beats` would give for the whole recording."""
    with naming(reader.path):
        fs = check_analysis_rate(reader.header.fs)
        return analyse(read(), fs, reader.header.leads, with_shapes=with_shapes)


def masked(read: Read, analysis: Analysis) -> Iterator[Floats]:
    """Yield the pieces, with NaN where the analysis found them unusable."""
    start = 0
    for piece in read():
        stop = start + piece.shape[1]
        yield np.where(analysis.usable(start, stop), piece, np.nan)
        start = stop
