"""The constants of XDF 1.0, and of the layout that rhomax gives its own recordings (docs/formats.md)."""

from enum import IntEnum

import numpy as np

FORMAT_VERSION = 1
MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
STAMP_BYTES = 8
STAMPED_DOUBLE = np.dtype([("stamp_bytes", "u1"), ("time_s", "<f8"), ("value", "<f8")])


class Tag(IntEnum):
    """The kinds of chunk."""

    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class Extra(IntEnum):
    """The streams that follow the signals. Channel i has id i + 1; these have the channel count plus this."""

    MARKERS = 1
    DURATIONS = 2
    GAPS = 3
    NOTICES = 4
