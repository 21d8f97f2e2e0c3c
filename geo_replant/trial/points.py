"""A table with coordinates in its columns, as a layer of points."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geo_replant.errors import InputError, listing, say
from geo_replant.reading.roles import DEGREE_PAIRS, METRE_PAIRS
from geo_replant.reading.table import Table, bare_name


def coordinate_columns(table: Table, crs: Any) -> tuple[list[str], Any] | None:
    """With their CRS, if their names tell it. A survey export may have both kinds, and a unit in brackets."""
    named = {bare_name(name): name for name in reversed(table.columns)}
    in_degrees = crs is None or str(crs).strip().upper().removeprefix("EPSG:") == "4326"
    for pair in (*DEGREE_PAIRS, *METRE_PAIRS) if in_degrees else (*METRE_PAIRS, *DEGREE_PAIRS):
        if set(pair) <= set(named):
            return [named[name] for name in pair], "EPSG:4326" if crs is None and pair in DEGREE_PAIRS else crs
    return None


def as_layer(table: Table, crs: Any) -> tuple[Table, Any]:
    """And the CRS to read it in. A row without coordinates, or with both at zero, has no geometry."""
    if table.is_layer:
        return table, crs
    if (found := coordinate_columns(table, crs)) is None:
        raise InputError(
            f"{table.name} needs its positions in columns called longitude and latitude, x and y, or easting and "
            f"northing. Its columns are: {listing(table.columns, 60)}."
        )
    columns, crs = found
    if crs is None:
        raise InputError(
            f"Say what '{columns[0]}' and '{columns[1]}' of {table.name} are in with {say('--crs')}: a code, or local."
        )
    places = np.column_stack([table.numbers(column) for column in columns])
    is_known = np.isfinite(places).all(axis=1) & (places.any(axis=1) | (str(crs).lower() == "local"))
    points = np.where(is_known, shapely.points(np.nan_to_num(places)), None)
    return replace(
        table, frame=gpd.GeoDataFrame(table.frame.drop(columns="geometry", errors="ignore"), geometry=points)
    ), crs
