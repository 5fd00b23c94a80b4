"""Replacing files all at once or not at all."""

import errno
import os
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
    with TemporaryDirectory(prefix=".ecgsk-", dir=parent) as name:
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
