"""A job: its steps side by side, its folder, and its sample."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QStandardPaths, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QTabWidget, QVBoxLayout, QWidget

from ..api import present
from ..catalog import Entry
from ..outputs import FOLDER
from .boxes import Layers
from .run import Outcome
from .step import Step
from .work import Work


def results_home() -> Path:
    """Beside the project, or among the user's documents until that is saved."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(present(QgsProject.instance()).homePath() or documents) / "geo_replant"


class Job(QWidget):
    edited = pyqtSignal()
    sent_on = pyqtSignal(str)

    def __init__(self, job: Entry, desktop: Any, work: Work) -> None:
        super().__init__()
        self.job, self.work, self.tabs, self.path = job, work, QTabWidget(), QgsFileWidget()
        self.steps = [Step(*pair, desktop, work, self.folder) for pair in zip(job.steps, [*job.steps[1:], None])]
        self.tabs.setTabBarAutoHide(True)
        for number, step in enumerate(self.steps, 1):
            self.tabs.addTab(step, f"{number}. {step.step.title}")
            step.edited.connect(self.edited)
            step.sent_on.connect(self.sent_on)
            step.answered.connect(lambda number=number: self._hand_on(number))
            step.went_on.connect(lambda number=number: self.tabs.setCurrentIndex(number))
        self.tabs.currentChanged.connect(self.refresh)
        self.path.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.path.fileChanged.connect(self.edited)
        saving, column = QHBoxLayout(), QVBoxLayout(self)
        saving.addWidget(QLabel("Save in"))
        saving.addWidget(self.path, 1)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.tabs, 1)
        column.addLayout(saving)

    @property
    def step(self) -> Step:
        return self.steps[self.tabs.currentIndex()]

    def folder(self) -> Path:
        return results_home() / (self.path.filePath() or self.job.title)

    def refresh(self) -> None:
        line = present(self.path.lineEdit())
        line.setPlaceholderText(str(Path("…", results_home().name, self.job.title)))
        line.setToolTip(f"Each run gets a new folder within {self.folder()}")
        self.step.form.refresh()

    def state(self) -> dict[str, Any]:
        project = present(QgsProject.instance())
        steps = {step.step.tool: step.form.state() for step in self.steps}
        return {"folder": project.writePath(self.path.filePath()), "step": self.tabs.currentIndex(), "steps": steps}

    def restore(self, state: dict[str, Any]) -> None:
        self.path.blockSignals(True)
        self.path.setFilePath(present(QgsProject.instance()).readPath(state.get("folder", "")))
        self.path.blockSignals(False)
        for step in self.steps:
            step.form.restore(state.get("steps", {}).get(step.step.tool, {}))
        self.tabs.setCurrentIndex(state.get("step", 0))

    def try_sample(self) -> None:
        """It is simulated once. Its layers are loaded, and the boxes are filled in."""
        folder = results_home() / "Simulated sample"
        if (folder / "simulation_summary.json").exists():
            self._fill_in(Outcome(), folder)
        else:
            self.work.start("simulate", {FOLDER: str(folder)}, lambda outcome: self._fill_in(outcome, folder))

    def _fill_in(self, simulated: Outcome, folder: Path) -> None:
        if simulated.error:
            self.step.ask(simulated.error)
            return
        loaded = []
        for step in self.steps:
            step.forget()
            step.form.reset()
            for box in step.form.boxes.values():
                if isinstance(box, Layers) and box.asked.sample:
                    box.open([folder / box.asked.sample])
                    loaded += [layer for layer in box.layers() if layer.isSpatial()]
                else:
                    box.choose(box.asked.sample)
                    box.is_chosen = bool(box.value()) or isinstance(box, Layers)
        if loaded:
            self.work.zoom_to(loaded[0])
        self.tabs.setCurrentIndex(0)
        self.step.ask(f"This is the simulated sample. Click “{self.step.step.button}”.")
        self.edited.emit()

    def _hand_on(self, done: int) -> None:
        for before, step in zip(self.steps[done - 1 :], self.steps[done:]):
            step.follow(before)
        self.edited.emit()
