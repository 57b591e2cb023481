"""A serial device as a source: its port, its protocol, and the count of frames that is its clock."""

import contextlib
import pkgutil
import time
from dataclasses import replace

import numpy as np

from drivers.errors import InputError, SourceLostError
from drivers.option_lists import name_channels
from drivers.serial_port.link import Link
from drivers.serial_port.settings import PROTOCOLS, SerialSettings
from drivers.serial_port.wire import Block, Decoded, Decoder, Loss, UnreadableError, Wire, await_signal
from drivers.source import Channel, Chunk, Event, Gap, Notice

QUIET_S = 0.25
"""After this long without a byte, no frame is coming to confirm the last one."""


class SerialSource:
    """See `drivers.source.Source`."""

    def __init__(self, settings: SerialSettings) -> None:
        self._settings = settings
        self._wire: Wire = pkgutil.resolve_name(PROTOCOLS[settings.protocol])(settings)
        self._bauds = (settings.baud,) if settings.baud else self._wire.bauds
        self._link: Link | None = None
        self._decoder: Decoder | None = None
        self._columns: list[int] = []
        self._pending: list[Event] = []
        self._last_byte_at = 0.0
        self._frames = 0
        self._samples_per_frame: list[int] = []
        self._lost_frames = 0
        self._breaks = 0

    @property
    def name(self) -> str:
        return f"{self._settings.port} ({self._settings.protocol})"

    def open(self) -> tuple[Channel, ...]:
        failures = []
        for baud in self._bauds:
            self.close()
            try:
                return self._connect(baud)
            except UnreadableError as error:
                failures.append(error)
            except BaseException:
                self.close()
                raise
        self.close()
        raise failures[0]

    def read(self, timeout_s: float) -> list[Event]:
        if self._link is None or self._decoder is None:
            raise SourceLostError(f"{self.name} is not open.")
        if self._pending:
            events, self._pending = self._pending, []
            return events
        try:
            data = self._link.take(timeout_s)
        except SourceLostError:
            if last := self._decoder.flush():
                return self._stamp(self._decoder, last)
            raise
        if data:
            self._last_byte_at = time.monotonic()
            return self._stamp(self._decoder, self._decoder.feed(data))
        if time.monotonic() - self._last_byte_at > QUIET_S:
            return self._stamp(self._decoder, self._decoder.flush())
        return []

    def drain(self) -> list[Event]:
        if self._link is None or self._decoder is None:
            return []
        decoded = self._decoder.feed(self._link.drain()) + self._decoder.flush()
        pending, self._pending = self._pending, []
        return pending + self._stamp(self._decoder, decoded)

    def close(self) -> None:
        link, decoder, self._link, self._decoder = self._link, self._decoder, None, None
        if link is None:
            return
        if decoder is not None and self._wire.stop_command:
            with contextlib.suppress(InputError):
                link.send(self._wire.stop_command)
        link.close()

    def _connect(self, baud: int) -> tuple[Channel, ...]:
        self._link = Link(self._settings.port, baud)
        self._decoder = self._wire.start(self._link)
        first = await_signal(self._link, self._decoder, self._settings.protocol)
        channels = self._choose(self._decoder.channels)
        self._bauds = (baud,)
        self._frames = 0
        self._last_byte_at = time.monotonic()
        self._pending = self._stamp(self._decoder, first)
        if self._wire.caveat:
            self._pending.append(Notice(f"timing of {self.name}", self._wire.caveat))
        return channels

    def _choose(self, offered: tuple[Channel, ...]) -> tuple[Channel, ...]:
        if self._wire.selects_channels:
            self._columns = list(range(len(offered)))
            return offered
        self._columns = self._settings.inputs(len(offered))
        channels = [offered[column] for column in self._columns]
        names = name_channels(self._settings.names, [channel.name for channel in channels])
        return tuple(replace(channel, name=name) for channel, name in zip(channels, names, strict=True))

    def _stamp(self, decoder: Decoder, decoded: Decoded) -> list[Event]:
        events: list[Event] = []
        for item in decoded:
            if isinstance(item, Block):
                events += self._stamp_block(decoder, item)
            else:
                events += self._stamp_loss(decoder, item)
            self._frames += item.frames
        if any(isinstance(item, Loss) for item in decoded):
            text = (
                f"{self.name}: damaged or missing data. Breaks so far: {self._breaks}; frames known to be "
                f"lost: {self._lost_frames}. Check the cable or the radio link."
            )
            events.append(Notice(f"losses of {self.name}", text))
        return events

    def _stamp_block(self, decoder: Decoder, block: Block) -> list[Chunk]:
        self._samples_per_frame = [len(block.columns[column]) // block.frames for column in self._columns]
        chunks = []
        for channel, (column, each) in enumerate(zip(self._columns, self._samples_per_frame, strict=True)):
            values = block.columns[column]
            times_s = (self._frames * each + np.arange(len(values))) / (decoder.frame_rate_hz * each)
            if decoder.channels[column].rate_hz == 0:
                present = ~np.isnan(values)
                times_s, values = times_s[present], values[present]
            if len(values):
                chunks.append(Chunk(channel, times_s, values))
        return chunks

    def _stamp_loss(self, decoder: Decoder, loss: Loss) -> list[Gap]:
        self._lost_frames += loss.frames
        self._breaks += 1
        reason = "frames lost" if loss.frames else "damaged data"
        gaps = []
        for channel, each in enumerate(self._samples_per_frame):
            rate_hz = decoder.frame_rate_hz * each
            next_s = (self._frames + loss.frames) * each / rate_hz
            last_s = (self._frames * each - 1) / rate_hz
            gaps.append(Gap(channel, last_s if loss.frames else next_s, next_s, reason))
        return gaps
