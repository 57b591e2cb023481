"""Applies the reviewer's edits, and keeps the labels and indices in step with them."""

from collections.abc import Callable

from PyQt5.QtCore import QObject, pyqtSignal

from drivers.errors import InputError
from monitor.engine.edits import Edits
from monitor.session.review import Outcome, Review
from monitor.ui.tasks import Failed, Tasks


class Editor(QObject):
    changed = pyqtSignal()

    def __init__(
        self, review: Review, outcome: Outcome, tasks: Tasks, failed: Failed, parent: QObject
    ) -> None:
        super().__init__(parent)
        self.review = review
        self.outcome = outcome
        self.selected_s: tuple[float, float] | None = None
        """An excluded stretch, or twice a beat's time."""
        self._tasks = tasks
        self._failed = failed
        self._evaluating = False

    @property
    def settled(self) -> bool:
        """Whether the outcome is that of the newest edits."""
        return self.outcome.edits == self.review.edits

    def pick(self, time_s: float, is_beat: bool) -> None:
        self.selected_s = (time_s, time_s) if is_beat else self._exclusion_at(time_s)
        self.changed.emit()

    def add(self, time_s: float, snap: bool) -> None:
        time_s = self._place(time_s, snap)
        self._change(self.review.edits.add(time_s), (time_s, time_s))

    def move(self, from_s: float, to_s: float, snap: bool) -> None:
        to_s = self._place(to_s, snap)
        self._change(self.review.edits.move(from_s, to_s), (to_s, to_s))

    def exclude(self, start_s: float, end_s: float) -> None:
        edits = self.review.edits.exclude(start_s, end_s)
        self._change(edits, next(span for span in edits.excluded_s if span[0] <= start_s <= span[1]))

    def remove_selected(self) -> None:
        """Delete the beat, or take back the exclusion."""
        if self.selected_s:
            edits, (start_s, end_s) = self.review.edits, self.selected_s
            self._change(edits.delete(start_s) if start_s == end_s else edits.include(start_s), None)

    def undo(self) -> None:
        self._apply(self.review.undo, None)

    def redo(self) -> None:
        self._apply(self.review.redo, None)

    def _exclusion_at(self, time_s: float) -> tuple[float, float] | None:
        return next((span for span in self.review.edits.excluded_s if span[0] <= time_s <= span[1]), None)

    def _place(self, time_s: float, snap: bool) -> float:
        return self.review.snap(time_s, self.outcome.beats.times_s) if snap else time_s

    def _change(self, edits: Edits, selected_s: tuple[float, float] | None) -> None:
        self._apply(lambda: self.review.change(edits), selected_s)

    def _apply(self, step: Callable[[], None], selected_s: tuple[float, float] | None) -> None:
        try:
            step()
        except InputError as error:
            self._failed(error)
            return
        self.selected_s = selected_s
        self._evaluate()

    def _evaluate(self) -> None:
        """One evaluation runs at a time, and edits made meanwhile share the next."""
        if not (self.settled or self._evaluating):
            self._evaluating, edits = True, self.review.edits
            self._tasks.run(lambda _: self.review.evaluate(edits), self._adopt, self._give_up)
        self.changed.emit()

    def _adopt(self, outcome: Outcome) -> None:
        self.outcome, self._evaluating = outcome, False
        self._evaluate()

    def _give_up(self, error: Exception) -> None:
        self._evaluating = False
        self._failed(error)
