"""Plant height: a surface model less the ground, and whether the result can be true."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.imagery.ground import MARGIN, REACH, find_ground
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.imagery.zonal import Measured, measure, view_of
from geo_replant.notes import Note, worded
from geo_replant.rasters.mosaic import Mosaic, moved
from geo_replant.trial.shapes import Shapes

TALLEST = 100.0  # metres, above or below the ground
TALL_CROP = 4.0  # metres
OFFSET = 0.2  # metres by which bare soil may miss the terrain model
FLAT = 0.1  # metres, below which a plot has no crop standing; these and the shares below are by judgement
# Shares of the plots: near soil; flat without a picture, and with one.
LEAST_SUPPORTED, FLAT_UNSEEN, FLAT_SEEN = 0.5, 0.25, 0.5
_DATUM = (
    "The two are probably on different vertical datums (sea level and the ellipsoid), or from flights without common "
    "ground control. Export both on one, or leave out {--dtm} to take the ground from the bare soil."
)


@dataclass(frozen=True)
class Heights:
    measured: Measured
    unsupported: Array  # polygons with no soil near them
    warnings: list[Note]


def surroundings(mosaic: Mosaic, shapes: Shapes, margin: float = MARGIN) -> Array:
    """The polygons with the margin in which soil is looked for, in the mosaic's pixels."""
    return mosaic.to_pixels(shapely.buffer(shapely.convex_hull(shapes.metric), margin, quad_segs=1), shapes.crs)


def measure_heights(
    model: Mosaic, shapes: Shapes, picture: Measured | None, report: Callable[[float], None]
) -> Heights:
    """``picture`` is the same flight in colour, which shows where the soil is."""
    polygons, recipe = model.to_pixels(shapes.metric, shapes.crs), Recipe(is_height=True)
    if model.terrain:
        measured = measure(model, polygons, recipe, report)
        return Heights(measured, np.zeros(len(polygons), bool), _against_terrain(measured, picture))
    view = view_of(model, surroundings(model, shapes))
    too_little = InputError(
        f"Too little bare soil shows in {model.name} to find the ground: each plot needs some within {REACH:g} m. Give "
        f"a terrain model with {say('--dtm')}, such as the surface model of a flight before emergence."
        + (" Or add the mosaic of this flight, which tells soil from plants." if picture is None else "")
    )
    if not (estimate := find_ground(view, _soil(view, model, picture), polygons, pixel_size(model, shapes))):
        raise too_little
    ground, supported = estimate
    if supported.mean() < LEAST_SUPPORTED * np.mean(shapely.intersects(polygons, view.box)):
        raise too_little
    measured = measure(replace(model, ground=ground), polygons, recipe, report)
    _require_possible(measured)
    flat = np.mean(measured.columns["p95"][measured.columns["valid"] > 0] < FLAT)
    if picture is None and flat > FLAT_UNSEEN:  # a bare field looks just like a closed canopy
        raise too_little
    warnings = []
    if picture is None:
        warnings.append(Note("ground_from_lowest", image=model.name))
    elif flat > FLAT_SEEN or picture.scene == "mostly bare soil":
        warnings.append(Note("nothing_above_soil", image=model.name))
    return Heights(measured, ~supported, warnings)


def pixel_size(model: Mosaic, shapes: Shapes) -> Array:
    """Its width and height in metres, whatever the model's CRS."""
    origin, *ends = model.points_to_pixels(shapes.centres[0] + [[0, 0], [1, 0], [0, 1]], shapes.crs)
    return 1 / np.linalg.norm(np.array(ends) - origin, axis=0)


def _soil(view: Snapshot, model: Mosaic, picture: Measured | None) -> Array | None:
    """Which of the view's pixels the picture shows as soil."""
    if picture is None or not picture.snapshots:
        return None
    seen, places = picture.wide or picture.snapshots[0], view.places()
    on_map = moved(places.reshape(-1, 2), model.transform)
    there = picture.mosaic.points_to_pixels(on_map, model.crs if picture.mosaic.crs else None)
    return seen.look_up(seen.pixels.valid & ~picture.recipe.plants(seen.pixels.bands), there).reshape(places.shape[:2])


def _require_possible(measured: Measured) -> None:
    columns, model = measured.columns, measured.mosaic
    known = columns["valid"] > 0
    worst = max(columns["min"][known].min(initial=0), columns["max"][known].max(initial=0), key=abs)
    if abs(worst) > TALLEST:
        files = model.name + (f" or {model.terrain.name}" if model.terrain else "")
        everywhere = model.terrain and (np.abs(columns["p50"][known]) > TALLEST).all()
        coded = f"Probably {files} marks its gaps with a code, such as 0. Give it with {say('--nodata')}."
        raise InputError(f"A height of {worst:,.0f} m is impossible. {worded(_DATUM) if everywhere else coded}")


def _against_terrain(measured: Measured, picture: Measured | None) -> list[Note]:
    _require_possible(measured)
    if not measured.snapshots or not (view := measured.snapshots[0]).pixels.valid.any():
        return []
    model, heights = measured.mosaic, view.pixels.bands["value"]
    assert model.terrain
    low, high = np.quantile(heights[view.pixels.valid], [0.02, 0.98]).tolist()
    if abs(high) < OFFSET / 4 and low < -OFFSET:
        raise InputError(
            f"{model.name} lies below {model.terrain.name}, and nowhere above it. Are {say('--dsm')} and "
            f"{say('--dtm')} swapped? If not: {worded(_DATUM)}"
        )
    soil = _soil(view, model, picture)
    if soil is not None and (soil := soil & view.pixels.valid).mean() > 0.05:
        level, where = float(np.quantile(heights[soil], 0.25)), "on bare soil"
    else:  # the crop may be closed, and is if the picture shows no soil
        level, where = (low if low < 0 or low > (1 if soil is None else TALL_CROP) else 0.0), "at its lowest"
    offset = f"{model.name} lies {abs(level):.2f} m {'below' if level < 0 else 'above'} {model.terrain.name} {where}"
    if high < -2 * OFFSET or (level > TALL_CROP and where == "on bare soil"):
        raise InputError(f"{offset}. {worded(_DATUM)}")
    unless = (
        " That is right only if the canopy is closed and that tall." if level > 0 and where == "at its lowest" else ""
    )
    return [Note("heights_offset", offset=offset, unless=unless, remedy=worded(_DATUM))] if abs(level) >= OFFSET else []
