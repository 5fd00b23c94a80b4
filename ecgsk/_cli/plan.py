"""Which files a command will write, settled before any work."""

import os
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ecgsk._cli import console
from ecgsk.io import _formats

_NOT_RECORDINGS = ("readme", "license", "sha256sums")  # the text files beside a database


@dataclass(frozen=True)
class Job:
    """One recording, and where its result goes."""

    source: Path
    output: Path
    plot: Path | None
    overwrite: bool = False
    in_batch: bool = False

    @property
    def targets(self) -> list[Path]:
        """Every file that the job writes."""
        return _formats.output_files(self.output) + ([self.plot] if self.plot else [])

    @property
    def is_done(self) -> bool:
        """Whether a batch may skip the job, since this run or another has written its output."""
        return self.in_batch and not self.overwrite and self.output.is_file()


def plan_file(job: Job, format_name: str | None) -> Job:
    """Check the job of a command with one input file."""
    source, _ = _formats.locate(job.source)
    if job.output.is_dir():
        raise ValueError(f"{job.output} is a folder. With one input file, name the output file.")
    if format_name not in (None, _formats.output_format(job.output).output):
        raise ValueError(f"{job.output} does not end in the suffix of --format {format_name}.")
    if job.plot:
        from matplotlib.backend_bases import FigureCanvasBase

        if job.plot.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
            raise ValueError(f"{job.plot}: a plot's name must end in a suffix like .png or .pdf.")
    _protect_inputs([job], _parts(source))
    return replace(job, source=source)


def plan_batch(
    inputs: Sequence[Path],
    output: Path,
    plots: Path | None,
    format_name: str | None,
    overwrite: bool,
) -> list[Job]:
    """Return a job for each recording in `inputs`, mirrored into the folders given."""
    for folder in (output, plots):
        if folder and folder.exists() and not folder.is_dir():
            raise ValueError(f"{folder} is a file, but a batch needs a folder.")
    found: dict[Path, tuple[Path, Path]] = {}
    for source, mirror in (pair for path in inputs for pair in _recordings(path, output)):
        found.setdefault(source.parent.resolve() / source.name, (source, mirror))
    if not found:
        raise ValueError(
            f"there is no recording ({', '.join(_formats.READ_SUFFIXES)}) in "
            f"{', '.join(map(str, inputs))}."
        )
    parts = [_parts(source) for source in found]
    segments = {part for own in parts for part in own[1:]}
    outputs = {
        source: _output_path(source, output / mirror.parent, format_name)
        for key, (source, mirror) in found.items()
        if key not in segments
    }
    outputs = _without_rivals(outputs, named=inputs)

    stems = Counter(_folded(path.with_suffix("")) for path in outputs.values())
    jobs = []
    for source, path in outputs.items():
        stem = path.with_suffix("")
        name = (stem if stems[_folded(stem)] == 1 else path).relative_to(output)
        jobs.append(Job(source, path, plots and plots / f"{name}.png", overwrite, in_batch=True))
    _protect_inputs(jobs, [part for own in parts for part in own])
    _refuse_shared_outputs(jobs)
    return jobs


def _recordings(path: Path, output: Path) -> Iterator[tuple[Path, Path]]:
    """Yield each recording that `path` names, and its place under the output folder."""
    if not path.is_dir():
        with suppress(OSError, ValueError):  # a bad file fails in its own turn
            path, _ = _formats.locate(path)
        yield path, Path(path.name)
        return

    def refuse(error: OSError) -> None:
        raise error

    seen = {path.resolve(), output.resolve()}
    for name, folders, files in os.walk(path, onerror=refuse, followlinks=True):
        folder = Path(name)
        folders[:] = [
            child
            for child in sorted(folders)
            if not child.startswith(".") and (folder / child).resolve() not in seen
        ]
        seen.update((folder / child).resolve() for child in folders)
        for file in (folder / child for child in sorted(files) if not child.startswith(".")):
            if _is_recording(file):
                yield file, file.relative_to(path)


def _is_recording(file: Path) -> bool:
    """Whether a file that was found in a folder is meant as an input."""
    suffix = file.suffix.lower()
    if claimants := [f for f in _formats.FORMATS if suffix in f.shared_suffixes]:
        if not (fits := _formats.identify(file) in claimants):
            console.complain(f"skipped {file}, which holds no recording.", "warning")
        return fits
    return suffix in _formats.READ_SUFFIXES and file.stem.lower() not in _NOT_RECORDINGS


def _parts(source: Path) -> list[Path]:
    """Return the files that a recording is made of, itself first."""
    return _formats.identify(source).input_files(source)


def _output_path(source: Path, folder: Path, format_name: str | None) -> Path:
    format_ = _formats.WRITTEN[format_name or _formats.identify(source).output]
    return format_.output_path(folder, source.stem)


def _without_rivals(outputs: dict[Path, Path], named: Sequence[Path]) -> dict[Path, Path]:
    """Drop each file that was found by its content alone and would share another's output."""
    named_files = set(named)
    sure = {s for s in outputs if s in named_files or s.suffix.lower() in _formats.READ_SUFFIXES}
    owners = {_folded(outputs[source]): source for source in sure}
    kept = {}
    for source, path in outputs.items():
        if source not in sure and (owner := owners.get(_folded(path))):
            console.complain(f"skipped {source}, since {owner} is written to {path}.", "warning")
        else:
            kept[source] = path
    return kept


def _protect_inputs(jobs: Sequence[Job], inputs: Sequence[Path]) -> None:
    def identity(path: Path) -> object:
        """The same for every name of one file, through links or in another letter case."""
        try:
            status = path.stat()
        except OSError:
            return os.path.realpath(path)
        return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)

    protected = set(map(identity, inputs))
    for target in (target for job in jobs for target in job.targets):
        if identity(target) in protected:
            raise ValueError(f"{target} is part of an input. Choose another output.")


def _refuse_shared_outputs(jobs: Sequence[Job]) -> None:
    owners: dict[str, Job] = {}
    for job in jobs:
        for target in reversed(job.targets):
            if (other := owners.setdefault(_folded(target), job)) is not job:
                raise ValueError(
                    f"{other.source} and {job.source} would both be written to {target}. "
                    "Rename one, or give each its own output folder."
                )


def _folded(path: Path) -> str:
    """Many file systems ignore letter case, and how an accent is encoded."""
    return unicodedata.normalize("NFC", str(path)).casefold()
