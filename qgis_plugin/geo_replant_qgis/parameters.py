"""A command's options as the parameters of a dialog."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import (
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

from .api import ADVANCED, ANY_VECTOR, RASTER
from .catalog import Entry

SECTION = "geo_replant_section"  # in a parameter's metadata
COLUMN_KINDS = ("column", "columns", "key")


def name_of(option: Entry) -> str:
    return "INPUT" if option.positional and option.kind in ("source", "sources") else str(option.name).upper()


def twins(command: Entry, option: Entry) -> list[str]:
    """Parameters that choose the same option's column from the ridges or the field book."""
    return [f"{other.name}_{option.name}".upper() for other in command.options if other.name in option.also_of]


def nested_name(option: Entry) -> str:
    return f"{name_of(option)}_NESTED"


def typed_name(option: Entry) -> str:
    return f"{name_of(option)}_NAME"


def _typed_after(option: Entry) -> str:
    """The option after which its text box stands. The trait's is for a formula, or for a long table."""
    return "long" if option.name == "trait" else str(option.name)


def point_names(option: Entry) -> list[str]:
    points = len(option.point_labels)
    numbers = [""] if points == 1 else [f"_{number + 1}" for number in range(points)]
    return [f"{name_of(option)}_POINT{number}" for number in numbers]


def part_names(option: Entry) -> list[str]:
    return [f"{name_of(option)}_PART_{number + 1}" for number in range(len(option.part_labels))]


def definitions(command: Entry) -> Iterator[QgsProcessingParameterDefinition]:
    for option in command.options:
        for number, name in enumerate(point_names(option)):
            point = QgsProcessingParameterPoint(name, option.point_labels[number], optional=True)
            yield _finished(point, "Click the … button, then the map.", option)
        for name, label in zip(part_names(option), option.part_labels):
            part = QgsProcessingParameterNumber(name, label, QgsProcessingParameterNumber.Type.Double, optional=True)
            yield _finished(part, "In the units of your files. Give both, or else only their ratio.", option)
        needed = option.required or (option.positional and option.kind != "rasters")
        optional = not needed or bool(twins(command, option))
        yield _finished(_definition(option, optional), option.help, option)
        if option.nests:
            nested = QgsProcessingParameterString(
                nested_name(option), f"{option.label}, nested (rep:block)", optional=True
            )
            yield _finished(nested, "Each combination of the columns is a level. Separate several with commas.", option)
        for named in [other for other in command.options if other.typed and option.name == _typed_after(other)]:
            typed = QgsProcessingParameterString(typed_name(named), named.typed, optional=True)
            yield _finished(typed, "For a name that is in none of the lists of columns.", option)
        for column in command.options:
            if option.name in column.also_of:
                name = f"{option.name}_{column.name}".upper()
                label = f"{column.label}, in the {option.label.lower()}"
                field = _field(name, label, name_of(option), column, optional=True)
                yield _finished(field, column.help, option, option.basic and column.basic)


def _finished(
    parameter: QgsProcessingParameterDefinition, text: str, beside: Entry, basic: bool = True
) -> QgsProcessingParameterDefinition:
    """In the section of the dialog that the option ``beside`` is in."""
    parameter.setHelp(text)
    if not (basic and beside.basic):
        set_aside(parameter, beside.section)
    return parameter


def set_aside(parameter: QgsProcessingParameterDefinition, section: str | None) -> None:
    parameter.setFlags(parameter.flags() | ADVANCED)
    parameter.setMetadata({**parameter.metadata(), SECTION: section or "More settings"})


def _field(name: str, label: str, parent: str, option: Entry, optional: bool) -> QgsProcessingParameterField:
    return QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, allowMultiple=option.kind != "column", optional=optional
    )


def _definition(option: Entry, optional: bool) -> QgsProcessingParameterDefinition:
    name, label, kind = name_of(option), option.label, option.kind
    if kind == "source":
        return QgsProcessingParameterFeatureSource(name, label, [ANY_VECTOR], optional=optional)
    if kind in ("sources", "rasters"):
        layer_type = RASTER if kind == "rasters" else ANY_VECTOR
        return QgsProcessingParameterMultipleLayers(name, label, layer_type, optional=optional)
    if kind == "file":
        return QgsProcessingParameterFile(name, label, optional=optional)
    if kind == "folder":
        return QgsProcessingParameterFile(name, label, QgsProcessingParameterFile.Behavior.Folder, optional=optional)
    if kind == "raster":
        return QgsProcessingParameterRasterLayer(name, label, optional=optional)
    if kind in COLUMN_KINDS:
        return _field(name, label, (option.of or "input").upper(), option, optional)
    if kind == "flag":
        return QgsProcessingParameterBoolean(name, label, bool(option.default))
    if kind == "choice":
        default = option.choices.index(option.default) if option.default else None
        return QgsProcessingParameterEnum(name, label, option.choices, defaultValue=default, optional=default is None)
    if kind in ("number", "integer", "ratio"):
        types = QgsProcessingParameterNumber.Type
        number_type = types.Integer if kind == "integer" else types.Double
        optional = optional and option.default is None
        return QgsProcessingParameterNumber(name, label, number_type, option.default, optional=optional)
    label += f" (separate with {option.separator or 'spaces'})" if kind == "texts" else ""
    return QgsProcessingParameterString(name, label, option.default, optional=optional)
