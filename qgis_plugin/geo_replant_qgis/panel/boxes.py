"""The boxes of a step's form, one kind for each kind of option. A box's value is plain data, to keep in the project."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsCheckableComboBox, QgsFileWidget
from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QMessageBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .. import suiting
from ..api import present
from ..catalog import Entry
from ..parameters import name_of, part_names
from ..sources import file_of
from .words import label

NONE = "\0"  # the value of a column's box if the user says that there is no such column
Items = list[tuple[str, str]]  # what each says, and its value


class Unfit(Exception):
    """A box's value cannot be used. The text says what to do."""


class Box(QWidget):
    edited = pyqtSignal()  # by the user

    def __init__(self, option: Entry, asked: Entry) -> None:
        super().__init__()
        self.option, self.asked = option, asked
        self.is_chosen = False  # otherwise it is preselected anew whenever the layers change
        self.column, self.heading = QVBoxLayout(self), QHBoxLayout()
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(1)
        self.column.addLayout(self.heading)
        self.title = label(option.label)
        self.heading.addWidget(self.title, 1)
        self.setToolTip(f"<p>{option.help.replace('<', '&lt;')}</p>")

    def value(self) -> Any:
        raise NotImplementedError

    def set(self, value: Any) -> None:
        raise NotImplementedError

    def text(self) -> str:
        return value if isinstance(value := self.value(), str) else "given"

    def refresh(self) -> None:
        """After the project's layers or the boxes above have changed."""

    def parameters(self) -> dict[str, Any]:
        """For the tool. It is asked only if the box is not empty."""
        return {name_of(self.option): self.value()}

    def choose(self, value: Any) -> None:
        self.is_chosen = True
        self.set(value)

    def answer(self, choice: str) -> None:
        """Take a choice that a question offers."""
        self.choose(choice)

    def _edit(self, *_: Any) -> None:
        self.is_chosen = True
        self.edited.emit()


class Flag(Box):
    def __init__(self, option: Entry, asked: Entry) -> None:
        super().__init__(option, asked)
        self.title.hide()
        self.tick = QCheckBox(option.label)
        self.tick.setChecked(bool(option.default))
        self.tick.clicked.connect(self._edit)
        self.heading.insertWidget(0, self.tick, 1)

    def value(self) -> bool:
        """Whether it is other than by default."""
        return self.tick.isChecked() != bool(self.option.default)

    def set(self, value: Any) -> None:
        self.tick.setChecked(bool(value) != bool(self.option.default))

    def text(self) -> str:
        return "yes" if self.tick.isChecked() else "no"

    def parameters(self) -> dict[str, Any]:
        return {name_of(self.option): self.tick.isChecked()}


class Text(Box):
    def __init__(self, option: Entry, asked: Entry) -> None:
        super().__init__(option, asked)
        self.line = QLineEdit()
        self.line.setPlaceholderText(asked.hint or ("" if option.default is None else f"Default: {option.default}"))
        self.line.textEdited.connect(self._edit)
        self.column.addWidget(self.line)

    def value(self) -> str:
        return self.line.text().strip()

    def set(self, value: Any) -> None:
        self.line.setText(value or "")

    def answer(self, choice: str) -> None:
        """Conditions add up. Any other choice is the whole value."""
        before = [self.value()] if self.option.name == "where" and self.value() else []
        self.choose(";".join([*before, choice]))

    def parameters(self) -> dict[str, Any]:
        value: Any = [self.value()] if self.option.kind == "key" else self.value()
        if self.option.kind in ("number", "integer"):
            value = _number(value, self.option.label, self.option.kind == "integer")
        return {name_of(self.option): value}


class Ratio(Box):
    def __init__(self, option: Entry, asked: Entry) -> None:
        super().__init__(option, asked)
        self.title.setText(option.part_labels[0])
        self.lines = [QLineEdit(), QLineEdit()]
        for widget in (self.lines[0], label(option.part_labels[1]), self.lines[1]):
            self.column.addWidget(widget)
        for line in self.lines:
            line.textEdited.connect(self._edit)

    def value(self) -> list[str]:
        texts = [line.text().strip() for line in self.lines]
        return texts if any(texts) else []

    def set(self, value: Any) -> None:
        for line, text in zip(self.lines, value or ["", ""]):
            line.setText(text)

    def parameters(self) -> dict[str, Any]:
        return dict(zip(part_names(self.option), map(_number, self.value(), self.option.part_labels)))


def _number(text: str, name: str, is_whole: bool = False) -> float:
    """With a point or a comma for decimals. 1,200 could be either of two numbers."""
    if not re.fullmatch(r"-?\d+" if is_whole else r"nan|-?(?![1-9]\d{0,2},\d{3}$)\d*[.,]?\d+", text):
        example = "a whole number" if is_whole else "a number, such as 1200 or 1.25"
        raise Unfit(f"“{name}” must be {example}." + (f" '{text}' is not." if text else ""))
    return float(text.replace(",", "."))


class File(Box):
    def __init__(self, option: Entry, asked: Entry) -> None:
        super().__init__(option, asked)
        self.path = QgsFileWidget()
        if option.kind == "folder":
            self.path.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.path.fileChanged.connect(self._edit)
        self.column.addWidget(self.path)

    def value(self) -> str:
        return self.path.filePath()

    def set(self, value: Any) -> None:
        self.path.blockSignals(True)
        self.path.setFilePath(value or "")
        self.path.blockSignals(False)


class Listed(Box):
    """One of a list, or several. Its value is a list either way."""

    def __init__(self, option: Entry, asked: Entry, several: bool = False) -> None:
        super().__init__(option, asked)
        self.list, self.row = QgsCheckableComboBox() if several else QComboBox(), QHBoxLayout()
        self.list.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.list.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.list.installEventFilter(self)
        if isinstance(self.list, QgsCheckableComboBox):
            self.list.setDefaultText(asked.hint)
            self.list.checkedItemsChanged.connect(self._edit)
        else:
            self.list.activated.connect(self._edit)
        self.row.addWidget(self.list, 1)
        self.column.addLayout(self.row)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        """The wheel scrolls the form. Over a list it would change the choice unnoticed."""
        if is_wheel := event.type() == event.Type.Wheel:
            event.ignore()
        return bool(is_wheel)

    def items(self) -> Items:
        return [(choice, choice) for choice in self.option.choices]

    def suggested(self) -> str | None:
        return None

    def value(self) -> list[str]:
        if isinstance(self.list, QgsCheckableComboBox):
            return list(self.list.checkedItemsData())
        return [value] if (value := self.list.currentData()) else []

    def set(self, value: Any) -> None:
        values, items = [value] if isinstance(value, str) else list(value or ()), self.items()
        self.list.blockSignals(True)
        self.list.clear()
        if isinstance(self.list, QgsCheckableComboBox):
            for at, (text, own) in enumerate(items):
                self.list.addItem(text, own)
                self.list.setItemCheckState(at, Qt.CheckState.Checked if own in values else Qt.CheckState.Unchecked)
            present(self.list.lineEdit()).setText(", ".join(self.list.checkedItems()) or self.asked.hint)
        else:
            for text, own in [(self.asked.hint, ""), *items]:
                self.list.addItem(text, own)
            self.list.setCurrentIndex(max(self.list.findData(values[0]), 0) if len(values) == 1 else 0)
        self.list.blockSignals(False)

    def text(self) -> str:
        return ", ".join(text for text, value in self.items() if value in self.value())

    def refresh(self) -> None:
        self.set(before := self.value())
        self.is_chosen &= self.value() == before  # or what was chosen is gone
        if not self.is_chosen:
            self.set(self.suggested())

    def parameters(self) -> dict[str, Any]:
        return {name_of(self.option): self.option.choices.index(self.value()[0])}


class Layers(Listed):
    def __init__(self, option: Entry, asked: Entry) -> None:
        super().__init__(option, asked, option.kind in ("sources", "rasters"))
        self.are_rasters = option.kind.startswith("raster")
        self.browse = QToolButton()
        self.browse.setText("…")
        self.browse.setToolTip("Open a file")
        self.browse.clicked.connect(self._browse)
        self.row.addWidget(self.browse)

    def items(self) -> Items:
        layers = suiting.layers(self.are_rasters)
        names = [layer.name() for layer in layers]
        places = [f" ({file.parent.name})" if (file := file_of(layer)) else "" for layer in layers]
        return [
            (name + (place if names.count(name) > 1 else ""), it.id()) for name, place, it in zip(names, places, layers)
        ]

    def suggested(self) -> str | None:
        return layer.id() if (layer := suiting.layer(self.asked.rule or self.option.rule)) is not None else None

    def layers(self) -> list[Any]:
        return [layer for id in self.value() if (layer := present(QgsProject.instance()).mapLayer(id)) is not None]

    def parameters(self) -> dict[str, Any]:
        return {name_of(self.option): self.value() if self.option.kind.endswith("s") else self.value()[0]}

    def open(self, paths: list[Path]) -> None:
        """Choose these files, which are added to the project if it lacks them."""
        self.choose([layer.id() for path in paths if (layer := self._loaded(path)) is not None])

    def _loaded(self, path: Path) -> QgsMapLayer | None:
        if known := [layer for layer in suiting.layers(self.are_rasters) if file_of(layer) == path]:
            return known[0]
        layer = QgsRasterLayer(str(path), path.stem) if self.are_rasters else QgsVectorLayer(str(path), path.stem)
        if not layer.isValid() and path.suffix.lower() == ".csv":  # QGIS's usual reader wants two columns
            address = f"{QUrl.fromLocalFile(str(path)).toString()}?type=csv&geomType=none&detectTypes=no"
            layer = QgsVectorLayer(address, path.stem, "delimitedtext")
        if not layer.isValid():
            QMessageBox.warning(self, "geo_replant", f"QGIS cannot open {path.name} for “{self.option.label}”.")
        elif len(present(layer.dataProvider()).subLayers()) > 1 and not self.are_rasters:
            text = f"{path.name} has several layers or sheets. Drag it into QGIS, and choose the one that you need."
            QMessageBox.information(self, "geo_replant", text)
        else:
            return present(QgsProject.instance()).addMapLayer(layer)
        return None

    def _browse(self) -> None:
        if self.option.kind.endswith("s"):
            names = QFileDialog.getOpenFileNames(self, self.option.label)[0]
        else:
            names = list(filter(None, QFileDialog.getOpenFileName(self, self.option.label)[:1]))
        if names:
            self.open(list(map(Path, names)))
            self._edit()


class Columns(Listed):
    def __init__(self, option: Entry, asked: Entry, sources: Callable[[Entry], list[Any]]) -> None:
        super().__init__(option, asked, option.kind == "columns" and not asked.none)
        self.sources = sources
        self.together: list[str] = []  # a question may offer columns as one choice, such as test,entry

    def set(self, value: Any) -> None:
        self.together = [value] if isinstance(value, str) else list(value or ())
        super().set(value)

    def items(self) -> Items:
        names = dict.fromkeys(name for layer in self.sources(self.option) for name in layer.fields().names())
        names |= dict.fromkeys(choice for choice in self.together if set(choice.split(",")) <= set(names))
        items = [(name, name) for name in [*names, *(["none"] if self.option.name == "group" else [])]]
        return [*items, (self.asked.none, NONE)] if self.asked.none and items else items

    def suggested(self) -> str | None:
        return suiting.column(self.asked.rule or self.option.rule, self.sources(self.option))

    def parameters(self) -> dict[str, Any]:
        if self.value() == [NONE]:
            return {}
        return {name_of(self.option): self.value() if self.option.kind == "columns" else self.value()[0]}
