"""From a yield monitor's points to cells that can be analysed as plots."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.farm import HARVEST
from geo_replant.errors import InputError, say
from geo_replant.farm.applied import HOLES, with_holes
from geo_replant.farm.cells import CELL_COLUMNS, cells_of, outlines
from geo_replant.farm.cleaning import clean, drop_finishing_passes, working_passes
from geo_replant.farm.combines import calibrations, combines_in, require_linked
from geo_replant.farm.log import Log
from geo_replant.farm.machine import delay_by_rates, flow_delay
from geo_replant.farm.measuring import Measured
from geo_replant.farm.rates import join_rates
from geo_replant.farm.track import Track, pairs
from geo_replant.notes import Note, told
from geo_replant.options import documented
from geo_replant.outputs.styles import categorised_style
from geo_replant.outputs.tables import plain
from geo_replant.reading.join import free_name
from geo_replant.reading.source import Source
from geo_replant.reading.table import Dialect
from geo_replant.reports.findings import harvest as wording
from geo_replant.summaries import HarvestSummary
from geo_replant.values import one_of, whole
from geo_replant.version import stamp
from geo_replant.workflows.harvest_inputs import HarvestInputs
from geo_replant.workflows.running import Result, in_given_crs, with_results, write_png

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OVERLAPPING = 0.15  # of the points, that may lie under polygons with different rates; by judgement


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
    moisture: float | None = None,
    where: Any = None,
    holes: str | None = None,
    level: bool = True,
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
    if holes is not None and applied is None:
        raise InputError(f"{say('--holes')} is about the map of rates. Give {say('--applied')}, or leave it out.")
    holes = None if holes is None else one_of(holes, HOLES, "--holes")
    given = HarvestInputs.read(
        points, trait, applied, rate, where, crs, layer, Dialect.of(encoding, decimal, na_values)
    )

    progress.step(0.3, "Finding the passes")
    log, rate, rate_map = Log.of(given.table, given.shapes.centres @ [1, 1j]), given.rate, given.rate_map
    measured = Measured.of(log, given.trait, given.units, width, moisture)
    values, cut = measured.values, measured.cut
    by_rates = rate_map and delay_by_rates(log.track, measured.passes, values, rate_map.at(log.track.places)[0])
    judged = by_rates or flow_delay(log.track, measured.passes, values, cut.metres)
    shift = judged or 0 if delay is None else whole(delay, "--delay", -60)
    track, passes = _shifted(log.track, values, shift) if shift else (log.track, measured.passes)
    reasons, rates, in_holes = clean(track, passes, values, cut.metres, cut.shares), None, 0
    if rate_map:
        unrated = track.places[reasons.kept][np.isnan(rate_map.at(track.places[reasons.kept])[0])]
        rate_map, in_holes = with_holes(rate_map, unrated, len(values), cut.metres, holes)
        rates = join_rates(track, passes, cut.metres, rate_map, reasons)
    drop_finishing_passes(track, passes, values, rates, reasons)
    cell = cells_of(track, passes, reasons)
    if not reasons.kept.any():
        raise InputError(wording.nothing_left(pd.Series(reasons.texts[log.moment]).value_counts().to_dict()))
    (machine, combine), factors, levelled = combines_in(log) or (None, None), pd.Series(), values
    if machine and combine is not None and level and len(with_cells := np.unique(combine[reasons.kept])) > 1:
        factors = calibrations(track, passes, reasons.kept, values, combine, rates, cut.metres)[with_cells]
        require_linked(factors, machine)
        levelled = values / factors.reindex(combine, fill_value=1).to_numpy()

    number = pd.factorize(np.where(reasons.kept, passes, np.nan))[0] + 1  # of the passes that have cells
    trait = free_name(measured.name, CELL_COLUMNS)
    rate = rate and free_name(rate, [trait, *CELL_COLUMNS])
    frame = _cell_means(cell, {"pass": number, trait: levelled} | ({rate: rates} if rate else {}))
    if machine and combine is not None:
        frame[machine := free_name(machine, list(frame.columns))] = pd.Series(combine).groupby(cell).first()
    polygons = outlines(track, cell, min(cut.metres, measured.distance or np.inf))
    plots = in_given_crs(frame, polygons, given.shapes)
    of_moments = pd.DataFrame({"dropped": reasons.texts, "pass": number, "cell": cell + 1})
    marks = given.marks(of_moments.assign(**{trait: values} if measured.from_flow else {}).iloc[log.moment])
    marked, renamed = with_results(given.every.frame.set_crs(given.shapes.original.crs, allow_override=True), marks)
    summary: HarvestSummary = {
        **stamp("harvest"),
        "trait": trait,
        "units": {name: unit for name, unit in ((trait, measured.unit), (rate, given.rate_unit)) if name and unit},
        "from_flow": measured.from_flow,
        "sections": log.sections,
        "rate": rate,
        "machine": machine,
        "calibrations": dict(factors),
        "n_points": len(marked),
        "n_kept": int(reasons.kept[log.moment].sum()),
        "n_cells": len(plots),
        "n_passes": int(number.max()),
        "dropped": dict(Counter(filter(None, marks["dropped"])).most_common()),
        "ordered_by": log.ordered_by,
        "width": {"metres": cut.metres, "column": cut.column, "unit": cut.unit, "is_given": width is not None},
        "delay": {
            "points": shift,
            "metres": shift * log.track.step,
            "is_given": delay is not None,
            "can_be_judged": judged is not None,
        },
        "means": {"logged": float(np.nanmean(values)), "kept": levelled[reasons.kept].mean()},
        **told([]),
    }
    summary = plain(summary)
    notes = [*given.notes, *renamed, *wording.decisions(summary)]
    notes += wording.warnings(summary, plots[rate].to_numpy() if rate else None, in_holes * log.sections)
    if rate_map and (share := rate_map.share_overlapping(track.places)) > OVERLAPPING:
        notes.insert(0, Note("rates_overlap", share=share))
    summary.update(told(notes, is_stored=False))
    return HarvestResult(
        plots=plots,
        points=marked,
        summary=summary,
        findings=wording.findings(summary),
        _logged=pd.DataFrame(pairs(log.track.places), columns=["x", "y"]).assign(value=values, reason=reasons.texts),
        _cells=polygons,
        _inputs=given.files,
    )


def _cell_means(cell: Array, columns: dict[str, Any]) -> pd.DataFrame:
    grouped = pd.DataFrame(columns)[cell >= 0].groupby(cell[cell >= 0])
    frame = grouped.mean().astype({"pass": int}).assign(n_points=grouped.size())
    frame.insert(0, "cell", frame.index + 1)
    return frame


def _shifted(logged: Track, values: Array, shift: int) -> tuple[Track, Array]:
    """Each value at the place where its grain was cut, and the passes. A leg's first values have no such place."""
    earlier = np.arange(len(values)) - shift
    in_leg = earlier.clip(*logged.leg_ends)
    track = Track(logged.places[in_leg])
    return track, np.where(earlier == in_leg, working_passes(track, values), -1)
