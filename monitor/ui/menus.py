"""The menu bar: the window's own entries, and those of its screen."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt5.QtWidgets import QMenu

from monitor import __version__
from monitor.ui import flow
from monitor.ui.controls import action
from monitor.ui.screen import Entries
from monitor.ui.theme import DARK, LIGHT

if TYPE_CHECKING:
    from monitor.ui.window import Window

_ABOUT = f"rhomax {__version__}. For research, not for diagnosis. Free software under the GPL, version 3."


def fill_menu_bar(shell: Window) -> None:
    bar, screen = shell.menuBar(), shell.current
    assert bar is not None
    bar.clear()
    own = dict(screen.menus)
    menus: dict[str, Entries] = {
        "File": [
            *_ways_out(shell),
            None,
            *own.pop("File", []),
            None,
            action(screen, "Quit", shell.close, "Ctrl+Q"),
        ],
        **{title: entries for title, entries in own.items() if title != "View"},
        "View": [*own.get("View", []), None, *_looks(shell)],
        "Help": [action(screen, "About rhomax", lambda: shell.say(_ABOUT))],
    }
    for title, entries in menus.items():
        menu = QMenu(f"&{title}", screen)
        bar.addMenu(menu)
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            elif isinstance(entry, QMenu):
                menu.addMenu(entry)
            else:
                menu.addAction(entry)


def _ways_out(shell: Window) -> Entries:
    screen = shell.current
    entries = [
        action(screen, "Start screen", lambda: flow.show_start(shell), "Ctrl+W"),
        action(screen, "Connect a device", lambda: flow.show_connect(shell), "Ctrl+N"),
        action(screen, "Open a recording…", lambda: flow.choose_file(shell), "Ctrl+O"),
        action(screen, "Run the demo", lambda: flow.run_demo(shell)),
    ]
    for entry in entries:
        entry.setEnabled(screen.may_be_left)
    return [*entries]


def _looks(shell: Window) -> Entries:
    def swap_theme() -> None:
        shell.set_theme(DARK if shell.theme is LIGHT else LIGHT)

    def swap_size() -> None:
        (shell.showMaximized if shell.isFullScreen() else shell.showFullScreen)()

    return [
        action(shell.current, "Dark or light", swap_theme, "Ctrl+T"),
        action(shell.current, "Full screen", swap_size, "F11"),
    ]
