"""The device's end of a serial line: a pseudo-terminal, or one port of a null-modem pair."""

import os
import select
import struct
import sys
import time
from pathlib import Path

import serial

READ_BYTES = 4096
SETTLE_S = 3.0
"""How long a client that never clears its input is given to set the port up."""


class PortLine:
    """A real or virtual port, such as one end of a com0com pair. It cannot tell if anyone is listening."""

    is_listening = True

    def __init__(self, port: str, baud: int) -> None:
        self._serial = serial.Serial(port, baud, timeout=0)

    def read(self) -> bytes:
        return bytes(self._serial.read(READ_BYTES))

    def write(self, data: bytes) -> int:
        self._serial.write(data)
        return len(data)

    def close(self) -> None:
        self._serial.close()


class TerminalLine:
    """A pseudo-terminal behind the symbolic link `link`, which outlives it as a port's name does."""

    def __init__(self, link: Path) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals. Give --port one end of a com0com pair.")
        import fcntl
        import termios
        import tty

        self._link = link
        self._master, client = os.openpty()
        tty.setraw(client)
        link.symlink_to(os.ttyname(client))
        os.close(client)
        os.set_blocking(self._master, False)
        # Packet mode reports the client clearing its input, before which anything sent would be lost.
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))
        self._cleared_flag = termios.TIOCPKT_FLUSHREAD
        self._opened_at: float | None = None
        self.is_listening = False

    def read(self) -> bytes:
        try:
            packet = os.read(self._master, READ_BYTES)
        except BlockingIOError:
            self._opened_at = self._opened_at or time.monotonic()
            self.is_listening |= time.monotonic() - self._opened_at > SETTLE_S
            return b""
        except OSError:
            packet = b""
        if not packet:  # No client has the port open.
            self._opened_at, self.is_listening = None, False
            return b""
        self.is_listening |= bool(packet[0] & self._cleared_flag or packet[1:])
        return packet[1:]

    def write(self, data: bytes) -> int:
        """Return how much there was room for."""
        try:
            select.select([], [self._master], [], 0.01)
            return os.write(self._master, data)
        except OSError:
            return 0

    def close(self) -> None:
        self._link.unlink()
        os.close(self._master)
