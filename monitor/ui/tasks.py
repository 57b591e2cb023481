"""Work that blocks runs on threads of its own, and its result comes back on the window's."""

import threading
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from PyQt5.QtCore import QObject, Qt, pyqtSignal

Result = TypeVar("Result")
Failed = Callable[[Exception], None]


class CancelledError(Exception):
    """Ends a job whose result is no longer wanted."""


class Job:
    """What a piece of work says of its progress."""

    def __init__(self, text: str = "") -> None:
        self.text = text
        self.share: float | None = None
        self.cancelled = False

    def tell(self, text: str) -> None:
        self.text = text

    def advance(self, share: float) -> None:
        if self.cancelled:
            raise CancelledError
        self.share = share


class Tasks(QObject):
    _ended = pyqtSignal()

    def __init__(self, failed: Failed, parent: QObject) -> None:
        super().__init__(parent)
        self._failed = failed
        self._wanted: set[Job] = set()
        self._running = 0
        self._posting = threading.Lock()
        self._endings: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._ended.connect(self._take_ending, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]

    @property
    def idle(self) -> bool:
        return not self._running

    def run(
        self,
        work: Callable[[Job], Result],
        done: Callable[[Result], object],
        failed: Failed | None = None,
        discard: Callable[[Result], object] | None = None,
    ) -> Job:
        """Once the job is cancelled, neither `done` nor `failed` is called, and `discard` gets any result."""
        job = Job()
        self._wanted.add(job)

        def succeed(result: Result) -> None:
            self._wanted.discard(job)
            if not job.cancelled:
                done(result)
            elif discard:
                self.release(partial(discard, result))

        def fail(error: Exception) -> None:
            self._wanted.discard(job)
            if not job.cancelled:
                (failed or self._failed)(error)

        self._start(partial(work, job), succeed, fail)
        return job

    def release(self, close: Callable[[], object]) -> None:
        """Run something that must not be cancelled."""
        self._start(close, lambda _: None, self._failed)

    def cancel_all(self) -> None:
        for job in self._wanted:
            job.cancelled = True

    def wait(self) -> None:
        """Block until all work has ended. Needs no event loop."""
        while self._running:
            self._end(self._endings.get())

    def _start(self, work: Callable[[], Any], succeed: Callable[[Any], None], fail: Failed) -> None:
        def run() -> None:
            try:
                ending = partial(succeed, work())
            except Exception as error:
                ending = partial(fail, error)
            with self._posting:
                self._endings.put(ending)
                self._ended.emit()

        threading.Thread(target=run, name="rhomax window task", daemon=True).start()
        self._running += 1

    def _take_ending(self) -> None:
        if not self._endings.empty():
            self._end(self._endings.get())

    def _end(self, ending: Callable[[], None]) -> None:
        # The thread must be through with this object before it can be reported idle, and deleted.
        with self._posting:
            self._running -= 1
        ending()
