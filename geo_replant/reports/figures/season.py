"""The figures of a season."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from geo_replant.reading import cells
from geo_replant.reports.figures.maps import chart, drawing, short


@drawing()
def agreement_figure(pairs: pd.DataFrame) -> Figure:
    figure, (axes,) = chart(1, 4.5)
    for scope, rows in pairs.groupby("scope"):
        axes.plot(rows["before"], rows["after"], "o" if len(pairs) < 300 else ".", alpha=0.7, label=scope)
    limits = min(0.0, pairs["before"].min(), pairs["after"].min()) - 0.05, 1
    axes.plot(limits, limits, color="#808080", linewidth=0.8)
    axes.set(xlim=limits, ylim=limits, xlabel="before correction", ylabel="after correction", aspect="equal")
    axes.legend(frameon=False, loc="lower right")
    figure.set_figwidth(5)
    return figure


@drawing()
def curves_figure(curves: pd.DataFrame, trait: str) -> Figure:
    curves = curves.dropna(axis=1, how="all")
    labels = pd.Series(curves.columns)
    days = (pd.to_datetime(labels, format="%Y-%m-%d", errors="coerce") - pd.Timestamp(0)).dt.days
    numbers = pd.Series([cells.number(label, ".") for label in labels], dtype=float)
    times = next((t.to_numpy(float) for t in (numbers, days) if t.notna().all()), np.arange(len(labels)))
    figure, (axes,) = chart(1, 4.0)
    lines = [np.column_stack([times, values]) for values in curves.to_numpy(float)]
    axes.add_collection(
        LineCollection(lines, colors="#2166ac", linewidths=0.6, alpha=max(0.08, min(1, 20 / len(lines))))
    )
    axes.plot(times, curves.mean(), "o-", color="black")
    axes.set_xticks(times, [short(label, 12) for label in labels], rotation=45 * (labels.str.len().max() > 4))
    axes.set_ylabel(short(trait))
    return figure
