"""The picture of ``denoise --plot``."""

from pathlib import Path

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.io._reading import Reader

_PLOT_SECONDS = 10.0


class Preview:
    """The first seconds of a recording that are not a gap, before and after."""

    def __init__(self, reader: Reader):
        self._reader = reader
        self._start = 0
        self._room = max(1, round(_PLOT_SECONDS * reader.header.fs))
        self._parts: list[Floats] = []

    def add(self, raw: Floats, clean: Floats) -> None:
        first = 0
        if not self._parts:
            present = ~np.isnan(raw).all(axis=0)
            first = int(present.argmax()) if present.any() else raw.shape[1]
            self._start += first
        if n := min(self._room, raw.shape[1] - first):
            self._parts.append(np.stack([raw[:, first : first + n], clean[:, first : first + n]]))
            self._room -= n

    def save(self, path: Path, method: str) -> None:
        from ecgsk.plotting import plot_denoising

        header = self._reader.header
        nothing = np.full((2, len(header.leads), 1), np.nan)
        raw, clean = np.concatenate(self._parts or [nothing], axis=2)
        title = f"{self._reader.name}, {method}"
        if self._start:
            title += f", after a gap of {self._start / header.fs:g} s"
        figure = plot_denoising(
            raw, clean, header.fs, leads=header.leads, units=header.units, title=title
        )
        figure.savefig(path)
