import pytest

from drivers.source import Marker
from monitor.engine.segments import find_segments


@pytest.mark.parametrize(
    ("markers", "expected"),
    [
        ([(10, "a"), (40, "b")], [("a", 10, 40), ("b", 40, 100)]),
        ([(10, "a", 5), (40, "b", 500)], [("a", 10, 15), ("b", 40, 100)]),
        ([(10, "Joy_start"), (20, "cough"), (40, "joy_end")], [("Joy", 10, 40)]),
        ([(10, "start film"), (40, "END"), (50, "b")], [("film", 10, 40), ("b", 50, 100)]),
        ([(0, "a"), (30, "a end"), (30, "a"), (60, "a end")], [("a", 0, 30), ("a", 30, 60)]),
        (
            [(0, "rest"), (10, "baseline", 30), (20, "task")],
            [("rest", 0, 20), ("baseline", 10, 40), ("task", 20, 100)],
        ),
        ([(5, "bus stop"), (100, "late"), (200, "later")], [("bus stop", 5, 100)]),
    ],
)
def test_segments_from_markers(markers, expected):
    assert find_segments([Marker(*marker) for marker in markers], 100) == expected
