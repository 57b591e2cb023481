"""Emulates a ProtoCentral ADS1292R or HealthyPi board."""

import struct
from typing import Any

from drivers.source import Floats
from tools.emulators.serial_device import Counts, SerialEmulator, make_serial_parser, quantise, run

COUNTS_PER_UNIT = 10_000.0
BOARDS = ("ads1292r", "healthypi4", "healthypi5", "healthypi5-batches")
BATCH = 8
IR, RED = 70_000, 50_000
HEART_RATE, BREATHING_RATE, SPO2, TEMPERATURE = 70, 15, 98, 3650


def wrap(type_: int, payload: bytes) -> bytes:
    return b"\x0a\xfa" + struct.pack("<HB", len(payload), type_) + payload + b"\x00\x0b"


class ProtoCentralEmulator(SerialEmulator):
    """A HealthyPi 5 sends only every other sample of `resp`."""

    protocol = "protocentral"
    default_rate_hz = 125.0

    def __init__(self, *signals: Any, board: str = "ads1292r", **options: Any) -> None:
        super().__init__(*signals, **options)
        self._board = board
        self.baud = 57_600 if board == "ads1292r" else 115_200
        self.samples_per_frame = BATCH if board == "healthypi5-batches" else 1

    def device_options(self) -> dict[str, object]:
        return {} if self.rate_hz == self.default_rate_hz else {"rate": self.rate_hz}

    def greeting(self) -> bytes:
        return b"Initialization is done\r\n"

    def encode(self, samples: Counts, ecg: Floats, resp: Floats) -> bytes:
        heart, chest = (quantise(signal, COUNTS_PER_UNIT, 16).tolist() for signal in (ecg, resp))
        if self.samples_per_frame == 1:
            return b"".join(wrap(2, self._pack(*row)) for row in zip(samples, heart, chest, strict=True))
        frames = b""
        for start in range(0, len(samples), BATCH):
            batch = [*heart[start : start + BATCH], *chest[start : start + BATCH : 2]]
            frames += wrap(3, struct.pack("<12iBB", *batch, HEART_RATE, BREATHING_RATE))
            frames += wrap(4, struct.pack("<8hBh", *[100] * 8, SPO2, TEMPERATURE))
        return frames

    def _pack(self, sample: int, ecg: int, resp: int) -> bytes:
        if self._board == "ads1292r":
            return struct.pack("<4hx", ecg, resp, BREATHING_RATE, HEART_RATE)
        if self._board == "healthypi4":
            return struct.pack(
                "<2h2ih3B3x", ecg, resp, IR, RED, TEMPERATURE, BREATHING_RATE, SPO2, HEART_RATE
            )
        skip = sample % 2
        vitals = TEMPERATURE, SPO2, HEART_RATE, BREATHING_RATE
        return struct.pack("<2iB2ih3B", ecg, 0 if skip else resp, skip, RED, IR, *vitals)


if __name__ == "__main__":
    parser = make_serial_parser(__doc__)
    parser.add_argument("--board", choices=BOARDS, default=BOARDS[0])
    run(parser, ProtoCentralEmulator, ProtoCentralEmulator.default_rate_hz, board=parser.parse_args().board)
