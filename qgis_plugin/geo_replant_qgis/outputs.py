"""A command's files as a tool's outputs: where they go, and how they load."""

from __future__ import annotations

import os
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterVectorDestination,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from .catalog import HERE, Entry

FOLDER = "OUTPUT_FOLDER"
_FILTERS = {"table": "CSV files (*.csv)", "page": "HTML files (*.html)", "picture": "PNG files (*.png)"}
_FILTERS["workbook"] = "Excel workbooks (*.xlsx)"
_HINTS = QgsProcessingUtils.LayerHint
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qml"),
    ".gpkg": (".qml",),
    ".tif": (".qml",),
    ".csv": (".csvt",),
}
_STALE = (".qix", ".tif.aux.xml", ".gpkg-wal", ".gpkg-shm")
_dressers: list[Dresser] = []  # QGIS calls them after the run, and does not keep them alive


def destinations(command: Entry) -> Iterator[QgsProcessingParameterDefinition]:
    """A destination for the main products; the others are only returned."""
    if not command.to_file:
        yield QgsProcessingParameterFolderDestination(FOLDER, "Folder for all results", optional=True)
    for product in command.products:
        if product.kind == "layer":
            yield QgsProcessingParameterVectorDestination(product.key, product.label, optional=True)
        elif product.kind == "raster":
            yield QgsProcessingParameterRasterDestination(product.key, product.label, optional=True)
        elif product.kind in _FILTERS:
            yield QgsProcessingParameterFileDestination(
                product.key, product.label, _FILTERS[product.kind], optional=True
            )


class Outputs:
    """The library writes to one folder. A product that has a path of its own is then copied there."""

    def __init__(self, command: Entry, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
        self.command, self.parameters, self.context = command, parameters, context
        self.paths = {p.key: path for p in command.products if (path := self._chosen(p.key))}
        self.temporary = Path(QgsProcessingUtils.generateTempFilename(command.name))
        self.folder = self._chosen(FOLDER) or self.temporary
        layers = [self.paths[p.key] for p in command.products if p.kind == "layer" and p.key in self.paths]
        self.format = layers[0].suffix.lower()[1:] if layers else None
        formats = [".shp", ".gpkg", *[".csv", ".xlsx"] * command.to_table]
        if any(path.suffix.lower() not in formats or path.suffix != layers[0].suffix for path in layers):
            raise QgsProcessingException(
                "Save the output layers all as GeoPackages (.gpkg) or all as shapefiles (.shp)."
                + " A table may also be .csv or .xlsx." * command.to_table
            )
        self.stem = self.paths["OUTPUT"].stem if "OUTPUT" in self.paths else command.name

    def _chosen(self, key: str) -> Path | None:
        value: Any = self.parameters.get(key)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if hasattr(value, "valueAsString"):
            value = value.valueAsString(self.context.expressionContext())[0]
        if not value or value == QgsProcessing.TEMPORARY_OUTPUT or str(value).startswith("memory:"):
            return None
        return Path(value).absolute()

    def require_distinct(self, inputs: list[str]) -> None:
        for path in filter(Path.exists, self.paths.values()):
            if any(Path(source).exists() and path.samefile(source) for source in inputs):
                raise QgsProcessingException(f"The output would replace the input {path}. Choose another file.")

    def target(self, layer_format: str) -> Path:
        """What the command gets as its output."""
        if not self.command.to_file:
            return self.folder
        return self.paths.get("OUTPUT") or self.temporary / f"{self.stem}.{layer_format}"

    def collect(self, layer_format: str) -> dict[str, str]:
        folder = self.target(layer_format).parent if self.command.to_file else self.folder
        results = {} if self.command.to_file else {FOLDER: str(folder)}
        for product in self.command.products:
            written = folder / product.file.format(stem=self.stem, format=layer_format)
            if written.exists():
                path = self.paths.get(product.key, written)
                results[product.key] = str(_copied(written, path) if path != written else path)
                self._load(product, results[product.key], written.with_suffix(".qml"))
        return results

    def _load(self, product: Entry, path: str, style: Path) -> None:
        """Load a layer if its box is ticked. A table has no box, and follows the layers."""
        keys = [p.key for p in self.command.products] if product.kind == "table" else [product.key]
        wanted: Any = [value for key in keys if getattr(value := self.parameters.get(key), "destinationProject", None)]
        if not wanted or product.kind not in ("layer", "raster", "table"):
            return
        name = product.label if product.kind == "table" else wanted[0].destinationName or product.label
        hint = _HINTS.Raster if product.kind == "raster" else _HINTS.Vector
        details = QgsProcessingContext.LayerDetails(name, wanted[0].destinationProject, product.key, hint)
        details.forceName = True
        _dressers.append(Dresser(product, style))
        details.setPostProcessor(_dressers[-1])
        self.context.addLayerToLoadOnCompletion(path, details)


def list_in_results_panel(command: Entry, results: dict[str, str]) -> None:
    """Tables, pages and pictures. QGIS would list an HTML output by itself, but doing so breaks batch mode in 3.22."""
    panel = sys.modules.get("processing.core.ProcessingResults")
    for product in command.products:
        if panel and product.kind in _FILTERS and product.key in results:
            name = f"{command.title}: {product.label}"
            panel.resultsList.addResult(QIcon(str(HERE / "icon.svg")), name, time.localtime(), results[product.key])


def _copied(source: Path, target: Path) -> Path:
    """Copy a file and its companions under temporary names first, so that a failure keeps an earlier result."""
    suffix = source.suffix
    if target.suffix.lower() not in (suffix, suffix + "f"):
        target = target.with_name(target.name + suffix)
    pairs = [(source, target), *((source.with_suffix(s), target.with_suffix(s)) for s in _COMPANIONS.get(suffix, ()))]
    if suffix == ".shp":  # with what it cannot hold
        for tail in ("_whole_values.csv", "_whole_values.csvt"):
            pairs.append((source.with_name(source.stem + tail), target.with_name(target.stem + tail)))
    parts = [(old, new.with_name(f".{new.name}.part"), new) for old, new in pairs if old.exists()]
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        for old, part, _ in parts:
            shutil.copyfile(old, part)
        for _, part, new in parts:
            os.replace(part, new)
        stale = [target.with_suffix(s) for s in _STALE if s.startswith(suffix) or (suffix, s) == (".shp", ".qix")]
        for path in [*stale, *(new for old, new in pairs if not old.exists())]:
            path.unlink(missing_ok=True)
    except OSError as error:
        for _, part, _ in parts:
            if part.exists():
                part.unlink()
        raise QgsProcessingException(
            f"Could not write {target}: {error.strerror}. The results are in {source.parent}."
        ) from None
    return target


class Dresser(QgsProcessingLayerPostProcessorInterface):
    """Styles a loaded output and lifts it above the imagery."""

    def __init__(self, product: Entry, style: Path) -> None:
        super().__init__()
        self.product, self.style = product, style

    def postProcessLayer(self, layer: QgsMapLayer, context: QgsProcessingContext, _: QgsProcessingFeedback) -> None:
        if self.product.kind == "table":
            return
        if self.style.exists():
            layer.loadNamedStyle(str(self.style))
            layer.triggerRepaint()
        root = context.project().layerTreeRoot() if context.project() else None
        node = root.findLayer(layer.id()) if root else None
        if node and root:
            lifted = QgsLayerTreeLayer(layer)
            lifted.setItemVisibilityChecked(self.product.shown)
            lifted.setExpanded(self.product.shown)
            # A raster goes below the vector layers at the top that are hidden, and above everything else.
            above = [child.isVisible() and child != node for child in root.children()] + [True]
            root.insertChildNode(above.index(True) if self.product.kind == "raster" else 0, lifted)
            node.parent().removeChildNode(node)
