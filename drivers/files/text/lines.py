"""Sorts the lines of a table into rows of data and everything else, a few megabytes at a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.files.text.decode import Damage, read_blocks
from drivers.files.text.layout import Table
from drivers.files.text.split import COMMENT, MAX_LINES_IN_CELL, SPACES, split_line
from drivers.files.text.values import is_value
from drivers.source import Ints

BLOCK_BYTES = 4 << 20
_TAIL_BYTES = 1 << 16
_FOOTER_LINES = 3
_WITNESSES = 30
_FILLER = b' \t,;|"\n'
_BREAK = "\x1f"
"""Stands for a line break inside a quoted cell."""
_STARTS_NUMBER = np.isin(np.arange(256), list(b"0123456789+-."))


@dataclass
class Findings:
    """What a pass left out or had to interpret."""

    damage: Damage = field(default_factory=Damage)
    notes: list[str] = field(default_factory=list)
    empty_kept: int = 0
    empty_skipped: int = 0


class Lines(NamedTuple):
    """Consecutive rows, one a line."""

    data: bytes
    numbers: Ints
    """Each row's line in the file."""
    dividers: list[tuple[int, str]]
    """Lines of text between the rows, each with the count of rows before it."""


def sort_lines(table: Table, keep_empty: bool, findings: Findings) -> Iterator[Lines]:
    """With `keep_empty`, as nothing else tells the time, empty rows that may be samples are kept."""
    line = len(table.preamble) + 1
    pattern = _other_lines(table)
    for data, is_last in _gather(table, findings.damage):
        if is_last:
            data = _trim_end(table, data, line, findings)
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        numbers = np.arange(line, line + len(ends))
        line += len(ends)
        if not len(ends):
            continue
        if b'"' in data:
            data, numbers = _join_quoted(table, data, numbers)
        elif _STARTS_NUMBER[data[0]] and _STARTS_NUMBER[np.frombuffer(data, np.uint8)[ends[:-1] + 1]].all():
            yield Lines(data, numbers, [])
            continue
        yield _sort(table, pattern, Lines(data, numbers, []), keep_empty, findings)


def _gather(table: Table, damage: Damage) -> Iterator[tuple[bytes, bool]]:
    """Skip the preamble and cut so that a run of empty rows, and the end of the file, stay in one piece."""
    skip, pending = len(table.preamble), b""
    for data in read_blocks(table.path, damage):
        if skip:
            *skipped, data = data.split(b"\n", skip)
            skip -= len(skipped)
        if len(pending) >= BLOCK_BYTES and len(data) >= min(_TAIL_BYTES, BLOCK_BYTES):
            filled = len(pending.rstrip(_FILLER))
            cut = pending.find(b"\n", filled) + 1 if filled else len(pending)
            yield pending[:cut], False
            pending = pending[cut:]
        pending += data
    yield pending, True


def _trim_end(table: Table, data: bytes, first_line: int, findings: Findings) -> bytes:
    """Remove empty rows, a cut-off row and a footer from the end of the file."""
    filled = len(data.rstrip(_FILLER))
    end = data.find(b"\n", filled)
    lines = (data if end < 0 else data[:end]).rsplit(b"\n", _WITNESSES + 1) if filled else []
    rows = [split_line(line.decode(), table.separator) for line in lines[len(lines) > _WITNESSES + 1 :]]
    number = first_line + data.count(b"\n", 0, filled)
    if end < 0 and rows and (findings.damage.cut_short or _is_cut(table, lines, rows)):
        findings.notes.append(f"The last line ({number}) is cut off and was left out.")
        del lines[-1], rows[-1]
    for _ in range(_FOOTER_LINES):
        if len(rows) > 1 and _is_footer(table, rows[-1]):
            if rows[-1] and not re.match(COMMENT, rows[-1][0]):
                findings.notes.append(f'The closing line "{" ".join(rows[-1])[:40]}" is not data.')
            del lines[-1], rows[-1]
    return b"".join(line + b"\n" for line in lines)


def _is_cut(table: Table, lines: list[bytes], rows: list[list[str]]) -> bool:
    """An unended line is whole unless it is shorter, in cells or in digits, than every line before it."""
    last, earlier = rows[-1], [row for row in rows[:-1] if row]
    if not earlier or not last or _is_footer(table, last):
        return False
    if len(last) < min(map(len, earlier)) or lines[-1].count(b'"') % 2:
        return True
    above = [row[-1] for row in earlier if len(row) == len(last)]
    if not above or not all(map(is_value, above)):
        return False
    is_shorter = len(earlier) >= _WITNESSES // 3 and _digits(last[-1]) < min(map(_digits, above))
    return is_shorter or last[-1] == "-" or not is_value(last[-1])


def _digits(cell: str) -> int:
    return len(cell.lstrip("+-"))


def _is_footer(table: Table, cells: list[str]) -> bool:
    return not cells or (bool(cells[0]) and not is_value(cells[0]) and not table.holds_words(0))


def _join_quoted(table: Table, data: bytes, numbers: Ints) -> tuple[bytes, Ints]:
    """Put a quoted cell that spans lines on one line, and stop at a quote that would swallow rows."""
    codes = np.frombuffer(data, np.uint8)
    quotes = np.searchsorted(np.flatnonzero(codes == ord('"')), np.flatnonzero(codes == ord("\n")))
    odd = np.flatnonzero(np.diff(quotes, prepend=0) % 2).tolist()
    if not odd:
        return data, numbers
    lines, joined = data.split(b"\n")[:-1], set[int]()
    opens = re.compile(rb'(?:^|%s) *"(?:[^"]|"")*$' % re.escape(table.separator.encode()))
    for at, end in zip(odd, [*odd[1:], len(lines) + MAX_LINES_IN_CELL], strict=True):
        if at in joined or not opens.search(lines[at]) or re.match(COMMENT.encode(), lines[at]):
            continue
        inside = lines[at + 1 : end + 1]
        if end - at >= MAX_LINES_IN_CELL or any(re.match(rb"-?\d[\d.]*[,;\t]", line) for line in inside):
            raise InputError(
                f"{table.path.name}, line {numbers[at]}: a quotation mark is never closed. Remove it."
            )
        lines[at] = _BREAK.encode().join([lines[at], *inside])
        joined.update(range(at + 1, end + 1))
    kept = [at for at in range(len(lines)) if at not in joined]
    return b"".join(lines[at] + b"\n" for at in kept), numbers[kept]


def _other_lines(table: Table) -> re.Pattern[bytes]:
    """Match each line that is not a row, from the line feed before it."""
    repeats = {line for line in table.preamble[-_WITNESSES:] if re.search(r"[^\W\d]", line)}
    dividers = [re.escape(line) for line in repeats]
    if table.section:
        dividers.append(rf"(?:{table.section})[^\n]*")
    if len(table.headings) > 1 and not table.holds_words(0):
        barred = r"\d" if table.separator == SPACES else re.escape(table.separator)
        dividers.append(rf"(?![Nn][Aa][Nn]?\b)[A-Za-z*=][^{barred}\n]*")
    remark = "(?!)" if table.holds_words(0) and table.separator != SPACES else COMMENT
    divider = "|".join(dividers) or "(?!)"
    return re.compile(rf'\n(?:(?P<empty>[ \t,;|"]*)|{remark}[^\n]*|(?P<divider>{divider}))(?=\n)'.encode())


def _sort(
    table: Table, pattern: re.Pattern[bytes], lines: Lines, keep_empty: bool, findings: Findings
) -> Lines:
    data = b"\n" + lines.data
    others = list(pattern.finditer(data))
    if not others:
        return lines
    starts = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    places = np.searchsorted(starts, [match.start() for match in others])
    is_kept = np.ones(len(lines.numbers), bool)
    is_kept[places] = False
    if keep_empty:
        empties = [(at, match["empty"]) for at, match in zip(places, others, strict=True)]
        is_kept[_missing_samples(table, empties, len(is_kept), findings)] = True
    before = np.cumsum(is_kept)
    dividers = [
        (int(before[at]), match["divider"].decode())
        for at, match in zip(places, others, strict=True)
        if match["divider"]
    ]
    kept = np.frombuffer(lines.data, np.uint8)[np.repeat(is_kept, np.diff(starts))].tobytes()
    return Lines(kept, lines.numbers[is_kept], dividers)


def _missing_samples(
    table: Table, others: list[tuple[int, bytes | None]], count: int, findings: Findings
) -> list[int]:
    """Choose the empty rows that stand for a sample; the rest are spacing."""
    if len(table.headings) == 1:
        kept = [at for at, text in others if text is not None and (text.strip(b" ") or not text)]
        is_double_spaced = len(kept) >= count // 2 - 1 > 0 and bool(np.all(np.diff(kept) == 2))
        kept = [] if is_double_spaced else kept
    else:
        bare = {at for at, text in others if text and text.strip(b" ") and table.separator != SPACES}
        kept = [at for at in bare if at - 1 in bare or at + 1 in bare]
        findings.empty_skipped += len(bare) - len(kept)
    findings.empty_kept += len(kept)
    return kept
