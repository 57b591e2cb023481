"""Reads STUDY.csv: which stretch of which file belongs to whom."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from drivers.errors import InputError
from drivers.files.text.cells import Row, read_cells
from monitor.session.options import Options

SCORE_PREFIX = "score_"
"""Keeps a self-report such as ``arousal`` apart from the index of that name."""
PANAS_X_COMPOSITES = {
    "basic_positive_emotion": ("joviality", "self_assurance", "attentiveness"),
    "basic_negative_emotion": ("sadness", "guilt", "hostility", "fear"),
}
_ONE_CODE = "If they are one person, give them one code, or the results will be too good."
_REQUIRED = ("file", "subject")
_TEXT_OPTIONS, _NUMBER_OPTIONS, _FILE_OPTIONS = (
    ("ecg", "resp", "trigger"),
    ("rate", "resp_rate"),
    ("resp_file", "events"),
)
_KNOWN = (*_REQUIRED, "condition", "start_s", "end_s", *_TEXT_OPTIONS, *_NUMBER_OPTIONS, *_FILE_OPTIONS)
# Times under another heading would pass for scores, and the whole file would be analysed in silence.
_MISNAMED_TIME = re.compile(
    r"(start|begin|onset|end|stop|offset|duration)([ _]?time)?([ _(\[]+(m?s|sec|min).?)?"
)


class Input(NamedTuple):
    """A file and how to open it. Rows that share one are read once."""

    path: Path
    options: Options


@dataclass(frozen=True)
class Entry:
    """One row."""

    input: Input
    file: str
    """As the table spells it."""
    subject: str
    condition: str
    """Empty where the file's markers name the conditions."""
    start_s: float | None
    end_s: float | None
    scores: Mapping[str, float]
    cells: Mapping[str, str]


class Table(NamedTuple):
    path: Path
    entries: list[Entry]
    scores: list[str]
    notes: list[str]


def read_table(path: Path, options: Options) -> Table:
    """`options` hold for every file, unless a column of the same name says otherwise."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Give a table with the columns file, subject and condition.")
    rows = read_cells(path, _KNOWN)
    if not rows:
        raise InputError(f"{path.name} has no rows below its header. Add one for each recording.")
    if missing := [heading for heading in _REQUIRED if heading not in rows[0]]:
        raise InputError(
            f'{path.name} has no column "{missing[0]}". It needs file and subject, and usually condition.'
        )
    others = [heading for heading in rows[0] if heading not in _KNOWN and any(row[heading] for row in rows)]
    if misnamed := [heading for heading in others if _MISNAMED_TIME.fullmatch(heading)]:
        raise InputError(
            f'{path.name} has a column "{misnamed[0]}". Give times as start_s and end_s, in seconds.'
        )
    scored = [heading for heading in others if _holds_numbers(rows, heading)]
    notes = []
    if scored and not all(row.get("condition") for row in rows):
        notes.append("Scores in rows without a condition belong to no one segment, and are left out.")
    entries = [_entry(row, path.parent, options, scored if row.get("condition") else []) for row in rows]
    notes += _doubts_about_subjects(entries)
    return Table(path, entries, list(dict.fromkeys(name for e in entries for name in e.scores)), notes)


def _doubts_about_subjects(entries: Sequence[Entry]) -> Iterator[str]:
    """One person under two codes counts twice in a test, and is trained on while being left out."""
    spellings: dict[str, str] = {}
    if twin := next(
        (e for e in entries if spellings.setdefault(e.subject.casefold(), e.subject) != e.subject), None
    ):
        yield f"Subjects {spellings[twin.subject.casefold()]} and {twin.subject} count as two people. {_ONE_CODE}"
    owners: dict[Input, str] = {}
    if shared := next((e for e in entries if owners.setdefault(e.input, e.subject) != e.subject), None):
        yield f"{shared.file} is listed for subjects {owners[shared.input]} and {shared.subject}. {_ONE_CODE}"


def _entry(row: Row, folder: Path, options: Options, scored: Sequence[str]) -> Entry:
    for heading in _REQUIRED:
        if not row[heading]:
            raise InputError(f'{row.where}: the cell under "{heading}" is empty. Fill it in.')
    start_s, end_s = row.number("start_s"), row.number("end_s")
    if (start_s or 0.0) < 0 or (end_s is not None and end_s <= (start_s or 0.0)):
        raise InputError(f"{row.where}: start_s must be 0 or more, and end_s later than start_s.")
    given: dict[str, object] = {name: row.get(name) or None for name in _TEXT_OPTIONS}
    given.update({name: row.number(name) for name in _NUMBER_OPTIONS})
    given.update({name: _locate(folder, row[name]) for name in _FILE_OPTIONS if row.get(name)})
    try:
        own = Options.of(given)
    except InputError as error:
        raise InputError(f"{row.where}: {str(error).removeprefix('--')}") from None
    # A second file belongs to one recording, so it is never taken from the options for all.
    shared = {name: getattr(options, name) for name in (*_TEXT_OPTIONS, "rate") if given[name] is None}
    source = Input(_locate(folder, row["file"]), replace(own, **shared))
    condition = row.get("condition", "")
    return Entry(source, row["file"], row["subject"], condition, start_s, end_s, _scores(row, scored), row)


def _locate(folder: Path, cell: str) -> Path:
    """A table made on Windows works elsewhere too."""
    return folder / cell.replace("\\", "/")


def _holds_numbers(rows: Sequence[Row], heading: str) -> bool:
    """Mostly numbers make a score, so that a slip of the finger is reported and does not hide the column."""
    numbers = texts = 0
    for row in rows:
        try:
            numbers += row.number(heading) is not None
        except InputError:
            texts += 1
    return numbers > texts


def _scores(row: Row, headings: Sequence[str]) -> dict[str, float]:
    scores = {heading: value for heading in headings if (value := row.number(heading)) is not None}
    scales = {re.sub(r"[\s-]+", "_", heading): value for heading, value in scores.items()}
    for composite, parts in PANAS_X_COMPOSITES.items():
        if all(part in scales for part in parts):
            scores.setdefault(composite, fmean(scales[part] for part in parts))
    return {SCORE_PREFIX + name: value for name, value in scores.items()}
