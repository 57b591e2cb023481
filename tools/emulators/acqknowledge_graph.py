"""The settings of an emulated AcqKnowledge graph, the calls that change them, and its data stream."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from xmlrpc.client import Fault

import numpy as np
from numpy.typing import NDArray

from drivers.source import Floats
from tools.emulators.signals_playback import pick

TYPES = ("analog", "digital", "calc")
SHORT_SCALE, SHORT_OFFSET = 1 / 4096, 0.25
SETTINGS = {
    "TransportType": "udp",
    "DataConnectionMethod": "multiple",
    "DataConnectionHostname": "",
    "SingleConnectionModePort": 15020,
}
"""Starts from the values that suit a client least, so that one which relies on a default fails."""


@dataclass
class GraphChannel:
    """One enabled channel. `values` are at the base rate divided by `divider`."""

    type: str
    index: int
    label: str
    values: Floats
    divider: int = 1
    format: dict[str, str] = field(default_factory=lambda: {"type": "short", "endian": "big"})
    delivered: bool = False

    def encode(self, ticks: NDArray[np.int64]) -> NDArray[np.uint8]:
        """Return a row of bytes for each tick."""
        values = pick(self.values, ticks // self.divider)
        code = {"double": "f8", "float": "f4", "short": "i2"}[self.format["type"]]
        if code == "i2":
            values = np.clip(np.round((values - SHORT_OFFSET) / SHORT_SCALE), -32768, 32767)
        typed = values.astype((">" if self.format["endian"] == "big" else "<") + code)
        return typed.view(np.uint8).reshape(len(ticks), -1)


class Graph:
    """Faults on the methods in `refused`, as older versions do on some."""

    def __init__(self, channels: list[GraphChannel], rate_hz: float, refused: tuple[str, ...] = ()) -> None:
        self.channels = channels
        self.rate_hz = rate_hz
        self.settings: dict[str, Any] = dict(SETTINGS)
        self._refused = refused
        self._methods: dict[str, Callable[..., object]] = {
            "getMPUnitType": lambda: 150,
            "getSamplingRate": lambda: self.rate_hz,
            "getEnabledChannels": self._list,
            "setDataConnectionTimeoutSec": lambda _: 0,
            "getChannelLabel": lambda address: self._find(address).label,
            "getDownsamplingDivider": lambda address: self._find(address).divider,
            "getChannelScaling": lambda _: {"scale": SHORT_SCALE, "offset": SHORT_OFFSET},
            "getDataType": lambda address: self._find(address).format,
            "changeDataType": lambda address, value: self._change(address, "format", value),
            "getDataDeliveryEnabled": lambda address: self._find(address).delivered,
            "changeDataDeliveryEnabled": lambda address, value: self._change(address, "delivered", value),
        }

    def call(self, method: str, *arguments: Any) -> object:
        if method in self._refused:
            raise Fault(1, f"{method} is not available")
        if method in self._methods:
            return self._methods[method](*arguments)
        if method.removeprefix("get") in self.settings:
            return self.settings[method.removeprefix("get")]
        if method.removeprefix("change") not in self.settings:
            raise Fault(1, f"there is no method {method}")
        (self.settings[method.removeprefix("change")],) = arguments
        return 0

    def encode(self, ticks: NDArray[np.int64], first_tick: int) -> bytes:
        """Return the single connection's bytes for these ticks of an acquisition begun at `first_tick`."""
        delivered = sorted(
            (channel for channel in self.channels if channel.delivered),
            key=lambda channel: (TYPES.index(channel.type), channel.index),
        )
        if not delivered:
            return b""
        rows = [channel.encode(ticks) for channel in delivered]
        present = [
            np.broadcast_to(((ticks - first_tick) % channel.divider == 0)[:, None], row.shape)
            for channel, row in zip(delivered, rows, strict=True)
        ]
        return bytes(np.hstack(rows)[np.hstack(present)])

    def _list(self, type_: str) -> list[int]:
        if type_ not in TYPES:
            raise Fault(2, f"there are no {type_} channels")
        return sorted(channel.index for channel in self.channels if channel.type == type_)

    def _find(self, address: dict[str, object]) -> GraphChannel:
        for channel in self.channels:
            if address == {"type": channel.type, "index": channel.index}:
                return channel
        raise Fault(3, "that channel is not enabled")

    def _change(self, address: dict[str, object], name: str, value: object) -> int:
        setattr(self._find(address), name, value)
        return 0
