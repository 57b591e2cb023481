"""OpenBCI Cyton, with or without a Daisy: packets of 33 bytes with a counter and no checksum."""

import re

import numpy as np

from drivers.errors import InputError
from drivers.option_lists import parse_numbers
from drivers.serial_port.frames import CountedFrames
from drivers.serial_port.link import Link
from drivers.serial_port.wire import Decoder, Wire
from drivers.source import Bytes, Channel, Floats

PACKET_BYTES = 33
PACKET_RATE_HZ = 250.0
BOARD_INPUTS = 8
HEADER = 0xA0
FOOTERS = range(0xC0, 0xC7)
DEFAULT_GAIN = 24
MICROVOLTS_PER_COUNT = 4.5e6 / DEFAULT_GAIN / (2**23 - 1)
INPUT_LETTERS = "12345678QWERTYUI"
BIPOLAR_SETUP = "x{}060100X"
"""Powered, gain 24, normal input and in the bias, as by default; but on neither shared reference."""
SETTLE_S = 0.1
REPLY_S = 4.0
REPLY_END = rb"\$\$\$"
RESET_REPLY = rb"(OpenBCI|Failure).*" + REPLY_END


def _packet_counter(packet: bytes) -> int | None:
    return packet[1] if packet[0] == HEADER and packet[-1] in FOOTERS else None


class CytonFrames(CountedFrames):
    """With a Daisy, a frame is the main board's odd packet together with the even one that follows."""

    frames_to_lock = 3

    def __init__(self, boards: int, rate_hz: float | None = None) -> None:
        super().__init__()
        self.frame_bytes = PACKET_BYTES * boards
        self.counter_period = 256 // boards
        self.frame_rate_hz = rate_hz or PACKET_RATE_HZ / boards
        self.channels = tuple(
            Channel(f"ch{index + 1}", self.frame_rate_hz, "µV") for index in range(BOARD_INPUTS * boards)
        )

    def read_counter(self, frame: bytes) -> int | None:
        main = _packet_counter(frame[:PACKET_BYTES])
        if main is None or len(frame) == PACKET_BYTES:
            return main
        paired = main % 2 == 1 and _packet_counter(frame[PACKET_BYTES:]) == (main + 1) % 256
        return main // 2 if paired else None

    def read_columns(self, frames: Bytes) -> list[Floats]:
        samples = frames.reshape(-1, PACKET_BYTES)[:, 2 : 2 + 3 * BOARD_INPUTS].reshape(len(frames), -1, 3)
        counts = samples[..., 0].view(np.int8) * 65_536.0 + samples[..., 1] * 256.0 + samples[..., 2]
        return list(np.ascontiguousarray(counts.T) * MICROVOLTS_PER_COUNT)


class Cyton(Wire):
    bauds = (115_200,)
    stop_command = b"s"

    def start(self, link: Link) -> Decoder:
        link.send(self.stop_command)
        link.listen(SETTLE_S)
        boards = 2 if b"On Daisy" in _ask(link, "v", RESET_REPLY) else 1
        # Packets do not carry the gain, so make sure that it is the default.
        _ask(link, "d")
        for number in parse_numbers(self.settings.bipolar, "--bipolar", 1, BOARD_INPUTS * boards):
            _ask(link, BIPOLAR_SETUP.format(INPUT_LETTERS[number - 1]))
        link.send(b"b")
        return CytonFrames(boards, self.settings.rate)


def _ask(link: Link, command: str, answer: bytes = REPLY_END) -> bytes:
    link.send(command.encode("ascii"))
    reply = link.listen(REPLY_S, until=answer)
    if b"Failure" in reply:
        raise InputError(
            f"The dongle on {link.port} answers, but the Cyton does not. "
            "Set the board's switch to PC, and check its battery."
        )
    if not re.search(answer, reply, re.DOTALL):
        raise InputError(
            f"No Cyton answers {command!r} on {link.port}. "
            "Check the port, and that the dongle's switch is on GPIO 6."
        )
    return reply
