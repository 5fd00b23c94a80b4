"""Find PhysioNet records on disk, or fetch them once."""

import contextlib
import io
import os
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from ecgsk.io import read

_TIMEOUT_SECONDS = 45  # for a record of 2 MB


def locate_record(database: str, name: str) -> Path:
    """Path of a record, without suffix: under $ECGSK_DATA, else in the cache, else fetched."""
    files = [f"{name}.dat", f"{name}.hea"]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ecgsk"
    for root in (Path(os.environ.get("ECGSK_DATA") or cache), cache):
        if all((root / database / file).is_file() for file in files):
            return root / database / name
    try:
        _fetch(database, name, files, cache / database)
    except Exception as error:  # wfdb raises all sorts on a page that it does not expect
        cause = error if isinstance(error, OSError) else f"an unexpected reply: {error}"
        raise OSError(
            f"Could not fetch record {name} of PhysioNet's {database} database into {cache} "
            f"({cause}). Download {', '.join(files)} to a folder named {database}, and set "
            "ECGSK_DATA to the folder that holds it."
        ) from error
    return cache / database / name


def _fetch(database: str, name: str, files: list[str], folder: Path) -> None:
    import wfdb

    folder.mkdir(parents=True, exist_ok=True)
    # Neither a truncated file nor a web page in its place may reach the cache.
    with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as partial:
        with contextlib.redirect_stdout(io.StringIO()):
            _call_with_timeout(lambda: wfdb.dl_files(database, partial, files))
        read(Path(partial, name))
        for file in files:
            Path(partial, file).replace(folder / file)


def _call_with_timeout(download: Callable[[], object]) -> None:
    """wfdb has no timeout, so it runs in a thread that can be left behind."""
    outcome: Future[object] = Future()

    def run() -> None:
        try:
            outcome.set_result(download())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(_TIMEOUT_SECONDS)
    if not outcome.done():
        raise TimeoutError(f"timed out after {_TIMEOUT_SECONDS} s")
    outcome.result()
