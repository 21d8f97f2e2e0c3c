"""The layer or the column that suits a box, by the catalog's rules. If several do, there is none."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import qgis.utils
from qgis.core import QgsFeatureRequest, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from .api import present
from .backdrop import is_backdrop, is_photograph
from .catalog import Entry

SAMPLED = 2000  # features, whose values stand for all
_NUMBER = re.compile(r"\s*[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?\s*", re.IGNORECASE)


def layers(are_rasters: bool) -> list[QgsMapLayer]:
    """The project's, from the top of its list."""
    found = [node.layer() for node in present(present(QgsProject.instance()).layerTreeRoot()).findLayers()]
    kind = QgsRasterLayer if are_rasters else QgsVectorLayer
    unique = {each.id(): each for each in found if isinstance(each, kind) and each.isValid() and not is_backdrop(each)}
    return list(unique.values())


def layer(rule: Sequence[Entry]) -> QgsMapLayer | None:
    """Among several that suit, the one that the user has marked in the list of layers."""
    desktop: Any = qgis.utils.iface
    for wanted in rule:
        if found := [each for each in layers("photograph" in wanted.shapes) if _suits(each, wanted)]:
            found = [each for each in found if desktop and each == desktop.activeLayer()] or found
            return found[0] if len(found) == 1 else None
    return None


def column(rule: Sequence[Entry], sources: Sequence[QgsVectorLayer]) -> str | None:
    for wanted in rule:
        found = {name: values for source in sources for name, values in _columns(source, wanted).items()}
        if found and wanted.is_finest:  # and of two that are as fine, the names rather than their numbers
            fineness = {name: (len(values), not _are_numbers(values)) for name, values in found.items()}
            found = {name: found[name] for name in found if fineness[name] == max(fineness.values())}
        if found:
            return next(iter(found)) if len(found) == 1 else None
    return None


def _suits(layer: QgsMapLayer, wanted: Entry) -> bool:
    if not isinstance(layer, QgsVectorLayer):
        return is_photograph(layer)
    shapes = ("point", "line", "polygon", "table", "table")
    shape: Any = layer.geometryType()
    return (
        shapes[int(getattr(shape, "value", shape))] in wanted.shapes
        and wanted.fewest <= layer.featureCount() <= (wanted.most or float("inf"))
        and not any(_columns(layer, each) for each in wanted.lacks)
        and all(_columns(layer, each) for each in wanted.has)
    )


def _columns(layer: QgsVectorLayer, wanted: Entry) -> dict[str, set[str]]:
    """Those that suit and are not empty, with their values."""
    names = [
        name
        for name in layer.fields().names()
        if re.search(wanted.name, name.strip(), re.IGNORECASE)
        and not (wanted.never and re.search(wanted.never, name.strip(), re.IGNORECASE))
    ]
    request = QgsFeatureRequest().setLimit(SAMPLED).setSubsetOfAttributes(names, layer.fields())
    rows: Any = layer.getFeatures(request) if names else ()
    found: dict[str, set[str]] = {name: set() for name in names}
    for row in rows:
        for name, values in found.items():
            values.add(str(row[name]))
    filled = {name: values - {"", "NULL", "None", "nan"} for name, values in found.items()}
    return {
        name: values
        for name, values in filled.items()
        if values and (not wanted.is_numeric or (len(values) > 1 and _are_numbers(values)))
    }


def _are_numbers(values: set[str]) -> bool:
    """A table from a text file has only text, and some of its cells may say 'NA' or 'dead'."""
    return 2 * sum(bool(_NUMBER.fullmatch(value)) for value in values) > len(values)
