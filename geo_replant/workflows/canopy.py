"""Measuring plots or ridges on imagery."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import shapely

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing
from geo_replant.imagery.backdrop import require_overlap
from geo_replant.imagery.indices import plant_index
from geo_replant.imagery.mosaic import COLOURS, Mosaic, open_mosaic
from geo_replant.imagery.zonal import Measured, measure
from geo_replant.outputs.layers import renaming_note, with_columns
from geo_replant.outputs.page import png
from geo_replant.outputs.palette import significant
from geo_replant.outputs.styles import graduated_style
from geo_replant.outputs.tables import plain
from geo_replant.reading.join import named
from geo_replant.reading.source import PathLike, Source, read_source
from geo_replant.reading.table import Dialect, Names, split_names
from geo_replant.trial.shapes import read_shapes, with_geometry
from geo_replant.values import within
from geo_replant.workflows.running import CLASH, Result
from geo_replant.workflows.summarising import stamp

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Paths = PathLike | Sequence[PathLike] | None
_ORDER = ("cover", "area", "mean", "sd", "min", "max", "valid", "exg", "gli", "ngrdi", "vari", "ndvi", "ndre", *COLOURS)
_HEIGHT_NAMES = {"mean": "height", "sd": "h_sd", "max": "h_max", "valid": "h_valid"}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CanopyResult(Result):
    """``plots`` is the input layer with the measurements added."""

    _command = "canopy"
    plots: gpd.GeoDataFrame
    _measured: list[tuple[Measured, Array]]
    _columns: list[str]
    _quicklook: bool

    def plot(self) -> "Figure":
        """The quick-look: the plots and the plant mask on each image."""
        from geo_replant.outputs.quicklook import quicklook_figure

        return quicklook_figure(self._measured)

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.9, "Writing the measurements")
        renamed, stem = self._store(self.plots, stage / name, self._columns), Path(name).stem
        shown = self._columns[0]
        graduated_style(stage / name, self.plots.rename(columns=renamed), renamed.get(shown, shown))
        self._store_summary(stage, {name: renamed}, f"{stem}_summary.json")
        if self._quicklook:
            (stage / f"{stem}_quicklook.png").write_bytes(png(self.plot()))


def canopy(
    plots: Source,
    images: Paths = None,
    *,
    dsm: Paths = None,
    dtm: PathLike | None = None,
    threshold: float | None = None,
    bands: Names = None,
    nodata: float | None = None,
    min_valid: float = 0.5,
    labels: Names = None,
    quicklook: bool = True,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
) -> CanopyResult:
    """Measure each polygon on one or more rasters. Pixels count by the share that a polygon covers.

    Parameters
    ----------
    plots : path or GeoDataFrame
        Plots or ridges, in any CRS.
    images : path or list of paths
        Colour or multispectral mosaics give ``cover``, ``area`` (m²), ``valid`` and the means of indices and
        bands. Single-band rasters give ``mean``, ``sd``, ``min``, ``max`` and ``valid``.
    dsm, dtm : path
        Surface models (one or several) and a terrain model, whose difference gives ``height``.
    threshold : float, optional
        A pixel is plant above this ExG, or NDVI where there is a near-infrared band. Default: automatic.
    bands : str or list of str, optional
        The bands in order, from red, green, blue, nir, rededge, alpha and skip.
    nodata : float, optional
        The value of gaps in ``images``, if the files do not declare it.
    min_valid : float
        A polygon with data on less than this share is missing.
    labels : str or list of str, optional
        With several images, the suffix of each one's columns, followed by those of several surface models.
        Default: the month and day in the file's name, or else its number.
    quicklook : bool
        Whether :meth:`CanopyResult.write` draws the picture.
    crs, layer, encoding
        For the plots, as in :func:`read_trial`.
    """
    progress.step(0.0, "Reading the plots")
    threshold = None if threshold is None else within(threshold, -1, 2, "--threshold")
    min_valid = within(min_valid, 0, 1, "--min-valid")
    table = read_source(plots, "the plots", Dialect(encoding), layer)
    shapes = read_shapes(table, crs)
    areas = shapely.area(shapes.metric)
    if len(flat := np.flatnonzero(areas == 0)):
        raise InputError(
            f"Only polygons can be measured, and {table.name} has {count(len(flat), 'feature')} without an area: "
            f"{listing(table.where(flat), 5)}. Give lines or points a width first (in QGIS: Buffer)."
        )
    pictures, surfaces = [open_mosaic(path, bands, nodata) for path in _listed(images)], _surfaces(dsm, dtm)
    mosaics = [*pictures, *surfaces]
    if not mosaics:
        raise InputError("There is nothing to measure on. Give an image after the plots, or --dsm and --dtm.")
    suffixes = _suffixes([pictures, surfaces], split_names(labels))
    for mosaic in mosaics:
        require_overlap(mosaic, shapes.metric, shapes.crs)

    columns: dict[str, Array] = {}
    warnings, measurements, records = [*table.warnings, *shapes.warnings], [], []
    for number, (mosaic, suffix) in enumerate(zip(mosaics, suffixes)):
        report = progress.ticker(
            f"Measuring {mosaic.path.name}", *(0.9 * np.array([number, number + 1]) / len(mosaics))
        )
        measured = measure(mosaic, mosaic.to_pixels(shapes.metric, shapes.crs), threshold, report)
        missing = (measured.columns["valid"] < min_valid) | (measured.columns["valid"] == 0)
        if missing.all():
            raise InputError(
                f"No plot has data on {min_valid:.0%} of its area in {mosaic.path.name}. Check that the plots lie "
                "on the image, that --nodata and --bands are right, or lower --min-valid."
            )
        own = _columns(measured, missing, areas, suffix)
        warnings += mosaic.warnings
        if missing.any():
            warnings.append(
                f"{count(int(missing.sum()), 'plot')} of {len(missing):,} lie off {mosaic.path.name} or mostly on its "
                f"gaps, and are left empty: {listing(named(table, None, np.flatnonzero(missing)))}."
            )
        columns |= own
        measurements.append((measured, missing))
        records.append(_record(measured, own, missing))
    measured_layer, renamed = with_columns(with_geometry(table.frame, table, shapes.original), columns)
    warnings += renaming_note(renamed, CLASH)
    progress.warn(warnings, stored=False)
    return CanopyResult(
        plots=measured_layer,
        summary=plain(stamp("canopy") | {"n_plots": len(areas), "images": records, "warnings": warnings}),
        findings=[_finding(record) for record in records]
        + ["Check the outlines and the plant mask in the quick-look picture."] * bool(quicklook),
        _measured=measurements,
        _columns=list(columns),
        _quicklook=bool(quicklook),
        _inputs=(*table.files, *map(Path, [*_listed(images), *_listed(dsm), *_listed(dtm)])),
    )


def _listed(paths: Paths) -> list[PathLike]:
    return [] if paths is None else [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _surfaces(dsm: Paths, dtm: PathLike | None) -> list[Mosaic]:
    if bool(_listed(dsm)) != (dtm is not None):
        raise InputError("Height is a surface model minus a terrain model: give both --dsm and --dtm.")
    models = [open_mosaic(path) for path in [*_listed(dsm), *_listed(dtm)]]
    if coloured := [model.path.name for model in models if "value" not in model.bands]:
        raise InputError(f"--dsm and --dtm take one band of heights, and {listing(coloured)} is a colour image.")
    if len({model.crs is None for model in models}) > 1:
        raise InputError("Only one of --dsm and --dtm has a coordinate system. Assign it to the other too.")
    return [replace(model, terrain=models[-1]) for model in models[:-1]]


def _suffixes(groups: list[list[Mosaic]], labels: list[str]) -> list[str]:
    """What tells the columns of several images apart. Four characters keep 'cover_0815' within a shapefile."""
    total = sum(map(len, groups))
    if labels:
        several = sum(len(group) for group in groups if len(group) > 1)
        if len(labels) not in (total, several):
            raise InputError(f"--labels needs one label for each of the {total} images; it has {len(labels)}.")
    suffixes, every = [], len(labels) == total
    for group in groups:
        if labels and (every or len(group) > 1):
            own, labels = labels[: len(group)], labels[len(group) :]
            if len({label.casefold() for label in own}) < len(own):
                raise InputError(f"--labels must differ from each other; they are: {listing(own)}.")
        else:
            dates = [re.search(r"(?<!\d)20\d\d[-_]?([01]\d)[-_]?([0-3]\d)(?!\d)", m.path.stem) for m in group]
            own = [date[1] + date[2] for date in dates if date]
            own = own if len(set(own)) == len(group) else [str(number + 1) for number in range(len(group))]
            own = own if len(group) > 1 else [""] * len(group)
        suffixes += [label and f"_{label}" for label in own]
    return suffixes


def _columns(measured: Measured, missing: Array, areas: Array, suffix: str) -> dict[str, Array]:
    found = dict(measured.columns)
    if "cover" in found:
        found["cover"] = found["cover"].clip(0, 1)
        found["area"] = found["cover"] * areas
    names = _HEIGHT_NAMES if measured.mosaic.terrain else {name: name for name in _ORDER if name in found}
    return {
        names[name] + suffix: found[name] if name == "valid" else np.where(missing, np.nan, found[name])
        for name in names
    }


def _record(measured: Measured, columns: dict[str, Array], missing: Array) -> dict[str, Any]:
    main = next(iter(columns.values()))
    record = {"image": measured.mosaic.path.name, "columns": list(columns), "n_missing": missing.sum()}
    record |= {"mean": np.nanmean(main), "min": np.nanmin(main), "max": np.nanmax(main)}
    if measured.threshold is not None:
        index = plant_index(measured.mosaic.bands)
        record |= {"index": index, "threshold": measured.threshold, "scene": measured.scene}
    return record


def _finding(record: dict[str, Any]) -> str:
    low, mean, high = (significant(record[key]) for key in ("min", "mean", "max"))
    line = f"{record['image']}: '{record['columns'][0]}' averages {mean}, from {low} to {high}."
    if "threshold" in record:
        how = f"automatic, on {record['scene']}" if record["scene"] else "as set"
        line += f" Plant is {record['index'].upper()} above {record['threshold']:g} ({how})."
    return line
