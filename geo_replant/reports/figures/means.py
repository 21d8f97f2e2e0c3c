"""Means with their uncertainty: of the best batches, and of treatments."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geo_replant.outputs import palette
from geo_replant.reports.figures.maps import chart, drawing, short

MOST_LEADERS = 20
BLUE, GREY, ORANGE = "#2166ac", "#8b949e", "#d9730d"


@drawing()
def leaders_figure(table: pd.DataFrame, value: str, error: str, label: str, checks: list[str]) -> Figure:
    """The first rows of a table in order of rank, and its checks, each with two standard errors either way."""
    table = table.dropna(subset=value)
    is_check = table["batch"].isin(checks).to_numpy()
    shown = (np.arange(len(table)) < MOST_LEADERS) | (is_check & (is_check.cumsum() <= 8))
    rows, places = table[shown], np.arange(shown.sum())
    figure, (axes,) = chart(1, 1.0 + 0.23 * len(rows))
    figure.set_figwidth(7.5)
    colours = np.where(is_check[shown], ORANGE, BLUE)
    axes.hlines(places, rows[value] - 2 * rows[error], rows[value] + 2 * rows[error], list(colours), linewidth=1.2)
    axes.scatter(rows[value], places, 28, colours, zorder=3)
    axes.axvline(table[value].mean(), color=GREY, linestyle="--", linewidth=1)
    names = [short(name, 24) + " (check)" * bool(check) for name, check in zip(rows["batch"], is_check[shown])]
    axes.set_yticks(places, names)
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=short(label, 70))
    return figure


@drawing()
def treatments_figure(panels: dict[str, pd.DataFrame], label: str) -> Figure:
    """Each panel has a treatment's levels as columns: their means in the first row, and any batches' in the others."""
    figure, all_axes = chart(len(panels), 4.0)
    figure.set_figwidth(min(10, 7.5 * len(panels)))
    for axes, (name, means) in zip(all_axes, panels.items()):
        places, few = np.arange(means.shape[1]), len(means) - 1 <= len(palette.CATEGORIES)
        lines = axes.plot(places, means.iloc[1:].to_numpy(float).T, ".-" if few else "-", linewidth=1 if few else 0.4)
        for number, line in enumerate(lines):
            line.set(color=palette.CATEGORIES[number] if few else GREY, alpha=1 if few else 0.5)
        overall = axes.plot(places, means.iloc[0], "o-", color="black", linewidth=2)
        axes.set_xticks(places, [short(level, 14) for level in means.columns], rotation=45 * (len(places) > 7))
        axes.set(xlabel=short(name), xlim=(-0.3, len(places) - 0.7))
        if lines and few and axes is all_axes[-1]:
            names = [" " + short(batch, 16) for batch in means.index[1:]]  # a leading underscore would hide the entry
            axes.legend([*overall, *lines], [" mean", *names], loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    all_axes[0].set_ylabel(short(label))
    return figure
