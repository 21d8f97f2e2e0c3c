"""A command's options as the parameters of a dialog."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .catalog import Entry

COLUMN_KINDS = ("column", "columns", "key")
_SOURCE = QgsProcessing.SourceType


def name_of(option: Entry) -> str:
    return "INPUT" if option.positional and option.kind in ("source", "sources") else str(option.name).upper()


def twins(command: Entry, option: Entry) -> list[str]:
    """Parameters that choose the same option's column from the ridges or the field book."""
    return [f"{other.name}_{option.name}".upper() for other in command.options if other.name in option.also_of]


def nested_name(option: Entry) -> str:
    return f"{name_of(option)}_NESTED"


def typed_name(option: Entry) -> str:
    return f"{name_of(option)}_NAME"


def point_names(option: Entry) -> list[str]:
    points = len(option.point_labels)
    numbers = [""] if points == 1 else [f"_{number + 1}" for number in range(points)]
    return [f"{name_of(option)}_POINT{number}" for number in numbers]


def definitions(command: Entry) -> Iterator[QgsProcessingParameterDefinition]:
    for option in command.options:
        for number, name in enumerate(point_names(option)):
            point = QgsProcessingParameterPoint(name, option.point_labels[number], optional=True)
            yield _finished(point, "Click the … button, then the map.", option.basic)
        needed = option.required or (option.positional and option.kind != "rasters")
        optional = not needed or bool(twins(command, option))
        yield _finished(_definition(option, optional), option.help, option.basic)
        if option.nests:
            nested = QgsProcessingParameterString(
                nested_name(option), f"{option.label}, nested (rep:block)", optional=True
            )
            yield _finished(nested, "Each combination of the columns is a level. Separate several with commas.", False)
        if option.typed:
            typed = QgsProcessingParameterString(typed_name(option), option.typed, optional=True)
            yield _finished(typed, "For a name that is in none of the lists of columns.", False)
        for column in command.options:
            if option.name in column.also_of:
                name = f"{option.name}_{column.name}".upper()
                label = f"{column.label}, in the {option.label.lower()}"
                field = _field(name, label, name_of(option), column, optional=True)
                yield _finished(field, column.help, option.basic and column.basic)


def _finished(parameter: QgsProcessingParameterDefinition, text: str, basic: bool) -> QgsProcessingParameterDefinition:
    parameter.setHelp(text)
    if not basic:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def _field(name: str, label: str, parent: str, option: Entry, optional: bool) -> QgsProcessingParameterField:
    return QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, allowMultiple=option.kind != "column", optional=optional
    )


def _definition(option: Entry, optional: bool) -> QgsProcessingParameterDefinition:
    name, label, kind = name_of(option), option.label, option.kind
    if kind == "source":
        return QgsProcessingParameterFeatureSource(name, label, [_SOURCE.TypeVector], optional=optional)
    if kind in ("sources", "rasters"):
        layer_type = _SOURCE.TypeRaster if kind == "rasters" else _SOURCE.TypeVector
        return QgsProcessingParameterMultipleLayers(name, label, layer_type, optional=optional)
    if kind == "file":
        return QgsProcessingParameterFile(name, label, optional=optional)
    if kind == "raster":
        return QgsProcessingParameterRasterLayer(name, label, optional=optional)
    if kind in COLUMN_KINDS:
        label += " (from this layer, or from another below)" if option.required and optional else ""
        return _field(name, label, (option.of or "input").upper(), option, optional)
    if kind == "flag":
        return QgsProcessingParameterBoolean(name, label, bool(option.default))
    if kind == "choice":
        default = option.choices.index(option.default) if option.default else None
        return QgsProcessingParameterEnum(name, label, option.choices, defaultValue=default, optional=default is None)
    if kind in ("number", "integer"):
        types = QgsProcessingParameterNumber.Type
        number_type = types.Integer if kind == "integer" else types.Double
        optional = optional and option.default is None
        return QgsProcessingParameterNumber(name, label, number_type, option.default, optional=optional)
    label += f" (separate with {option.separator or 'spaces'})" if kind == "texts" else ""
    return QgsProcessingParameterString(name, label, option.default, optional=optional)
