"""Counting the plants that came up."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.imagery import STAND
from geo_replant.errors import InputError, count, say
from geo_replant.imagery.stand.counting import Spacing
from geo_replant.imagery.stand.survey import StandSurvey
from geo_replant.notes import raise_objections, told
from geo_replant.options import documented
from geo_replant.outputs.layers import DRIVERS
from geo_replant.outputs.tables import plain
from geo_replant.rasters.backdrop import require_overlap
from geo_replant.rasters.flights import Paths, listed, one_flight
from geo_replant.reading.ids import named, plain_ids
from geo_replant.reading.source import Source
from geo_replant.reading.table import Names
from geo_replant.reports.findings import stand as wording
from geo_replant.summaries import GroundCounts, StandSummary
from geo_replant.trial.crs import datum_note
from geo_replant.trial.shapes import Shapes
from geo_replant.values import within
from geo_replant.version import stamp
from geo_replant.workflows.polygons import read_polygons
from geo_replant.workflows.running import Result, in_given_crs, with_results, write_png

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = ("plants", "stand", "gaps", "gap_max")
FEWEST_COUNTED = 3


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StandResult(Result):
    """``plots`` is the input layer with the counts added. ``points`` has the plants, or is None if they touch."""

    _command = "stand"
    summary: StandSummary
    plots: gpd.GeoDataFrame
    points: gpd.GeoDataFrame | None
    _survey: StandSurvey
    _spacing: Spacing
    _titles: dict[int, str]  # of the polygons to show

    def plot(self) -> "Figure":
        """The quick-look: some plots from the thinnest to the fullest, with their rows, plants and gaps."""
        from geo_replant.reports.pictures.stand import stand_figure

        return stand_figure(self._survey, self._spacing, self._titles)

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.9, "Writing the counts")
        path = stage / name
        self._store_plots(self.plots, path, COLUMNS, "stand" if self.summary["method"] == "none" else "plants")
        if self.points is not None:
            suffix = path.suffix if path.suffix.lower() in DRIVERS else ".gpkg"
            self._store(self.points, stage / f"{path.stem}_plants{suffix}")
        write_png(stage / f"{path.stem}_quicklook.png", self.plot())


@documented(STAND.options)
def stand(
    plots: Source,
    image: Paths,
    *,
    counted: str | None = None,
    threshold: float | None = None,
    bands: Names = None,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
    as_given: bool = False,
) -> StandResult:
    """Find the planted rows in each plot or ridge, and give ``plants``, ``stand``, ``gaps`` and ``gap_max`` (m).

    Plants that stand apart are counted one by one. Where they touch, ``plants`` is an estimate, and where the rows have
    closed it is empty.

    Raises
    ------
    InputError
        With the cause and the remedy, also if the pixels are too coarse or the canopy is closed.
    """
    progress.step(0.0, "Reading the plots")
    table, shapes, every = read_polygons(plots, crs, layer, encoding)
    on_ground = None if counted is None else table.numbers(table.column(counted, "--counted"))
    flight = one_flight(image, bands, "IMAGE")
    mosaic = flight.mosaic
    require_overlap(mosaic, shapes.metric, shapes.crs)
    if threshold is not None:
        threshold = within(threshold, -1e30 if mosaic.lone else -1, 1e30 if mosaic.lone else 2, "--threshold")
    survey = StandSurvey.of(mosaic, shapes, threshold, progress.ticker(f"Counting in {mosaic.name}", 0.05, 0.85))
    if (spacing := Spacing.of([rows for rows in survey.rows if rows])) is None:
        raise InputError(f"No plot with plants lies whole on {mosaic.name}. Check that the plots lie on the image.")

    per_plot = [(spacing.plants(rows), *spacing.stand(rows)) if rows else (np.nan,) * 4 for rows in survey.rows]
    columns = dict(zip(COLUMNS, np.array(per_plot).T))
    agreement = None if on_ground is None or spacing.method == "none" else _agreement(columns["plants"], on_ground)
    columns["plants"] = np.round(columns["plants"] * (agreement["factor"] if agreement else 1))
    names = np.array(named(table, plain_ids(table), np.arange(len(table.frame))), object)
    measured, renamed = with_results(every.layer, every.with_gaps(columns))
    warnings = [*table.warnings, *shapes.warnings, *flight.warnings, *renamed]
    warnings += datum_note(shapes.original, mosaic.crs, table.name, mosaic.name)
    summary: StandSummary = {
        **stamp("stand"),
        "n_plots": len(measured),
        "image": mosaic.name,
        "threshold": float(survey.recipe.threshold or 0),
        "method": spacing.method,
        "planted_rows": len(survey.planting.places),
        "plant_width": survey.planting.plant,
        "shortest_gap": spacing.shortest_gap,
        "means": {name: pd.Series(values).mean() for name, values in columns.items()},
        "counted": agreement,
        **told([]),
    }
    summary = plain(summary)
    empty = list(names[np.isnan(columns["stand"])])
    warnings += wording.warnings(summary, empty, counted is not None, survey.shares_rows)
    raise_objections(warnings, as_given)
    summary.update(told(warnings, is_stored=False))
    return StandResult(
        plots=measured,
        points=_points(survey, spacing, shapes, names) if spacing.method == "counted" else None,
        summary=summary,
        findings=wording.findings(summary),
        _survey=survey,
        _spacing=spacing,
        _titles=wording.titles(columns, names),
        _inputs=(*table.files, *listed(image)),
    )


def _agreement(on_image: Array, on_ground: Array) -> GroundCounts:
    """Each plot's error is with the factor that the other plots give."""
    both = np.isfinite(on_image) & np.isfinite(on_ground)
    on_image, on_ground = on_image[both], on_ground[both]
    if np.count_nonzero(on_image) < FEWEST_COUNTED or on_ground.min() < 0 or not on_ground.any():
        raise InputError(
            f"{say('--counted')} needs counts from zero up, in at least {FEWEST_COUNTED} plots that show plants in the "
            f"image. It has {count(len(on_image), 'value')} there. Leave the other plots empty."
        )
    errors = on_image * (on_ground.sum() - on_ground) / (on_image.sum() - on_image) - on_ground
    correlation = float(np.corrcoef(on_image, on_ground)[0, 1]) if np.ptp(on_image) and np.ptp(on_ground) else None
    factor = float(on_ground.sum() / on_image.sum())
    return GroundCounts(n=len(on_image), factor=factor, error=float(np.abs(errors).mean()), correlation=correlation)


def _points(survey: StandSurvey, spacing: Spacing, shapes: Shapes, names: Array) -> gpd.GeoDataFrame:
    places = [
        strip.corner + spacing.places(rows) @ strip.ways if rows else np.zeros((0, 2))
        for strip, rows in zip(survey.strips, survey.rows)
    ]
    points = shapely.points(np.concatenate(places))
    return in_given_crs({"plot": names.repeat(list(map(len, places)))}, points, shapes)
