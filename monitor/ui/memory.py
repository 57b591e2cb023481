"""What the window remembers from one start to the next."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from drivers.errors import InputError
from monitor.session.folders import settings_folder
from monitor.session.options import Options, read_toml

FORMAT_VERSION = 1
WINDOW_FILE, OPTIONS_FILE = "window.toml", "last-settings.toml"
MOST_RECENT = 8


@dataclass
class Memory:
    theme: str = "dark"
    recent: list[str] = field(default_factory=list)
    extras: list[str] = field(default_factory=list)
    marker_keys: list[str] = field(default_factory=list)
    """The texts of the keys 1 to 9."""
    options: Options = field(default_factory=Options)

    @classmethod
    def load(cls) -> Self:
        """A file that is absent, damaged or from a newer rhomax counts as nothing remembered."""
        memory = cls()
        with suppress(InputError):
            memory.options = Options.load(settings_folder() / OPTIONS_FILE)
        with suppress(InputError):
            stored = read_toml(settings_folder() / WINDOW_FILE, FORMAT_VERSION)
            memory.theme = str(stored.get("theme", memory.theme))
            for name in ("recent", "extras", "marker_keys"):
                if isinstance(texts := stored.get(name), list):
                    setattr(memory, name, [str(text) for text in texts])
        return memory

    def save(self) -> None:
        """A settings folder that cannot be written must not stand in the way of a session."""
        import tomli_w

        stored = {name: value for name, value in vars(self).items() if name != "options"}
        with suppress(InputError, OSError, UnicodeError):
            self.options.save(settings_folder() / OPTIONS_FILE)
            text = tomli_w.dumps({"format_version": FORMAT_VERSION, **stored})
            (settings_folder() / WINDOW_FILE).write_bytes(text.encode())

    def add_recent(self, path: Path) -> None:
        name = str(path.absolute())
        self.recent = [name, *(other for other in self.recent if other != name)][:MOST_RECENT]
        self.save()

    def keep_options(self, options: Options) -> None:
        self.options = for_anyone(options)
        self.save()


def for_anyone(options: Options) -> Options:
    """The options without what belongs to one participant."""
    return replace(options, participant=None, out=None)
