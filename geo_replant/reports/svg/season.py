"""The figures of a season."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from geo_replant.reading import cells
from geo_replant.reading.dates import calendar
from geo_replant.reports.svg import colours
from geo_replant.reports.svg.charts import (
    Chart,
    colour_bar,
    legend,
    name_points,
    round_ticks,
    span_of,
    upright_chart,
    xy_chart,
)
from geo_replant.reports.svg.drawing import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PANEL,
    WIDE,
    Drawing,
    short,
    short_names,
    text_width,
)

NAMED_ROWS, NAMED_COLUMNS, NAMED_POINTS = 55, 40, 10  # as many as can be read, and fit on a sheet of paper
BEST_ROWS = 40
MOST_CURVES = 600
ROW, COLUMN = 17, 20  # the least room for a name, and for a slanted one


def heat_maps(departures: pd.DataFrame, checks: list[str], trait: str, lower_is_better: bool) -> list[Drawing]:
    """A row for each batch, in order of rank, and a column for each site.

    If there are too many to name, the best and the checks are named on one map, and a second one has them all.
    """
    span, label = colours.centred(departures.to_numpy(), most=0.99), f"{trait}, less the site's level"
    if len(departures) <= NAMED_ROWS:
        return [_cells(departures, span, label, lower_is_better)]
    is_check = departures.index.isin(checks)
    shown = (np.arange(len(departures)) < BEST_ROWS) | (is_check & (is_check.cumsum() <= NAMED_ROWS - BEST_ROWS))
    title = f"The best {BEST_ROWS}" + (", and the checks" if shown.sum() > BEST_ROWS else "")
    return [
        _cells(departures[shown], span, label, lower_is_better, title, departures.index),
        _cells(departures, span, label, lower_is_better, f"All {len(departures):,}"),
    ]


def correlation_map(correlations: pd.DataFrame) -> Drawing:
    return _cells(correlations, (-1, 1), "correlation", False)


def biplot(predicted: pd.DataFrame, checks: list[str]) -> Drawing:
    """The first two components of batches by trials. The batches are in order of rank, and the first are named."""
    left, sizes, right = np.linalg.svd(predicted - predicted.mean(), full_matrices=False)
    signs = np.where(right[:2].sum(axis=1) < 0, -1, 1)
    batches, trials = left[:, :2] * signs * np.sqrt(sizes[:2]), right[:2].T * signs * np.sqrt(sizes[:2])
    trials *= np.abs(batches).max() / (np.abs(trials).max() or 1)
    span = span_of(batches.ravel(), trials.ravel(), 0.0, margin=0.12)
    shares = sizes**2 / (np.sum(sizes**2) or 1)
    chart = xy_chart(span, span, f"component 1 ({shares[0]:.0%})", f"component 2 ({shares[1]:.0%})", 400)
    is_check, is_first = predicted.index.isin(checks), np.arange(len(batches)) < NAMED_POINTS
    chart.dots(batches[:, 0], batches[:, 1], GREY + "80")
    for x, y in trials:
        chart.line([0, x], [0, y], INK + "60", 1)
    for shown, colour in ((is_first, BLUE), (is_check, ORANGE)):
        chart.dots(batches[shown, 0], batches[shown, 1], colour, 8)
    named = is_first | is_check
    names = short_names([*predicted.index[named], *predicted.columns], 14, predicted.index)
    name_points(chart, names, *np.vstack([batches[named], trials]).T)
    return chart.drawing


def _cells(
    table: pd.DataFrame,
    span: tuple[float, float],
    label: str,
    lower_is_better: bool,
    title: str = "",
    sisters: Iterable[str] = (),
) -> Drawing:
    """``sisters`` are further names from which those of the rows must be told."""
    (batches, sites), values, is_named = table.shape, table.to_numpy(), len(table) <= NAMED_ROWS
    heads = short_names(table.columns, 18)
    rows = list(enumerate(short_names(table.index, 22, sisters), 1)) if is_named else round_ticks((1, batches))
    left = max(text_width(text for _, text in rows) + (14 if is_named else 36), 0.7 * text_width(heads))
    width = min(max(PANEL - left - 10, COLUMN * sites), WIDE - left - 10, 60 * sites)
    height, top = max(ROW * (batches if is_named else BEST_ROWS), 120), 30 if title else 10
    drawing = Drawing(max(left + width + 10, 310), top + height)
    chart = Chart(drawing, left, top, width, height, (-0.5, sites - 0.5), (batches + 0.5, 0.5))
    ramp = colours.diverging(lower_is_better)
    drawing.image(chart.box, colours.shade(values, span), colours.with_codes(ramp), smooth=False)
    chart.axes("", "" if is_named else "rank", title, list(enumerate(heads))[:: (sites - 1) // NAMED_COLUMNS + 1], rows)
    colour_bar(drawing, ramp, span, label)
    return drawing


def stability_figure(means: pd.DataFrame, trait: str, scale: str) -> Drawing:
    """``means`` is in order of rank, and its first batches are named where there is room."""
    means = means.dropna(subset="stability")
    x, y = means["mean"].to_numpy(), means["stability"].to_numpy()
    x_label, y_label = f"mean {short(trait)}", f"SD of {short(scale, 16)} from site to site"
    chart = xy_chart(span_of(x, margin=0.1), (0, span_of(y, 0)[1]), x_label, y_label)
    chart.line([means["mean"].mean()] * 2, chart.up, GREY, dashed=True)
    chart.dots(x, y, GREY + "a0")
    chart.dots(x[:NAMED_POINTS], y[:NAMED_POINTS], BLUE, 8)
    name_points(chart, short_names(means["batch"], 16)[:NAMED_POINTS], x, y)
    return chart.drawing


def gain_figure(means: pd.DataFrame, gain: float, trait: str) -> Drawing:
    """The batches by their first year, with the mean of each year's and the trend."""
    years, values = np.array(calendar(list(map(str, means["first_year"]))), float), means["blup"].to_numpy()
    ends, of_years = np.array([years.min(), years.max()]), pd.Series(values).groupby(years).mean()
    chart = upright_chart((ends[0] - 0.6, ends[1] + 0.6), span_of(values))
    chart.dots(years + np.random.default_rng(0).uniform(-0.2, 0.2, len(years)), values, GREY + "70")
    chart.line(ends, values.mean() + gain * (ends - years.mean()), INK, 2)
    chart.dots(of_years.index.to_numpy(), of_years.to_numpy(), BLUE, 8)
    ticks = [(year, f"{year:.0f}") for year in np.arange(ends[0], ends[1] + 1, np.ptp(ends) // 7 + 1)]
    chart.axes("first year", f"predicted {short(trait)}", x_ticks=ticks)
    return chart.drawing


def agreement_figure(pairs: pd.DataFrame) -> Drawing:
    span = min(0.0, pairs["before"].min(), pairs["after"].min()) - 0.05, 1
    chart = xy_chart(span, span, "before correction", "after correction", 390)
    chart.line(span, span, GREY, 1)
    entries = list(zip(pairs["scope"].unique(), (BLUE, ORANGE)))
    for scope, colour in entries:
        shown = pairs[pairs["scope"] == scope]
        chart.dots(shown["before"].to_numpy(), shown["after"].to_numpy(), colour + "b0")
    legend(chart.drawing, entries)
    return chart.drawing


def curves_figure(curves: pd.DataFrame, trait: str) -> Drawing:
    """A row for each batch, and a column for each date."""
    curves = curves.dropna(axis=1, how="all")
    labels, values = pd.Series(curves.columns), curves.to_numpy(float)
    days = (pd.to_datetime(labels, format="ISO8601", errors="coerce") - pd.Timestamp(0)) / pd.Timedelta(days=1)
    numbers = pd.Series([cells.number(label, ".") for label in labels], dtype=float)
    times = next((t.to_numpy(float) for t in (numbers, days) if t.notna().all()), np.arange(len(labels)))
    chart = upright_chart(span_of(times), span_of(values))
    for row in values[:: len(values) // MOST_CURVES + 1]:
        chart.line(times, row, f"{BLUE}{np.clip(5000 // len(values), 20, 255):02x}", 0.7)
    chart.line(times, curves.mean(), INK, 2, dots=8)
    ticks = [(float(times[0]), labels[0][:16])]
    for time, label in zip(times, labels):
        ticks += [(float(time), label[:16])] if abs(chart.x(time) - chart.x(ticks[-1][0])) > COLUMN else []
    chart.axes("", short(trait), x_ticks=ticks)
    return chart.drawing
