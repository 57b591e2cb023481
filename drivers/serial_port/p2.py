"""Olimex SHIELD-EKG-EMG and other OpenEEG P2 devices: packets of 17 bytes, sent unprompted."""

import numpy as np

from drivers.serial_port.frames import CountedFrames
from drivers.serial_port.link import Link
from drivers.serial_port.wire import Decoder, Wire
from drivers.source import Bytes, Channel, Floats

HEADER = b"\xa5\x5a\x02"
INPUTS = 6
SAMPLES = slice(4, 4 + 2 * INPUTS)
MAX_HIGH_BYTE = 3
NOMINAL_RATE_HZ = 256.0


class P2Frames(CountedFrames):
    frame_bytes = 17
    counter_period = 256
    frames_to_lock = 3

    def __init__(self, rate_hz: float) -> None:
        super().__init__()
        self.frame_rate_hz = rate_hz
        self.channels = tuple(Channel(f"ch{index + 1}", rate_hz, "ADC") for index in range(INPUTS))

    def read_counter(self, frame: bytes) -> int | None:
        # There is no checksum, but a sample has only ten bits.
        well_formed = frame.startswith(HEADER) and max(frame[SAMPLES][::2]) <= MAX_HIGH_BYTE
        return frame[len(HEADER)] if well_formed else None

    def read_columns(self, frames: Bytes) -> list[Floats]:
        counts = np.ascontiguousarray(frames[:, SAMPLES]).view(">u2")
        return list(np.ascontiguousarray(counts.T, dtype=np.float64))


class P2(Wire):
    bauds = (57_600, 115_200)

    def start(self, link: Link) -> Decoder:
        return P2Frames(self.settings.rate or NOMINAL_RATE_HZ)
