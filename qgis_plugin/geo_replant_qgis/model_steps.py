"""The first and the last step of the model "From mosaic to corrected map". They are hidden from the toolbox."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameterFeatureSource, QgsProcessingParameterString

from .api import ANY_VECTOR, HIDDEN, ProcessingError
from .tools import CommandTool, Feedback, Tool, Values

_OF_THE_OUTLINE = ("OUTLINE", "FIELDBOOK", "ROWS", "COLS", "FIRST_ROW")
_QUICKLOOKS = {"PLOTS": "quicklook_of_the_plots.png", "CANOPY": "quicklook_of_the_canopy.png"}


class PlotsOrGrid(CommandTool):
    """Hands on the plots, if it is given any, and else draws them as the tool for ``grid`` does.

    A model cannot skip a step and still use its output.
    """

    def createInstance(self) -> PlotsOrGrid:
        return PlotsOrGrid(self.command)

    def name(self) -> str:
        return "plots_or_grid"

    def displayName(self) -> str:
        return "Take or draw the plots"

    def flags(self) -> Any:
        return super().flags() | HIDDEN

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFeatureSource("PLOTS", "Plots", [ANY_VECTOR], optional=True))
        super().initAlgorithm(configuration)

    def processAlgorithm(self, values: Values, context: QgsProcessingContext, feedback: Feedback) -> Values:
        given = {name for name, value in values.items() if str(value) not in ("None", "NULL", "")}
        if "PLOTS" in given and given.intersection(_OF_THE_OUTLINE):
            raise ProcessingError(
                "Choose either the plots, or an outline with its field book, rows and columns. To join a field book to "
                "plots that you have, use “Measure canopy” and then “Replant a trial”."
            )
        if not given & {"PLOTS", "OUTLINE"}:
            raise ProcessingError("Choose the plots, or an outline of the trial in which they can be found.")
        return {"OUTPUT": values["PLOTS"]} if "PLOTS" in given else super().processAlgorithm(values, context, feedback)


class KeepQuickLooks(Tool):
    """Copies those of the earlier steps into the folder of results."""

    def createInstance(self) -> KeepQuickLooks:
        return KeepQuickLooks()

    def name(self) -> str:
        return "keep_quicklooks"

    def displayName(self) -> str:
        return "Keep the quick-looks"

    def flags(self) -> Any:
        return super().flags() | HIDDEN

    def initAlgorithm(self, configuration: Any = None) -> None:
        for name in ("FOLDER", *_QUICKLOOKS):
            self.addParameter(QgsProcessingParameterString(name, name.capitalize(), optional=True))

    def processAlgorithm(self, values: Values, context: QgsProcessingContext, feedback: Feedback) -> Values:
        for name, file in _QUICKLOOKS.items():
            (target := Path(self.parameterAsString(values, "FOLDER", context), file)).unlink(missing_ok=True)
            if picture := self.parameterAsString(values, name, context):
                shutil.copyfile(picture, target)
        return {}
