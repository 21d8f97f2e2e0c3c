"""The figures of a season."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from geo_replant.outputs.palette import symmetric_limit
from geo_replant.reading import cells
from geo_replant.reports.figures.maps import DIVERGING, centred, chart, drawing
from geo_replant.reports.sketches.svg import short

NAMED_ROWS = 70
NAMED_POINTS = 10


@drawing()
def heat_map(departures: pd.DataFrame, trait: str, lower_is_better: bool) -> Figure:
    batches, sites = departures.shape
    figure, (axes,) = chart(1, 1.8 + 0.17 * min(batches, NAMED_ROWS))
    figure.set_figwidth(min(10, 3.6 + 0.6 * sites))
    values = departures.to_numpy()
    limit = symmetric_limit(np.nanquantile(np.abs(values), [0.99]))
    colours = DIVERGING.reversed() if lower_is_better else DIVERGING
    drawn = axes.imshow(values, colours, centred(limit), aspect="auto", interpolation="nearest")
    if batches <= NAMED_ROWS:
        axes.set_yticks(range(batches), [short(name, 20) for name in departures.index], fontsize=9)
    else:
        axes.set_ylabel("rank")
    step, names = -(-sites // 50), [short(name, 18) for name in departures.columns]
    upright = max(map(len, names)) * sites > 40 or max(map(len, names)) > 7
    axes.set_xticks(range(0, sites, step), names[::step], rotation=90 * upright)
    axes.xaxis.tick_top()
    figure.colorbar(
        drawn, ax=axes, label=short(f"{trait}, less the site's level", 50), shrink=min(1, 20 / min(batches, NAMED_ROWS))
    )
    return figure


@drawing()
def stability_figure(means: pd.DataFrame, trait: str, scale: str) -> Figure:
    """``means`` is in order of rank, and its first batches are named."""
    figure, (axes,) = chart(1, 4.5)
    figure.set_figwidth(7.5)
    means = means.dropna(subset="stability")
    axes.plot(means["mean"], means["stability"], "o" if len(means) < 300 else ".", color="#8b949e", alpha=0.6)
    best = means.head(NAMED_POINTS)
    axes.plot(best["mean"], best["stability"], "o", color="#2166ac")
    points = best[["mean", "stability"]].to_numpy()
    room = np.array([np.ptp(means["mean"]) / 10, means["stability"].max() / 20])
    for name, point in zip(best["batch"], points):
        crowded = ((np.abs(points - point) < room).all(axis=1) & (points[:, 0] > point[0])).any()
        side = {"xytext": (-5, 0), "ha": "right"} if crowded else {"xytext": (5, 0)}
        axes.annotate(short(name, 14), point, textcoords="offset points", va="center", fontsize=9, **side)
    axes.axvline(means["mean"].mean(), color="#8b949e", linestyle="--", linewidth=1)
    axes.margins(0.1)
    axes.set(xlabel=f"mean {short(trait)}", ylabel=f"SD of {short(scale, 24)} from site to site", ylim=(0, None))
    return figure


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
    days = (pd.to_datetime(labels, format="ISO8601", errors="coerce") - pd.Timestamp(0)) / pd.Timedelta(days=1)
    numbers = pd.Series([cells.number(label, ".") for label in labels], dtype=float)
    times = next((t.to_numpy(float) for t in (numbers, days) if t.notna().all()), np.arange(len(labels)))
    figure, (axes,) = chart(1, 4.0)
    lines = [np.column_stack([times, values]) for values in curves.to_numpy(float)]
    axes.add_collection(
        LineCollection(lines, colors="#2166ac", linewidths=0.6, alpha=max(0.08, min(1, 20 / len(lines))))
    )
    axes.plot(times, curves.mean(), "o-", color="black")
    axes.set_xticks(
        times,
        [short(label[:16] if days.notna().all() else label, 16) for label in labels],
        rotation=45 * (labels.str.len().max() > 4),
    )
    axes.set_ylabel(short(trait))
    return figure
