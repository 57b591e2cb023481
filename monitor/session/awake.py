"""Keeps Windows from going to sleep while nobody touches the computer, as happens during a recording."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_CONTINUOUS = 0x80000000
_SYSTEM_REQUIRED = 0x00000001


@contextmanager
def staying_awake() -> Iterator[None]:
    """Closing a laptop's lid still sends it to sleep."""
    _request(_CONTINUOUS | _SYSTEM_REQUIRED)
    try:
        yield
    finally:
        _request(_CONTINUOUS)


def _request(state: int) -> None:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint32(state))
