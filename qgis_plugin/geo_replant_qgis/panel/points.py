"""A box whose points are clicked on the map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject, QgsReferencedPointXY
from qgis.gui import QgsMapCanvas, QgsMapTool
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ..api import PREFERRED_WKT, TransformError, present
from ..catalog import Entry
from ..parameters import point_names
from ..picked import Mark
from .boxes import Box, Unfit
from .words import button, label


class Clicker(QgsMapTool):
    """It takes a point when the button is let go. Otherwise the tool that comes after it would get that, and pan."""

    clicked = pyqtSignal(object, object)

    def canvasReleaseEvent(self, event: Any) -> None:
        self.clicked.emit(event.mapPoint(), event.button())


class Points(Box):
    """They are marked on the map for as long as the box is in sight."""

    def __init__(self, option: Entry, asked: Entry, canvas: QgsMapCanvas) -> None:
        super().__init__(option, asked)
        self.canvas, self.crs = canvas, QgsCoordinateReferenceSystem()
        self.points: list[QgsPointXY] = []
        self.marks: list[Mark] = []
        self.before: QgsMapTool | None = None
        self.tool = Clicker(canvas)
        self.tool.setCursor(Qt.CursorShape.CrossCursor)
        self.tool.clicked.connect(self._add)
        self.destroyed.connect(self.tool.deleteLater)
        self.title.setText("Corners" if len(option.point_labels) > 1 else option.point_labels[0])
        self.start, self.state = button("Click on the map", self._start), label(style="font-weight: bold")
        self.column.addWidget(self.start)
        self.column.addWidget(self.state)
        self.canvas.destinationCrsChanged.connect(self.refresh)

    def value(self) -> dict[str, Any]:
        crs = self.crs.authid() or self.crs.toWkt(PREFERRED_WKT)
        return {"crs": crs, "points": [[point.x(), point.y()] for point in self.points]} if self.points else {}

    def set(self, value: Any) -> None:
        value = value if isinstance(value, dict) else vars(value) if value else {}
        self.crs = QgsCoordinateReferenceSystem(value.get("crs", ""))
        self.points = [QgsPointXY(*point) for point in value.get("points", [])]
        self.refresh()

    def parameters(self) -> dict[str, Any]:
        if len(self.points) < len(names := point_names(self.option)):
            raise Unfit(f"Click all {len(names)} corners on the map.")
        return {name: QgsReferencedPointXY(point, self.crs) for name, point in zip(names, self.points)}

    def refresh(self) -> None:
        while self.marks:
            present(self.canvas.scene()).removeItem(self.marks.pop())
        shown = self.canvas.mapSettings().destinationCrs()
        to_canvas = QgsCoordinateTransform(self.crs, shown, QgsProject.instance())
        for number, point in enumerate(self.points if self.isVisible() else (), 1):
            try:
                self.marks.append(Mark(self.canvas, to_canvas.transform(point), str(number)))
            except TransformError:
                continue
        waiting = self.option.point_labels[len(self.points) :] if self.canvas.mapTool() is self.tool else []
        self.state.setText(f"Now click: {waiting[0]}. A right click takes one back." if waiting else "")
        self.state.setVisible(bool(waiting))
        self.start.setText("Click them again" if self.points else "Click on the map")

    def showEvent(self, event: Any) -> None:
        self.refresh()

    def hideEvent(self, event: Any) -> None:
        self._end()

    def _start(self) -> None:
        self.points, self.crs = [], self.canvas.mapSettings().destinationCrs()
        if self.canvas.mapTool() is not self.tool:
            self.before = self.canvas.mapTool()
        self.canvas.setMapTool(self.tool)
        self.refresh()

    def _add(self, point: QgsPointXY, mouse: Any) -> None:
        if mouse == Qt.MouseButton.RightButton:
            self.points = self.points[:-1]
        else:
            shown = self.canvas.mapSettings().destinationCrs()
            self.points.append(QgsCoordinateTransform(shown, self.crs, QgsProject.instance()).transform(point))
        if len(self.points) == len(self.option.point_labels):
            self._end()
        self._edit()

    def _end(self) -> None:
        if self.canvas.mapTool() is self.tool:
            self.canvas.unsetMapTool(self.tool)
            if self.before is not None:
                self.canvas.setMapTool(self.before)
        self.refresh()
