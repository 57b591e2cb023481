"""An open serial port, drained by its own thread."""

import errno
import re
import time

import serial

from drivers.errors import InputError, SourceLostError
from drivers.pump import Pump

POLL_S = 0.05
WRITE_TIMEOUT_S = 2.0
GATHER_S = 0.005
"""Bytes trickle in; letting a few frames gather spares a wake-up for each of them."""
GATHER_BYTES = 256
DRIVER_BUFFER_BYTES = 1 << 20
KEPT_REPLY_BYTES = 4096
WINDOWS_NO_ANSWER = ("121", "1167")
"""A time-out and "not connected": a Bluetooth port exists whether or not its device is on."""


class Link:
    """Bytes to and from a device."""

    def __init__(self, port: str, baud: int) -> None:
        self.port = port
        self.baud = baud
        try:
            self._serial = serial.Serial(
                port, baud, timeout=POLL_S, write_timeout=WRITE_TIMEOUT_S, exclusive=True
            )
        except Exception as error:  # pyserial lets each platform's own errors through, such as termios's.
            raise InputError(f"Cannot open {port}: {_explain(error)}") from error
        if hasattr(self._serial, "set_buffer_size"):  # Windows keeps only 4 kB unless asked.
            self._serial.set_buffer_size(DRIVER_BUFFER_BYTES, 4096)
        self._pump = Pump(f"serial {port}", self._fetch)

    def take(self, timeout_s: float) -> bytes:
        return b"".join(self._pump.take(timeout_s))

    def drain(self) -> bytes:
        """Read no more, and return all that was read."""
        self._pump.stop(WRITE_TIMEOUT_S)
        return self.take(0.0)

    def send(self, command: bytes) -> None:
        try:
            self._serial.write(command)
        except OSError as error:
            raise self._lost() from error

    def listen(self, duration_s: float, until: bytes | None = None) -> bytes:
        """Return the end of what arrives in `duration_s`, or until the regular expression `until` matches."""
        deadline = time.monotonic() + duration_s
        heard = b""
        while (left_s := deadline - time.monotonic()) > 0:
            heard = (heard + self.take(left_s))[-KEPT_REPLY_BYTES:]
            if until and re.search(until, heard, re.DOTALL):
                break
        return heard

    def close(self) -> None:
        self._pump.stop(WRITE_TIMEOUT_S)
        self._serial.close()

    def _fetch(self) -> bytes:
        try:
            # Asking for more than is waiting would forfeit the last bytes before an unplugging.
            data = bytes(self._serial.read(max(1, self._serial.in_waiting)))
        except OSError as error:
            raise self._lost() from error
        if 0 < len(data) < GATHER_BYTES:
            time.sleep(GATHER_S)
        return data

    def _lost(self) -> SourceLostError:
        return SourceLostError(f"The device on {self.port} was disconnected. Check its cable and its power.")


def _explain(error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows pyserial keeps the cause only as text.
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return "there is no such port. Plug the device in; 'rhomax devices' lists the ports."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return "another program is using it. Close that program (a serial monitor, perhaps)."
    if re.search(rf", ({'|'.join(WINDOWS_NO_ANSWER)})\)", str(error)):
        return "the device does not answer. Switch it on, bring it nearer, and check that it is paired."
    if code == errno.EACCES:
        return "permission denied. Join the group that owns the port (often 'dialout'), then log in again."
    return f"{error}. Check that it is a serial port; 'rhomax devices' lists them."
