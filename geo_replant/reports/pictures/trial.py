"""A replanted trial: its overview, and its field effect over the imagery."""

from collections.abc import Sequence

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from geo_replant.arrays import Array
from geo_replant.models.spec import ModelSpec
from geo_replant.outputs import palette
from geo_replant.reports.map_frame import MapFrame
from geo_replant.reports.pictures import styled
from geo_replant.reports.svg.colours import value_span
from geo_replant.reports.svg.drawing import short

MOST_OUTLINED = 3000  # plots; with more, the outlines would hide them


def _panels(frame: MapFrame, titles: Sequence[str]) -> tuple[Figure, list[Axes]]:
    """A map for each title, side by side unless the field is very wide."""
    rows, columns = (len(titles), 1) if frame.is_wide else (1, len(titles))
    height = rows * (min(8.5 / columns * frame.extent[1] / frame.extent[0], 7) + 0.5) + 1.2
    figure = Figure((10, height), dpi=100, layout="compressed")
    panels = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel())
    for axes, title in zip(panels, titles):
        axes.set(xlim=(0, frame.extent[0]), ylim=(0, frame.extent[1]), aspect="equal", title=title)
    panels[0].set_ylabel("metres north")
    return figure, panels


def _key(axes: Axes, drawn: ScalarMappable, label: str, frame: MapFrame) -> Colorbar:
    is_broad = frame.extent[0] > frame.extent[1]
    return axes.figure.colorbar(
        drawn, ax=axes, label=short(label), location="bottom" if is_broad else "right", aspect=30
    )


def _effect(
    axes: Axes, spec: ModelSpec, frame: MapFrame, effect: Array, scale: palette.EffectScale, alpha: float = 1
) -> None:
    """Blue is good, at whichever end that lies. NaN is left clear."""
    ramp = LinearSegmentedColormap.from_list("field", palette.DIVERGING[:: -1 if spec.lower_is_better else 1])
    extent, limit = (0, frame.extent[0], 0, frame.extent[1]), scale.limit
    drawn = axes.imshow(effect, ramp, vmin=-limit, vmax=limit, extent=extent, alpha=alpha, interpolation="nearest")
    axes.set_title(scale.label(axes.get_title()).replace(" (", "\n("))
    key = _key(axes, drawn, scale.axis, frame)
    if scale.scale["is_link"]:
        key.formatter = FuncFormatter(lambda effect, _: scale.tick(effect))


@styled()
def overview_figure(
    spec: ModelSpec,
    frame: MapFrame,
    plots: pd.DataFrame,
    effect: Array,
    scale: palette.EffectScale,
    target: tuple[float, float] | None,
) -> Figure:
    """Raw values, the field effect and corrected values."""
    figure, (raw, middle, corrected) = _panels(frame, ["Raw", "Field effect", "Corrected"])
    ramp = matplotlib.colormaps["viridis_r" if spec.lower_is_better else "viridis"].with_extremes(bad=palette.NO_VALUE)
    span, edge = value_span(plots), 0.3 if len(frame.owner) < MOST_OUTLINED else 0
    for axes, column in ((raw, "raw"), (corrected, "corrected")):
        polygons = PolyCollection(frame.rings, cmap=ramp, linewidth=edge, edgecolor="#ffffff80", antialiased=bool(edge))
        polygons.set(array=np.ma.masked_invalid(plots[column].to_numpy(float)[frame.owner]), clim=span)
        axes.add_collection(polygons, autolim=False)
        _key(axes, polygons, spec.trait, frame)
    _effect(middle, spec, frame, effect, scale)
    if target:
        middle.plot(*(target - frame.corner), "*", color="#ffd400", markeredgecolor="black", markersize=15)
    return figure


@styled()
def overlay_figure(
    spec: ModelSpec, frame: MapFrame, picture: Array, effect: Array, scale: palette.EffectScale
) -> Figure:
    figure, (axes,) = _panels(frame, ["Field effect over the imagery"])
    axes.imshow(picture, extent=(0, frame.extent[0], 0, frame.extent[1]))
    _effect(axes, spec, frame, effect, scale, alpha=palette.OVER_IMAGERY)
    return figure
