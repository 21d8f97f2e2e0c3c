"""Placing the plots on the ground, from a layer's geometry or from a table's columns."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing
from geo_replant.reading import cells
from geo_replant.trial.columns import Columns, Factor
from geo_replant.trial.crs import reproject
from geo_replant.trial.frame import Axes, Layout
from geo_replant.trial.layout import infer_layout
from geo_replant.trial.options import Placing
from geo_replant.trial.shapes import Shapes, read_shapes
from geo_replant.values import positive_pair

FIELD_GAP = 500.0  # metres of empty ground that make two fields


def place(columns: Columns, how: Placing, trait: str) -> tuple[Shapes, Layout]:
    table = columns.plots
    if bool(how.x) != bool(how.y):
        raise InputError("Give both --x and --y, or neither.")
    size = None if how.plot_size is None else positive_pair(how.plot_size, "--plot-size")
    if not table.is_layer and not (how.x or (how.row and how.col)):
        how = _recognise(columns, how, trait)
    if not table.is_layer and not how.x:
        return _on_grid(columns, how, size)
    if how.x and how.y:
        points = shapely.points(columns.complete(how.x, "--x"), columns.complete(how.y, "--y"))
        table = replace(table, frame=gpd.GeoDataFrame(geometry=points))
    elif how.pitch is not None:
        columns.warnings.append("--pitch is for tables of rows and columns; the layer's geometry is used instead.")
    shapes = read_shapes(table, "local" if how.x and how.crs is None else how.crs, columns.ids)
    centres = shapes.centres
    _require_distinct(columns, centres)
    lines = [_lines(columns, name, option) for name, option in ((how.row, "--row"), (how.col, "--col"))]
    layout = infer_layout(centres, shapes.metric, *lines)
    _require_one_field(columns, layout)
    columns.warnings += _overlaps(columns, shapes.metric) + _slanted(shapes, table.name)
    if size:
        layout = replace(layout, size=size)
    if how.x and (size or layout.row is not None):
        metric = layout.axes.rectangles(layout.u, layout.v, layout.size)
        original = gpd.GeoSeries(reproject(metric, shapes.crs, shapes.original.crs), crs=shapes.original.crs)
        shapes = replace(shapes, original=original, metric=metric)
    return shapes, layout


def _recognise(columns: Columns, how: Placing, trait: str) -> Placing:
    """Fill in the position columns of a table when they have the plainest names."""
    row = how.row or next((name for name in ("row",) if columns.has(name)), None)
    col = how.col or next((name for name in ("col", "column") if columns.has(name)), None)
    if columns.has("x") and columns.has("y") and how.pitch is None and trait.strip().casefold() not in ("x", "y"):
        return replace(how, x="x", y="y")
    if row and col:
        return replace(how, row=row, col=col)
    raise InputError(
        f"{columns.plots.name} is a table without geometry, so say where the plots are: --row and --col for "
        f"a grid, or --x and --y for coordinates. Its columns are: {listing(columns.plots.columns, 60)}."
    )


def _lines(columns: Columns, name: str | None, option: str) -> Array | None:
    if name is None:
        return None
    labels = columns.labels(name, option)
    columns.require_filled(labels == "", name, option)
    return Factor.of(labels).codes


def _line_places(columns: Columns, name: str, option: str) -> Array:
    """Row or column numbers. Names such as A, B, C or R1, R2 count in their natural order."""
    labels = columns.labels(name, option)
    if all(label[:1].isalpha() and label.casefold() not in cells.MISSING_NUMBERS for label in set(labels)):
        names = sorted(Factor.of(labels).names, key=len)  # Z comes before AA
        return pd.Index(names).get_indexer(labels) + 1.0
    return columns.complete(name, option)


def _usual_step(lines: Array) -> float:
    steps = np.diff(np.unique(lines))
    return float(np.median(steps)) if len(steps) else 1.0


def _on_grid(columns: Columns, how: Placing, size: tuple[float, float] | None) -> tuple[Shapes, Layout]:
    assert how.row and how.col
    if how.crs is not None and str(how.crs).lower() != "local":
        raise InputError("Rows and columns do not place a field on Earth. Leave out --crs, or give --x and --y.")
    row, col = _line_places(columns, how.row, "--row"), _line_places(columns, how.col, "--col")
    pitch = positive_pair((1 / _usual_step(col), 1 / _usual_step(row)) if how.pitch is None else how.pitch, "--pitch")
    centres = np.column_stack([col * pitch[0], row * pitch[1]])
    _require_distinct(columns, centres)
    axes = Axes((float(centres[:, 0].mean()), float(centres[:, 1].mean())), 0.0)
    (cols, col), (rows, row) = np.unique(col, return_inverse=True), np.unique(row, return_inverse=True)
    pitch = (pitch[0] * _usual_step(cols), pitch[1] * _usual_step(rows))
    layout = Layout(axes, *axes.to_field(*centres.T), pitch, size or pitch, row, col)
    _require_one_field(columns, layout)
    metric = axes.rectangles(layout.u, layout.v, layout.size)
    return Shapes(gpd.GeoSeries(metric), metric, None, []), layout


def _require_distinct(columns: Columns, centres: Array) -> None:
    repeated = np.flatnonzero(pd.DataFrame(centres.round(3)).duplicated(keep=False))
    if len(repeated):
        repeated = repeated[np.lexsort(centres[repeated].round(3).T)]
        raise InputError(
            f"{count(len(repeated), 'plot')} of {columns.plots.name} lie at the same place as another: "
            f"{listing(columns.name(repeated))}. Delete the repeats; or, if the file holds several sites or "
            "dates, use 'season' and give --by every column that tells them apart."
        )


def _require_one_field(columns: Columns, layout: Layout) -> None:
    gap = max(FIELD_GAP, 30 * max(layout.pitch))
    cells, member = np.unique(np.floor(np.column_stack([layout.u, layout.v]) / gap), axis=0, return_inverse=True)
    pairs = cKDTree(cells).query_pairs(1.5, output_type="ndarray")
    graph = sparse.coo_matrix((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), (len(cells),) * 2)
    fields, label = connected_components(graph, directed=False)
    if fields > 1:
        field = label[member.ravel()]
        strays = np.flatnonzero(field != np.bincount(field).argmax())
        extent = np.hypot(np.ptp(layout.u), np.ptp(layout.v)) / 1000
        raise InputError(
            f"{columns.plots.name} holds {fields} separate fields, spread over {extent:,.1f} km. Outside the "
            f"largest lie: {listing(columns.name(strays), 8)}. Correct their position, or fit one field at a "
            "time: select its plots in QGIS, or use 'season' with --by and a column that names the field."
        )


def _slanted(shapes: Shapes, name: str) -> list[str]:
    """A warning if plots in degrees are rectangles only with longitude and latitude exchanged."""
    if shapes.original.crs is None or not shapes.original.crs.is_geographic:
        return []
    sample = shapes.original.to_numpy()[:: len(shapes.metric) // 50 + 1]
    west, south = shapely.bounds(sample[0])[:2]
    if abs(west) > 85 or not shapely.area(sample).all():
        return []

    def filled(scale: tuple[float, float]) -> float:
        local = shapely.transform(sample, lambda xy: (xy - (west, south)) * scale * 1e5)
        return float(np.median(shapely.area(local) / shapely.area(shapely.oriented_envelope(local))))

    if filled((np.cos(np.radians(south)), 1)) < 0.97 and filled((1, np.cos(np.radians(west)))) > 0.995:
        return [
            f"The plots of {name} are slanted, and would be rectangles with longitude and latitude swapped. "
            "If they do not lie on your field, run 'Swap X and Y coordinates' in QGIS first."
        ]
    return []


def _overlaps(columns: Columns, shapes: Array) -> list[str]:
    """A warning about plots whose centre lies inside another plot."""
    areas = np.flatnonzero(shapely.area(shapes) > 0)
    inner, outer = shapely.STRtree(shapes[areas]).query(shapely.centroid(shapes[areas]), predicate="within")
    crossing = areas[np.unique(np.append(inner[inner != outer], outer[inner != outer]))]
    if not len(crossing):
        return []
    return [
        f"{count(len(crossing), 'plot')} overlap another by half or more: {listing(columns.name(crossing))}. "
        "Check that none is drawn twice."
    ]
