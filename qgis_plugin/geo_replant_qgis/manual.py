"""The manual, which the zip carries, in a window of its own. It needs no network."""

from __future__ import annotations

import re
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import QDialog, QPushButton, QTextBrowser, QVBoxLayout, QWidget

from .api import present
from .catalog import HERE

PAGES = HERE / "manual" / "docs"
WIDTH, HEIGHT = 860, 640  # pixels


class Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl) -> Any:
        found = super().loadResource(kind, name)
        if name.path().endswith((".png", ".jpg")) and (picture := QImage.fromData(found)).width() > WIDTH - 80:
            return picture.scaledToWidth(WIDTH - 80, Qt.TransformationMode.SmoothTransformation)
        return found


class Manual(QDialog):
    def __init__(self, page: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("The manual of geo_replant")
        self.resize(WIDTH, HEIGHT)
        self.pages, back, column = Pages(), QPushButton("Back"), QVBoxLayout(self)
        self.pages.setOpenLinks(False)
        self.pages.anchorClicked.connect(self.follow)
        self.pages.backwardAvailable.connect(back.setEnabled)
        back.clicked.connect(self.pages.backward)
        column.addWidget(back, alignment=Qt.AlignmentFlag.AlignLeft)
        column.addWidget(self.pages)
        self.show()
        self.follow(QUrl.fromLocalFile(str(PAGES / page)))

    def follow(self, link: QUrl) -> None:
        link = self.pages.source().resolved(link)
        if not link.isLocalFile():
            QDesktopServices.openUrl(link)
            return
        self.pages.setSource(link, QTextDocument.ResourceType.MarkdownResource)
        block = present(self.pages.document()).begin()
        while link.fragment() and block.isValid():  # Qt gives headings no anchors
            if block.blockFormat().headingLevel() and _anchor(block.text()) == link.fragment():
                self.pages.moveCursor(QTextCursor.MoveOperation.End)  # so that the heading comes to the top
                self.pages.setTextCursor(QTextCursor(block))
                break
            block = block.next()


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
