"""A recording, with how it is to be analysed and what the session that made it had to say."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from drivers.errors import InputError
from drivers.source import Kind
from monitor.engine.settings import Settings
from monitor.session.folders import session_folder, summary_entry
from monitor.session.opened import Opened
from monitor.session.options import Options


class Ending(NamedTuple):
    """How a session ended."""

    headline: str
    troubles: tuple[str, ...]
    notes: tuple[str, ...]
    next_options: Options | None
    """For the next participant, where the session was a live one."""


@dataclass(frozen=True)
class Recorded:
    opened: Opened
    options: Options
    settings: Settings
    ending: Ending | None = None

    @property
    def session_folder(self) -> Path | None:
        return session_folder(self.opened.path)

    @property
    def name(self) -> str:
        return name_of(self.opened)

    @property
    def has_ecg(self) -> bool:
        return self.opened.recording.channels[self.opened.selection.ecg[0]].kind is not Kind.BEATS

    def beside(self, name: str) -> Path | None:
        """Where an output called `name` belongs. The simulator's recording has no such place."""
        if folder := self.session_folder:
            return folder / name
        path = self.opened.path
        return path and path.with_name(f"{path.name}.{name}")


def name_of(opened: Opened) -> str:
    """Every session's file has the same name, so its folder's is used."""
    named = session_folder(opened.path) or opened.path
    return named.absolute().name if named else opened.recording.name


def read_own_options(path: Path) -> Options | None:
    """None for a file that is no session's, and for a session whose summary is absent or damaged."""
    try:
        return Options.from_settings(Settings(**summary_entry(path, "settings")))
    except (TypeError, InputError):
        return None
