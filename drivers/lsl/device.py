"""Lab Streaming Layer as a kind of device."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from drivers.device import Check, Device, Found, Option
from drivers.errors import InputError
from drivers.lsl.library import FIX, MISSING, load_pylsl

if TYPE_CHECKING:
    from drivers.source import Source

RESOLVE_TIMEOUT_S = 5.0
DISCOVERY_S = 1.5


def make(
    stream: Sequence[str] | None = None, resolve_timeout: float | None = None, rate: float | None = None
) -> Source:
    from drivers.lsl.source import LslSource

    names = [stream] if isinstance(stream, str) else stream or []
    return LslSource(names, RESOLVE_TIMEOUT_S if resolve_timeout is None else resolve_timeout, rate)


def discover() -> list[Found]:
    from drivers.lsl.streams import selector, visible

    streams = visible(load_pylsl().resolve_streams(DISCOVERY_S))
    return [Found(stream.label, {"stream": [selector(stream, streams)]}) for stream in streams]


def check() -> list[Check]:
    try:
        pylsl = load_pylsl()
    except InputError:
        return [Check("liblsl", MISSING, FIX)]
    major, minor = divmod(pylsl.library_version(), 100)
    return [Check("liblsl", f"{major}.{minor}, with pylsl {pylsl.__version__}")]


LSL = Device(
    name="lsl",
    title="Lab Streaming Layer",
    options=(
        Option(
            "stream",
            str,
            "A stream's name, type or source id; repeat for several. "
            "Without it, the streams that look like ECG, respiration and markers are taken.",
            repeatable=True,
        ),
        Option("resolve_timeout", float, "Seconds to look for the streams.", default=RESOLVE_TIMEOUT_S),
        Option("rate", float, "Sampling rate in Hz of an ECG stream that declares none."),
    ),
    make=make,
    discover=discover,
    discovery_uses_network=True,
    check=check,
)
