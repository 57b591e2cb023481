"""Turns rows into arrays with pandas' C parser, a block at a time."""

import io
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.files.text.layout import Table
from drivers.files.text.lines import Findings, Lines, sort_lines
from drivers.files.text.names import clean_text
from drivers.files.text.split import SPACES, split_line
from drivers.files.text.values import ISO_DATE, LARGEST, MISSING, Marks, parse_clock, parse_number
from drivers.source import Floats, Ints

MAX_BLOCK_CELLS = 4_000_000
NO_WORD = -1
_MISSING_SPELLINGS = sorted({"NaN", *MISSING, *map(str.upper, MISSING)})


class Words(NamedTuple):
    """The text in a column: for each row a position in `texts`, or `NO_WORD`."""

    codes: Ints
    texts: list[str]


class Block(NamedTuple):
    """Consecutive rows. The column after the table's last holds remarks written beside the rows."""

    row: int
    lines: Ints
    numbers: dict[int, Floats]
    """By column; NaN where a cell is empty or text. Clock times are in seconds."""
    words: dict[int, Words]
    dividers: list[tuple[int, str]]
    """Lines of text between the rows, each with the row that follows it."""


class RowReader:
    """Reads some columns of a table, or all of them."""

    def __init__(self, table: Table, keep_empty: bool, columns: Collection[int] | None = None) -> None:
        self.findings = Findings()
        self._table = table
        self._keep_empty = keep_empty
        self._remarks = len(table.headings)
        self._is_whole = columns is None
        self._columns = list(range(self._remarks + 1)) if columns is None else sorted(set(columns))
        named = [column for column in self._columns if column < self._remarks]
        self._clocks = {column for column in named if table.holds_clock(column)}
        self._labels = {c for c in named if table.holds_words(c) or table.headings[c].is_label} - self._clocks

    def __iter__(self) -> Iterator[Block]:
        row = 0
        for lines in sort_lines(self._table, self._keep_empty, self.findings):
            for part in _divide(lines, MAX_BLOCK_CELLS // (self._remarks + 1)):
                yield self._parse(part, row)
                row += len(part.numbers)

    def _parse(self, lines: Lines, row: int) -> Block:
        frame = self._tokenize(lines)
        block = Block(row, lines.numbers, {}, {}, [(row + at, text) for at, text in lines.dividers])
        for column in self._columns:
            cells = frame[column].iloc[1:]
            if column in self._clocks:
                block.numbers[column] = _parse_clocks(cells)
            elif cells.dtype.kind in "fiu":
                numbers = cells.to_numpy(np.float64)
                block.numbers[column] = np.where(np.abs(numbers) < LARGEST, numbers, np.nan)
            else:
                is_label = column in self._labels
                block.numbers[column], block.words[column] = _parse_text(cells, self._table.marks, is_label)
        if self._is_whole:
            self._check_widths(lines, block)
        return block

    def _tokenize(self, lines: Lines) -> Any:
        import pandas as pd

        table = self._table
        separator = table.separator.encode()
        # pandas strips a thousands mark wherever it stands, which would turn a stray 0.5 into 5.
        as_text = self._columns if table.marks.thousands else self._labels
        options = {
            "sep": r"\s+" if table.separator == SPACES else table.separator,
            "header": None,
            "usecols": None if self._is_whole else self._columns,
            "dtype": dict.fromkeys([*as_text, *self._clocks], object),
            "decimal": table.marks.decimal,
            "na_values": _MISSING_SPELLINGS,
            "keep_default_na": False,
            "skip_blank_lines": False,
            "skipinitialspace": True,
            "low_memory": False,
        }
        # A first row of our own fixes the number of columns.
        ruler = separator.join([b"0"] * (self._remarks + 1)) + b"\n"
        for attempt in range(2):
            data = (
                re.sub(rb'(?:%s(?:"")? *)+\n' % re.escape(separator), b"\n", lines.data)
                if attempt
                else lines.data
            )
            try:
                frame = pd.read_csv(io.BytesIO(ruler + data), **options)
            except pd.errors.ParserError:
                continue
            if len(frame) == len(lines.numbers) + 1:
                return frame
        widths = [len(split_line(line, table.separator)) for line in lines.data.decode().split("\n")[:-1]]
        raise self._misfit(lines, int(np.argmax(np.array(widths) > self._remarks + 1)))

    def _check_widths(self, lines: Lines, block: Block) -> None:
        """One number too many, or between spaces one too few, would put values in the wrong column."""
        if len(extra := np.flatnonzero(~np.isnan(block.numbers[self._remarks]))):
            raise self._misfit(lines, int(extra[0]))
        if self._table.separator == SPACES and self._remarks > 1:
            last = max(set(range(self._remarks)) - self._labels, default=0)
            suspects = np.flatnonzero(np.isnan(block.numbers[last]))
            texts = lines.data.split(b"\n") if len(suspects) else []
            for at in suspects.tolist():
                if len(texts[at].split()) <= last:
                    raise self._misfit(lines, at)

    def _misfit(self, lines: Lines, at: int) -> InputError:
        text = lines.data.split(b"\n")[at].decode()
        return InputError(
            f'{self._table.path.name}, line {lines.numbers[at]}: "{clean_text(text)[:60]}" does not fit the '
            f"{self._remarks} column(s) of the table, so its values cannot be placed. Correct or remove it."
        )


def _divide(lines: Lines, rows: int) -> Iterator[Lines]:
    """Short lines under a wide header would otherwise take far more memory than they do in the file."""
    if len(lines.numbers) <= rows:
        yield lines
        return
    starts = np.r_[0, np.flatnonzero(np.frombuffer(lines.data, np.uint8) == ord("\n")) + 1]
    count = len(lines.numbers)
    for first in range(0, count, rows):
        stop = min(first + rows, count)
        dividers = [(at - first, text) for at, text in lines.dividers if first <= at < stop + (stop == count)]
        yield Lines(lines.data[starts[first] : starts[stop]], lines.numbers[first:stop], dividers)


def _parse_text(cells: Any, marks: Marks, is_label: bool) -> tuple[Floats, Words]:
    codes, uniques = cells.factorize()
    texts = [str(text) for text in uniques]
    parsed = [parse_number(text, marks) for text in texts]
    # The entry at the end is where the code of an empty cell, -1, points.
    numbers = np.array([*parsed, None], dtype=np.float64)
    is_word = np.array([*(number is None or (is_label and number == number) for number in parsed), False])
    return numbers[codes], Words(np.where(is_word[codes], codes, NO_WORD), texts)


def _parse_clocks(cells: Any) -> Floats:
    import pandas as pd

    codes, uniques = cells.factorize()
    seconds = np.full(len(uniques) + 1, np.nan)
    if len(uniques) and ISO_DATE.match(uniques[0]):
        moments = pd.to_datetime(uniques, format="ISO8601", utc=True, errors="coerce")
        seconds[:-1] = (moments.tz_localize(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    elif re.fullmatch(r"(?:\d++:\d\d:\d\d(?:\.\d++)?\n)++", text := "\n".join([*uniques, ""])):
        seconds[:-1] = pd.read_csv(io.StringIO(text), sep=":", header=None).to_numpy(float) @ [3600, 60, 1]
    unread = np.flatnonzero(np.isnan(seconds[:-1]))
    seconds[unread] = np.array([parse_clock(text) for text in uniques[unread]], dtype=np.float64)
    result: Floats = seconds[codes]
    return result
