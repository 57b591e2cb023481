"""What a channel measures, judging by the names that labs and vendors give it."""

import re

from drivers.source import Kind

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_LEAD = re.compile(r"(lead|ml|d)?(i|ii|iii)|(lead)?(av[rlf]|v[1-9]?|mcl[1-6]?|cm5|cc5)|lead[123]")
_LEAD_II = re.compile(r".*(?<!i)ii|.*lead2")
_MEANINGLESS = re.compile(
    r"(|a|ai|ain|adc|analog|analoginput|array|arr|c|ch|chan|channel|col|column|data|exg|in|input|raw|samples?"
    r"|sig|signal|unnamed|values?|var|voltage|volts?|[muµμ]v|x|y)\d*"
)

_ECG = re.compile(r"e[ck]g.*|.*e[ck]g|electrocardio.*|elektrokardio.*")
_PULSE = re.compile(r"ppg.*|.*pleth.*|bvp|pulse?|cardiac|abp|art|nibp")
_DERIVED = re.compile(
    r"rates?|bpm|rpm|hr|hrv|rr|rri|ibi|nn|peaks?|troughs?|onsets?|offsets?|phase|quality|rvt|symmetry|period"
    r"|frequency|intervals?|counts?|status|events?|markers?|triggers?|trig|time|timestamps?|derived|rt|key"
)
_OTHER = re.compile(
    r"eeg|emg|eog|eda|gsr|scl|scr|skt|temp|temperature|acc|accel.*|gyro?|spo|sao|annotations?|digital"
    r"|stim.*|photo.*|response|battery|seq|blood|button"
)
_BELT = re.compile(r"resp|rsp|respir.*|resp(belt|raw)|breath.*|thor|thora[xc].*|tho|atmung|atem.*")
_BREATHING = re.compile(r"chest|abd|abdo|abdom.*|belt|rip|ribcage|airflow|flow|nasal|cannula|pneumo.*")
_DERIVED_UNITS = {"bpm", "rpm", "brpm", "1/min", "/min", "ms", "msec", "hz"}
_NEWTONS = {"n", "newton", "newtons"}


def guess_kind(name: str, unit: str = "") -> Kind:
    """Return what a channel of this name and unit measures, or `Kind.UNKNOWN`."""
    words = _words(name)
    units = {unit.strip().casefold(), *(part[1:-1].strip().casefold() for part in _BRACKETS.findall(name))}
    if _any(_DERIVED, _words(_BRACKETS.sub(" ", name))) or units & _DERIVED_UNITS:
        return Kind.OTHER
    if _any(_ECG, words) or _LEAD.fullmatch(_squash(name)):
        return Kind.ECG
    if _any(_BELT, words):
        return Kind.RESP
    if _any(_PULSE, words):
        return Kind.PULSE
    if _any(_OTHER, words):
        return Kind.OTHER
    # Vernier's belt calls its waveform Force.
    is_belt_force = "force" in words and not words & {"grip", "plate"} and (units & _NEWTONS or "rb" in words)
    return Kind.RESP if is_belt_force or _any(_BREATHING, words) else Kind.UNKNOWN


def is_meaningless(name: str) -> bool:
    """Whether the name is only a number or a default such as ``ch1`` or ``column 1``."""
    return bool(_MEANINGLESS.fullmatch(_squash(name)))


def ecg_rank(name: str) -> int:
    """Lower is better: lead II, where R waves are usually tallest, then a plain ECG, then other leads."""
    if _LEAD_II.fullmatch(_squash(name)):
        return 0
    return 2 if _LEAD.fullmatch(_squash(name)) else 1


def resp_rank(name: str) -> int:
    """Lower is better: the chest belt, as in the papers, then other signs of breathing."""
    words = _words(name)
    return int(not _any(_BELT, words)) + int(any(word.startswith("abd") for word in words))


def _words(name: str) -> set[str]:
    return {word.lower() for word in (*_WORD.findall(name), *re.findall("[A-Za-z]+", name))}


def _squash(name: str) -> str:
    return re.sub(r"[\W_]+", "", _BRACKETS.sub("", name)).lower()


def _any(pattern: re.Pattern[str], words: set[str]) -> bool:
    return any(pattern.fullmatch(word) for word in words)
