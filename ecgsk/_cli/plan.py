"""Which files a command will write, settled before any work."""

import os
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ecgsk._cli import console
from ecgsk._cli.options import Request
from ecgsk.io import _formats

_NOT_RECORDINGS = ("readme", "license", "sha256sums")  # the text files beside a database


@dataclass(frozen=True)
class Job:
    """One recording, and where its result goes: to `output`, or else back to the command."""

    source: Path
    output: Path | None
    plot: Path | None = None
    overwrite: bool = False
    in_batch: bool = False
    n_threads: int = 1

    @property
    def format(self) -> _formats.Format | None:
        """That of the output, if its suffix is one in which recordings are written."""
        suffix = self.output and self.output.suffix.lower()
        return next((f for f in _formats.WRITTEN.values() if f.writes[-1] == suffix), None)

    @property
    def output_files(self) -> list[Path]:
        if self.output is None:
            return []
        return _formats.output_files(self.output) if self.format else [self.output]

    @property
    def targets(self) -> list[Path]:
        """Every file that the job writes."""
        return self.output_files + ([self.plot] if self.plot else [])

    @property
    def is_done(self) -> bool:
        """Whether a batch may skip the job, since this run or another has written its output."""
        return self.in_batch and not self.overwrite and bool(self.output and self.output.is_file())


def plan_recordings(request: Request, format_name: str | None, plot: Path | None) -> list[Job]:
    """Return jobs that each write a recording: by default in its input's format, in a batch."""

    def place(source: Path, folder: Path) -> Path:
        format_ = _formats.WRITTEN[format_name or _formats.identify(source).output]
        return format_.output_path(folder, source.stem)

    if request.is_batch:
        return _plan_batch(request, place, plot)
    job = _plan_file(request, plot)
    if format_name not in (None, _formats.output_format(request.output).output):
        raise ValueError(f"{job.output} does not end in the suffix of --format {format_name}.")
    return [job]


def plan_results(request: Request, suffixes: Sequence[str]) -> list[Job]:
    """Return jobs that each write one file with one of these suffixes: the first, in a batch."""
    if request.is_batch:
        return _plan_batch(request, lambda source, folder: folder / (source.stem + suffixes[0]))
    job = _plan_file(request)
    _check_suffix(request.output, suffixes)
    return [job]


def plan_table(request: Request, is_earlier_table: Callable[[Path], bool]) -> list[Job]:
    """Return jobs that write nothing, since their results go into one CSV file."""
    table = request.output
    if table.is_dir():
        raise ValueError(f"{table} is a folder. Name the CSV file for the table.")
    _check_suffix(table, [".csv"])
    sources = list(_find(request)) if request.is_batch else [_formats.locate(request.inputs[0])[0]]
    if table.is_file() and is_earlier_table(table) and table not in request.inputs:
        sources = [source for source in sources if _identity(source) != _identity(table)]
    _protect_inputs([table], sources)
    return [Job(source, None) for source in sources]


def _plan_file(request: Request, plot: Path | None = None) -> Job:
    source, _ = _formats.locate(request.inputs[0])
    if request.output.is_dir():
        raise ValueError(
            f"{request.output} is a folder. With one input file, name the output file."
        )
    if plot:
        from matplotlib.backend_bases import FigureCanvasBase

        if plot.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
            raise ValueError(f"{plot}: a plot's name must end in a suffix like .png or .pdf.")
    job = Job(source, request.output, plot, request.overwrite)
    _protect_inputs(job.targets, [source])
    return job


def _plan_batch(
    request: Request, place: Callable[[Path, Path], Path], plots: Path | None = None
) -> list[Job]:
    """Mirror the inputs into the folders given. `place` names a source's output in a folder."""
    output = request.output
    for folder in (output, plots):
        if folder and folder.exists() and not folder.is_dir():
            raise ValueError(f"{folder} is a file, but a batch needs a folder.")
    found = _find(request)
    outputs = {source: place(source, output / mirror.parent) for source, mirror in found.items()}
    outputs = _without_rivals(outputs, named=request.inputs)

    stems = Counter(_folded(path.with_suffix("")) for path in outputs.values())
    jobs = []
    for source, path in outputs.items():
        stem = path.with_suffix("")
        name = (stem if stems[_folded(stem)] == 1 else path).relative_to(output)
        plot = plots and plots / f"{name}.png"
        jobs.append(Job(source, path, plot, request.overwrite, in_batch=True))
    _protect_inputs([target for job in jobs for target in job.targets], list(found))
    _refuse_shared_outputs(jobs)
    return jobs


def _check_suffix(output: Path, suffixes: Sequence[str]) -> None:
    if output.suffix.lower() not in suffixes:
        raise ValueError(f"{output}: the name must end in {' or '.join(suffixes)}.")


def _find(request: Request) -> dict[Path, Path]:
    """Return each recording in the inputs once, with its place under an output folder."""
    found: dict[Path, tuple[Path, Path]] = {}
    for path in request.inputs:
        for source, mirror in _recordings(path, request.output):
            found.setdefault(source.parent.resolve() / source.name, (source, mirror))
    if not found:
        raise ValueError(
            f"there is no recording ({', '.join(_formats.READ_SUFFIXES)}) in "
            f"{', '.join(map(str, request.inputs))}."
        )
    segments = {part for source in found for part in _parts(source)[1:]}
    return dict(pair for key, pair in found.items() if key not in segments)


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


def _protect_inputs(targets: Sequence[Path], sources: Sequence[Path]) -> None:
    protected = {_identity(part) for source in sources for part in _parts(source)}
    for target in targets:
        if _identity(target) in protected:
            raise ValueError(f"{target} is part of an input. Choose another output.")


def _identity(path: Path) -> object:
    """The same for every name of one file, through links or in another letter case."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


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
