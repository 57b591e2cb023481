"""Heartbeats from an ECG, as it streams in, and how far to trust them."""

from dsp.beats.detector import MAX_DELAY_S, MIN_RATE_HZ, POOR_SCORE, BeatDetector, Detections, detect_beats
from dsp.beats.quality import Fault, find_fault, lead_quality, looks_like_pulse_wave

__all__ = [
    "MAX_DELAY_S",
    "MIN_RATE_HZ",
    "POOR_SCORE",
    "BeatDetector",
    "Detections",
    "Fault",
    "detect_beats",
    "find_fault",
    "lead_quality",
    "looks_like_pulse_wave",
]
