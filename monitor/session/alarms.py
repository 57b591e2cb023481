"""What is wrong at the moment, gathered from every thread of a session."""

import threading
from typing import NamedTuple


class Alarm(NamedTuple):
    topic: str
    text: str
    urgent: bool
    """Signal is being lost or not recorded. Anything else is a warning."""


class Alarms:
    def __init__(self) -> None:
        self._active: dict[str, Alarm] = {}
        self._lock = threading.Lock()

    def set(self, topic: str, text: str, *, urgent: bool = False) -> None:
        """Raise or reword an alarm or, with no text, clear it."""
        with self._lock:
            if text:
                self._active[topic] = Alarm(topic, text, urgent)
            else:
                self._active.pop(topic, None)

    def active(self) -> list[Alarm]:
        with self._lock:
            return list(self._active.values())


def describe_error(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return str(error).rstrip(".") or type(error).__name__
