"""Which states the built-in layers show for people who are only resting.

The spreads were measured on these same people, so the figures flatter the display if anything.

Run: python -m tools.validation.resting_states
"""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from drivers.source import Marker
from monitor.engine.row import Row
from monitor.engine.segments import BASELINE
from monitor.engine.settings import Settings
from monitor.session.offline import analyse
from tools.fit_emotion import resting
from tools.public_data import data_folder

SETTINGS = Settings(step_s=5.0)
REST_S = 480.0


def state_shares_pct(data: Path) -> dict[str, float]:
    """Count only windows that no longer overlap the baseline."""
    states: Counter[str] = Counter()
    for opened, from_s in resting(data):
        rows: list[Row] = []
        marked = replace(opened.recording, markers=(Marker(from_s, BASELINE, SETTINGS.baseline_s),))
        analyse(replace(opened, recording=marked), SETTINGS, duration_s=from_s + REST_S, on_row=rows.append)
        first_s = from_s + SETTINGS.baseline_s + SETTINGS.window_s
        states.update(row.emotion.state or "no state" for row in rows if row.time_s >= first_s)
    return {state: 100 * count / states.total() for state, count in states.most_common()}


def main() -> None:
    print("| State | Share of the time |\n|---|---|")
    for state, share_pct in state_shares_pct(data_folder()).items():
        print(f"| {state} | {share_pct:.1f} % |")


if __name__ == "__main__":
    main()
