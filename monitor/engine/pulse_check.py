"""Notices a pulse wave in the channel that is meant to hold the ECG."""

from dsp.beats import looks_like_pulse_wave
from dsp.kernel import Floats

PROBE_S, PROBES = 10.0, 5


def is_pulse_wave(values: Floats, rate_hz: float) -> bool:
    """Whether most 10 s parts of up to `PROBES` have that shape."""
    size = round(PROBE_S * rate_hz)
    starts = range(0, min(len(values) - size // 2, size * PROBES), size)
    return 2 * sum(looks_like_pulse_wave(values[start : start + size], rate_hz) for start in starts) > len(
        starts
    )


def pulse_finding(channel_name: str, where: str) -> str:
    return f"Channel {channel_name!r} of {where} has the shape of a pulse wave, not of an ECG"
