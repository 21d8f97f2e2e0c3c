"""One tool, run in the background."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from processing.gui.Postprocessing import handleAlgorithmResults
from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop, QObject, pyqtSignal

from ..api import present
from ..catalog import Entry
from ..listening import Listener
from ..outputs import FOLDER
from ..sources import file_of


@dataclass(frozen=True)
class Outcome:
    said: dict[str, Any] = field(default_factory=dict)  # the library's result, or its error with any question
    cautions: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)  # by the tool's outputs
    error: str = ""

    def layer(self, output: str) -> QgsMapLayer | None:
        """The one in the project that shows this output."""
        loaded = present(QgsProject.instance()).mapLayers().values()
        return next((it for it in loaded if output in self.files and file_of(it) == Path(self.files[output])), None)


def destinations(command: Entry, folder: Path) -> dict[str, Any]:
    """Every file goes into ``folder``, and every layer is loaded."""
    paths = {product.key: "TEMPORARY_OUTPUT" for product in command.products if product.kind in ("layer", "raster")}
    paths |= {"OUTPUT": str(folder / f"{command.name}.gpkg")} if command.to_file else {}
    loaded = {key: QgsProcessingOutputLayerDefinition(path, QgsProject.instance()) for key, path in paths.items()}
    tables = [product.key for product in command.products if product.kind == "table"]
    if not loaded and tables:  # it is their own box that says to load them
        loaded = {tables[0]: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())}
    return loaded if command.to_file else {**loaded, FOLDER: str(folder)}


class Run(QObject):
    finished = pyqtSignal(object)

    def __init__(self, tool: str, parameters: dict[str, Any]) -> None:
        super().__init__()
        self.tool = present(present(QgsApplication.processingRegistry()).createAlgorithmById(f"georeplant:{tool}"))
        self.feedback, self.context, self.is_over = Listener(), QgsProcessingContext(), False
        self.context.setProject(QgsProject.instance())
        self.task = QgsProcessingAlgRunnerTask(self.tool, parameters, self.context, self.feedback)
        self.task.executed.connect(self._finish)
        present(QgsApplication.taskManager()).addTask(self.task)

    def stop(self) -> None:
        """Returns once it has ended. The tool may need the main thread for that, so events are still handled."""
        self.feedback.cancel()
        while not self.is_over:
            QgsApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents, 50)

    def _finish(self, has_succeeded: bool, files: dict[str, Any]) -> None:
        self.is_over, heard = True, self.feedback
        if heard.isCanceled():
            self.finished.emit(Outcome(error="Cancelled."))
        elif has_succeeded:
            handleAlgorithmResults(self.tool, self.context, heard)
            self.finished.emit(Outcome(heard.last, [*heard.cautions, *heard.errors], files))
        else:
            self.finished.emit(
                Outcome(heard.last, error="\n".join(heard.errors) or "The tool stopped, and said nothing.")
            )
