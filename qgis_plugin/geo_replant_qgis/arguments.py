"""A dialog's values as the arguments of the command line."""

from __future__ import annotations

import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
)

from .api import UNCHECKED, ProcessingError
from .catalog import Entry
from .copies import write_input
from .datums import Plots
from .parameters import COLUMN_KINDS, name_of, nested_name, part_names, point_names, twins, typed_name
from .rasters import as_shown
from .sources import file_of


@dataclass
class Arguments:
    """Reads one run's parameters. Layers are copied to ``scratch``, as QGIS shows them."""

    tool: QgsProcessingAlgorithm
    command: Entry
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    scratch: Path
    originals: list[str] = field(default_factory=list)
    subject: str = ""  # the name of the main input
    plots: Plots | None = None  # where that lies

    def values(self) -> dict[str, list[str]]:
        """Each option that was given, with its values as text."""
        found = {option.name: self._values(option) for option in self.command.options}
        for option in self.command.options:
            if points := self._points(option):
                if found[option.name]:
                    raise ProcessingError(f"Give '{option.label}' or pick it on the map, not both.")
                found[option.name] = [",".join(f"{point.x()!r},{point.y()!r}" for point in points)]
                if len(points) > 1:  # these points are the only thing that places the result
                    found["crs"] = [self._points_crs(option).toWkt()]
            if parts := [repr(self._get("Double", name)) for name in part_names(option) if self._given(name)]:
                if found[option.name] or len(parts) < 2:
                    raise ProcessingError(f"Give both of the prices, or else only '{option.label}'.")
                found[option.name] = ["/".join(parts)]
            if option.required and not found[option.name]:
                raise ProcessingError(f"Choose the '{option.label}'.")
        return {name: values for name, values in found.items() if values}

    def line(self, values: dict[str, list[str]]) -> list[str]:
        """Options are written --name=value, and files after --, so that any text stays a value."""
        options, positional = [f"--keep={path}" for path in self.originals], []
        for option in self.command.options:
            for value in values.get(option.name, []):
                if option.positional:
                    positional.append(value)
                else:
                    options.append(option.flag if option.kind == "flag" else f"{option.flag}={value}")
        return [*options, "--", *positional]

    def _get(self, reader: str, name: str) -> Any:
        return getattr(self.tool, f"parameterAs{reader}")(self.parameters, name, self.context)

    def _given(self, name: str) -> bool:
        value = self.parameters.get(name)
        return not (value is None or value == "" or value == [] or str(value) == "NULL")

    def _values(self, option: Entry) -> list[str]:
        name, kind = name_of(option), option.kind
        if kind in COLUMN_KINDS:
            return self._columns(option)
        if not self._given(name):
            return []
        if kind == "flag":
            return ["on"] if self._get("Boolean", name) != bool(option.default) else []
        if kind == "source":
            source = self._get("Source", name)
            if source is None:
                raise ProcessingError(self.tool.invalidSourceError(self.parameters, name))
            layer = self._get("VectorLayer", name) or self._layer_of(self.parameters[name])
            features = source.getFeatures(QgsFeatureRequest(), UNCHECKED)  # the library repairs geometries
            return [self._export(source, features, layer, option)]
        if kind == "sources":
            return [self._export(layer, layer.getFeatures(), layer, option) for layer in self._get("LayerList", name)]
        if kind in ("raster", "rasters"):
            layers = self._get("LayerList", name) if kind == "rasters" else [self._get("RasterLayer", name)]
            if not layers or not all(map(file_of, layers)):
                raise ProcessingError(f"'{option.label}' must be raster files on this computer.")
            self.originals += [str(file_of(layer)) for layer in layers]
            return [str(as_shown(layer, self.plots, self._folder())) for layer in layers]
        if kind in ("file", "folder"):
            return [str(Path(self._get("File", name)).absolute())]
        if kind == "choice":
            return [option.choices[self._get("Enum", name)]]
        if kind in ("number", "integer", "ratio"):
            return [repr(self._get("Int" if kind == "integer" else "Double", name))]
        text = self._get("String", name).strip()
        parts = [part for part in text.split(option.separator) if part.strip()]
        return parts if kind == "texts" else [text] if text else []

    def _layer_of(self, definition: Any) -> QgsMapLayer | None:
        """The layer behind 'selected features only'."""
        if not hasattr(definition, "selectedFeaturesOnly"):
            return None
        source = definition.source.valueAsString(self.context.expressionContext())[0]
        return QgsProcessingUtils.mapLayerFromString(source, self.context)

    def _columns(self, option: Entry) -> list[str]:
        names = [name for name in [name_of(option), *twins(self.command, option)] if self._given(name)]
        boxes = [nested_name(option)] * option.nests + [typed_name(option)] * bool(option.typed)
        typed = [text for name in boxes if (text := self._get("String", name).strip())]
        reader = "Strings" if hasattr(self.tool, "parameterAsStrings") else "Fields"
        if option.kind == "columns":
            return [column for name in names for column in self._get(reader, name)] + typed
        if option.kind == "key":
            sides = list(dict.fromkeys(",".join(self._get(reader, name)) for name in names))
            return ["=".join(sides)] if sides else []
        chosen = list(dict.fromkeys([*(self._get("String", name) for name in names), *typed]))
        if len(chosen) > 1:
            raise ProcessingError(f"'{option.label}' is chosen twice: {' and '.join(chosen)}. Clear one.")
        return chosen

    def _points_crs(self, option: Entry) -> QgsCoordinateReferenceSystem:
        if self.tool.parameterDefinition("INPUT"):
            return self._get("Source", "INPUT").sourceCrs()
        crs = self._get("PointCrs", point_names(option)[0])
        project = self.context.project()
        return crs if crs.isValid() or project is None else project.crs()

    def _points(self, option: Entry) -> list[Any]:
        names = [name for name in point_names(option) if self._given(name)]
        if names and len(names) < len(option.point_labels):
            raise ProcessingError(f"Pick all {len(option.point_labels)} points on the map, or none.")
        return [self.tool.parameterAsPoint(self.parameters, n, self.context, self._points_crs(option)) for n in names]

    def _folder(self) -> Path:
        (folder := self.scratch / str(len(list(self.scratch.iterdir())))).mkdir()
        return folder

    def _export(self, source: QgsFeatureSource, features: Any, layer: QgsMapLayer | None, option: Entry) -> str:
        """A copy of just these features: selections, filters, joins and unsaved edits all count."""
        folder, file, crs = self._folder(), file_of(layer), source.sourceCrs()
        if file:
            self.originals.append(str(file))
            (folder := folder / file.parent.name).mkdir(exist_ok=True)  # season tells layers apart by their folders
        if option.positional:
            self.subject = self.subject or source.sourceName()
            if not self._given("CRS"):  # with it, the plots are not where QGIS shows them
                self.plots = self.plots or Plots(crs, source.sourceExtent(), self.context)
        elif self.plots and self.plots.differs(crs):
            features, crs = self.plots.moved(features, crs), self.plots.crs
        name = re.sub(r"[^\w \-]+", "_", source.sourceName())[:60].strip() or "layer"
        # The library has to know that an outline was a shapefile, which reverses corners.
        reversing = option.name == "outline" and file and file.suffix.lower() in (".shp", ".zip")
        write_input(source, features, crs, path := folder / f"{name}.{'shp' if reversing else 'gpkg'}", self.feedback)
        for stem in (re.sub("_ridges$", "", file.stem), file.stem) if file else ():  # its cautions go with the copy
            if file and (summary := file.with_name(f"{stem}_summary.json")).is_file():
                shutil.copyfile(summary, folder / f"{name}_summary.json")
        return str(path)
