"""Before a recording: choose the device, check its signal, name the participant."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtWidgets import QCheckBox, QFileDialog, QFrame

from drivers.errors import InputError
from drivers.registry import DeviceChoice, connect
from monitor.session.options import Options
from monitor.ui import flow
from monitor.ui.controls import action, action_button, card, heading, row, scroll_to, scrolled
from monitor.ui.form import Form
from monitor.ui.memory import for_anyone
from monitor.ui.screen import Screen
from monitor.ui.setup.device_form import DeviceForm
from monitor.ui.setup.fields import ANALYSIS, TOML_FILES, session_fields
from monitor.ui.setup.signal_check import SignalCheck
from monitor.ui.tasks import Job

if TYPE_CHECKING:
    from monitor.session.preview import Preview
    from monitor.session.session import Session
    from monitor.ui.window import Window

_SIDE_WIDTH_EM = 22


class ConnectScreen(Screen):
    title = "Connect"

    def __init__(self, shell: Window, options: Options) -> None:
        super().__init__(shell)
        self._first_options = options
        self._preview: Preview | None = None
        self._further_devices: tuple[DeviceChoice, ...] = ()
        self.devices = DeviceForm(shell), DeviceForm(shell)
        self.second = QCheckBox("The belt is on a second device")
        self.second.toggled.connect(self.devices[1].setVisible)
        self.check = SignalCheck(shell)
        self.session_form, self.analysis_form = Form(session_fields()), Form(ANALYSIS)

        connecting = action(self, "Connect or disconnect", self._connect_or_disconnect, "F5")
        self._starting = action(self, "Start recording", self._start, "Ctrl+R")
        load = action(self, "Load settings…", self._load, "Ctrl+L")
        save = action(self, "Save settings…", self._save, "Ctrl+S")
        self.menus = {"File": [load, save], "Session": [connecting, self._starting]}
        self.connect_button = action_button(connecting, "Connect", look="primary")
        start = action_button(self._starting, "●  Start recording", look="danger")
        for main in (self.connect_button, start):
            main.setMinimumHeight(round(2.4 * self.fontMetrics().height()))

        devices = scrolled(self.devices[0], self.second, self.devices[1])
        for form in self.devices:
            form.searched.connect(partial(scroll_to, devices))
        files = row(action_button(load), action_button(save))
        session = scrolled(self.session_form, heading("Analysis", 1.0), self.analysis_form, files)
        self.setLayout(
            row(
                self._side(card(heading("1  Device"), devices, self.connect_button)),
                card(heading("2  Signal"), self.check),
                self._side(card(heading("3  Session"), session, start)),
                margins=(10, 10),
                spacing=10,
            )
        )
        self.devices[1].hide()
        self._show_preview(None)

    def enter(self) -> None:
        # The kernels load while the forms are filled in.
        self.shell.tasks.run(flow.load_kernels, lambda _: None)
        try:
            self._fill(self._first_options)
        except InputError as error:
            self.shell.show_error(error)

    def apply_theme(self) -> None:
        self.check.show_preview(self._preview)

    def leave(self) -> None:
        self._disconnect()

    def options(self) -> Options:
        options = Options.of(self.session_form.values() | self.analysis_form.values())
        return replace(options, ecg=self.check.ecg, resp=self.check.resp, devices=self._choices())

    def _side(self, side: QFrame) -> QFrame:
        side.setFixedWidth(_SIDE_WIDTH_EM * self.fontMetrics().height())
        return side

    def _choices(self) -> tuple[DeviceChoice, ...]:
        if not self.second.isChecked():
            return (self.devices[0].choice(),)
        return (*(form.choice() for form in self.devices), *self._further_devices)

    def _fill(self, options: Options) -> None:
        self.session_form.fill(vars(replace(options, sessions=options.sessions or options.out)))
        self.analysis_form.fill(vars(options))
        self.check.ecg, self.check.resp = options.ecg, options.resp
        self.second.setChecked(len(options.devices) > 1)
        self._further_devices = options.devices[len(self.devices) :]
        for form, choice in zip(self.devices, options.devices, strict=False):
            form.fill(choice)

    def _connect_or_disconnect(self) -> None:
        if self._preview:
            self._disconnect()
            return
        try:
            choices = self._choices()
        except InputError as error:
            self.shell.show_error(error)
            return

        def open_preview(job: Job) -> Preview:
            flow.load_kernels(job)
            from monitor.session.preview import Preview

            return Preview(connect(choices))

        def show(preview: Preview) -> None:
            self._show_preview(preview)
            self.shell.memory.keep_options(replace(self.shell.memory.options, devices=choices))
            self.session_form.inputs["participant"].setFocus()

        self.shell.work("Connecting.", open_preview, show, discard=lambda preview: preview.close())

    def _disconnect(self) -> None:
        if self._preview:
            self.shell.tasks.release(self._preview.close)
        self._show_preview(None)

    def _show_preview(self, preview: Preview | None) -> None:
        self._preview = preview
        self.check.show_preview(preview)
        self._starting.setEnabled(preview is not None)
        for part in (*self.devices, self.second):
            part.setEnabled(preview is None)
        self.connect_button.setText("Disconnect" if preview else "Connect")
        self.connect_button.setProperty("primary", preview is None)
        if style := self.connect_button.style():
            style.unpolish(self.connect_button)
            style.polish(self.connect_button)

    def _start(self) -> None:
        shell, preview = self.shell, self._preview
        assert preview is not None
        try:
            options = self.options()
            self.check.require_choice(preview)
        except InputError as error:
            shell.show_error(error)
            return

        def start(job: Job) -> Session:
            from monitor.session.start import start_live

            return start_live(options, source=preview.hand_over(), run_protocol=False)

        def show(session: Session) -> None:
            flow.show_running(shell, session, options)
            shell.memory.keep_options(options)

        def refuse(error: Exception) -> None:
            if not preview.running:
                self._disconnect()
            shell.show_error(error)

        shell.work("Starting the recording.", start, show, refuse, flow.end, may_cancel=False)

    def _load(self) -> None:
        def fill(options: Options) -> None:
            code = self.session_form.inputs["participant"].property("text")
            if self._preview and options.devices and options.devices != self._choices():
                self._disconnect()
            self._fill(replace(options, participant=options.participant or code))
            self.check.show_preview(self._preview)

        if name := QFileDialog.getOpenFileName(self, "Load settings", "", TOML_FILES)[0]:
            self.shell.work("Loading the settings.", lambda _: Options.load(Path(name)), fill)

    def _save(self) -> None:
        try:
            options = for_anyone(self.options())
        except InputError as error:
            self.shell.show_error(error)
            return
        if name := QFileDialog.getSaveFileName(self, "Save settings", "settings.toml", TOML_FILES)[0]:
            path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
            saved = f"The settings are in {path}. Load them here, or give them to a command with --config."
            self.shell.work(
                "Saving the settings.", lambda _: options.save(path), lambda _: self.shell.say(saved)
            )
