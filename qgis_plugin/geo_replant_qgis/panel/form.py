"""A step's boxes. Any other option of its tool can be added to them."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QToolButton, QVBoxLayout, QWidget

from ..catalog import Entry
from ..parameters import name_of
from .boxes import Box, Columns, File, Flag, Layers, Listed, Ratio, Text, Unfit
from .points import Points

_KINDS: dict[str, Any] = {"flag": Flag, "ratio": Ratio, "choice": Listed, "file": File, "folder": File}
_KINDS |= dict.fromkeys(("source", "sources", "raster", "rasters"), Layers)


class Form(QWidget):
    edited = pyqtSignal()

    def __init__(self, step: Entry, command: Entry, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.canvas, self.command = canvas, command
        self.options = {option.name: option for option in command.options}
        self.asked = {box.option: box for box in step.boxes}
        self.boxes: dict[str, Box] = {}
        self.of_these_data: set[str] = set()  # added boxes that hold only for the input as it is, such as answers
        self.left_out: dict[str, str] = {}  # by their rows, what the plots held when they were left out
        self.column, self.more = QVBoxLayout(self), QComboBox()
        self.column.setContentsMargins(0, 0, 0, 0)
        self.more.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.more.addItem("Add another setting…")
        for option in sorted(command.options, key=lambda option: option.label):
            if option.name not in self.asked:
                self.more.addItem(option.label, option.name)
        self.more.activated.connect(self._add_chosen)
        self.column.addWidget(self.more)
        for name in self.asked:
            self.box(name)

    def box(self, name: str) -> Box:
        """It is added, if the form lacks it."""
        if name not in self.boxes:
            option = self.options[name]
            asked = self.asked.get(name) or Entry(hint="", required=False, none="", rule=[], follows="")
            if option.point_labels:
                box: Box = Points(option, asked, self.canvas)
            elif option.kind in ("column", "columns"):
                box = Columns(option, asked, self._sources)
            else:
                box = _KINDS.get(option.kind, Text)(option, asked)
            if name not in self.asked:
                (cross := QToolButton()).setText("×")
                cross.setToolTip("Take this setting away")
                cross.setAutoRaise(True)
                cross.clicked.connect(lambda *_: self._take_away(name))
                box.heading.addWidget(cross)
            box.edited.connect(lambda: self._after_edit(box))
            self.boxes[name] = box
            self.column.insertWidget(self.column.count() - 1, box)
            box.refresh()
        return self.boxes[name]

    def answer(self, name: str, choice: str) -> None:
        self.of_these_data |= set() if name in self.asked else {name}
        self.box(name).answer(choice)

    def leave_out(self, plots: dict[int, str]) -> None:
        """These are their rows and names."""
        before = [self.boxes["exclude"].value()] if "exclude" in self.boxes else []
        self.answer("exclude", ",".join(filter(None, [*before, *plots.values()])))
        self.left_out |= self._held_in(set(map(str, plots)))

    def _held_in(self, rows: set[str]) -> dict[str, str]:
        features = (feature for layer in self.main_layers()[:1] for feature in layer.getFeatures())
        return {str(row): repr(feature.attributes()) for row, feature in enumerate(features) if str(row) in rows}

    def refresh(self) -> None:
        """Layers first, as they hold the columns."""
        for box in sorted(self.boxes.values(), key=lambda box: not isinstance(box, Layers)):
            chosen = box.is_chosen and box.value()
            box.refresh()
            if isinstance(box, Layers) and chosen and chosen != box.value():  # it has left the project
                self._after_edit(box)

    def other_data(self) -> None:
        """An answer about one layer, or its plots to leave out, must not be taken for true of the next."""
        for name in list(self.of_these_data):
            self._remove(name)

    def reset(self) -> None:
        for name in set(self.boxes) - set(self.asked):
            self._remove(name)

    def parameters(self) -> dict[str, Any]:
        """From now on the boxes keep these values, whatever layers the run adds."""
        if self.left_out and self.left_out != self._held_in(set(self.left_out)):
            self._take_away("exclude")
            raise Unfit(
                "The rows of the layer have changed, so the plots that you left out can no longer be found for sure. "
                "Run the analysis with all plots, and then leave them out again."
            )
        parameters: dict[str, Any] = {}
        for box in self.boxes.values():
            option = box.option
            if box.value():
                parameters |= box.parameters()
            elif box.asked.required or option.required or (option.positional and option.kind != "rasters"):
                raise Unfit(f"Fill in “{box.title.text()}”.")
        for box in self.boxes.values():
            box.is_chosen = True
        if "format" in self.options and "format" not in self.boxes:  # a shapefile would cut the columns' names
            parameters[name_of(self.options["format"])] = self.options["format"].choices.index("gpkg")
        return parameters

    def added(self) -> list[str]:
        """The settings that the step itself does not ask for, in words."""
        boxes = [box for name, box in self.boxes.items() if name not in self.asked and box.value()]
        return [f"{box.option.label}: {box.text()}" for box in boxes]

    def state(self) -> dict[str, Any]:
        values = {name: box.value() for name, box in self.boxes.items() if box.is_chosen or name not in self.asked}
        return {"values": values, "of_these_data": sorted(self.of_these_data), "left_out": self.left_out}

    def restore(self, state: dict[str, Any]) -> None:
        values = {name: value for name, value in state.get("values", {}).items() if name in self.options}
        for name in sorted(values, key=lambda name: _KINDS.get(self.options[name].kind) is not Layers):
            self.box(name).choose(values[name])
            self.refresh()
        self.of_these_data = set(state.get("of_these_data", [])) & set(values)
        self.left_out = state.get("left_out", {}) if "exclude" in values else {}

    def main_layers(self) -> list[Any]:
        return self._sources(Entry(of=None, also_of=[]))

    def _sources(self, option: Entry) -> list[Any]:
        """The layers that may hold this column."""
        main = [name for name, each in self.options.items() if name_of(each) == "INPUT"]
        boxes = [self.boxes.get(name) for name in [*([option.of] if option.of else main), *option.also_of]]
        return [layer for box in boxes if isinstance(box, Layers) for layer in box.layers()]

    def _after_edit(self, box: Box) -> None:
        if isinstance(box, (Layers, Points)):
            self.other_data()
        if isinstance(box, Layers):
            for other in self.boxes.values():
                if isinstance(other, Columns):
                    other.refresh()
        elif isinstance(box, Points):
            box.refresh()
        self.edited.emit()

    def _add_chosen(self) -> None:
        if name := self.more.currentData():
            self.box(name)
            self.edited.emit()
        self.more.setCurrentIndex(0)

    def _take_away(self, name: str) -> None:
        self._remove(name)
        self.refresh()
        self.edited.emit()

    def _remove(self, name: str) -> None:
        self.of_these_data.discard(name)
        self.left_out = {} if name == "exclude" else self.left_out
        (box := self.boxes.pop(name)).hide()
        box.deleteLater()
