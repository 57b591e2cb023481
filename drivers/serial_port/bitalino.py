"""BITalino: frames of 3 to 8 bytes with a 4-bit counter, a 4-bit CRC and no sync byte."""

import re
from collections.abc import Sequence

import numpy as np

from drivers.channel_names import guess_kind
from drivers.errors import InputError
from drivers.option_lists import name_channels
from drivers.serial_port.frames import CountedFrames
from drivers.serial_port.link import Link
from drivers.serial_port.settings import SerialSettings
from drivers.serial_port.wire import Decoder, Wire
from drivers.source import Bytes, Channel, Floats, Kind

INPUTS = 6
FRAME_BYTES = (3, 4, 6, 7, 8, 8)
SLOT_BITS = (10, 10, 10, 10, 6, 6)
HEADER_BITS = 12
RATE_COMMANDS = {10.0: b"\x43", 100.0: b"\x83", 1000.0: b"\xc3"}
DEFAULT_RATE_HZ = 1000.0
VERSION_COMMAND = b"\x07"
VERSION_REPLY = rb"BITalino[^\n]*\n"
COMMAND_PAUSE_S = 0.15
REPLY_S = 2.0
ATTEMPTS = 2
SENSORS = {Kind.ECG: ("mV", 3.3 / 1100 * 1000), Kind.RESP: ("%", 100.0)}
"""Each sensor's unit, and how much of it the converter's range spans."""


def _reduce(value: int) -> int:
    """Return the remainder of 12 bits modulo x^4 + x + 1."""
    for shift in range(7, -1, -1):
        if value & 0x10 << shift:
            value ^= 0x13 << shift
    return value


_REMAINDERS = bytes(_reduce(value) for value in range(1 << 12))


class BitalinoFrames(CountedFrames):
    counter_period = 16
    frames_to_lock = 8  # Noise passes the CRC one time in 16.
    has_header = False

    def __init__(self, channels: Sequence[Channel]) -> None:
        """`channels` are the enabled inputs in ascending order."""
        super().__init__()
        self.channels = tuple(channels)
        self.frame_rate_hz = channels[0].rate_hz
        self.frame_bytes = FRAME_BYTES[len(channels) - 1]

    def read_counter(self, frame: bytes) -> int | None:
        remainder = 0
        for byte in frame[:-1]:
            remainder = _REMAINDERS[remainder << 8 | byte]
        last = frame[-1]
        return last >> 4 if _REMAINDERS[remainder << 8 | last & 0xF0] == last & 0x0F else None

    def read_columns(self, frames: Bytes) -> list[Floats]:
        padded = np.zeros((len(frames), 8), np.uint8)
        padded[:, -self.frame_bytes :] = frames
        words = padded.view("<u8")[:, 0]
        shift = 64 - HEADER_BITS
        columns = []
        for channel, bits in zip(self.channels, SLOT_BITS, strict=False):
            shift -= bits
            values = (words >> shift & (1 << bits) - 1).astype(np.float64)
            if channel.kind in SENSORS:
                values = (values / (1 << bits) - 0.5) * SENSORS[channel.kind][1]
            columns.append(values)
        return columns


class Bitalino(Wire):
    bauds = (115_200,)
    selects_channels = True
    stop_command = b"\x00"

    def __init__(self, settings: SerialSettings) -> None:
        super().__init__(settings)
        self._rate_hz = settings.rate or DEFAULT_RATE_HZ
        if self._rate_hz not in RATE_COMMANDS:
            raise InputError(f"A BITalino cannot sample at {self._rate_hz:g} Hz. Use --rate 1000, 100 or 10.")
        inputs = settings.inputs(INPUTS)
        names = name_channels(settings.names, [f"A{index + 1}" for index in inputs])
        self._channels = [self._describe(name) for _, name in sorted(zip(inputs, names, strict=True))]
        self._start_command = bytes([sum(1 << index for index in inputs) * 4 + 1])

    def start(self, link: Link) -> Decoder:
        self._identify(link)
        link.listen(COMMAND_PAUSE_S)
        link.send(RATE_COMMANDS[self._rate_hz])
        link.listen(COMMAND_PAUSE_S)
        link.send(self._start_command)
        return BitalinoFrames(self._channels)

    def _describe(self, name: str) -> Channel:
        """The wire does not say which sensor is plugged in; only the user's name for it does."""
        kind = guess_kind(name, "")
        return Channel(name, self._rate_hz, SENSORS[kind][0] if kind in SENSORS else "ADC", kind)

    def _identify(self, link: Link) -> None:
        heard = link.listen(COMMAND_PAUSE_S)
        for _ in range(ATTEMPTS):
            # Stop only a device that is sending: to an idle one the same byte sets the battery threshold.
            if heard:
                link.send(self.stop_command)
                link.listen(COMMAND_PAUSE_S)
            link.send(VERSION_COMMAND)
            heard = link.listen(REPLY_S, until=VERSION_REPLY)
            if re.search(VERSION_REPLY, heard):
                return
        raise InputError(
            f"No BITalino answers on {link.port}. Switch it off and on, and check that it is paired."
        )
