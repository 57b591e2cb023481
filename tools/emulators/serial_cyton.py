"""Emulates an OpenBCI Cyton with the ECG on input 1 and respiration on input 2."""

from typing import Any

import numpy as np

from drivers.source import Floats
from tools.emulators.serial_device import Counts, SerialEmulator, make_serial_parser, quantise, run

COUNTS_PER_MV = 1000 * 24 * (2**23 - 1) / 4.5e6
SETUP_BYTES = len("x1060110X")


class CytonEmulator(SerialEmulator):
    """Both signals are taken as mV. Every other input n reads a steady -n mV.

    With `daisy` there are 16 inputs, and `rate_hz` should be 125. Without `board_on` only the dongle answers.
    """

    protocol = "cyton"
    baud = 115_200
    default_rate_hz = 250.0
    prompted = True

    def __init__(self, *signals: Any, daisy: bool = False, board_on: bool = True, **options: Any) -> None:
        super().__init__(*signals, **options)
        self._boards = 2 if daisy else 1
        self._board_on = board_on
        self._setup = b""

    def answer(self, command: int) -> bytes:
        key = bytes([command])
        if not self._board_on:
            return b"Failure: Communications timeout - Device failed to poll Host$$$"
        if self._setup or key == b"x":
            self._setup += key
            if len(self._setup) < SETUP_BYTES:
                return b""
            channel, self._setup = self._setup[1:2], b""
            return b"Success: Channel set for " + channel + b"$$$"
        if key in b"bsv":
            self.streaming = key == b"b"
        if key == b"v":
            daisy = b"On Daisy ADS1299 Device ID: 0x3E\n" if self._boards == 2 else b""
            board = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n"
            return board + daisy + b"LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$"
        return b"updating channel settings to default$$$" if key == b"d" and not self.streaming else b""

    def encode(self, samples: Counts, ecg: Floats, resp: Floats) -> bytes:
        millivolts = np.tile(-1.0 - np.arange(8 * self._boards), (len(samples), 1))
        millivolts[:, 0], millivolts[:, 1] = ecg, resp
        words = quantise(millivolts, COUNTS_PER_MV, 24).astype(">i4").view(np.uint8).reshape(-1, 8, 4)
        packets = np.zeros((len(words), 33), np.uint8)
        packets[:, 0], packets[:, -1] = 0xA0, 0xC0
        packets[:, 1] = (samples[0] * self._boards + 1 + np.arange(len(words))) % 256
        packets[:, 2:26] = words[:, :, 1:].reshape(-1, 24)
        return packets.tobytes()


if __name__ == "__main__":
    parser = make_serial_parser(__doc__)
    parser.add_argument("--daisy", action="store_true", help="16 inputs at 125 Hz")
    daisy = parser.parse_args().daisy
    run(parser, CytonEmulator, 125.0 if daisy else 250.0, daisy=daisy)
