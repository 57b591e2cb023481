"""A running AcqKnowledge as a source, through its Network Data Transfer.

AcqKnowledge keeps a recording of its own, which may be the only one that is whole. So an acquisition is
stopped only if this source started it and is still receiving it; and once anything else has ended or
interrupted one, starting the next is left to the operator, since that can overwrite the graph.
"""

import contextlib

from drivers.biopac.control import TIMEOUT_S, Control
from drivers.biopac.edges import EdgeMarkers
from drivers.biopac.layout import Splitter, read_layout
from drivers.biopac.receiver import Receiver
from drivers.biopac.settings import AcqKnowledgeSettings
from drivers.errors import InputError, SourceLostError
from drivers.pump import Pump
from drivers.source import Channel, Event, Notice


class _Acquisition:
    """Everything that starts afresh with each connection."""

    def __init__(self, control: Control, receiver: Receiver, started_here: bool) -> None:
        tracks = receiver.layout.tracks
        self.control, self.receiver, self.started_here = control, receiver, started_here
        self.splitter = Splitter(tracks)
        self.edges = EdgeMarkers(
            {index: track.channel.name for index, track in enumerate(tracks) if track.is_digital}
        )
        self.pump = Pump("AcqKnowledge", receiver.fetch)


class AcqKnowledgeSource:
    """See `drivers.source.Source`. Time 0 is the start of the acquisition, however long after `open`."""

    reopen_when_silent = False
    """A running acquisition accepts no new connection, and one that awaits Start is silent by design."""

    def __init__(self, settings: AcqKnowledgeSettings) -> None:
        self._settings = settings
        self._data_port = settings.data_port
        self._may_start = not settings.wait
        self._was_open = False
        self._acquisition: _Acquisition | None = None

    @property
    def name(self) -> str:
        return f"AcqKnowledge at {self._settings.host}"

    def open(self) -> tuple[Channel, ...]:
        self.close()
        control = Control(self._settings.host, self._settings.port)
        running = control.is_acquiring()
        if running and not self._was_open:
            raise InputError(
                "AcqKnowledge is already acquiring, and a running acquisition cannot be joined.\n"
                "It was left alone: stop it there when you are ready, then connect again."
            )
        receiver = Receiver(control, self._data_port)
        try:
            receiver.layout = read_layout(control) if running else receiver.set_up()
            started_here = not running and self._start(control)
        except BaseException:
            receiver.close()
            raise
        self._data_port, self._was_open = receiver.port, True
        self._acquisition = _Acquisition(control, receiver, started_here)
        return tuple(track.channel for track in receiver.layout.tracks)

    def read(self, timeout_s: float) -> list[Event]:
        if self._acquisition is None:
            raise SourceLostError(f"{self.name} is not open.")
        try:
            items = self._acquisition.pump.take(timeout_s)
        except InputError as error:
            raise SourceLostError(str(error)) from error
        chunks = self._acquisition.splitter.feed(b"".join(item for item in items if isinstance(item, bytes)))
        notices = [item for item in items if isinstance(item, Notice)]
        return [*notices, *chunks, *self._acquisition.edges.find(chunks)]

    def drain(self) -> list[Event]:
        if self._acquisition is not None:
            self._acquisition.pump.stop(TIMEOUT_S)
        return self.read(0.0)

    def close(self) -> None:
        acquisition, self._acquisition = self._acquisition, None
        if acquisition is None:
            return
        try:
            if acquisition.pump.stop(TIMEOUT_S) and acquisition.started_here:
                self._stop(acquisition)
        finally:
            acquisition.receiver.close()

    def _start(self, control: Control) -> bool:
        """Return whether the running acquisition is certainly one that this call started."""
        if not self._may_start or control.is_acquiring():
            return False
        self._may_start = False
        try:
            control.call("toggleAcquisition")
        except SourceLostError:
            return False  # It may well have started: listen on, but never toggle blindly.
        return True

    def _stop(self, acquisition: _Acquisition) -> None:
        control, receiver = acquisition.control, acquisition.receiver
        with contextlib.suppress(InputError):
            if receiver.is_streaming() and control.is_acquiring() and receiver.is_streaming():
                control.call("toggleAcquisition")
                self._may_start = True
