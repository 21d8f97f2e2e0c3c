"""Plots and the plant mask on the imagery, and the field effect over it."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure, SubFigure

from geo_replant.arrays import Array
from geo_replant.imagery.course import Course
from geo_replant.imagery.indices import plant_index
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.imagery.survey import Seen
from geo_replant.rasters.backdrop import as_picture
from geo_replant.reports.pictures import styled
from geo_replant.reports.svg.drawing import short

PLANT = (1.0, 0.0, 0.85)  # magenta, which no field has
MOST_ROWS = 12  # of a quick-look; a taller picture is slow to draw, and viewers fail on it
BEFORE, AFTER, MISSING = "#ffffff", "#00ffff", "#ff2020"


@styled()
def quicklook_figure(flights: Sequence[Seen]) -> Figure:
    """A row for each image: all plots, then a close-up without and with the mask, or before and after aligning.

    Of a long season, it has some flights from the first to the last.
    """
    every = [seen for seen in flights if seen.measured.snapshots]
    shown = [every[at] for at in np.unique(np.linspace(0, len(every) - 1, MOST_ROWS).round().astype(int))]
    heights = [_row_height(seen.measured.snapshots[0]) for seen in shown]
    figure = Figure((13, sum(heights)), dpi=100, layout="constrained")
    for part, seen in zip(figure.subfigures(len(shown), squeeze=False, height_ratios=heights)[:, 0], shown):
        measured, aligned = seen.measured, seen.drawn is not None
        mosaic, what = measured.mosaic, "height above the ground" if measured.mosaic.is_height else "values"
        recipe = None if measured.recipe.no_cover else measured.recipe
        if recipe is None:
            what = "no cover is measured"
        elif (threshold := recipe.threshold) is not None:
            index = "value" if mosaic.lone else plant_index(mosaic.bands).upper()
            what = "plants in magenta" if measured.recipe.mixing else f"plants ({index} > {threshold:g}) in magenta"
        what += "; missing plots in red" if seen.missing.any() else ""
        what += "; white before aligning" if aligned else ""
        before = "Close-up, before aligning" if aligned else "Close-up"
        titles = [f"{short(mosaic.name, 50)}: {what}", before, "Close-up, as measured"]
        colours = np.where(seen.missing, MISSING, AFTER)
        _three_views(part, measured.snapshots, titles, seen.drawn, measured.polygons, colours, recipe)
    if len(shown) < len(every):
        figure.suptitle(f"{len(shown)} of the {len(every)} images, from the first to the last")
    return figure


@styled()
def alignment_figure(name: str, snapshots: Sequence[Snapshot], before: Array, after: Array) -> Figure:
    """The polygons are in pixels. The snapshots are of all the plots, and of a corner."""
    figure = Figure((13, _row_height(snapshots[0])), dpi=100, layout="constrained")
    titles = [f"{short(name, 50)}: white before, blue after", "A corner, before", "A corner, after"]
    _three_views(figure, snapshots, titles, before, after)
    return figure


def _three_views(
    figure: Figure | SubFigure,
    snapshots: Sequence[Snapshot],
    titles: Sequence[str],
    before: Array | None,
    after: Array,
    colours: Array | str = AFTER,
    recipe: Recipe | None = None,
) -> None:
    """All the plots, and beside them a close-up as it was given and as it is used. ``before`` is of moved plots."""
    given, used = [] if before is None else [(before, BEFORE)], [(after, colours)]
    views = [
        (snapshots[0], recipe, [*given, *used]),
        (snapshots[-1], None, given or used),
        (snapshots[-1], recipe, used),
    ]
    for axes, title, (snapshot, shown_by, layers) in zip(figure.subplot_mosaic("aab;aac").values(), titles, views):
        _picture(axes, snapshot, shown_by)
        for polygons, colour in layers:
            _outlines(axes, snapshot, polygons, colour)
        axes.set_title(title, fontsize=10)


@styled()
def flights_figure(course: Course) -> Figure:
    """The flights side by side in the order of time, above the course of their plots."""
    window = course.flights[0].measured.snapshots[0].window
    shape = float(np.clip(window.height / window.width, 0.2, 2.5))
    across = int(np.clip(round((1.5 * len(course.flights) * shape) ** 0.5), 2, min(10, len(course.flights))))
    rows, height = -(-len(course.flights) // across), 13 / across * shape + 0.35
    figure = Figure((13, rows * height + 3), dpi=100, layout="constrained")
    layout = figure.add_gridspec(rows + 1, across, height_ratios=[height] * rows + [3])
    for number, (seen, bad) in enumerate(zip(course.flights, course.bad)):
        axes, snapshot = figure.add_subplot(layout[divmod(number, across)]), seen.measured.snapshots[0]
        _picture(axes, snapshot, None)
        _outlines(axes, snapshot, seen.measured.polygons, np.where(seen.missing, MISSING, AFTER), 0.4)
        title = seen.flight.time or short(seen.flight.mosaic.name, 110 // across)
        axes.set_title(f"{title} (out of line)" if bad else title, fontsize=9, color=MISSING if bad else "black")
    axes = figure.add_subplot(layout[rows, :])
    axes.fill_between(course.days, *np.nanquantile(course.values, [0.1, 0.9], axis=0), alpha=0.25, label="80% of plots")
    axes.plot(course.days, means := np.nanmean(course.values, axis=0), "o-", label="mean")
    if course.bad.any():
        axes.plot(course.days[course.bad], means[course.bad], "X", color=MISSING, markersize=11, label="out of line")
    labels = [short(seen.flight.time or seen.flight.suffix[1:], 12) for seen in course.flights]
    step = len(labels) // 25 + 1
    axes.set_xticks(course.days[::step], labels[::step], rotation=30, ha="right")
    axes.set_ylabel(course.column)
    axes.legend(frameon=False)
    return figure


def _row_height(snapshot: Snapshot) -> float:
    return float(np.clip(9 * snapshot.window.height / snapshot.window.width, 4.5, 7))


def _picture(axes: Axes, snapshot: Snapshot, recipe: Recipe | None) -> None:
    """With a recipe, as it is measured: the plants tinted, or the values with their key."""
    pixels, ((top, bottom), (left, right)) = snapshot.pixels, snapshot.window.toranges()
    rows, cols = pixels.valid.shape
    extent = (left, left + cols * snapshot.step, top + rows * snapshot.step, top)
    if recipe and recipe.threshold is None:
        values = np.ma.masked_array(pixels.bands["value"], ~pixels.valid)
        axes.figure.colorbar(axes.imshow(values, extent=extent, interpolation="nearest"), ax=axes, shrink=0.8)
    else:
        picture = as_picture(pixels)
        if recipe:
            plant = recipe.mixing.share(recipe.signal(pixels.bands)) if recipe.mixing else recipe.plants(pixels.bands)
            picture[..., :3] += 0.55 * plant[..., None] * (np.array(PLANT) - picture[..., :3])
        axes.imshow(picture.clip(0, 1), extent=extent, interpolation="nearest")
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], facecolor="#e8e8e8")


def _outlines(axes: Axes, snapshot: Snapshot, polygons: Array, colours: Array | str, width: float = 1.0) -> None:
    near = np.flatnonzero(shapely.intersects(polygons, snapshot.box))
    parts, owner = shapely.get_parts(polygons[near], return_index=True)
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_exterior_ring(parts)]
    edges = np.broadcast_to(colours, len(polygons))[near][owner].tolist()
    width *= 1.0 if len(rings) < 500 else 0.3
    axes.add_collection(PolyCollection(rings, facecolors="none", edgecolors=edges, linewidths=width), autolim=False)
