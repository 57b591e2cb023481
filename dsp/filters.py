"""Zero-phase Butterworth filters for the 4 Hz series.

The design is written out, and tested against scipy's, because the SCHF filter changes with every
window and scipy takes longer to design it than a whole update takes to run.
"""

import numpy as np

from dsp.kernel import Floats, kernel

SERIES_RATE_HZ = 4.0
"""The rate of m(t), the RR series and the respiration."""
_PADDING_SAMPLES = 200


@kernel
def design_butterworth(order: int, low_hz: float, high_hz: float) -> Floats:
    """Return second-order sections of a band-pass or, with ``low_hz == 0``, a low-pass. `order` is even."""
    low, high = np.tan(np.pi * low_hz / SERIES_RATE_HZ), np.tan(np.pi * high_hz / SERIES_RATE_HZ)
    band_pass = low_hz > 0
    sections = np.zeros((order if band_pass else order // 2, 6))
    for row in range(len(sections)):
        pair = row // 2 if band_pass else row
        pole = np.exp(1j * np.pi * (2 * pair + order + 1) / (2 * order)) * (high - low)
        if band_pass:
            pole = pole / 2 + (1 - 2 * (row % 2)) * np.sqrt(pole * pole / 4 - low * high)
        scale = abs(1 - pole) ** 2
        gain = (high - low if band_pass else high * high) / scale
        digital = (1 + pole) / (1 - pole)
        sections[row, 0] = gain
        sections[row, 1] = 0.0 if band_pass else 2 * gain
        sections[row, 2] = -gain if band_pass else gain
        sections[row, 3] = 1.0
        sections[row, 4] = -2 * digital.real
        sections[row, 5] = abs(digital) ** 2
    return sections


@kernel
def filter_zero_phase(sections: Floats, series: Floats) -> Floats:
    """Filter forwards, then backwards, with the series mirrored at both ends.

    Mirroring keeps the local mean. The usual point reflection would turn whatever phase of a breath
    the window happens to end on into a step.
    """
    count = len(series)
    padding = min(_PADDING_SAMPLES, count - 1)
    work = np.empty(count + 2 * padding)
    for i in range(len(work)):
        at = abs(i - padding)
        work[i] = series[at if at < count else 2 * (count - 1) - at]
    for first, direction in ((0, 1), (len(work) - 1, -1)):
        for row in range(len(sections)):
            b0, b1, b2 = sections[row, 0], sections[row, 1], sections[row, 2]
            a1, a2 = sections[row, 4], sections[row, 5]
            # Start as if the first value had always been there.
            settled = work[first] * (b0 + b1 + b2) / (1 + a1 + a2)
            state1, state2 = settled - b0 * work[first], b2 * work[first] - a2 * settled
            for step in range(len(work)):
                i = first + direction * step
                value = work[i]
                work[i] = b0 * value + state1
                state1 = b1 * value - a1 * work[i] + state2
                state2 = b2 * value - a2 * work[i]
    return work[padding : padding + count].copy()


def band_pass(series: Floats, low_hz: float, high_hz: float, order: int = 4) -> Floats:
    return filter_zero_phase(design_butterworth(order, low_hz, high_hz), series)
