"""``rhomax devices``."""

import shlex
import subprocess
import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from drivers.device import Device, Found
from drivers.errors import InputError
from drivers.registry import DEVICES
from monitor.cli.output import say

_USUAL_KINDS = ("lsl", "serial")


def devices(
    kinds: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KIND]...", help="serial, lsl or acqknowledge. [default: lsl serial]"),
    ] = None,
) -> None:
    """List serial ports and LSL streams.

    Looking for LSL streams or for AcqKnowledge sends a query to the local network.
    """
    findable = [name for name, device in DEVICES.items() if device.discover]
    if unknown := [kind for kind in kinds or () if kind not in findable]:
        raise InputError(f"Cannot look for {unknown[0]!r}. Choose from {', '.join(findable)}.")
    for device in DEVICES.values():
        if device.discover is None or (kinds and device.name not in kinds):
            continue
        say(f"{device.title}:")
        if not kinds and device.name not in _USUAL_KINDS:
            say(f"  not searched; to search the network, run: rhomax devices {device.name}")
            continue
        try:
            found = device.discover()
        except InputError as error:
            say(f"  {error}")
            continue
        for item in found:
            say(f"  {item.label}\n      rhomax live {device.name} {_quote(_arguments(device, item))}")
        if not found:
            say("  none found")


def _quote(words: Iterator[str]) -> str:
    """The Windows command prompt does not know single quotation marks."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _arguments(device: Device, found: Found) -> Iterator[str]:
    for option in device.options:
        value = found.options.get(option.name, [])
        for item in value if isinstance(value, list | tuple) else [value]:
            if not option.positional:
                yield f"--{option.name.replace('_', '-')}"
            yield str(item)
