"""Measuring plots or ridges on imagery."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np

from geo_replant import progress
from geo_replant.catalog.imagery import CANOPY, FLIGHTS
from geo_replant.errors import InputError, say
from geo_replant.imagery.course import Course
from geo_replant.imagery.formulas import parse_indices
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.survey import Seen, Survey
from geo_replant.notes import Note, told
from geo_replant.options import documented
from geo_replant.outputs.mask import write_mask
from geo_replant.outputs.tables import plain
from geo_replant.rasters.flights import Paths, listed, open_flights
from geo_replant.reading.source import PathLike, Source
from geo_replant.reading.table import Names
from geo_replant.reports.findings.aligning import alignment_warnings
from geo_replant.reports.findings.imagery import canopy_findings, said_once
from geo_replant.summaries import CanopySummary
from geo_replant.values import one_of, positive, within
from geo_replant.version import stamp
from geo_replant.workflows.polygons import read_polygons
from geo_replant.workflows.running import Result, with_results, write_png

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CanopyResult(Result):
    """``plots`` is the input layer with the measurements added."""

    _command = "canopy"
    summary: CanopySummary
    plots: gpd.GeoDataFrame
    _survey: Survey
    _course: Course | None
    _quicklook: bool
    _masked: list[Seen]

    def plot(self) -> "Figure":
        """The quick-look: the plots and the plant mask on each image."""
        from geo_replant.reports.pictures.imagery import quicklook_figure

        return quicklook_figure(self._survey.seen)

    @property
    def _telling_column(self) -> str:
        """The main column of the flight on which the plots differ most. On the first, there may be no crop yet."""
        columns = self._survey.columns
        main = [record["columns"][0] for record in self.summary["images"] if record["mean"] is not None]
        alike = [name for name in main if name in columns and name.partition("_")[0] == main[0].partition("_")[0]]
        if not alike:
            return next(iter(columns))
        return max(alike, key=lambda name: np.ptp(np.nanquantile(columns[name], [0.1, 0.9])))

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.9, "Writing the measurements")
        stem, columns = Path(name).stem, list(self._survey.columns)
        self._store_plots(self.plots, stage / name, columns, self._telling_column)
        for seen in self._masked:
            suffix = re.sub(r"\W", "-", seen.flight.suffix) if len(self._masked) > 1 else ""
            write_mask(stage / f"{stem}_mask{suffix}.tif", seen.measured)
        if self._quicklook:
            from geo_replant.reports.pictures.imagery import flights_figure

            write_png(stage / f"{stem}_quicklook.png", self.plot())
            if self._course:
                write_png(stage / f"{stem}_flights.png", flights_figure(self._course))


@documented(CANOPY.options)
def canopy(
    plots: Source,
    images: Paths = None,
    *,
    dsm: Paths = None,
    dtm: PathLike | None = None,
    threshold: float | None = None,
    bands: Names = None,
    nodata: float | None = None,
    index: str | Sequence[str] | Mapping[str, str] | None = None,
    full_scale: float | None = None,
    plant_means: bool = True,
    flights: str = "auto",
    align: bool = False,
    min_valid: float = 0.5,
    labels: Names = None,
    quicklook: bool = True,
    mask: bool = False,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
    offset: float | None = None,
    as_given: bool = False,
) -> CanopyResult:
    """Measure each polygon on one or more rasters. Pixels count by the share that a polygon covers.

    Colour or multispectral mosaics give ``cover``, ``area`` (m²), ``valid`` and the means of indices and bands,
    over the whole polygon and, as ``NAME_plant``, over its plants. Single-band rasters give ``mean``, ``sd``, ``min``,
    ``max`` and ``valid``. ``dsm`` gives ``height``, ``h_p50``, ``h_p95`` and ``volume``. A flight may be one file, its
    tiles, or a file for each band. The polygons may be in any CRS. With ``align``, or if they are clearly off the
    crop, they are measured where each flight shows them. The result keeps their own geometry.
    """
    progress.step(0.0, "Reading the plots")
    recipe = _recipe(threshold, index, full_scale, plant_means)
    joining = one_of(flights, FLIGHTS.choices, "--flights")
    min_valid = within(min_valid, 0, 1, "--min-valid")
    table, shapes, rows = read_polygons(plots, crs, layer, encoding)
    offset = None if offset is None else within(offset, -1e9, 1e9, "--offset")
    pictures, surfaces = open_flights(images, dsm, dtm, bands, nodata, labels, joining, offset)
    survey = Survey(table, shapes, min_valid, bool(as_given)).run(pictures, surfaces, recipe, bool(align))
    masked = [seen for seen in survey.seen if mask and seen.measured.recipe.threshold is not None]
    if mask and not masked:
        raise InputError(
            f"{say('--mask')} shows what was taken for plant, which needs a colour image, or {say('--threshold')} for "
            "one band."
        )
    records = plain(survey.records)
    survey.warnings += alignment_warnings(records)
    if (course := Course.of(survey.seen)) and any(course.bad):
        odd = [seen.flight.mosaic.name for seen, bad in zip(course.flights, course.bad) if bad]
        survey.warnings.append(Note("flights_out_of_line", images=odd, column=course.column))

    measured, renamed = with_results(rows.layer, rows.with_gaps(survey.columns))
    warnings = [*table.warnings, *shapes.warnings, *said_once(survey.warnings), *renamed]
    return CanopyResult(
        plots=measured,
        summary={**stamp("canopy"), "n_plots": len(measured), "images": records, **told(warnings, is_stored=False)},
        findings=canopy_findings(records, bool(quicklook)),
        _survey=survey,
        _course=course,
        _masked=masked,
        _quicklook=bool(quicklook),
        _inputs=(*table.files, *listed(images), *listed(dsm), *listed(dtm)),
    )


def _recipe(threshold: float | None, index: Any, full_scale: float | None, plant_means: bool) -> Recipe:
    formulas = tuple(parse_indices(index))
    if full_scale is not None and not formulas:
        raise InputError(
            f"{say('--full-scale')} is for the indices of {say('--index')}, and none is asked for. Leave it out."
        )
    scale = 1.0 if full_scale is None else positive(full_scale, "--full-scale")
    return Recipe(
        None if threshold is None else within(threshold, -1e30, 1e30, "--threshold"), formulas, bool(plant_means), scale
    )
