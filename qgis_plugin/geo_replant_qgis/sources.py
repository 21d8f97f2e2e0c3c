"""The files behind layers."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProviderRegistry

from .api import present


def file_of(layer: QgsMapLayer | None) -> Path | None:
    if layer is None:
        return None
    path = present(QgsProviderRegistry.instance()).decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path).absolute() if path and os.path.exists(path) else None


def table_of(layer: QgsMapLayer) -> str:
    """Its name within a file that holds several."""
    parts = present(QgsProviderRegistry.instance()).decodeUri(layer.providerType(), layer.source())
    return str(parts.get("layerName") or "")


def point_at(layer: QgsMapLayer, path: Path) -> None:
    """Close the layer's file, and open this one in its place. The layer keeps its id, name and style."""
    registry, provider = present(QgsProviderRegistry.instance()), layer.providerType()
    parts = registry.decodeUri(provider, layer.source())
    layer.setDataSource(registry.encodeUri(provider, {**parts, "path": str(path)}), layer.name(), provider)
    layer.reload()
