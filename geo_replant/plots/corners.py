"""A field's four corners: typed, from a layer or from a table."""

import os
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import InputError, Question, listing, say
from geo_replant.notes import Note
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Table
from geo_replant.trial.points import coordinate_columns
from geo_replant.trial.shapes import Shapes, read_shapes
from geo_replant.values import numbers

COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}


def read_corners(
    corners: Any, outline: Source | None, crs: Any, layer: str | None, dialect: Dialect
) -> tuple[Table, Shapes]:
    if (corners is None) == (outline is None):
        raise InputError(
            f"Give the field's corners in one way: typed with {say('--corners')}, or in a file with {say('--outline')}."
        )
    if isinstance(corners, os.PathLike) or (isinstance(corners, str) and os.path.isfile(corners)):
        outline = corners
    if outline is None:
        table = Table(gpd.GeoDataFrame(geometry=shapely.points(_typed(corners))), "--corners")
    elif (table := read_source(outline, "the outline", dialect, layer)).is_layer:
        return table, read_shapes(table, crs)
    else:
        table, crs = _from_columns(table, crs)
    if crs is None:
        raise InputError(
            f"Say what the corners are in with {say('--crs')}: EPSG:4326 for longitude,latitude, another code, or "
            "local."
        )
    return table, read_shapes(table, crs)


def _typed(corners: Any) -> Array:
    flat = (
        ",".join(corners.replace(";", " ").replace(",", " ").split()) if isinstance(corners, str) else np.ravel(corners)
    )
    example = f"eight numbers, X1,Y1,X2,Y2,X3,Y3,X4,Y4 (a file goes to {say('--outline')})"
    found = numbers(flat, "--corners", example)
    if len(found) != 8:
        raise InputError(f"{say('--corners')} must be {example}; it has {len(found)}.")
    return np.reshape(found, (4, 2))


def _from_columns(table: Table, crs: Any) -> tuple[Table, Any]:
    """The rows as points, and their CRS if the columns' names tell it."""
    if (found := coordinate_columns(table, crs)) is None:
        raise InputError(
            f"{table.name} needs the corners in columns called x and y, easting and northing, or longitude and "
            f"latitude. Its columns are: {listing(table.columns)}."
        )
    places = np.column_stack([table.numbers(column) for column in found[0]])
    if len(empty := np.flatnonzero(np.isnan(places).any(axis=1))):
        raise InputError(f"{table.name} lacks a coordinate in {listing(table.where(empty))}. Fill it in.")
    return replace(table, frame=gpd.GeoDataFrame(geometry=shapely.points(places))), found[1]


def four_corners(shapes: Shapes, source: Table, first_row: str | None) -> tuple[Array, list[Note]]:
    """In order from the first plot along its row, which is asked for if the file has not kept it."""
    points = np.array(list(dict.fromkeys(map(tuple, shapely.get_coordinates(shapes.metric)))))
    if len(points) != 4:
        raise InputError(f"{source.name} must hold four corners, as points or one polygon, and it has {len(points)}.")
    sides = points[[1, 3]] - points[0]
    lengths = np.hypot(*sides.T)
    towards = {name: sides @ way / lengths for name, way in COMPASS.items()}
    ways = [max(COMPASS, key=lambda name: 2 * towards[name][side] - towards[name][1 - side]) for side in (0, 1)]
    options = [f"{length:.3g} m to the {way} ({say('--first-row')} {way})" for length, way in zip(lengths, ways)]
    if first_row is not None:
        if towards[first_row].max() < 0.5 or abs(np.diff(towards[first_row])[0]) < 0.2:
            raise InputError(
                f"{say('--first-row')} {first_row} does not name one side of the field. From the first corner they run "
                f"{options[0]} and {options[1]}. Choose one, or begin at another corner."
            )
        return points[[0, 1, 2, 3] if towards[first_row].argmax() == 0 else [0, 3, 2, 1]], []
    if shapely.get_dimensions(shapes.metric[0]) < 2:
        return points, []
    # A shapefile stores every ring clockwise, and GeoJSON in degrees may store it anticlockwise.
    formats, clockwise = {file.suffix.lower() for file in source.files}, not shapely.LinearRing(points).is_ccw
    in_degrees = shapes.original.crs is not None and shapes.original.crs.is_geographic
    if formats & ({".shp", ".zip"} if clockwise else {".geojson", ".json", ".kml", ".kmz"} if in_degrees else set()):
        raise Question(
            f"Its format does not keep the way round that a polygon was drawn, so {source.name} does not say where "
            f"row 1 is. From the first corner, does it run {options[0]} or {options[1]}? Add that option.",
            "--first-row",
            ways,
        )
    return points, [Note("first_row_as_drawn", length=lengths[0], way=ways[0], other=options[1])]
