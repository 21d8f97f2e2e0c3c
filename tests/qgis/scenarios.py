"""What the tests do inside QGIS. Values in and out are JSON."""

import contextlib
import gc
import importlib
import os
import shutil
import sys
import threading
import time
import zipfile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import processing
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsExpression,
    QgsFeatureRequest,
    QgsLayerTreeModel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingParameterDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QEventLoop, QSize, Qt, QTimer
from qgis.PyQt.QtWidgets import QCheckBox, QGroupBox, QLabel, QTextEdit

plugins = []


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.log, self.steps = [], []
        self.progressChanged.connect(self.steps.append)

    def pushInfo(self, text):
        self.log.append(text)

    def reportError(self, text, fatal=False):
        self.log.append(text)

    pushWarning = setProgressText = pushDebugInfo = pushConsoleInfo = pushInfo


def install(archive):
    """Unpack the zip into the profile and load it, in place of any earlier version."""
    folder = Path(QgsApplication.qgisSettingsDirPath()) / "python" / "plugins"
    while plugins:
        plugins.pop().unload()
    for name in [name for name in sys.modules if name.startswith("geo_replant_qgis")]:
        del sys.modules[name]
    shutil.rmtree(folder, ignore_errors=True)
    zipfile.ZipFile(archive).extractall(folder)
    sys.path.append(str(folder))
    importlib.invalidate_caches()
    plugins.append(importlib.import_module("geo_replant_qgis").classFactory(None))
    plugins[-1].initProcessing()
    return str(folder.parent.parent)


def use_python(path):
    os.environ["GEO_REPLANT_PYTHON"] = path


def describe():
    advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    return {
        tool.name(): {
            "help": tool.shortHelpString(),
            "group": tool.group(),
            "outputs": [output.name() for output in tool.outputDefinitions()],
            "parameters": {
                p.name(): {
                    "basic": not p.flags() & advanced and not p.isDestination(),
                    "default": p.defaultValue(),
                    "choices": p.options() if p.type() == "enum" else [],
                }
                for p in tool.parameterDefinitions()
            },
        }
        for tool in QgsApplication.processingRegistry().providerById("georeplant").algorithms()
    }


def saved_model_ids():
    """What a script or a saved model relies on. QGIS stores a drop-down by its index."""

    def parameter(p):
        needed = not p.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional and p.defaultValue() is None
        return {"type": p.type(), "required": needed, "choices": p.options() if p.type() == "enum" else []}

    return {
        tool.id(): {
            "arguments": {p.name(): parameter(p) for p in tool.parameterDefinitions()},
            "outputs": {output.name(): output.type() for output in tool.outputDefinitions()},
        }
        for tool in QgsApplication.processingRegistry().providerById("georeplant").algorithms()
    }


def as_raster(recipe):
    """{"path": ..., and any of "crs", "nodata" (ranges), "ignore_nodata"}, as set in the layer's properties."""
    layer = QgsRasterLayer(recipe["path"], "my mosaic")
    if "crs" in recipe:
        layer.setCrs(QgsCoordinateReferenceSystem(recipe["crs"]))
    for band in range(1, layer.bandCount() + 1):
        layer.dataProvider().setUserNoDataValue(band, [QgsRasterRange(*span) for span in recipe.get("nodata", [])])
        if recipe.get("ignore_nodata"):
            layer.dataProvider().setUseSourceNoDataValue(band, False)
    return QgsProject.instance().addMapLayer(layer)


def new_project(crs="", operations=()):
    """``operations`` are the datum transformations that the user chose: source, target and pipeline."""
    project, rules = QgsProject.instance(), QgsCoordinateTransformContext()
    project.clear()
    project.setCrs(QgsCoordinateReferenceSystem(crs))
    for source, target, pipeline in operations:
        rules.addCoordinateOperation(*map(QgsCoordinateReferenceSystem, (source, target)), pipeline)
    project.setTransformContext(rules)


def as_layer(recipe):
    """{"path": ..., and any of "filter", "select", "memory"} as what a user would pick in the dialog."""
    if "rasters" in recipe:
        return [as_raster(each) for each in recipe["rasters"]]
    layer = QgsVectorLayer(recipe["path"], "my plots", recipe.get("provider", "ogr"))
    layer.setSubsetString(recipe.get("filter", ""))
    if recipe.get("memory"):
        layer = layer.materialize(QgsFeatureRequest())
    QgsProject.instance().addMapLayer(layer)
    if "select" in recipe:
        layer.selectByExpression(recipe["select"])
        return QgsProcessingFeatureSourceDefinition(layer.id(), True)
    return layer


def run(tool, parameters, cancel_after=None, runner="run"):
    feedback, outcome = Feedback(), {}
    parameters = {k: as_layer(v) if isinstance(v, dict) else v for k, v in parameters.items()}

    def cancel():
        while not any(cancel_after in line for line in feedback.log):
            time.sleep(0.01)
        feedback.cancel()

    if cancel_after:
        threading.Thread(target=cancel, daemon=True).start()
    try:
        outcome["results"] = getattr(processing, runner)(f"georeplant:{tool}", parameters, feedback=feedback)
    except QgsProcessingException as error:
        outcome["error"] = str(error)
    return outcome | {"log": feedback.log, "progress": feedback.steps, "has_children": has_children()}


def has_children():
    """Whether a program that any thread started is still there. Asking leaves that program as it is."""
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def run_and_load(tool, parameters, backdrop=None, again=False):
    """Run with every output loaded, and temporary unless it is given; returns the layer tree from the top."""
    project = QgsProject.instance()
    if not again:
        project.clear()
    if backdrop:
        project.addMapLayer(QgsRasterLayer(backdrop, "imagery"))
    algorithm = QgsApplication.processingRegistry().algorithmById(f"georeplant:{tool}")
    temporary = {p.name(): "TEMPORARY_OUTPUT" for p in algorithm.destinationParameterDefinitions()}
    outcome = run(tool, temporary | parameters, runner="runAndLoadResults")
    return outcome | {"layers": loaded()}


def loaded():
    return [look(node) for node in QgsProject.instance().layerTreeRoot().findLayers()]


def edit(name, on):
    (layer,) = QgsProject.instance().mapLayersByName(name)
    return layer.startEditing() if on else layer.rollBack()


def run_as_task(tool, parameters, folder):
    """In the background, as the dialog does. Also returns the files below ``folder`` that were open during the fit."""
    feedback, context, loop, held = Feedback(), QgsProcessingContext(), QEventLoop(), []
    context.setProject(QgsProject.instance())

    def note(percent):
        links = []
        for number in os.listdir("/proc/self/fd"):
            with contextlib.suppress(FileNotFoundError):  # closed since it was listed
                links.append(os.readlink(f"/proc/self/fd/{number}"))
        held.append([link for link in links if link.startswith(folder)])

    note(0)
    feedback.progressChanged.connect(note, Qt.ConnectionType.DirectConnection)
    algorithm = QgsApplication.processingRegistry().algorithmById(f"georeplant:{tool}")
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    return {"before": held[0], "during": held[2], "layers": loaded()}


def look(node):
    layer, renderer = node.layer(), node.layer().renderer()
    seen = {"name": layer.name(), "visible": node.isVisible(), "renderer": renderer.type() if renderer else None}
    seen |= {"id": layer.id(), "group": node.parent().name(), "source": layer.source()}
    model = QgsLayerTreeModel(QgsProject.instance().layerTreeRoot())
    seen["legend"] = [entry.data(Qt.ItemDataRole.DisplayRole) for entry in model.layerLegendNodes(node)]
    seen["open"] = node.parent().isExpanded() and node.isExpanded()
    if isinstance(layer, QgsVectorLayer):
        seen["label"] = layer.labeling().settings().fieldName if layer.labelsEnabled() else None
        first = next(layer.getFeatures())
        context = layer.createExpressionContext()
        context.setFeature(first)
        seen["tip"] = QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
        seen["aliases"] = {field.name(): field.alias() for field in layer.fields()}
        seen["first"] = {name: first[name] for name in seen["aliases"] if isinstance(first[name], float)}
    else:
        seen["middle"] = layer.dataProvider().sample(layer.extent().center(), 1)[0]
    if seen["renderer"] == "singlebandpseudocolor":
        items = renderer.shader().rasterShaderFunction().colorRampItemList()
        seen |= {"opacity": renderer.opacity(), "stops": [[item.value, item.label] for item in items]}
    elif seen["renderer"] == "graduatedSymbol":
        seen |= {"column": renderer.classAttribute(), "colours": [r.symbol().color().name() for r in renderer.ranges()]}
        seen["top"] = renderer.ranges()[-1].upperValue()
    elif seen["renderer"] == "paletted":
        seen["labels"] = [own.label for own in renderer.classes()]
    elif seen["renderer"] == "categorizedSymbol":
        seen |= {"column": renderer.classAttribute(), "labels": [c.label() for c in renderer.categories()]}
    return seen


def painted(name, file):
    """One loaded layer as QGIS draws it, on white and without labels."""
    (layer,) = QgsProject.instance().mapLayersByName(name)
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(600, round(600 * layer.extent().height() / layer.extent().width())))
    settings.setFlag(QgsMapSettings.Flag.DrawLabeling, False)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(file)


def marks_of(tool, parameters):
    """The marks on the map while the dialog has these values, and once it is closed."""
    from qgis.gui import QgsMapCanvas

    canvas, module = QgsMapCanvas(), importlib.import_module("geo_replant_qgis.dialog")
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:32631"))
    usual, module.desktop_canvas = module.desktop_canvas, lambda: canvas
    dialog = QgsApplication.processingRegistry().algorithmById(f"georeplant:{tool}").createCustomParametersWidget(None)
    module.desktop_canvas = usual

    def marks():
        return {
            item.text: [item.point.x(), item.point.y()] for item in canvas.scene().items() if hasattr(item, "point")
        }

    dialog.show()
    dialog.setParameters(parameters)
    shown = marks()
    dialog.close()
    return [shown, marks()]


def run_in_model(plots, output):
    """Replant, then keep the plots on good ground with one of QGIS's own tools."""
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("test", "test")
    first, second = QgsProcessingModelChildAlgorithm(), QgsProcessingModelChildAlgorithm()
    first.setChildId("first")
    first.setAlgorithmId("georeplant:replant")
    for name, value in {"INPUT": plots, "TRAIT": "value", "BATCH": ["batch"], "REPORT": False}.items():
        first.addParameterSources(name, [source.fromStaticValue(value)])
    second.setChildId("second")
    second.setAlgorithmId("native:extractbyexpression")
    second.addParameterSources("INPUT", [source.fromChildOutput("first", "OUTPUT_PLOTS")])
    second.addParameterSources("EXPRESSION", [source.fromStaticValue("fld_eff > 0")])
    kept = QgsProcessingModelOutput("kept")
    kept.setChildId("second")
    kept.setChildOutputName("OUTPUT")
    second.setModelOutputs({"kept": kept})
    model.addChildAlgorithm(first)
    model.addChildAlgorithm(second)
    model.updateDestinationParameters()
    (destination,) = model.destinationParameterDefinitions()
    processing.run(model, {destination.name(): output}, context=QgsProcessingContext(), feedback=Feedback())


def accepts_output(tool, name, path):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"georeplant:{tool}")
    return algorithm.provider().isSupportedOutputValue(
        path, algorithm.parameterDefinition(name), QgsProcessingContext()
    )[0]


def configure(variables, settings, pythons=None):
    """The user's environment variables and QGIS settings; and the Pythons that are to be found."""
    os.environ.update(variables)
    for key, value in settings.items():
        QgsSettings().setValue(key, value)
    if pythons is not None:
        sys.modules["geo_replant_qgis.pythons"].installed = lambda: pythons


def run_batch(tool, rows):
    """Fill in the real batch dialog, and press Run."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"georeplant:{tool}")
    dialog, loop = BatchAlgorithmDialog(algorithm), QEventLoop()
    panel = dialog.mainWidget()
    panel.addRow(len(rows) - panel.batchRowCount())
    panel.checkLoadLayersOnCompletion.setChecked(True)
    for number, row in enumerate(rows):
        for name, value in row.items():
            widget = panel.tblParameters.cellWidget(number + 1, column := panel.parameter_to_column[name])
            if algorithm.parameterDefinition(name).isDestination():
                widget.setValue(value)
            else:
                panel.wrappers[number][column].setParameterValue(value, panel.processing_context)
    dialog.show()
    dialog.runAlgorithm()
    while not dialog.runButton().isEnabled():
        QTimer.singleShot(50, loop.quit)
        loop.exec()
    return {"layers": loaded(), "log": dialog.findChild(QTextEdit, "txtLog").toPlainText()}


def dialog_of(tool):
    """The labels that show when it opens, and the headings that hide the rest."""
    dialog = QgsApplication.processingRegistry().algorithmById(f"georeplant:{tool}").createCustomParametersWidget(None)
    dialog.show()
    QgsApplication.processEvents()
    shown = [widget for kind in (QLabel, QCheckBox) for widget in dialog.mainWidget().findChildren(kind)]
    boxes = [box for box in dialog.mainWidget().findChildren(QGroupBox) if box.isVisible()]
    seen = {"labels": [w.text() for w in shown if w.isVisible()], "headings": sorted(box.title() for box in boxes)}
    dialog.hide()
    return seen


def preselected(tool, files):
    """What the dialog's boxes hold when it opens in a project with these files."""
    project = QgsProject.instance()
    project.clear()
    project.addMapLayers([QgsVectorLayer(file, Path(file).stem) for file in files])
    dialog = QgsApplication.processingRegistry().algorithmById(f"georeplant:{tool}").createCustomParametersWidget(None)
    values = {name: wrapper.parameterValue() for name, wrapper in dialog.mainWidget().wrappers.items()}
    names = {id: layer.name() for id, layer in project.mapLayers().items()}
    return {name: names.get(str(value), value) for name, value in values.items() if value and str(value) != "NULL"}


def listed_results():
    """The names in the Results Viewer, which shows the last at its top."""
    from processing.core.ProcessingResults import resultsList

    names = [entry.name for entry in reversed(resultsList.getResults())]
    resultsList.getResults().clear()
    return names


def dialog_in_qgis_4(tool):
    """As ``dialog_of``, with a stand-in for the class that QGIS 4.2 has in place of AlgorithmDialog."""
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    stand_in = SimpleNamespace(AlgorithmWidget=type("AlgorithmWidget", (AlgorithmDialog,), {}))
    with mock.patch.dict(
        sys.modules, {"processing.gui.algorithm_widget": stand_in, "processing.gui.AlgorithmDialog": None}
    ):
        return dialog_of(tool)


def variables_in_qgis_4(host, direct):
    """Those of Set up, with a stand-in for a QGIS that has a proxy, and no setting under the old names."""
    from qgis.PyQt.QtNetwork import QNetworkProxy

    network, proxy = (
        sys.modules["geo_replant_qgis.network"],
        QNetworkProxy(QNetworkProxy.ProxyType.HttpProxy, host, 3128, "me", "p@ss"),
    )
    manager = mock.Mock(fallbackProxy=lambda: proxy, noProxyList=lambda: direct, useSystemProxy=lambda: False)
    with mock.patch.object(network, "QgsNetworkAccessManager", return_value=manager):
        return {name: value for name, value in network.Network.of_qgis().variables.items() if name.endswith("_proxy")}


def values_in_dialog(tool, parameters):
    """What Run would pass on. A widget that Python came to own is gone by then, and reading it crashes QGIS."""
    dialog = QgsApplication.processingRegistry().algorithmById(f"georeplant:{tool}").createCustomParametersWidget(None)
    gc.collect()
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert all(wrapper.wrappedWidget() is not None for wrapper in dialog.mainWidget().wrappers.values())
    dialog.setParameters(parameters)
    values = {name: wrapper.parameterValue() for name, wrapper in dialog.mainWidget().wrappers.items()}
    return [values["OVERWRITE"], values["OUTPUT_FOLDER"]]
