import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from drivers.ring import Ring


@given(st.integers(1, 40), st.lists(st.tuples(st.integers(0, 60), st.booleans()), max_size=25))
def test_a_reader_gets_every_sample_or_a_count_of_those_it_lost(capacity, steps):
    ring, cursor = Ring(capacity), 0
    for count, reads in steps:
        numbers = ring.written + np.arange(count, dtype=float)
        ring.write(numbers / 10, numbers)
        if reads:
            read = ring.read(cursor)
            assert read.overrun == max(0, ring.written - cursor - capacity)
            np.testing.assert_array_equal(read.values, np.arange(cursor + read.overrun, ring.written))
            np.testing.assert_array_equal(read.times_s, read.values / 10)
            cursor = read.cursor
    np.testing.assert_array_equal(ring.newest(3).values, np.arange(ring.written)[-min(3, capacity) :])
