"""The points that were clicked for a dialog, shown on the map for as long as the dialog is open."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingParameters,
    QgsProject,
)
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt.QtCore import QEvent, QObject, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter

from .api import TransformError

RADIUS = 10  # pixels


class Mark(QgsMapCanvasItem):
    """A disc with the point's number."""

    def __init__(self, canvas: QgsMapCanvas, point: QgsPointXY, text: str) -> None:
        super().__init__(canvas)
        self.point, self.text = point, text
        self.setZValue(1000)  # above the cross that a newer QGIS draws
        self.updatePosition()

    def updatePosition(self) -> None:
        self.setPos(self.toCanvasCoordinates(self.point))

    def boundingRect(self) -> QRectF:
        return QRectF(-RADIUS - 1, -RADIUS - 1, 2 * RADIUS + 2, 2 * RADIUS + 2)

    def paint(self, painter: QPainter | None, *_: Any) -> None:
        if painter is not None:
            disc = self.boundingRect().adjusted(1, 1, -1, -1)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor("black"))
            painter.setBrush(QColor("#ffd400"))
            painter.drawEllipse(disc)
            painter.drawText(disc, Qt.AlignmentFlag.AlignCenter, self.text)


class Picked(QObject):
    """``wrappers`` are those of the dialog's points, by what their marks say."""

    def __init__(self, dialog: Any, canvas: QgsMapCanvas, wrappers: list[tuple[str, Any]]) -> None:
        super().__init__(dialog)
        self.canvas, self.wrappers = canvas, wrappers
        self.marks: list[Mark] = []
        for _, wrapper in wrappers:
            wrapper.widgetValueHasChanged.connect(self.show)
        canvas.destinationCrsChanged.connect(self.clear)
        (dialog.rejected if hasattr(dialog, "rejected") else dialog.destroyed).connect(
            self.clear
        )  # QGIS 4.2's is a widget
        dialog.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """The dialog is hidden while a point is picked, so only closing it clears the marks."""
        if event is not None and event.type() == QEvent.Type.Close:
            self.clear()
        return False

    def clear(self, *_: Any) -> None:
        while self.marks and (scene := self.canvas.scene()) is not None:
            scene.removeItem(self.marks.pop())

    def show(self, *_: Any) -> None:
        self.clear()
        crs = self.canvas.mapSettings().destinationCrs()
        for text, wrapper in self.wrappers:
            if (point := _point(wrapper, crs)) is not None:
                self.marks.append(Mark(self.canvas, point, text))


def _point(wrapper: Any, crs: QgsCoordinateReferenceSystem) -> QgsPointXY | None:
    """None while it is empty, or only half typed."""
    value, context = wrapper.parameterValue(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    if not value or not wrapper.parameterDefinition().checkValueIsAcceptable(value):
        return None
    try:
        return QgsProcessingParameters.parameterAsPoint(wrapper.parameterDefinition(), value, context, crs)
    except TransformError:
        return None
