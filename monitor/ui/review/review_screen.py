"""The ECG, its tachogram and the indices, with the tools that correct the beats."""

from __future__ import annotations

import html
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PyQt5.QtWidgets import QAction, QActionGroup, QLayout

from dsp.ectopy import Label
from monitor.engine.edits import MATCH_S, Edits
from monitor.session.review import SUSPECT, Outcome, Review
from monitor.ui import flow
from monitor.ui.after.outputs import ExportDialog, make_report
from monitor.ui.after.recorded import Recorded
from monitor.ui.after.recording_screen import RecordingScreen
from monitor.ui.beat_style import BEAT_WORDS, beat_colour
from monitor.ui.controls import (
    STRETCH,
    Elided,
    action,
    action_button,
    card,
    column,
    heading,
    label,
    paint_badge,
    row,
    set_style,
    simulated_badge,
)
from monitor.ui.review.ecg_view import EcgView, Tool
from monitor.ui.review.editor import Editor
from monitor.ui.review.indices_panel import IndicesPanel
from monitor.ui.review.tachogram import Tachogram
from monitor.ui.review.time_plot import precise_clock
from monitor.ui.screen import Screen
from monitor.ui.tasks import Job
from monitor.ui.words import counted

if TYPE_CHECKING:
    from monitor.ui.window import Window

FIRST_SPAN_S = 10.0

_GLYPHS = dict(zip((Label.NORMAL, *SUSPECT), "●◆✕▼■", strict=True))
_TOOLS = {
    Tool.SELECT: ("Select", "V", "Click a beat to select it, or drag it to move it. The wheel zooms."),
    Tool.ADD: ("Add beat", "A", "Click near an R peak. With Shift, the beat goes exactly where you click."),
    Tool.EXCLUDE: ("Exclude", "X", "Drag across the stretch that should not be analysed."),
}


class _Loaded(NamedTuple):
    review: Review
    unedited: Outcome
    outcome: Outcome


def open_review(shell: Window, recorded: Recorded) -> None:
    def load(job: Job) -> _Loaded:
        review = Review(flow.watched(recorded.opened, job), recorded.settings)
        unedited = review.evaluate(Edits())
        return _Loaded(review, unedited, review.evaluate(review.edits) if review.edits else unedited)

    shell.work(
        "Finding the beats.",
        load,
        lambda loaded: shell.show_screen(ReviewScreen(shell, recorded, loaded)),
        discard=lambda loaded: loaded.review.close(),
    )


class ReviewScreen(Screen):
    def __init__(self, shell: Window, recorded: Recorded, loaded: _Loaded) -> None:
        super().__init__(shell)
        self.title = f"Review {recorded.name}"
        self._recorded = recorded
        self.editor = editor = Editor(loaded.review, loaded.outcome, shell.tasks, shell.show_error, self)
        self._drawn: Outcome | None = None
        detected, recording = loaded.review.detected, recorded.opened.recording
        lead = recording.channels[detected.lead]
        axis = f"ECG ({lead.unit})" if lead.unit else "ECG"
        # pyqtgraph reads an axis title as HTML.
        self.ecg = EcgView(
            detected, loaded.outcome, recording.markers, html.escape(axis) if detected.has_ecg else "RR (ms)"
        )
        self.tachogram = Tachogram(max(detected.end_s, 1.0), recording.markers)
        self.indices = IndicesPanel(
            loaded.unedited.whole, has_belt=recorded.opened.selection.resp is not None
        )
        self.hint, self.selection = Elided(muted=True), label()
        self.suspects, self.saved = label(), label(muted=True, wrap=True)
        self._simulated = simulated_badge()
        self._legend = {kind: label(f"{glyph} {BEAT_WORDS[kind]}") for kind, glyph in _GLYPHS.items()}
        self._lay_out(self._make_tools())
        self._simulated.setVisible(recording.simulated)

        self.ecg.picked.connect(editor.pick)
        self.ecg.added.connect(editor.add)
        self.ecg.dragged.connect(editor.move)
        self.ecg.swept.connect(editor.exclude)
        self.ecg.moved.connect(lambda: self.tachogram.follow(self.ecg.start_s, self.ecg.span_s))
        self.tachogram.chosen.connect(self.ecg.centre_on)
        editor.changed.connect(self._refresh)
        self.apply_theme()
        self._refresh()
        self.ecg.show_stretch(0.0, FIRST_SPAN_S)

    @property
    def recorded(self) -> Recorded:
        """The recording with the edits as they are now."""
        return replace(self._recorded, opened=replace(self._recorded.opened, edits=self.editor.review.edits))

    def apply_theme(self) -> None:
        theme = self.shell.theme
        self.ecg.set_theme(theme)
        self.tachogram.set_theme(theme)
        paint_badge(self._simulated, theme.warning, theme.background)
        for kind, key in self._legend.items():
            set_style(key, f"color: {beat_colour(theme, kind)};")

    def leave(self) -> None:
        self.shell.tasks.release(self.editor.review.close)

    def _make_tools(self) -> QLayout:
        shell, editor, ecg = self.shell, self.editor, self.ecg
        back = action(
            self, "Done", lambda: shell.show_screen(RecordingScreen(shell, self.recorded)), "Ctrl+E"
        )
        report = action(self, "Write the report", lambda: make_report(shell, self.recorded), "Ctrl+R")
        export = action(self, "Export…", lambda: ExportDialog(shell, self.recorded).open(), "Ctrl+Shift+E")
        self._undo = action(self, "Undo", editor.undo, "Ctrl+Z")
        self._redo = action(self, "Redo", editor.redo, "Ctrl+Y", "Ctrl+Shift+Z")
        self._remove = action(
            self, "Delete the beat or exclusion", editor.remove_selected, "Del", "Backspace"
        )
        self._steps = [
            action(self, "Previous suspect beat", partial(self._go_to_suspect, -1), "P", repeat=True),
            action(self, "Next suspect beat", partial(self._go_to_suspect, 1), "N", repeat=True),
        ]
        group, tools = QActionGroup(self), list(map(self._make_tool, Tool))
        for tool in tools:
            group.addAction(tool)
        tools[0].trigger()
        self.menus = {
            "File": [report, export, back],
            "Edit": [self._undo, self._redo, None, *tools, None, self._remove],
            "Go": [
                *self._steps,
                None,
                action(self, "Earlier", partial(self._page, -1), "Left", repeat=True),
                action(self, "Later", partial(self._page, 1), "Right", repeat=True),
                action(self, "Zoom in", partial(ecg.zoom, 0.5), "Up", "+", repeat=True),
                action(self, "Zoom out", partial(ecg.zoom, 2.0), "Down", "-", repeat=True),
            ],
        }
        self._remove_button = action_button(self._remove, "Delete")
        groups = (
            row(action_button(self._steps[0], "Previous"), action_button(self._steps[1], "Next"), spacing=4),
            row(self.suspects, STRETCH),
            row(*map(action_button, tools), spacing=4),
            row(self._remove_button, action_button(self._undo), action_button(self._redo), spacing=4),
            row(
                action_button(report, "Report"),
                action_button(export),
                action_button(back, look="primary"),
                spacing=4,
            ),
        )
        tool_row = row(*groups, spacing=18)
        tool_row.setStretch(1, 1)
        return tool_row

    def _make_tool(self, tool: Tool) -> QAction:
        title, key, hint = _TOOLS[tool]

        def choose() -> None:
            self.ecg.set_tool(tool)
            self.hint.say(hint)

        entry = action(self, title, choose, key)
        entry.setCheckable(True)
        return entry

    def _lay_out(self, tools: QLayout) -> None:
        above_map = row(
            Elided("Click to go there. The wheel zooms.", muted=True), *self._legend.values(), spacing=14
        )
        plots = column(
            card(row(self._simulated, self.hint, self.selection), self.ecg, padding=10),
            card(above_map, self.tachogram, padding=10),
        )
        plots.setStretch(0, 5)
        plots.setStretch(1, 3)
        body = row(plots, card(heading("Whole recording"), self.indices, STRETCH, self.saved))
        body.setStretch(0, 1)
        self.setLayout(column(tools, body, margins=(10, 8)))

    def _refresh(self) -> None:
        editor, edits = self.editor, self.editor.review.edits
        self.ecg.selected_s, self.tachogram.excluded_s = editor.selected_s, edits.excluded_s
        self.ecg.set_beats(editor.outcome, edits)
        if editor.outcome is not self._drawn:
            self._drawn = editor.outcome
            self.tachogram.set_beats(editor.outcome.beats)
        self.indices.refresh(editor.outcome.whole if editor.settled else None)
        self._undo.setEnabled(editor.review.can_undo)
        self._redo.setEnabled(editor.review.can_redo)
        self._remove.setEnabled(editor.selected_s is not None)
        is_stretch = editor.selected_s and editor.selected_s[0] != editor.selected_s[1]
        self._remove_button.setText("Take back" if is_stretch else "Delete")
        for step in self._steps:
            step.setEnabled(bool(len(editor.outcome.suspects_s)))
        self.suspects.setText(self._count_suspects())
        self.selection.setText(self._describe_selection())
        self.saved.setText(self._describe_edits())

    def _count_suspects(self) -> str:
        suspects_s, selected_s = self.editor.outcome.suspects_s, self.editor.selected_s
        if not self.editor.settled:
            return "Updating…"
        if not self._recorded.settings.correction:
            return "Beat correction is off"
        if selected_s and selected_s[0] in suspects_s:
            return f"Suspect beat {suspects_s.searchsorted(selected_s[0]) + 1} of {len(suspects_s)}"
        return counted(len(suspects_s), "suspect beat")

    def _describe_selection(self) -> str:
        if self.editor.selected_s is None:
            return ""
        (start_s, end_s), beats = self.editor.selected_s, self.editor.outcome.beats
        if start_s != end_s:
            return f"Excluded from {precise_clock(start_s, 1)} to {precise_clock(end_s, 1)}"
        labels = beats.labels[beats.times_s == start_s] if self.editor.settled else []
        return ": ".join(
            [f"Beat at {precise_clock(start_s, 3)}", *(BEAT_WORDS[Label(kind)] for kind in labels)]
        )

    def _describe_edits(self) -> str:
        edits = self.editor.review.edits
        counts = (
            f"{len(edits.added_s)} added, {len(edits.deleted_s)} deleted, {len(edits.excluded_s)} excluded."
        )
        if self._recorded.opened.path is None:
            return f"{counts}\nThe demo's edits are not saved."
        return f"{counts}\nEach edit is saved at once, beside the recording and never in it."

    def _go_to_suspect(self, step: int) -> None:
        """From the selected beat if it is in view, or else from the view. The ends join up."""
        ecg, suspects_s, selected_s = self.ecg, self.editor.outcome.suspects_s, self.editor.selected_s
        from_s = ecg.start_s + ecg.span_s / 2 if ecg.start_s else 0.0
        if selected_s and ecg.start_s <= selected_s[0] <= ecg.start_s + ecg.span_s:
            from_s = selected_s[0]
        number = int(np.searchsorted(suspects_s, from_s + step * MATCH_S)) - (step < 0)
        time_s = float(suspects_s[number % len(suspects_s)])
        ecg.centre_on(time_s)
        self.editor.pick(time_s, is_beat=True)

    def _page(self, step: int) -> None:
        self.ecg.show_stretch(self.ecg.start_s + step * 0.8 * self.ecg.span_s, self.ecg.span_s)
