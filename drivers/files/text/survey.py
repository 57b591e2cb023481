"""The first pass over a table: what each column holds, without keeping a large file's samples."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from drivers.errors import InputError
from drivers.files.text.layout import Table
from drivers.files.text.lines import Findings
from drivers.files.text.rows import NO_WORD, Block, RowReader, Words

MAX_KEPT_CELLS = 8_000_000
"""Up to this size (64 MB) the numbers are kept, so that the file is parsed only once."""
MAX_LABEL_RUNS = 100_000


@dataclass
class Run:
    """Consecutive rows with the same text."""

    row: int
    stop: int
    text: str


@dataclass
class Column:
    """A tally of one column."""

    numbers: int = 0
    words: int = 0
    first_word: str = ""
    first_row: int = -1
    last_row: int = -1
    stride: int = 0
    """Numbers stand only on every so many rows."""
    runs: list[Run] = field(default_factory=list)
    is_crowded: bool = False
    """It has more runs of text than are kept."""

    def count(self, block: Block, column: int) -> None:
        rows = np.flatnonzero(~np.isnan(block.numbers[column]))
        if len(rows):
            self.numbers += len(rows)
            self.first_row = block.row + int(rows[0]) if self.first_row < 0 else self.first_row
            self.last_row = block.row + int(rows[-1])
            if self.stride != 1:
                self.stride = math.gcd(self.stride, int(np.gcd.reduce(rows + (block.row - self.first_row))))
        if column in block.words:
            self._count_words(block, block.words[column], np.isnan(block.numbers[column]))

    def _count_words(self, block: Block, words: Words, is_no_number: np.ndarray) -> None:
        rows = np.flatnonzero((words.codes != NO_WORD) & is_no_number)
        if len(rows) and not self.words:
            self.first_word = f'"{words.texts[words.codes[rows[0]]][:30]}" on line {block.lines[rows[0]]}'
        self.words += len(rows)
        edges = np.flatnonzero(np.diff(words.codes, prepend=NO_WORD - 1, append=NO_WORD - 1))
        starts = np.flatnonzero(words.codes[edges[:-1]] != NO_WORD)
        self.is_crowded |= len(self.runs) + len(starts) > MAX_LABEL_RUNS
        for at in () if self.is_crowded else starts:
            text = words.texts[words.codes[edges[at]]]
            run = Run(block.row + int(edges[at]), block.row + int(edges[at + 1]), text)
            if self.runs and (self.runs[-1].stop, self.runs[-1].text) == (run.row, text):
                self.runs[-1].stop = run.stop
            else:
                self.runs.append(run)


@dataclass
class Survey:
    """What the first pass found."""

    columns: list[Column]
    findings: Findings
    row_count: int = 0
    blocks: list[Block] | None = field(default_factory=list)
    """All of the table, if it is small."""


def survey_table(table: Table, keep_empty: bool, watch: Callable[[Block], None]) -> Survey:
    reader = RowReader(table, keep_empty)
    survey = Survey([Column() for _ in range(len(table.headings) + 1)], reader.findings)
    for block in reader:
        watch(block)
        survey.row_count += len(block.lines)
        for index, column in enumerate(survey.columns):
            column.count(block, index)
        if survey.blocks is not None and survey.row_count * (len(survey.columns) + 1) <= MAX_KEPT_CELLS:
            survey.blocks.append(block)
        else:
            survey.blocks = None
    if not survey.row_count:
        raise InputError(
            f"{table.path.name} has no complete row of data. Check that it was saved completely."
        )
    return survey


def describe_findings(findings: Findings) -> list[str]:
    notes = list(findings.notes)
    if findings.damage.cut_short:
        notes.append("The gzip file ends early; it was read as far as it goes.")
    if code_page := findings.damage.code_page:
        notes.append(f"The file is not UTF-8; its names and labels were read in the code page {code_page}.")
    if findings.empty_kept:
        notes.append(f"{findings.empty_kept} empty row(s) were taken as missing values.")
    if findings.empty_skipped:
        notes.append(f"{findings.empty_skipped} lone empty row(s) were taken as spacing, not as samples.")
    return notes
