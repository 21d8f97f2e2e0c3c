"""The walk-through of qgis.md, run inside the QGIS desktop by pictures.py."""

import os
import traceback
from pathlib import Path
from typing import Any

import pyplugin_installer
from qgis import processing
from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QMessageBox, QTextBrowser, QTreeView
from qgis.utils import iface

PICTURES = Path(os.environ["PICTURES"])


def pause(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def save(widget: Any, name: str) -> None:
    pause(1.5)
    widget.grab().save(str(PICTURES / name))


def install() -> None:
    pyplugin_installer.instance().installFromZipFile(os.environ["PLUGIN_ZIP"])
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1280, 800)
    window.findChild(QDockWidget, "Browser").hide()
    toolbox = window.findChild(QDockWidget, "ProcessingToolbox")
    toolbox.show()
    toolbox.searchBox.setText("geo_replant")
    toolbox.findChild(QTreeView).expandAll()


def dialog(tool: str, parameters: dict[str, Any]) -> Any:
    window = processing.createAlgorithmDialog(f"georeplant:{tool}", parameters)
    window.resize(980, 790)
    window.show()
    return window


def run(window: Any) -> None:
    """Press Run and wait."""
    window.runButton().click()
    pause(1)
    while QgsApplication.taskManager().countActiveTasks():
        pause(0.2)
    pause(1)


def show_map(extent: QgsRectangle, name: str) -> None:
    iface.messageBar().clearWidgets()
    iface.mainWindow().findChild(QTextBrowser, "txtDescription").hide()  # it shows a temporary path
    iface.mapCanvas().setExtent(extent)
    iface.mapCanvas().refresh()
    save(iface.mainWindow(), name)


def agree_to_set_up() -> None:
    if isinstance(question := QgsApplication.activeModalWidget(), QMessageBox):
        question.button(QMessageBox.StandardButton.Yes).click()
    else:
        QTimer.singleShot(300, agree_to_set_up)


def named(name: str) -> Any:
    (layer,) = QgsProject.instance().mapLayersByName(name)
    return layer


def walk() -> None:
    QTimer.singleShot(300, agree_to_set_up)
    run(window := dialog("simulate", {}))
    window.close()
    plots, mosaic = named("Simulated plots"), named("Simulated mosaic")
    usual = {"INPUT": plots, "TRAIT": "canopy", "BATCH": ["batch"], "GROUP": "variety"}
    save(window := dialog("replant", usual), "qgis_dialog.png")
    window.setParameters(usual | {"OUTPUT_FOLDER": str(Path.home() / "results"), "TRAIT": "true_batch"})
    run(window)
    window.setParameters(usual | {"OUTPUT_FOLDER": str(Path.home() / "results"), "OVERWRITE": True})
    run(window)
    window.close()
    show_map(named("Field effect").extent().buffered(2), "qgis_result.png")
    QgsProject.instance().layerTreeRoot().findLayer(named("Corrected plots")).setItemVisibilityChecked(True)
    show_map(QgsRectangle(668020, 5826015, 668060, 5826045), "qgis_corrected.jpg")
    run(
        window := dialog(
            "map", {"FOLDER": str(Path.home() / "results"), "IMAGE": mosaic, "OUTPUT": str(Path.home() / "map.pdf")}
        )
    )
    window.close()
    assert (Path.home() / "map.pdf").exists()
    whole = {"PLOTS": plots, "MOSAIC": mosaic, "BATCH": "batch", "GROUP": "variety"}
    run(window := dialog("From mosaic to corrected map", whole))
    window.close()
    assert len(QgsProject.instance().mapLayersByName("Field effect")) == 2
    corners = QgsVectorLayer("Point?crs=EPSG:32631", "Corners", "memory")
    for x, y in ((668000.6, 5825999.8), (668089.4, 5826000.7), (668090.5, 5826060.3), (667999.6, 5826059.4)):
        (corner := QgsFeature()).setGeometry(QgsGeometry.fromWkt(f"POINT({x} {y})"))
        corners.dataProvider().addFeature(corner)
    book = QgsVectorLayer(str(Path(mosaic.source()).with_name("fieldbook.csv")), "Field book")
    QgsProject.instance().addMapLayers([corners, book])
    rough = {
        "MOSAIC": mosaic,
        "OUTLINE": corners,
        "FIELDBOOK": book,
        "FIELDBOOK_BATCH": "batch",
        "FIELDBOOK_BLOCK": "rep",
    }
    save(window := dialog("From mosaic to corrected map", rough | {"NUMBERING": 1}), "qgis_model.png")
    run(window)
    window.close()
    assert len(QgsProject.instance().mapLayersByName("Field effect")) == 3
    for group in QgsProject.instance().layerTreeRoot().findGroups()[:-1]:
        QgsProject.instance().layerTreeRoot().removeChildNode(group)
    clicked = [(668000, 5826000), (668030, 5826000), (668030, 5826020), (668000, 5826020)]
    points = {f"CORNERS_POINT_{n}": f"{x},{y} [EPSG:32631]" for n, (x, y) in enumerate(clicked, 1)}
    run(window := dialog("grid", points | {"ROWS": 8, "COLS": 10}))
    show_map(QgsRectangle(667997, 5825997, 668033, 5826023), "qgis_corners.jpg")
    window.close()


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
