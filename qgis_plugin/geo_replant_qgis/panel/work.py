"""The panel's one run at a time, with its progress and its Cancel button."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsMapLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QProgressBar, QWidget

from .run import Outcome, Run
from .words import button, label

MARGIN = 1.08  # of the view, over a layer that is brought into it


class Work(QWidget):
    busy = pyqtSignal(bool)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.canvas = canvas
        self.run: Run | None = None
        self.heading, self.bar, self.cancel = label(), QProgressBar(), button("Cancel", self._cancel)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.heading, 0, 0, 1, 2)
        grid.addWidget(self.bar, 1, 0)
        grid.addWidget(self.cancel, 1, 1)
        self.hide()

    def start(self, tool: str, parameters: dict[str, Any], then: Callable[[Outcome], None]) -> None:
        self.heading.setText("Starting")
        self.bar.setValue(0)
        self.show()
        self.then, self.run = then, Run(tool, parameters)
        self.run.feedback.headed.connect(self.heading.setText)
        self.run.feedback.progressChanged.connect(self._advance)
        self.run.finished.connect(self._end)
        self.busy.emit(True)

    def stop(self) -> None:
        if self.run is not None:
            self.run.stop()

    def zoom_to(self, layer: QgsMapLayer) -> None:
        extent = self.canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        extent.scale(MARGIN)
        self.canvas.setExtent(extent)
        self.canvas.refresh()

    def _advance(self, percent: float) -> None:
        self.bar.setValue(int(percent))

    def _cancel(self) -> None:
        if self.run is not None:
            self.run.feedback.cancel()

    def _end(self, outcome: Outcome) -> None:
        self.ended, self.run = self.run, None  # QGIS's task still points to its context
        self.hide()
        self.busy.emit(False)
        self.then(outcome)
