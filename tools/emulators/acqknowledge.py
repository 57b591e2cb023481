"""Emulates AcqKnowledge's Network Data Transfer, on this computer only. Enter is its Start/Stop button."""

import contextlib
import math
import select
import socket
import sys
import threading
from typing import Any, Self
from xmlrpc.server import SimpleXMLRPCServer

from drivers.errors import InputError
from drivers.source import Floats
from tools.emulators.acqknowledge_graph import Graph, GraphChannel
from tools.emulators.signals import live_arguments, load_chosen, make_parser, rehearse
from tools.emulators.signals_playback import Playback, Player

LOOPBACK = "127.0.0.1"
MAX_SPLIT_BYTES = 997


class _ControlServer(SimpleXMLRPCServer):
    # On Windows this option would let the emulator take the port of a running AcqKnowledge.
    allow_reuse_address = sys.platform != "win32"


class AcqKnowledgeEmulator(Player):
    """A graph with `ecg` at `rate_hz` and `resp` at ``rate_hz / resp_divider``; `graph` can take more.

    Use it as a context manager; `options` then opens it through ``ACQKNOWLEDGE.make``. Port 0 takes any free
    one. It sends only over a single TCP connection. See `Playback` for `speed` and `until_s`.
    """

    def __init__(
        self,
        ecg: Floats,
        resp: Floats,
        rate_hz: float = 1000.0,
        *,
        resp_divider: int = 1,
        speed: float = 1.0,
        loop: bool = False,
        until_s: float = math.inf,
        split_writes: bool = False,
        refused: tuple[str, ...] = (),
        port: int = 0,
        discovery_port: int = 0,
    ) -> None:
        channels = [
            GraphChannel("analog", 0, "ECG - ECG100C", ecg),
            GraphChannel("analog", 1, "RESP - RSP100C", resp, resp_divider),
        ]
        self.rate_hz = rate_hz
        self.graph = Graph(channels, rate_hz, refused)
        playback = Playback(len(ecg), rate_hz, speed, loop, until_s)
        super().__init__(playback, MAX_SPLIT_BYTES if split_writes else None)
        self.port, self.discovery_port = port, discovery_port
        self.acquiring = False
        self.calls: list[str] = []
        self._server: SimpleXMLRPCServer | None = None
        self._connection: socket.socket | None = None
        self._first_tick = 0

    @property
    def options(self) -> dict[str, object]:
        return {"host": LOOPBACK, "port": self.port, "data_port": 0}

    @property
    def arguments(self) -> list[str]:
        """What to give ``rhomax``."""
        return live_arguments("acqknowledge", self.options)

    def press_start(self) -> None:
        """Start acquiring, whether or not anyone takes the data."""
        with self._lock:
            if self.acquiring:
                return
            self.acquiring, self._first_tick = True, self.playback.position
            self.playback.pause()
            settings = self.graph.settings
            route = settings["TransportType"], settings["DataConnectionMethod"]
            if route == ("tcp", "single") and settings["DataConnectionHostname"] in ("", LOOPBACK):
                with contextlib.suppress(OSError):
                    address = LOOPBACK, settings["SingleConnectionModePort"]
                    self._connection = socket.create_connection(address, timeout=1.0)
                    self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._connection.setblocking(False)

    def press_stop(self) -> None:
        with self._lock:
            self.acquiring = False
            self.cut_data()

    def cut_data(self) -> None:
        """Break the data connection; the acquisition goes on."""
        with self._lock:
            if self._connection is not None:
                self._connection.close()
            self._connection, self._outgoing = None, b""

    def unplug(self) -> None:
        """Quit AcqKnowledge."""
        with self._lock:
            self.press_stop()
            if self._server is not None:
                self._server.server_close()
            self._server = None

    def plug_in(self) -> None:
        """Launch AcqKnowledge. It is idle until Start is pressed."""
        with self._lock:
            if self._server is None:
                self._server = _ControlServer((LOOPBACK, self.port), logRequests=False)
                self._server.timeout = 0
                self._server.register_instance(self)
                self.port = self._server.server_address[1]

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as undo:
            self._responder = undo.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            self._responder.bind((LOOPBACK, self.discovery_port))
            self.discovery_port = self._responder.getsockname()[1]
            self.plug_in()
            undo.pop_all()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self.unplug()
        self._responder.close()

    def toggle(self) -> None:
        with self._lock:
            if self.acquiring:
                self.press_stop()
            else:
                self.press_start()

    def _dispatch(self, name: str, arguments: tuple[Any, ...]) -> object:
        """Serve a call; the XML-RPC server looks for this name."""
        method = name.removeprefix("acq.") if name.startswith("acq.") else f"?{name}"
        self.calls.append(method)
        if method == "getAcquisitionInProgress":
            return self.acquiring
        if method == "toggleAcquisition":
            self.toggle()
            return 0
        return self.graph.call(method, *arguments)

    def _step(self) -> bool:
        return self._serve() | self._send()

    def _serve(self) -> bool:
        if self._server is None:
            return False
        ready = select.select([self._server.socket, self._responder], [], [], 0)[0]
        if self._server.socket in ready:
            self._server.handle_request()
        if self._responder in ready:
            with contextlib.suppress(OSError):
                question, asker = self._responder.recvfrom(1024)
                if question == b"AcqP Client":
                    self._responder.sendto(b"AcqP Server Port:%d" % self.port, asker)
        return bool(ready)

    def _send(self) -> bool:
        if self._connection is None:
            return False
        if not self._outgoing and len(ticks := self.playback.advance()):
            self._outgoing = self.graph.encode(ticks, self._first_tick)
        try:
            return self._write(self._connection.send)
        except BlockingIOError:
            return False
        except OSError:
            self.cut_data()
            return False


def _follow_keyboard(emulator: AcqKnowledgeEmulator) -> None:
    # Unbuffered, so that the interpreter can exit while this thread waits.
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
        while keyboard.readline():
            emulator.toggle()
            print("Acquiring." if emulator.acquiring else "Stopped.", flush=True)


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--port", type=int, default=15010, help="control port; 0 takes any free one")
    parser.add_argument("--discovery-port", type=int, default=15012)
    chosen = parser.parse_args()
    try:
        ecg, resp = load_chosen(chosen, 1000.0, 125.0)
        with AcqKnowledgeEmulator(
            ecg,
            resp,
            resp_divider=8,
            speed=chosen.speed,
            loop=True,
            port=chosen.port,
            discovery_port=chosen.discovery_port,
        ) as emulator:
            threading.Thread(target=_follow_keyboard, args=(emulator,), daemon=True).start()
            print("Enter presses AcqKnowledge's Start/Stop button.")
            rehearse(emulator.arguments)
    except (InputError, OSError, OverflowError) as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
