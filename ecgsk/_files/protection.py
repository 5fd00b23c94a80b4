"""No file of an input is ever written over."""

import os
from collections.abc import Iterable
from pathlib import Path

from ecgsk.io._formats import input_files


def protect_inputs(targets: Iterable[Path], sources: Iterable[Path]) -> None:
    """Refuse any target that one of these recordings is made of."""
    protected = {identity(part) for source in sources for part in input_files(source)}
    for target in targets:
        if identity(target) in protected:
            raise ValueError(f"{target} is part of an input. Choose another output.")


def identity(path: Path) -> object:
    """The same for every name of one file, through links or in another letter case."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
