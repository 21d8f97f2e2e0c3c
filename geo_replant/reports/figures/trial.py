"""The figures of a trial that matplotlib draws: the overview for Python, and the patches of a quality check."""

import numpy as np
import pandas as pd
from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from geo_replant.arrays import Array
from geo_replant.outputs.palette import significant, symmetric_limit
from geo_replant.reports.figures import maps
from geo_replant.reports.figures.maps import Map, drawing
from geo_replant.reports.plan import effect_label
from geo_replant.trial.trial import Trial

Point = tuple[float, float]


def diverging(trial: Trial) -> Colormap:
    """Blue is good, at whichever end that lies."""
    return maps.DIVERGING.reversed() if trial.lower_is_better else maps.DIVERGING


def sequential(trial: Trial) -> Colormap:
    return maps.SEQUENTIAL.reversed() if trial.lower_is_better else maps.SEQUENTIAL


@drawing()
def overview_figure(trial: Trial, canvas: Map, plots: pd.DataFrame, effect: Array, target: Point | None) -> Figure:
    """Raw values, the field effect and corrected values in one row."""
    wide = canvas.extent[1] < 0.3 * canvas.extent[0]
    figure, panels = canvas.panels(["Raw", "Field effect", "Corrected"], across=1 if wide else 3)
    raw, corrected = plots["raw"].to_numpy(), plots["corrected"].to_numpy()
    scale = maps.shared_scale(raw, corrected)
    drawn = [
        canvas.fill(panels[0], raw, sequential(trial), scale),
        canvas.image(panels[1], effect, diverging(trial), maps.centred(symmetric_limit(plots["fld_eff"].to_numpy()))),
        canvas.fill(panels[2], corrected, sequential(trial), scale),
    ]
    if target:
        canvas.mark(panels[1], *target, "*", 200)
    maps.colour_bar(figure, drawn[0], trial.trait)
    limit = significant(symmetric_limit(plots["fld_eff"].to_numpy()), 2)
    red, blue = "+−" if trial.lower_is_better else "−+"
    panels[-1 if wide else 1].set_xlabel(f"{effect_label(trial)}: red {red}{limit}, blue {blue}{limit}", fontsize=9)
    return figure


@drawing()
def patches_figure(trial: Trial, canvas: Map, residual: Array, patch: Array) -> Figure:
    figure, panels = canvas.panels(["Patches", "Residuals"])
    canvas.categories(panels[0], patch - 1)
    canvas.number(panels[0], patch)
    limit = symmetric_limit(np.array([np.nanquantile(np.abs(residual), 0.99)]))
    maps.colour_bar(figure, canvas.fill(panels[1], residual, diverging(trial), maps.centred(limit)), "residual")
    return figure


@drawing()
def partitions_figure(canvas: Map, partitions: dict[str, Array]) -> Figure:
    figure, panels = canvas.panels(list(partitions), across=canvas.many_across)
    for axes, patch in zip(panels, partitions.values()):
        canvas.categories(axes, patch)
    return figure
