import numpy as np

from monitor.emotion.state import Emotion
from monitor.engine.row import Curves, Row
from monitor.engine.status import Status
from monitor.session.trends import MOST_POINTS, Trends


def test_a_long_session_is_thinned_evenly_and_keeps_its_states():
    trends = Trends()
    for second in range(1, 20_001):
        emotion = Emotion("relaxed" if second <= 10_000 else "aroused")
        trends.add(Row(float(second), Status.OK, {"hr_bpm": second}, False, "belt", 0.0, Curves(), emotion))
    times_s, hr_bpm, rho_max = trends.series("hr_bpm", "rho_max")
    assert MOST_POINTS / 2 <= len(times_s) <= MOST_POINTS
    assert set(np.diff(times_s)) == {8}
    np.testing.assert_array_equal(hr_bpm, times_s)
    assert np.isnan(rho_max).all()
    assert trends.states() == [(0, 9993, "relaxed"), (9993, 19_993, "aroused")]
