"""Writing files all at once or not at all, while other processes may do the same."""

import errno
import os
import re
import shutil
import stat
import sys
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

# Where there are no locks, a temporary folder this old belongs to no running process.
_ABANDONED_SECONDS = 24 * 3600


@contextmanager
def staged(targets: Sequence[Path], overwrite: bool = True) -> Iterator[Path]:
    """Yield a temporary folder. If all goes well, its files of the same names become `targets`.

    The targets share a folder. The last is the one that readers open, so it arrives last. Without
    `overwrite`, one that exists, or appears meanwhile, is a FileExistsError. Any but the last may
    be left unwritten, and an old file of that name then goes with the rest of the old ones.
    """
    parent = targets[-1].parent
    if not parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(parent))
    for target in targets:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
    if not overwrite:
        refuse_existing(targets)
    with _locked_folder(targets[-1]) as folder:
        yield folder
        written = [t for t in targets[:-1] if (folder / t.name).exists()] + [targets[-1]]
        for target in written:
            # A full disk may not be reported until the data is flushed.
            with (folder / target.name).open("rb+") as file:
                os.fsync(file.fileno())
        if overwrite:
            _replace(folder, targets, written)
        else:
            refuse_existing(targets)
            _create(folder, written)


def refuse_existing(targets: Sequence[Path]) -> None:
    """Raise FileExistsError if anything has one of these names, even a broken link."""
    for target in reversed(targets):
        if os.path.lexists(target):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(target))


def discard_leftovers(targets: Sequence[Path]) -> None:
    """Remove the temporary folders of these targets that a killed process left behind."""
    prefixes = {target.parent / _prefix(target) for target in targets}
    for parent in {target.parent for target in targets}:
        for folder in parent.glob(".ecgsk-*-*"):
            if parent / folder.name[: folder.name.rindex("-") + 1] in prefixes:
                with suppress(OSError), _lock(folder) as is_locked:
                    if is_locked or time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
                        shutil.rmtree(folder, ignore_errors=True)


def without_staging(message: str) -> str:
    """Return a message with the paths of staged files replaced by those of their targets."""
    return re.sub(r"\.ecgsk-\w+-\w+[/\\]?", "", message)


def _prefix(target: Path) -> str:
    return f".ecgsk-{zlib.crc32(os.fsencode(target.name)):08x}-"


@contextmanager
def _locked_folder(target: Path) -> Iterator[Path]:
    """Yield a new folder that `discard_leftovers` spares for as long as this process lives."""
    while True:
        # Beside the target, since a rename is atomic only within one file system.
        temporary = TemporaryDirectory(prefix=_prefix(target), dir=target.parent)
        with temporary as name, ExitStack() as stack:
            try:
                stack.enter_context(_lock(Path(name)))
                Path(name).stat()
            except (BlockingIOError, FileNotFoundError):
                continue  # before it was locked, another process took it for a leftover
            yield Path(name)
            return


@contextmanager
def _lock(folder: Path) -> Iterator[bool]:
    """Lock a folder, and yield whether the system could. BlockingIOError if another holds it."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_locked = True
        except BlockingIOError:
            raise
        except OSError:  # some network file systems have no locks
            is_locked = False
        yield is_locked
    finally:
        os.close(descriptor)


def _create(folder: Path, targets: Sequence[Path]) -> None:
    """Put all the new files in place, or none, and replace nothing."""
    drafts = {target: (folder / target.name).stat() for target in targets}
    try:
        for target in targets:
            try:
                os.link(folder / target.name, target)  # unlike a rename, it never replaces
            except OSError:  # the name is taken, or the file system has no links
                refuse_existing([target])
                (folder / target.name).rename(target)
    except BaseException:
        for target, draft in reversed(drafts.items()):
            with suppress(OSError):
                if os.path.samestat(target.lstat(), draft):
                    target.unlink()
        raise


def _replace(folder: Path, targets: Sequence[Path], written: Sequence[Path]) -> None:
    """Move the old files out and the new ones in, so that no mix of them can ever be opened."""
    existing = [target for target in reversed(targets) if target.exists()]
    for target in written if existing else ():
        # A part that is new to a record is as private as the rest.
        _copy_permissions(target if target in existing else existing[0], folder / target.name)
    if len(targets) == 1:
        (folder / targets[0].name).replace(targets[0])
        return
    moves = [(old, folder / f"{number}.old") for number, old in enumerate(existing)]
    moves += [(folder / target.name, target) for target in written]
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


def _copy_permissions(old: Path, new: Path) -> None:
    """Let nobody read `new` who could not read `old`."""
    status = old.stat()
    mode = status.st_mode & 0o777
    if sys.platform == "linux":
        access = "system.posix_acl_access"  # an access control list, which most files lack
        with suppress(OSError):
            os.removexattr(new, access)  # one that the folder passed on
        with suppress(OSError):
            os.setxattr(new, access, os.getxattr(old, access))
    if sys.platform != "win32":
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):  # only root may give a file away
                os.chown(new, owner, group)
        if new.stat().st_gid != status.st_gid:
            mode &= ~stat.S_IRWXG
    with suppress(PermissionError):  # FAT has no permissions
        new.chmod(mode)
