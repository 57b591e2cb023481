"""What the emulated serial devices share: the line, the pace and the faults."""

import argparse
import math
import os
import tempfile
from abc import abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from drivers.errors import InputError
from drivers.source import Floats
from tools.emulators.serial_line import PortLine, TerminalLine
from tools.emulators.signals import Signals, live_arguments, load_chosen, make_parser, rehearse
from tools.emulators.signals_playback import Playback, Player, pick

Counts = NDArray[np.int64]
MAX_SPLIT_BYTES = 97


def quantise(values: Floats, per_unit: float, bits: int, centred: bool = False) -> Counts:
    """Convert as an ADC does: signed, or unsigned with zero at the centre of its range."""
    half = 1 << bits - 1
    counts = np.clip(np.round(np.nan_to_num(values) * per_unit), -half, half - 1).astype(np.int64)
    return counts + half if centred else counts


class SerialEmulator(Player):
    """A device that plays `ecg` (mV) and `resp` (about -1 to 1), both sampled at `rate_hz`.

    Use it as a context manager; `options` then opens it through ``SERIAL.make``. It waits for a slow reader
    rather than overrunning; `drop` makes an overrun. `line_port` names a port to use instead of a
    pseudo-terminal.
    """

    protocol: str
    baud: int
    default_rate_hz: float
    prompted = False
    """True for a device that is silent until it is told to start."""

    def __init__(
        self,
        ecg: Floats,
        resp: Floats,
        rate_hz: float | None = None,
        *,
        speed: float = 1.0,
        loop: bool = False,
        until_s: float = math.inf,
        split_writes: bool = False,
        line_port: str | None = None,
    ) -> None:
        self.rate_hz = rate_hz or self.default_rate_hz
        playback = Playback(len(ecg), self.rate_hz, speed, loop, until_s)
        super().__init__(playback, MAX_SPLIT_BYTES if split_writes else None)
        self.streaming = not self.prompted
        self.commands = b""
        """Every byte that the device was sent."""
        self.port = ""
        self._signals = Signals(ecg, resp)
        self._line_port = line_port
        self._line: PortLine | TerminalLine | None = None

    @abstractmethod
    def encode(self, samples: Counts, ecg: Floats, resp: Floats) -> bytes:
        """Return the frames of the samples with these numbers."""

    def device_options(self) -> dict[str, object]:
        return {"rate": self.rate_hz, "channels": "1,2", "names": "ECG,RESP"}

    def greeting(self) -> bytes:
        """What the device sends when its port is opened."""
        return b""

    def answer(self, command: int) -> bytes:
        """Act on one byte from the client."""
        return b""

    @property
    def options(self) -> dict[str, object]:
        return {"port": self.port, "protocol": self.protocol, **self.device_options()}

    @property
    def arguments(self) -> list[str]:
        """What to give ``rhomax``."""
        return live_arguments("serial", self.options)

    def inject(self, garbage: bytes) -> None:
        with self._lock:
            self._outgoing += garbage

    def drop(self, frames: int) -> None:
        """Lose the next frames, as an overrun or a radio fade does."""
        with self._lock:
            self.playback.position += frames * self.samples_per_frame

    def unplug(self) -> None:
        with self._lock:
            if self._line is not None:
                self._line.close()
            self._line, self._outgoing, self.streaming = None, b"", not self.prompted

    def plug_in(self) -> None:
        with self._lock:
            if self._line is None and self._line_port:
                self._line = PortLine(self._line_port, self.baud)
            elif self._line is None:
                self._line = TerminalLine(Path(self.port))

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory(prefix="rhomax-")
        self.port = "OTHER_PORT_OF_THE_PAIR" if self._line_port else str(Path(self._folder.name, "port"))
        try:
            self.plug_in()
        except OSError:
            self._folder.cleanup()
            raise
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self.unplug()
        self._folder.cleanup()

    def _step(self) -> bool:
        line = self._line
        if line is not None:
            was_listening = line.is_listening
            commands = line.read()
            if line.is_listening and not was_listening:
                self._outgoing = self.greeting()
            self.commands += commands
            self._outgoing += b"".join([self.answer(command) for command in commands])
        if line is None or not line.is_listening or not self.streaming:
            self.playback.pause()
        elif not self._outgoing and len(samples := self.playback.advance(self.samples_per_frame)):
            self._outgoing = self.encode(samples, *(pick(signal, samples) for signal in self._signals))
        if line is None or not line.is_listening or not self._outgoing:
            return False
        return self._write(line.write)


def make_serial_parser(description: str | None) -> argparse.ArgumentParser:
    parser = make_parser(description)
    parser.add_argument(
        "--port",
        required=os.name == "nt",
        help="play on this port, such as one end of a com0com pair, instead of a pseudo-terminal",
    )
    return parser


def run(
    parser: argparse.ArgumentParser, build: Callable[..., SerialEmulator], rate_hz: float, **more: object
) -> None:
    """Play until Ctrl-C."""
    arguments = parser.parse_args()
    try:
        signals = load_chosen(arguments, rate_hz)
        with build(
            *signals, rate_hz, speed=arguments.speed, loop=True, line_port=arguments.port, **more
        ) as emulator:
            rehearse(emulator.arguments)
    except (InputError, OSError) as error:
        parser.exit(2, f"{error}\n")
