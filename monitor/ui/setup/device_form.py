"""Which device to connect to, and how."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QListWidget, QListWidgetItem, QWidget

from drivers.device import Found
from drivers.errors import InputError
from drivers.registry import DEVICES, DeviceChoice
from monitor.ui.controls import button, column, label
from monitor.ui.form import Choice, Form
from monitor.ui.setup.fields import device_fields
from monitor.ui.words import tip

if TYPE_CHECKING:
    from monitor.ui.window import Window

_MOST_FOUND_IN_VIEW = 5


class DeviceForm(QWidget):
    searched = pyqtSignal(QWidget)
    """With the part that shows the result, which may lie outside the view."""

    def __init__(self, shell: Window) -> None:
        super().__init__()
        self._shell = shell
        self._found: list[Found] = []
        self.kind = Choice()
        self.forms = {name: Form(device_fields(device)) for name, device in DEVICES.items()}
        for device in DEVICES.values():
            self.kind.addItem(device.title, device.name)
        self.find_button = button("", self._find)
        self.found = QListWidget()
        self.found.itemSelectionChanged.connect(self._take_found)
        self.note = label(muted=True, wrap=True)
        self.setLayout(column(self.kind, *self.forms.values(), self.find_button, self.note, self.found))
        self.kind.currentIndexChanged.connect(self._show_kind)
        self._show_kind()

    @property
    def form(self) -> Form:
        return self.forms[self.kind.currentData()]

    def choice(self) -> DeviceChoice:
        return DeviceChoice(self.kind.currentData(), self.form.values())

    def fill(self, choice: DeviceChoice) -> None:
        if choice.kind not in DEVICES:
            raise InputError(f"The settings name an unknown kind of device, {choice.kind!r}.")
        if unknown := sorted(choice.options.keys() - self.forms[choice.kind].inputs.keys()):
            raise InputError(f"The settings give the {choice.kind} device an unknown option, {unknown[0]!r}.")
        self.kind.setCurrentIndex(self.kind.findData(choice.kind))
        self.form.fill(choice.options)

    def _show_kind(self) -> None:
        device = DEVICES[self.kind.currentData()]
        for form in self.forms.values():
            form.setVisible(form is self.form)
        self.kind.setToolTip(tip(device.title))
        self.find_button.setVisible(device.discover is not None)
        self.find_button.setText("Search the network" if device.discovery_uses_network else "List the ports")
        several = any(option.repeatable for option in device.options)
        self.found.setSelectionMode(QListWidget.MultiSelection if several else QListWidget.SingleSelection)
        self._list([], "")

    def _find(self) -> None:
        if discover := DEVICES[self.kind.currentData()].discover:
            self._shell.work("Looking for devices.", lambda _: discover(), self._show_found)

    def _show_found(self, found: list[Found]) -> None:
        nothing = "Nothing was found. Check that the device is on, and that its program is running."
        self._list(found, "Click what you want to use:" if found else nothing)
        self.searched.emit(self.found if found else self.note)

    def _list(self, found: list[Found], note: str) -> None:
        self.found.clear()
        self._found = found
        for one in found:
            QListWidgetItem(one.label, self.found).setToolTip(tip(one.label))
        rows = min(len(found), _MOST_FOUND_IN_VIEW)
        self.found.setFixedHeight((self.fontMetrics().height() + 9) * rows + 16)
        self.found.setVisible(bool(found))
        self.note.setText(note)
        self.note.setVisible(bool(note))

    def _take_found(self) -> None:
        values: dict[str, object] = {}
        for index in sorted(index.row() for index in self.found.selectedIndexes()):
            for name, value in self._found[index].options.items():
                before = values.get(name)
                values[name] = (
                    before + value if isinstance(before, list) and isinstance(value, list) else value
                )
        for name, value in values.items():
            self.form.set(name, value)
