"""What the window needs of whatever fills it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt5.QtWidgets import QAction, QMenu, QWidget

if TYPE_CHECKING:
    from monitor.ui.window import Window

Entries = list[QAction | QMenu | None]
"""None is a separator."""


class Screen(QWidget):
    title = ""
    menus: dict[str, Entries]
    """By title. Entries under File and View join the window's own."""

    def __init__(self, shell: Window) -> None:
        super().__init__()
        self.shell = shell
        self.menus = {}

    @property
    def may_be_left(self) -> bool:
        """Whether the user may go elsewhere, or close the window, without being asked."""
        return True

    def enter(self) -> None:
        """The screen is now in the window."""

    def apply_theme(self) -> None:
        """The window's theme has changed."""

    def leave(self) -> None:
        """Stop timers, and hand whatever blocks on closing to the window's tasks."""
