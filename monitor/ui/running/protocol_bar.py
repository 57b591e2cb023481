"""Starts a protocol, counts its blocks down, and says what to do in each."""

from __future__ import annotations

from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtWidgets import QFileDialog, QWidget

from monitor.clock import clock
from monitor.session.protocol import EXAMPLE_PROTOCOL, Position, Protocol, load_protocol
from monitor.session.session import Session
from monitor.ui.controls import Elided, action, action_button, label, row
from monitor.ui.screen import Entries
from monitor.ui.setup.fields import TOML_FILES
from monitor.ui.words import counted, shorten

if TYPE_CHECKING:
    from monitor.ui.window import Window


class ProtocolBar(QWidget):
    def __init__(self, shell: Window, session: Session) -> None:
        super().__init__()
        self._shell = shell
        self._session = session
        self._protocol = session.plan.protocol
        self._position: Position | None = None
        self._ended = False
        self._toggle = action(self, "Start or abort the protocol", self._start_or_abort, "Ctrl+P")
        self._loaders = [
            action(self, "Load a protocol…", self._choose),
            action(self, "Load the example protocol", lambda: self._load(EXAMPLE_PROTOCOL)),
        ]
        self.entries: Entries = [self._toggle, *self._loaders]
        self.button = action_button(self._toggle, "Start protocol")
        self.countdown = label(scale=1.2, bold=True)
        self.instruction = Elided()
        self.setLayout(row(self.button, self.countdown, self.instruction, spacing=12))
        self.refresh(None)

    def refresh(self, position: Position | None) -> None:
        self._ended |= self._position is not None and position is None
        self._position = position
        self._toggle.setEnabled(self._protocol is not None)
        self.button.setVisible(self._protocol is not None)
        self.button.setText("Abort protocol" if position else "Start protocol")
        self.countdown.setVisible(position is not None)
        for loader in self._loaders:
            loader.setEnabled(position is None)
        if position:
            block, number, count, left_s, following = position
            self.countdown.setText(f"{shorten(block.name)}  {clock(ceil(left_s))}")
            then = f"then {following.name}" if following else "the last"
            self.instruction.say(f"{block.instruction}   Block {number} of {count}, {then}.".strip())
        elif self._protocol:
            blocks = self._protocol.blocks
            length = f"{counted(len(blocks), 'block')}, {clock(sum(block.duration_s for block in blocks))}"
            self.instruction.say(f"{self._protocol.name}: {'ended' if self._ended else length}")

    def _start_or_abort(self) -> None:
        if self._session.snapshot().protocol:
            detail = "The current block ends now. Any recording goes on."
            self._shell.ask("Abort the protocol?", detail, "Abort", "Go on", self._session.abort_protocol)
        elif self._protocol:
            self._session.start_protocol(self._protocol)

    def _choose(self) -> None:
        # A timed session may end, and this bar be deleted, while the dialog is open.
        if name := QFileDialog.getOpenFileName(self._shell, "Load a protocol", "", TOML_FILES)[0]:
            self._load(Path(name))

    def _load(self, path: Path) -> None:
        self._shell.tasks.run(lambda _: load_protocol(path), self._adopt)

    def _adopt(self, protocol: Protocol) -> None:
        self._protocol, self._ended = protocol, False
