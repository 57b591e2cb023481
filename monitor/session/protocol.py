"""A protocol: named, timed blocks that set their own markers."""

import random
import threading
from collections import defaultdict, deque
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any, NamedTuple

from drivers.errors import InputError
from drivers.source import Marker
from monitor.engine.segments import Segment, end_marker_text, find_segments
from monitor.session.options import read_toml

FORMAT_VERSION = 1
EXAMPLE_PROTOCOL = Path(__file__).with_name("relax_emotion_relax.toml")

_BLOCK_KEYS = ("name", "duration", "instruction", "shuffle", "breaths_per_minute")


class Block(NamedTuple):
    name: str
    duration_s: float
    instruction: str = ""
    shuffle: str = ""
    """Blocks that share this word swap places at random."""
    breaths_per_minute: float | None = None
    """The pace of the breathing pacer during the block."""


class Position(NamedTuple):
    block: Block
    number: int
    """From 1."""
    count: int  # type: ignore[assignment]
    left_s: float
    following: Block | None


@dataclass(frozen=True)
class Protocol:
    name: str
    blocks: tuple[Block, ...]
    seed: int | None = None

    def draw_order(self) -> list[Block]:
        places = defaultdict(list)
        for place, block in enumerate(self.blocks):
            if block.shuffle:
                places[block.shuffle].append(place)
        order, rng = list(self.blocks), random.Random(self.seed)
        for group in places.values():
            for place, drawn in zip(group, rng.sample(group, len(group)), strict=True):
                order[place] = self.blocks[drawn]
        return order


class ProtocolRun:
    """One pass through a protocol, timed by the signal, so a busy window cannot delay a marker."""

    def __init__(self, protocol: Protocol, start_s: float) -> None:
        self.blocks = protocol.draw_order()
        self._markers: deque[Marker] = deque()
        self._ends_s: list[float] = []
        self._lock = threading.Lock()
        for block in self.blocks:
            end_s = start_s + block.duration_s
            self._markers += Marker(start_s, block.name), Marker(end_s, end_marker_text(block.name))
            self._ends_s.append(start_s := end_s)

    def due_markers(self, now_s: float) -> list[Marker]:
        due = []
        with self._lock:
            while self._markers and self._markers[0].time_s <= now_s:
                due.append(self._markers.popleft())
        return due

    def abort(self, now_s: float) -> list[Marker]:
        """Return the markers that end the protocol now."""
        due = self.due_markers(now_s)
        with self._lock:
            if len(self._markers) % 2:
                due.append(self._markers[0]._replace(time_s=now_s))
            self._markers.clear()
        return due

    def position(self, now_s: float) -> Position | None:
        for place, end_s in enumerate(self._ends_s if self._markers else []):
            if now_s < end_s:
                following = self.blocks[place + 1] if place + 1 < len(self.blocks) else None
                return Position(self.blocks[place], place + 1, len(self.blocks), end_s - now_s, following)
        return None


def load_protocol(path: Path) -> Protocol:
    stored = read_toml(path, FORMAT_VERSION)
    tables, name, seed = stored.pop("block", None), stored.pop("name", path.stem), stored.pop("seed", None)
    if not isinstance(tables, list) or not tables:
        raise InputError(
            f"{path} has no blocks. Give each a [[block]] line, a name and a duration in seconds."
        )
    if stored:
        raise InputError(
            f"{path} has the unknown key {next(iter(stored))!r}. It may have name, seed and [[block]]."
        )
    if isinstance(seed, bool) or not isinstance(seed, int | None):
        raise InputError(f"{path}: seed must be a whole number, not {seed!r}.")
    return Protocol(str(name), tuple(_block(t, f"{path}, block {n}") for n, t in enumerate(tables, 1)), seed)


def check_segment_name(name: str, where: str) -> None:
    """Refuse a name whose two markers would not be read back as one segment of that name."""
    if find_segments([Marker(0.0, name), Marker(1.0, end_marker_text(name))], 2.0) != [
        Segment(name, 0.0, 1.0)
    ]:
        raise InputError(
            f"{where}: {name!r} would be read as the start or end of another segment. "
            "Choose a name without start, begin, stop or end as its first or last word."
        )


def _block(table: Any, where: str) -> Block:
    if not isinstance(table, dict) or not str(table.get("name", "")).strip():
        raise InputError(f'{where} has no name. Add a line such as name = "relax".')
    if unknown := sorted(table.keys() - set(_BLOCK_KEYS)):
        raise InputError(f"{where} has the unknown key {unknown[0]!r}. It may have {', '.join(_BLOCK_KEYS)}.")
    pace = _positive(table, "breaths_per_minute", where) if "breaths_per_minute" in table else None
    name, instruction = str(table["name"]).strip(), str(table.get("instruction", ""))
    check_segment_name(name, where)
    return Block(
        name, _positive(table, "duration", where), instruction, str(table.get("shuffle") or ""), pace
    )


def _positive(table: dict[str, Any], key: str, where: str) -> float:
    value = table.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not (isfinite(value) and value > 0):
        raise InputError(f"{where} needs {key} as a number above 0, without a unit or quotes.")
    return float(value)
