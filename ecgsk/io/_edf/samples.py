"""Physical values as the integers of EDF and BDF, which have no NaN."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats
from ecgsk.io._edf.layout import FIELD_WIDTH
from ecgsk.io._spool import Spool


class Scale:
    """The physical range of each lead, as header fields, over all the digital one of `bits`."""

    def __init__(self, spool: Spool, bits: int):
        self.lows = [_field(low, ROUND_FLOOR) for low in spool.low]
        self.highs = [_field(high, ROUND_CEILING) for high in spool.high]
        self.bottom, self.top = -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
        self._n_bytes = bits // 8

    def encode(self, frames: Floats, length: int) -> NDArray[np.uint8]:
        """Return the bytes of `frames` by data record and lead, with `length` samples in each.

        Gaps, and the rest of the last record, get the value in range that is nearest zero.
        """
        low, high = np.array(self.lows, float), np.array(self.highs, float)
        if n_padding := -len(frames) % length:
            frames = np.vstack([frames, np.full((n_padding, len(low)), np.nan)])
        frames = np.where(np.isnan(frames), np.clip(0.0, low, high), frames)
        digital = np.rint((frames - low) * ((self.top - self.bottom) / (high - low)) + self.bottom)
        records = digital.reshape(-1, length, len(low)).transpose(0, 2, 1)
        words = records.astype("<i2" if self._n_bytes == 2 else "<i4", order="C")
        octets = words[..., None].view(np.uint8)[..., : self._n_bytes]
        return octets.reshape(len(records), len(low), -1)


def find_gaps(pieces: Iterable[Floats]) -> list[tuple[tuple[int, int], int]]:
    """Return the span and the lead of each gap in arrays (n, n_leads), in order of time."""
    edges: dict[int, list[int]] = defaultdict(list)
    start, in_gap = 0, np.array(False)
    for frames in filter(len, pieces):
        missing = np.isnan(frames)
        for time, row in np.argwhere(np.diff(missing, axis=0, prepend=in_gap)).tolist():
            edges[row].append(start + time)
        start, in_gap = start + len(frames), missing[-1:]
    return sorted(
        (span, row)
        for row, times in edges.items()
        for span in zip(times[::2], [*times[1::2], start], strict=False)
    )


def _field(value: float, rounding: str) -> str:
    """Return the nearest number on one side of `value` that fits a header field."""

    def spellings() -> Iterator[str]:
        for digits in range(FIELD_WIDTH, 0, -1):
            rounded = Context(prec=digits, rounding=rounding).create_decimal(value).normalize()
            yield f"{rounded:f}"
            if not 1e-4 <= abs(value) < 1e7:  # not every reader takes an exponent
                yield f"{rounded:E}"

    value = value if abs(value) > 1e-98 or not value else 1e-98 * (-1) ** (rounding == ROUND_FLOOR)
    return next(text for text in spellings() if len(text) <= FIELD_WIDTH)
