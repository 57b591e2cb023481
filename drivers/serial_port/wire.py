"""What a wire protocol provides: commands to start the device, and a decoder for what it then sends."""

import time
from abc import ABC, abstractmethod
from typing import NamedTuple

from drivers.errors import InputError
from drivers.serial_port.link import Link
from drivers.serial_port.settings import SerialSettings
from drivers.source import Channel, Floats

STARTUP_S = 7.0
"""Opening the port resets many boards, which then stay silent or send junk for up to 5 s."""
QUOTED_BYTES = 40


class Block(NamedTuple):
    """Consecutive frames. Each column holds the same whole number of samples for every frame."""

    frames: int
    columns: list[Floats]


class Loss(NamedTuple):
    """A break between two blocks, and how many frames are known to be missing (perhaps none)."""

    frames: int


Decoded = list[Block | Loss]


class Decoder(ABC):
    """Turns bytes, however they are split, into blocks. The attributes hold from the first block on."""

    channels: tuple[Channel, ...] = ()
    """In a channel of irregular rate, NaN marks the frames that carry no sample."""
    frame_rate_hz: float = 0.0

    @abstractmethod
    def feed(self, data: bytes) -> Decoded: ...

    def flush(self) -> Decoded:
        """Give up what was held back for confirmation, because nothing follows it."""
        return []


class Wire(ABC):
    """One protocol. It lives as long as its source, so it can remember a device between connections."""

    bauds: tuple[int, ...]
    """The usual line speeds, likeliest first."""
    selects_channels = False
    """True where the decoder's channels already follow ``--channels`` and ``--names``."""
    caveat = ""
    """What the user should know for as long as the device is in use."""
    stop_command = b""

    def __init__(self, settings: SerialSettings) -> None:
        self.settings = settings

    @abstractmethod
    def start(self, link: Link) -> Decoder:
        """Make the device send, and return a fresh decoder."""


class UnreadableError(InputError):
    """Bytes came, but not in the protocol; another line speed may do."""


def await_signal(link: Link, decoder: Decoder, protocol: str) -> Decoded:
    """Feed the decoder until it gives its first block."""
    deadline = time.monotonic() + STARTUP_S
    heard = b""
    while (left_s := deadline - time.monotonic()) > 0:
        data = link.take(left_s)
        if decoded := decoder.feed(data):
            return decoded
        heard = (heard + data)[-QUOTED_BYTES:]
    if heard:
        raise UnreadableError(
            f"{link.port} does not send the {protocol} protocol at {link.baud} baud; it sent "
            f"{repr(heard)[1:]}.\nCheck --protocol and --baud."
        )
    raise InputError(
        f"Nothing came from {link.port} in {STARTUP_S:g} s. "
        "Check that the device is on, and that the port and --protocol are right."
    )
