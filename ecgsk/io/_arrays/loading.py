"""The variables of a ``.mat``, ``.npz`` or ``.npy`` file, by name. Nothing is ever unpickled."""

import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.lib.npyio import NpzFile
from numpy.typing import NDArray
from scipy.io import loadmat

from ecgsk.io._foreign import check_unpacked, decoding
from ecgsk.io._interface import NoRecordingError

Variables = dict[str, NDArray[Any]]

OBJECTS = "Python objects, which are never unpickled. Save the samples as an array of floats."

_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15  # the type of an element that holds another, deflated


def open_variables(path: Path) -> Callable[[], Variables]:
    """Return a function that gives the variables, none of which has an axis of length 1."""
    with path.open("rb") as file:
        start = file.read(6)
    if start == b"\x93NUMPY" or (path.suffix.lower() == ".npy" and start[:2] not in (b"PK", b"MA")):
        # Mapped afresh for each piece, so that what was read does not stay in memory.
        return lambda: dict(_flatten("", _map_npy(path)))
    is_npz = start[:2] == b"PK" or (path.suffix.lower() == ".npz" and start != b"MATLAB")
    variables = dict(_flatten("", _load_npz(path) if is_npz else _load_mat(path)))
    return lambda: variables


def _map_npy(path: Path) -> NDArray[Any]:
    try:
        with decoding("NumPy"):
            return np.asarray(np.lib.format.open_memmap(path, mode="r"))
    except ValueError as error:
        if "Python objects" in str(error):
            raise NoRecordingError(f"it holds {OBJECTS}") from None
        raise


def _load_npz(path: Path) -> Variables:
    with path.open("rb") as file:
        with decoding("NumPy"):
            sizes = {member.filename: member.file_size for member in ZipFile(file).infolist()}
            archive = NpzFile(file, allow_pickle=False)
        check_unpacked(sum(sizes.values()), path.stat().st_size)
        variables = {}
        with decoding("NumPy"):
            for member, size in sizes.items():
                name = member.removesuffix(".npy")
                try:
                    variables[name] = archive[member]
                except ValueError as error:
                    if "allow_pickle" not in str(error):
                        raise
                    # A stand-in of about its size, which tells if it may be the signal.
                    variables[name] = np.broadcast_to(np.array(None), size // 8)
    return variables


def _load_mat(path: Path) -> dict[str, Any]:
    with decoding("MATLAB"):
        size = _unpacked_mat_size(path)
    check_unpacked(size, path.stat().st_size)
    with path.open("rb") as file, decoding("MATLAB"):
        variables = loadmat(file, simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _unpacked_mat_size(path: Path) -> int:
    """Add up the sizes that the variables declare. SciPy tells them only for plain arrays."""
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_MAT_HEADER_BYTES)[-2:])
        if order is None:  # version 4, which packs nothing
            return path.stat().st_size
        total = 0
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            following = file.tell() + size
            if following > path.stat().st_size:
                raise ValueError("it ends in the middle of a variable")
            if kind == _MAT_COMPRESSED:
                inner_tag = zlib.decompressobj().decompress(file.read(min(size, 1024)), 8)
                _, size = struct.unpack(f"{order}II", inner_tag)
            total += size
            file.seek(following)
    return total


def _flatten(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the arrays within structs, records and cells, named as in ``session.ecg``."""
    if isinstance(value, str | int | float | np.generic):
        value = np.array(value)
    if type(value) is np.ndarray:  # and so neither a sparse matrix nor an object of MATLAB's
        if value.dtype.names:
            value = {field: value[field] for field in value.dtype.names}
        elif value.dtype.kind == "O" and value.flags.writeable:  # a cell array, and no stand-in
            value = list(value.flat)
        else:
            yield name, value.squeeze()
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(f"{name}.{key}" if name else key, item)
    elif isinstance(value, list) and all(isinstance(item, str) for item in value):
        yield name, np.array(value, dtype=str)
    elif isinstance(value, list):
        for number, item in enumerate(value, start=1):
            yield from _flatten(f"{name} {number}", item)
