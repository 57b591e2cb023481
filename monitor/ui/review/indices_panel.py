"""The whole recording's indices, with the edits and without."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QGridLayout, QLabel, QWidget

from monitor.engine.indices import INDICES, Needs
from monitor.engine.row import Measurement
from monitor.engine.status import Status, explain
from monitor.ui.controls import label
from monitor.ui.words import tip

SHOWN = (
    *("hr_bpm", "sdnn_ms", "rmssd_ms", "pnn50_pct", "sd1_ms", "sd2_ms"),
    *("resp_hz", "rho_max", "lfn_schf", "ratio_schf"),
    *("nn_count", "usable_pct", "corrected_pct"),
)
PENDING, MISSING = "…", "–"


class IndicesPanel(QWidget):
    def __init__(self, unedited: Measurement, *, has_belt: bool) -> None:
        super().__init__()
        self._has_belt = has_belt
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(12)
        grid.setColumnStretch(0, 1)
        right = Qt.AlignmentFlag.AlignRight
        grid.addWidget(label("Now"), 0, 1, right)
        grid.addWidget(label("Unedited", muted=True), 0, 2, right)
        grid.setColumnMinimumWidth(1, self.fontMetrics().horizontalAdvance("0000000"))
        self.values: dict[str, QLabel] = {}
        for line, name in enumerate(SHOWN, 1):
            index, before = INDICES[name], label(muted=True)
            title = label(f"{index.label} ({index.unit})" if index.unit else index.label, muted=True)
            title.setToolTip(tip(index.meaning))
            self.values[name] = label(bold=True)
            _show(before, name, unedited)
            grid.addWidget(title, line, 0)
            grid.addWidget(self.values[name], line, 1, right)
            grid.addWidget(before, line, 2, right)
        self.caution = label(wrap=True)
        grid.addWidget(self.caution, len(SHOWN) + 1, 0, 1, 3)

    def refresh(self, whole: Measurement | None) -> None:
        """None while the newest edit is not counted in yet."""
        if whole is not None:
            self.caution.setText(_cautions(whole, has_belt=self._has_belt))
        for name, cell in self.values.items():
            if whole is None:
                cell.setText(PENDING)
            else:
                _show(cell, name, whole)


def _cautions(whole: Measurement, *, has_belt: bool) -> str:
    sentences = {
        "Breathing is derived from the ECG, which is less certain.": "resp_hz" in whole.values
        and not has_belt,
        "Not coupled: ρmax may be chance.": "rho_max" in whole.values and whole.values.get("coupled") == 0,
    }
    return "\n".join(sentence for sentence, holds in sentences.items() if holds)


def _show(cell: QLabel, name: str, whole: Measurement) -> None:
    index = INDICES[name]
    if name in whole.values:
        cell.setText(f"{whole.values[name]:.{index.digits}f}")
        cell.setToolTip(tip(index.meaning))
        return
    lacks_beats = index.needs is Needs.BEATS or whole.status is Status.OK
    cell.setText(MISSING)
    cell.setToolTip(tip(f"Not available: {'too few normal beats' if lacks_beats else explain(whole.status)}"))
