"""Moving plots onto the crop in one flight."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.flights import ALIGN
from geo_replant.errors import InputError, listing, tool
from geo_replant.imagery.aligning.flights import Aligner
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.imagery.zonal import overview
from geo_replant.notes import told
from geo_replant.options import documented
from geo_replant.outputs.tables import plain
from geo_replant.rasters.backdrop import require_overlap
from geo_replant.rasters.flights import Paths, listed, open_flights
from geo_replant.reading.source import Source
from geo_replant.reading.table import Names
from geo_replant.reports.findings.aligning import alignment_finding, alignment_warnings
from geo_replant.summaries import AlignSummary, ImageFigures
from geo_replant.trial.crs import datum_note, reproject
from geo_replant.version import stamp
from geo_replant.workflows.polygons import read_polygons
from geo_replant.workflows.running import Result, with_results, write_png

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AlignResult(Result):
    """``plots`` is the input layer, moved, with each plot's ``shift_x`` and ``shift_y`` in metres east and north."""

    _command = "align"
    summary: AlignSummary
    plots: gpd.GeoDataFrame
    _snapshots: list[Snapshot]
    _outlines: tuple[Array, Array]  # before and after, in pixels

    def plot(self) -> "Figure":
        """The quick-look: the plots on the image, before and after."""
        from geo_replant.reports.pictures.imagery import alignment_figure

        return alignment_figure(self.summary["image"], self._snapshots, *self._outlines)

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.9, "Writing the plots")
        self._store_plots(self.plots, stage / name, ("shift_x", "shift_y"), None)
        write_png(stage / f"{Path(name).stem}_quicklook.png", self.plot())


@documented(ALIGN.options)
def align(
    plots: Source,
    image: Paths,
    *,
    bands: Names = None,
    nodata: float | None = None,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
) -> AlignResult:
    """Move the plots, as one, onto the crop. Where their place is in doubt they are left, with a warning.

    ``summary["alignment"]["status"]`` is "sure", "nearest" (a whole plot further would fit too), "partly" or "left".
    """
    progress.step(0.0, "Reading the plots")
    table, shapes, rows = read_polygons(plots, crs, layer, encoding)
    if not listed(image):
        raise InputError("There is nothing to align on. Give an image after the plots.")
    flights = open_flights(image, bands=bands, nodata=nodata, offset=0)[0]
    if len(flights) > 1:
        names = listing((flight.mosaic.name for flight in flights), 4)
        raise InputError(
            f"The plots can lie on one flight only, and these are several: {names}. Use {tool('canopy --align')}."
        )
    mosaic, aligner = flights[0].mosaic, Aligner.of(shapes)
    require_overlap(mosaic, shapes.metric, shapes.crs)
    before = mosaic.to_pixels(shapes.metric, shapes.crs)
    snapshots = overview(mosaic, before, corner=True)
    placement = aligner.run([mosaic], [None], 0.9, snapshots)[0]

    moved, outlines = aligner.moved(placement), rows.layer.geometry.copy()
    if placement.status != "left":
        outlines.iloc[rows.used] = reproject(moved.metric, shapes.crs, outlines.crs)
    shifts = dict(zip(("shift_x", "shift_y"), (moved.centres - shapes.centres).T))
    result, renamed = with_results(rows.layer.set_geometry(outlines.array), rows.with_gaps(shifts))
    record: ImageFigures = {"image": mosaic.name, "alignment": plain(aligner.record(placement))}
    warnings = [*table.warnings, *shapes.warnings, *flights[0].warnings, *alignment_warnings([record])]
    warnings += datum_note(shapes.original, mosaic.crs, table.name, mosaic.name) + renamed
    return AlignResult(
        plots=result,
        summary={**stamp("align"), "n_plots": len(result), **record, **told(warnings, is_stored=False)},
        findings=[alignment_finding(record["alignment"]), "Check the outlines in the quick-look picture."],
        _snapshots=snapshots,
        _outlines=(before, mosaic.to_pixels(moved.metric, moved.crs)),
        _inputs=(*table.files, *listed(image)),
    )
