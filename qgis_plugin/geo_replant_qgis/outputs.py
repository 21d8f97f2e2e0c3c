"""A command's files as a tool's outputs: where they go, and how they load."""

from __future__ import annotations

import contextlib
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterVectorDestination,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from . import main_thread
from .api import ProcessingError
from .catalog import CATALOG, HERE, Entry
from .copies import as_geojson, copied, require_writable
from .held import Held
from .tree import Dresser, Group

FOLDER = "OUTPUT_FOLDER"
LAYER_FORMATS, TABLE_FORMATS = ("gpkg", "shp", "geojson"), ("csv", "xlsx")
_FILTERS = {"table": "CSV files (*.csv)", "page": "HTML files (*.html)", "picture": "PNG files (*.png)"}
_FILTERS |= {"workbook": "Excel workbooks (*.xlsx)", "sheet": "PDF files (*.pdf);;PNG files (*.png)"}
_FILTERS |= {"print": "PDF files (*.pdf)"}
_HINTS = QgsProcessingUtils.LayerHint


def destinations(command: Entry) -> Iterator[QgsProcessingParameterDefinition]:
    """A destination for the main products; the others are only returned."""
    if not command.to_file:
        yield QgsProcessingParameterFolderDestination(FOLDER, CATALOG.folder_label, optional=True)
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
        self.paths = {p.key: _with_suffix(path, p) for p in command.products if (path := self._chosen(p.key))}
        self.temporary = Path(QgsProcessingUtils.generateTempFilename(command.name))
        self.folder = self._chosen(FOLDER) or self.temporary
        layers = [self.paths[p.key] for p in command.products if p.kind == "layer" and p.key in self.paths]
        formats, offered = (
            {path.suffix.lower()[1:] for path in layers},
            LAYER_FORMATS + TABLE_FORMATS * command.to_table,
        )
        if not formats <= set(offered):
            raise ProcessingError(f"An output layer's name must end in one of: .{', .'.join(offered)}.")
        if len(formats) > 1:
            raise ProcessingError("Save the output layers all in one format, such as GeoPackage (.gpkg).")
        self.format = formats.pop() if formats else None
        if self.format == "geojson" and not command.to_file:  # the library's folders do not have it
            self.format = "gpkg"
        self.styles: dict[Path, Path] = {}  # a.tif and a.gpkg cannot both have theirs beside them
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
                raise ProcessingError(f"The output would replace the input {path}. Choose another file.")

    def target(self, layer_format: str) -> Path:
        """What the command gets as its output."""
        if not self.command.to_file:
            return self.folder
        layer_format = "pdf" if self.command.to_page else layer_format
        return self.paths.get("OUTPUT") or self.temporary / f"{self.stem}.{layer_format}"

    def replaces(self, file: Path) -> bool:
        """Whether the run may write this file."""
        file, command = file.resolve(), self.command
        if file in [path.resolve() for path in self.paths.values()]:
            return True
        folder = (self.target("gpkg").parent if command.to_file else self.folder).resolve()
        if folder not in file.parents:
            return False
        first, *below = file.relative_to(folder).parts
        if command.resumes and below:
            return (folder / first / "fit.json").exists()
        return file in [folder / name for name in self._names_written(folder)]

    def _names_written(self, folder: Path) -> Iterator[str]:
        """The products in any format, and the files that an earlier result in ``folder`` lists."""
        for product in self.command.products:
            yield from (product.file.format(stem=self.stem, format=suffix) for suffix in LAYER_FORMATS)
            if product.key == "OUTPUT_SUMMARY":
                with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                    yield from json.loads((folder / product.file.format(stem=self.stem)).read_bytes())["files"]

    def require_writable(self) -> None:
        for path in self.paths.values():
            require_writable(path)

    def collect(self, layer_format: str) -> dict[str, str]:
        folder = self.target(layer_format).parent if self.command.to_file else self.folder
        results = {} if self.command.to_file else {FOLDER: str(folder)}
        for product in self.command.products:
            written = folder / product.file.format(stem=self.stem, format=layer_format)
            written = self.paths.get("OUTPUT", written) if product.key == "OUTPUT" else written
            if written.exists():
                path = self.paths.get(product.key, written)
                style = written.with_suffix(".qml")
                with tempfile.TemporaryDirectory() as scratch:
                    if path.suffix.lower() == ".geojson" != written.suffix.lower():
                        written = as_geojson(written, Path(scratch))
                    elif product.kind == "layer" and path.suffix.lower() != written.suffix.lower():
                        path = path.with_suffix(written.suffix)  # the simulated sample is of shapefiles
                    results[product.key] = str(copied(written, path) if path != written else path)
                self.styles[path.resolve()] = style
        return results

    def load(self, results: dict[str, str], held: Held, title: str) -> None:
        """The layers whose boxes are ticked, unless they are loaded already. A table has none, and follows them."""
        group = Group(title, list(held.files))
        if held.files and (project := held.project):
            keys = [product.key for product in self.command.products if product.key in results]
            main_thread.call(lambda: group.take_over(project, keys), None)
        for product in self.command.products:
            boxes = [p.key for p in self.command.products] if product.kind == "table" else [product.key]
            wanted: Any = [v for key in boxes if getattr(v := self.parameters.get(key), "destinationProject", None)]
            path = results.get(product.key)
            if not (wanted and path) or product.kind not in ("layer", "raster", "table") or held.layers_of(Path(path)):
                continue
            if product.kind == "table" and not _has_rows(Path(path)):  # as for the batches of a trial without any
                continue
            name = product.label if product.kind == "table" else wanted[0].destinationName or product.label
            hint = _HINTS.Raster if product.kind == "raster" else _HINTS.Vector
            details = QgsProcessingContext.LayerDetails(name, wanted[0].destinationProject, product.key, hint)
            details.forceName = True
            details.setPostProcessor(Dresser(product, self.styles[Path(path).resolve()], group))
            self.context.addLayerToLoadOnCompletion(path, details)


def _has_rows(table: Path) -> bool:
    with table.open("rb") as lines:
        return bool(lines.readline() and lines.readline())


def _with_suffix(path: Path, product: Entry) -> Path:
    suffix = Path(product.file).suffix
    fits = product.kind == "layer" or path.suffix.lower() in (
        suffix,
        ".png" if product.kind == "sheet" else suffix + "f",
    )
    return path if fits else path.with_name(path.name + suffix)


def list_in_results_panel(command: Entry, results: dict[str, str], title: str) -> None:
    """Pages and pictures, with the main one on top. They take the place of those of an earlier run with this title.

    QGIS would list an HTML output by itself, but doing so breaks batch mode in 3.22.
    """
    panel = sys.modules["processing.core.ProcessingResults"].resultsList
    for product in reversed(command.products):
        if product.kind in _FILTERS and product.kind != "table" and (path := results.get(product.key)):
            name, entries = f"{product.label} – {title}", panel.getResults()
            entries[:] = [entry for entry in entries if entry.filename != path and entry.name != name]
            panel.addResult(QIcon(str(HERE / "icon.svg")), name, time.localtime(), path)
