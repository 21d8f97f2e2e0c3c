"""The parts of QGIS's API that differ between its versions, or from its stubs."""

from __future__ import annotations

from typing import Any, TypeVar

import qgis.core
from qgis.core import Qgis, QgsProcessing, QgsProcessingFeatureSource, QgsProcessingParameterDefinition

Value = TypeVar("Value")
ProcessingError: type[Exception] = qgis.core.QgsProcessingException
TransformError: type[Exception] = vars(qgis.core)["QgsCsException"]

ADVANCED: Any
ANY_VECTOR: Any
HIDDEN: Any
RASTER: Any
UNCHECKED: Any
PREFERRED_WKT: Any
if Qgis.versionInt() >= 33600:
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    ANY_VECTOR, RASTER = Qgis.ProcessingSourceType.Vector, Qgis.ProcessingSourceType.Raster
    HIDDEN = Qgis.ProcessingAlgorithmFlag.HideFromToolbox
    UNCHECKED = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    PREFERRED_WKT = Qgis.CrsWktVariant.Preferred
else:
    _variants: Any = qgis.core.QgsCoordinateReferenceSystem.WktVariant
    PREFERRED_WKT = _variants.WKT_PREFERRED
    _flags: Any = QgsProcessingParameterDefinition.Flag
    _types: Any = QgsProcessing.SourceType
    _checks: Any = QgsProcessingFeatureSource.Flag
    ADVANCED, ANY_VECTOR, RASTER = _flags.FlagAdvanced, _types.TypeVector, _types.TypeRaster
    _tools: Any = qgis.core.QgsProcessingAlgorithm.Flag
    HIDDEN = _tools.FlagHideFromToolbox
    UNCHECKED = _checks.FlagSkipGeometryValidityChecks


def present(value: Value | None) -> Value:
    """For what QGIS always gives, though C++ would allow a null."""
    assert value is not None
    return value
