"""A stored recording, as every file reader returns it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from drivers.source import Channel, Chunk, Floats, Gap, Marker

BLOCK_S = 60.0
"""How much signal a reader hands over at a time, unless its format suggests another amount."""

ChunkReader = Callable[[Sequence[int]], Iterator[Chunk]]


@dataclass(frozen=True)
class Recording:
    """Channels and events of a recording, and a way to read its samples without holding them all."""

    name: str
    format: str
    channels: tuple[Channel, ...]
    duration_s: float
    chunks: ChunkReader
    """Yields the samples of the given channels from the start; each call is a new, independent pass.

    The channels advance together, within a few blocks of each other. No file stays open between passes.
    """
    markers: tuple[Marker, ...] = ()
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()
    """Sentences for the user about anything that was assumed, distrusted or left out."""
    started_at: datetime | None = None
    simulated: bool = False

    def samples(self, channel: int) -> Chunk:
        """Read one whole channel into memory."""
        chunks = list(self.chunks([channel]))
        return Chunk(
            channel,
            np.concatenate([np.empty(0), *(chunk.times_s for chunk in chunks)]),
            np.concatenate([np.empty(0), *(chunk.values for chunk in chunks)]),
        )


def regular_chunks(
    channels: Sequence[Channel], lengths: Sequence[int], load: Callable[[int, int, int], Floats]
) -> ChunkReader:
    """Make the `Recording.chunks` of evenly sampled channels that all start at time 0.

    ``load(channel, start, stop)`` returns that range of samples.
    """

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        done = dict.fromkeys(wanted, 0)
        until_s = 0.0
        while any(done[channel] < lengths[channel] for channel in done):
            until_s += BLOCK_S
            for channel, start in done.items():
                rate_hz = channels[channel].rate_hz
                stop = min(lengths[channel], int(np.ceil(until_s * rate_hz)))
                if stop > start:
                    values = np.ascontiguousarray(load(channel, start, stop), dtype=np.float64)
                    yield Chunk(channel, np.arange(start, stop) / rate_hz, values)
                    done[channel] = stop

    return chunks


def from_arrays(
    name: str,
    format: str,
    channels: Sequence[Channel],
    signals: Sequence[Floats],
    markers: Sequence[Marker] = (),
) -> Recording:
    """Wrap evenly sampled signals that are already in memory (or mapped into it)."""
    lengths = [len(signal) for signal in signals]
    return Recording(
        name,
        format,
        tuple(channels),
        max(length / channel.rate_hz for length, channel in zip(lengths, channels, strict=True)),
        regular_chunks(channels, lengths, lambda channel, start, stop: signals[channel][start:stop]),
        tuple(markers),
    )
