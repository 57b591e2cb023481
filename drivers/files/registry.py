"""Opens a recording in whichever format it is. A new format is one module and one line of `FORMATS`."""

import math
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from drivers import limits
from drivers.errors import InputError
from drivers.files.binary import open_binary
from drivers.files.gap_markers import restore_gaps
from drivers.recording import Recording
from drivers.source import Chunk

SESSION_FILE = "recording.xdf"
HEAD_BYTES = 512
SAME_RATE = 1e-3


class Format(NamedTuple):
    """How to recognise a format, and the function that opens it."""

    title: str
    reader: str
    """``module:function`` under drivers.files, imported when it is first needed."""
    suffixes: tuple[str, ...]
    signature: bytes
    """A pattern that the first bytes match."""
    takes_rate: bool = False


# An .acq file starts with two spare bytes and a small revision number, in either byte order.
_ACQ = rb"..([\x1e-\xff]\0\0\0..\0\0|\0\0\0[\x1e-\xff]\0\0)"
_WFDB = rb"(\s*#[^\n]*\n)*\s*[-\w]+(/\d+)?[ \t]+\d+[^\n]*\n(\s*#[^\n]*\n)*\s*[-\w]+\.(dat|mat)[ \t]+\d"

FORMATS = (
    Format("XDF", "xdf.reader:open_xdf", (".xdf", ".xdfz"), rb"XDF:"),
    Format("EDF or BDF", "edf:open_edf", (".edf", ".bdf", ".rec"), rb"(0 {7}|\xffBIOSEMI).{160}..\D..\D..\d"),
    Format("WAV", "wav:open_wav", (".wav",), rb"(RIFF|RIFX|RF64)....WAVE"),
    Format("NumPy", "npy:open_numpy", (".npy", ".npz"), rb"\x93NUMPY|PK\x03\x04.{26}[^\0]+\.npy", True),
    Format("MATLAB", "mat:open_mat", (".mat",), rb"MATLAB \d\.\d MAT-file", True),
    Format("AcqKnowledge", "acq:open_acq", (".acq",), _ACQ),
    Format("WFDB", "wfdb_record:open_wfdb", (".hea",), _WFDB),
)
TEXT = Format("text", "text:open_text", (".csv", ".tsv", ".txt", ".dat", ".gz"), b"", True)
SUFFIXES = tuple(suffix for format in (*FORMATS, TEXT) for suffix in format.suffixes)
"""For file dialogs."""


def open_recording(path: Path, rate_hz: float | None = None) -> Recording:
    """Open a file, or a session's folder. `rate_hz` serves only where the file does not give its rate."""
    if rate_hz is not None:
        limits.check_rate(rate_hz, "--rate")
    with _plain_errors(path):
        path = _locate(path)
        format = _recognise(path)
        module, function = format.reader.split(":")
        reader = getattr(import_module(f"drivers.files.{module}"), function)
        recording: Recording = reader(path, rate_hz) if format.takes_rate else reader(path)
    limits.check_duration(recording.duration_s, path.name)

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        with _plain_errors(path):
            yield from recording.chunks(wanted)

    notes = recording.notes + _unused_rate(recording, rate_hz)
    return restore_gaps(replace(recording, chunks=chunks, notes=notes))


@contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path} cannot be read: {cause}. Check that it is whole and that you may open it."
        ) from error


def _locate(path: Path) -> Path:
    """Return the file that describes the recording at `path`."""
    if path.is_dir():
        if not (path / SESSION_FILE).is_file():
            raise InputError(f"{path} is a folder without a {SESSION_FILE}. Name the recording's file.")
        path /= SESSION_FILE
    elif not path.exists():
        # WFDB tools name a record without its suffix.
        if not (header := path.with_name(f"{path.name}.hea")).is_file():
            raise InputError(f"{path} does not exist. Check the name and the folder.")
        path = header
    elif path.suffix.lower() in (".dat", ".mat") and path.with_suffix(".hea").is_file():
        path = path.with_suffix(".hea")
    if not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Save the recording to a file first.")
    if path.stat().st_size == 0:
        raise InputError(f"{path} is empty. Check that the recording was saved or copied completely.")
    return path


def _recognise(path: Path) -> Format:
    with open_binary(path) as file:
        head = file.read(HEAD_BYTES)
    with path.open("rb") as file:
        is_packed = file.read(HEAD_BYTES) != head
    for format in FORMATS:
        if re.match(format.signature, head, re.DOTALL):
            if is_packed and format.title != "XDF":
                raise InputError(f"{path.name} is a gzipped {format.title} file. Unpack it first.")
            return format
    # Text under a binary format's suffix is still text; anything else gets that reader's own complaint.
    is_text = b"\0" not in head and re.search(rb"\d[^\n\r]*[\n\r]", head) and path.suffix.lower() != ".hea"
    named = (format for format in FORMATS if path.suffix.lower() in format.suffixes and not is_text)
    return next(named, TEXT)


def _unused_rate(recording: Recording, rate_hz: float | None) -> tuple[str, ...]:
    rates_hz = sorted({channel.rate_hz for channel in recording.channels if channel.rate_hz})
    if (
        rate_hz is None
        or any(math.isclose(rate_hz, own_hz, rel_tol=SAME_RATE) for own_hz in rates_hz)
        or any("--rate" in note for note in recording.notes)
    ):
        return ()
    own = f"rate ({', '.join(f'{own_hz:g}' for own_hz in rates_hz)} Hz)" if rates_hz else "times"
    return (f"--rate {rate_hz:g} was not used: {recording.name} gives its own {own}.",)
