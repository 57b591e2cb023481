"""A preview's traces: the ECG and the belt with their quality lights, and under them the other channels."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QScrollBar, QSizePolicy, QWidget

from drivers.channels import NO_BELT, guess_resp
from drivers.source import Channel
from monitor.session.preview import Preview, Quality
from monitor.ui.banners import Banner
from monitor.ui.controls import RIGHT, Elided, column, label, row, set_style
from monitor.ui.form import Choice
from monitor.ui.panels.plot import NOTHING
from monitor.ui.panels.signal_plot import SignalPlot
from monitor.ui.tasks import Job
from monitor.ui.theme import Theme

if TYPE_CHECKING:
    from monitor.ui.window import Window

_FRAME_MS, _JUDGE_EVERY_MS = 66, 500
_ECG_SPAN_S, _BELT_SPAN_S, _OTHER_SPAN_S = 8.0, 30.0, 8.0
_OTHERS_IN_VIEW = 4
_MOST_TROUBLES = 2


class Role(QWidget):
    """Each entry of `choice` holds the option's value and the channel to draw."""

    def __init__(self, title: str, theme: Theme, colour: str, span_s: float) -> None:
        super().__init__()
        self._theme = theme
        self.choice = Choice()
        self.choice.setAccessibleName(title)
        self.light = Elided()
        self.light.setAlignment(RIGHT)
        self.plot = _make_plot(theme, colour, span_s, x_axis=True)
        name = label(title, bold=True)
        name.setMinimumWidth(6 * self.fontMetrics().height())
        self.setLayout(layout := column(row(name, self.choice, self.light), self.plot))
        layout.setStretchFactor(self.plot, 1)

    @property
    def option(self) -> str | None:
        return self._entry[0]

    @property
    def channel(self) -> int | None:
        return self._entry[1]

    def select(self, channel: int | None) -> None:
        places = range(self.choice.count())
        self.choice.setCurrentIndex(next((at for at in places if self.choice.itemData(at)[1] == channel), -1))

    def judge(self, quality: Quality) -> None:
        theme = self._theme
        sign, colour = {True: ("✓", theme.good), False: ("✕", theme.danger), None: ("○", theme.muted)}[
            quality.good
        ]
        self.light.say(f"{sign} {quality.text}")
        set_style(self.light, f"QLabel {{ color: {colour}; font-weight: bold; }}")

    @property
    def _entry(self) -> tuple[str | None, int | None]:
        return self.choice.currentData() or (None, None)


class ChannelView(QWidget):
    def __init__(
        self,
        shell: Window,
        preview: Preview,
        ecg: str | None,
        resp: str | None,
        chosen: Callable[[str | None, str | None], None],
    ) -> None:
        """`chosen` is told the options that select what is shown, now and whenever that changes."""
        super().__init__()
        self._shell, self._preview, self._chosen = shell, preview, chosen
        self._judging: Job | None = None
        theme = shell.theme
        self.heart = Role("ECG", theme, theme.heart, _ECG_SPAN_S)
        self.belt = Role("Respiration", theme, theme.breathing, _BELT_SPAN_S)
        self._trouble = Banner()
        self._trouble.tint(theme.warning)
        self._others_title = label("Other channels, which are recorded too", muted=True)
        self._others = [
            (Elided(), _make_plot(theme, theme.muted, _OTHER_SPAN_S))
            for _ in range(min(_OTHERS_IN_VIEW, len(preview.channels)))
        ]
        self._scroll = QScrollBar()
        self._scroll.setPageStep(_OTHERS_IN_VIEW)
        self._lay_out()
        self._offer_channels(ecg, resp)
        for role in (self.heart, self.belt):
            role.choice.currentIndexChanged.connect(self._take_choice)
        self._take_choice()
        self._timers = QTimer(self), QTimer(self)
        for timer, slot, every_ms in zip(
            self._timers, (self._draw, self._judge), (_FRAME_MS, _JUDGE_EVERY_MS), strict=True
        ):
            timer.timeout.connect(slot)
            timer.start(every_ms)

    def stop(self) -> None:
        for timer in self._timers:
            timer.stop()
        if self._judging:
            self._judging.cancelled = True

    def _lay_out(self) -> None:
        line_px = self.fontMetrics().height()
        for name, plot in self._others:
            name.setFixedWidth(13 * line_px)
            plot.setFixedHeight(round(2.4 * line_px))
        others = row(column(*(row(*pair) for pair in self._others), spacing=2), self._scroll)
        source = Elided(self._preview.name, muted=True)
        self.setLayout(
            layout := column(source, self._trouble, self.heart, self.belt, self._others_title, others)
        )
        layout.setStretchFactor(self.heart, 4)
        layout.setStretchFactor(self.belt, 3)

    def _offer_channels(self, ecg: str | None, resp: str | None) -> None:
        """A remembered choice that this device does not have gives way to the guess."""
        preview, channels = self._preview, self._preview.channels
        guess = preview.guess()
        selection = preview.guess(ecg, resp) or preview.guess(ecg) or preview.guess(None, resp) or guess
        self.belt.choice.addItem("None: derive it from the ECG", (NO_BELT, None))
        names = [channel.name for channel in channels]
        for number, channel in enumerate(channels):
            option = channel.name if channel.name and names.count(channel.name) == 1 else str(number + 1)
            for role in (self.heart, self.belt):
                role.choice.addItem(_title(number, channel), (option, number))
        self.belt.select(selection.resp if selection else guess_resp(channels))
        self.heart.select(selection.ecg[0] if selection else None)
        if guess and len(guess.ecg) > 1:
            self.heart.choice.addItem(f"The clearest of {len(guess.ecg)} leads", (None, guess.ecg[0]))
            if selection and len(selection.ecg) > 1:
                self.heart.choice.setCurrentIndex(len(channels))

    def _take_choice(self) -> None:
        # With no belt among the channels, "none" is not the user's wish, and must not outlast this device.
        has_belt = self.belt.channel is not None or guess_resp(self._preview.channels) is not None
        self._chosen(self.heart.option, self.belt.option if has_belt else None)
        taken = (self.heart.channel, self.belt.channel)
        self._rest = [number for number in range(len(self._preview.channels)) if number not in taken]
        self._others_title.setVisible(bool(self._rest))
        self._scroll.setMaximum(max(0, len(self._rest) - _OTHERS_IN_VIEW))
        self._scroll.setVisible(len(self._rest) > _OTHERS_IN_VIEW)
        for place, pair in enumerate(self._others):
            for part in pair:
                part.setVisible(place < len(self._rest))
        self.heart.judge(
            Quality(False, "choose a channel") if taken[0] is None else Quality(None, "checking")
        )
        self.belt.judge(Quality(None, "less certain than a belt" if taken[1] is None else "checking"))

    def _draw(self) -> None:
        for role in (self.heart, self.belt):
            self._draw_channel(role.plot, role.channel)
        for (name, plot), number in zip(self._others, self._rest[self._scroll.value() :], strict=False):
            name.say(_title(number, self._preview.channels[number]))
            self._draw_channel(plot, number)

    def _draw_channel(self, plot: SignalPlot, channel: int | None) -> None:
        plot.reason = "no channel is chosen" if channel is None else ""
        samples = (NOTHING, NOTHING) if channel is None else self._preview.recent(channel, plot.span_s)
        plot.show_samples(*samples, self._preview.now_s)

    def _judge(self) -> None:
        preview, ecg, belt = self._preview, self.heart.channel, self.belt.channel
        self._trouble.list_messages([alarm.text for alarm in preview.alarms.active()], _MOST_TROUBLES)

        def assess(_: object) -> list[tuple[Role, int, Quality]]:
            checks = ((self.heart, ecg, preview.ecg_quality), (self.belt, belt, preview.belt_quality))
            return [(role, channel, check(channel)) for role, channel, check in checks if channel is not None]

        def show(verdicts: list[tuple[Role, int, Quality]]) -> None:
            self._judging = None
            for role, channel, quality in verdicts:
                if role.channel == channel:
                    role.judge(quality)

        def fail(error: Exception) -> None:
            self._judging = None
            self._shell.show_error(error)

        if not self._judging:
            self._judging = self._shell.tasks.run(assess, show, fail)


def _make_plot(theme: Theme, colour: str, span_s: float, *, x_axis: bool = False) -> SignalPlot:
    plot = SignalPlot(theme, colour, span_s, x_axis=x_axis, right_em=1.2)
    plot.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Ignored)
    plot.set_em(plot.fontMetrics().height())
    return plot


def _title(number: int, channel: Channel) -> str:
    return f"{number + 1}  {channel.name}" + (f"  ({channel.rate_hz:g} Hz)" if channel.rate_hz else "")
