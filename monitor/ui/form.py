"""A form made from descriptions of its fields. An empty field means the default, which it shows in grey."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QWheelEvent
from PyQt5.QtWidgets import QCheckBox, QComboBox, QFileDialog, QFormLayout, QLineEdit, QSizePolicy, QWidget

from drivers.errors import InputError
from monitor.ui.controls import GAP_PX, button, label, row
from monitor.ui.words import field_title, tip, without_flags

FOLDER = "folder"
_LIST_SEPARATOR = ";"


class Field(NamedTuple):
    name: str
    type: type
    """``str``, ``int``, ``float``, ``bool``, ``list`` or ``Path``."""
    help: str
    default: object = None
    choices: tuple[str, ...] = ()
    unit: str = ""
    files: str = "All files (*)"
    """The filter of a path's dialog, or `FOLDER`."""
    title: str = ""


class Choice(QComboBox):
    """Takes the width that there is, and leaves the wheel to the page, so scrolling changes no setting."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            event.ignore()


class Form(QWidget):
    def __init__(self, fields: Sequence[Field]) -> None:
        super().__init__()
        self._fields = fields
        self.inputs: dict[str, QLineEdit | QComboBox | QCheckBox] = {}
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(GAP_PX - 2)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for field in fields:
            self._add(field)
        self.fill({})

    def values(self) -> dict[str, object]:
        """What differs from the defaults."""
        values = {field.name: self._value(field) for field in self._fields}
        return {name: value for name, value in values.items() if value is not None}

    def fill(self, values: Mapping[str, object]) -> None:
        """Fields that `values` leave out go back to their defaults."""
        for field in self._fields:
            self.set(field.name, values.get(field.name))

    def set(self, name: str, value: object) -> None:
        widget, field = self.inputs[name], next(field for field in self._fields if field.name == name)
        if isinstance(widget, QLineEdit):
            widget.setText(_spell(value, f"{_LIST_SEPARATOR} " if field.type is list else ","))
            return
        value = field.default if value is None else value
        if isinstance(widget, QCheckBox):
            widget.setChecked(str(value).lower() == "true")
            return
        # A choice that is not on offer stays in view, to be refused in words rather than swapped silently.
        if widget.findText(text := _spell(value).lower()) < 0:
            widget.addItem(text)
        widget.setCurrentText(text)

    def _add(self, field: Field) -> None:
        title = field.title or field_title(field.name)
        widget: QLineEdit | QComboBox | QCheckBox
        if field.type is bool:
            widget = QCheckBox(title)
            self._layout.addRow(widget)
        else:
            if field.choices:
                widget = Choice()
                widget.addItems(field.choices)
            else:
                widget = QLineEdit()
                widget.setPlaceholderText(_spell(field.default))
            line = row(widget, spacing=4)
            if field.type is Path and isinstance(edit := widget, QLineEdit):
                browse = button(
                    "…", lambda: self._browse(field, title, edit), help=f"Choose the {title.lower()}"
                )
                browse.setStyleSheet("QPushButton { padding-left: 8px; padding-right: 8px; }")
                line.addWidget(browse)
            name = label(f"{title} ({field.unit})" if field.unit else title, muted=True)
            name.setToolTip(tip(without_flags(field.help)))
            self._layout.addRow(name, line)
        widget.setToolTip(tip(without_flags(field.help)))
        widget.setAccessibleName(title)
        self.inputs[field.name] = widget

    def _value(self, field: Field) -> object:
        widget = self.inputs[field.name]
        if not isinstance(widget, QLineEdit):
            chosen = widget.isChecked() if isinstance(widget, QCheckBox) else widget.currentText() or None
            return None if chosen == field.default else chosen
        if not (text := widget.text().strip()):
            return None
        if field.type is list:
            return [part.strip() for part in text.split(_LIST_SEPARATOR) if part.strip()]
        if field.type is Path:
            # Windows' "Copy as path" puts quotes round it.
            return Path(text.strip('"'))
        if field.type is str:
            return text
        try:
            # A decimal comma is welcome, but 1,000 could mean two things.
            return field.type(text if len(text.partition(",")[2]) == 3 else text.replace(",", "."))
        except ValueError:
            widget.setFocus()
            expected = "a whole number" if field.type is int else "a number"
            raise InputError(f"“{widget.accessibleName()}” must be {expected}, not {text!r}.") from None

    def _browse(self, field: Field, title: str, edit: QLineEdit) -> None:
        if field.files == FOLDER:
            name = QFileDialog.getExistingDirectory(self, title, edit.text() or edit.placeholderText())
        else:
            name = QFileDialog.getOpenFileName(self, title, edit.text(), field.files)[0]
        if name:
            edit.setText(str(Path(name)))


def _spell(value: object, separator: str = ",") -> str:
    if isinstance(value, list | tuple):
        return separator.join(map(str, value))
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
