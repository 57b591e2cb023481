"""Finds, loads and calls the user's copy of BIOPAC's ``mpdev.dll``."""

import ctypes
import os
import re
import sys
from collections.abc import Iterable
from ctypes import POINTER, c_char_p, c_double, c_int32, c_uint32
from pathlib import Path

from drivers.device import Check
from drivers.errors import InputError

LIBRARY_NAME = "mpdev.dll"
PYTHON_BITS = 8 * ctypes.sizeof(ctypes.c_void_p)
FLAG_COUNT = 16
SUCCESS = 1
STATUS_CODES = (SUCCESS, 6, 7, 8, 9)
MEANINGS = {
    2: "The unit's driver cannot be reached. Check the cable and the power, or reinstall the driver.",
    3: "Another program holds the Hardware API. Close AcqKnowledge and anything else that uses the unit.",
    4: "The unit does not accept a setting. Check --model, and try a usual --rate (200, 500 or 1000).",
    5: "The unit is not connected. Check its cable and its power.",
    6: "The unit is idle. Start again.",
    7: "The unit is collecting data ahead of a trigger. Switch it off and on.",
    8: "The unit is waiting for a trigger. Switch it off and on.",
    9: "The unit is busy. Wait a moment, or switch it off and on.",
    10: "No analog input is enabled. Give one with --channels.",
    11: "The link to the unit failed. Check its cable and its power.",
    12: "This kind of unit or link cannot do that. Check --model.",
    13: "The unit was not found on the network. Check its cable, the firewall and --serial-number.",
    14: "The unit's buffer overran, so samples were lost. Lower --rate, or enable fewer channels.",
    15: "The Hardware API ran out of memory. Close other programs.",
    16: "The Hardware API's network socket failed. Check the network adapter and the firewall.",
    17: "The unit's data pointer went backwards. Switch the unit off and on.",
    18: "The preset cannot be used. Check --preset-file and the IDs in --presets.",
    19: "The preset file does not follow BIOPAC's schema. Use the one that came with the Hardware API.",
}
_ARGUMENTS: dict[str, list[type]] = {
    "connectMPDev": [c_int32, c_int32, c_char_p],
    "disconnectMPDev": [],
    "setSampleRate": [c_double],
    "setAcqChannels": [POINTER(c_int32)],
    "setDigitalAcqChannels": [POINTER(c_int32)],
    "loadXMLPresetFile": [c_char_p],
    "configChannelByPresetID": [c_uint32, c_char_p],
    "startMPAcqDaemon": [],
    "startAcquisition": [],
    "stopAcquisition": [],
    "receiveMPData": [POINTER(c_double), c_uint32, POINTER(c_uint32)],
    "getMPDaemonLastError": [],
}
"""Nothing that drives the unit's outputs is bound."""
_OTHER_ROUTE = "'rhomax live acqknowledge'"


def explain(code: int) -> str:
    return f"{MEANINGS.get(code, 'The Hardware API reports an unknown fault.')} (code {code})"


def make_flags(enabled: Iterable[int]) -> "ctypes.Array[c_int32]":
    """The DLL is not told the length of the array, and its BOOL has four bytes."""
    flags = (c_int32 * FLAG_COUNT)()
    for index in enabled:
        flags[index] = 1
    return flags


class Library:
    """The loaded DLL."""

    def __init__(self, path: Path) -> None:
        try:
            dll = _load(path)
            self._functions = {name: getattr(dll, name) for name in _ARGUMENTS}
        except OSError as error:
            raise InputError(
                f"Cannot load {path}: {error}\nGive --dll the {PYTHON_BITS}-bit build, in its own folder "
                "with the DLLs that came with it."
            ) from error
        except AttributeError as error:
            raise InputError(f"{path} is not BIOPAC's Hardware API. Point --dll at mpdev.dll.") from error
        for name, function in self._functions.items():
            function.argtypes, function.restype = _ARGUMENTS[name], c_int32

    def call(self, name: str, *arguments: object) -> int:
        """Return the function's code."""
        return int(self._functions[name](*arguments))

    def require(self, purpose: str, name: str, *arguments: object) -> None:
        if (code := self.call(name, *arguments)) != SUCCESS:
            raise InputError(f"Cannot {purpose}.\n{explain(code)}")


def _load(path: Path) -> ctypes.CDLL:
    if sys.platform == "win32":
        with os.add_dll_directory(str(path.parent)):
            return ctypes.WinDLL(str(path))
    return ctypes.CDLL(str(path))


def find_library(given: str = "") -> Path:
    """Return the absolute path of the DLL: the one given (or in the folder given), or the installed one."""
    if given:
        path = Path(given).expanduser().absolute()
        path = path / LIBRARY_NAME if path.is_dir() else path
        if not path.is_file():
            raise InputError(f"There is no file {path}. Point --dll at BIOPAC's {LIBRARY_NAME}.")
        return path
    if sys.platform != "win32":
        raise InputError(f"BIOPAC's Hardware API exists only for Windows. Use {_OTHER_ROUTE} here.")
    roots = {os.environ.get(name) for name in ("ProgramW6432", "ProgramFiles", "ProgramFiles(x86)")}
    if found := search(Path(root) for root in roots if root):
        return found
    raise InputError(
        f"{LIBRARY_NAME} is not in a BIOPAC folder under Program Files.\n"
        f"Install BIOPAC's Hardware API, give the file with --dll, or use {_OTHER_ROUTE}."
    )


def search(roots: Iterable[Path]) -> Path | None:
    """Prefer a build as wide as this Python, and then the highest version."""

    def rank(path: Path) -> tuple[bool, list[int]]:
        is_wide = "x64" in path.parent.as_posix().lower().split("/")
        below = path.as_posix().upper().partition("BIOPAC")[2]
        return is_wide == (PYTHON_BITS == 64), [int(number) for number in re.findall("[0-9]+", below)]

    return max(
        (path for root in roots for path in root.glob(f"BIOPAC*/**/{LIBRARY_NAME}")), key=rank, default=None
    )


def check_library() -> Check:
    """Most users have no Hardware API, so only one that is installed and unusable is a problem."""
    subject = "BIOPAC Hardware API"
    try:
        path = find_library()
    except InputError as error:
        return Check(subject, " ".join(str(error).split()))
    try:
        Library(path)
    except InputError as error:
        fix = f"Install the {PYTHON_BITS}-bit build of the Hardware API, or give its path with --dll."
        return Check(subject, str(error).splitlines()[0], fix)
    return Check(subject, str(path))
