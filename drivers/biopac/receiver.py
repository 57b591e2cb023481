"""The listening end of AcqKnowledge's data connection. After set-up it runs on the pump's thread."""

import contextlib
import math
import select
import socket
import time

from drivers.biopac.control import Control
from drivers.biopac.layout import LINGER_S, Layout, is_sent_to, read_layout, request_delivery
from drivers.errors import InputError, SourceLostError
from drivers.source import Notice

POLL_S = 0.05
CHECK_EVERY_S = 1.0
SILENT_AFTER_S = LINGER_S + 1.0
RECEIVE_BYTES = 1 << 16
MAX_LAST_READS = 256
TOPIC = "AcqKnowledge"
WAITING = "Waiting for the acquisition: press Start in AcqKnowledge."
RUNNING_WITHOUT_US = (
    "AcqKnowledge is acquiring but not sending here, and it cannot be joined midway. Let its computer "
    "through the firewall on port {port}, then press Stop and Start there; its own graph holds the signal."
)
SILENT = "AcqKnowledge is acquiring but sends nothing. Is it waiting for a trigger?"
UNREACHABLE = "AcqKnowledge does not answer. Check the network; the connection is being kept."
CHANGED = "The channels or their rates were changed in AcqKnowledge."


def _is_ready(end: socket.socket, wait_s: float = 0.0) -> bool:
    return bool(select.select([end], [], [], wait_s)[0])


class Receiver:
    """Takes one acquisition, from AcqKnowledge's computer alone, and watches over it while it is silent."""

    def __init__(self, control: Control, port: int) -> None:
        self._control = control
        try:
            self._listener = socket.create_server((control.local_address, port))
        except OSError as error:
            raise InputError(
                f"Cannot listen for AcqKnowledge's data on port {port}: {error.strerror}. "
                "Choose another with --data-port."
            ) from error
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self.layout = Layout((), 0)
        self._connection: socket.socket | None = None
        self._ended = False
        self._heard_at = -math.inf
        self._check_at = 0.0
        self._notice = ""

    def set_up(self) -> Layout:
        request_delivery(self._control, self.port)
        return read_layout(self._control)

    def is_streaming(self) -> bool:
        """Whether the acquisition that connected demonstrably still runs. Call it once fetching has ended."""
        if self._ended or self._connection is None or _is_ready(self._listener):
            return False
        for _ in range(MAX_LAST_READS):  # The end of the stream may be waiting behind its last samples.
            if not _is_ready(self._connection):
                break
            self._receive(self._connection)
        return time.monotonic() - self._heard_at < SILENT_AFTER_S

    def fetch(self) -> bytes | Notice | None:
        try:
            return self._fetch()
        except BaseException:
            self._ended = True
            raise

    def close(self) -> None:
        self._listener.close()
        if self._connection is not None:
            self._connection.close()

    def _fetch(self) -> bytes | Notice | None:
        sockets = [self._listener] if self._connection is None else [self._listener, self._connection]
        ready = select.select(sockets, [], [], POLL_S)[0]
        if self._connection is not None and self._connection in ready:
            return self._announce("") or self._receive(self._connection)
        if ready:
            self._accept()
        elif time.monotonic() > self._check_at:
            trouble = self._check_waiting() if self._connection is None else self._check_silence()
            self._check_at = time.monotonic() + CHECK_EVERY_S
            return self._announce(trouble)
        return None

    def _announce(self, text: str) -> Notice | None:
        changed, self._notice = text != self._notice, text
        return Notice(TOPIC, text) if changed else None

    def _receive(self, connection: socket.socket) -> bytes:
        try:
            data = connection.recv(RECEIVE_BYTES)
        except OSError as error:
            raise SourceLostError("The connection to AcqKnowledge broke. Check the network.") from error
        if not data:
            raise SourceLostError("AcqKnowledge stopped sending. Press Start there to go on.")
        self._heard_at = time.monotonic()
        self._check_at = self._heard_at + SILENT_AFTER_S
        return data

    def _accept(self) -> None:
        try:
            connection, (address, _) = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        if address != self._control.remote_address:
            connection.close()
            return
        if self._connection is not None:
            connection.close()
            raise SourceLostError("AcqKnowledge began another acquisition before this one had ended.")
        connection.setblocking(True)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        self._connection = connection
        self._check_at = time.monotonic() + SILENT_AFTER_S
        # The stream has no header, so a change made just before Start would go unnoticed. If AcqKnowledge
        # is too busy to answer, the check of a moment ago stands.
        tracks = self.layout.tracks
        with contextlib.suppress(SourceLostError):
            tracks = read_layout(self._control).tracks
        if tracks != self.layout.tracks:
            raise SourceLostError(CHANGED)

    def _check_waiting(self) -> str:
        if self._control.is_acquiring():
            # Unless it has started this very moment and is about to connect.
            if _is_ready(self._listener, CHECK_EVERY_S):
                return self._notice
            return RUNNING_WITHOUT_US.format(port=self.port)
        if not is_sent_to(self._control, self.port) or read_layout(self._control) != self.layout:
            known, self.layout = self.layout, self.set_up()
            if self.layout.tracks != known.tracks:
                raise SourceLostError(CHANGED)
        return WAITING

    def _check_silence(self) -> str:
        """TCP delivers everything once a pulled cable is back, so silence alone never ends the connection."""
        try:
            acquiring = self._control.is_acquiring()
        except InputError:
            return UNREACHABLE
        assert self._connection is not None
        if not acquiring and not _is_ready(self._connection):
            raise SourceLostError("AcqKnowledge stopped acquiring. Press Start there to go on.")
        return SILENT
