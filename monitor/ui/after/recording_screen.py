"""One recording, just made or just opened, and the ways on: review, report, replay, export."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFormLayout, QLayout

from monitor.clock import clock
from monitor.session.playback import Playback
from monitor.ui import flow
from monitor.ui.after.outputs import ExportDialog, make_report, make_report_as, reveal
from monitor.ui.after.recorded import Recorded
from monitor.ui.banners import Banner
from monitor.ui.controls import (
    STRETCH,
    Elided,
    action,
    action_button,
    button,
    card,
    centred,
    label,
    paint_badge,
    row,
    set_font,
    simulated_badge,
    tile,
)
from monitor.ui.screen import Screen
from monitor.ui.setup.open_screen import OpenScreen
from monitor.ui.words import counted, describe_settings

if TYPE_CHECKING:
    from monitor.ui.window import Window

_MOST_NOTES = 5


class RecordingScreen(Screen):
    def __init__(self, shell: Window, recorded: Recorded) -> None:
        super().__init__(shell)
        self.recorded = recorded
        self.title = recorded.name
        ending = recorded.ending
        headline = Elided(ending.headline if ending else recorded.name)
        set_font(headline, 1.7, bold=True)
        self._simulated = simulated_badge()
        self.troubles, self.notes = Banner(), Banner()
        notes = dict.fromkeys((*recorded.opened.notes, *(ending.notes if ending else ())))
        facts = card(self._list_facts())
        top = row(headline, self._simulated)
        self.setLayout(
            centred(top, self.troubles, facts, self.notes, self._offer_ways(), self._offer_exits())
        )
        for banner, lines in ((self.troubles, ending.troubles if ending else ()), (self.notes, notes)):
            banner.line.setContentsMargins(14, 8, 14, 8)
            banner.list_messages(list(lines), _MOST_NOTES)
        self._simulated.setVisible(recorded.opened.recording.simulated)
        self.apply_theme()

    def apply_theme(self) -> None:
        theme = self.shell.theme
        self.troubles.tint(theme.danger)
        self.notes.tint(theme.warning)
        paint_badge(self._simulated, theme.warning, theme.background)

    def _list_facts(self) -> QLayout:
        recorded, recording = self.recorded, self.recorded.opened.recording
        started = f", from {recording.started_at:%Y-%m-%d %H:%M}" if recording.started_at else ""
        model = f", model {recorded.options.model.name}" if recorded.options.model else ""
        folder = recorded.session_folder
        facts = {
            "Folder" if folder else "File": (place := folder or recorded.opened.path) and place.absolute(),
            "Length": f"{clock(recording.duration_s)}{started}, {counted(len(recording.markers), 'marker')}",
            "Signals": recorded.opened.choice,
            "Analysis": describe_settings(recorded.settings) + model,
        }
        table = QFormLayout()
        table.setHorizontalSpacing(18)
        table.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, fact in facts.items():
            if fact:
                table.addRow(label(name, muted=True), text := label(str(fact), wrap=True))
                text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        return table

    def _offer_ways(self) -> QLayout:
        shell, recorded = self.shell, self.recorded
        review = action(self, "Review the beats", self._review, "Ctrl+B")
        report = action(self, "Write the report", lambda: make_report(shell, recorded), "Ctrl+R")
        replay = action(self, "Replay", self._replay, "Ctrl+P")
        export = action(self, "Export…", lambda: ExportDialog(shell, recorded).open(), "Ctrl+Shift+E")
        report_as = action(self, "Save the report as…", lambda: make_report_as(shell, recorded))
        self.menus["Recording"] = [review, replay, None, report, report_as, export]
        return row(
            tile("Review", "Step through the suspect beats, and correct them.", action_button(review)),
            tile(
                "Report", "Quality, trends, spectra, tables and methods in one page.", action_button(report)
            ),
            tile("Replay", "Watch it on the dashboard, at any speed.", action_button(replay)),
            tile("Export", "Result tables, RR intervals, EDF+, CSV or BIDS.", action_button(export)),
            spacing=14,
        )

    def _offer_exits(self) -> QLayout:
        shell, recorded, path = self.shell, self.recorded, self.recorded.opened.path
        exits = row(button("Start screen", lambda: flow.show_start(shell)), STRETCH)
        if path:
            change = button(
                "Channels and settings…", lambda: shell.show_screen(OpenScreen(shell, path, recorded.options))
            )
            exits.addWidget(change)
            exits.addWidget(
                button("Show the folder", lambda: reveal(shell, recorded.session_folder or path.parent))
            )
        if recorded.ending and (options := recorded.ending.next_options):
            exits.addWidget(
                button("Next participant", lambda: flow.show_connect(shell, options), look="primary")
            )
        return exits

    def _review(self) -> None:
        from monitor.ui.review.review_screen import open_review

        open_review(self.shell, self.recorded)

    def _replay(self) -> None:
        shell, opened = self.shell, self.recorded.opened
        # Watching again must not write over results, nor publish the past as if it were live.
        options = replace(self.recorded.options, out=None, lsl_out=None, protocol_file=None, duration=None)
        shell.work(
            "Starting the replay.",
            lambda job: Playback(opened, options, job.tell),
            lambda playback: flow.show_running(shell, playback, options),
            discard=flow.end,
        )
