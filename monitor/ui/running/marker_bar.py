"""Markers, named segments and the baseline. A marker's time is that of its first key, not of its last."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QMenu, QShortcut, QWidget

from drivers.errors import InputError
from drivers.source import Marker
from monitor.clock import clock
from monitor.session.protocol import check_segment_name
from monitor.session.session import Session
from monitor.ui.controls import action, action_button, column, label, row
from monitor.ui.form import Field, Form
from monitor.ui.screen import Entries
from monitor.ui.words import caption, shorten

if TYPE_CHECKING:
    from monitor.ui.window import Window

KEYS = range(1, 10)
_UNNAMED_SEGMENT = "segment"


class MarkerBar(QWidget):
    def __init__(self, shell: Window, session: Session) -> None:
        super().__init__()
        self._shell = shell
        self._session = session
        self._stamp_s: float | None = None
        self._naming_segment = False
        self._segment = ""
        self._said = "Type a note, or press 1 to 9"
        self._last_marker_count = 0

        self.field = QLineEdit()
        self.field.setAccessibleName("Marker text")
        self.field.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.field.setMinimumWidth(17 * self.fontMetrics().height())
        self.field.textEdited.connect(self._stamp_typing)
        self.field.returnPressed.connect(self.commit)
        QShortcut(Qt.Key.Key_Escape, self.field, self._rest, context=Qt.ShortcutContext.WidgetShortcut)

        marker = action(self, "Marker with a note", self._begin_marker, "M")
        segment = action(self, "Start or end a segment", self._toggle_segment, "S")
        baseline = action(self, "Take baseline", session.take_baseline, "Ctrl+B")
        self._keys = [action(self, "", partial(self._mark_key, key), str(key)) for key in KEYS]
        keys = QMenu("Marker keys", self)
        keys.addActions([*self._keys, action(self, "Name the keys…", self._name_keys)])
        self.entries: Entries = [marker, keys, segment, baseline]
        self.segment_button = action_button(segment, "Segment")
        seconds = f"{session.plan.settings.baseline_s:g} s"
        self.setLayout(
            row(
                action_button(marker, "Marker", help="Set a marker now; then type its text and press Enter"),
                self.field,
                self.segment_button,
                action_button(baseline, help=f"Take the next {seconds} as this person's resting state"),
            )
        )
        self._caption_keys()
        self._rest()

    def refresh(self, markers: tuple[Marker, ...]) -> None:
        """Confirm the newest marker, wherever it came from."""
        # The placeholder carries news here, so it must be easier to read than elsewhere.
        palette, muted = self.field.palette(), QColor(self._shell.theme.muted)
        if palette.color(QPalette.PlaceholderText) != muted:
            palette.setColor(QPalette.PlaceholderText, muted)
            self.field.setPalette(palette)
        if len(markers) != self._last_marker_count:
            self._last_marker_count = len(markers)
            self._said = f"✓ {clock(markers[-1].time_s)}  {markers[-1].text}"
            if self._stamp_s is None:
                self.field.setPlaceholderText(self._said)

    def commit(self, *, last_chance: bool = False) -> None:
        """Set the marker that is being typed. At the `last_chance`, a refused name does not cost its segment."""
        if self._stamp_s is None:
            return
        text = self.field.text().strip()
        if self._naming_segment:
            text = text or _UNNAMED_SEGMENT
            try:
                check_segment_name(text, "The segment")
            except InputError as error:
                if not last_chance:
                    self._shell.show_error(error)
                    return
                text = _UNNAMED_SEGMENT
            self._set_segment(text)
        self._session.mark(text or "marker", time_s=self._stamp_s)
        self._rest()

    def finish(self) -> None:
        """The session is about to end: nothing stays half typed or open."""
        self.commit(last_chance=True)
        if self._segment:
            self._toggle_segment()
        self.setEnabled(False)

    def _begin_marker(self) -> None:
        self._begin("Marker at {}: type, then Enter", naming_segment=False)

    def _toggle_segment(self) -> None:
        if self._segment:
            self._session.end_segment(self._segment)
            self._set_segment("")
        elif self._naming_segment:
            self.commit()
        else:
            self._begin("Segment from {}: name, then Enter", naming_segment=True)

    def _begin(self, prompt: str, *, naming_segment: bool) -> None:
        now_s = self._session.now_s
        # What was typed before the button was pressed is the text, and keeps its own time.
        if self.field.text().strip() and not self._naming_segment:
            self._naming_segment = naming_segment
            self.commit()
            return
        self.commit()
        self._stamp_s, self._naming_segment = now_s, naming_segment
        self.field.setPlaceholderText(prompt.format(clock(now_s)))
        self.activateWindow()
        self.field.setFocus()

    def _stamp_typing(self) -> None:
        if self._stamp_s is None:
            self._stamp_s = self._session.now_s

    def _rest(self) -> None:
        self._stamp_s, self._naming_segment = None, False
        self.field.clear()
        self.field.setPlaceholderText(self._said)
        self.field.clearFocus()

    def _set_segment(self, name: str) -> None:
        self._segment = name
        self.segment_button.setText(caption(f"End “{shorten(name)}”") if name else "Segment")

    def _key_text(self, key: int) -> str:
        return dict(enumerate(self._shell.memory.marker_keys, 1)).get(key) or f"key {key}"

    def _mark_key(self, key: int) -> None:
        self._session.mark(self._key_text(key))

    def _caption_keys(self) -> None:
        for key, entry in zip(KEYS, self._keys, strict=True):
            entry.setText(caption(self._key_text(key)))

    def _name_keys(self) -> None:
        dialog = QDialog(self)
        dialog.setWindowTitle("Marker keys")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        form = Form([Field(str(key), str, "", f"key {key}") for key in KEYS])
        form.fill({str(key): text for key, text in enumerate(self._shell.memory.marker_keys, 1)})
        buttons = QDialogButtonBox(QDialogButtonBox.Save | QDialogButtonBox.Cancel)
        buttons.accepted.connect(dialog.accept)
        buttons.rejected.connect(dialog.reject)
        dialog.setLayout(
            column(label("The text of the marker that each key sets."), form, buttons, margins=(14, 14))
        )

        def keep() -> None:
            self._shell.memory.marker_keys = [str(form.values().get(str(key), "")) for key in KEYS]
            self._shell.memory.save()
            self._caption_keys()

        dialog.accepted.connect(keep)
        dialog.open()
