"""The thread that writes ``recording.xdf``. It depends on neither the analysis nor the window."""

import os
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from drivers.errors import InputError
from drivers.files.xdf.writer import XdfWriter
from drivers.source import Chunk, Event
from monitor.session.alarms import Alarms, describe_error
from monitor.session.bus import MOST_SAMPLES_SET_ASIDE, Reader
from monitor.session.folders import new_session_folder, rescue_folder

WRITE_EVERY_S = 0.25
LOW_DISK_BYTES = 500_000_000

_SYNC_EVERY_S = 5.0

MakeWriter = Callable[[BinaryIO], XdfWriter]


class _File:
    """A new XDF file, and the events that it has not accepted yet."""

    def __init__(self, path: Path, make_writer: MakeWriter) -> None:
        self.path = path
        self.unwritten: list[Event] = []
        self._file = path.open("xb", buffering=0)
        try:
            self._writer = make_writer(self._file)
        except OSError:
            self._file.close()
            path.unlink()
            raise
        self.header_bytes = self._file.tell()

    def write(self, events: list[Event]) -> None:
        self.unwritten += events
        if self.unwritten:
            self._writer.write(self.unwritten)
            self.unwritten = []

    def sync(self) -> None:
        """A write outlives the program; only this makes it outlive a power cut."""
        os.fsync(self._file.fileno())

    def close(self, *, footers: bool = True) -> None:
        """A file without footers reads just the same, with a note that it was cut short."""
        with suppress(OSError), self._file:
            if footers and not self.unwritten:
                self._writer.finish()
            self.sync()


class Recorder:
    """When the disk refuses data, it is held and offered again, and also goes to a rescue file elsewhere."""

    def __init__(self, path: Path, reader: Reader, make_writer: MakeWriter, alarms: Alarms) -> None:
        try:
            self._main = _File(path, make_writer)
        except OSError as error:
            raise InputError(
                f"Cannot create {path}: {describe_error(error)}. Choose another output folder."
            ) from None
        self.path = path
        self.failing = False
        self.free_bytes = shutil.disk_usage(path.parent).free
        self._reader = reader
        self._make_writer = make_writer
        self._alarms = alarms
        self._rescue: _File | None = None
        self._dropped = False
        self._synced_host_s = 0.0
        self.thread = threading.Thread(target=self._run, name="rhomax recorder", daemon=True)

    def discard(self) -> None:
        """Remove the empty file of a session that never started."""
        self._main.close()
        self.path.unlink()

    def _run(self) -> None:
        try:
            while (events := self._reader.take(WRITE_EVERY_S)) is not None:
                self._store(events)
                self._reader.pause(WRITE_EVERY_S)
            self._store([])
        except Exception as error:
            self.failing = True
            self._alarms.set("disk", f"RECORDING HAS STOPPED: {describe_error(error)}.", urgent=True)
        finally:
            self._main.close()
            if self._rescue:
                self._rescue.close(footers=False)
                if self._main.unwritten:
                    self._join_up(self._rescue)

    def _join_up(self, rescue: _File) -> None:
        """Put what the disk did take in front of the rescued signal, so that one file holds the session."""
        whole = rescue.path.with_suffix(".whole.xdf")
        try:
            shutil.copyfile(self.path, whole)
            with rescue.path.open("rb") as rest, whole.open("ab") as file:
                rest.seek(rescue.header_bytes)
                shutil.copyfileobj(rest, file)
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            with suppress(OSError):
                whole.unlink()
            return
        text = (
            f"{self.path} stops where the disk refused it. The whole session is in {whole}: keep that file."
        )
        self._alarms.set("disk", text, urgent=True)
        with suppress(OSError):
            rescue.path.unlink()
            # An empty file may fit where no byte does.
            self.path.with_name(f"INCOMPLETE - see {whole.name}.txt").write_text(text, encoding="utf-8")

    def _store(self, events: list[Event]) -> None:
        try:
            self._main.write(events)
            self._check_disk()
        except OSError as error:
            self.failing = True
            where = self._rescue_copy(events)
            self._limit_memory()
            cause = f"NOT RECORDING to {self.path}: {describe_error(error)}."
            self._alarms.set("disk", f"{cause} Free some space or reconnect the disk. {where}", urgent=True)
            return
        if self._rescue:
            self._rescue.close()
            self._rescue = None
        self.failing = False
        self._alarms.set("disk", "")
        if self._dropped or self._reader.overruns:
            text = f"The disk was unavailable for too long, and {self.path.name} has a gap. See {rescue_folder()}."
            self._alarms.set("lost", text, urgent=True)

    def _check_disk(self) -> None:
        if time.perf_counter() - self._synced_host_s < _SYNC_EVERY_S:
            return
        self._main.sync()
        self._synced_host_s = time.perf_counter()
        with suppress(OSError):
            self.free_bytes = shutil.disk_usage(self.path.parent).free
        low = self.free_bytes < LOW_DISK_BYTES
        self._alarms.set(
            "space", f"Only {self.free_bytes / 1e6:.0f} MB are left on the recording's disk." if low else ""
        )

    def _rescue_copy(self, events: list[Event]) -> str:
        try:
            if self._rescue is None:
                rescue_folder().mkdir(parents=True, exist_ok=True)
                name = new_session_folder(rescue_folder(), self.path.parent.name).name
                self._rescue = _File(rescue_folder() / f"{name}.xdf", self._make_writer)
                events = self._main.unwritten or events
            self._rescue.write(events)
        except OSError:
            return "The signal is held in memory only, until the session ends."
        return f"The signal since then is safe in {self._rescue.path}."

    def _limit_memory(self) -> None:
        for file in filter(None, (self._main, self._rescue)):
            if sum(len(e.values) for e in file.unwritten if isinstance(e, Chunk)) > MOST_SAMPLES_SET_ASIDE:
                file.unwritten = [event for event in file.unwritten if not isinstance(event, Chunk)]
                self._dropped = True
