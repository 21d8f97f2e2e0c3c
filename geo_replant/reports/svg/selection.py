"""The trade-off between two traits."""

import numpy as np

from geo_replant.reports.svg.charts import legend, span_of, xy_chart
from geo_replant.reports.svg.drawing import BLUE, GREY, ORANGE, RED, Drawing, short, text_width
from geo_replant.selection.candidates import Trait
from geo_replant.selection.choosing import Choice

MOST_NAMED = 25  # as many as can be read


def trade_off(choice: Choice, first: Trait, second: Trait) -> Drawing:
    """The checks and the chosen are named, best first, where there is room."""
    x, y, is_check = first.value, second.value, choice.candidates.is_check
    labels = [
        short(t.name, 32) + ("", " (high is better)", " (low is better)")[choice.rules.way(t)] for t in (first, second)
    ]
    chart = xy_chart(Drawing(900, 560), 0, 680, span_of(x, margin=0.1), span_of(y), labels[0], labels[1])
    entries = [("chosen", BLUE), ("not chosen", GREY), *[("check", ORANGE)] * bool(is_check.any())]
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
    boxes = np.zeros((0, 3))  # each name's start, end and height
    for at in named[np.argsort(np.nan_to_num(choice.rank[named]))][:MOST_NAMED]:
        name, left, top = short(choice.candidates.names[at], 14), float(chart.x(x[at])) + 7, float(chart.y(y[at]))
        right = left + text_width([name])
        if not ((boxes[:, 0] - 14 < right) & (left - 14 < boxes[:, 1]) & (np.abs(boxes[:, 2] - top) < 13)).any():
            chart.drawing.text(left, top, name, "start", size=13)
            boxes = np.vstack([boxes, [left, right, top]])
    legend(chart.drawing, 785, 20, list(dict.fromkeys(entries)))
    return chart.drawing
