"""Which files a command will write, settled before any work."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ecgsk.io import _formats

_NOT_RECORDINGS = ("readme", "license", "sha256sums")  # the text files beside a database


@dataclass(frozen=True)
class Job:
    """One recording, and where its result goes."""

    source: Path
    output: Path
    plot: Path | None

    @property
    def targets(self) -> list[Path]:
        """Every file that the job writes."""
        return _formats.output_files(self.output) + ([self.plot] if self.plot else [])


def plan_file(job: Job, format_name: str | None, overwrite: bool) -> Job:
    """Check the job of a command with one input file."""
    source, _ = _formats.locate(job.source)
    if job.output.is_dir():
        raise ValueError(f"{job.output} is a folder. With one input file, name the output file.")
    if format_name not in (None, _formats.output_format(job.output)):
        raise ValueError(f"{job.output} does not end in the suffix of --format {format_name}.")
    if job.plot:
        from matplotlib.backend_bases import FigureCanvasBase

        if job.plot.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
            raise ValueError(f"{job.plot}: a plot's name must end in a suffix like .png or .pdf.")
    _protect_inputs([job], _parts(source))
    for target in job.targets:
        if target.exists() and not overwrite:
            raise ValueError(f"{target} exists. Pass --overwrite to replace it.")
    return Job(source, job.output, job.plot)


def plan_batch(
    inputs: Sequence[Path], output: Path, plots: Path | None, format_name: str | None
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
            f"there is no recording ({', '.join(_formats.FORMATS)}) in "
            f"{', '.join(map(str, inputs))}."
        )
    parts = [_parts(source) for source in found]
    segments = {part for own in parts for part in own[1:]}
    names = {
        source: _output_name(mirror, format_name)
        for key, (source, mirror) in found.items()
        if key not in segments
    }

    stems = Counter(str(name.with_suffix("")).casefold() for name in names.values())
    jobs = []
    for source, name in names.items():
        stem = name.with_suffix("")
        plot = plots and plots / f"{stem if stems[str(stem).casefold()] == 1 else name}.png"
        jobs.append(Job(source, output / name, plot))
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
            if file.suffix.lower() in _formats.FORMATS and file.stem.lower() not in _NOT_RECORDINGS:
                yield file, file.relative_to(path)


def _parts(source: Path) -> list[Path]:
    """Return the files that a recording is made of, itself first."""
    if source.suffix.lower() != ".hea":
        return [source]
    try:
        return _formats.load("wfdb").list_files(source)
    except (OSError, ValueError):
        return [source, source.with_suffix(".dat")]


def _output_name(mirror: Path, format_name: str | None) -> Path:
    format_name = format_name or _formats.FORMATS.get(mirror.suffix.lower(), "csv")
    stem = _formats.load("wfdb").record_name(mirror.stem) if format_name == "wfdb" else mirror.stem
    return mirror.with_name(stem + _formats.SUFFIXES[format_name])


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
        # Many file systems ignore letter case.
        other = owners.setdefault(str(job.output).casefold(), job)
        if other is not job:
            raise ValueError(
                f"{other.source} and {job.source} would both be written to {job.output}. "
                "Rename one, or denoise them in separate commands."
            )
