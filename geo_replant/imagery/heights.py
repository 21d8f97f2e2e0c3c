"""Plant height: a surface model less the ground, and whether the result can be true."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.imagery.ground import MARGIN, REACH, find_ground
from geo_replant.imagery.indices import BARE_SOIL, LEAST_GREEN
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.imagery.zonal import Measured, measure, view_of
from geo_replant.notes import Note, worded
from geo_replant.notes.objections import DATUMS
from geo_replant.rasters.mosaic import Mosaic, moved
from geo_replant.trial.shapes import Shapes

TALLEST = 100.0  # metres, above or below the ground
TALL_CROP = 4.0  # metres
ON_TERRAIN = (-0.03, 0.06)  # metres; residue and blur raise the soil between real soybeans by up to 0.05
FLAT, LOW_CROP = 0.1, 0.2  # metres: below which no crop stands, and no ripe one; these and the shares are by judgement
# Shares of the plots that are flat: without a picture, with one, and above what is to replace a terrain model.
FLAT_UNSEEN, FLAT_SEEN, FLAT_RAISED = 0.25, 0.5, 0.1


class Heights(NamedTuple):
    measured: Measured
    warnings: list[Note]
    unsupported: Array | None = None  # polygons with no soil near them


def surroundings(mosaic: Mosaic, shapes: Shapes, margin: float = MARGIN) -> Array:
    """The polygons with the margin in which soil is looked for, in the mosaic's pixels."""
    return mosaic.to_pixels(shapely.buffer(shapely.convex_hull(shapes.metric), margin, quad_segs=1), shapes.crs)


def measure_heights(
    model: Mosaic,
    shapes: Shapes,
    picture: Measured | None,
    report: Callable[[float], None],
    also: Sequence[Snapshot],
    as_given: bool,
) -> Heights:
    """``picture`` is the same flight in colour, which shows where the soil is. ``also`` is as in ``measure``."""
    polygons, recipe = model.to_pixels(shapes.metric, shapes.crs), Recipe(is_height=True)
    if model.terrain:
        measured = measure(model, polygons, recipe, report, surroundings(model, shapes), also)
        _require_possible(measured)
        return _against_terrain(measured, picture, pixel_size(model, shapes), as_given)
    view = view_of(model, surroundings(model, shapes))
    too_little = InputError(
        f"Too little bare soil shows in {model.name} to find the ground: each plot needs some within {REACH:g} m. Give "
        f"a terrain model with {say('--dtm')}, such as the surface model of a flight before emergence."
        + (" Or add the mosaic of this flight, which tells soil from plants." if picture is None else "")
    )
    if not (estimate := find_ground(view, _soil(view, model, picture), polygons, pixel_size(model, shapes))):
        raise too_little
    ground, supported = estimate
    measured = measure(replace(model, ground=ground), polygons, recipe, report)
    _require_possible(measured)
    flat = np.mean(measured.columns["p95"][measured.columns["valid"] > 0] < FLAT)
    if picture is None and flat > FLAT_UNSEEN:  # a bare field looks just like a closed canopy
        raise too_little
    if picture is None:
        return Heights(measured, [Note("ground_from_lowest", image=model.name)], ~supported)
    if flat > FLAT_SEEN and picture.scene == BARE_SOIL and np.nanmean(picture.columns["cover"]) < LEAST_GREEN:
        empty = {name: np.full(len(polygons), np.nan) for name in measured.columns if name != "valid"}
        return Heights(
            replace(measured, columns=measured.columns | empty), [Note("nothing_above_soil", image=model.name)]
        )
    return Heights(measured, [], ~supported)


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
        raise InputError(f"A height of {worst:,.0f} m is impossible. {worded(DATUMS) if everywhere else coded}")


def _against_terrain(measured: Measured, picture: Measured | None, metres: Array, as_given: bool) -> Heights:
    """Bare soil must lie on the terrain model. Where it does not, that soil is the ground."""
    if not (view := measured.wide) or not view.pixels.valid.any():
        return Heights(measured, [])
    model, known = measured.mosaic, measured.columns["valid"] > 0
    assert model.terrain
    low, high = np.quantile(view.pixels.bands["value"][view.pixels.valid], [0.02, 0.98]).tolist()
    if abs(high) < FLAT / 2 and low < -LOW_CROP:
        raise InputError(
            f"{model.name} lies below {model.terrain.name}, and nowhere above it. Are {say('--dsm')} and "
            f"{say('--dtm')} swapped? If not: {worded(DATUMS)}"
        )

    def note(code: str, level: float) -> list[Note]:
        names = {"image": model.name, "terrain": model.terrain and model.terrain.name}
        return [Note(code, metres=abs(level), side="below" if level < 0 else "above", **names)]

    soil, does_fit = _soil(view, model, picture), high > -2 * LOW_CROP and low < TALL_CROP
    if does_fit and known.any() and (estimate := find_ground(view, soil, measured.polygons, metres)):
        middles = shapely.get_coordinates(shapely.centroid(measured.polygons[known]))
        level = float(np.median(levels := estimate[0].basis(middles) @ estimate[0].heights.ravel()))
        if np.mean((levels > ON_TERRAIN[0]) & (levels < ON_TERRAIN[1])) > 0.75:
            return Heights(measured, [])
        # What lies well above the terrain may be a low or ripe crop, unless green plots stand on it in the picture.
        stands = np.mean(measured.columns["p95"][known] - levels < FLAT) < FLAT_RAISED
        is_seen = picture is not None and picture.scene != BARE_SOIL
        if level < ON_TERRAIN[1] or (stands and is_seen) or (level < LOW_CROP and (stands or picture)):
            if as_given:
                return Heights(measured, note("terrain_does_not_fit", level))
            again = measure(replace(model, ground=estimate[0]), measured.polygons, measured.recipe, lambda _: None)
            return Heights(again, note("terrain_corrected", max(levels, key=abs)))
        does_fit = not stands and picture is None
    if not does_fit or low < -FLAT:
        return Heights(measured, note("terrain_does_not_fit", low))
    return Heights(measured, note("terrain_unchecked", low) if low > ON_TERRAIN[1] else [])
