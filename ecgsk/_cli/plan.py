"""Which files a command will write, settled before any work."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ecgsk._cli import console, finding
from ecgsk._cli.options import Request
from ecgsk._files.protection import identity, protect_inputs
from ecgsk.io import _copying, _formats

_CopyFiles = Callable[[Path, Path], Sequence[Path]]  # from an input and its output


@dataclass(frozen=True)
class Job:
    """One recording, and where its result goes: to `output`, or else back to the command."""

    source: Path
    output: Path | None
    plot: Path | None = None
    overwrite: bool = False
    in_batch: bool = False
    n_threads: int = 1
    skipped_on: finding.Errors = ()
    copies: Sequence[Path] = ()  # the output's files, if it is a copy of the whole input

    @property
    def format(self) -> _formats.Format | None:
        """That of the output, if its suffix is one in which recordings are written."""
        suffix = self.output and self.output.suffix.lower()
        return next((f for f in _formats.WRITTEN.values() if f.writes[-1] == suffix), None)

    @property
    def output_files(self) -> list[Path]:
        if self.output is None:
            return []
        if self.copies:
            return list(self.copies)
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
        return format_.output_path(folder, _formats.stem(source))

    if request.is_batch:
        return _plan_batch(request, place, plot)
    job = _plan_file(request, plot)
    if format_name not in (None, _formats.output_format(request.output).output):
        raise ValueError(f"{job.output} does not end in the suffix of --format {format_name}.")
    return [job]


def plan_copies(request: Request, plot: Path | None) -> list[Job]:
    """Return jobs that each write the whole of an input again, in its own format."""
    copy_files = partial(_copying.copy_files, names_in=_copying.folder_lister())

    def place(source: Path, folder: Path) -> Path:
        is_record = _formats.identify(source) is _formats.WFDB
        return _formats.WFDB.output_path(folder, source.stem) if is_record else folder / source.name

    def copy_files_if_any(source: Path, output: Path) -> Sequence[Path]:
        try:
            return copy_files(source, output)
        except (OSError, ValueError):  # a bad file fails in its own turn
            return ()

    if request.is_batch:
        return _plan_batch(request, place, plot, copy_files_if_any)
    return [_plan_file(request, plot, copy_files)]


def plan_results(request: Request, suffixes: Sequence[str]) -> list[Job]:
    """Return jobs that each write one file with one of these suffixes: the first, in a batch."""
    if request.is_batch:
        return _plan_batch(
            request, lambda path, folder: folder / (_formats.stem(path) + suffixes[0])
        )
    job = _plan_file(request)
    check_suffix(request.output, suffixes)
    return [job]


def plan_table(request: Request, is_earlier_table: Callable[[Path], bool]) -> list[Job]:
    """Return jobs that write nothing, since their results go into one CSV file."""
    table = request.output
    if table.is_dir():
        raise ValueError(f"{table} is a folder. Name the CSV file for the table.")
    check_suffix(table, [".csv"])
    found = finding.find(request) if request.is_batch else {}
    jobs = [Job(source, None, skipped_on=entry.skipped_on) for source, entry in found.items()]
    jobs = jobs or [Job(_formats.locate(request.inputs[0])[0], None)]
    if table.is_file() and is_earlier_table(table) and table not in request.inputs:
        jobs = [job for job in jobs if identity(job.source) != identity(table)]
    protect_inputs([table], [job.source for job in jobs])
    return jobs


def check_suffix(output: Path, suffixes: Sequence[str]) -> None:
    if output.suffix.lower() not in suffixes:
        raise ValueError(f"{output}: the name must end in {' or '.join(suffixes)}.")


def check_plot_suffix(plot: Path) -> None:
    from matplotlib.backend_bases import FigureCanvasBase

    if plot.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{plot}: a plot's name must end in a suffix like .png or .pdf.")


def _plan_file(
    request: Request, plot: Path | None = None, copy_files: _CopyFiles | None = None
) -> Job:
    source, _ = _formats.locate(request.inputs[0])
    if request.output.is_dir():
        raise ValueError(
            f"{request.output} is a folder. With one input file, name the output file."
        )
    if plot:
        check_plot_suffix(plot)
    copies = copy_files(source, request.output) if copy_files else ()
    job = Job(source, request.output, plot, request.overwrite, copies=copies)
    protect_inputs(job.targets, [source])
    return job


def _plan_batch(
    request: Request,
    place: Callable[[Path, Path], Path],
    plots: Path | None = None,
    copy_files: _CopyFiles | None = None,
) -> list[Job]:
    """Mirror the inputs into the folders given. `place` names a source's output in a folder."""
    output = request.output
    for folder in (output, plots):
        if folder and folder.exists() and not folder.is_dir():
            raise ValueError(f"{folder} is a file, but a batch needs a folder.")
    found = finding.find(request)
    outputs = {source: place(source, output / entry.folder) for source, entry in found.items()}
    outputs = _drop_unsure_sharers(outputs, found, request)

    stems = {source: _folded(path.with_suffix("")) for source, path in outputs.items()}
    n_all = Counter(stems.values())
    n_sure = Counter(stem for source, stem in stems.items() if not found[source].skipped_on)
    jobs = []
    for source, path in outputs.items():
        skipped_on = found[source].skipped_on
        is_unique = (n_all if skipped_on else n_sure)[stems[source]] == 1
        name = (path.with_suffix("") if is_unique else path).relative_to(output)
        plot = plots and plots / f"{name}.png"
        copies = copy_files(source, path) if copy_files else ()
        jobs.append(
            Job(source, path, plot, request.overwrite, True, skipped_on=skipped_on, copies=copies)
        )
    protect_inputs([target for job in jobs for target in job.targets], list(found))
    _refuse_shared_outputs(jobs)
    return jobs


def _drop_unsure_sharers(
    outputs: dict[Path, Path], found: dict[Path, finding.Found], request: Request
) -> dict[Path, Path]:
    """Drop each file that is no sure input and would share another's output."""
    sharers = defaultdict(list)
    for source, path in outputs.items():
        sharers[_folded(path)].append(source)
    kept = dict(outputs)
    for sources in (each for each in sharers.values() if len(each) > 1):
        owners = [source for source in sources if found[source].is_sure] or [
            next((each for each in sources if finding.holds_signal(each, request)), sources[0])
        ]
        for source in (each for each in sources if each not in owners):
            path = kept.pop(source)
            console.complain(f"skipped {source}, since {owners[0]} goes to {path}.", "warning")
    return kept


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
