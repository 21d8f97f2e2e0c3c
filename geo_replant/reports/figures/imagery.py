"""Plots and the plant mask on the imagery, and the field effect over it."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from geo_replant.arrays import Array
from geo_replant.imagery.indices import plant_index
from geo_replant.imagery.snapshot import Snapshot, as_picture
from geo_replant.imagery.zonal import Measured
from geo_replant.reports.figures import maps
from geo_replant.reports.figures.maps import Map, drawing, short
from geo_replant.reports.figures.trial import diverging, effect_label
from geo_replant.trial.trial import Trial

PLANT = (1.0, 0.0, 0.85)  # magenta, which no field has


@drawing()
def quicklook_figure(measurements: Sequence[tuple[Measured, Array]]) -> Figure:
    """A row for each image, with its mask of missing plots: all plots, then a close-up without and with the mask."""
    shown = [(measured, missing) for measured, missing in measurements if measured.snapshots]
    heights = [float(np.clip(9 * m.snapshots[0].window.height / m.snapshots[0].window.width, 4.5, 7)) for m, _ in shown]
    figure = Figure((13, sum(heights)), dpi=100, layout="constrained")
    for part, (measured, missing) in zip(
        figure.subfigures(len(shown), squeeze=False, height_ratios=heights)[:, 0], shown
    ):
        panels = part.subplot_mosaic("aab;aac")
        whole, close = measured.snapshots[0], measured.snapshots[-1]
        mosaic, what = measured.mosaic, "height above the ground" if measured.mosaic.is_height else "values"
        if (threshold := measured.recipe.threshold) is not None:
            what = (
                f"plants ({'value' if mosaic.lone else plant_index(mosaic.bands).upper()} > {threshold:g}) in magenta"
            )
        titles = [f"{short(mosaic.name, 50)}: {what}", "Close-up", "Close-up, as measured"]
        for axes, snapshot, masked, title in zip(panels.values(), (whole, close, close), (True, False, True), titles):
            _draw(axes, measured, snapshot, masked, missing)
            axes.set_title(title + "; missing plots in red" * bool(axes is panels["a"] and missing.any()), fontsize=10)
    return figure


def _draw(axes: Axes, measured: Measured, snapshot: Snapshot, masked: bool, missing: Array) -> None:
    pixels, ((top, bottom), (left, right)) = snapshot.pixels, snapshot.window.toranges()
    rows, cols = pixels.valid.shape
    extent = (left, left + cols * snapshot.step, top + rows * snapshot.step, top)
    picture = as_picture(pixels)
    if masked and measured.recipe.threshold is not None:
        plant = measured.recipe.plants(pixels.bands)
        picture[plant, :3] = 0.45 * picture[plant, :3] + 0.55 * np.array(PLANT)
    if masked and measured.recipe.threshold is None:
        values = np.ma.masked_array(pixels.bands["value"], ~pixels.valid)
        axes.figure.colorbar(axes.imshow(values, extent=extent, interpolation="nearest"), ax=axes, shrink=0.8)
    else:
        axes.imshow(picture, extent=extent, interpolation="nearest")
    near = np.flatnonzero(shapely.intersects(measured.polygons, shapely.box(left, top, right, bottom)))
    parts, owner = shapely.get_parts(measured.polygons[near], return_index=True)
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_exterior_ring(parts)]
    colours = np.where(missing[near][owner], "#ff2020", "#00ffff").tolist()
    axes.add_collection(
        PolyCollection(rings, facecolors="none", edgecolors=colours, linewidths=1.0 if len(rings) < 500 else 0.3)
    )
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], facecolor="#e8e8e8")


@drawing()
def overlay_figure(trial: Trial, canvas: Map, picture: Array, effect: Array, limit: float) -> Figure:
    figure, panels = canvas.panels(["Field effect over the imagery"])
    panels[0].imshow(picture, extent=(0, canvas.extent[0], 0, canvas.extent[1]))
    drawn = canvas.image(panels[0], effect, diverging(trial), maps.centred(limit), alpha=0.6)
    maps.colour_bar(figure, drawn, effect_label(trial))
    return figure
