"""Numbers and clock times as they are written in cells."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple

MISSING = frozenset(
    {"", "-", "--", ".", "?", "na", "n/a", "n.a.", "nan", "-nan", "nat", "<na>", "null", "none"}
    | {"inf", "-inf", "+inf", "#n/a", "#nv", "#value!", "#div/0!", "#num!", "#ref!"}
)
LARGEST = 1e30
"""Beyond any measurement: some programs write their largest float where a value is missing."""
DAY_S = 86_400.0
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
DATE = re.compile(
    r"(?:\d{1,4}([./-])(?:\d\d?|[A-Za-z]{3})\1\d{1,4}|(?:\d\d? [A-Za-z]{3,9}|[A-Za-z]{3,9} \d\d?,) \d{4})",
    re.ASCII,
)

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:[.,]\d*)?") for mark in ".,"}
_SPACED_GROUP = re.compile(r"(?<=\d)[\u00a0\u202f\u2009'’](?=\d{3})")
_CLOCK = re.compile(
    rf"(?:{DATE.pattern}[T ,_]+|(?P<days>\d{{1,3}}) days?,? )?"
    r"(?:(?P<h>\d{1,4}):)?(?P<m>\d{1,4}):(?P<s>\d\d?)"
    r"(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AP]M)?",
    re.ASCII | re.IGNORECASE,
)


class Marks(NamedTuple):
    """How a file writes its numbers."""

    decimal: str = "."
    thousands: str = ""


def parse_number(text: str, marks: Marks) -> float | None:
    """Return the number in a cell, NaN where the cell says there is none, and None for other text."""
    if _NUMBER.fullmatch(text) and marks.thousands != ".":
        return _finite(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _SPACED_GROUP.sub("", text)).replace("−", "-")
    text = _SPACED_GROUP.sub("", text).strip(" \t'\"") if "'" in text else text.strip(' \t"')
    if text.lower() in MISSING:
        return math.nan
    # A spreadsheet's number format may write a negative value as (0.5) or 0.5-.
    if negative := _NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    if marks.thousands and _GROUPED[marks.thousands].fullmatch(text):
        text = text.replace(marks.thousands, "")
    elif "," in text and "." in text:
        first = min(".,", key=text.index)
        text = text.replace(first, "") if _GROUPED[first].fullmatch(text) else text
    text = text.replace(",", ".")
    return _finite(text) if _NUMBER.fullmatch(text) else None


def _finite(text: str) -> float:
    return value if abs(value := float(text)) < LARGEST else math.nan


def find_marks(columns: Iterable[Iterable[str]]) -> Marks:
    """Tell the decimal mark, and a thousands mark where the numbers prove that there is one."""
    numbers = [
        [cell for cell in column if cell[-1:].isdigit() and parse_number(cell, Marks()) is not None]
        for column in columns
    ]
    for mark, other in (",.", ".,"):
        if _groups_thousands(numbers, mark, other):
            return Marks(other, mark)
    commas, points = (sum(mark in cell for column in numbers for cell in column) for mark in ",.")
    return Marks("," if commas > points else ".")


def _groups_thousands(columns: list[list[str]], mark: str, other: str) -> bool:
    marked = [cell for column in columns for cell in column if mark in cell]
    if not marked or not all(_GROUPED[mark].fullmatch(cell) for cell in marked):
        return False
    if any(cell.count(mark) > 1 or other in cell for cell in marked):
        return all(cell.rfind(other) > cell.rfind(mark) for cell in marked if other in cell)
    # 987 beside 1,023: with the mark as a decimal, the marked values would be dwarfed by all the others.
    for column in columns:
        plain = [abs(parse_number(cell, Marks()) or 0) for cell in column if mark not in cell]
        small = [abs(parse_number(cell, Marks()) or 0) for cell in column if mark in cell]
        if plain and small and 20 * min(small) < max(plain) < 1000 and max(plain) > 5 * max(small):
            return True
    return False


def parse_clock(text: str) -> float | None:
    """Return the seconds in [h:]m:s, or since 1970 for an ISO date and time; None for anything else.

    Any other date before the time is skipped, because its day and month cannot be told apart.
    """
    text = text.strip(" '\"[]")
    if moment := parse_moment(text):
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    match = _CLOCK.fullmatch(text)
    if not match or (match["h"] is None and (match["half"] or DATE.match(text))):
        return None
    hours = int(match["h"] or 0) + 24 * int(match["days"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].upper() == "PM")
    fraction = match["fraction"] or "0"
    # After a third colon comes a count of milliseconds, which need not be padded.
    fraction = fraction.zfill(3) if text.count(":") == 3 else fraction
    return 3600 * hours + 60 * int(match["m"]) + float(f"{match['s']}.{fraction}")


def parse_moment(text: str) -> datetime | None:
    """Return an ISO date and time, with its zone if it names one."""
    try:
        return datetime.fromisoformat(text) if ISO_DATE.match(text) else None
    except ValueError:
        return None


def is_value(text: str) -> bool:
    """Whether a cell holds a number, a time or a date rather than words."""
    return (
        parse_number(text, Marks()) is not None or parse_clock(text) is not None or bool(DATE.fullmatch(text))
    )
