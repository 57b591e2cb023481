"""What the readers of binary formats share."""

import gzip
import heapq
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from drivers.errors import InputError
from drivers.recording import BLOCK_S
from drivers.source import Chunk

READ_BYTES = 1 << 22
"""How much of a file is held at a time."""
GZIP_MAGIC = b"\x1f\x8b"


def open_binary(path: Path) -> BinaryIO:
    """Open a file for reading, through gzip if it is packed."""
    with path.open("rb") as file:
        is_packed = file.read(len(GZIP_MAGIC)) == GZIP_MAGIC
    return cast(BinaryIO, gzip.open(path)) if is_packed else path.open("rb")


def damaged(path: Path, format: str, detail: str = "") -> InputError:
    """The error for a file that is not what its format requires."""
    return InputError(
        f"{path.name} is damaged, cut short or not in {format} format{f' ({detail})' if detail else ''}. "
        "Copy or export it again."
    )


@contextmanager
def parsing(path: Path, format: str) -> Iterator[None]:
    """Turn whatever a parser raises or warns of on a bad file into one plain message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, PermissionError):
        raise
    except Exception as error:
        raise damaged(path, format) from error


def cut_short(path: Path, held_s: float) -> str:
    """The note for a file that ends early."""
    return f"{path.name} is cut short; the {held_s:.1f} s that it holds were read."


def decode(text: bytes) -> str:
    """Decode text whose encoding the format leaves open, or that writers get wrong."""
    try:
        return text.decode("utf-8")
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def interleave(passes: Sequence[Iterable[Chunk]]) -> Iterator[Chunk]:
    """Merge passes that are each in order of time, so that their channels advance together."""
    return heapq.merge(*passes, key=lambda chunk: chunk.times_s[0])


def in_blocks(chunks: Sequence[Chunk]) -> Iterator[Chunk]:
    """Cut chunks that cover the same stretch into pieces of at most `BLOCK_S`, in order of time."""

    def pieces(chunk: Chunk) -> Iterator[Chunk]:
        start = 0
        while start < len(chunk.times_s):
            stop = max(start + 1, int(np.searchsorted(chunk.times_s, chunk.times_s[start] + BLOCK_S)))
            yield Chunk(chunk.channel, chunk.times_s[start:stop], chunk.values[start:stop])
            start = stop

    return interleave([pieces(chunk) for chunk in chunks])
