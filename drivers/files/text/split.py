"""Cutting lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator

SPACES = " "
SEPARATORS = ("\t", ";", "|", ",", SPACES)
"""In order of preference: a comma may also be a decimal mark, and a space part of a name."""
COMMENT = r"[ \t]*(?:#(?!N/A|NV\b|[A-Z/0]+[!?])|//|%|```)"
"""The start of a remark. A spreadsheet's error values start with # too, and are cells."""
MAX_LINES_IN_CELL = 10

_COMMENT = re.compile(COMMENT)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def declared_separator(first_line: str) -> str | None:
    """Read the ``sep=;`` line that is meant for Excel."""
    match = re.fullmatch(r'"?sep=(.)"?[,;\t ]*', first_line, re.IGNORECASE)
    return match[1] if match else None


def split_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's first line number and its trimmed cells, without the empty ones at its end."""
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    for row in reader:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield line, cells
        line = reader.line_num + 1


def split_line(line: str, separator: str) -> list[str]:
    try:
        return next(split_rows([line], separator))[1]
    except csv.Error:
        return [line]
