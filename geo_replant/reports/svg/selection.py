"""The trade-off between two traits."""

import numpy as np

from geo_replant.reports.svg.charts import legend, name_points, span_of, xy_chart
from geo_replant.reports.svg.drawing import BLUE, GREY, ORANGE, RED, Drawing, short, short_names
from geo_replant.selection.candidates import Trait
from geo_replant.selection.choosing import Choice

MOST_NAMED = 25  # as many as can be read


def trade_off(choice: Choice, first: Trait, second: Trait) -> Drawing:
    """The checks and the chosen are named, best first, where there is room."""
    x, y, is_check = first.value, second.value, choice.candidates.is_check
    ways = {0: "", 1: " (high is better)", -1: " (low is better)"}
    x_label, y_label = (short(trait.name, 30) + ways[choice.rules.way(trait)] for trait in (first, second))
    chart = xy_chart(span_of(x, margin=0.1), span_of(y), x_label, y_label, 400)
    entries = [("chosen", BLUE), ("not chosen", GREY), *([("check", ORANGE)] if is_check.any() else [])]
    for limit in choice.rules.limits:
        bound = float(limit.bound(limit.trait.value)[0])
        across, up = ([bound] * 2, chart.up) if limit.trait is first else (chart.across, [bound] * 2)
        span = chart.across if limit.trait is first else chart.up
        if (limit.trait is first or limit.trait is second) and span[0] < bound < span[1]:
            chart.line(across, up, RED, dashed=True)
            entries.append(("limit", RED))
    known = first.known & second.known
    chart.dots(x[known], y[known], GREY + "90")
    for among, colour in ((choice.selected, BLUE), (is_check, ORANGE)):
        chart.dots(x[among & known], y[among & known], colour, 8)
    named = np.flatnonzero((choice.selected | is_check) & known)
    named = named[np.argsort(np.nan_to_num(choice.rank[named]))][:MOST_NAMED]
    name_points(chart, short_names(choice.candidates.names[named], 16, choice.candidates.names), x[named], y[named])
    legend(chart.drawing, list(dict.fromkeys(entries)))
    return chart.drawing
