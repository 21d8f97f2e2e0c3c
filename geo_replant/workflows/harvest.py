"""From a yield monitor's points to cells that can be analysed as plots."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.farm import HARVEST
from geo_replant.errors import InputError, say
from geo_replant.farm.cells import cells_of, outlines
from geo_replant.farm.cleaning import clean, drop_finishing_passes, working_passes
from geo_replant.farm.machine import Width, flow_delay, machine_in, pass_distance, width_in
from geo_replant.farm.rates import RateMap, join_rates
from geo_replant.farm.track import Track, driving_order, pairs
from geo_replant.notes import Note, told
from geo_replant.options import documented
from geo_replant.outputs.styles import categorised_style
from geo_replant.outputs.tables import plain
from geo_replant.reading.join import free_name
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Table, column_name
from geo_replant.reports.findings import harvest as wording
from geo_replant.summaries import HarvestSummary
from geo_replant.trial.crs import datum_note
from geo_replant.trial.points import as_layer
from geo_replant.trial.shapes import Shapes, is_drawn, read_shapes
from geo_replant.values import positive, whole
from geo_replant.version import stamp
from geo_replant.workflows.running import Result, in_given_crs, with_results, write_png

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OURS = ["cell", "pass", "n_points"]
FEWEST_POINTS = 50
OVERLAPPING = 0.15  # of the points, that may lie on the borders between two rates; by judgement
DENSER = 1.3  # times, that points lie along a pass than passes lie beside each other; by judgement


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class HarvestResult(Result):
    """``plots`` are the cells. ``points`` has every input point, with the reason if it was ``dropped``."""

    _command = "harvest"
    summary: HarvestSummary
    plots: gpd.GeoDataFrame
    points: gpd.GeoDataFrame
    _logged: pd.DataFrame  # x, y, value and reason of the points that have a place, in metres
    _cells: Array  # in metres

    def plot(self) -> "Figure":
        """The quick-look: the points as logged, those that were dropped, the cells, and their rates."""
        from geo_replant.reports.pictures.harvest import harvest_figure

        return harvest_figure(self._logged, self._cells, self.plots, self.summary)

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.7, "Writing the cells and the points")
        path = stage / name
        self._store_plots(self.plots, path, list(self.plots.columns[:-1]), self.summary["trait"])
        points = path.with_stem(f"{path.stem}_points")
        stored = self._store(self.points, points, ("dropped", "pass", "cell"))
        reasons = {reason: reason for reason in self.summary["dropped"]}
        categorised_style(points, self.points, "dropped", reasons | {"": "kept"}, stored.captions())
        write_png(stage / f"{path.stem}_quicklook.png", self.plot())


@documented(HARVEST.options)
def harvest(
    points: Source,
    trait: str,
    *,
    applied: Source | None = None,
    rate: str | None = None,
    width: float | None = None,
    delay: int | None = None,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    na_values: Any = None,
) -> HarvestResult:
    """Clean a yield monitor's points, and gather them into cells along each pass, with the rate that was applied there.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    progress.step(0.0, "Reading the points")
    if (applied is None) != (rate is None):
        raise InputError(
            f"Give both {say('--applied')}, the map of what was applied, and {say('--rate')}, its column of rates; or "
            "neither."
        )
    dialect = Dialect.of(encoding, decimal, na_values)
    source = read_source(points, "the points", dialect, layer, named=[trait])
    trait = source.column(column_name(trait), "--trait")
    every, layer_crs = as_layer(source, crs)
    if len(drawn := np.flatnonzero(is_drawn(every))) < FEWEST_POINTS:
        raise InputError(
            f"{source.name} has only {len(drawn)} points with a position. Give a yield monitor's whole log."
        )
    table = every.rows(drawn)
    shapes = read_shapes(table, layer_crs)
    applied_table = None if applied is None else read_source(applied, "--applied", dialect, named=[str(rate)])
    rate = applied_table.column(str(rate), "--rate") if applied_table else None
    rate_map, notes = _rate_map(applied_table, rate, shapes, crs, source.name) if applied_table and rate else (None, [])

    progress.step(0.3, "Finding the passes")
    order, ordered_by = driving_order(table, shapes.centres)
    logged, values = Track(shapes.centres[order] @ [1, 1j]), table.numbers(trait)[order]
    passes = working_passes(logged, values)
    distance = pass_distance(logged, passes)
    if (distance is None and width is None) or passes.max() < 0 or (distance or np.inf) < DENSER * logged.step:
        raise InputError(wording.no_passes(source.name, passes.max() + 1))
    cut = Width(positive(width, "--width")) if width is not None else width_in(table, distance or 0)
    judged = flow_delay(logged, passes, values, cut.metres)
    shift = judged or 0 if delay is None else whole(delay, "--delay", -60)
    track, passes = _shifted(logged, values, shift) if shift else (logged, passes)
    reasons = clean(track, passes, values, cut.metres, None if cut.shares is None else cut.shares[order])
    rates = join_rates(track, passes, cut.metres, rate_map, reasons) if rate_map else None
    drop_finishing_passes(track, passes, values, rates, reasons)
    cell = cells_of(track, passes, reasons)
    if not reasons.kept.any():
        raise InputError(wording.nothing_left(pd.Series(reasons.texts).value_counts().to_dict()))

    number = pd.factorize(np.where(reasons.kept, passes, np.nan))[0] + 1  # of the passes that have cells
    trait = free_name(trait, OURS)
    rate = rate and free_name(rate, [trait, *OURS])
    frame = _cell_means(cell, {"pass": number, trait: values} | ({rate: rates} if rate else {}))
    if machine := machine_in(table):
        names = pd.Series(table.labels(machine)[order])[cell >= 0].groupby(cell[cell >= 0]).first()
        frame[machine := free_name(machine, list(frame.columns))] = names
    polygons = outlines(track, cell, min(cut.metres, distance or np.inf))
    plots = in_given_crs(frame, polygons, shapes)
    marks = _marks(pd.DataFrame({"dropped": reasons.texts, "pass": number, "cell": cell + 1}, drawn[order]), every)
    marked, renamed = with_results(every.frame.set_crs(shapes.original.crs, allow_override=True), marks)
    summary: HarvestSummary = {
        **stamp("harvest"),
        "trait": trait,
        "rate": rate,
        "machine": machine,
        "n_points": len(marked),
        "n_kept": int(reasons.kept.sum()),
        "n_cells": len(plots),
        "n_passes": int(number.max()),
        "dropped": dict(Counter(filter(None, marks["dropped"])).most_common()),
        "ordered_by": ordered_by,
        "width": {"metres": cut.metres, "column": cut.column, "unit": cut.unit, "is_given": width is not None},
        "delay": {
            "points": shift,
            "metres": shift * logged.step,
            "is_given": delay is not None,
            "can_be_judged": judged is not None,
        },
        "means": {"logged": float(np.nanmean(values)), "kept": values[reasons.kept].mean()},
        **told([]),
    }
    summary = plain(summary)
    holes = int(np.sum(rate_map.in_holes(track.places[reasons.texts == "no rate"]))) if rate_map else 0
    notes = [*source.warnings, *shapes.warnings, *notes, *renamed]
    notes += wording.warnings(summary, plots[rate].to_numpy() if rate else None, holes)
    if rate_map and (share := rate_map.share_overlapping(track.places)) > OVERLAPPING:
        notes.insert(0, Note("rates_overlap", share=share))
    summary.update(told(notes, is_stored=False))
    return HarvestResult(
        plots=plots,
        points=marked,
        summary=summary,
        findings=wording.findings(summary),
        _logged=pd.DataFrame(pairs(logged.places), columns=["x", "y"]).assign(value=values, reason=reasons.texts),
        _cells=polygons,
        _inputs=(*source.files, *(applied_table.files if applied_table else ())),
    )


def _cell_means(cell: Array, columns: dict[str, Any]) -> pd.DataFrame:
    grouped = pd.DataFrame(columns)[cell >= 0].groupby(cell[cell >= 0])
    frame = grouped.mean().astype({"pass": int}).assign(n_points=grouped.size())
    frame.insert(0, "cell", frame.index + 1)
    return frame


def _marks(of_drawn: pd.DataFrame, every: Table) -> dict[str, Any]:
    """The columns that are added to the points, for those without a position too."""
    marks = of_drawn.reindex(range(len(every.frame))).fillna({"dropped": "no position"})
    numbers = {name: marks[name].replace(0, np.nan).astype("Int64").array for name in ("pass", "cell")}
    return {"dropped": marks["dropped"].to_numpy(), **numbers}


def _shifted(logged: Track, values: Array, shift: int) -> tuple[Track, Array]:
    """Each value at the place where its grain was cut, and the passes. A leg's first values have no such place."""
    earlier = np.arange(len(values)) - shift
    in_leg = earlier.clip(*logged.leg_ends)
    track = Track(logged.places[in_leg])
    return track, np.where(earlier == in_leg, working_passes(track, values), -1)


def _rate_map(source: Table, rate: str, points: Shapes, crs: Any, name: str) -> tuple[RateMap, list[Note]]:
    table, layer_crs = as_layer(source, None if source.is_layer and source.frame.crs else crs)
    rates = table.numbers(rate)
    if not len(known := np.flatnonzero(is_drawn(table) & (rates >= 0))):
        raise InputError(f"'{rate}' in {source.name} has no rates with a position. Check {say('--rate')}.")
    shapes = read_shapes(table.rows(known), layer_crs, like=points)
    hulls = [shapely.convex_hull(shapely.geometrycollections(each.metric)) for each in (shapes, points)]
    if not hulls[0].intersects(hulls[1]):
        raise InputError(
            f"{source.name} is of another field than {name}: the two lie {hulls[0].distance(hulls[1]):,.0f} m apart. "
            "Give the map of this field, or check that both have the right CRS."
        )
    notes = datum_note(shapes.original, points.original.crs, source.name, name)
    return RateMap(shapes.metric, rates[known]), [*source.warnings, *notes]
