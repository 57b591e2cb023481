"""Serial devices, as the command line and the connection form see them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from drivers.device import Device, Found, Option
from drivers.option_lists import given
from drivers.serial_port.settings import PROTOCOLS, SerialSettings

if TYPE_CHECKING:
    from drivers.source import Source


def _make(**options: Any) -> Source:
    from drivers.serial_port.source import SerialSource

    return SerialSource(SerialSettings(**given(options)))


def _discover() -> list[Found]:
    """List the ports without opening any: opening one resets many boards."""
    from serial.tools.list_ports import comports

    return [
        Found(
            port.device if port.description == "n/a" else f"{port.device}: {port.description}",
            {"port": port.device},
        )
        for port in sorted(comports())
    ]


SERIAL = Device(
    name="serial",
    title="Serial device (Arduino, BITalino, OpenBCI, Olimex, ProtoCentral)",
    options=(
        Option("port", str, "The port, such as COM3 or /dev/ttyUSB0.", required=True, positional=True),
        Option("protocol", str, "What the device speaks.", SerialSettings.protocol, tuple(PROTOCOLS)),
        Option("baud", int, "Line speed. The protocol's usual speeds are tried when absent."),
        Option("rate", float, "Sampling rate in Hz. Text lines need it."),
        Option("channels", str, "Inputs or columns to take, from 1: 1,2 or 1-4. All when absent."),
        Option("names", str, "A name for each of those: ECG,RESP."),
        Option("bipolar", str, "Cyton inputs to measure between their own two pins, off the shared SRB2."),
    ),
    make=_make,
    discover=_discover,
)
