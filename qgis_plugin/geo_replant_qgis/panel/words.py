"""Text in widgets. What comes from users' files stays text."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel, QPushButton

CAUTION = "background-color: #fff4dd; color: #1c2127"  # with its own ink, for a dark theme


def label(text: str = "", style: str = "") -> QLabel:
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(True)
    made.setStyleSheet(style)
    return made


def button(text: str, action: Callable[[], Any]) -> QPushButton:
    made = QPushButton(text.replace("&", "&&"))
    made.clicked.connect(lambda *_: action())
    return made


def paragraphs(lines: Iterable[str], style: str = "") -> str:
    return "".join(f'<p style="margin: 6px 0; {style}">{html.escape(line)}</p>' for line in lines)
