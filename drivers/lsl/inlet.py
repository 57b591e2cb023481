"""A pylsl inlet that never waits without limit."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import InputError
from drivers.limits import check_rate
from drivers.lsl.library import load_pylsl
from drivers.lsl.streams import Stream, read_channels
from drivers.source import Channel, Floats

CONNECT_TIMEOUT_S = 5.0
MIN_BUFFER_S, MAX_BUFFER_S = 360, 7200
BUFFER_SAMPLES = 2_000_000
"""liblsl drops the oldest samples when its buffer is full, and sets aside a slot for each in advance."""
PULL_VALUES = 32_768
PULL_TEXTS = 256
MAX_PULLS = 64


class Inlet:
    """One stream's samples, stamped on this computer's LSL clock. It disconnects when it is dropped."""

    def __init__(self, stream: Stream, recover: bool = True) -> None:
        self.stream = stream
        self.is_lost = False
        self._recovers = recover and bool(stream.source_id)
        if stream.rate_hz:
            check_rate(stream.rate_hz, f"The LSL stream {stream.name}")
        pylsl = load_pylsl()
        self._timeout_error = pylsl.util.TimeoutError
        buffer_s = int(min(max(BUFFER_SAMPLES / (stream.rate_hz or 1000), MIN_BUFFER_S), MAX_BUFFER_S))
        with self._explained():
            # Without recovery, liblsl discards unread samples when the outlet goes.
            # Its dejittering would hide dropouts, so it only synchronises the clocks.
            self._inlet = pylsl.StreamInlet(
                stream.info, max_buflen=buffer_s, recover=recover, processing_flags=pylsl.proc_clocksync
            )

    def channels(self, ecg_rate_hz: float | None) -> tuple[Channel, ...]:
        with self._explained():
            return read_channels(self.stream, self._inlet.info(CONNECT_TIMEOUT_S), ecg_rate_hz)

    def start_synchronising(self) -> None:
        """The first comparison of clocks takes 0.6 s; begun early, it overlaps with other streams'."""
        with contextlib.suppress(RuntimeError):
            self._inlet.time_correction(0.0)

    def synchronise(self) -> None:
        with self._explained():
            self._inlet.time_correction(CONNECT_TIMEOUT_S)

    def subscribe(self) -> None:
        with self._explained():
            self._inlet.open_stream(CONNECT_TIMEOUT_S)

    def pull(self) -> tuple[Floats, NDArray[Any]] | None:
        """The stamps and the samples (a row each; bytes in a text stream) that are waiting, if any."""
        # Asking is much cheaper than pulling, but only a pull shows that a stream is lost for good.
        if self._recovers and not self._inlet.samples_available():
            return None
        size = PULL_TEXTS if self.stream.is_text else PULL_VALUES
        size = max(1, size // self.stream.channel_count)
        parts = []
        try:
            # After a recovery the clocks are compared anew, and a pull would wait for that.
            self._inlet.time_correction(0.0)
            for _ in range(MAX_PULLS):
                samples, stamps_s = self._inlet.pull_chunk(0.0, size, as_numpy=True)
                if len(stamps_s):
                    parts.append((stamps_s, samples))
                if len(stamps_s) < size:
                    break
        except RuntimeError as error:
            self.is_lost = not isinstance(error, self._timeout_error)
        if not parts:
            return None
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            raise InputError(
                f"The LSL stream {self.stream.label} is visible but does not answer.\n"
                "Check that its app still runs, and that firewalls allow TCP and UDP ports 16571 to 16604."
            ) from error
