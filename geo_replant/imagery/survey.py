"""A layer's polygons measured on several rasters, as columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing
from geo_replant.imagery.backdrop import require_overlap
from geo_replant.imagery.indices import plant_index
from geo_replant.imagery.mosaic import COLOURS, Mosaic
from geo_replant.imagery.zonal import Measured, measure
from geo_replant.reading.join import named
from geo_replant.reading.table import Table
from geo_replant.trial.shapes import Shapes

_ORDER = ("cover", "area", "mean", "sd", "min", "max", "valid", "exg", "gli", "ngrdi", "vari", "ndvi", "ndre", *COLOURS)
_HEIGHT_NAMES = {"mean": "height", "sd": "h_sd", "max": "h_max", "valid": "h_valid"}


@dataclass(frozen=True)
class Survey:
    columns: dict[str, Array]
    measurements: list[tuple[Measured, Array]]  # each raster's, with the mask of the polygons that it misses
    records: list[dict[str, Any]]  # each raster's figures, for the summary
    warnings: list[str]


def require_areas(table: Table, shapes: Shapes) -> None:
    if len(flat := np.flatnonzero(shapely.area(shapes.metric) == 0)):
        raise InputError(
            f"Only polygons can be measured, and {table.name} has {count(len(flat), 'feature')} without an area: "
            f"{listing(table.where(flat), 5)}. Give lines or points a width first (in QGIS: Buffer)."
        )


def measure_all(
    table: Table, shapes: Shapes, mosaics: list[tuple[Mosaic, str]], threshold: float | None, min_valid: float
) -> Survey:
    """``mosaics`` come with the suffixes of their columns."""
    for mosaic, _ in mosaics:
        require_overlap(mosaic, shapes.metric, shapes.crs)
    areas = shapely.area(shapes.metric)
    columns: dict[str, Array] = {}
    warnings: list[str] = []
    measurements, records = [], []
    for number, (mosaic, suffix) in enumerate(mosaics):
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
    return Survey(columns, measurements, records, warnings)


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
