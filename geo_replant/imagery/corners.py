"""A field's four corners, typed or from a layer."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geo_replant.errors import InputError
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Table
from geo_replant.trial.shapes import Shapes, read_shapes
from geo_replant.values import numbers


def read_corners(
    corners: Any, outline: Source | None, crs: Any, layer: str | None, dialect: Dialect
) -> tuple[Table, Shapes]:
    if (corners is None) == (outline is None):
        raise InputError("Give the field's corners in one way: typed with --corners, or as a layer with --outline.")
    if outline is not None:
        table = read_source(outline, "the outline", dialect, layer)
        return table, read_shapes(table, crs)
    flat = (
        ",".join(corners.replace(";", " ").replace(",", " ").split()) if isinstance(corners, str) else np.ravel(corners)
    )
    example = "eight numbers, X1,Y1,X2,Y2,X3,Y3,X4,Y4 (a layer goes to --outline)"
    found = numbers(flat, "--corners", example)
    if len(found) != 8:
        raise InputError(f"--corners must be {example}; it has {len(found)}.")
    if crs is None:
        raise InputError(
            "Say what the corners are in with --crs: EPSG:4326 for longitude,latitude, another code, or local."
        )
    table = Table(gpd.GeoDataFrame(geometry=shapely.points(np.reshape(found, (4, 2)))), "--corners")
    return table, read_shapes(table, crs)


def four_corners(shapes: Shapes, name: str) -> Any:
    points = np.array(list(dict.fromkeys(map(tuple, shapely.get_coordinates(shapes.metric)))))
    if len(points) != 4:
        raise InputError(f"{name} must hold four corners, as points or one polygon, and it has {len(points)}.")
    return points
