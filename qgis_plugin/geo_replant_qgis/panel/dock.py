"""The panel itself: the list of jobs, Set up, and the choices that the project keeps."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QCommandLinkButton, QHBoxLayout, QStackedWidget, QVBoxLayout, QWidget

from .. import environment
from ..api import present
from ..catalog import CATALOG
from ..manual import Manual
from .job import Job
from .run import Outcome
from .words import CAUTION, button, label
from .work import Work

KEPT = ("geo_replant", "panel")  # the project's entry
NARROWEST = 330  # pixels
NOT_SET_UP = "geo_replant has to be set up once. That downloads about 200 MB, and needs no administrator rights."


class Panel(QgsDockWidget):
    def __init__(self, desktop: Any) -> None:
        super().__init__("geo_replant", desktop.mainWindow())
        self.setObjectName("geo_replant_panel")
        self.desktop, self.project = desktop, present(QgsProject.instance())
        self.jobs: dict[str, Job] = {}  # each is made when it is first opened
        self.kept: dict[str, Any] = {}
        self.work, self.pages = Work(desktop.mapCanvas()), QStackedWidget()
        self.title, self.back = label(style="font-weight: bold"), button("‹ Jobs", lambda: self.open(None))
        self.sample, self.help = button("Try the sample", self._try_sample), button("Help", self._help)
        self.notice, self.set_up = label(NOT_SET_UP, f"{CAUTION}; padding: 6px"), button("Set up", self._set_up)
        self.pages.addWidget(self._list_of_jobs())

        top, column = QHBoxLayout(), QVBoxLayout(QWidget(self))
        for widget in (self.back, self.sample, self.help):
            top.addWidget(widget)
        column.setContentsMargins(6, 4, 6, 6)
        column.addLayout(top)
        for part in (self.title, self.pages, self.work):
            column.addWidget(part, int(part is self.pages))
        present(column.parentWidget()).setMinimumWidth(NARROWEST)
        self.setWidget(column.parentWidget())
        self.work.busy.connect(self._hold)

        self.soon = QTimer(self)  # layers come and go in bursts, and are in the project before they are in its list
        self.soon.setSingleShot(True)
        self.soon.timeout.connect(self._refresh)
        for signal in (self.project.layersAdded, self.project.layersRemoved, self.project.homePathChanged):
            signal.connect(self._refresh_soon)
        desktop.currentLayerChanged.connect(self._refresh_soon)
        self.project.readProject.connect(self._read_project)
        self.project.cleared.connect(self._read_project)
        self._read_project()

    @property
    def job(self) -> Job | None:
        return page if isinstance(page := self.pages.currentWidget(), Job) else None

    def open(self, name: str | None) -> None:
        """A job, or the list of them."""
        described = next((job for job in CATALOG.jobs if job.name == name), None)
        if described and described.name not in self.jobs:
            job = self.jobs[described.name] = Job(described, self.desktop, self.work)
            job.restore(self.kept.get("jobs", {}).get(name, {}))
            job.edited.connect(self._keep)
            job.sent_on.connect(self.open)
            self.pages.addWidget(job)
        self.pages.setCurrentIndex(self.pages.indexOf(self.jobs[described.name]) if described else 0)
        self.title.setText(described.title if described else "What do you want to do?")
        self.back.setVisible(described is not None)
        self._refresh()

    def _list_of_jobs(self) -> QWidget:
        column = QVBoxLayout(page := QWidget())
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.notice)
        column.addWidget(self.set_up)
        for job in CATALOG.jobs:
            column.addWidget(link := QCommandLinkButton(job.title, job.summary))
            link.clicked.connect(lambda *_, name=job.name: self.open(name))
        column.addStretch(1)
        return page

    def _refresh_soon(self) -> None:
        self.soon.start(0)

    def _refresh(self) -> None:
        is_ready = environment.is_ready()
        self.set_up.setVisible(not is_ready)
        self.notice.setVisible(not is_ready or self.notice.text() != NOT_SET_UP)
        if self.job is not None and self.isVisible() and self.work.run is None:
            self.job.refresh()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._refresh_soon()

    def _hold(self, is_busy: bool) -> None:
        for widget in (self.pages, self.back, self.sample):
            widget.setEnabled(not is_busy)

    def _set_up(self) -> None:
        def ended(outcome: Outcome) -> None:
            self.notice.setText(outcome.error or "geo_replant is ready. Choose a job, or try the sample.")
            self._refresh()

        self.work.start("setup", {}, ended)

    def _try_sample(self) -> None:
        if self.job is None:
            self.open("analyse")
        present(self.job).try_sample()

    def _help(self) -> None:
        Manual(self.job.job.page if self.job else "qgis.md", self)

    def _keep(self) -> None:
        jobs = self.kept.get("jobs", {}) | {name: job.state() for name, job in self.jobs.items()}
        self.kept = {"job": self.job.job.name if self.job else None, "jobs": jobs}
        self.project.writeEntry(*KEPT, json.dumps(self.kept))

    def _read_project(self) -> None:
        self.work.stop()  # or its results would load into another project
        while self.jobs:
            self.pages.removeWidget(job := self.jobs.popitem()[1])
            job.deleteLater()
        self.kept = json.loads(self.project.readEntry(*KEPT)[0] or "{}")
        self.open(self.kept.get("job"))
