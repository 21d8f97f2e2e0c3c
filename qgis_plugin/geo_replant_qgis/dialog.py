"""QGIS's own dialog for a tool, with its long list of advanced settings divided under headings."""

from __future__ import annotations

import importlib
from typing import Any

import qgis.utils
from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QGroupBox, QLabel, QVBoxLayout, QWidget

from . import suiting
from .catalog import Entry
from .manual import Manual
from .outputs import FOLDER
from .parameters import COLUMN_KINDS, SECTION, name_of, point_names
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
    _preselect(command, wrappers)
    page.insertWidget(0, manual := QLabel('<a href="manual">Read about this in the manual</a>', dialog))
    manual.linkActivated.connect(lambda *_: Manual(command.page, dialog))
    return dialog


def _list_in(wrapper: Any, kind: type) -> Any:
    """Python is handed some of QGIS's lists as plain ones."""
    widget = wrapper.wrappedWidget()
    found = [each for each in (widget, *widget.findChildren(QComboBox)) if each.inherits(kind.__name__)]
    return sip.cast(found[0], kind) if found else None


def _preselect(command: Entry, wrappers: dict[str, Any]) -> None:
    """QGIS fills a needed box with whatever comes first. Here it gets what suits, or stays empty."""
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())

    def fill_column(option: Entry, source: QgsMapLayerComboBox) -> None:
        layers: Any = [source.currentLayer()] if source.currentLayer() is not None else []
        if name := suiting.column(option.rule, layers):
            wrappers[name_of(option)].setParameterValue([name] if option.kind == "columns" else name, context)

    lists = {name: _list_in(wrapper, QgsMapLayerComboBox) for name, wrapper in wrappers.items()}
    for option in command.options:
        wrapper = wrappers[name_of(option)]
        if option.kind in COLUMN_KINDS:
            if (columns := _list_in(wrapper, QgsFieldComboBox)) is not None:
                columns.setAllowEmptyFieldName(True)
                columns.setField("")
            if option.rule and (source := lists[(option.of or "input").upper()]) is not None:
                source.layerChanged.connect(lambda *_, pair=(option, source): fill_column(*pair))
                fill_column(option, source)
        elif (layers := lists[name_of(option)]) is not None:
            layers.setAllowEmptyLayer(True)
            layers.setLayer(suiting.layer(option.rule))
        elif (layer := suiting.layer(option.rule)) is not None:
            wrapper.setParameterValue([layer.id()], context)
