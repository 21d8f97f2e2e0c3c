"""What a step has found: its sentences, its files, and for a trial the ranks that lead to the plots."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QGridLayout, QTabWidget, QTextBrowser, QVBoxLayout, QWidget

from ..catalog import Entry
from .form import Form
from .ranking import Ranking
from .run import Outcome
from .words import CAUTION, button, paragraphs


def open_file(path: str | Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


class Answer(QWidget):
    left_out = pyqtSignal(object)

    def __init__(self, outcome: Outcome, folder: Path, step: Entry, form: Form, desktop: Any) -> None:
        super().__init__()
        self.text, self.tabs, files = QTextBrowser(), QTabWidget(), QGridLayout()
        self.text.setHtml(_as_page(outcome, form.added()))
        self.tabs.setTabBarAutoHide(True)
        self.tabs.addTab(self.text, "Answer")
        if ranking := outcome.said["ranking"]:
            self.ranking = Ranking(ranking, outcome.layer("OUTPUT_PLOTS"), form.main_layers(), desktop)
            self.ranking.left_out.connect(self.left_out)
            self.tabs.addTab(self.ranking, "Ranks and plots" if ranking["batches"] else "Plots")
        labels = {product.key: product.label for product in form.command.products}
        paths = {labels[key]: outcome.files[key] for key in step.opens if key in outcome.files} | {
            "Folder": str(folder)
        }
        across = 2 if len(paths) == 4 else 3
        for at, (text, path) in enumerate(paths.items()):
            files.addWidget(button(text, lambda path=path: open_file(path)), *divmod(at, across))  # type: ignore[misc]
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.tabs, 1)
        column.addLayout(files)


def _as_page(outcome: Outcome, added: list[str]) -> str:
    said = outcome.said
    page = paragraphs(said["answer"][:1], "font-weight: bold") + paragraphs(outcome.cautions, CAUTION)
    page += paragraphs(said["answer"][1:])
    parts = {"Settings that you added": added, "How your data were read": said["how_read"], "More": said["details"]}
    for heading, lines in parts.items():
        page += f"<h4>{heading}</h4>{paragraphs(lines)}" if lines else ""
    return page
