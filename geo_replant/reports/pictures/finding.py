"""The plots that were found, with their numbers, on the mosaic."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D

from geo_replant.arrays import Array
from geo_replant.imagery.finding.scene import Scene
from geo_replant.rasters.backdrop import as_picture
from geo_replant.reports.pictures import styled
from geo_replant.reports.pictures.imagery import AFTER, BEFORE
from geo_replant.reports.svg.drawing import short

FIRST = "#ffe000"
MOST_LABELS = 300  # in one panel; beyond that, only the corners' plots have theirs
WIDTH = 15.0  # inches


@styled()
def grid_figure(scene: Scene, plots: gpd.GeoDataFrame, ridges: gpd.GeoDataFrame | None) -> Figure:
    """All the plots, and a close-up at the first. The picture is turned so that the field lies lengthwise."""
    snapshot, crs = scene.view.snapshot, plots.crs if scene.view.mosaic.crs else None
    outline = scene.view.in_pixels(scene.corners - scene.corners.mean(axis=0))
    side = max(np.diff(outline[:3], axis=0), key=np.linalg.norm)
    angle = -((np.arctan2(side[1], side[0]) + np.pi / 2) % np.pi - np.pi / 2)
    turn = Affine2D().rotate(angle)

    def rings(layer: gpd.GeoDataFrame) -> Array:
        pixels = shapely.get_coordinates(scene.view.mosaic.to_pixels(layer.geometry.to_numpy(), crs))
        return turn.transform(pixels).reshape(len(layer), -1, 2)[:, :4]

    shapes, names = rings(plots), plots["plot_id"].astype(str).to_numpy()
    first = int(np.flatnonzero((plots["row"] == 1) & (plots["col"] == 1))[0])
    first = int(plots["plot_id"].argmin()) if plots["plot_id"].dtype.kind in "iuf" else first
    is_corner = (plots["row"].isin([1, plots["row"].max()]) & plots["col"].isin([1, plots["col"].max()])).to_numpy()
    low, high, reach = shapes.min(axis=(0, 1)), shapes.max(axis=(0, 1)), np.ptp(shapes[first], axis=0).max()
    whole = np.array([low, high]) + np.array([[-1], [1]]) * min(0.7 * reach, 0.3 * np.min(high - low))
    close = shapes[first].mean(axis=0) + reach * np.array([[-4, -1.3], [4, 1.3]])
    close += np.maximum(whole[0] - close[0], 0) + np.minimum(whole[1] - close[1], 0)
    views = [whole, close] if (np.ptp(close, axis=0) < 0.7 * np.ptp(whole, axis=0))[0] else [whole]
    heights = [WIDTH * min(np.ptp(view[:, 1]) / np.ptp(view[:, 0]), 0.75) + 0.4 for view in views]
    figure = Figure((WIDTH, sum(heights)), dpi=100, layout="constrained")
    top, left, (rows, cols) = snapshot.window.row_off, snapshot.window.col_off, snapshot.pixels.valid.shape
    extent = (left, left + cols * snapshot.step, top + rows * snapshot.step, top)
    picture = (255 * as_picture(snapshot.pixels)).astype(np.uint8)
    titles = [
        f"{short(scene.view.mosaic.name, 50)}: plot {short(names[first])} in yellow, your outline in white",
        "Close-up",
    ]
    panels = figure.subplots(len(views), squeeze=False, height_ratios=heights)[:, 0]
    for axes, view, title in zip(panels, views, titles):
        axes.imshow(picture, extent=extent, interpolation="nearest", transform=turn + axes.transData)
        thin = 0.4 if len(shapes) > MOST_LABELS and view is whole else 1.0
        layers = [(rings(ridges), AFTER + "90", 0.5)] if ridges is not None and view is views[-1] else []
        layers += [(shapes, AFTER, thin), (turn.transform(outline)[None], BEFORE, 1.0), (shapes[[first]], FIRST, 2.5)]
        for polygons, colour, width in layers:
            axes.add_collection(PolyCollection(list(polygons), facecolors="none", edgecolors=colour, linewidths=width))
        _label(axes, view, shapes, names, is_corner)
        axes.set(xlim=view[:, 0], ylim=view[::-1, 1], xticks=[], yticks=[], facecolor="#e8e8e8")
        axes.set_title(title, fontsize=10)
    north = turn.transform(scene.view.to_pixels[1]) * [1, -1] / np.linalg.norm(scene.view.to_pixels[1])
    arrow = {"arrowstyle": "<-", "color": FIRST, "linewidth": 2}
    place, style = (0.96, 0.8), {"color": FIRST, "ha": "center", "va": "center", "weight": "bold"}
    panels[0].annotate("N", place, 26 * north, "axes fraction", "offset points", arrow, **style)
    return figure


def _label(axes: Axes, view: Array, shapes: Array, names: Array, is_corner: Array) -> None:
    middles, size = shapes.mean(axis=1), np.median(np.ptp(shapes, axis=1), axis=0)
    shown = ((middles > view[0]) & (middles < view[1])).all(axis=1)
    points = 72 * WIDTH * size.min() / max(np.ptp(view[:, 0]), np.ptp(view[:, 1]) / 0.75)
    is_crowded = shown.sum() > MOST_LABELS or points < 7
    font, rotation = 10 if is_crowded else min(0.8 * points, 10), 90 if size[1] > 1.5 * size[0] else 0
    halo = [withStroke(linewidth=2, foreground="k")]
    style: Any = {"color": "white", "ha": "center", "va": "center", "path_effects": halo}
    for at in np.flatnonzero(shown & (is_corner | (not is_crowded))):
        x, y = middles[at]
        axes.text(x, y, short(names[at], 12), fontsize=font, rotation=rotation, **style)
