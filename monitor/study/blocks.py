"""Turns the rows of a study into blocks: stretches of one recording in one condition."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from drivers.errors import InputError
from monitor.engine.segments import Segment
from monitor.engine.settings import Settings
from monitor.study.reading import Reading, read_files
from monitor.study.table import Entry, Input, Table

_OVERRUN_S = 2.0


@dataclass(frozen=True)
class Block:
    entry: Entry
    reading: Reading
    condition: str
    start_s: float
    end_s: float

    @property
    def subject(self) -> str:
        return self.entry.subject

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


class Skipped(NamedTuple):
    """A row, or a block of it, that gave nothing."""

    entry: Entry
    condition: str
    reason: str


class Study(NamedTuple):
    table: Table
    settings: Settings
    blocks: list[Block]
    """In the order of the table's files, and within a file in the order of time."""
    skipped: list[Skipped]
    notes: list[str]

    @property
    def simulated(self) -> bool:
        return any(block.reading.simulated for block in self.blocks)


def load_study(
    table: Table,
    settings: Settings,
    *,
    jobs: int | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Study:
    by_input: defaultdict[Input, list[Entry]] = defaultdict(list)
    for entry in table.entries:
        by_input[entry.input].append(entry)
    blocks: list[Block] = []
    skipped: list[Skipped] = []
    for source, reading in read_files(list(by_input), settings, jobs, progress).items():
        found = list(_resolve(by_input[source], reading))
        blocks += sorted((b for b in found if isinstance(b, Block)), key=lambda block: block.start_s)
        skipped += (one for one in found if isinstance(one, Skipped))
    if not blocks:
        raise InputError(
            f"No row of {table.path.name} could be used. The first, {skipped[0].entry.file}: "
            f"{skipped[0].reason}"
        )
    spellings: dict[str, str] = {}
    blocks = [replace(b, condition=spellings.setdefault(b.condition.casefold(), b.condition)) for b in blocks]
    skipped = [s._replace(condition=spellings.get(s.condition.casefold(), s.condition)) for s in skipped]
    return Study(table, settings, blocks, skipped, [*table.notes, *_notes(blocks)])


def keep_conditions(study: Study, wanted: Sequence[str]) -> Study:
    """Leave out every block of another condition."""
    present = {block.condition.casefold(): block.condition for block in study.blocks}
    folded = [name.casefold() for name in wanted]
    if unknown := [name for name in wanted if name.casefold() not in present]:
        raise InputError(f"No segment is called {unknown[0]!r}. There are: {some(list(present.values()))}.")
    return study._replace(
        blocks=[block for block in study.blocks if block.condition.casefold() in folded],
        skipped=[one for one in study.skipped if one.condition.casefold() in ("", *folded)],
    )


def some(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _resolve(entries: Sequence[Entry], reading: Reading | str) -> Iterator[Block | Skipped]:
    """Take the rows of one file."""
    taken: set[tuple[float, float]] = set()
    for entry in entries:
        segments = reading if isinstance(reading, str) else _segments(entry, entries, reading)
        if isinstance(reading, str) or isinstance(segments, str):
            yield Skipped(entry, entry.condition, str(segments))
            continue
        for label, start_s, end_s in segments:
            if (start_s, end_s) in taken:
                yield Skipped(entry, label, "The same stretch of this file is already in the study.")
            else:
                taken.add((start_s, end_s))
                yield Block(entry, reading, label, start_s, end_s)


def _segments(entry: Entry, entries: Sequence[Entry], reading: Reading) -> list[Segment] | str:
    """The stretches that a row means, or why there are none."""
    start_s, end_s = entry.start_s or 0.0, min(entry.end_s or inf, reading.end_s)
    if start_s >= end_s:
        return f"The recording ends at {reading.end_s:.0f} s, before start_s."
    if not entry.condition:
        inside = [s for s in reading.marked if s.label and start_s <= s.start_s and s.end_s <= end_s]
        return inside or "There are no marked segments. Name the condition in the table."
    if _is_timed(entry):
        return [Segment(entry.condition, start_s, end_s)]
    name = entry.condition.casefold()
    marked = [s._replace(label=entry.condition) for s in reading.marked if s.label.casefold() == name]
    if not marked:
        if any(other.condition.casefold() != name for other in entries):
            return (
                f"No marker is called {entry.condition!r}, and the file has other rows. Give start_s "
                "and end_s."
            )
        return [Segment(entry.condition, start_s, end_s)]
    alike = [other for other in entries if other.condition.casefold() == name and not _is_timed(other)]
    if len(alike) == 1:
        return marked
    if len(alike) != len(marked):
        return (
            f"{len(alike)} rows name {len(marked)} marked {entry.condition!r} segments. Give start_s "
            "and end_s."
        )
    return [segment for other, segment in zip(alike, marked, strict=True) if other is entry]


def _is_timed(entry: Entry) -> bool:
    return entry.start_s is not None or entry.end_s is not None


def _notes(blocks: Sequence[Block]) -> Iterator[str]:
    def files(chosen: Callable[[Block], bool]) -> list[str]:
        return list(dict.fromkeys(block.entry.file for block in blocks if chosen(block)))

    if short := files(lambda block: (block.entry.end_s or 0.0) > block.reading.end_s + _OVERRUN_S):
        yield f"end_s lies beyond the end of the recording, which was used instead, in {some(short)}."
    if derived := files(lambda block: block.reading.history.resp_source == "ecg"):
        if files(lambda block: block.reading.history.resp_source == "belt"):
            yield (
                f"Breathing was recorded in some files but derived from the ECG in {some(derived)}. "
                "The two are not alike; --resp none derives it in all."
            )
        else:
            yield (
                "There is no respiration channel, so breathing was derived from the ECG. It is less certain."
            )
    if files(lambda block: block.reading.simulated) and files(lambda block: not block.reading.simulated):
        yield "Simulated recordings are mixed with real ones."
