"""The tools in the toolbox: Set up, and one for each of the library's commands."""

from __future__ import annotations

import html
import json
import re
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtGui import QIcon

from . import environment, worker
from .arguments import Arguments
from .catalog import HERE, Entry
from .outputs import Outputs, destinations, list_in_results_panel
from .parameters import definitions

Values = dict[str, Any]


class Tool(QgsProcessingAlgorithm):
    def icon(self) -> QIcon:
        return QIcon(str(HERE / "icon.svg"))

    def add_advanced(self, parameter: QgsProcessingParameterDefinition) -> None:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)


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
            "It downloads the scientific packages that they need (about 200 MB) into a folder of their own in your "
            "QGIS profile. That takes a few minutes and needs the internet, but no administrator rights, and QGIS "
            "itself is not changed.\n"
            "If it fails or you cancel it, nothing is left broken. Run it again at any time to repair the tools."
        )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_advanced(QgsProcessingParameterString("PYTHON", "Path of a Python 3.10+ to start from", optional=True))
        self.addOutput(QgsProcessingOutputFile("OUTPUT_PYTHON", "The environment's Python"))

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        python = environment.set_up(self.parameterAsString(values, "PYTHON", context) or None, feedback)
        feedback.pushInfo("geo_replant is ready. To try it, run 'Simulate a trial' and then 'Replant a trial'.")
        return {"OUTPUT_PYTHON": python}


class CommandTool(Tool):
    def __init__(self, command: Entry) -> None:
        super().__init__()
        self.command = command
        self.results: Values = {}  # QGIS makes an instance for each run

    def createInstance(self) -> CommandTool:
        return CommandTool(self.command)

    def name(self) -> str:
        return str(self.command.name)

    def displayName(self) -> str:
        return str(self.command.title)

    def shortDescription(self) -> str:
        return str(self.command.summary)

    def shortHelpString(self) -> str:
        basic = [f"<b>{html.escape(o.label)}</b>: {html.escape(o.help)}" for o in self.command.options if o.basic]
        paragraphs = [html.escape(text) for text in [self.command.summary, *self.command.help.split("\n\n")]]
        return "\n".join([*paragraphs, *basic, "Hold the pointer over any other setting to see what it does."])

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in definitions(self.command):
            self.addParameter(parameter)
        if not self.command.to_file:
            self.add_advanced(
                QgsProcessingParameterBoolean("OVERWRITE", "Replace earlier results in the folder", False)
            )
        for parameter in destinations(self.command):
            self.addParameter(parameter, createOutput=parameter.type() != "fileDestination")
        for product in self.command.products:
            if product.kind not in ("layer", "raster"):
                self.addOutput(QgsProcessingOutputFile(product.key, product.label))

    def processAlgorithm(
        self, values: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        python = environment.interpreter(feedback)
        outputs = Outputs(self.command, values, context)
        with tempfile.TemporaryDirectory() as scratch:
            arguments = Arguments(self, self.command, values, context, feedback, Path(scratch))
            given = arguments.values()
            outputs.require_distinct(arguments.originals)
            offered = next((o for o in self.command.options if o.name == "format"), None)
            layer_format = outputs.format or given.get("format", [offered.default if offered else "gpkg"])[0]
            line = arguments.line(given | {"format": [layer_format]})
            # For a single file, QGIS has asked already.
            overwrite = self.command.to_file or self.parameterAsBoolean(values, "OVERWRITE", context)
            own = [f"--output={outputs.target(layer_format)}", "--progress=json", *["--overwrite"] * overwrite]
            self._run([python, "-I", "-m", "geo_replant", self.name(), *own, *line], feedback)
        self.results = outputs.collect(layer_format)
        return self.results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> Values:
        list_in_results_panel(self.command, self.results)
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
            finished |= kind == "result"
            if "fraction" in event:
                feedback.setProgress(100 * event["fraction"])
            if kind == "progress" and message == heading:
                return
            heading = message
            actions = {"error": errors.append, "warning": feedback.pushWarning, "progress": feedback.setProgressText}
            actions.get(kind, feedback.pushInfo)(message)

        status = worker.run(arguments, feedback, show)
        if errors:
            raise QgsProcessingException(self._with_labels("\n".join(errors)))
        if not finished:
            raise QgsProcessingException(
                f"geo_replant stopped unexpectedly (status {status}): {stray[-1] if stray else 'it printed nothing'}\n"
                "Run geo_replant > Set up to repair it. The log above has the details."
            )

    def _with_labels(self, message: str) -> str:
        """The library's message, and the dialog's names for the options that it mentions."""
        labels = {option.flag: option.label for option in self.command.options}
        labels["--overwrite"] = "Replace earlier results in the folder"
        flags = [flag for flag in dict.fromkeys(re.findall(r"--[a-z-]+", message)) if flag in labels]
        names = "; ".join(f"{flag} is '{labels[flag]}'" for flag in flags)
        return f"{message}\nIn this dialog, {names}." if flags else message
