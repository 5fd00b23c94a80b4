"""Pieces parked on disk, for formats whose scale depends on the range of the whole signal."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.io._interface import PIECE_SIZE

_SMALLEST, _LARGEST = 1e-90, 1e90  # keeps every gain finite, and every exponent to two digits


class Spool:
    """Write `pieces` to a file in `folder`, and note each lead's range, `low` to `high`."""

    def __init__(self, folder: Path, n_leads: int, pieces: Iterable[Floats]):
        self._path = folder / "spool"
        self.n_times = 0
        low = high = np.full(n_leads, np.nan)
        with self._path.open("wb") as file:
            for piece in pieces:
                low = np.fmin(low, np.fmin.reduce(piece, axis=1, initial=np.nan))
                high = np.fmax(high, np.fmax.reduce(piece, axis=1, initial=np.nan))
                self.n_times += piece.shape[1]
                file.write(np.ascontiguousarray(piece.T).data)
        low, high = np.nan_to_num(low), np.nan_to_num(high)
        if max(-low.min(), high.max()) > _LARGEST:
            raise ValueError(f"values over {_LARGEST:g} do not fit this format. Write a .csv.")
        # A flat lead stands at the foot of its range, so that a lead of zeros comes back as zeros.
        margin = np.where(np.abs(high) > _SMALLEST, np.abs(high), 1.0)
        self.low: Floats = low
        self.high: Floats = np.where(high - low < _SMALLEST, high + margin, high)

    def read(self, start: int, stop: int) -> Floats:
        """Return these samples, as far as there are any, as a new array (n, n_leads)."""
        n_leads = len(self.low)
        count = max(0, min(stop, self.n_times) - start) * n_leads
        with self._path.open("rb") as file:
            file.seek(8 * n_leads * start)
            return np.fromfile(file, count=count).reshape(-1, n_leads)

    def frames(self, multiple: int = 1) -> Iterator[Floats]:
        """Yield the samples as new arrays (n, n_leads). But for the last, `multiple` divides n."""
        step = max(1, PIECE_SIZE // (len(self.low) * multiple)) * multiple
        return (self.read(start, start + step) for start in range(0, self.n_times, step))
