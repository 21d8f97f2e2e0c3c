"""Growth curves."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from geo_replant.arrays import Array
from geo_replant.growth.curves import Curves
from geo_replant.growth.reading import Series
from geo_replant.reading.ids import named
from geo_replant.reports.pictures import styled
from geo_replant.reports.svg.drawing import short

MOST_LINES, EXAMPLES = 600, 8
_LINE, _BAD, _MARKS = "#3b6ea5", "#d62020", {"t_rise": ("^", "#1b9e77"), "t_fall": ("v", "#d95f02")}


@styled()
def curves_figure(series: Series, curves: Curves, figures: dict[str, Array], trait: str) -> Figure:
    """All plots together, and single ones from the earliest to the latest."""
    figure = Figure((11, 8.5), dpi=100, layout="constrained")
    layout = figure.add_gridspec(3, EXAMPLES // 2, height_ratios=[2.4, 1, 1])
    whole, drawn = figure.add_subplot(layout[0, :]), np.flatnonzero(np.isfinite(figures["peak"]))
    shown = drawn[:: len(drawn) // MOST_LINES + 1]
    lines = [np.column_stack([curves.days, curves.values[plot]]) for plot in shown]
    whole.add_collection(LineCollection(lines, colors=_LINE, linewidths=0.7, alpha=min(0.6, 3 / len(shown) ** 0.5)))
    whole.axhline(curves.base, color="grey", linestyle=":", label="base")
    half = (figures["peak"] + curves.base) / 2
    for name, (marker, colour) in _MARKS.items():
        whole.plot(figures[name][shown], half[shown], marker, color=colour, markersize=4, label=name)
    plot, flight = np.nonzero(curves.dropped[shown])
    if len(plot):
        whole.plot(series.days[flight], curves.measured[shown[plot], flight], "x", color=_BAD, label="left out")
    some = f"{len(shown):,} of {len(drawn):,}" if len(shown) < len(drawn) else f"All {len(drawn):,}"
    whole.set(title=f"{some} curves", xlabel=f"Days, {short(series.zero)}", ylabel=short(trait))
    whole.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)

    key = max(("t_fall", "t_rise", "peak"), key=lambda name: np.isfinite(figures[name]).sum() / (1 + (name == "peak")))
    ranked = drawn[np.argsort(figures[key][drawn], kind="stable")]
    examples = ranked[np.unique(np.linspace(0, len(ranked) - 1, EXAMPLES).round().astype(int))]
    for number, (plot, name) in enumerate(zip(examples, named(series.plots, series.ids, examples))):
        axes = figure.add_subplot(layout[1 + number // (EXAMPLES // 2), number % (EXAMPLES // 2)])
        dropped = curves.dropped[plot]
        axes.plot(curves.days, curves.values[plot], color=_LINE)
        axes.plot(series.days[~dropped], curves.measured[plot, ~dropped], "o", color=_LINE, markersize=3)
        axes.plot(series.days[dropped], curves.measured[plot, dropped], "x", color=_BAD)
        for column, (marker, colour) in _MARKS.items():
            axes.plot(figures[column][plot], half[plot], marker, color=colour)
        axes.set(xlim=whole.get_xlim(), ylim=whole.get_ylim())
        value = f"{figures[key][plot]:.3g}" if np.isfinite(figures[key][plot]) else "not seen"
        axes.set_title(f"{short(name, 14)}: {key} {value}", fontsize=9)
    return figure
