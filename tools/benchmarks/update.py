"""The cost of one update of a 120 s window, beside NeuroKit2's on the same signal, in processor time.

Run: python -m tools.benchmarks.update

rhomax streams: an update takes the newest second of ECG and belt, and measures the whole window. NeuroKit2
cannot stream, so its update starts from the window's raw ECG, and it is not asked for anything from the belt.
The second figure for rhomax is for the same cold start.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial

import neurokit2
import numpy as np

import rhomax
from drivers.source import Floats
from monitor.engine.warm_up import warm_up
from tools.public_data import data_folder

WINDOW_S, RATE_HZ = 120, 1000
_ROUNDS, _UPDATES = 9, 300


def _milliseconds(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    work()
    return 1000 * (time.process_time() - start_s)


def streaming_ms(ecg: Floats, belt: Floats, indices: str) -> float:
    monitor = rhomax.Monitor(RATE_HZ, RATE_HZ, indices=indices)
    first = (WINDOW_S + 2) * RATE_HZ
    monitor.push(ecg[:first], belt[:first])
    seconds = [slice(first + n * RATE_HZ, first + (n + 1) * RATE_HZ) for n in range(_UPDATES)]
    start_s = time.process_time()
    rows = [row for second in seconds for row in monitor.push(ecg[second], belt[second])]
    cost_ms = 1000 * (time.process_time() - start_s)
    assert len(rows) == _UPDATES and all("rho_max" in row.values for row in rows)
    return cost_ms / _UPDATES


def from_scratch(ecg: Floats, belt: Floats, indices: str) -> None:
    monitor = rhomax.Monitor(RATE_HZ, RATE_HZ, indices=indices, step=WINDOW_S)
    (row,) = monitor.push(ecg, belt) + monitor.finish()
    assert "rho_max" in row.values


def with_neurokit(ecg: Floats, indices: str) -> None:
    with warnings.catch_warnings(action="ignore"):
        _, peaks = neurokit2.ecg_peaks(neurokit2.ecg_clean(ecg, RATE_HZ), RATE_HZ)
        for analysis in (
            (neurokit2.hrv,) if indices == "all" else (neurokit2.hrv_time, neurokit2.hrv_frequency)
        ):
            analysis(peaks, RATE_HZ)


def main() -> None:
    ecg, belt = (
        np.load(data_folder() / "physio" / name).astype(float) for name in ("ecg2.npy", "resp2_airflow.npy")
    )
    window = slice(WINDOW_S * RATE_HZ)
    warm_up()
    print("| Indices | NeuroKit2 | rhomax, streaming | rhomax, from scratch |\n|---|---|---|---|")
    for indices in ("core", "all"):
        peer, cold = (
            partial(with_neurokit, ecg[window], indices),
            partial(from_scratch, ecg[window], belt[window], indices),
        )
        rounds = [
            (_milliseconds(peer), streaming_ms(ecg, belt, indices), _milliseconds(cold))
            for _ in range(_ROUNDS)
        ]
        peer_ms, *ours_ms = np.median(rounds[1:], axis=0)
        cells = " | ".join(f"{cost_ms:.2f} ms ({peer_ms / cost_ms:.0f} times)" for cost_ms in ours_ms)
        print(f"| {indices} | {peer_ms:.1f} ms | {cells} |")


if __name__ == "__main__":
    main()
