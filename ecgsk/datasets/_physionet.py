"""Find PhysioNet records on disk, or fetch them once."""

import contextlib
import io
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path


def locate_record(database: str, name: str, suffixes: Sequence[str] = ("dat", "hea")) -> Path:
    """Path of a record, without suffix: under $ECGSK_DATA, else in the cache, else fetched."""
    files = [f"{name}.{suffix}" for suffix in suffixes]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ecgsk"
    for root in (Path(os.environ.get("ECGSK_DATA") or cache), cache):
        if all((root / database / file).is_file() for file in files):
            return root / database / name
    try:
        _fetch(database, files, cache / database)
    except OSError as error:
        raise OSError(
            f"Could not fetch record {name} of PhysioNet's {database} database into {cache} "
            f"({error}). Download {', '.join(files)} to a folder named {database}, and set "
            "ECGSK_DATA to the folder that holds it."
        ) from error
    return cache / database / name


def _fetch(database: str, files: list[str], folder: Path) -> None:
    import wfdb

    folder.mkdir(parents=True, exist_ok=True)
    # An interrupted download must not leave a truncated file in the cache.
    with tempfile.TemporaryDirectory(dir=folder) as partial:
        with contextlib.redirect_stdout(io.StringIO()):
            wfdb.dl_files(database, partial, files)
        for file in files:
            Path(partial, file).replace(folder / file)
