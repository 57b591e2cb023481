"""Speed of the beat detector beside sleepecg's C detector, in processor time.

python -m tools.benchmarks.beats
"""

import time
from collections.abc import Callable

import numpy as np

from dsp.beats import BeatDetector, detect_beats
from dsp.kernel import Floats
from tools.public_data import data_folder
from tools.validation.beats import Detector, read_arrhythmia, sleepecg_beats

_ROUNDS = 5
_CHUNK = 10


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _million_a_second(detector: Detector, signals: list[Floats], rate_hz: float) -> float:
    return sum(map(len, signals)) / 1e6 / _seconds(lambda: [detector(signal, rate_hz) for signal in signals])


def main() -> None:
    records = read_arrhythmia(data_folder())
    signals, rate_hz = [record.ecg for record in records], records[0].rate_hz
    detectors = (detect_beats, sleepecg_beats)
    for detector in detectors:
        detector(signals[0], rate_hz)
    # Taking turns exposes both to the same load on the machine.
    rounds = [
        [_million_a_second(detector, signals, rate_hz) for detector in detectors] for _ in range(_ROUNDS)
    ]
    ours, theirs = np.median(rounds, axis=0)
    print(f"MIT-BIH: rhomax {ours:.1f}, sleepecg {theirs:.1f} million samples/s ({ours / theirs:.2f} times)")

    for minutes in (10, 100):
        noise = np.random.default_rng(0).normal(size=round(minutes * 60 * rate_hz))
        speed = np.median([_million_a_second(detect_beats, [noise], rate_hz) for _ in range(_ROUNDS)])
        print(f"{minutes} minutes of white noise: {speed:.1f} million samples/s")

    live, chunks = BeatDetector(rate_hz), signals[0].reshape(-1, _CHUNK)
    each_s = _seconds(lambda: [live.push(chunk) for chunk in chunks]) / len(chunks)
    print(f"Chunks of {_CHUNK} samples: {1e6 * each_s:.1f} microseconds each")


if __name__ == "__main__":
    main()
