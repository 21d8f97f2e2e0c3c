"""Vector layers as files: inputs as QGIS shows them, and results in the place and format that were asked for."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSource,
    QgsFields,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .api import ProcessingError, present
from .systems import replace, scratch_in
from .worker import cancelled

_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qml", "_whole_values.csv", "_whole_values.csvt"),
    ".gpkg": (".qml",),
    ".geojson": (".qml",),
    ".tif": (".qml",),
    ".csv": (".csvt",),
}
_STALE = {".shp": (".qix",), ".tif": (".tif.aux.xml",), ".gpkg": (".gpkg-wal", ".gpkg-shm")}


def write_input(
    source: QgsFeatureSource,
    features: Iterable[QgsFeature],
    crs: QgsCoordinateReferenceSystem,
    path: Path,
    feedback: QgsProcessingFeedback,
) -> None:
    """A GeoPackage of just these features, or a shapefile of their outlines."""
    options, whole = QgsVectorFileWriter.SaveVectorOptions(), path.suffix == ".gpkg"
    options.driverName, options.fileEncoding = "GPKG" if whole else "ESRI Shapefile", "UTF-8"
    if whole:
        options.layerName = "features"
        options.layerOptions = ["FID=geo_replant_fid", "GEOMETRY_NAME=geo_replant_geom", "SPATIAL_INDEX=NO"]
    fields, context = source.fields() if whole else QgsFields(), QgsCoordinateTransformContext()
    writer = present(QgsVectorFileWriter.create(str(path), fields, source.wkbType(), crs, context, options))
    try:
        for feature in features:
            if feedback.isCanceled():
                raise cancelled()
            if writer.hasError() or not writer.addFeature(feature):
                raise ProcessingError(f"Could not copy '{source.sourceName()}': {writer.errorMessage()}")
    finally:
        del writer  # closes the file


def as_geojson(source: Path, folder: Path) -> Path:
    options, target = QgsVectorFileWriter.SaveVectorOptions(), folder / f"{source.stem}.geojson"
    options.driverName, options.fileEncoding = "GeoJSON", "UTF-8"
    layer = QgsVectorLayer(str(source), source.stem)
    if layer.crs().isValid() and not layer.crs().authid().startswith("EPSG:"):  # GeoJSON can name no other
        options.ct = QgsCoordinateTransform(
            layer.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateTransformContext()
        )
    status, message = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(target), QgsCoordinateTransformContext(), options
    )[:2]
    if status:
        raise ProcessingError(f"Could not write {target.name}: {message}. The result is in {source}.")
    if source.with_suffix(".qml").exists():
        shutil.copyfile(source.with_suffix(".qml"), target.with_suffix(".qml"))
    return target


def require_writable(path: Path) -> None:
    """Before the run, by trying. Windows refuses to rename a file that a program has open, even to its own name."""
    try:
        with scratch_in(next(folder for folder in path.parents if os.path.exists(folder))):
            if path.exists():
                replace(path, path)
    except OSError as error:
        raise ProcessingError(
            f"Could not write {path}: {error.strerror}. Close it in other programs, or choose another place."
        ) from None


def copied(source: Path, target: Path) -> Path:
    """Copy a file and its companions under temporary names first, so that a failure keeps an earlier result."""
    suffix = source.suffix

    def beside(path: Path, tail: str) -> Path:
        return path.with_name(path.stem + tail)

    pairs = [(source, target), *((beside(source, tail), beside(target, tail)) for tail in _COMPANIONS.get(suffix, ()))]
    parts = [(old, new.with_name(f".{new.name}.part"), new) for old, new in pairs if old.exists()]
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        for old, part, _ in parts:
            shutil.copyfile(old, part)
        for _, part, new in parts:
            replace(part, new)
        stale = [beside(target, tail.replace(suffix, target.suffix)) for tail in _STALE.get(suffix, ())]
        for path in [*stale, *(new for old, new in pairs if not old.exists())]:
            path.unlink(missing_ok=True)
    except OSError as error:
        for _, part, _ in parts:
            if part.exists():
                part.unlink()
        raise ProcessingError(
            f"Could not write {target}: {error.strerror}. The results are in {source.parent}."
        ) from None
    return target
