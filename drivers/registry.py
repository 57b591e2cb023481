"""The kinds of live device. A new one is a `Device` and a line here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from drivers.biopac.devices import ACQKNOWLEDGE, HARDWARE_API
from drivers.device import Device, Option
from drivers.errors import InputError
from drivers.lsl.device import LSL
from drivers.serial_port.device import SERIAL

if TYPE_CHECKING:
    from drivers.source import Source

DEVICES = {device.name: device for device in (ACQKNOWLEDGE, HARDWARE_API, LSL, SERIAL)}


class DeviceChoice(NamedTuple):
    """A kind of device, and the options that differ from its defaults."""

    kind: str
    options: Mapping[str, object]


def connect(choices: Sequence[DeviceChoice]) -> Source:
    """Return one source, not yet open, that reconnects by itself and runs on the first device's clock."""
    from drivers.merge import Merged
    from drivers.reconnect import Reconnecting

    sources = [Reconnecting(_make(choice)) for choice in choices]
    return sources[0] if len(sources) == 1 else Merged(sources)


def _make(choice: DeviceChoice) -> Source:
    if choice.kind not in DEVICES:
        raise InputError(
            f"There is no kind of device called {choice.kind!r}. Choose from {', '.join(DEVICES)}."
        )
    device = DEVICES[choice.kind]
    names = [option.name for option in device.options]
    if unknown := sorted(choice.options.keys() - set(names)):
        raise InputError(f"A {device.name} device has no option {unknown[0]!r}. It has {', '.join(names)}.")
    return device.make(**{option.name: _value(device, option, choice.options) for option in device.options})


def _value(device: Device, option: Option, given: Mapping[str, object]) -> object:
    value = given.get(option.name)
    if value is None or value == []:
        if option.required:
            raise InputError(f"A {device.name} device needs its {option.name}: {option.help}")
        return option.default
    if option.repeatable:
        return [
            _convert(device, option, item) for item in (value if isinstance(value, list | tuple) else [value])
        ]
    return _convert(device, option, value)


def _convert(device: Device, option: Option, value: object) -> object:
    text = str(value)
    try:
        converted = {"true": True, "false": False}[text.lower()] if option.type is bool else option.type(text)
    except (KeyError, ValueError):
        expected = {bool: "true or false", int: "a whole number"}.get(option.type, "a number")
        raise InputError(
            f"The {device.name} option {option.name} must be {expected}, not {text!r}."
        ) from None
    if option.choices and (converted := text.lower()) not in option.choices:
        raise InputError(
            f"The {device.name} option {option.name} must be one of {', '.join(option.choices)}, not {text!r}."
        )
    return converted
