"""Drains a link on its own thread, so that a stalled reader loses nothing and a stuck link blocks no one."""

import threading
from collections import deque
from collections.abc import Callable, Sized
from typing import Generic, TypeVar

Item = TypeVar("Item", bound=Sized)

MAX_BACKLOG_BYTES = 64 << 20
"""Beyond this the link is left to its own flow control rather than filling the memory."""
MAX_TAKE_BYTES = 1 << 16
"""A backlog is handed over in pieces, so that decoding one never takes long."""


class Pump(Generic[Item]):
    """Calls `fetch` over and over and keeps what it returns, until it raises or the pump is stopped."""

    def __init__(self, name: str, fetch: Callable[[], Item | None]) -> None:
        self._fetch = fetch
        self._items: deque[Item] = deque()
        self._backlog_bytes = 0
        self._error: Exception | None = None
        self._stopping = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def take(self, timeout_s: float) -> list[Item]:
        """Return what was fetched; after `stop`, all of it at once.

        What `fetch` raised is raised once everything before it is taken, unless the pump was stopped.
        """
        with self._changed:
            self._changed.wait_for(lambda: self._items or self._error, timeout_s)
            if self._error and not self._items and not self._stopping:
                raise self._error
            items = []
            left_bytes = 0 if self._stopping else self._backlog_bytes - MAX_TAKE_BYTES
            while self._items and self._backlog_bytes > left_bytes:
                items.append(self._items.popleft())
                self._backlog_bytes -= len(items[-1])
            self._changed.notify_all()
            return items

    def stop(self, timeout_s: float | None) -> bool:
        """Fetch no more. Return whether the call that was under way ended within `timeout_s`."""
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _run(self) -> None:
        try:
            while not self._stopping:
                if item := self._fetch():
                    self._keep(item)
        except Exception as error:  # Whatever it is, it belongs to the reader's thread.
            with self._changed:
                self._error = error
                self._changed.notify_all()

    def _keep(self, item: Item) -> None:
        with self._changed:
            self._items.append(item)
            self._backlog_bytes += len(item)
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._stopping or self._backlog_bytes < MAX_BACKLOG_BYTES)
