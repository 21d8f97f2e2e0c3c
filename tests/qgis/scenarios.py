"""What the tests do inside QGIS. Values in and out are JSON."""

import importlib
import os
import shutil
import sys
import threading
import time
import zipfile
from pathlib import Path

import processing
from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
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
    QgsVectorLayer,
)

plugins = []


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.log, self.steps = [], []
        self.progressChanged.connect(self.steps.append)

    def pushInfo(self, text):
        self.log.append(text)

    pushWarning = setProgressText = pushDebugInfo = pushInfo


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


def surface():
    """What a script or a saved model relies on. QGIS stores a drop-down by its index."""

    def parameter(p):
        needed = not p.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional and p.defaultValue() is None
        found = {"type": p.type(), "required": needed, "default": p.defaultValue()}
        found |= {"choices": p.options()} if p.type() == "enum" else {}
        return found | ({"repeats": True} if p.type() == "field" and p.allowMultiple() else {})

    return {
        tool.id(): {
            "arguments": {p.name(): parameter(p) for p in tool.parameterDefinitions()},
            "outputs": {output.name(): output.type() for output in tool.outputDefinitions()},
        }
        for tool in QgsApplication.processingRegistry().providerById("georeplant").algorithms()
    }


def as_layer(recipe):
    """{"path": ..., and any of "filter", "select", "memory"} as what a user would pick in the dialog."""
    layer = QgsVectorLayer(recipe["path"], "my plots")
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
    children = [
        child for task in Path("/proc/self/task").iterdir() for child in (task / "children").read_text().split()
    ]
    return outcome | {"log": feedback.log, "progress": feedback.steps, "children": children}


def run_and_load(tool, parameters, backdrop=None):
    """Run with every output temporary and loaded; returns the layer tree from the top."""
    project = QgsProject.instance()
    project.clear()
    if backdrop:
        project.addMapLayer(QgsRasterLayer(backdrop, "imagery"))
    algorithm = QgsApplication.processingRegistry().algorithmById(f"georeplant:{tool}")
    temporary = {p.name(): "TEMPORARY_OUTPUT" for p in algorithm.destinationParameterDefinitions()}
    outcome = run(tool, temporary | parameters, runner="runAndLoadResults")
    return outcome | {"layers": [look(node) for node in project.layerTreeRoot().findLayers()]}


def look(node):
    layer, renderer = node.layer(), node.layer().renderer()
    seen = {"name": layer.name(), "visible": node.isVisible(), "renderer": renderer.type() if renderer else None}
    if seen["renderer"] == "singlebandpseudocolor":
        items = renderer.shader().rasterShaderFunction().colorRampItemList()
        seen |= {"opacity": renderer.opacity(), "stops": [[item.value, item.label] for item in items]}
    elif seen["renderer"] == "graduatedSymbol":
        seen |= {"column": renderer.classAttribute(), "colours": [r.symbol().color().name() for r in renderer.ranges()]}
    elif seen["renderer"] == "categorizedSymbol":
        seen |= {"column": renderer.classAttribute(), "labels": [c.label() for c in renderer.categories()]}
    return seen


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
