"""Drawing plots and ridges from four corners, and on the crop if there is a mosaic."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np

from geo_replant import limits, progress
from geo_replant.catalog.imagery import FIRST_ROW, GRID, NUMBERING, RIDGE_DIRECTION
from geo_replant.errors import InputError, say
from geo_replant.imagery.finding.lattice import Counts
from geo_replant.notes import Note, raise_objections, told
from geo_replant.options import documented
from geo_replant.outputs.styles import outline_style
from geo_replant.outputs.tables import plain
from geo_replant.plots.boxes import Quadrilateral, plot_boxes, ridge_boxes, trimmed
from geo_replant.plots.corners import four_corners, read_corners
from geo_replant.plots.numbering import Numbering, sizes_in
from geo_replant.rasters.flights import Paths, listed
from geo_replant.reading.ids import split_id
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Names, Table
from geo_replant.reports.findings.finding import findings as found_findings
from geo_replant.reports.findings.imagery import grid_findings
from geo_replant.summaries import GridSummary
from geo_replant.values import one_of, positive_pair, whole
from geo_replant.version import stamp
from geo_replant.workflows.finding import PlotsInImage
from geo_replant.workflows.grid_book import Book, Seen
from geo_replant.workflows.running import Result, in_given_crs, write_png

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GridResult(Result):
    """``plots`` and ``ridges`` (None if not asked for), in the corners' CRS."""

    _command = "grid"
    summary: GridSummary
    plots: gpd.GeoDataFrame
    ridges: gpd.GeoDataFrame | None
    _search: PlotsInImage | None = None

    def plot(self) -> "Figure":
        """The quick-look: the numbered plots on the mosaic. It needs ``image``."""
        from geo_replant.reports.pictures.finding import grid_figure

        if self._search is None:
            raise InputError("There is no mosaic to draw the plots on. Give image= to grid().")
        return grid_figure(self._search.scene, self.plots, self.ridges)

    def _write(self, stage: Path, name: str) -> None:
        path = stage / name
        for layer, file in ((self.plots, path), (self.ridges, path.with_stem(f"{path.stem}_ridges"))):
            if layer is not None:
                outline_style(file, layer, self._store(layer, file, ("plot_id", "row", "col", "ridge")).captions())
        if self._search:
            write_png(stage / f"{path.stem}_quicklook.png", self.plot())
        self._store_summary(stage, {}, f"{path.stem}_summary.json")


@documented(GRID.options)
def grid(
    corners: Any = None,
    *,
    rows: int | None = None,
    cols: int | None = None,
    image: Paths = None,
    bands: Names = None,
    outline: Source | None = None,
    crs: Any = None,
    alley: Any = None,
    buffer: Any = None,
    ridges: int | None = None,
    ridge_direction: str = "column",
    numbering: str | None = None,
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
    as_given: bool = False,
) -> GridResult:
    """Draw plots with ``plot_id``, ``row`` and ``col``. Sizes are true metres in any CRS.

    With ``image``, the corners need only be rough, and the plots are put on the crop.
    """
    progress.step(0.0, "Drawing the plots")
    first_id, each = whole(first_id, "--first-id", 0), whole(ridges or 0, "--ridges", 0)
    gap, trim = (np.array(positive_pair(v or 0, o, zero=True)) for v, o in ((alley, "--alley"), (buffer, "--buffer")))
    across = one_of(ridge_direction, RIDGE_DIRECTION.choices, "--ridge-direction") == "row"
    kind, dialect = (
        one_of(numbering or "serpentine", NUMBERING.choices, "--numbering"),
        Dialect.of(encoding, decimal, na_values),
    )
    source, shapes = read_corners(corners, outline, crs, layer, dialect)
    way = first_row and one_of(first_row, FIRST_ROW.choices, "--first-row")
    points, corner_warnings = four_corners(shapes, source, way)
    field, warnings, files = Quadrilateral(points), [*source.warnings, *corner_warnings], source.files
    key, book = id and split_id(id)[1], None
    if fieldbook is not None:
        named = [key or "plot_id", row or "row", col or "col"]
        book = read_source(fieldbook, "the field book", dialect, fieldbook_layer, "--fieldbook-layer", named)
    elif row or col:
        raise InputError(
            f"{say('--row')} and {say('--col')} name columns of the field book. Give {say('--fieldbook')}, or use "
            f"{say('--rows')} and {say('--cols')}."
        )

    choices, search = _counts(cols, rows, book, row, col), None
    if listed(image):
        search = PlotsInImage.of(field, shapes.crs, image, bands, choices, (0, each) if across else (each, 0))
        warnings, files = [*warnings, *search.warnings], (*files, *listed(image))
        raise_objections(warnings, as_given)
    elif bands:
        raise InputError(f"{say('--bands')} names the bands of {say('--image')}, and there is none. Leave it out.")
    cols, rows = search.counts if search else choices[0]
    if not (cols and rows):
        raise InputError(
            f"Give the numbers of rows and columns with {say('--rows')} and {say('--cols')}. A field book with rows "
            f"and columns, or a mosaic ({say('--image')}), can also tell them."
        )
    limits.require_at_most(limits.PLOTS, rows * cols, "plots", f"Check {say('--rows')} and {say('--cols')}.")
    limits.require_at_most(limits.FEATURES, rows * cols * each, "ridges", f"Check {say('--ridges')}.")
    numbers = Numbering(rows, cols, kind, first_id)
    lines = np.divmod(np.arange(n_plots := rows * cols), cols)
    if search:
        field, low, size = search.boxes(*lines, None if alley is None else gap, tracks)
        warnings += [Note("tracks_unused")] if tracks is not None and search.lattice.lines[0] else []
    else:
        low, size = plot_boxes(field, *lines, gap, tracks)
    if book is not None:
        looks = search.looks(trimmed(field, low, size, trim, "plots")) if search else None
        seen = (
            Seen(search.scene.view.mosaic.name, looks.reshape(rows, cols, -1)) if search and looks is not None else None
        )
        attributes, notes = Book(book, key, row, col).laid(numbers, numbering is not None, seen)
        if len(book.frame) == n_plots:  # so the image is not the only witness
            warnings = [note for note in warnings if note.code != "plots_counted"]
        warnings, files = [*warnings, *book.warnings, *notes], files + book.files
        raise_objections(notes, as_given)
    else:
        attributes = numbers.plots()
        warnings += [Note("numbering_assumed")] * (not numbering and numbers.can_differ)
    low = low[(attributes["row"].to_numpy() - 1) * cols + attributes["col"].to_numpy() - 1]

    plots, ridge_layer = in_given_crs(attributes, trimmed(field, low, size, trim, "plots"), shapes), None
    if each:
        frame = attributes[["plot_id", "row", "col"]].iloc[np.repeat(np.arange(n_plots), each)].reset_index(drop=True)
        polygons = trimmed(field, *ridge_boxes(low, size, each, across), trim, "ridges")
        ridge_layer = in_given_crs(frame.assign(ridge=np.tile(np.arange(each) + 1, n_plots)), polygons, shapes)
    drawn_size = size - 2 * trim
    findings = grid_findings(n_plots, drawn_size, n_plots * each, shapes.crs is not None)
    summary: GridSummary = {
        **stamp("grid"),
        "n_plots": n_plots,
        "rows": rows,
        "cols": cols,
        "plot_size": list(drawn_size),
        **told(warnings, is_stored=False),
    }
    if search:
        summary.update({"status": search.status, "image": search.scene.view.mosaic.name, "found": search.figures()})
        findings += found_findings(plain(search.figures()))
    return GridResult(
        plots=plots, ridges=ridge_layer, summary=plain(summary), findings=findings, _inputs=files, _search=search
    )


def _counts(cols: Any, rows: Any, book: Table | None, row: str | None, col: str | None) -> list[Counts]:
    """Of columns and rows: those that were given, and else the book's. There are two if it can be read both ways."""
    given = [None if value is None else whole(value, flag) for value, flag in ((cols, "--cols"), (rows, "--rows"))]
    sizes = sizes_in(book, row, col) if book is not None and None in given else []
    suiting = [size for size in sizes if all(own in (None, number) for own, number in zip(given, size))] or sizes
    return [(given[0] or size[0], given[1] or size[1]) for size in suiting] or [(given[0], given[1])]
