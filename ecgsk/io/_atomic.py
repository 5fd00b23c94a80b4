"""Replacing files all at once or not at all."""

import errno
import os
import re
import shutil
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def staged(targets: Sequence[Path]) -> Iterator[Path]:
    """Yield a temporary folder. If all goes well, its files of the same names replace `targets`.

    The targets share a folder. The last is the one that readers open, so it arrives last.
    """
    parent = targets[-1].parent
    if not parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(parent))
    for target in targets:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
    # Beside the targets, since a rename is atomic only within one file system.
    with TemporaryDirectory(prefix=_prefix(targets[-1]), dir=parent) as name:
        folder = Path(name)
        yield folder
        for target in targets:
            # A full disk may not be reported until the data is flushed.
            with (folder / target.name).open("rb+") as file:
                os.fsync(file.fileno())
        if len(targets) == 1:
            (folder / targets[0].name).replace(targets[0])
        else:
            _replace_together(folder, targets)


def discard_leftovers(targets: Sequence[Path]) -> None:
    """Remove the temporary folders of these targets that a killed process left behind."""
    stale = {target.parent / _prefix(target) for target in targets}
    for parent in {target.parent for target in targets}:
        for folder in parent.glob(".ecgsk-*-*"):
            if parent / folder.name[: folder.name.rindex("-") + 1] in stale:
                shutil.rmtree(folder, ignore_errors=True)


def without_staging(message: str) -> str:
    """Return a message with the paths of staged files replaced by those of their targets."""
    return re.sub(r"\.ecgsk-\w+-\w+[/\\]?", "", message)


def _prefix(target: Path) -> str:
    return f".ecgsk-{zlib.crc32(os.fsencode(target.name)):08x}-"


def _replace_together(folder: Path, targets: Sequence[Path]) -> None:
    """Move the old files out and the new ones in, so that no mix of them can ever be opened."""
    moves = [(old, folder / f"{old.name}.old") for old in reversed(targets) if old.exists()]
    moves += [(folder / target.name, target) for target in targets]
    started = []
    try:
        for origin, destination in moves:
            started.append((origin, destination))
            origin.replace(destination)
    except BaseException:
        for origin, destination in reversed(started):
            if not origin.exists():
                destination.replace(origin)
        raise
