"""The plugin's entry in the Processing toolbox."""

from __future__ import annotations

from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .api import present
from .catalog import CATALOG, HERE
from .environment import PYTHON_SETTING
from .model_steps import KeepQuickLooks, PlotsOrGrid
from .outputs import LAYER_FORMATS, TABLE_FORMATS
from .tools import CommandTool, SetupTool


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "georeplant"

    def name(self) -> str:
        return "geo_replant"

    def icon(self) -> QIcon:
        return QIcon(str(HERE / "icon.svg"))

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        label = "Python that has geo_replant (empty: the one made by Set up)"
        ProcessingConfig.addSetting(Setting(self.name(), PYTHON_SETTING, label, "", valuetype=Setting.STRING))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(PYTHON_SETTING)

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(SetupTool())
        self.addAlgorithm(KeepQuickLooks())
        for command in CATALOG.commands:
            self.addAlgorithm(CommandTool(command))
            if command.name == "grid":
                self.addAlgorithm(PlotsOrGrid(command))
        model = QgsProcessingModelAlgorithm()
        registered = present(QgsApplication.processingRegistry()).providerById(self.id())
        if registered and model.fromFile(str(HERE / "mosaic_to_map.model3")):
            self.addAlgorithm(model)

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return list(LAYER_FORMATS)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this instead."""
        return [("GTiff", "tif")]

    def isSupportedOutputValue(self, value: Any, parameter: Any, context: QgsProcessingContext) -> tuple[bool, str]:
        """Some tools also write tables. The lists of formats are the provider's, so they cannot offer that."""
        tool = parameter.algorithm() if parameter else None
        to_table = tool and any(command.to_table and command.name == tool.name() for command in CATALOG.commands)
        path = value.sink.staticValue() if hasattr(value, "sink") else value
        if to_table and str(path).lower().rpartition(".")[2] in TABLE_FORMATS:
            return True, ""
        return super().isSupportedOutputValue(value, parameter, context)

    def supportsNonFileBasedOutput(self) -> bool:
        return False
