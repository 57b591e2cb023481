"""Emulates a BITalino (r)evolution with an ECG sensor on A1 and a respiration belt on A2."""

from collections.abc import Sequence

import numpy as np

from drivers.source import Floats
from tools.emulators.serial_device import Counts, SerialEmulator, make_serial_parser, quantise, run

ECG_COUNTS_PER_MV = 1024 / 3.0
RESP_PERCENT_PER_UNIT = 30.0
SPARE_INPUTS = (300, 400, 500, 600)
"""The steady readings of A3 to A6."""


def encode_frames(sequence: Counts, inputs: Sequence[Counts], digital: int = 0) -> bytes:
    """Pack the enabled inputs, each already as wide as its slot."""
    words = sequence.astype(np.uint64) % 16 << 8 | digital
    bits = 12
    for slot, values in enumerate(inputs):
        width = 10 if slot < 4 else 6
        words = words << width | values.astype(np.uint64)
        bits += width
    size = -(-bits // 8)
    frames = (words << 8 * size - bits).astype("<u8").view(np.uint8).reshape(-1, 8)[:, :size].copy()
    remainder = np.zeros(len(frames), np.uint8)
    for column in np.unpackbits(frames, axis=1).T:
        remainder = remainder << 1 | column
        remainder[remainder >= 0x10] ^= 0x13
    frames[:, -1] |= remainder
    return frames.tobytes()


class BitalinoEmulator(SerialEmulator):
    """Plays at `rate_hz` whichever rate it is asked for; `asked_rate_hz` tells which that was."""

    protocol = "bitalino"
    baud = 115_200
    default_rate_hz = 1000.0
    prompted = True
    asked_rate_hz = 1000.0
    mask = 0b11
    """The enabled inputs."""
    _first_sample = 0

    def answer(self, command: int) -> bytes:
        if self.streaming or command == 0xFF:
            self.streaming = command not in (0x00, 0xFF)
        elif command == 0x07:
            return b"BITalino_v5.2\n"
        elif command & 0x3F == 0x03:
            self.asked_rate_hz = 10.0 ** (command >> 6)
        elif command & 0x03 in (1, 2) and command >> 2:
            self.mask, self.streaming, self._first_sample = command >> 2, True, self.playback.position
        return b""

    def encode(self, samples: Counts, ecg: Floats, resp: Floats) -> bytes:
        readings = [
            quantise(ecg, ECG_COUNTS_PER_MV, 10, centred=True),
            quantise(resp, RESP_PERCENT_PER_UNIT * 1024 / 100, 10, centred=True),
            *(np.full(len(samples), level) for level in SPARE_INPUTS),
        ]
        enabled = [values for index, values in enumerate(readings) if self.mask >> index & 1]
        narrowed = [values if slot < 4 else values >> 4 for slot, values in enumerate(enabled)]
        return encode_frames(samples - self._first_sample, narrowed)


if __name__ == "__main__":
    parser = make_serial_parser(__doc__)
    parser.add_argument("--rate", type=int, choices=(100, 1000), default=1000, help="in Hz")
    run(parser, BitalinoEmulator, float(parser.parse_args().rate))
