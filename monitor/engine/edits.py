"""A reviewer's corrections to the beats of one recording."""

from dataclasses import dataclass, replace
from typing import Self

MATCH_S = 0.05
"""An edit applies to the detection within this time of it, so edits outlast small changes to the detector."""


@dataclass(frozen=True)
class Edits:
    """Each change returns new edits, so undoing is keeping the old ones."""

    deleted_s: tuple[float, ...] = ()
    added_s: tuple[float, ...] = ()
    excluded_s: tuple[tuple[float, float], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.deleted_s or self.added_s or self.excluded_s)

    def delete(self, time_s: float) -> Self:
        return replace(
            self,
            added_s=_without(self.added_s, time_s),
            deleted_s=tuple(sorted((*_without(self.deleted_s, time_s), time_s))),
        )

    def add(self, time_s: float) -> Self:
        """Put a beat here, in place of any that is within `MATCH_S`."""
        return replace(self, added_s=tuple(sorted((*_without(self.added_s, time_s), time_s))))

    def move(self, from_s: float, to_s: float) -> Self:
        return self.delete(from_s).add(to_s)

    def exclude(self, start_s: float, end_s: float) -> Self:
        touching = [span for span in self.excluded_s if span[0] <= end_s and start_s <= span[1]]
        joined = (
            min([start_s, *(span[0] for span in touching)]),
            max([end_s, *(span[1] for span in touching)]),
        )
        return replace(self, excluded_s=tuple(sorted({*self.excluded_s} - {*touching} | {joined})))

    def include(self, time_s: float) -> Self:
        """Take back the exclusion that covers `time_s`."""
        return replace(self, excluded_s=tuple(s for s in self.excluded_s if not s[0] <= time_s <= s[1]))


def _without(times_s: tuple[float, ...], time_s: float) -> tuple[float, ...]:
    return tuple(other_s for other_s in times_s if abs(other_s - time_s) > MATCH_S)
