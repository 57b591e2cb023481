"""The ways from one screen to the next.

Screens and the analysis are imported where they are first needed, the analysis on a task's thread, so
that the start screen does not wait for them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtWidgets import QFileDialog

from drivers.errors import InputError
from monitor.session.options import Options
from monitor.ui.tasks import Job

if TYPE_CHECKING:
    from drivers.source import Chunk
    from monitor.engine.settings import Settings
    from monitor.session.opened import Opened
    from monitor.session.playback import Playback
    from monitor.session.session import Session
    from monitor.ui.window import Window

ANALYSIS_OPTIONS = ("profile", "window", "step", "baseline", "detrend", "correction", "indices", "model")


def analysis_only(options: Options) -> Options:
    """The options that decide the numbers, without those of one device or file."""
    return Options(**{name: getattr(options, name) for name in ANALYSIS_OPTIONS})


def show_start(shell: Window) -> None:
    from monitor.ui.setup.start_screen import StartScreen

    shell.show_screen(StartScreen(shell))


def show_connect(shell: Window, options: Options | None = None) -> None:
    from monitor.ui.setup.connect_screen import ConnectScreen

    shell.show_screen(ConnectScreen(shell, options or shell.memory.options))


def show_running(
    shell: Window, running: Session | Playback, options: Options, *, close_at_end: bool = False
) -> None:
    # Should the screen fail to appear, the recording goes on and still ends properly with the window.
    shell.on_finish.append(ending := lambda: end(running))
    from monitor.ui.running.running_screen import RunningScreen

    shell.show_screen(RunningScreen(shell, running, options, close_at_end))
    shell.on_finish.remove(ending)


def end(running: Session | Playback) -> None:
    """Block until its files are finished."""
    from monitor.session.playback import Playback

    if isinstance(running, Playback):
        running.close()
    else:
        running.stop()
        running.wait()


def run_demo(shell: Window) -> None:
    def start(job: Job) -> Session:
        from monitor.session.start import start_demo

        return start_demo(Options(), job.tell)

    shell.work("Starting the demo.", start, lambda demo: show_running(shell, demo, Options()), discard=end)


def choose_file(shell: Window) -> None:
    from drivers.files.registry import SUFFIXES

    kinds = f"Recordings ({' '.join(f'*{suffix}' for suffix in SUFFIXES)});;All files (*)"
    folder = str(Path(shell.memory.recent[0]).parent) if shell.memory.recent else ""
    if name := QFileDialog.getOpenFileName(shell, "Open a recording", folder, kinds)[0]:
        open_path(shell, Path(name))


def open_path(shell: Window, path: Path, options: Options | None = None) -> None:
    """Show the recording or, where it cannot be opened as it is, the form that asks for more.

    Without `options`, a session is analysed as it was recorded, and any other file as the last session was.
    """
    from monitor.ui.setup.open_screen import OpenScreen

    chosen = options or analysis_only(shell.memory.options)

    def read(job: Job) -> tuple[Opened, Settings] | None:
        nonlocal chosen
        from monitor.session.opened import open_file
        from monitor.ui.after.recorded import read_own_options

        if not path.exists():
            return None
        chosen = options or read_own_options(path) or chosen
        settings, _ = chosen.analysis()
        load_kernels(job)
        return open_file(path, chosen), settings

    def show(result: tuple[Opened, Settings] | None) -> None:
        if result is None:
            shell.show_error(InputError(f"{path} is not there. It was moved, or its disk is not connected."))
            return
        shell.memory.add_recent(path)
        show_recording(shell, result[0], chosen, result[1])

    def ask(error: Exception) -> None:
        if not isinstance(error, InputError):
            shell.show_error(error)
        else:
            shell.show_screen(OpenScreen(shell, path, chosen, str(error)))

    shell.work(f"Opening {path.name}.", read, show, ask)


def show_recording(shell: Window, opened: Opened, options: Options, settings: Settings) -> None:
    from monitor.ui.after.recorded import Recorded
    from monitor.ui.after.recording_screen import RecordingScreen

    shell.show_screen(RecordingScreen(shell, Recorded(opened, options, settings)))


def load_kernels(job: Job) -> None:
    from monitor.engine.warm_up import warm_up

    warm_up(job.tell)
    job.tell("")


def watched(opened: Opened, job: Job) -> Opened:
    """The same recording. Reading it moves the job's progress on, and ends when the job is cancelled."""
    recording = opened.recording

    def chunks(channels: Sequence[int]) -> Iterator[Chunk]:
        for chunk in recording.chunks(channels):
            if len(chunk.times_s):
                job.advance(float(chunk.times_s[-1]) / (recording.duration_s or 1.0))
            yield chunk

    return replace(opened, recording=replace(recording, chunks=chunks))
