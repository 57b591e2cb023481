"""Heartbeats from an ECG as it streams in, and how far to trust them."""

from dsp.beats.detector import (
    MAX_DELAY_S,
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    POOR_SCORE,
    BeatDetector,
    Detections,
    detect,
    detect_beats,
)
from dsp.beats.faults import Fault, find_fault
from dsp.beats.quality import lead_quality, looks_like_pulse_wave

__all__ = [
    "MAX_DELAY_S",
    "MAX_RATE_HZ",
    "MIN_RATE_HZ",
    "POOR_SCORE",
    "BeatDetector",
    "Detections",
    "Fault",
    "detect",
    "detect_beats",
    "find_fault",
    "lead_quality",
    "looks_like_pulse_wave",
]
