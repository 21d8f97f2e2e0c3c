"""A monitor's points before and after cleaning."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from geo_replant.arrays import Array
from geo_replant.outputs.palette import CATEGORIES
from geo_replant.reports.pictures import styled
from geo_replant.reports.svg.drawing import short
from geo_replant.summaries import HarvestSummary

COLOURS = (*CATEGORIES, "#000000", "#7f7f7f", "#c000c0", "#00b0b0")  # one for each reason
MOST_POINTS = 120_000  # that are drawn


@styled()
def harvest_figure(logged: pd.DataFrame, cells: Array, plots: pd.DataFrame, summary: HarvestSummary) -> Figure:
    trait, rate, logged = summary["trait"], summary["rate"], logged[:: len(logged) // MOST_POINTS + 1]
    titles = ["As logged", "Dropped", "Cells", *(["Rates"] if rate else [])]
    extent = np.ptp(logged[["x", "y"]].to_numpy(), axis=0) + 2 * summary["width"]["metres"]
    across = len(titles) if extent[1] > 1.2 * extent[0] else 2 if extent[1] > 0.3 * extent[0] else 1
    down, inches = -(-len(titles) // across), min(12 / across / extent[0], 11 / extent[1])
    width, height = max(across * (inches * extent[0] + 1.2), 9), down * (inches * extent[1] + 0.5) + 1
    figure = Figure((width, height), dpi=100, layout="constrained")
    panels = [figure.add_subplot(down, across, number + 1) for number in range(len(titles))]
    low, high = np.quantile(plots[trait], [0.01, 0.99])
    span = low - 0.2 * (high - low), high + 0.2 * (high - low)
    size = max(60 * inches * summary["width"]["metres"], 1) ** 2
    dots: Any = {"s": min(size, 25), "linewidths": 0}
    panels[0].scatter(logged["x"], logged["y"], c=logged["value"], vmin=span[0], vmax=span[1], **dots)
    for reason, colour in ({"": "#e4e4e4"} | dict(zip(summary["dropped"], COLOURS))).items():
        points = logged[logged["reason"] == reason]
        panels[1].scatter(points["x"], points["y"], color=colour, label=reason or "kept", **dots)
    figure.legend(loc="outside lower center", ncols=5, frameon=False, markerscale=8 / dots["s"] ** 0.5)
    rings = list(shapely.get_coordinates(cells).reshape(len(cells), -1, 2))
    for axes, column, colours in zip(panels[2:], (trait, rate), ("viridis", "cividis")):
        drawn = PolyCollection(rings, array=plots[column], cmap=colours, clim=span if column == trait else None, lw=0)
        figure.colorbar(axes.add_collection(drawn), ax=axes, shrink=0.5, label=short(str(column)))
    middle = (logged[["x", "y"]].min() + logged[["x", "y"]].max()).to_numpy() / 2
    (left, bottom), (right, top) = middle - extent / 2, middle + extent / 2
    for axes, title in zip(panels, titles):
        axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal", title=title)
    return figure
