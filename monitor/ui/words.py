"""Text for the screen."""

import html
import re
from collections.abc import Sequence

from monitor.engine.settings import Settings

FIELD_TITLES = {
    "ecg": "ECG",
    "resp": "Respiration",
    "rate": "Sampling rate",
    "resp_file": "Respiration file",
    "resp_rate": "Its sampling rate",
    "events": "Events file",
    "trigger": "Trigger channel",
    "use_late": "Use late samples",
    "out": "Output folder",
    "sessions": "Output folder",
    "protocol_file": "Protocol",
    "duration": "Stop after",
    "wait": "Wait for its Start button",
    "dll": "DLL",
    "resolve_timeout": "Search time",
}

_FLAG = re.compile(r"(with )?(?<![^\s(])--([a-z]+(?:-[a-z]+)*)")


def field_title(name: str) -> str:
    return FIELD_TITLES.get(name) or name.replace("_", " ").capitalize()


def without_flags(message: str) -> str:
    """Name the window's fields where a message names the command line's flags."""
    return _FLAG.sub(lambda m: f"{'under ' if m[1] else ''}“{field_title(m[2].replace('-', '_'))}”", message)


def listed(messages: Sequence[str], most: int) -> str:
    """One line for each of the first messages, and the number of the rest."""
    lines = [without_flags(message).replace("\n", " ") for message in messages[:most]]
    more = f"  (and {len(messages) - most} more)" if len(messages) > most else ""
    return "\n".join(f"•  {line}" if len(lines) > 1 else line for line in lines) + more


def size(count_bytes: int) -> str:
    return f"{count_bytes / 1e9:.1f} GB" if count_bytes >= 1e9 else f"{count_bytes / 1e6:.0f} MB"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def shorten(text: str, longest: int = 20) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def describe_settings(settings: Settings) -> str:
    parts = [f"{settings.profile} profile", f"{settings.window_s:g} s window"]
    if settings.detrend_lambda:
        parts.append(f"detrended with λ = {settings.detrend_lambda:g}")
    return ", ".join([*parts, f"beat correction {'on' if settings.correction else 'off'}"])


def as_sentence(reason: str) -> str:
    return reason[0].upper() + reason[1:] if reason[:1].isascii() and reason else reason


def tip(*paragraphs: str) -> str:
    """A tooltip that shows the text as it is. Qt would otherwise guess whether it is HTML."""
    return "".join(f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' for text in paragraphs if text)


def caption(text: str) -> str:
    """The text of a button or a menu entry, where a lone ``&`` would vanish."""
    return text.replace("&", "&&")
