"""What the heading of a column says about it."""

import re
import unicodedata
from typing import NamedTuple

SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "μsec", "micros", "microsec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hrs", "hour", "hours"), 3600.0),
}
_OTHER_UNITS = re.compile(
    r"[mμun]?(v|volts?|s|siemens|mho)|(milli|micro)(volts?|siemens)|%|a\.?u\.?|arb\.?|adc|counts?|raw|bpm|hz"
    r"|mmhg|cmh2o|m?g|k?ohms?|°?c|m?l(/s|/min)?|n/?a|-|no_units|h+:m+:s+.*|[\[(].*[\])]"
)
_TIME_WORDS = frozenset(
    {"time", "times", "timestamp", "timestamps", "datetime", "elapsed", "clock", "unixtime", "utc"}
    | {"zeit", "zeitstempel", "temps", "tiempo", "tempo", "tijd", "tid", "czas", "время", "时间", "時間"}
)
_NOT_A_CLOCK = frozenset({"reaction", "response", "transit", "rise", "inspiration", "expiration", "delta"})
_COUNTER = re.compile(
    r"(sample ?)?(|n|i|no|nr|num|number|id|idx|index|count|counter)|samples|n ?seq|seq|row|frame|unnamed 0"
)
_INTERVALS = re.compile(
    r"(ecg|raw|corrected)?(rri?|nni?|ibi|ppi?|interbeat|beattobeat|heartperiod|(?=interval))s?"
    r"(intervall?[se]?|series|data|values?)?(in)?(ms)?"
)
LABEL_NAMES = (
    *("trial_type", "label", "marker", "event", "condition", "name", "text", "description", "annotation"),
    *("comment", "phase", "stimulus", "task", "note", "type", "trigger", "code", "value"),
)


class Heading(NamedTuple):
    """The name of a column, apart from its unit."""

    name: str
    unit: str = ""

    @property
    def words(self) -> list[str]:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name)
        return re.findall(r"[^\W_]+", _fold(spaced))

    @property
    def unit_s(self) -> float | None:
        """The seconds in the column's unit, where its heading names a unit of time."""
        words = [*re.findall(r"\w+", _fold(self.unit)), *reversed(self.words)]
        return next((SECONDS_IN[word] for word in words if word in SECONDS_IN), None)

    @property
    def counts_samples(self) -> bool:
        words = {*self.words, *_fold(self.unit).split()}
        return self.unit_s is None and not words.isdisjoint({"sample", "samples", "index", "idx"})

    @property
    def is_time(self) -> bool:
        words = set(self.words)
        if words & _NOT_A_CLOCK:
            return False
        bare = bool(words) and words <= {"t", "ts", *SECONDS_IN} and words not in ({"s"}, {"h"})
        return bare or bool(words & _TIME_WORDS)

    @property
    def is_counter(self) -> bool:
        return bool(_COUNTER.fullmatch(" ".join(self.words)))

    @property
    def is_intervals(self) -> bool:
        """Whether the name is one for intervals between beats. RR may also be a respiratory rate."""
        name = "".join(word for word in self.words if word not in SECONDS_IN)
        return bool(_INTERVALS.fullmatch(name)) and not re.search("bpm|rpm|/", _fold(self.unit))

    @property
    def is_label(self) -> bool:
        return any(word.removesuffix("s") in LABEL_NAMES[:-1] for word in self.words)


def parse_heading(text: str, unit: str = "") -> Heading:
    """Split ``ECG [mV]``, ``ECG (mV)`` or ``time/ms``; `unit` comes from a row of units."""
    text, unit = clean_text(text).strip("'"), clean_text(unit).strip("'[]()")
    match = re.fullmatch(r"(.+?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\)|/\s*(\w+))", text[:200])
    if match and (match[2] is not None or is_unit(match[3] or match[4] or "")):
        return Heading(match[1], unit or (match[2] or match[3] or match[4] or "").strip())
    return Heading(text, unit)


def is_unit(text: str) -> bool:
    text = _fold(text).strip(" '")
    return text in SECONDS_IN or bool(_OTHER_UNITS.fullmatch(text))


def clean_text(text: str) -> str:
    """Put a cell on one line, in one spelling of its accents, without invisible characters."""
    text = re.sub(r"\x1b\[[\d;]*m|[\u200b\u2060\ufeff]", "", text)
    return unicodedata.normalize("NFC", re.sub(r"\s*[\x00-\x1f\x7f]+\s*", " ", text).strip())


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower()
