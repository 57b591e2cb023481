"""Small tables of text, such as a study's list of files or a table of events."""

import csv
import math
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from drivers.errors import InputError
from drivers.files.text.decode import read_text
from drivers.files.text.names import clean_text, is_unit, parse_heading
from drivers.files.text.split import (
    MAX_LINES_IN_CELL,
    SEPARATORS,
    SPACES,
    declared_separator,
    is_comment,
    split_line,
    split_rows,
)
from drivers.files.text.values import Marks, find_marks, is_value, parse_number
from drivers.limits import check_channel_count

MAX_TABLE_BYTES = 32 << 20
_SNIFF_LINES = 200
_HEADER_ROWS = 50
_TOTALS = ("total", "totals", "sum")
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


class Row(dict[str, str]):
    """The cells of a row as text, by lower-case heading. Every heading is present."""

    def __init__(self, cells: Iterable[tuple[str, str]], file: str, line: int, marks: Marks) -> None:
        super().__init__(cells)
        self.line = line
        self.where = f"{file}, line {line}"
        self._marks = marks

    def number(self, heading: str) -> float | None:
        """Read a cell with the file's decimal mark. None if it is empty or absent; an error if it is text."""
        value = parse_number(self.get(heading, ""), self._marks)
        if value is None:
            raise InputError(f'{self.where}: "{self[heading][:40]}" under "{heading}" is not a number.')
        return None if math.isnan(value) else value


class Line(NamedTuple):
    number: int
    cells: list[str]


def read_cells(path: Path, expect: Collection[str] = ()) -> list[Row]:
    """Read a table that has a header. Naming some headings in `expect` finds it below any preamble."""
    lines = read_lines(path)
    return name_cells(path, lines, find_header(lines, expect))


def safe_cell(text: str) -> str:
    """Return text that a spreadsheet shows as it is, rather than running it as a formula."""
    risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r", "\n"))
    return f"'{text}" if risky else text


def read_lines(path: Path) -> list[Line]:
    """Return the rows that hold anything."""
    text = read_text(path, MAX_TABLE_BYTES).split("\n")
    declared = declared_separator(text[0])
    if declared:
        text[0] = ""
    separator = declared or _find_separator(text)
    try:
        rows = [Line(*row) for row in split_rows((line + "\n" for line in text), separator) if row[1]]
    except csv.Error as error:
        raise InputError(f"{path.name} is not a table ({error}). Check its quotation marks.") from error
    for number, cells in rows:
        check_channel_count(len(cells), f"{path.name}, line {number},")
        if any(_swallows_rows(cell, separator) for cell in cells):
            raise InputError(f"{path.name}, line {number}: a quotation mark is never closed. Remove it.")
    width = _usual_width(row.cells for row in rows if not is_comment(row.cells[0]))
    # A full row that starts with # is data ("#3") or the header, not a remark.
    kept = [row for row in rows if not is_comment(row.cells[0]) or _is_full(row, width, separator)]
    if not kept:
        raise InputError(f"{path.name} holds no table, only remarks or empty cells.")
    return [Line(number, [clean_text(cell) for cell in cells]) for number, cells in kept]


def find_header(lines: list[Line], expect: Collection[str] = ()) -> int:
    """Return the position of the header among titles and export details."""
    top = [line.cells for line in lines[:_HEADER_ROWS]]
    filled = _usual_width([cell for cell in line.cells if cell] for line in lines[len(top) // 2 :])

    def merit(at: int) -> tuple[bool, int, bool]:
        cells = [cell for cell in top[at] if cell]
        names = {parse_heading(_key(cell)).name for cell in cells}
        is_worded = not any(is_value(cell) or cell.endswith(":") for cell in cells)
        return is_worded, len(names.intersection(expect)), len(set(cells)) >= filled

    return max(range(len(top)), key=merit)


def name_cells(path: Path, lines: list[Line], header: int) -> list[Row]:
    """Make rows of the lines below the header. A row of units becomes part of the headings."""
    keys = [_key(cell) for cell in lines[header].cells]
    body = [line for line in lines[header + 1 :] if [_key(cell) for cell in line.cells] != keys]
    if len(body) > 1 and _is_units(body[0].cells, body[1].cells):
        units = [unit.strip("[]()-").lower() for unit in body.pop(0).cells]
        keys = [f"{key} [{unit}]" if unit else key for key, unit in zip_longest(keys, units, fillvalue="")]
    if len(body) > 1 and body[-1].cells[0].lower().rstrip(":") in _TOTALS and "" in body[-1].cells:
        del body[-1]
    if repeated := [key for key, count in Counter(keys).items() if key and count > 1]:
        raise InputError(f'{path.name} has two columns called "{repeated[0]}". Rename or remove one.')
    for number, cells in body:
        if len(cells) > len(keys):
            raise InputError(
                f"{path.name}, line {number}, has {len(cells)} cells but the header names {len(keys)}. "
                "Name every column, and put quotation marks round a cell that contains the separator."
            )
    marks = find_marks(zip_longest(*(line.cells for line in body), fillvalue=""))
    return [
        Row((pair for pair in zip_longest(keys, cells, fillvalue="") if pair[0]), path.name, number, marks)
        for number, cells in body
    ]


def _key(heading: str) -> str:
    return (heading.lstrip("#%") or heading).strip().lower()


def _is_full(row: Line, width: int, separator: str) -> bool:
    return len(row.cells) == width > 1 and separator != SPACES


def _is_units(cells: list[str], below: list[str]) -> bool:
    pairs = [(cell, under) for cell, under in zip(cells, below, strict=False) if cell and cell != "-"]
    return all(is_unit(cell) and not is_value(cell) and is_value(under) for cell, under in pairs)


def _swallows_rows(cell: str, separator: str) -> bool:
    lines = cell.split("\n")
    return len(lines) > MAX_LINES_IN_CELL or (
        len(lines) > 1 and separator != SPACES and all(separator in line for line in lines[1:])
    )


def _usual_width(rows: Iterable[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _find_separator(text: list[str]) -> str:
    lines = [line for line in text[:_SNIFF_LINES] if line.strip() and not is_comment(line)]

    def lines_split(separator: str) -> int:
        return sum(len(split_line(line, separator)) > 1 or line.endswith(separator) for line in lines)

    best = max(SEPARATORS[:-1], key=lines_split)
    spaced = [split_line(line, SPACES) for line in lines]
    is_grid = len(set(map(len, spaced))) == 1 and lines_split(best) < len(lines)
    is_unsplit = lines_split(best) < len(lines) / 2 < lines_split(SPACES)
    return SPACES if lines_split(SPACES) and (is_grid or is_unsplit) else best
