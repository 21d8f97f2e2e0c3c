"""A tool's feedback that keeps what the library says, for the panel to lay out."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingFeedback
from qgis.PyQt.QtCore import pyqtSignal


class Listener(QgsProcessingFeedback):
    headed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.last: dict[str, Any] = {}  # the library's last event, which is its result or its error
        self.cautions: list[str] = []
        self.errors: list[str] = []

    def setProgressText(self, text: str | None) -> None:
        self.headed.emit(text or "")

    def pushWarning(self, warning: str | None) -> None:
        self.cautions.append(warning or "")

    def reportError(self, error: str | None, fatalError: bool = False) -> None:
        self.errors.append(error or "")
