"""The map of rates for the spreader's terminal: plain polygons that cover the field once."""

import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.reading.table import Table

TRIAL, USUAL = "trial", "usual"
COLUMNS = ["rate", "part", "plot", "block", "strip"]
GRID, SLIVER = 0.001, 0.01  # metres that corners are rounded to; and square metres


def is_outside_the_trial(table: Table) -> Array:
    """For each row of a map of rates; true only in one of our prescriptions."""
    if not all(map(table.find, COLUMNS)):
        return np.zeros(len(table.frame), bool)
    return table.labels(table.column("part", "")) == USUAL


def pieces(field: shapely.Geometry, cells: Array, edges: Array) -> tuple[Array, Array]:
    """Polygons without holes, and the cell that each is, or −1. The passes run along x, between the ``edges`` in y.

    All lines are noded together, so that neighbours have the same corners and still fit in longitude and latitude.
    """
    left, _, right, _ = field.bounds
    lines = [shapely.LineString([(left - 1, y), (right + 1, y)]) for y in edges]
    for hole in (shapely.Polygon(ring) for part in shapely.get_parts(field) for ring in part.interiors):
        x, y = hole.point_on_surface().coords[0]
        lines.append(shapely.LineString([(x, edges[edges <= y].max()), (x, edges[edges > y].min())]))
    noded = shapely.union_all([field.boundary, *shapely.boundary(cells), *lines], grid_size=GRID)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    middles = shapely.point_on_surface(faces)
    is_ground = shapely.contains(field, middles) & (shapely.area(faces) > SLIVER)
    face, cell = shapely.STRtree(cells).query(middles[is_ground], "within")
    return faces[is_ground], pd.Series(cell, face).reindex(range(is_ground.sum()), fill_value=-1).to_numpy()
