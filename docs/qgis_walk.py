"""Every job of the panel, done by clicks in the QGIS desktop as a new user would. pictures.py starts it.

It begins with an empty profile and the zip, saves a picture of every step, and prints the clicks and boxes of each job.
"""

import os
import runpy
import traceback
from pathlib import Path
from typing import Any

import pyplugin_installer
from qgis import processing
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDialog, QDockWidget
from qgis.utils import iface

PICTURES, ROOT = Path(os.environ["PICTURES"]), Path(os.environ["PROJECT"])
SAMPLE, HANDS = ROOT / "sample_data", runpy.run_path(str(ROOT / "tests/qgis/user.py"))


def look(name: str) -> None:
    iface.messageBar().clearWidgets()
    HANDS["pause"](1.5)
    screen: Any = QgsApplication.primaryScreen()
    screen.grabWindow(0).save(str(PICTURES / f"{name}.png"))


def begin(*files: str) -> Any:
    """A new project with these files, as if they had been dragged in."""
    QgsProject.instance().clear()
    for file in files:
        add = iface.addRasterLayer if file.endswith(".tif") else iface.addVectorLayer
        add(str(SAMPLE / file), Path(file).stem, "gdal" if file.endswith(".tif") else "ogr")
    HANDS["pause"](0.5)
    iface.mapCanvas().zoomToFullExtent()
    return HANDS["User"](iface, look)


def dialogs() -> None:
    begin("farm/boundary.shp", "farm/yield.csv", "farm/applied.shp")
    for tool in ("harvest", "rate", "From mosaic to corrected map"):
        (dialog := processing.createAlgorithmDialog(f"georeplant:{tool}", {})).show()
        look(f"dialog_{tool.split()[0].lower()}")
        dialog.close()


def walk() -> None:
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1366, 768)
    window.findChild(QDockWidget, "Browser").hide()
    pyplugin_installer.instance().installFromZipFile(os.environ["PLUGIN_ZIP"])
    user = begin()
    look("installed")
    user.click("Set up", wait=False)
    look("setting_up")
    user.wait()
    user.click("Help")
    look("help")
    user.panel.findChild(QDialog).close()
    user.click("Try the sample")
    look("sample")
    for name, (files, job) in HANDS["JOBS"].items():
        job(user := begin(*files))
        os.write(1, f"{name}: {user.clicks} clicks, {user.filled} boxes filled of {user.boxes} shown\n".encode())
    dialogs()


def guarded() -> None:
    try:
        walk()
    except Exception:
        look("failure")
        os.write(2, traceback.format_exc().encode())
        os._exit(1)
    os._exit(0)


QTimer.singleShot(1500, guarded)
