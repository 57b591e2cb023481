"""Accuracy, timing and delay of the beat detector, beside sleepecg and NeuroKit2.

python -m tools.validation.beats
"""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from drivers.simulator.ecg import synthesize_ecg
from dsp.beats import POOR_SCORE, detect, detect_beats
from dsp.kernel import Floats
from tools.public_data import data_folder
from tools.validation.matching import (
    TOLERANCE_S,
    Counts,
    Labelled,
    count_matches,
    read_channels,
    read_labelled,
    total,
)

Detector = Callable[[Floats, float], Floats]

STRIP_S = 10.0
_STRIP_EVERY_S = 60.0


def sleepecg_beats(ecg: Floats, rate_hz: float) -> Floats:
    import sleepecg

    return np.asarray(sleepecg.detect_heartbeats(ecg, rate_hz, backend="c") / rate_hz)


def neurokit_beats(ecg: Floats, rate_hz: float) -> Floats:
    import neurokit2

    with warnings.catch_warnings(action="ignore"), contextlib.suppress(IndexError):  # raised for no beats
        cleaned = neurokit2.ecg_clean(ecg, sampling_rate=rate_hz)
        return np.asarray(neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate_hz)["ECG_R_Peaks"] / rate_hz)
    return np.empty(0)


DETECTORS: dict[str, Detector] = {
    "rhomax": detect_beats,
    "sleepecg": sleepecg_beats,
    "NeuroKit2": neurokit_beats,
}


def read_arrhythmia(data: Path, lead: int = 0) -> list[Labelled]:
    """The 48 MIT-BIH records, in order."""
    return [read_labelled(header, lead) for header in sorted(data.glob("mitdb/*.hea"))]


def score(records: Iterable[Labelled], detector: Detector = detect_beats) -> Counts:
    return total(count_matches(r.beats_s, detector(r.ecg, r.rate_hz), r.unscored_s) for r in records)


def resampled(records: Iterable[Labelled], rate_hz: int) -> Iterator[Labelled]:
    for record in records:
        ecg = resample_poly(record.ecg, rate_hz, round(record.rate_hz), padtype="line")
        yield record._replace(ecg=ecg, rate_hz=rate_hz)


def strips(records: Iterable[Labelled]) -> Iterator[Labelled]:
    """Ten seconds from every minute. Beats within the tolerance of an end may be cut, and are not scored."""
    edges_s = [(-np.inf, TOLERANCE_S), (STRIP_S - TOLERANCE_S, np.inf)]
    for name, ecg, rate_hz, beats_s, unscored_s in records:
        for start_s in np.arange(0, len(ecg) / rate_hz - STRIP_S, _STRIP_EVERY_S):
            strip = ecg[round(start_s * rate_hz) : round((start_s + STRIP_S) * rate_hz)]
            near_s = beats_s[abs(beats_s - start_s) < 2 * STRIP_S] - start_s
            spans_s = [(first - start_s, last - start_s) for first, last in unscored_s]
            yield Labelled(name, strip, rate_hz, near_s, spans_s + edges_s)


def timing_errors_ms(rate_hz: float, noise_mv: float) -> Floats:
    """Detected less true time of 300 simulated beats of 1.15 mV in white noise."""
    random = np.random.default_rng(0)
    beats_s = np.cumsum(random.normal(0.8, 0.05, 300))
    times_s = np.arange(0, beats_s[-1] + 0.5, 1 / rate_hz)
    ecg = synthesize_ecg(times_s, beats_s) + random.normal(0, noise_mv, len(times_s))
    return 1000 * (detect_beats(ecg, rate_hz) - beats_s)


def delays_s(records: Iterable[Labelled]) -> Floats:
    """From each R wave to the sample that settled it."""
    found = ((detect(record.ecg, record.rate_hz), record.rate_hz) for record in records)
    return np.concatenate([(beats.decided - beats.position) / rate_hz for beats, rate_hz in found])


def motion_noise_scores(data: Path) -> list[Floats]:
    """Scores of the false beats in each channel of 30 minutes of pure electrode motion."""
    return [detect(channel, 360).score for channel in read_channels(data / "nstdb" / "em.hea")]


def _compare(title: str, records: Iterable[Labelled]) -> None:
    records = list(records)
    counts = [score(records, detector) for detector in DETECTORS.values()]
    cells = [f"{100 * c.sensitivity:.2f} / {100 * c.precision:.2f} / {100 * c.f1:.2f}" for c in counts]
    print(f"| {title} | {counts[0].found + counts[0].missed:,} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    data = data_folder()
    records = read_arrhythmia(data)
    print(
        f"Sensitivity / precision / F1, in %\n\n| Data | Beats | {' | '.join(DETECTORS)} |\n|---|---|---|---|---|"
    )
    _compare("MIT-BIH, first lead", records)
    _compare("The 24 records left out of tuning", records[1::2])
    _compare("Second lead", read_arrhythmia(data, lead=1))
    for rate_hz in (100, 1000):
        _compare(f"First lead at {rate_hz} Hz", resampled(records, rate_hz))
    _compare("First lead in 10 s strips", strips(records))
    for level_db in (12, 6, 0):
        _compare(f"Noise stress, {level_db} dB", [read_labelled(data / "nstdb" / f"118e{level_db:02}.hea")])
    print()
    for rate_hz in (100, 250, 1000):
        errors_ms = timing_errors_ms(rate_hz, noise_mv=0.05)
        print(
            f"Timing at {rate_hz} Hz, 0.05 mV of noise: mean {errors_ms.mean():.2f}, SD {errors_ms.std():.2f} ms"
        )
    median_s, high_s, longest_s = np.percentile(delays_s(records), [50, 95, 100])
    print(
        f"Delay on MIT-BIH: median {median_s:.3f} s, 95th percentile {high_s:.3f} s, longest {longest_s:.2f} s"
    )
    for scores in motion_noise_scores(data):
        print(f"Electrode motion alone: {len(scores)} beats, {(scores >= POOR_SCORE).sum()} not marked poor")


if __name__ == "__main__":
    main()
