"""The rows of all polygons on one mosaic, and the signs that it cannot show them."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError, say, tool
from geo_replant.imagery.exports import require_photograph
from geo_replant.imagery.indices import choose_threshold, plant_index
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.stand.counting import Rows
from geo_replant.imagery.stand.rows import Planting, peakiness, row_profiles, runs_of
from geo_replant.imagery.stand.strips import GAP, PLANT, Strip, strips_of
from geo_replant.imagery.zonal import evenly, foretaste
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.rasters.small_windows import Read, for_each_window
from geo_replant.trial.shapes import Shapes

# All are by judgement.
SAMPLED = 40  # polygons, from which the rows are learnt
FEWEST_PIXELS = 4  # across a plant
WIDEST_PLANT = 1.2  # metres; anything wider is several rows that have closed
CLOSED, IN_ROWS = 0.85, 1.1  # the most cover, and the least peakiness, at which rows show
CLEARER = 1.3  # times, that rows must show along the shorter side; hills and transplants line up both ways
LEAST_VALID = 0.97  # of a polygon; its count would lack the rest


@dataclass(frozen=True)
class StandSurvey:
    mosaic: Mosaic
    recipe: Recipe
    planting: Planting
    strips: list[Strip]
    rows: list[Rows | None]  # None where the image lacks a part of the polygon

    @classmethod
    def of(
        cls, mosaic: Mosaic, shapes: Shapes, threshold: float | None, report: Callable[[float], None]
    ) -> "StandSurvey":
        strips = strips_of(shapes.metric, shapes.crs, mosaic)
        _require_size(np.sort([strip.size for strip in strips]))
        recipe = Recipe(_threshold(mosaic, shapes, threshold))
        is_turned, planting = _planting(_samples(mosaic, strips, recipe), strips[0], mosaic.name)
        strips = [strip.turned() for strip in strips] if is_turned else strips
        _require_size(np.array([strip.size[::-1] for strip in strips]))
        return cls(mosaic, recipe, planting, strips, _rows(mosaic, strips, recipe, planting, report))

    @property
    def shares_rows(self) -> bool:
        """Whether rows lie on the polygons' edges, and neighbours are so near that both would count the same one."""
        sides = [strip.corner + strip.size * [0.5, side] @ strip.ways for strip in self.strips for side in (0, 1)]
        outlines = shapely.STRtree([strip.polygon for strip in self.strips])
        side, near = outlines.query(shapely.points(sides), "dwithin", self.planting.plant / 2)
        return self.planting.is_on_edge and bool((side // 2 != near).any())


def _require_size(sizes: Array) -> None:
    """Each is across and along."""
    for limit, size, way in zip(limits.STAND_METRES, sizes.max(axis=0), ("across", "along")):
        remedy = "Check the layer and its CRS. Cut a large field into plots, as with " + tool("grid") + "."
        limits.require_at_most(limit, round(size), f"metres {way} the rows of one polygon", remedy)


class _Piece(NamedTuple):
    """What was seen in a piece of a polygon. The arrays are those of :func:`row_profiles`."""

    widths: Array
    middles: Array
    valid: int  # cells with data
    across: int  # cells


def _drawn(strip: Strip, piece: range, mosaic: Mosaic, recipe: Recipe, read: Read) -> Array:
    """Each cell as a gap, soil or plant."""
    return strip.drawn(piece, mosaic, read, lambda seen: (recipe.plants(seen.bands).view(np.uint8) + 1) * seen.valid)[0]


def _samples(mosaic: Mosaic, strips: list[Strip], recipe: Recipe) -> list[Array]:
    """The first pieces of polygons from all over the field."""
    pieces = [(strips[at], next(strips[at].pieces())) for at in evenly(len(strips), SAMPLED)]
    images: dict[int, Array] = {}
    bounds = np.array([strip.bounds(piece) for strip, piece in pieces])
    for_each_window(mosaic, bounds, lambda at, read: _drawn(*pieces[at], mosaic, recipe, read), images.__setitem__)
    return [images[at] for at in range(len(pieces))]


def _rows(
    mosaic: Mosaic, strips: list[Strip], recipe: Recipe, planting: Planting, report: Callable[[float], None]
) -> list[Rows | None]:
    """Pieces are read in the order of the file, so those of a long polygon come in one by one."""
    pieces = [(number, piece) for number, strip in enumerate(strips) for piece in strip.pieces()]
    wanted, done = Counter(number for number, _ in pieces), itertools.count(1)
    waiting: dict[int, dict[int, _Piece]] = defaultdict(dict)
    rows: list[Rows | None] = [None] * len(strips)

    def look(at: int, read: Read) -> _Piece:
        strip = strips[pieces[at][0]]
        image = _drawn(strip, pieces[at][1], mosaic, recipe, read)
        return _Piece(*row_profiles(image == PLANT, strip.cell, planting), int(np.count_nonzero(image)), image.shape[1])

    def take(at: int, seen: _Piece) -> None:
        waiting[number := pieces[at][0]][at] = seen
        if len(waiting[number]) == wanted[number]:
            parts = waiting.pop(number)
            rows[number] = _joined([parts[key] for key in sorted(parts)], strips[number], planting)
        report(next(done) / len(pieces))

    for_each_window(mosaic, np.array([strips[number].bounds(piece) for number, piece in pieces]), look, take)
    return rows


def _joined(parts: list[_Piece], strip: Strip, planting: Planting) -> Rows | None:
    widths, middles = np.hstack([part.widths for part in parts]), np.hstack([part.middles for part in parts])
    filled, rim = strip.polygon.area / strip.size.prod(), widths.shape[1] * (not strip.is_rectangle)
    if sum(part.valid for part in parts) + rim < LEAST_VALID * filled * widths.shape[1] * parts[0].across:
        return None
    runs = [runs_of(width, middle, strip.cell, planting) for width, middle in zip(widths, middles)]
    return Rows(widths.shape[1] * strip.cell, runs)


def _threshold(mosaic: Mosaic, shapes: Shapes, given: float | None) -> float:
    if given is not None:
        return given
    (bands,) = foretaste(mosaic, mosaic.to_pixels(shapes.metric, shapes.crs))
    require_photograph(mosaic, bands)
    values = Recipe.signal(bands)
    if not mosaic.lone:
        return choose_threshold(values, plant_index(mosaic.bands))[0]
    if len(levels := np.unique(values)) <= 2 and set(levels) <= {0, 1, 255}:  # a mask
        return 0.5
    raise InputError(f"{mosaic.name} has one band. Say with {say('--threshold')} above which value a pixel is plant.")


def _planting(samples: list[Array], strip: Strip, name: str) -> tuple[bool, Planting]:
    """Whether the rows run along the polygons' other side, and what they are like."""
    seen = [image for image in samples if np.mean(image != GAP) > 0.5]
    if not seen:
        raise InputError(f"{name} has no data on most of the plots. Check that they lie on the image.")
    masks, size = [image == PLANT for image in seen if (image == PLANT).any()], f"{100 * strip.pixel:.2g} cm"
    if len(masks) < len(seen) / 4:
        raise InputError(
            f"Hardly any plants show in {name}. They may be ripe, not up yet, or too small for its pixels of {size}. "
            f"Use another or a finer flight, or a lower {say('--threshold')}."
        )
    along, across = peakiness(masks), peakiness(turned := [mask.T for mask in masks])
    is_turned = across - 1 > CLEARER * (along - 1)
    cover = np.median([np.sum(image == PLANT) / np.sum(image != GAP) for image in seen])
    planting = Planting.of(turned if is_turned else masks, strip.cell)
    if planting is None or planting.plant > WIDEST_PLANT or cover > CLOSED or max(along, across) < IN_ROWS:
        raise InputError(
            f"No planted rows show in {name}, where plants cover {cover:.0%} of the plots. The canopy may be closed or "
            f"ripe, the green may be weeds, or the pixels of {size} too coarse. Use a flight on which the rows stand "
            f"apart, or measure the cover with {tool('canopy')}."
        )
    if planting.plant < FEWEST_PIXELS * strip.pixel - 1e-9:
        raise InputError(
            f"The pixels of {name} are too coarse to count plants: they are {size}, and a plant must be at least "
            f"{FEWEST_PIXELS} pixels wide. Export the mosaic with finer pixels, or measure the cover with "
            f"{tool('canopy')}."
        )
    return is_turned, planting
