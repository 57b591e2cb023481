"""Asks for what a file does not say of itself: its rate, its channels, a second file."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtWidgets import QLineEdit

from drivers.errors import InputError
from monitor.session.options import Options
from monitor.ui import flow
from monitor.ui.banners import Banner
from monitor.ui.controls import STRETCH, Elided, button, card, centred, column, heading, row, set_font
from monitor.ui.form import Form
from monitor.ui.screen import Screen
from monitor.ui.setup.fields import ANALYSIS, FILE
from monitor.ui.words import field_title, without_flags

if TYPE_CHECKING:
    from monitor.ui.window import Window


class OpenScreen(Screen):
    def __init__(self, shell: Window, path: Path, options: Options, problem: str = "") -> None:
        super().__init__(shell)
        self.title = path.name
        self._path = path
        self.problem = Banner()
        self.problem.text.setText(without_flags(problem))
        self.file_form, self.analysis_form = Form(FILE), Form(ANALYSIS)
        for form in (self.file_form, self.analysis_form):
            form.fill(vars(options))
            for edit in form.findChildren(QLineEdit):
                edit.returnPressed.connect(self._open)
        name = Elided(f"Open {path.name}")
        set_font(name, 1.7, bold=True)
        forms = row(
            card(heading("Signals"), self.file_form, STRETCH),
            card(heading("Analysis"), self.analysis_form, STRETCH),
            spacing=14,
        )
        back = button("Start screen", lambda: flow.show_start(shell))
        buttons = row(back, STRETCH, button("Open", self._open, look="primary"))
        where = Elided(str(path.parent), muted=True, keep_end=True)
        self.setLayout(centred(column(name, where, spacing=2), self.problem, forms, buttons))
        self.problem.setVisible(bool(problem))
        self.apply_theme()

    def enter(self) -> None:
        """Put the cursor in the field that the problem names first."""
        problem = self.problem.text.text()
        places = {name: problem.find(f"“{field_title(name)}”") for name in self.file_form.inputs}
        if named := [name for name, place in places.items() if place >= 0]:
            self.file_form.inputs[min(named, key=places.__getitem__)].setFocus()

    def apply_theme(self) -> None:
        self.problem.tint(self.shell.theme.warning)

    def _open(self) -> None:
        try:
            options = Options.of(self.file_form.values() | self.analysis_form.values())
        except InputError as error:
            self.shell.show_error(error)
        else:
            flow.open_path(self.shell, self._path, options)
