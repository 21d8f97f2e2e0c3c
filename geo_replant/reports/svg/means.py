"""Means with their uncertainty: of the best batches, and of treatments."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.captions import CAPTIONS
from geo_replant.errors import say
from geo_replant.models.spec import ModelSpec
from geo_replant.outputs import palette
from geo_replant.reading import cells
from geo_replant.reports.svg.charts import Chart, legend, span_of, upright_chart, xy_chart
from geo_replant.reports.svg.drawing import BLUE, GREY, INK, ORANGE, PANEL, RED, Drawing, short_names, text_width

MOST_LEADERS, MOST_CHECKS, MOST_TICKS = 20, 8, 20  # as many as can be read
LONGEST_NAME = 24  # characters


def interval(means: Array, errors: Array, bounds: Sequence[float | None]) -> Array:
    """Its two ends: two standard errors either way, as far as the trait can go."""
    bottom, top = bounds
    return np.clip(means + np.outer([-2, 2], errors), -np.inf if bottom is None else bottom, top)


def leaders_figure(
    table: pd.DataFrame, value: str, error: str, label: str, checks: list[str], bounds: Sequence[float | None]
) -> Drawing:
    """The first rows of a table in order of rank, and its checks, each with two standard errors either way."""
    table = table.dropna(subset=value)
    is_check = table["batch"].isin(checks).to_numpy()
    shown = (np.arange(len(table)) < MOST_LEADERS) | (is_check & (is_check.cumsum() <= MOST_CHECKS))
    means, errors = (table[column].to_numpy(float)[shown] for column in (value, error))
    names = short_names(table["batch"][shown], LONGEST_NAME, table["batch"])
    names = [f"{name} (check)" if check else name for name, check in zip(names, is_check[shown])]
    left, height, average = text_width(names) + 20, 20 * len(names) + 10, table[value].mean()
    drawing = Drawing(max(PANEL, left + 216), height)
    lows, highs = interval(means, errors, bounds)
    across = span_of(means, lows, highs, average)
    chart = Chart(drawing, left, 8, drawing.width - left - 16, height, across, (len(names) - 0.4, -0.6))
    chart.line([average] * 2, chart.up, GREY, dashed=True)
    for place, (mean, low, high, check) in enumerate(zip(means, lows, highs, is_check[shown])):
        chart.line([low, high], [place] * 2, ORANGE if check else BLUE, 1.6)
        chart.dots([mean], [place], ORANGE if check else BLUE, 9)
    chart.axes(label, "", y_ticks=list(enumerate(names)))
    return drawing


def treatment_figure(name: str, means: pd.DataFrame, label: str) -> Drawing:
    """The treatment's levels are the columns: their means are in the first row, and any batches' in the others."""
    values, places = means.to_numpy(float), _places(list(means.columns))
    chart = upright_chart(span_of(places, margin=0.12), span_of(values), 280)
    few = len(values) - 1 <= len(palette.CATEGORIES)
    for row, colour in zip(values[1:], palette.CATEGORIES if few else [GREY + "80"] * len(values)):
        chart.line(places, row, colour, 1.3 if few else 0.6, dots=6 * few)
    chart.line(places, values[0], INK, 2.6, dots=9)
    ticks = list(zip(places, short_names(means.columns, 14)))
    chart.axes(name, label, x_ticks=ticks[:: len(places) // MOST_TICKS + 1])
    if few and len(means) > 1:
        legend(chart.drawing, [("mean", INK), *zip(short_names(means.index[1:], LONGEST_NAME), palette.CATEGORIES)])
    return chart.drawing


def _places(levels: list[str]) -> Array:
    """Amounts stand where they belong on an axis, and names evenly."""
    amounts = np.array([cells.number(level.replace(",", "."), ".") for level in levels], float)
    return amounts if (np.diff(amounts) > 0).all() else np.arange(len(levels), dtype=float)


def ranking_figures(batches: pd.DataFrame, estimate: str, spec: ModelSpec) -> list[Drawing]:
    end, known = "lowest" if spec.lower_is_better else "highest", batches.dropna(subset=["raw_mean", estimate])
    raw, corrected = known["raw_mean"], known[estimate]
    before, after = (x.rank(ascending=spec.lower_is_better, method="first").to_numpy() for x in (raw, corrected))
    top = min(MOST_LEADERS, len(known))
    drawing, rest = Drawing(PANEL, 0), len(known) > top
    names = short_names(known["batch"][after <= top], 19, known["batch"])
    slopes = Chart(drawing, 62, 30, PANEL - 66, 380, (-0.15, 3), (top + (2.2 if rest else 0.8), 0.2))
    for name, old, new in zip(names, before[after <= top], after[after <= top]):
        slopes.line([0, 1], [min(old, top + 1.5), new], BLUE if new < old else RED if new > old else GREY, dots=5)
        drawing.text(slopes.x(1.06), slopes.y(new), f"{name} (was {old:.0f})", "start")
    ranks = [(float(rank), str(rank)) for rank in (1, 5, 10, 15, 20) if rank <= top]
    ranks += [(top + 1.5, "rest")] if rest else []
    stages = [(0, "measured"), (1, "corrected")]
    slopes.axes("", f"rank, {end} first", f"The {top} {end} {say('batches')}", stages, ranks)

    x_label, y_label = f"measured mean of {spec.trait}", CAPTIONS[estimate].lower()
    scatter = xy_chart(span_of(raw), span_of(corrected), x_label, y_label, 380, f"All {say('batches')}")
    equal = max(scatter.across[0], scatter.up[0]), min(scatter.across[1], scatter.up[1])
    if equal[0] < equal[1]:
        scatter.line(equal, equal, GREY, 1)
    scatter.dots(raw, corrected, BLUE + "b0")
    return [drawing, scatter.drawing]
