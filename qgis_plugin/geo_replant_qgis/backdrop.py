"""What lies under a new result on the canvas, so that its colours are those of its legend."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsHueSaturationFilter,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsRasterLayer,
)

from .api import TransformError, present
from .sources import file_of

BACKDROP_OF = "geo_replant/backdrop_of"  # a property of the grey copy, with the id of the layer above it


def is_backdrop(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(BACKDROP_OF))


def is_photograph(layer: QgsMapLayer | None) -> bool:
    return isinstance(layer, QgsRasterLayer) and layer.bandCount() >= 3 and file_of(layer) is not None


def overlaps(layer: QgsMapLayer, other: QgsMapLayer | None) -> bool:
    if other is None or not (layer.isSpatial() and other.isSpatial()):
        return False
    try:
        to_other = QgsCoordinateTransform(layer.crs(), other.crs(), layer.transformContext())
        return to_other.transformBoundingBox(layer.extent()).intersects(other.extent())
    except TransformError:
        return False


def lay_under(layer: QgsMapLayer) -> None:
    """A half-transparent map gets a grey copy of the mosaic under it. Without a mosaic it becomes opaque.

    A green crop would turn its blue into green, and so would the colours of any other layer.
    """
    if not isinstance(layer, QgsRasterLayer) or (project := layer.project()) is None:
        return
    root, renderer = present(project.layerTreeRoot()), layer.renderer()
    project.removeMapLayers(
        [id for id, it in project.mapLayers().items() if it.customProperty(BACKDROP_OF) == layer.id()]
    )
    if renderer is None or renderer.type() != "singlebandpseudocolor" or (node := root.findLayer(layer.id())) is None:
        return
    shown = [each.layer() for each in root.findLayers() if each.isVisible()]
    mosaics = [it for it in shown if it and is_photograph(it) and not is_backdrop(it) and overlaps(layer, it)]
    if not (mosaics and isinstance(group := node.parent(), QgsLayerTreeGroup)):
        renderer.setOpacity(1)
        return
    grey: Any = mosaics[0].clone()
    grey.setName(f"{grey.name()}, in grey")
    grey.setCustomProperty(BACKDROP_OF, layer.id())
    grey.hueSaturationFilter().setGrayscaleMode(QgsHueSaturationFilter.GrayscaleMode.GrayscaleLuminosity)
    project.addMapLayer(grey, False)
    (below := QgsLayerTreeLayer(grey)).setExpanded(False)
    group.insertChildNode(group.children().index(node) + 1, below)
