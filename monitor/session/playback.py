"""A replay that can be paused, sped up and moved to any time."""

import threading
from dataclasses import replace
from math import inf

from drivers.replay import ReplaySource
from monitor.session.opened import Opened
from monitor.session.options import Options
from monitor.session.session import Session
from monitor.session.start import Tell, start_replay


class Playback:
    """A seek plays everything up to its target at full speed, so the numbers are those of playing through.

    Going back starts a new `session`. Only the first one writes result files.
    """

    def __init__(
        self, opened: Opened, options: Options, tell: Tell | None = None, speed: float = 1.0
    ) -> None:
        self.opened = opened
        self.options = options
        self._closed = False
        self._changing = threading.Lock()
        self.session: Session = start_replay(opened, options, tell, speed=speed)

    @property
    def source(self) -> ReplaySource:
        """Set its `speed` and `paused` to steer the replay."""
        assert self.session.replay is not None
        return self.session.replay

    @property
    def duration_s(self) -> float:
        return min(self.opened.recording.duration_s, self.options.duration or inf)

    def seek(self, time_s: float) -> None:
        """Going back blocks until the session before has ended. A closed playback stays closed."""
        with self._changing:
            source = self.source
            time_s = min(max(0.0, time_s), self.duration_s)
            if self._closed:
                return
            # A skip under way may pass a nearer target at any moment, so it is only ever lengthened.
            reached_s = max(source.position_s, source.skip_to_s)
            if reached_s <= time_s and reached_s < self.duration_s and not self.session.finished:
                source.skip_to_s = time_s
                return
            self._end_session()
            options = replace(self.options, out=None)
            self.session = start_replay(
                self.opened, options, speed=source.speed, skip_to_s=time_s, paused=source.paused
            )

    def close(self) -> None:
        with self._changing:
            self._closed = True
            self._end_session()

    def _end_session(self) -> None:
        self.session.stop()
        self.session.wait()
