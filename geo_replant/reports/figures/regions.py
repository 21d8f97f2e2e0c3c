"""The figures of smoothed regions."""

import numpy as np
import shapely
from matplotlib.figure import Figure
from scipy import special

from geo_replant.arrays import Array
from geo_replant.reports.figures import maps
from geo_replant.reports.figures.maps import Map, drawing


def region_map(shapes: Array) -> Map:
    """Points and lines are drawn with a width."""
    bounds = shapely.total_bounds(shapes)
    width = np.hypot(*(bounds[2:] - bounds[:2])) / np.sqrt(len(shapes)) / 4
    drawn, flat = shapes.copy(), shapely.area(shapes) == 0
    drawn[flat] = shapely.buffer(shapes[flat], width, quad_segs=3)
    return Map.of(drawn)


@drawing()
def maps_figure(canvas: Map, layers: dict[str, Array], raw: Array, trait: str) -> Figure:
    figure, panels = canvas.panels(list(layers), across=len(layers) if canvas.extent[1] > canvas.extent[0] else None)
    drawn = [
        canvas.fill(axes, values, maps.SEQUENTIAL, maps.shared_scale(raw))
        for axes, values in zip(panels, layers.values())
    ]
    maps.colour_bar(figure, drawn[0], trait)
    return figure


@drawing()
def checks_figure(fitted: Array, residual: Array) -> Figure:
    figure, (spread, normal) = maps.chart(2, 3.6)
    spread.plot(fitted, residual, ".", alpha=0.6)
    spread.axhline(0, color="#808080", linewidth=0.8)
    spread.set(xlabel="fitted value", ylabel="residual")
    normal.plot(special.ndtri((np.arange(len(residual)) + 0.5) / len(residual)), np.sort(residual), ".", alpha=0.6)
    normal.axline((0, 0), slope=float(residual.std()), color="#808080", linewidth=0.8)
    normal.set(xlabel="normal quantile", ylabel="residual")
    return figure
