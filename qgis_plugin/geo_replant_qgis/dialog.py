"""QGIS's own dialog for a tool, with its long list of advanced settings divided under headings."""

from __future__ import annotations

import importlib
from typing import Any

import qgis.utils
from qgis.core import QgsProcessingAlgorithm
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QGroupBox, QLabel, QVBoxLayout, QWidget

from .catalog import Entry
from .outputs import FOLDER
from .parameters import SECTION, name_of, point_names
from .picked import Picked

SINGLE_FILES = "Save single results elsewhere"


def desktop_canvas() -> Any:
    desktop: Any = qgis.utils.iface
    return desktop and desktop.mapCanvas()


def _dialog_class() -> Any:
    try:
        return importlib.import_module("processing.gui.algorithm_widget").AlgorithmWidget  # from QGIS 4.2 on
    except ImportError:
        return importlib.import_module("processing.gui.AlgorithmDialog").AlgorithmDialog


def make_dialog(tool: QgsProcessingAlgorithm, command: Entry, parent: Any) -> Any:
    """None leaves it to QGIS, in a version that makes its dialogs in another way."""
    try:
        dialog = _dialog_class()(tool.create(), parent=parent)
        wrappers, advanced = dialog.mainWidget().wrappers, dialog.findChild(QGroupBox, "grpAdvanced")
        rows = {name: (wrapper.wrappedLabel(), wrapper.wrappedWidget()) for name, wrapper in wrappers.items()}
        page = advanced.parentWidget().layout()
    except (ImportError, AttributeError, TypeError):
        return None
    # Widgets move only by being added elsewhere. After removeWidget, Python owns them and deletes them.
    page.insertWidget(page.indexOf(advanced), saving := QWidget(dialog))
    column = QVBoxLayout(saving)
    column.setContentsMargins(0, 0, 0, 0)
    for widget in filter(None, [*rows.get(FOLDER, ()), *rows.get("OVERWRITE", ())]):
        column.addWidget(widget)
    boxes: dict[str, QVBoxLayout] = {}
    for parameter in tool.parameterDefinitions():
        single = parameter.isDestination() and FOLDER in rows and parameter.name() != FOLDER
        if title := SINGLE_FILES if single else parameter.metadata().get(SECTION):
            if title not in boxes:
                box = QgsCollapsibleGroupBoxBasic(title, dialog)
                boxes[title] = QVBoxLayout(box)
                page.insertWidget(page.indexOf(advanced), box)
            for widget in filter(None, rows[parameter.name()]):
                boxes[title].addWidget(widget)
    advanced.hide()
    for layout in boxes.values():
        if isinstance(holder := layout.parentWidget(), QgsCollapsibleGroupBoxBasic):
            holder.setCollapsed(True)
    # What may be chosen in one of several boxes is optional in each, and is needed all the same.
    for option in command.options:
        if option.required and isinstance(label := rows[name_of(option)][0], QLabel):
            label.setText(option.label)
    names = [own for option in command.options if (own := point_names(option))]
    points = [(str(at + 1) if len(own) > 1 else "★", wrappers[name]) for own in names for at, name in enumerate(own)]
    if points and (canvas := desktop_canvas()) is not None:
        Picked(dialog, canvas, points)
    return dialog
