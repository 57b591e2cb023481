"""The live view for a terminal, and plain lines for a log."""

import threading
from contextlib import suppress

import numpy as np
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from monitor.cli.output import HEADLINE, printable, say, warn
from monitor.emotion.state import LAYER_WORDS
from monitor.engine.indices import INDICES
from monitor.session.alarms import describe_error
from monitor.session.session import Session
from monitor.session.snapshot import Snapshot

_REFRESH_S = 0.25
_LINE_EVERY_S = 5.0
_SHOWN = ("hr_recent_bpm", *HEADLINE, "schf_low_hz", "schf_high_hz", "arousal")
_TREND_POINTS = 30


def show_in_terminal(session: Session, interrupted: threading.Event) -> None:
    """Return when the session has ended, or at `interrupted`."""
    console = Console()
    try:
        if console.is_terminal:
            _show_live(console, session, interrupted)
        else:
            _show_lines(session, interrupted)
    except (Exception, SystemExit) as error:
        # Losing the terminal, or the pipe after it, is no reason to stop recording. rich exits on that.
        with suppress(OSError):
            warn(f"The view has stopped ({describe_error(error)}), but the session goes on. Ctrl-C ends it.")
    while _goes_on(session, interrupted):
        pass


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _goes_on(session: Session, interrupted: threading.Event) -> bool:
    return not interrupted.is_set() and not session.wait(_REFRESH_S)


def _show_live(console: Console, session: Session, interrupted: threading.Event) -> None:
    bars = "▁▂▃▄▅▆▇█" if console.encoding.startswith("utf") and not console.legacy_windows else "_.-=*#"
    urgent: set[str] = set()
    with Live(console=console, auto_refresh=False, transient=True) as live:
        while _goes_on(session, interrupted):
            snapshot = session.snapshot()
            live.update(_panel(session, snapshot, bars), refresh=True)
            urgent, before = {alarm.topic for alarm in snapshot.alarms if alarm.urgent}, urgent
            if urgent - before:
                console.bell()


def _show_lines(session: Session, interrupted: threading.Event) -> None:
    next_s = 0.0
    told: set[tuple[str, str]] = set()
    while _goes_on(session, interrupted):
        snapshot = session.snapshot()
        # An alarm whose text merely counts up is told once.
        active = {(alarm.topic, alarm.text[:12]): alarm for alarm in snapshot.alarms}
        for key in active.keys() - told:
            warn(f"{'ALARM' if active[key].urgent else 'Warning'}: {active[key].text}")
        told = set(active)
        if snapshot.now_s >= next_s:
            next_s = snapshot.now_s + _LINE_EVERY_S
            cells = [
                f"{INDICES[name].label}: {_reading(snapshot, name)}" for name in (*HEADLINE[:4], "arousal")
            ]
            say(
                " | ".join(
                    [clock_text(snapshot.now_s) + _simulated(session), *cells, f"State: {_state(snapshot)}"]
                )
            )


def _panel(session: Session, snapshot: Snapshot, bars: str) -> RenderableType:
    table = Table.grid(padding=(0, 2))
    for name in _SHOWN:
        available = snapshot.reading(name).value is not None
        value = Text(_reading(snapshot, name), "bold" if available else "dim")
        table.add_row(
            INDICES[name].label, value, Text(_sparkline(session, name, bars) if available else "", "cyan")
        )
    table.add_row("State", Text(printable(_state(snapshot)), "bold" if snapshot.emotion.state else "dim"))

    lines = [Text(printable(a.text), "bold white on red" if a.urgent else "yellow") for a in snapshot.alarms]
    if (layer := snapshot.emotion.layer) is not None:
        lines.append(Text(printable(f"{LAYER_WORDS[layer]}. {snapshot.emotion.caveat}"), "dim"))
    if snapshot.row and snapshot.row.resp_source == "ecg":
        lines.append(Text("Breathing is derived from the ECG.", "yellow"))
    if position := snapshot.protocol:
        block = f"Block {position.number} of {position.count}: {position.block.name}, {position.left_s:.0f} s left."
        lines.append(Text(printable(f"{block} {position.block.instruction}")))
    if (recording := snapshot.recording) and not recording.failing:
        lines.append(
            Text(f"Recording to {recording.path} ({recording.free_bytes / 1e9:.1f} GB free)", "green")
        )
    settings = session.plan.settings
    return Panel(
        Group(table, *lines),
        title=Text(printable(f"{session.name}{_simulated(session)}  {clock_text(snapshot.now_s)}")),
        subtitle=f"{settings.window_s:g} s window, {settings.profile} profile. Ctrl-C stops.",
    )


def _reading(snapshot: Snapshot, name: str) -> str:
    value, reason = snapshot.reading(name)
    if value is None:
        return reason
    provisional = snapshot.row and snapshot.row.provisional and name not in ("hr_recent_bpm", "arousal")
    return INDICES[name].format(value) + (" (provisional)" if provisional else "")


def _state(snapshot: Snapshot) -> str:
    return snapshot.emotion.state or snapshot.emotion.reason


def _simulated(session: Session) -> str:
    return " (SIMULATED)" if session.plan.simulated else ""


def _sparkline(session: Session, name: str, bars: str) -> str:
    values = session.trends.series(name)[1][::-4][:_TREND_POINTS][::-1]
    if not np.isfinite(values).any():
        return ""
    levels = (values - np.nanmin(values)) / (np.nanmax(values) - np.nanmin(values) or 1) * (len(bars) - 1)
    return "".join(bars[round(level)] if np.isfinite(level) else " " for level in levels)
