"""Finds the separator, the first row of data and the header of a table of numbers."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from drivers.errors import InputError
from drivers.files.text.header import find_headings, is_known
from drivers.files.text.names import Heading, is_unit
from drivers.files.text.split import SEPARATORS, SPACES, declared_separator, is_comment, split_line
from drivers.files.text.values import DATE, MISSING, Marks, find_marks, is_value, parse_clock
from drivers.limits import check_channel_count

ONE_COLUMN = ";"
"""Stands in as the separator of a file that has none."""
_SAMPLE_CELLS = 5000
"""For a lone column, which may have to be told by its texture; wider tables need fewer rows."""
_VOTERS = 40


@dataclass(frozen=True)
class Table:
    """Where the rows of a file are, and how they are written."""

    path: Path
    separator: str
    marks: Marks
    preamble: tuple[str, ...]
    """The lines above the first row."""
    headings: tuple[Heading, ...]
    """One a column; the name is empty where the file gives none."""
    sample: tuple[tuple[str, ...], ...]
    """The first cells of each column."""
    section: str = ""
    """A pattern for the start of lines that divide the rows into sections."""

    def cells(self, column: int) -> list[str]:
        """The first cells of a column that hold something."""
        cells = self.sample[column] if column < len(self.sample) else ()
        return [cell for cell in cells if cell.lower() not in MISSING]

    def holds_clock(self, column: int) -> bool:
        return _mostly([parse_clock(cell) is not None for cell in self.cells(column)[:_VOTERS]])

    def holds_dates(self, column: int) -> bool:
        return _mostly([bool(DATE.fullmatch(cell)) for cell in self.cells(column)[:_VOTERS]])

    def holds_words(self, column: int) -> bool:
        return _mostly([not is_value(cell) for cell in _spread(self.cells(column))])

    def title(self, column: int) -> str:
        return self.headings[column].name or f"column {column + 1}"


def find_table(
    path: Path, head: list[str], start: int = 0, headings: list[Heading] | None = None, separator: str = ""
) -> Table:
    """Find the table from line `start` on. A format that describes its columns passes their `headings`."""
    lines = {at: line for at, line in enumerate(head) if at >= start and not is_comment(line)}
    lines = {at: line for at, line in lines.items() if line.strip(' \t,;|"')}
    lines = dict(list(lines.items())[: max(300, _SAMPLE_CELLS // _widest(lines, path) ** 2)])
    separator = separator or declared_separator(head[0]) or _find_separator(path, head, lines, headings)
    rows = {at: split_line(line, separator) for at, line in lines.items()}
    first = _find_first_row(path, rows)
    body = [cells for at, cells in rows.items() if at >= first and any(map(is_value, filter(None, cells)))]
    if separator == SPACES and 3 * sum(map(is_value, body[0])) < len(body[0]):
        raise _no_numbers(path)
    width = _usual_width(body)
    check_channel_count(max(map(len, body)), path.name)
    # Empty rows just above the first number are samples without a value.
    while first > start and separator != SPACES and re.fullmatch(r'[\t,;|"]+', head[first - 1]):
        first -= 1
    if headings is None:
        if _is_default_header(body):
            first, body = first + 1, body[1:]
            headings = [Heading("")] * width
        else:
            headings = find_headings(path, head[start:first], separator, body, width)
    blanks = next((count for count, line in enumerate(reversed(head[start:first])) if line), 0)
    if len(headings) == 1 and blanks > 1:
        first -= blanks
    sample = tuple(zip_longest(*body, fillvalue=""))
    marks = find_marks(_spread(list(column)) for column in sample)
    return Table(path, separator, marks, tuple(head[:first]), tuple(headings), sample)


def _mostly(votes: list[bool]) -> bool:
    return 2 * sum(votes) > len(votes)


def _spread(cells: list[str], count: int = 500) -> list[str]:
    return cells[:: len(cells) // count + 1]


def _widest(lines: dict[int, str], path: Path) -> int:
    if not lines:
        raise InputError(f"{path.name} has no rows of data. Check that it was saved completely.")
    line = list(lines.values())[len(lines) // 2]
    return 1 + max(line.count(separator) for separator in SEPARATORS[:-1])


def _usual_width(rows: list[list[str]]) -> int:
    """The width that a fair share of the rows reach: rarer cells beyond it are remarks."""
    return sorted(map(len, rows))[int(0.9 * (len(rows) - 1))]


def _find_separator(
    path: Path, head: list[str], lines: dict[int, str], headings: list[Heading] | None
) -> str:
    """Choose the separator that leaves the most characters in cells that are numbers or times."""
    voters = _spread(list(lines.values())[len(lines) // 3 :], _VOTERS)

    def merit(separator: str) -> int:
        cells = (cell for line in voters for cell in split_line(line[:2000], separator))
        return sum(len(cell) + 1 for cell in cells if cell and is_value(cell))

    present = [mark for mark in SEPARATORS if any(mark in line.strip(" ") for line in voters)]
    best = max([*present, ONE_COLUMN], key=merit)
    if "," in present and merit(ONE_COLUMN) >= merit(best) and (best == "," or best not in present):
        is_decimal = len(headings) == 1 if headings else _is_decimal_comma(path, head, lines)
        return ONE_COLUMN if is_decimal else ","
    return best


def _is_decimal_comma(path: Path, head: list[str], lines: dict[int, str]) -> bool:
    """Rows such as 812,5 may be one number or two."""
    numbers = {at: line.strip() for at, line in lines.items() if is_value(line)}
    if not numbers:
        return False
    above = [line for line in head[: min(numbers)] if line.strip() and not is_comment(line)]
    if above and len(split_line(above[-1], ",")) == 2:
        return False
    cells = list(numbers.values())
    if any(cell.endswith(",") or cell.startswith(",") for cell in cells):
        return False
    # No integer is written as -0 or 05, and two columns would be on every row.
    if any(re.search(r"^-0,|,0\d|[eE.\"]", cell) or "," not in cell for cell in cells[:-1]):
        return True
    firsts = [cell.partition(",")[0] for cell in cells]
    if len(set(firsts)) == len(firsts) > 1 and firsts == sorted(firsts, key=lambda text: (len(text), text)):
        return False
    if set(firsts) <= {"0", "1"} or (above and len(above[-1].split()) <= 2):
        return True
    raise InputError(
        f'{path.name}, line {min(numbers) + 1}: "{cells[0]}" may be one number with a decimal comma, or two '
        'columns. Add a first line that names the columns, such as "RR" or "ECG,RESP".'
    )


def _find_first_row(path: Path, rows: dict[int, list[str]]) -> int:
    places, cells = list(rows), list(rows.values())
    late = cells[len(cells) // 2 :]
    late = late[:: len(late) // _VOTERS + 1]
    votes = Counter[int]()
    for row in late:
        for column, cell in enumerate(row):
            votes[column] += bool(cell) and (1 if is_value(cell) else -1)
    numeric = [column for column, count in votes.items() if count > 0]

    def values(at: int) -> list[bool]:
        return [is_value(cells[at][c]) for c in numeric if c < len(cells[at]) and cells[at][c]]

    def is_data(at: int) -> bool:
        is_units = all(cell in ("", "-") for cell in cells[at])
        return bool(found := values(at)) and all(found) and not is_units

    def is_words(at: int) -> bool:
        return at < len(cells) and bool(found := values(at)) and not any(found)

    for at in range(len(cells)):
        # A number that stands above the header, narrower than the table, is part of the title.
        if is_data(at) and not any(
            is_words(below) and len(cells[below]) > len(cells[at]) for below in range(at + 1, at + 4)
        ):
            if 2 * sum(map(is_data, range(at, min(at + _VOTERS, len(cells))))) < min(
                _VOTERS, len(cells) - at
            ):
                continue
            is_spoilt = at > 1 and is_words(at - 2) and _is_spoilt_row(cells[at - 1], cells[at - 2])
            return places[at - is_spoilt]
    raise _no_numbers(path)


def _is_spoilt_row(cells: list[str], header: list[str]) -> bool:
    """A first row with text in it is still a row."""
    has_number = any(re.search(r"(?<![^\W_])\d", cell) for cell in cells)
    is_named = any(map(is_known, header)) and len(cells) <= len(header)
    return (
        has_number
        and is_named
        and not any(is_known(cell) or is_unit(cell) for cell in cells if not is_value(cell))
    )


def _no_numbers(path: Path) -> InputError:
    return InputError(
        f"{path.name} has no rows of numbers, so it holds no ECG. "
        "Check that it is the recording, and that it was saved completely."
    )


def _is_default_header(body: list[list[str]]) -> bool:
    """pandas calls nameless columns 0, 1, 2..., and people 1, 2, 3..."""
    names = [cell for cell in body[0] if cell]
    counts = [str(number) for number in range(len(names) + 1)]
    is_counted = len(body[0]) > 1 and names in (counts[:-1], counts[1:])
    return is_counted and len(body) > 1 and (not body[0][0] or all("." in cell for cell in body[1][1:]))
