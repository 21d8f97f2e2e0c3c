"""Means with their uncertainty: of the best batches, and of treatments."""

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.outputs import palette
from geo_replant.reading import cells
from geo_replant.reports.svg.charts import Chart, legend, span_of
from geo_replant.reports.svg.drawing import BLUE, GREY, INK, ORANGE, RED, Drawing, short, text_width
from geo_replant.trial.trial import Trial

MOST_LEADERS, MOST_CHECKS, MOST_TICKS = 20, 8, 24  # as many as can be read


def leaders_figure(table: pd.DataFrame, value: str, error: str, label: str, checks: list[str]) -> Drawing:
    """The first rows of a table in order of rank, and its checks, each with two standard errors either way."""
    table = table.dropna(subset=value)
    is_check = table["batch"].isin(checks).to_numpy()
    shown = (np.arange(len(table)) < MOST_LEADERS) | (is_check & (is_check.cumsum() <= MOST_CHECKS))
    means, errors = (table[column].to_numpy(float)[shown] for column in (value, error))
    names = [short(name, 24) + (" (check)" if name in checks else "") for name in table["batch"][shown]]
    left, height, average = text_width(names) + 20, 23 * len(names) + 10, table[value].mean()
    drawing, across = Drawing(left + 620, height + 62), span_of(means, means - 2 * errors, means + 2 * errors, average)
    chart = Chart(drawing, left, 8, 580, height, across, (len(names) - 0.4, -0.6))
    chart.line([average] * 2, chart.up, GREY, dashed=True)
    for place, (mean, bar, check) in enumerate(zip(means, 2 * errors, is_check[shown])):
        chart.line([mean - bar, mean + bar], [place] * 2, ORANGE if check else BLUE, 1.6)
        chart.dots([mean], [place], ORANGE if check else BLUE, 9)
    chart.frame()
    chart.x_axis(short(label, 70))
    chart.y_axis("", list(enumerate(names)))
    return drawing


def treatments_figure(panels: dict[str, pd.DataFrame], label: str) -> Drawing:
    """Each panel has a treatment's levels as columns: their means in the first row, and any batches' in the others."""
    cell = min(840 / len(panels), 600)
    levels = {name: [short(level, 14) for level in means.columns] for name, means in panels.items()}
    slanted = max(text_width(own) * (text_width(own) * len(own) > cell - 90) for own in levels.values())
    drawing = Drawing(cell * len(panels) + 170, 385 + 0.7 * slanted)
    named: list[tuple[str, str]] = []
    for number, (name, means) in enumerate(panels.items()):
        values, places = means.to_numpy(float), _places(list(means.columns))
        chart = Chart(drawing, 90 + cell * number, 10, cell - 90, 320, span_of(places, margin=0.08), span_of(values))
        few = len(values) - 1 <= len(palette.CATEGORIES)
        for row, colour in zip(values[1:], palette.CATEGORIES if few else [GREY + "80"] * len(values)):
            chart.line(places, row, colour, 1.3 if few else 0.6, dots=6 * few)
        chart.line(places, values[0], INK, 2.6, dots=9)
        chart.frame()
        chart.x_axis(short(name), list(zip(places, levels[name]))[:: len(places) // MOST_TICKS + 1])
        chart.y_axis("" if number else short(label))
        if few and len(means) > 1:
            named = [(short(batch, 16), colour) for batch, colour in zip(means.index[1:], palette.CATEGORIES)]
    if named:
        legend(drawing, cell * len(panels) + 12, 12, [("mean", INK), *named])
    return drawing


def _places(levels: list[str]) -> Array:
    """Amounts stand where they belong on an axis, and names evenly."""
    amounts = np.array([cells.number(level.replace(",", "."), ".") for level in levels], float)
    return amounts if (np.diff(amounts) > 0).all() else np.arange(len(levels), dtype=float)


def ranking_figure(batches: pd.DataFrame, estimate: str, trial: Trial) -> Drawing:
    end, known = "lowest" if trial.lower_is_better else "highest", batches.dropna(subset=["raw_mean", estimate])
    raw, corrected = known["raw_mean"], known[estimate]
    before, after = (own.rank(ascending=trial.lower_is_better, method="first").to_numpy() for own in (raw, corrected))
    top = min(MOST_LEADERS, len(known))
    drawing, rest = Drawing(1000, 500), len(known) > top
    slopes = Chart(drawing, 65, 30, 440, 410, (-0.1, 2.7), (top + (2.2 if rest else 0.8), 0.2))
    for name, old, new in zip(known["batch"][after <= top], before[after <= top], after[after <= top]):
        slopes.line([0, 1], [min(old, top + 1.5), new], BLUE if new < old else RED if new > old else GREY, dots=5)
        drawing.text(slopes.x(1.06), slopes.y(new), f"{short(name, 22)} (was {old:.0f})", "start", size=13)
    slopes.frame(f"The {top} {end} batches")
    slopes.x_axis("", [(0, "raw"), (1, "corrected")])
    ranks = [(float(rank), str(rank)) for rank in (1, 5, 10, 15, 20) if rank <= top]
    slopes.y_axis(f"rank, {end} first", [*ranks, (top + 1.5, "rest")] if rest else ranks)

    scatter = Chart(drawing, 600, 30, 380, 410, span_of(raw), span_of(corrected))
    equal = max(scatter.across[0], scatter.up[0]), min(scatter.across[1], scatter.up[1])
    if equal[0] < equal[1]:
        scatter.line(equal, equal, GREY, 1)
    scatter.dots(raw, corrected, BLUE + "b0")
    scatter.frame("All batches")
    scatter.x_axis(f"raw mean of {short(trial.trait)}")
    scatter.y_axis(f"corrected ({estimate.upper()})")
    return drawing
