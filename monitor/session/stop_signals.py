"""Turns Ctrl-C and its like into a request to stop, so that a second one cannot cut short the closing of files."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def catch_stop_signals() -> Iterator[threading.Event]:
    interrupted = threading.Event()
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _NAMES if on_main_thread and hasattr(signal, name)]
    # A signal that is ignored, as under nohup, stays so.
    caught = [
        number for number in numbers if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN
    ]
    before = {number: signal.signal(number, lambda *_: interrupted.set()) for number in caught}
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
