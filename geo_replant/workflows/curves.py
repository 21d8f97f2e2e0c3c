"""Summing up each plot's growth over the flights."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.flights import CURVES
from geo_replant.catalog.options import DATE_ORDER
from geo_replant.errors import InputError, say
from geo_replant.growth.curves import FEWEST, Curves
from geo_replant.growth.reading import Series, read_long, read_wide
from geo_replant.notes import told
from geo_replant.options import documented
from geo_replant.outputs.tables import plain
from geo_replant.reading.attributes import typed
from geo_replant.reading.dates import one_date
from geo_replant.reading.earlier import why_empty, with_earlier_notes
from geo_replant.reading.gathering import Long
from geo_replant.reading.roles import Role
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Names, column_name, split_names
from geo_replant.reports.findings.curves import curves_findings, curves_warnings
from geo_replant.summaries import CurveFlight, CurvesSummary, ValueRange
from geo_replant.values import one_of
from geo_replant.version import stamp
from geo_replant.workflows.running import Result, with_results, write_png

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CurvesResult(Result):
    """``plots`` has a row for each plot, with the figures of its curve added. From a table, it has no geometry."""

    _command = "curves"
    summary: CurvesSummary
    plots: pd.DataFrame
    _series: Series
    _curves: Curves
    _figures: dict[str, Array]

    def plot(self) -> "Figure":
        """All the curves, and a few single ones."""
        from geo_replant.reports.pictures.curves import curves_figure

        return curves_figure(self._series, self._curves, self._figures, self.summary["trait"])

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.5, "Writing the curves")
        self._store_plots(self.plots, stage / name, [*self._figures, *self._curves.bounds()], "peak")
        write_png(stage / f"{Path(name).stem}_curves.png", self.plot())


@documented(CURVES.options)
def curves(
    plots: Source,
    trait: str,
    *,
    days: Any = None,
    start: Any = None,
    date: str | None = None,
    id: Names = None,
    date_order: str | None = None,
    use_all: bool = False,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    na_values: Any = None,
    long: Names = None,
) -> CurvesResult:
    """Add ``peak``, ``t_peak``, ``t_rise``, ``t_fall``, ``rate`` and ``auc``. What the flights do not show is NaN.

    ``t_rise`` and ``t_fall`` are the days of being half-way between the trial's base and the plot's peak.
    """
    progress.step(0.0, "Reading the flights' values")
    trait, zero = column_name(trait), None if start is None else one_date(start, "--start")
    named = [trait, *split_names(date), *split_names(id), *split_names(long)]
    table = read_source(plots, "the plots", Dialect.of(encoding, decimal, na_values), layer, named=named)
    table = with_earlier_notes(table)
    if pair := Long.of(long):
        table = pair.rows_of(table, trait)
    if date is None:
        if id or date_order or long:
            raise InputError(
                f"{say('--id')}, {say('--long')} and {say('--date-order')} are for a table with rows for each flight. "
                f"Add {say('--date')}."
            )
        series = read_wide(table, trait, days, zero)
    elif days is None:
        order = date_order and one_of(date_order, DATE_ORDER.choices, "--date-order")
        series = read_long(table, trait, column_name(date), id, zero, order)
    else:
        raise InputError(
            f"Give the times in one way: in a column with {say('--date')}, or for each column with {say('--days')}."
        )
    if (most := np.isfinite(series.values).sum(axis=1).max()) < FEWEST:
        raise InputError(
            f"A curve needs {FEWEST} flights, and no plot has '{trait}' for more than {most}. Add flights, or choose "
            f"another {say('--trait')}.{why_empty(table.warnings)}"
        )

    growth = Curves.of(series.days, series.values, Role.ZERO_ON_BARE_SOIL.fits(trait), screen=not use_all)
    figures, frame = growth.figures(), typed(series.plots, [])
    frame = frame if series.plots.index is None else frame.set_axis(series.plots.index)
    result, renamed = with_results(frame, figures | growth.bounds())
    warnings = [*table.warnings, *series.warnings, *curves_warnings(series, growth, figures), *renamed]
    flights = zip(series.flights, series.days, growth.bad_flights)
    summary: CurvesSummary = {
        **stamp("curves"),
        "trait": trait,
        "n_plots": len(result),
        "days": series.zero,
        "base": growth.base,
        "flights": [CurveFlight(name=name, day=day, used=not bad) for name, day, bad in flights],
        "figures": {name: _range_of(values) for name, values in figures.items()},
        **told(warnings, is_stored=False),
    }
    summary = plain(summary)
    return CurvesResult(
        plots=result,
        summary=summary,
        findings=curves_findings(summary),
        _series=series,
        _curves=growth,
        _figures=figures,
        _inputs=table.files,
    )


def _range_of(values: Array) -> ValueRange:
    known = pd.Series(values).dropna()
    return {"n": len(known), "min": known.min(), "median": known.median() if len(known) else np.nan, "max": known.max()}
