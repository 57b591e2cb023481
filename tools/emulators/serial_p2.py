"""Emulates an Olimex SHIELD-EKG-EMG with the ECG on input 1 and respiration on input 2."""

import numpy as np

from drivers.source import Floats
from tools.emulators.serial_device import Counts, SerialEmulator, make_serial_parser, quantise, run
from tools.emulators.signals import positive

COUNTS_PER_UNIT = 300.0


class P2Emulator(SerialEmulator):
    protocol = "p2"
    baud = 57_600
    default_rate_hz = 256.0

    def encode(self, samples: Counts, ecg: Floats, resp: Floats) -> bytes:
        inputs = np.zeros((len(samples), 6))
        inputs[:, 0], inputs[:, 1] = ecg, resp
        packets = np.empty((len(samples), 17), np.uint8)
        packets[:, :3], packets[:, 3], packets[:, 16] = (0xA5, 0x5A, 2), samples % 256, 1
        packets[:, 4:16] = quantise(inputs, COUNTS_PER_UNIT, 10, centred=True).astype(">u2").view(np.uint8)
        return packets.tobytes()


if __name__ == "__main__":
    parser = make_serial_parser(__doc__)
    parser.add_argument("--rate", type=positive, default=P2Emulator.default_rate_hz, help="in Hz")
    run(parser, P2Emulator, parser.parse_args().rate)
