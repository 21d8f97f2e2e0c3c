"""Growth curves in plain words."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import MOST_NAMED, count, listing, say, significant, tool
from geo_replant.growth.curves import FEWEST, Curves
from geo_replant.growth.reading import Series
from geo_replant.notes import Note
from geo_replant.reading.ids import named
from geo_replant.summaries import CurvesSummary

_MEANINGS = {
    "peak": "the highest value",
    "t_rise": "the day of rising to half its height",
    "t_peak": "the day of the peak",
    "t_fall": "the day of falling to half its height",
    "rate": "the fastest growth in a day",
    "auc": "the area under the curve",
}
_UNSEEN = {
    "t_rise": "'t_rise' and 'rate' are empty for {}: the flights do not show them rising from below half their height",
    "t_fall": "'t_fall' is empty for {}: the flights do not show them falling to half their height",
    "t_peak": "'t_peak' is empty for {}: they are highest at their first or last flight, so 'peak' is only the highest "
    "seen, and the other times rest on it",
    "auc": "'auc' is empty for {}: they lack the first or the last flight",
}
_BIAS = {"t_rise": "the earliest", "t_fall": "the latest"}


def curves_findings(summary: CurvesSummary) -> list[str]:
    days = [flight["day"] for flight in summary["flights"] if flight["used"]]
    lines = [
        f"Curves of '{summary['trait']}' for {count(summary['n_plots'], 'plot')}, over {count(len(days), 'flight')} "
        f"from day {days[0]:g} to day {days[-1]:g}. Days are counted {summary['days']}, and heights from a base of "
        f"{summary['base']:.3g}."
    ]
    for name, meaning in _MEANINGS.items():
        if (own := summary["figures"][name])["n"]:
            low, middle, high = map(significant, (own["min"], own["median"], own["max"]))
            lines.append(f"'{name}', {meaning}: typically {middle}, from {low} to {high}.")
    return [
        *lines,
        f"Each is a trait for {tool('replant')} or {tool('season')}. Look at the picture of the curves first.",
    ]


def curves_warnings(series: Series, curves: Curves, figures: dict[str, Array]) -> list[Note]:
    def plots(which: Array) -> str:
        return f"{count(int(which.sum()), 'plot')} of {len(which):,}"

    def names(which: Array) -> str:
        return listing(named(series.plots, series.ids, np.flatnonzero(which)), MOST_NAMED)

    lines, keep = [], f"If the crop really did that, as after a cut, {say('add --use-all')}."
    if curves.bad_flights.any():
        flights = listing(np.array(series.flights)[curves.bad_flights])
        lines.append(
            Note(
                "flights_out_of_line", f"Left out, as out of line with the flights before and after: {flights}. {keep}"
            )
        )
    if (stray := curves.dropped[:, ~curves.bad_flights].sum(axis=1) > 0).any():
        lines.append(
            Note(
                "values_off_the_curve",
                f"One value that breaks the curve is left out in {plots(stray)}: {names(stray)}. {keep}",
            )
        )
    if (empty := np.isnan(figures["peak"])).any():
        lines.append(Note("no_curve", f"No curve for {plots(empty)}, with fewer than {FEWEST} values: {names(empty)}."))
    for name, sentence in _UNSEEN.items():
        if (unseen := np.isnan(figures[name]) & ~empty).any():
            partly = name in _BIAS and not unseen[~empty].all()
            bias = f" Those may be {_BIAS.get(name)}, and an analysis without them understates that." if partly else ""
            lines.append(Note("stage_unseen", f"{sentence.format(plots(unseen))}.{bias}"))
    return lines
