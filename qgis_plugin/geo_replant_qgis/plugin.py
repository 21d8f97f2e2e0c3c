"""What QGIS loads: the tools, and on a desktop the panel with its button and its menu entry."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction

from .api import present
from .provider import Provider

IS_OPEN = "geo_replant/panel_is_open"  # a setting; the panel shows itself until the user closes it


class Plugin:
    def __init__(self, desktop: Any) -> None:
        self.desktop = desktop
        self.provider: Provider | None = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            present(QgsApplication.processingRegistry()).addProvider(self.provider)
            self.provider.refreshAlgorithms()  # only now can the model find its tools

    def initGui(self) -> None:
        from .panel.dock import Panel  # without a desktop there is no need for its imports

        self.initProcessing()
        self.panel = Panel(self.desktop)
        self.action = QAction(present(self.provider).icon(), "geo_replant", self.desktop.mainWindow())
        self.action.triggered.connect(lambda *_: self.panel.setUserVisible(True))
        self.desktop.addToolBarIcon(self.action)
        self.desktop.pluginMenu().addAction(self.action)
        self.desktop.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel, [], True)
        self.panel.setVisible(QgsSettings().value(IS_OPEN, True, bool))
        self.panel.openedStateChanged.connect(lambda is_open: QgsSettings().setValue(IS_OPEN, is_open))

    def unload(self) -> None:
        if self.panel is not None:
            self.panel.work.stop()
            self.panel.openedStateChanged.disconnect()
            self.desktop.removeToolBarIcon(self.action)
            self.desktop.removeDockWidget(self.panel)
            for widget in (self.action, self.panel):
                sip.delete(widget)  # now, so that a reloaded plugin does not find a second panel
            self.panel = None
        if self.provider is not None:
            present(QgsApplication.processingRegistry()).removeProvider(self.provider)
            self.provider = None
