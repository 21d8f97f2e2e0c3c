"""A layer's geometries, checked and in metres."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note
from geo_replant.reading.ids import named, plain_ids
from geo_replant.reading.join import free_name
from geo_replant.reading.table import Table
from geo_replant.trial.crs import declare, metric_crs, reproject


@dataclass(frozen=True)
class Shapes:
    original: gpd.GeoSeries  # as given, in the CRS that they really have
    metric: Array  # valid, two-dimensional, in ``crs``
    crs: CRS | None
    warnings: list[Note]

    @cached_property
    def centres(self) -> Array:
        return shapely.get_coordinates(shapely.centroid(self.metric))


def is_drawn(layer: Table) -> Array:
    return np.isfinite(shapely.bounds(layer.frame.geometry.to_numpy())).all(axis=1)


def drawn_rows(table: Table) -> tuple[Table, Array]:
    """The features that have a geometry, with a warning of the others; and their positions."""
    if not table.is_layer or (drawn := is_drawn(table)).all() or not drawn.any():
        return table, np.arange(len(table.frame))
    names = named(table, plain_ids(table), np.flatnonzero(~drawn))
    note = Note("no_geometry", features=names, file=table.name)
    return replace(table.rows(np.flatnonzero(drawn)), warnings=(*table.warnings, note)), np.flatnonzero(drawn)


def read_shapes(table: Table, crs: Any, ids: Array | None = None, like: Shapes | None = None) -> Shapes:
    """The table's geometries, in the metric CRS of ``like`` if that is given."""
    if not table.is_layer:
        raise InputError(f"{table.name} has no geometry. Give a layer, such as a shapefile or GeoPackage.")
    geometry = table.frame.geometry.to_numpy()
    empty = np.flatnonzero(~is_drawn(table))
    if len(empty):
        raise InputError(
            f"{table.name} has {count(len(empty), 'feature')} with an empty or unreadable geometry: "
            f"{listing(named(table, ids, empty))}. Draw or delete them (in QGIS: 'Remove null geometries')."
        )
    original = declare(table.frame, table.name, crs)
    if like is None:
        corners = shapely.bounds(geometry)
        target = metric_crs(original.crs, corners[:, 0], corners[:, 1], table.name)
    else:
        target = like.crs
    metric = reproject(geometry, original.crs, target)
    if not np.isfinite(shapely.bounds(metric)).all():
        raise InputError(f"{table.name} lies far outside the field's CRS. Check its coordinates and {say('--crs')}.")
    warnings = []
    if len(invalid := np.flatnonzero(~shapely.is_valid(metric))):
        metric = metric.copy()
        metric[invalid] = [_largest_kind(shape) for shape in shapely.make_valid(metric[invalid])]
        warnings.append(Note("outlines_repaired", number=invalid, file=table.name, plots=named(table, ids, invalid)))
    return Shapes(original, metric, target, warnings)


def with_geometry(frame: pd.DataFrame, table: Table, geometry: gpd.GeoSeries) -> gpd.GeoDataFrame:
    """The attributes in ``frame``, which came from ``table``, on new geometries."""
    frame = pd.DataFrame(frame)
    if table.is_layer:
        frame = frame.drop(columns=table.frame.active_geometry_name)
    if "geometry" in frame.columns:
        frame = frame.rename(columns={"geometry": free_name("geometry", list(frame.columns))})
    return gpd.GeoDataFrame(frame if table.index is None else frame.set_axis(table.index), geometry=geometry.array)


def _largest_kind(shape: shapely.Geometry) -> shapely.Geometry:
    """Drop the stray lines that a repair leaves beside the polygons."""
    parts = shapely.get_parts(shape)
    return shapely.union_all(parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shape)])
