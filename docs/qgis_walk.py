"""The walk-through of qgis.md, run inside the QGIS desktop by pictures.py."""

import os
import traceback
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QTextBrowser, QTreeView
from qgis.utils import iface

SITE, PICTURES = Path(os.environ["SITE"]), Path(os.environ["PICTURES"])


def pause(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def save(widget: Any, name: str) -> None:
    pause(1.5)
    widget.grab().save(str(PICTURES / f"{name}.png"))


def install() -> None:
    pyplugin_installer.instance().installFromZipFile(os.environ["PLUGIN_ZIP"])
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1280, 800)
    window.findChild(QDockWidget, "Browser").hide()
    toolbox = window.findChild(QDockWidget, "ProcessingToolbox")
    toolbox.show()
    toolbox.searchBox.setText("geo_replant")
    toolbox.findChild(QTreeView).expandAll()


def add(layer: Any) -> Any:
    QgsProject.instance().addMapLayer(layer)
    pause(0.3)
    return layer


def dialog(tool: str, parameters: dict[str, Any]) -> Any:
    window = processing.createAlgorithmDialog(f"georeplant:{tool}", parameters)
    window.resize(980, 720)
    window.show()
    return window


def run(window: Any) -> None:
    """Press Run and wait."""
    window.runButton().click()
    pause(1)
    while QgsApplication.taskManager().countActiveTasks():
        pause(0.2)
    pause(1)


def show_map(layer: Any, name: str) -> None:
    iface.messageBar().clearWidgets()
    iface.mainWindow().findChild(QTextBrowser, "txtDescription").hide()  # it shows a temporary path
    iface.mapCanvas().setExtent(layer.extent().buffered(2))
    iface.mapCanvas().refresh()
    save(iface.mainWindow(), name)


def walk() -> None:
    plots = add(QgsVectorLayer(str(SITE / "plots.shp"), "simulated plots"))
    add(QgsRasterLayer(str(SITE / "mosaic.tif"), "simulated mosaic"))
    window = dialog("replant", {"INPUT": plots, "TRAIT": "canopy", "BATCH": ["batch"], "GROUP": "variety"})
    save(window, "qgis_dialog")
    run(window)
    window.close()
    show_map(plots, "qgis_result")


def start(steps: Any) -> None:
    def guarded() -> None:
        try:
            install()
            steps()
        except Exception:
            os.write(2, traceback.format_exc().encode())
            os._exit(1)
        os._exit(0)

    QTimer.singleShot(1500, guarded)


start(walk)
