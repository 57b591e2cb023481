"""Play, pause, speed and position of a replay."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox, QWidget

from monitor.clock import clock
from monitor.session.playback import Playback
from monitor.session.snapshot import Snapshot
from monitor.ui.controls import action, action_button, label, row
from monitor.ui.running.seek_bar import SeekBar
from monitor.ui.screen import Entries
from monitor.ui.words import tip

if TYPE_CHECKING:
    from monitor.ui.window import Window

SPEEDS = (0.5, 1.0, 2.0, 5.0, 10.0, 30.0, inf)
STRIDE_S = 10.0
_JUST_PASSED_S = 2.0


class Transport(QWidget):
    def __init__(self, shell: Window, playback: Playback) -> None:
        super().__init__()
        self._shell = shell
        self._playback = playback
        self._paused = playback.source.paused
        self._target_s: float | None = None
        play = action(self, "Play or pause", self._play_or_pause, "Space")
        self.entries: Entries = [
            play,
            action(self, "Faster", lambda: self._step_speed(1), "Up"),
            action(self, "Slower", lambda: self._step_speed(-1), "Down"),
            None,
            action(self, "10 s on", lambda: self.seek(self._position_s + STRIDE_S), "Right", repeat=True),
            action(self, "10 s back", lambda: self.seek(self._position_s - STRIDE_S), "Left", repeat=True),
            action(self, "Next marker", self._to_next_marker, "PgDown"),
            action(self, "Previous marker", self._to_previous_marker, "PgUp"),
            action(self, "To the start", lambda: self.seek(0.0), "Home"),
        ]
        self.play = action_button(play, "Pause", look="primary")
        self.play.setMinimumWidth(6 * self.fontMetrics().height())
        self.speed = QComboBox()
        self.speed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.speed.setToolTip(tip("Speed (Up, Down)"))
        for speed in sorted({*SPEEDS, playback.source.speed}):
            self.speed.addItem("max" if speed == inf else f"{speed:g}×", speed)
            if speed == playback.source.speed:
                self.speed.setCurrentIndex(self.speed.count() - 1)
        self.speed.currentIndexChanged.connect(self._steer)
        self.bar = SeekBar(playback.duration_s, playback.opened.recording.markers, shell.theme)
        self.bar.sought.connect(self.seek)
        self.time = label(muted=True)
        # The bar must keep its length as the digits change.
        longest = clock(playback.duration_s)
        self.time.setMinimumWidth(self.fontMetrics().horizontalAdvance(f" {longest} / {longest}"))
        self.setLayout(row(self.play, self.speed, self.bar, self.time))

    @property
    def seeking(self) -> bool:
        return self._target_s is not None

    def refresh(self, snapshot: Snapshot) -> None:
        ended = snapshot.finished and not self.seeking
        self.play.setText("Again" if ended else "Play" if self._paused else "Pause")
        self.bar.refresh(self._position_s, self._shell.theme)
        self.time.setText(f"{clock(self._position_s)} / {clock(self._playback.duration_s)}")

    def seek(self, time_s: float) -> None:
        """One seek runs at a time, and the newest wish follows it."""
        busy, self._target_s = self.seeking, min(max(0.0, time_s), self._playback.duration_s)
        if not busy:
            self._run_seek(self._target_s)

    @property
    def _position_s(self) -> float:
        """Where the replay is, or is about to be."""
        if self._target_s is not None:
            return self._target_s
        source = self._playback.source
        return min(max(source.position_s, source.skip_to_s), self._playback.duration_s)

    def _run_seek(self, time_s: float) -> None:
        def done(_: None) -> None:
            self._steer()
            if self._target_s is None or self._target_s == time_s:
                self._target_s = None
            else:
                self._run_seek(self._target_s)

        def failed(error: Exception) -> None:
            self._target_s = None
            self._shell.show_error(error)

        self._shell.tasks.run(lambda _: self._playback.seek(time_s), done, failed)

    def _play_or_pause(self) -> None:
        again = self._playback.session.finished and not self.seeking
        self._paused = not (self._paused or again)
        self._steer()
        if again:
            self.seek(0.0)

    def _steer(self) -> None:
        source = self._playback.source
        source.speed, source.paused = self.speed.currentData(), self._paused

    def _step_speed(self, step: int) -> None:
        self.speed.setCurrentIndex(min(max(self.speed.currentIndex() + step, 0), self.speed.count() - 1))

    def _to_next_marker(self) -> None:
        markers = self._playback.opened.recording.markers
        if later_s := [marker.time_s for marker in markers if marker.time_s > self._position_s]:
            self.seek(min(later_s))

    def _to_previous_marker(self) -> None:
        markers, before_s = self._playback.opened.recording.markers, self._position_s - _JUST_PASSED_S
        self.seek(max((marker.time_s for marker in markers if marker.time_s < before_s), default=0.0))
