"""What the panel's tests do inside QGIS, with a stand-in for the desktop round a real window and canvas."""

import importlib
from pathlib import Path
from unittest import mock

import qgis.utils
import scenarios
import user as hands
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMapToolPan
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QMainWindow, QTextBrowser

now = {}


class Desktop(QObject):
    currentLayerChanged = pyqtSignal(object)

    def __init__(self):
        super().__init__()
        self.window, self.canvas, self.active = QMainWindow(), QgsMapCanvas(), None
        self.window.setCentralWidget(self.canvas)
        self.window.resize(1100, 700)
        self.menu, self.bar = self.window.menuBar().addMenu("Plugins"), self.window.addToolBar("Plugins")
        self.bridge = QgsLayerTreeMapCanvasBridge(QgsProject.instance().layerTreeRoot(), self.canvas)
        self.pan, self.select = QgsMapToolPan(self.canvas), QAction()
        self.canvas.setMapTool(self.pan)
        self.canvas.setRenderFlag(False)
        self.mainWindow, self.mapCanvas, self.pluginMenu = lambda: self.window, lambda: self.canvas, lambda: self.menu
        self.addToolBarIcon, self.removeToolBarIcon = self.bar.addAction, self.bar.removeAction
        self.removeDockWidget, self.actionSelect = self.window.removeDockWidget, lambda: self.select
        self.window.show()

    def addTabifiedDockWidget(self, area, dock, *_):
        self.window.addDockWidget(area, dock)

    def activeLayer(self):
        return self.active

    def setActiveLayer(self, layer):
        self.active = layer
        self.currentLayerChanged.emit(layer)


def start_panel():
    """Loads the plugin as the desktop does."""
    while scenarios.plugins:
        scenarios.plugins.pop().unload()
    desktop = now["desktop"] = now.get("desktop") or Desktop()
    scenarios.plugins.append(plugin := importlib.import_module("geo_replant_qgis").classFactory(desktop))
    plugin.initGui()


def new_work(folder, files):
    """A project in ``folder`` with these files."""
    project, desktop = QgsProject.instance(), now["desktop"]
    desktop.active = None
    project.clear()
    project.setFileName(str(Path(folder, "trial.qgs")))
    for file in map(Path, files):
        project.addMapLayer((QgsRasterLayer if file.suffix == ".tif" else QgsVectorLayer)(str(file), file.stem))
    if spatial := [layer for layer in project.mapLayers().values() if layer.isSpatial()]:
        desktop.canvas.setDestinationCrs(spatial[0].crs())
        desktop.canvas.setExtent(spatial[0].extent())
    now["user"] = hands.User(desktop)


def do_job(name, folder, sample):
    files, job = hands.JOBS[name]
    new_work(folder, [Path(sample, file) for file in files])
    job(now["user"])
    return in_sight()


def act(*actions):
    """Each is the name of a method of ``User``, and its arguments. Returns the last one's value."""
    return [getattr(now["user"], name)(*arguments) for name, *arguments in actions][-1]


def in_sight():
    user, canvas = now["user"], now["desktop"].canvas
    marks = sorted(item.text for item in canvas.scene().items() if hasattr(item, "point"))
    layers = [node for node in QgsProject.instance().layerTreeRoot().findLayers() if node.layer().isSpatial()]
    return {
        "text": user.reads(),
        "buttons": user.buttons(),
        "clicks": user.clicks,
        "marks": marks,
        "pans": canvas.mapTool() is now["desktop"].pan,
        "shown": [node.name() for node in layers if node.isVisible()],
        "is_running": scenarios.has_children(),
    }


def _top(name):
    return next(node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers() if node.name() == name)


def selected_values(name, column):
    return [feature[column] for feature in _top(name).getSelectedFeatures()]


def select_features(name, expression):
    _top(name).selectByExpression(expression)


def filter_layer(name, expression):
    _top(name).setSubsetString(expression)


def remove_layer(name):
    QgsProject.instance().removeMapLayer(_top(name))
    hands.pause(0.1)


def open_file_in(option, path):
    (form := now["user"].panel.job.step.form).boxes[option].open([Path(path)])
    form.refresh()


def opacity_of(name):
    return _top(name).renderer().opacity()


def mark_layer(name):
    with mock.patch.object(qgis.utils, "iface", now["desktop"]):
        now["desktop"].setActiveLayer(_top(name))
        hands.pause(0.1)


def opened_by(text):
    with mock.patch.object(QDesktopServices, "openUrl") as opener:
        now["user"].click(text)
    return opener.call_args[0][0].toLocalFile()


def until_heading(text):
    """A heading may stand for less time than lies between two looks, so each is noted as it is shown."""
    work = now["user"].panel.work
    shown = [work.heading.text()]
    work.run.feedback.headed.connect(lambda _: shown.append(work.heading.text()))
    while not any(text in heading for heading in shown):
        assert work.run is not None, shown
        hands.pause(0.01)


def save_and_reopen():
    project = QgsProject.instance()
    assert project.write()
    name = project.fileName()
    project.clear()
    emptied = now["user"].reads()
    project.read(name)
    return emptied


def close_and_bring_back():
    """Whether the panel is in sight: at first, once closed, after a restart, and after each way back."""
    desktop = now["desktop"]

    def panel():
        hands.pause(0.05)
        return desktop.window.findChild(QDockWidget, "geo_replant_panel")

    states = [panel().isVisible(), not panel().close()]
    start_panel()
    states.append(panel().isVisible())
    for place in (desktop.bar, desktop.menu):
        panel().close()
        (action,) = place.actions()
        action.trigger()
        states.append(panel().isVisible())
    return states


def read_help(link):
    """The first line of the page that opens, and the line that a link on it leads to."""
    now["user"].click("Help")
    pages = now["user"].panel.findChildren(QTextBrowser)[-1]
    first = pages.toPlainText().splitlines()[0]
    pages.anchorClicked.emit(QUrl(link))
    line = pages.textCursor().block().text()
    pages.window().close()
    return [first, line]


def unload_panel():
    desktop = now["desktop"]
    scenarios.plugins.pop().unload()
    QgsProject.instance().clear()
    hands.pause(0.1)
    return {
        "docks": len(desktop.window.findChildren(QDockWidget)),
        "actions": len(desktop.bar.actions() + desktop.menu.actions()),
        "tools": QgsApplication.processingRegistry().providerById("georeplant") is not None,
        "marks": sum(hasattr(item, "point") for item in desktop.canvas.scene().items()),
        "is_running": scenarios.has_children(),
    }
