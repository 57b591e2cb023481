"""Publishes an ECG, a breathing belt and markers as LSL streams, to rehearse a set-up without hardware."""

import argparse
import functools
import heapq
import os
import shlex
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from drivers.errors import InputError
from drivers.lsl.library import load_pylsl
from drivers.source import Marker
from tools.emulators.lsl_sender import POLAR_BURST, POLAR_RATE_HZ, Push, Sender
from tools.emulators.signals import load_chosen, make_parser, positive, rehearse

LOOPBACK_CONFIG = Path(__file__).resolve().with_name("lsl_loopback.cfg")
POLAR_JITTER_S = 0.015
POLL_S = 0.01


class LslEmulator:
    """Real outlets that play `senders` once, while the context is open.

    With `wait`, playback starts when every stream of signals has a consumer, so that none misses a sample.
    Markers go out on the stream `marker_stream`. Without `network`, LSL is confined to this computer,
    which takes effect only if the process has made no LSL call yet.
    """

    def __init__(
        self,
        senders: Sequence[Sender],
        markers: Sequence[Marker] = (),
        *,
        marker_stream: str = "EmulatedMarkers",
        speed: float = 1.0,
        wait: bool = True,
        network: bool = False,
    ) -> None:
        self._senders = list(senders)
        if markers:
            self._senders.append(
                Sender(marker_stream, {"marker": np.empty(0)}, 0.0, "Markers", format="string")
            )
        self._signal_count = len(senders)
        self._markers = sorted(markers)
        self._speed = speed
        self._wait = wait
        self._network = network
        self._outlets: dict[str, Any] = {}
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._play, name="lsl-emulator", daemon=True)
        self.finished = threading.Event()
        """Set when everything has been pushed. The outlets stay until the context ends."""

    @property
    def streams(self) -> list[str]:
        """The values for ``--stream``."""
        return [sender.name for sender in self._senders]

    def __enter__(self) -> Self:
        if not self._network:
            stay_on_loopback()
        self._pylsl = load_pylsl()
        for name in self.streams:
            self.plug(name)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._outlets.clear()

    def unplug(self, name: str) -> None:
        """Destroy a stream's outlet. Its samples are lost until `plug`."""
        del self._outlets[name]

    def plug(self, name: str, **changes: Any) -> None:
        """Create a stream's outlet; `changes` to its `Sender` alter how it describes itself."""
        sender = replace(self._senders[self.streams.index(name)], **changes)
        info = self._pylsl.StreamInfo(
            name,
            sender.type,
            len(sender.signals),
            0.0 if sender.irregular else sender.rate_hz,
            sender.format,
            name if sender.source_id is None else sender.source_id,
        )
        channels = info.desc().append_child("channels")
        for label in sender.signals:
            channels.append_child("channel").append_child_value("label", label).append_child_value(
                "unit", sender.unit
            )
        whole_s = len(next(iter(sender.signals.values()))) / (sender.rate_hz or 1.0)
        self._outlets[name] = self._pylsl.StreamOutlet(info, max_buffered=max(360, round(whole_s) + 1))

    def _play(self) -> None:
        while self._wait and not self._has_consumers():
            if self._stop.wait(POLL_S):
                return
        values = [sender.values() for sender in self._senders[: self._signal_count]]
        values.append(np.array([[marker.text] for marker in self._markers]))
        start_s = self._pylsl.local_clock()
        for index, push in heapq.merge(*map(self._pushes, range(len(self._senders))), key=_due_s):
            if self._stop.wait(max(0.0, start_s + push.due_s / self._speed - self._pylsl.local_clock())):
                return
            self._push(self._senders[index].name, values[index][push.rows], start_s + push.stamps_s)
        self.finished.set()

    def _has_consumers(self) -> bool:
        outlets = [self._outlets.get(name) for name in self.streams[: self._signal_count]]
        return all(outlet is not None and outlet.have_consumers() for outlet in outlets)

    def _push(self, name: str, samples: Any, stamps_s: Any) -> None:
        if (outlet := self._outlets.get(name)) is not None:
            outlet.push_chunk(samples.tolist(), stamps_s.tolist())

    def _pushes(self, index: int) -> Iterator[tuple[int, Push]]:
        if index < self._signal_count:
            yield from ((index, push) for push in self._senders[index].pushes(self._speed))
            return
        pace = 1.0 if self._senders[0].stamping == "exact" else self._speed
        for row, marker in enumerate(self._markers):
            yield index, Push(marker.time_s, slice(row, row + 1), np.array([marker.time_s / pace]))


def _due_s(item: tuple[int, Push]) -> float:
    return item[1].due_s


@functools.cache
def stay_on_loopback() -> None:
    """Confine this process's LSL to this computer. liblsl only logs a rejected file, so that is checked."""
    os.environ["LSLAPICFG"] = str(LOOPBACK_CONFIG)
    load_pylsl()
    probe = [sys.executable, "-c", "import pylsl; pylsl.protocol_version()"]
    if subprocess.run(probe, capture_output=True, check=False).stderr:
        raise InputError(f"liblsl did not accept {LOOPBACK_CONFIG}. Restore that file.")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = make_parser(__doc__)
    add = parser.add_argument
    add("--name", default="Emulated", help="how the streams' names begin")
    add("--rate", type=positive, default=500.0, help="the ECG's rate in Hz")
    add("--belt-rate", type=positive, help="send the belt as a stream of its own, at this rate in Hz")
    add("--irregular-belt", action="store_true", help="a separate belt that declares no rate, like Vernier's")
    add("--polar", action="store_true", help="130 Hz in bursts of 73, stamped on arrival, like a Polar H10")
    add("--drift", type=float, default=0.0, help="percent by which the ECG's true rate exceeds the declared")
    add("--dropout", type=positive, nargs=2, metavar=("START", "END"), help="seconds of ECG to leave out")
    add("--markers", type=positive, metavar="S", help="send a marker every S seconds")
    add("--network", action="store_true", help="be visible to other computers and to LSL apps as they are")
    return parser.parse_args(argv)


def build(arguments: argparse.Namespace) -> LslEmulator:
    rate_hz = POLAR_RATE_HZ if arguments.polar else arguments.rate
    belt_hz = arguments.belt_rate or (20.0 if arguments.irregular_belt or arguments.polar else None)
    # Sampled at the true rate, so that a drifting ECG stays in step with its belt.
    signals = load_chosen(arguments, rate_hz * (1 + arguments.drift / 100), belt_hz)
    heart = Sender(
        f"{arguments.name}ECG",
        {"ECG": signals.ecg} if belt_hz else {"ECG": signals.ecg, "Resp": signals.resp},
        rate_hz,
        drift=arguments.drift / 100,
        dropouts=(tuple(sorted(arguments.dropout)),) if arguments.dropout else (),
    )
    if arguments.polar:
        heart = replace(heart, burst=POLAR_BURST, stamping="sample", jitter_s=POLAR_JITTER_S)
    senders = [heart]
    if belt_hz:
        belt = Sender(f"{arguments.name}Belt", {"Resp": signals.resp}, belt_hz, "Respiration")
        senders.append(replace(belt, irregular=arguments.irregular_belt))
    every_s = arguments.markers
    marks_s = np.arange(every_s, len(signals.ecg) / rate_hz, every_s) if every_s else np.empty(0)
    markers = [Marker(float(time_s), f"trial {number}") for number, time_s in enumerate(marks_s, 1)]
    return LslEmulator(
        senders,
        markers,
        marker_stream=f"{arguments.name}Markers",
        speed=arguments.speed,
        network=arguments.network,
    )


def config_line() -> str:
    if os.name == "nt":
        return f'set "LSLAPICFG={LOOPBACK_CONFIG}"    (PowerShell: $env:LSLAPICFG = "{LOOPBACK_CONFIG}")'
    return f"export LSLAPICFG={shlex.quote(str(LOOPBACK_CONFIG))}"


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(argv)
    try:
        with build(arguments) as emulator:
            if not arguments.network:
                print(f"The streams stay on this computer. To see them, rhomax needs:\n\n{config_line()}\n")
            rehearse(["live", "lsl", *(word for name in emulator.streams for word in ("--stream", name))])
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
