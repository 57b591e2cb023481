"""Tells the names and units of columns from the titles and remarks around them."""

import re
from itertools import zip_longest
from pathlib import Path

from drivers.channel_names import guess_kind
from drivers.errors import InputError
from drivers.files.text.names import Heading, is_unit, parse_heading
from drivers.files.text.split import SEPARATORS, SPACES, is_comment, split_line
from drivers.files.text.values import DATE, is_value
from drivers.limits import check_channel_count

_HEADER_LINES = 4


def find_headings(
    path: Path, above: list[str], separator: str, body: list[list[str]], width: int
) -> list[Heading]:
    """Return a heading for each of the `width` or more columns, from the lines above the rows."""
    lines = [line for line in above if line.strip(' \t,;|"#`') and not line.startswith("sep=")]
    lines = lines[-_HEADER_LINES:]
    rows = [_align(_split_names(line, separator, width), body, width) for line in lines]
    fitting = [at for at, row in enumerate(rows) if _fits(row, lines[at], separator, width)]
    if not fitting:
        _check_not_misaligned(path, lines, rows, width)
        return [Heading("")] * width
    named = [at for at in fitting if not _is_units(rows[at])] or fitting
    at = max(named, key=lambda at: (not is_comment(lines[at]), any(map(is_known, rows[at])), at))
    units = next((row for row in rows[at + 1 :] if _is_units(row)), [])
    check_channel_count(len(rows[at]), path.name)
    units = ["" if unit == "-" else unit for unit in units]
    names = rows[at] + [""] * (width - len(rows[at]))
    return [parse_heading(*pair) for pair in zip_longest(names, units[: len(names)], fillvalue="")]


def _split_names(line: str, separator: str, width: int) -> list[str]:
    # Programs that write the header as a remark do not always use the rows' separator in it.
    others = SEPARATORS if is_comment(line) or separator == SPACES else ()
    line = re.sub(r"^\s*(#+|%|//) ?(?![,;\t])", "", line)
    choices = [split_line(line, mark) for mark in (separator, *others)]
    if separator == SPACES:
        joined = re.findall(r"\S+(?: +[\[(][^\])]*[\])])?", line)
        choices += [joined, re.split(r" {2,}", line.strip())]
    return next((names for names in choices if len(names) == width), choices[0])


def _align(names: list[str], body: list[list[str]], width: int) -> list[str]:
    """R leaves out the heading of its row numbers; a space parts a date from its time."""
    firsts = [row[0] for row in body[:3]]
    is_unnamed = firsts == ["1", "2", "3"] or all(DATE.fullmatch(cell) for cell in firsts)
    return ["", *names] if len(names) == width - 1 > 0 and is_unnamed else names


def _fits(names: list[str], line: str, separator: str, width: int) -> bool:
    if not names or re.search(r"[:=]\s*(\d|$)", names[0]):
        return False
    if width == 1 and re.search(r"[,;\t] *\d", line):
        return False
    if is_comment(line) or separator == SPACES:
        return len(names) == width or (len(names) > width > 1 and is_known(names[0]) and separator != SPACES)
    is_detail = len(names) == 2 and is_value(names[1]) and not is_known(names[0])
    return not is_detail and (len(names) >= width or line.count(separator) + 1 >= width > 1 < len(names))


def _check_not_misaligned(path: Path, lines: list[str], rows: list[list[str]], width: int) -> None:
    """Without their names, the columns could be mistaken for each other."""
    if lines and not is_comment(lines[-1]) and all(map(is_known, rows[-1])) and len(rows[-1]) > 1:
        raise InputError(
            f"{path.name} names {len(rows[-1])} columns but its rows have {width} cells. If commas are both "
            "separator and decimal mark, save it with semicolons; otherwise name every column."
        )


def is_known(name: str) -> bool:
    heading = parse_heading(name)
    return heading.is_time or heading.is_intervals or bool(guess_kind(heading.name, heading.unit))


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    is_named = any(guess_kind(cell) for cell in filled if not is_unit(cell) and len(cell) > 2)
    return bool(filled) and 2 * sum(map(is_unit, filled)) >= len(filled) and not is_named
