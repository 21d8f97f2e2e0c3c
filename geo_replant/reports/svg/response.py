"""The response to a dose."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geo_replant.reports.svg.charts import legend, span_of, xy_chart
from geo_replant.reports.svg.drawing import BLUE, INK, ORANGE, Drawing
from geo_replant.reports.svg.means import interval
from geo_replant.summaries import ResponseFigures


def response_figure(
    curve: pd.DataFrame,
    levels: pd.DataFrame,
    figures: ResponseFigures,
    dose: str,
    trait: str,
    bounds: Sequence[float | None],
) -> Drawing:
    """``levels`` are the dose's rows of treatments.csv."""
    x, y, error = (curve[column].to_numpy() for column in curve)
    doses, means = levels["level"].astype(float), levels["mean"].to_numpy(float)
    (low, high), bars = interval(y, error, bounds), interval(means, levels["se"].to_numpy(float), bounds)
    up = span_of(low, high, *bars)
    chart = xy_chart(span_of(x), up, dose, f"corrected {trait}")
    chart.drawing.area(chart.x(np.append(x, x[::-1])), chart.y(np.append(low, high[::-1])), BLUE + "30")
    chart.line(x, y, BLUE, 2.5)
    for place, bar in zip(doses, bars.T):
        chart.line([place] * 2, bar, INK, 1)
    chart.dots(doses, means, INK, 8)
    entries = [("curve", BLUE), ("mean at each rate", INK)]
    if (best := figures["optimum"]) is not None:
        chart.line([best] * 2, up, ORANGE, 1.5, dashed=True)
        ends = np.clip(np.array([figures["low"], figures["high"]], float), *chart.across)
        chart.line(ends, [up[0] + 0.02 * np.ptp(up)] * 2, ORANGE, 5)
        entries.append(("best rate, with 95%", ORANGE))
    legend(chart.drawing, entries)
    return chart.drawing
