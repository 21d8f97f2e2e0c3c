"""A run's layers in the layer list: styled, and in one group above the imagery."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, field
from pathlib import Path

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
    QgsSimpleLegendNode,
    QgsVectorLayer,
)

from .api import present
from .backdrop import is_backdrop, is_photograph, lay_under, overlaps
from .catalog import CATALOG, Entry

RUN, PRODUCT, RANK = "geo_replant/run", "geo_replant/product", "geo_replant/rank"  # properties of nodes
_dressers: list[Dresser] = []  # QGIS calls them after the run, and does not keep them alive


def dress(layer: QgsMapLayer, style: Path) -> None:
    """A table has no style file, and gets its aliases here."""
    if style.exists():
        layer.loadNamedStyle(str(style))
        layer.triggerRepaint()
    elif isinstance(layer, QgsVectorLayer) and not layer.isSpatial():
        for name, caption in CATALOG.captions:
            if (at := layer.fields().indexOf(name)) >= 0:
                layer.setFieldAlias(at, f"{caption} ({name})")


@dataclass
class Group:
    """``earlier`` are the ids of the layers that this run has brought up to date. It takes over their group."""

    title: str
    earlier: list[str]
    mark: str = field(default_factory=lambda: uuid.uuid4().hex)

    def existing(self, project: QgsProject) -> QgsLayerTreeGroup | None:
        root = present(project.layerTreeRoot())
        for node in _groups(root):
            holds = any(id in self.earlier for id in node.findLayerIds())
            if node.customProperty(RUN) == self.mark or (holds and node.customProperty(RUN)):
                node.setName(self.title)
                node.setExpanded(True)
                node.setCustomProperty(RUN, self.mark)
                return node
        return None

    def take_over(self, project: QgsProject, products: list[str]) -> None:
        """What the earlier run had and this one has not would pass for part of it."""
        for node in found.findLayers() if (found := self.existing(project)) is not None else ():
            if node.customProperty(PRODUCT) and node.customProperty(PRODUCT) not in products:
                project.removeMapLayer(node.layerId())

    def node(self, project: QgsProject) -> QgsLayerTreeGroup:
        if (found := self.existing(project)) is not None:
            return found
        root = present(project.layerTreeRoot())
        made = present(root.insertGroup(0, self.title))
        made.setCustomProperty(RUN, self.mark)
        return made


def _groups(parent: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
    return [group for child in parent.findGroups() for group in (child, *_groups(child))]


def _is_earlier_result(node: QgsLayerTreeLayer, group: QgsLayerTreeGroup) -> bool:
    """It would show through the new result, or beside it. The simulated mosaic is meant to."""
    if (layer := node.layer()) is None or group.findLayer(layer.id()) is not None:
        return False
    return is_backdrop(layer) or (bool(node.customProperty(PRODUCT)) and not is_photograph(layer))


def _name_the_band(node: QgsLayerTreeLayer, layer: QgsRasterLayer, name: str) -> None:
    """The legend of one band begins with a line such as "Band 1 (Gray)"."""
    entries = present(layer.legend()).createLayerTreeModelLegendNodes(node)
    if entries and isinstance(entries[0], QgsSimpleLegendNode):
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, name)
        present(layer.legend()).itemsChanged.emit()


class Dresser(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, product: Entry, style: Path, group: Group) -> None:
        super().__init__()
        self.product, self.style, self.group = product, style, group
        _dressers.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer | None, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> None:
        if layer is None:
            return
        dress(layer, self.style)
        project = layer.project()
        if project is None or (node := present(project.layerTreeRoot()).findLayer(layer.id())) is None:
            return
        group, rank = self.group.node(project), ("layer", "raster", "table").index(self.product.kind)
        for earlier in group.findLayers():
            if earlier.customProperty(PRODUCT) == self.product.key:
                project.removeMapLayer(earlier.layerId())
        moved = QgsLayerTreeLayer(layer)
        moved.setCustomProperty(PRODUCT, self.product.key)
        moved.setCustomProperty(RANK, rank)
        moved.setItemVisibilityChecked(self.product.shown)
        moved.setExpanded(self.product.shown)
        # A grey mosaic has no rank, and counts with the raster that it lies under.
        group.insertChildNode(sum(int(child.customProperty(RANK, 1)) <= rank for child in group.children()), moved)
        if isinstance(parent := node.parent(), QgsLayerTreeGroup):
            parent.removeChildNode(node)
        for other in present(project.layerTreeRoot()).findLayers() if self.product.shown else ():
            if _is_earlier_result(other, group) and overlaps(layer, other.layer()):
                other.setItemVisibilityChecked(False)
                other.setExpanded(False)
                if (earlier_run := present(other.parent())).customProperty(RUN):
                    earlier_run.setExpanded(False)
        group.setExpanded(False)  # the list shows a new group collapsed, and hears only of a change
        group.setExpanded(True)
        if isinstance(layer, QgsRasterLayer) and self.style.exists():
            _name_the_band(moved, layer, self.product.label)
            lay_under(layer)
