"""NumPy's .npy and .npz files. Pickled objects are never loaded."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from drivers.errors import InputError
from drivers.files.arrays import Variables, from_variables
from drivers.files.binary import damaged, parsing
from drivers.recording import Recording

FORMAT = "NumPy"


def open_numpy(path: Path, rate_hz: float | None) -> Recording:
    with path.open("rb") as file:
        is_archive = file.read(2) == b"PK"
    if not is_archive:
        return from_variables(path, FORMAT, lambda: _map(path), rate_hz)
    variables = _unpack(path)
    return from_variables(path, FORMAT, lambda: variables, rate_hz)


def _map(path: Path) -> Variables:
    with parsing(path, FORMAT):
        with path.open("rb") as file:
            _read_size(path, file)
        array = np.lib.format.open_memmap(path, mode="r")
    return {name: array[name] for name in array.dtype.names} if array.dtype.names else {"": array}


def _unpack(path: Path) -> Variables:
    variables = {}
    with parsing(path, FORMAT), zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                if _read_size(path, file) > member.file_size:
                    raise damaged(path, FORMAT)
                file.seek(0)
                variables[member.filename.removesuffix(".npy")] = np.lib.format.read_array(
                    file, allow_pickle=False
                )
    return variables


def _read_size(path: Path, file: IO[bytes]) -> int:
    """Return how many bytes the array claims, without setting any aside."""
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(file)
    if dtype.hasobject:
        raise InputError(
            f"{path.name} holds pickled Python objects, which are unsafe to load. Save plain arrays."
        )
    return math.prod(shape) * dtype.itemsize
