"""Denoising one file, here or on a worker."""

import os
import threading
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._cli import console
from ecgsk._cli.plan import Job
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._files import write_denoised
from ecgsk.io._notes import decode
from ecgsk.io._reading import Reader

_PLOT_SECONDS = 10.0
_WARNINGS_LOCK = threading.Lock()  # Dask's workers have threads, and catch_warnings is global


@dataclass(frozen=True)
class Settings:
    """What is the same for every file of a command."""

    method: type[BaseDenoiser]
    parameters: dict[str, Any]
    fs: float | None
    leads: list[str] | None


@dataclass
class Report:
    """What the user should know of a file that was denoised."""

    left_out: list[str]
    warnings: list[str]


def denoise_file(job: Job, settings: Settings, show_progress: bool = False) -> Report:
    """Write the outputs of `job`, in memory that does not grow with its length."""
    if not job.output.parent.is_dir():
        raise ValueError("the worker cannot see the output folder. It must share the file system.")
    with _WARNINGS_LOCK, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        reader = Reader(job.source, settings.fs, settings.leads)
    denoiser = settings.method(reader.header.fs, **settings.parameters)
    preview = _Preview(reader)
    # Even a hidden bar takes a semaphore, which a worker that is stopped would leak.
    read = partial(console.read_with_progress, reader) if show_progress else None
    write_denoised(reader, job.output, denoiser, read, preview.add)
    if job.plot:
        preview.save(job.plot, settings.method.__name__)
    return Report(
        [channel.name for i, channel in enumerate(reader.channels) if i not in reader.indices],
        [str(warning.message) for warning in caught if warning.category is UserWarning],
    )


class _Preview:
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
        # A name that is not UTF-8 reaches Python with surrogates, which no font can draw.
        title = f"{decode(os.fsencode(self._reader.path.name))}, {method}"
        if self._start:
            title += f", after a gap of {self._start / header.fs:g} s"
        figure = plot_denoising(
            raw, clean, header.fs, leads=header.leads, units=header.units, title=title
        )
        figure.savefig(path)
