"""The figures of a season."""

import numpy as np
import pandas as pd

from geo_replant.reading import cells
from geo_replant.reports.svg import colours
from geo_replant.reports.svg.charts import Chart, colour_bar, legend, round_ticks, span_of, xy_chart
from geo_replant.reports.svg.drawing import BLUE, GREY, INK, ORANGE, Drawing, short, text_width

NAMED_ROWS, NAMED_COLUMNS, NAMED_POINTS = 70, 40, 10  # as many as can be read
MOST_CURVES = 600


def heat_map(departures: pd.DataFrame, trait: str, lower_is_better: bool) -> Drawing:
    """A row for each batch, in order of rank, and a column for each site."""
    span = colours.centred(departures.to_numpy(), most=0.99)
    return _cells(departures, span, f"{trait}, less the site's level", lower_is_better)


def correlation_map(correlations: pd.DataFrame) -> Drawing:
    return _cells(correlations, (-1, 1), "correlation", False)


def biplot(predicted: pd.DataFrame, checks: list[str]) -> Drawing:
    """The first two components of batches by trials. The batches are in order of rank, and the first are named."""
    left, sizes, right = np.linalg.svd(predicted - predicted.mean(), full_matrices=False)
    signs = np.where(right[:2].sum(axis=1) < 0, -1, 1)
    batches, trials = left[:, :2] * signs * np.sqrt(sizes[:2]), right[:2].T * signs * np.sqrt(sizes[:2])
    trials *= np.abs(batches).max() / (np.abs(trials).max() or 1)
    span = span_of(batches.ravel(), trials.ravel(), 0.0, margin=0.12)
    labels = [f"component {n + 1} ({size**2 / (np.sum(sizes**2) or 1):.0%})" for n, size in enumerate(sizes[:2])]
    chart = xy_chart(Drawing(760, 670), 0, 600, span, span, labels[0], labels[1])
    is_check, is_first = predicted.index.isin(checks), np.arange(len(batches)) < NAMED_POINTS
    chart.dots(batches[:, 0], batches[:, 1], GREY + "80")
    for x, y in trials:
        chart.line([0, x], [0, y], INK + "60", 1)
    for shown, colour in ((is_first, BLUE), (is_check, ORANGE)):
        chart.dots(batches[shown, 0], batches[shown, 1], colour, 8)
    named = [*zip(predicted.index[is_first | is_check], batches[is_first | is_check]), *zip(predicted.columns, trials)]
    taken = np.full((1, 2), np.inf)
    for number, (name, (x, y)) in enumerate(named):  # where there is room
        point = np.array([chart.x(x) + 6, chart.y(y)], float)
        if not (np.abs(taken - point) < (55, 12)).all(axis=1).any():
            chart.drawing.text(
                point[0], point[1], short(name, 12), "start", size=11 if number >= len(named) - len(trials) else 13
            )
            taken = np.vstack([taken, point])
    return chart.drawing


def _cells(departures: pd.DataFrame, span: tuple[float, float], label: str, lower_is_better: bool) -> Drawing:
    (batches, sites), values = departures.shape, departures.to_numpy()
    names, heads = [short(name, 20) for name in departures.index], [short(name, 18) for name in departures.columns]
    rows = list(enumerate(names, 1)) if batches <= NAMED_ROWS else round_ticks((1, batches))
    left = max(text_width(text for _, text in rows) + 35, 0.7 * text_width(heads))
    width, height = min(60 * sites, 850 - left), max(17 * min(batches, NAMED_ROWS), 150)
    drawing = Drawing(left + width + 150, height + 50 + 0.7 * text_width(heads))
    chart = Chart(drawing, left, 10, width, height, (-0.5, sites - 0.5), (batches + 0.5, 0.5))
    ramp = colours.diverging(lower_is_better)
    drawing.image(chart.box, colours.shade(values, span), colours.with_codes(ramp), smooth=False)
    chart.frame()
    chart.x_axis("", list(enumerate(heads))[:: sites // NAMED_COLUMNS + 1])
    chart.y_axis("" if batches <= NAMED_ROWS else "rank", rows)
    colour_bar(drawing, left + width + 15, 10, min(height, 340), ramp, span, label)
    return drawing


def stability_figure(means: pd.DataFrame, trait: str, scale: str) -> Drawing:
    """``means`` is in order of rank, and its first batches are named where there is room."""
    means = means.dropna(subset="stability")
    x, y = means["mean"].to_numpy(), means["stability"].to_numpy()
    labels = f"mean {short(trait)}", f"SD of {short(scale, 24)} from site to site"
    chart = xy_chart(Drawing(860, 460), 0, 640, span_of(x, margin=0.1), (0, span_of(y, 0)[1]), *labels)
    chart.line([means["mean"].mean()] * 2, chart.up, GREY, dashed=True)
    chart.dots(x, y, GREY + "a0")
    chart.dots(x[:NAMED_POINTS], y[:NAMED_POINTS], BLUE, 8)
    points = np.column_stack([chart.x(x), chart.y(y)])[:NAMED_POINTS]
    for name, point in zip(means["batch"], points):
        crowded = ((np.abs(points - point) < (70, 16)).all(axis=1) & (points[:, 0] > point[0])).any()
        chart.drawing.text(point[0] + (-7 if crowded else 7), point[1], short(name, 14), "end" if crowded else "start")
    return chart.drawing


def agreement_figure(pairs: pd.DataFrame) -> Drawing:
    span = min(0.0, pairs["before"].min(), pairs["after"].min()) - 0.05, 1
    chart = xy_chart(Drawing(640, 460), 0, 390, span, span, "before correction", "after correction")
    chart.line(span, span, GREY, 1)
    entries = list(zip(pairs["scope"].unique(), (BLUE, ORANGE)))
    for scope, colour in entries:
        shown = pairs[pairs["scope"] == scope]
        chart.dots(shown["before"].to_numpy(), shown["after"].to_numpy(), colour + "b0")
    legend(chart.drawing, 500, 20, entries)
    return chart.drawing


def curves_figure(curves: pd.DataFrame, trait: str) -> Drawing:
    """A row for each batch, and a column for each date."""
    curves = curves.dropna(axis=1, how="all")
    labels, values = pd.Series(curves.columns), curves.to_numpy(float)
    days = (pd.to_datetime(labels, format="ISO8601", errors="coerce") - pd.Timestamp(0)) / pd.Timedelta(days=1)
    numbers = pd.Series([cells.number(label, ".") for label in labels], dtype=float)
    times = next((t.to_numpy(float) for t in (numbers, days) if t.notna().all()), np.arange(len(labels)))
    chart = Chart(Drawing(1000, 450), 90, 15, 890, 320, span_of(times), span_of(values))
    for row in values[:: len(values) // MOST_CURVES + 1]:
        chart.line(times, row, f"{BLUE}{np.clip(5000 // len(values), 20, 255):02x}", 0.7)
    chart.line(times, curves.mean(), INK, 2, dots=8)
    chart.frame()
    chart.x_axis("", [(float(time), label[:16]) for time, label in zip(times, labels)])
    chart.y_axis(short(trait))
    return chart.drawing
