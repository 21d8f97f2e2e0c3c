"""The rows of all polygons on one mosaic, and the signs that it cannot show them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.imagery.exports import require_photograph
from geo_replant.imagery.indices import choose_threshold, plant_index
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.stand.counting import Rows
from geo_replant.imagery.stand.rows import Planting, peakiness, row_profiles, runs_of
from geo_replant.imagery.stand.strips import GAP, PLANT, Strip, strips_of
from geo_replant.imagery.zonal import foretaste
from geo_replant.rasters.file import Pixels
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.rasters.workers import Workers
from geo_replant.trial.shapes import Shapes

# All are by judgement.
SAMPLED = 40  # polygons, from which the rows are learnt
TOGETHER = 16  # polygons in one task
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
        strips, recipe = strips_of(shapes.metric, shapes.crs, mosaic), Recipe(_threshold(mosaic, shapes, threshold))

        def classes(pixels: Pixels) -> Array:
            return (recipe.plants(pixels.bands).view(np.uint8) + 1) * pixels.valid

        with Workers(mosaic, small_windows=True) as workers:

            def drawn(strip: Strip, piece: range) -> Array:
                return strip.drawn(piece, mosaic, workers.read, classes)[0]

            asked = np.argsort(np.arange(len(strips)) * 0.6180339887 % 1)[:SAMPLED].tolist()
            samples = list(workers.map(lambda at: drawn(strips[at], next(strips[at].pieces())), asked))
            is_turned, planting = _planting(samples, strips[0], mosaic.name)
            strips = [strip.turned() for strip in strips] if is_turned else strips

            def rows_of(number: int) -> Rows | None:
                strip, parts, valid = strips[number], [], 0
                for piece in strip.pieces():
                    valid += int(np.count_nonzero(image := drawn(strip, piece)))
                    parts.append(row_profiles(image == PLANT, strip.cell, planting))
                widths, middles = (np.concatenate(own, axis=1) for own in zip(*parts))
                filled, rim = strip.polygon.area / strip.size.prod(), widths.shape[1] * (not strip.is_rectangle)
                if valid + rim < LEAST_VALID * filled * widths.shape[1] * image.shape[1]:
                    return None
                runs = [runs_of(own, middle, strip.cell, planting) for own, middle in zip(widths, middles)]
                return Rows(widths.shape[1] * strip.cell, runs)

            # Neighbours go to one thread, so that the blocks that they share are decoded once.
            starts = np.array([strip.to_pixels[2] for strip in strips])
            order = np.lexsort((starts[:, 0], starts[:, 1] // 256)).tolist()
            rows: dict[int, Rows | None] = {}

            def neighbours_from(first: int) -> dict[int, Rows | None]:
                return {number: rows_of(number) for number in order[first : first + TOGETHER]}

            for found in workers.map(neighbours_from, range(0, len(order), TOGETHER)):
                rows |= found
                report(len(rows) / len(order))
        return cls(mosaic, recipe, planting, strips, [rows[number] for number in range(len(strips))])


def _threshold(mosaic: Mosaic, shapes: Shapes, given: float | None) -> float:
    if given is not None:
        return given
    polygons = mosaic.to_pixels(shapes.metric, shapes.crs)
    require_photograph(mosaic, bands := foretaste(mosaic, polygons, polygons)[0])
    values = Recipe.signal(bands)
    if not mosaic.lone:
        return choose_threshold(values, plant_index(mosaic.bands))[0]
    if len(levels := np.unique(values)) <= 2 and set(levels) <= {0, 1, 255}:  # a mask
        return 0.5
    raise InputError(f"{mosaic.name} has one band. Say with --threshold above which value a pixel is plant.")


def _planting(samples: list[Array], strip: Strip, name: str) -> tuple[bool, Planting]:
    """Whether the rows run along the polygons' other side, and what they are like."""
    seen = [image for image in samples if np.mean(image != GAP) > 0.5]
    if not seen:
        raise InputError(f"{name} has no data on most of the plots. Check that they lie on the image.")
    masks, size = [image == PLANT for image in seen if (image == PLANT).any()], f"{100 * strip.pixel:.2g} cm"
    if len(masks) < len(seen) / 4:
        raise InputError(
            f"Hardly any plants show in {name}. They may be ripe, not up yet, or too small for its pixels of {size}. "
            "Use another or a finer flight, or a lower --threshold."
        )
    along, across = peakiness(masks), peakiness(turned := [mask.T for mask in masks])
    is_turned = across - 1 > CLEARER * (along - 1)
    cover = np.median([np.sum(image == PLANT) / np.sum(image != GAP) for image in seen])
    planting = Planting.of(turned if is_turned else masks, strip.cell)
    if planting is None or planting.plant > WIDEST_PLANT or cover > CLOSED or max(along, across) < IN_ROWS:
        raise InputError(
            f"No planted rows show in {name}, where plants cover {cover:.0%} of the plots. The canopy may be closed "
            f"or ripe, the green may be weeds, or the pixels of {size} too coarse. Use a flight on which the rows "
            "stand apart, or measure the cover with 'canopy'."
        )
    if planting.plant < FEWEST_PIXELS * strip.pixel - 1e-9:
        raise InputError(
            f"The pixels of {name} are too coarse to count plants: they are {size}, and a plant must be at least "
            f"{FEWEST_PIXELS} pixels wide. Export the mosaic with finer pixels, or measure the cover with 'canopy'."
        )
    return is_turned, planting
