"""Growth curves in plain words."""

from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import count, significant, tool
from geo_replant.growth.curves import FEWEST, Curves
from geo_replant.growth.reading import Series
from geo_replant.notes import Note
from geo_replant.reading.ids import named
from geo_replant.summaries import CurvesSummary

_MEANINGS = {
    "peak": "the highest value",
    "t_rise": "the day of rising to half of its peak",
    "t_peak": "the day of the peak",
    "t_fall": "the day of falling to half of its peak",
    "rate": "the fastest growth in a day",
    "auc": "the area under the curve",
}


def curves_findings(summary: CurvesSummary) -> list[str]:
    days = [flight["day"] for flight in summary["flights"] if flight["used"]]
    lines = [
        f"Curves of '{summary['trait']}' for {count(summary['n_plots'], 'plot')}, over {count(len(days), 'flight')} "
        f"from day {days[0]:g} to day {days[-1]:g}. Days are counted {summary['days']}, and the rise from a base of "
        f"{round(summary['base'], 4):.3g}."
    ]
    for name, meaning in _MEANINGS.items():
        if (spread := summary["figures"][name])["n"]:
            low, middle, high = map(significant, (spread["min"], spread["median"], spread["max"]))
            some = f", in the {count(spread['n'], 'plot')} with a value" if spread["n"] < summary["n_plots"] else ""
            lines.append(f"'{name}', {meaning}: typically {middle}, from {low} to {high}{some}.")
    return [
        *lines,
        f"Each is a trait for {tool('replant')} or {tool('season')}. Look at the picture of the curves first.",
    ]


def curves_warnings(series: Series, curves: Curves, figures: dict[str, Array]) -> list[Note]:
    def about(plots: Array) -> dict[str, Any]:
        return {"plots": named(series.plots, series.ids, np.flatnonzero(plots)), "total": len(plots)}

    notes = []
    if curves.bad_flights.any():
        notes.append(Note("flights_left_out", flights=np.array(series.flights)[curves.bad_flights]))
    if (broken := curves.dropped[:, ~curves.bad_flights].sum(axis=1) > 0).any():
        notes.append(Note("values_off_the_curve", **about(broken)))
    if (empty := np.isnan(figures["peak"])).any():
        notes.append(Note("no_curve", fewest=FEWEST, **about(empty)))
    for name in ("t_rise", "t_fall", "t_peak", "auc"):
        if (unseen := np.isnan(figures[name]) & ~empty).any():
            notes.append(Note(f"no_{name}", **about(unseen)))
    return notes
