"""The tools in the toolbox: Set up, and one for each of the library's commands."""

from __future__ import annotations

import html
import json
import sys
import tempfile
from pathlib import Path
from typing import Any, Optional

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterString,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from . import environment, main_thread, worker
from .api import ProcessingError
from .arguments import Arguments
from .catalog import CATALOG, HERE, Entry
from .held import released
from .listening import Listener
from .outputs import Outputs, destinations, list_in_results_panel
from .parameters import definitions, set_aside
from .systems import library_line

Values = dict[str, Any]
Feedback = Optional[QgsProcessingFeedback]
REPAIR = "Run geo_replant > Set up to repair it."
CRASH = (
    "The computer may have run out of memory: close other programs, and try again. If it stops again, please report it."
)


class Tool(QgsProcessingAlgorithm):
    def icon(self) -> QIcon:
        return QIcon(str(HERE / "icon.svg"))

    def group(self) -> str:
        """Numbered, because the toolbox sorts by name. What has no stage is in the first."""
        at = next((at for at, stage in enumerate(CATALOG.stages) if self.staged_as() in stage.commands), 0)
        return f"{at + 1}. {CATALOG.stages[at].title}"

    def staged_as(self) -> str:
        return self.name()

    def groupId(self) -> str:
        return self.group()  # as a model has it


class SetupTool(Tool):
    def createInstance(self) -> SetupTool:
        return SetupTool()

    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return "Set up"

    def shortHelpString(self) -> str:
        return (
            "Click Run, once, before you use the other geo_replant tools.\n"
            "It downloads the scientific packages that they need (about 200 MB) into a folder of their own, and a "
            "Python if this computer has none that suits. That takes a few minutes and needs the internet, but no "
            "administrator rights, and QGIS itself is not changed.\n"
            "If it fails or you cancel it, nothing is left broken. Run it again at any time to repair the tools."
        )

    def initAlgorithm(self, configuration: Any = None) -> None:
        python = QgsProcessingParameterString("PYTHON", "Path of a Python 3.10+ to start from", optional=True)
        set_aside(python, None)
        self.addParameter(python)
        self.addOutput(QgsProcessingOutputFile("OUTPUT_PYTHON", "The environment's Python"))

    def processAlgorithm(self, values: Values, context: QgsProcessingContext, feedback: Feedback) -> Values:
        feedback = feedback or QgsProcessingFeedback()
        python = environment.set_up(self.parameterAsString(values, "PYTHON", context) or None, feedback)
        feedback.pushInfo("geo_replant is ready. Its panel, under Plugins > geo_replant, has a sample to try.")
        return {"OUTPUT_PYTHON": python}


class CommandTool(Tool):
    def __init__(self, command: Entry) -> None:
        super().__init__()
        self.command = command
        self.results: Values = {}  # QGIS makes an instance for each run
        self.title = ""  # of that run

    def createInstance(self) -> CommandTool:
        return CommandTool(self.command)

    def name(self) -> str:
        return str(self.command.tool)

    def staged_as(self) -> str:
        return str(self.command.name)

    def displayName(self) -> str:
        return str(self.command.title)

    def shortDescription(self) -> str:
        return str(self.command.summary)

    def shortHelpString(self) -> str:
        basic = [f"<b>{html.escape(o.label)}</b>: {html.escape(o.help)}" for o in self.command.options if o.basic]
        paragraphs = [html.escape(text) for text in [self.command.summary, *self.command.help.split("\n\n")]]
        return "\n".join([*paragraphs, *basic, "Hold the pointer over any other setting to see what it does."])

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from .dialog import make_dialog  # without a desktop there is no need for its imports

        return make_dialog(self, self.command, parent)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in definitions(self.command):
            self.addParameter(parameter)
        if not self.command.to_file:
            self.addParameter(QgsProcessingParameterBoolean("OVERWRITE", CATALOG.overwrite_label, False))
        for parameter in destinations(self.command):
            self.addParameter(parameter, createOutput=parameter.type() != "fileDestination")
        for product in self.command.products:
            if product.kind not in ("layer", "raster"):
                self.addOutput(QgsProcessingOutputFile(product.key, product.label))

    def processAlgorithm(self, values: Values, context: QgsProcessingContext, feedback: Feedback) -> Values:
        feedback = feedback or QgsProcessingFeedback()
        outputs = Outputs(self.command, values, context)
        with tempfile.TemporaryDirectory() as scratch:
            arguments = Arguments(self, self.command, values, context, feedback, Path(scratch))
            python, given = environment.interpreter(feedback), arguments.values()
            outputs.require_distinct(arguments.originals)
            offered = next((o for o in self.command.options if o.name == "format"), None)
            layer_format = outputs.format or given.get("format", [offered.default if offered else "gpkg"])[0]
            line = arguments.line(given | {"format": [layer_format]})
            # For a single file, QGIS has asked already.
            overwrite = self.command.to_file or self.parameterAsBoolean(values, "OVERWRITE", context)
            own = [f"--output={outputs.target(layer_format)}", "--progress=json", *["--overwrite"] * overwrite]
            with released(context.project() or QgsProject.instance(), outputs.replaces, outputs.styles) as held:
                outputs.require_writable()
                self._run(library_line(python, [self.command.name, *own, *line], Path(scratch)), feedback)
                self.results = outputs.collect(layer_format)
        subject = "" if arguments.subject.startswith("OUTPUT") else arguments.subject  # of a step in a model
        about = " in ".join(filter(None, [", ".join(given.get("trait", [])), subject]))
        self.title = self.displayName() + (f": {about}" if about else "")
        outputs.load(self.results, held, self.title)
        return self.results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Feedback) -> Values:
        if "processing.core.ProcessingResults" in sys.modules and not isinstance(feedback, Listener):
            # In a model, this is not the main thread.
            main_thread.call(lambda: list_in_results_panel(self.command, self.results, self.title), None)
        return self.results

    def _run(self, arguments: list[str], feedback: QgsProcessingFeedback) -> None:
        errors: list[str] = []
        stray: list[str] = []
        finished, heading = False, ""

        def show(line: str) -> None:
            nonlocal finished, heading
            try:
                event = json.loads(line)
                kind, message = event["type"], event["message"]
            except (ValueError, KeyError, TypeError):
                stray.append(line)
                feedback.pushDebugInfo(line)
                return
            if isinstance(feedback, Listener):
                feedback.last = event
            finished |= kind == "result"
            if "fraction" in event:
                feedback.setProgress(100 * event["fraction"])
            if kind == "progress" and message == heading:
                return
            heading = message
            actions = {"error": errors.append, "warning": feedback.pushWarning, "progress": feedback.setProgressText}
            actions.get(kind, feedback.pushInfo)(message)

        asked_in = "panel" if isinstance(feedback, Listener) else "dialog"
        status = worker.run(arguments, feedback, show, worker.own_variables() | {CATALOG.variable: asked_in})
        if errors:
            raise ProcessingError("\n".join(errors))
        if not finished:
            is_broken = not heading or any(line.startswith(("ImportError", "ModuleNotFoundError")) for line in stray)
            raise ProcessingError(
                f"geo_replant stopped unexpectedly (status {status}): {stray[-1] if stray else 'it printed nothing'}\n"
                f"{REPAIR if is_broken else CRASH} The log above has the details."
            )
