"""A trial's ranks, tied to its plots on the map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QLineEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from ..api import present
from .words import button, label

_ROWS = Qt.ItemDataRole.UserRole


class Ranking(QWidget):
    left_out = pyqtSignal(object)  # what the library calls those plots, by their rows

    def __init__(self, ranking: dict[str, Any], corrected: Any, inputs: list[Any], desktop: Any) -> None:
        """Plots may also be selected in an input that has the same rows as the ``corrected`` layer."""
        super().__init__()
        self.names, self.desktop = ranking["plots"], desktop
        layers = [it for it in (corrected, *inputs) if it is not None and it.featureCount() == len(self.names)]
        self.features = {layer.id(): [feature.id() for feature in layer.getFeatures()] for layer in layers}
        self.corrected = corrected.id() if corrected is not None else ""
        self.rings: QgsRubberBand | None = None
        self.table, self.search = QTreeWidget(), QLineEdit()
        self.table.setRootIsDecorated(False)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.setHeaderLabels(ranking["heads"])
        for batch in ranking["batches"]:
            row = QTreeWidgetItem(self.table, [str(batch["rank"] or "–"), batch["name"], batch["value"]])
            row.setData(0, _ROWS, batch["rows"])
        self.table.resizeColumnToContents(0)
        self.table.itemSelectionChanged.connect(self._select_picked)
        self.search.setPlaceholderText("Search")
        self.search.textChanged.connect(self._filter)
        self.leave_out = button("", lambda: self.left_out.emit(self._selected()))
        column = QVBoxLayout(self)
        for widget in (label("Pick a row to select its plots on the map."), self.search, self.table):
            column.addWidget(widget, int(widget is self.table))
            widget.setVisible(bool(ranking["batches"]))
        column.addWidget(button("Select plots on the map", self._start_selecting))
        column.addWidget(self.leave_out)
        if not ranking["batches"]:
            column.addStretch(1)
        for layer in layers:
            layer.selectionChanged.connect(self._count)
        self._count()

    def _layers(self) -> dict[str, Any]:
        """Those that are still in the project."""
        return {id: it for id in self.features if (it := present(QgsProject.instance()).mapLayer(id)) is not None}

    def _selected(self) -> dict[int, str]:
        rows: set[int] = set()
        for id, layer in self._layers().items():
            selected = set(layer.selectedFeatureIds())
            rows |= {row for row, feature in enumerate(self.features[id]) if feature in selected}
        return {row: self.names[row] for row in sorted(rows) if self.names[row]}

    def _count(self) -> None:
        number = len(self._selected())
        plots = "the selected plots" if not number else "1 plot" if number == 1 else f"{number:,} plots"
        self.leave_out.setText(f"Leave out {plots}, and run again")
        self.leave_out.setEnabled(bool(number))
        self._ring()

    def _ring(self) -> None:
        """QGIS paints a selection yellow, which is also the colour of the best plots."""
        if self.rings is not None:
            self.desktop.mapCanvas().scene().removeItem(self.rings)
            self.rings = None
        for layer in self._layers().values() if self.isVisible() else ():
            for feature in layer.getSelectedFeatures() if layer.isSpatial() else ():
                if self.rings is None:
                    self.rings = QgsRubberBand(self.desktop.mapCanvas(), layer.geometryType())
                    self.rings.setStrokeColor(QColor("black"))
                    self.rings.setSecondaryStrokeColor(QColor("white"))
                    self.rings.setWidth(3)
                self.rings.addGeometry(feature.geometry(), layer)

    def showEvent(self, event: Any) -> None:
        self._ring()

    def hideEvent(self, event: Any) -> None:
        self._ring()

    def _show_corrected(self) -> Any:
        node = present(present(QgsProject.instance()).layerTreeRoot()).findLayer(self.corrected)
        if node is None:
            return None
        node.setItemVisibilityCheckedParentRecursive(True)
        self.desktop.setActiveLayer(node.layer())
        return node.layer()

    def _select_picked(self) -> None:
        for layer in self._layers().values():
            layer.removeSelection()
        if (layer := self._show_corrected()) is not None and layer.id() in self.features:
            rows = [row for item in self.table.selectedItems() for row in item.data(0, _ROWS)]
            layer.selectByIds([self.features[layer.id()][row] for row in rows])

    def _start_selecting(self) -> None:
        self._show_corrected()
        self.desktop.actionSelect().trigger()

    def _filter(self, text: str) -> None:
        for at in range(self.table.topLevelItemCount()):
            row = present(self.table.topLevelItem(at))
            row.setHidden(text.casefold() not in row.text(1).casefold())
