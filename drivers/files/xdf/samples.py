"""Decodes the numeric samples of any XDF stream, where each may or may not carry a stamp."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from drivers.files.binary import damaged
from drivers.files.xdf.index import Stream, read_bytes
from drivers.files.xdf.layout import STAMP_BYTES
from drivers.source import Bytes, Floats


class Block(NamedTuple):
    """Consecutive samples, with stamps on the sender's clock."""

    first: int
    stamps_s: Floats
    values: NDArray[Any]
    """One row a sample."""


def read_blocks(path: Path, stream: Stream) -> Iterator[Block]:
    assert stream.dtype is not None
    sample_bytes = stream.width * stream.dtype.itemsize
    period_s = 1 / stream.rate_hz if stream.rate_hz else 0.0
    first, last_s, rest = 0, 0.0, b""
    for piece in read_bytes(path, stream):
        data = np.frombuffer(rest + piece, np.uint8)
        stamps_s, values, used = _unpack(data, sample_bytes, period_s, last_s)
        if used < 0:
            raise damaged(path, "XDF", f"in stream '{stream.text('name')}'")
        rest = data[used:].tobytes()
        if len(stamps_s):
            yield Block(first, stamps_s, values.view(stream.dtype))
            first, last_s = first + len(stamps_s), float(stamps_s[-1])
    if first != stream.count:
        raise damaged(path, "XDF", f"in stream '{stream.text('name')}'")


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _unpack(data: Bytes, sample_bytes: int, period_s: float, last_s: float) -> tuple[Floats, Bytes, int]:
    """Return the whole samples in `data`, and how many bytes they took: -1 if it is not made of samples."""
    most = len(data) // (1 + sample_bytes)
    stamps_s, values = np.empty(most), np.empty((most, sample_bytes), np.uint8)
    stamp = np.empty(1)
    stamp_bytes = stamp.view(np.uint8)
    at = count = since = 0
    while at < len(data):
        flag = int(data[at])
        if flag != 0 and flag != STAMP_BYTES:
            return stamps_s[:0], values[:0], -1
        if at + 1 + flag + sample_bytes > len(data):
            break
        since += 1
        for byte in range(flag):
            stamp_bytes[byte] = data[at + 1 + byte]
        if flag and np.isfinite(stamp[0]):
            last_s, since = stamp[0], 0
        stamps_s[count] = last_s + since * period_s
        at += 1 + flag
        for byte in range(sample_bytes):
            values[count, byte] = data[at + byte]
        at += sample_bytes
        count += 1
    return stamps_s[:count], values[:count], at
