"""Drawing plots and ridges from four corners."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant import limits, progress
from geo_replant.catalog.imagery import FIRST_ROW, GRID, NUMBERING, RIDGE_DIRECTION
from geo_replant.errors import InputError
from geo_replant.options import documented
from geo_replant.outputs.styles import outline_style
from geo_replant.outputs.tables import plain
from geo_replant.plots.boxes import Quadrilateral, plot_boxes, ridge_boxes, trimmed
from geo_replant.plots.corners import four_corners, read_corners
from geo_replant.plots.numbering import Numbering, with_book
from geo_replant.reading.ids import split_id
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect
from geo_replant.reports.findings.imagery import grid_findings
from geo_replant.summaries import GridSummary
from geo_replant.trial.crs import reproject
from geo_replant.values import one_of, positive_pair, whole
from geo_replant.version import stamp
from geo_replant.workflows.running import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GridResult(Result):
    """``plots`` and ``ridges`` (None if not asked for), in the corners' CRS."""

    _command = "grid"
    summary: GridSummary
    plots: gpd.GeoDataFrame
    ridges: gpd.GeoDataFrame | None

    def _write(self, stage: Path, name: str) -> None:
        path = stage / name
        for layer, file in ((self.plots, path), (self.ridges, path.with_stem(f"{path.stem}_ridges"))):
            if layer is not None:
                outline_style(file, self._store(layer, file, ("plot_id", "row", "col", "ridge")).captions())


@documented(GRID.options)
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
    tracks: Any = None,
    first_row: str | None = None,
    row: str | None = None,
    col: str | None = None,
) -> GridResult:
    """Draw plots with ``plot_id``, ``row`` and ``col``. Sizes are true metres in any CRS."""
    progress.step(0.0, "Drawing the plots")
    rows, cols, first_id = whole(rows, "--rows"), whole(cols, "--cols"), whole(first_id, "--first-id", 0)
    each = whole(ridges or 0, "--ridges", 0)
    limits.require_at_most(limits.PLOTS, rows * cols, "plots", "Check --rows and --cols.")
    limits.require_at_most(limits.FEATURES, rows * cols * each, "ridges", "Check --ridges.")
    gap, trim = (np.array(positive_pair(v or 0, o, zero=True)) for v, o in ((alley, "--alley"), (buffer, "--buffer")))
    across = one_of(ridge_direction, RIDGE_DIRECTION.choices, "--ridge-direction") == "row"
    dialect = Dialect.of(encoding, decimal, na_values)
    source, shapes = read_corners(corners, outline, crs, layer, dialect)
    way = first_row and one_of(first_row, FIRST_ROW.choices, "--first-row")
    points, corner_warnings = four_corners(shapes, source, way)
    field = Quadrilateral(points)

    numbers = Numbering(rows, cols, one_of(numbering, NUMBERING.choices, "--numbering"), first_id)
    attributes, warnings, files = numbers.plots(), [*source.warnings, *corner_warnings], source.files
    if fieldbook is not None:
        key = id and split_id(id)[1]
        named = [key or "plot_id", row or "row", col or "col"]
        book = read_source(fieldbook, "the field book", dialect, fieldbook_layer, "--fieldbook-layer", named)
        attributes, notes = with_book(numbers, NUMBERING.choices, book, key, row, col)
        warnings, files = [*warnings, *book.warnings, *notes], files + book.files
    elif row or col:
        raise InputError("--row and --col name columns of the field book. Give --fieldbook, or use --rows and --cols.")
    n_plots = len(attributes)
    low, size = plot_boxes(field, attributes["row"].to_numpy() - 1, attributes["col"].to_numpy() - 1, gap, tracks)

    def as_layer(frame: pd.DataFrame, polygons: Any) -> gpd.GeoDataFrame:
        geometry = reproject(polygons, shapes.crs, shapes.original.crs)
        return gpd.GeoDataFrame(frame, geometry=geometry, crs=shapes.original.crs)

    plots, ridge_layer = as_layer(attributes, trimmed(field, low, size, trim, "plots")), None
    if each:
        frame = attributes[["plot_id", "row", "col"]].iloc[np.repeat(np.arange(n_plots), each)].reset_index(drop=True)
        polygons = trimmed(field, *ridge_boxes(low, size, each, across), trim, "ridges")
        ridge_layer = as_layer(frame.assign(ridge=np.tile(np.arange(each) + 1, n_plots)), polygons)
    drawn_size = size - 2 * trim
    findings = grid_findings(n_plots, drawn_size, n_plots * each, shapes.crs is not None)
    progress.warn(warnings, stored=False)
    summary: GridSummary = {**stamp("grid"), "n_plots": n_plots, "plot_size": list(drawn_size), "warnings": warnings}
    return GridResult(plots=plots, ridges=ridge_layer, summary=plain(summary), findings=findings, _inputs=files)
