"""The first step of the model "From mosaic to corrected map". A model cannot skip a step and still use its output."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameterFeatureSource

from .api import ANY_VECTOR, HIDDEN, ProcessingError
from .tools import CommandTool, Feedback, Values

_OF_THE_OUTLINE = ("OUTLINE", "FIELDBOOK", "ROWS", "COLS", "FIRST_ROW")


class PlotsOrGrid(CommandTool):
    """Hands on the plots, if it is given any, and else draws them as the tool for ``grid`` does."""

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
