"""Drawing plots and ridges from four corners."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_replant import limits, progress
from geo_replant.catalog.imagery import NUMBERING, RIDGE_DIRECTION
from geo_replant.errors import InputError, count
from geo_replant.imagery.lattice import Quadrilateral, plot_boxes, trimmed
from geo_replant.outputs.styles import outline_style
from geo_replant.outputs.tables import plain
from geo_replant.reading.join import join_fieldbook, merged, split_id
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Table
from geo_replant.trial.crs import reproject
from geo_replant.trial.shapes import Shapes, read_shapes
from geo_replant.values import numbers, one_of, positive_pair, whole
from geo_replant.workflows.running import Result
from geo_replant.workflows.summarising import stamp


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GridResult(Result):
    """``plots`` and ``ridges`` (None if not asked for), in the corners' CRS."""

    _command = "grid"
    plots: gpd.GeoDataFrame
    ridges: gpd.GeoDataFrame | None

    def _write(self, stage: Path, name: str) -> None:
        path = stage / name
        for layer, file in ((self.plots, path), (self.ridges, path.with_stem(f"{path.stem}_ridges"))):
            if layer is not None:
                self._store(layer, file, ("plot_id", "row", "col", "ridge"))
                outline_style(file)


def grid(
    corners: Any = None,
    *,
    rows: int,
    cols: int,
    outline: Source | None = None,
    crs: Any = None,
    alley: Any = None,
    buffer: Any = None,
    ridges: int | None = None,
    ridge_direction: str = "column",
    numbering: str = "serpentine",
    first_id: int = 1,
    fieldbook: Source | None = None,
    id: str | None = None,
    layer: str | None = None,
    fieldbook_layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    na_values: Any = None,
) -> GridResult:
    """Draw plots with ``plot_id``, ``row`` and ``col``. Sizes are true metres in any CRS.

    Parameters
    ----------
    corners : four (x, y) pairs, or "x1,y1,...,x4,y4"
        The field's outer corners in ``crs``: at the first plot, at the other end of its row, and on round.
    outline : path or GeoDataFrame
        In place of ``corners``: a layer with four points or one four-cornered polygon, in that order.
    rows, cols : int
        The number of rows, and of plots in a row.
    alley, buffer : float or pair, optional
        Metres between plots, and metres taken off each side of every plot and ridge: along the row, then across.
    ridges : int, optional
        Ridges in a plot. They run along its "column" or its "row", as ``ridge_direction`` says.
    numbering : {"serpentine", "rowwise"}
        Whether every second row is numbered backwards. Numbers start at ``first_id``.
    fieldbook, id
        A table to join, and its column of plot numbers (default: ``plot_id``).
    layer, fieldbook_layer, encoding, decimal, na_values
        As in :func:`read_trial`.
    """
    progress.step(0.0, "Drawing the plots")
    rows, cols, first_id = whole(rows, "--rows"), whole(cols, "--cols"), whole(first_id, "--first-id", 0)
    each = whole(ridges or 0, "--ridges", 0)
    limits.require_at_most(limits.PLOTS, rows * cols, "plots", "Check --rows and --cols.")
    limits.require_at_most(limits.FEATURES, rows * cols * each, "ridges", "Check --ridges.")
    gap, trim = (np.array(positive_pair(v or 0, o, zero=True)) for v, o in ((alley, "--alley"), (buffer, "--buffer")))
    across = one_of(ridge_direction, RIDGE_DIRECTION.choices, "--ridge-direction") == "row"
    dialect = Dialect.of(encoding, decimal, na_values)
    source, shapes = _read_corners(corners, outline, crs, layer, dialect)
    field = Quadrilateral(_four_corners(shapes, source.name))

    row, col = np.divmod(np.arange(rows * cols), cols)
    if one_of(numbering, NUMBERING.choices, "--numbering") == "serpentine":
        col = np.where(row % 2, cols - 1 - col, col)
    low, size = plot_boxes(field, row, col, gap)
    attributes = pd.DataFrame({"plot_id": first_id + np.arange(len(row)), "row": row + 1, "col": col + 1})
    warnings, files = list(source.warnings), source.files
    if fieldbook is not None:
        drawn = Table(attributes, "the grid")
        book = read_source(fieldbook, "the field book", dialect, fieldbook_layer, "--fieldbook-layer")
        joined = join_fieldbook(drawn, book, f"plot_id={split_id(id or 'plot_id')[1]}")
        attributes = merged(drawn, joined.book, None)
        warnings, files = [*warnings, *book.warnings, *joined.warnings], files + book.files

    def as_layer(frame: pd.DataFrame, polygons: Any) -> gpd.GeoDataFrame:
        geometry = reproject(polygons, shapes.crs, shapes.original.crs)
        return gpd.GeoDataFrame(frame, geometry=geometry, crs=shapes.original.crs)

    plots, ridge_layer = as_layer(attributes, trimmed(field, low, size, trim, "plots")), None
    drawn_size = size - 2 * trim
    findings = [f"Drew {count(len(row), 'plot')} of {drawn_size[0]:.3g} m along the row by {drawn_size[1]:.3g} m."]
    if each:
        step = np.eye(2)[int(across)] * size / each
        number, plot = np.tile(np.arange(each), len(row)), np.repeat(np.arange(len(row)), each)
        polygons = trimmed(field, low[plot] + number[:, None] * step, np.where(step > 0, step, size), trim, "ridges")
        frame = attributes[["plot_id", "row", "col"]].iloc[plot].reset_index(drop=True).assign(ridge=number + 1)
        ridge_layer = as_layer(frame, polygons)
        findings.append(f"Their {count(len(plot), 'ridge')} go in a second layer, whose name ends in _ridges.")
    findings += ["The layer has no CRS: give --crs local to the next command too."] * (shapes.crs is None)
    progress.warn(warnings, stored=False)
    summary = plain(stamp("grid") | {"n_plots": len(row), "plot_size": drawn_size, "warnings": warnings})
    return GridResult(plots=plots, ridges=ridge_layer, summary=summary, findings=findings, _inputs=files)


def _read_corners(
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


def _four_corners(shapes: Shapes, name: str) -> Any:
    points = np.array(list(dict.fromkeys(map(tuple, shapely.get_coordinates(shapes.metric)))))
    if len(points) != 4:
        raise InputError(f"{name} must hold four corners, as points or one polygon, and it has {len(points)}.")
    return points
