"""Writes a recording's report and its exports, with the edits as they are now."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt, QUrl
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QDialog, QFileDialog

from drivers.errors import InputError
from monitor.session.folders import RESULT_SIGNATURES
from monitor.session.offline import Analysis, analyse, cannot_write
from monitor.ui.after.recorded import Recorded
from monitor.ui.banners import Offer
from monitor.ui.controls import STRETCH, button, column, heading, row
from monitor.ui.flow import watched
from monitor.ui.form import FOLDER, Field, Form
from monitor.ui.tasks import Job

if TYPE_CHECKING:
    from monitor.ui.window import Window

REPORT_NAME = "report.html"
RESULTS = "results"

_KINDS = {
    RESULTS: "Result tables: beats, windows, markers and summary",
    "rr": "RR intervals, for Kubios",
    "edf": "Signals as EDF+",
    "csv": "Signals as CSV",
    "bids": "Signals as BIDS",
}
_TICKED = (RESULTS, "rr")


def reveal(shell: Window, path: Path) -> None:
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.absolute()))):
        shell.show_error(InputError(f"This computer has no program to open {path} with."))


def make_report(shell: Window, recorded: Recorded, path: Path | None = None) -> None:
    """Beside the recording, unless a `path` is given."""
    if (target := path or recorded.beside(REPORT_NAME)) is None:
        make_report_as(shell, recorded)
        return

    def write(job: Job) -> None:
        from monitor.report import write_report

        analysis = _analyse(recorded, job)
        job.advance(1.0)
        job.text, job.share = "Drawing the report.", None
        try:
            write_report(analysis, target)
        except OSError as error:
            raise cannot_write(target.parent, error) from None

    shell.work(
        "Analysing the recording.",
        write,
        lambda _: shell.say(f"The report is in {target}", Offer("Open it", lambda: reveal(shell, target))),
        lambda error: shell.show_error(
            error, Offer("Save elsewhere…", lambda: make_report_as(shell, recorded))
        ),
    )


def make_report_as(shell: Window, recorded: Recorded) -> None:
    usual = str(recorded.beside(REPORT_NAME) or REPORT_NAME)
    if name := QFileDialog.getSaveFileName(shell, "Save the report", usual, "Web pages (*.html)")[0]:
        # The suffix also keeps a slip in the dialog from replacing a recording.
        make_report(
            shell, recorded, Path(name if name.lower().endswith((".html", ".htm")) else f"{name}.html")
        )


class ExportDialog(QDialog):
    def __init__(self, shell: Window, recorded: Recorded) -> None:
        super().__init__(shell.current)
        self._shell = shell
        self._recorded = recorded
        self.setWindowTitle("Export")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(36 * self.fontMetrics().height())
        offered = [kind for kind in _KINDS if kind in _TICKED or recorded.has_ecg]
        self.kinds = Form([Field(kind, bool, "", False, title=_KINDS[kind]) for kind in offered])
        self.kinds.fill(dict.fromkeys(_TICKED, True))
        self.place = Form([Field("folder", Path, "It is made if it does not exist.", files=FOLDER)])
        self.place.fill({"folder": _unused(recorded.beside("export") or Path.home() / "rhomax-export")})
        go = button("Export", self._export, look="primary")
        go.setDefault(True)
        buttons = row(STRETCH, button("Cancel", self.reject), go)
        title = heading("Export, with your edits")
        self.setLayout(column(title, self.kinds, self.place, buttons, margins=(16, 16), spacing=12))

    def _export(self) -> None:
        shell, recorded = self._shell, self._recorded
        kinds, folder = list(self.kinds.values()), self.place.values().get("folder")
        if not kinds or not isinstance(folder, Path):
            (self.place.inputs["folder"] if kinds else self.kinds.inputs[RESULTS]).setFocus()
            return
        self.accept()
        shell.work(
            "Exporting.",
            lambda job: _export(recorded, kinds, folder, job),
            lambda _: shell.say(
                f"The files are in {folder}", Offer("Show them", lambda: reveal(shell, folder))
            ),
        )


def _export(recorded: Recorded, kinds: Sequence[str], folder: Path, job: Job) -> None:
    from monitor.session.exporting import export_recording

    if RESULTS in kinds and any(
        (folder / name).exists() for name in RESULT_SIGNATURES if name != REPORT_NAME
    ):
        raise InputError(
            f"{folder} holds results already, and an export replaces nothing. Choose another folder."
        )
    if formats := [kind for kind in kinds if kind != RESULTS]:
        export_recording(watched(recorded.opened, job), recorded.settings, formats, folder)
    if RESULTS in kinds:
        _analyse(recorded, job, folder)


def _analyse(recorded: Recorded, job: Job, folder: Path | None = None) -> Analysis:
    settings, model = recorded.options.analysis()
    return analyse(watched(recorded.opened, job), settings, model=model, folder=folder)


def _unused(folder: Path) -> Path:
    number, free = 1, folder
    while free.exists():
        number += 1
        free = folder.with_name(f"{folder.name}_{number}")
    return free
