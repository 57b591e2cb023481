"""Every text format, recognised by its content. A new one is one module and one line of `FORMATS`."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drivers.recording import Recording

FORMATS = (
    "bids",
    "opensignals",
    "labchart",
    "acqknowledge",
    "polar",
    "plain",
)
"""Modules with ``recognises(path, head)`` and ``read(path, head, rate_hz)``. The last accepts any table."""


def open_text(path: Path, rate_hz: float | None) -> "Recording":
    """Open a text file, gzipped or not. `rate_hz` is the user's --rate, for files that do not give one."""
    from drivers.files.text.decode import read_head

    head = read_head(path)
    modules = (import_module(f"{__name__}.{name}") for name in FORMATS)
    reader = next(module for module in modules if module.recognises(path, head))
    recording: Recording = reader.read(path, head, rate_hz)
    return recording
