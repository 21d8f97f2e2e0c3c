"""The rule for cover: one for all the flights of a call, and none where the pixels cannot show it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from geo_replant.imagery.heights import pixel_size, surroundings
from geo_replant.imagery.indices import BOTH, choose_threshold, index_divisor, plant_index
from geo_replant.imagery.mixing import PIXELS, Sample, mixings, shows_cover
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.zonal import Measured, foretaste
from geo_replant.notes import Note
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.trial.shapes import Shapes

ALLEY = 1.0  # metres around the plots in which soil is looked for
INNER = 0.1  # of the leaf pixels, that must lie within leaves, if as many of all are mixed; by judgement
GENEROUS = 0.035  # of cover, which a threshold may add by taking mixed pixels for leaf; by judgement


def one_rule(
    mosaics: Sequence[Mosaic], shapes: Sequence[Shapes], recipes: Sequence[Recipe]
) -> tuple[list[Recipe], list[str | None]]:
    """The recipes, with one rule for all flights that have the same plant index; and what each flight shows."""
    found, scenes = list(recipes), list[str | None]([None] * len(recipes))
    indices = {n: plant_index(m.bands) for n, m in enumerate(mosaics) if not m.lone and recipes[n].threshold is None}
    for index in dict.fromkeys(indices.values()):
        if len(numbers := [number for number, own in indices.items() if own == index]) > 1:
            samples = [_sample(mosaics[number], shapes[number]) for number in numbers]
            rules = mixings(samples, index)
            is_shown = shows_cover(samples, rules, index)
            for number, sample, mixing in zip(numbers, samples, rules):
                doubt = None if is_shown or sample.pixel <= PIXELS[0] else _too_coarse(mosaics[number], sample)
                found[number] = replace(found[number], threshold=mixing.threshold(index), mixing=mixing, no_cover=doubt)
                scenes[number] = choose_threshold(sample.index, index)[1]
    return found, scenes


def checked_alone(measured: Measured, shapes: Shapes) -> Recipe:
    """For a single flight that was measured by its own threshold: the recipe that its pixels call for."""
    mosaic, recipe, bands = measured.mosaic, measured.recipe, measured.sample()
    index, pixel = plant_index(mosaic.bands), float(pixel_size(mosaic, shapes).mean())
    if index not in ("exg", "ndvi") and measured.scene != BOTH:
        return replace(recipe, no_cover=Note("threshold_unknown", image=mosaic.name, index=index))
    if not bands:
        return recipe
    seen, close = measured.snapshots[0].pixels, measured.snapshots[-1]
    sample = Sample(Recipe.signal(bands), index_divisor(bands), Recipe.signal(seen.bands)[seen.valid], pixel)
    (mixing,) = mixings([sample], index)
    signal, inside = Recipe.signal(close.pixels.bands), close.within(measured.polygons)
    share, plant = mixing.share(signal) * inside, (signal > recipe.threshold) & inside
    if pixel <= PIXELS[0]:  # only the plants' edges are mixed; what is paler within them is a pale leaf
        inside &= ~ndimage.binary_erosion(plant)
    else:
        is_thin = ndimage.binary_erosion(share > 0.5).sum() < INNER * np.sum(share > 0.5)
        if not shows_cover([sample], [mixing], index) or (is_thin and np.mean((share % 1)[inside] > 0.2) > INNER):
            return replace(recipe, no_cover=_too_coarse(mosaic, sample))
    is_generous = np.sum((plant - share)[inside]) > GENEROUS * close.within(measured.polygons).sum()
    return replace(recipe, mixing=mixing) if is_generous else recipe


def _too_coarse(mosaic: Mosaic, sample: Sample) -> Note:
    size = f"{100 * sample.pixel:.0f} cm" if sample.pixel < 1 else f"{sample.pixel:.0f} m"
    return Note("coarse_pixels", image=mosaic.name, size=size, index=plant_index(mosaic.bands))


def _sample(mosaic: Mosaic, shapes: Shapes) -> Sample:
    polygons = mosaic.to_pixels(shapes.metric, shapes.crs)
    inside, around = foretaste(mosaic, polygons, surroundings(mosaic, shapes, ALLEY))
    size = float(pixel_size(mosaic, shapes).mean())
    return Sample(Recipe.signal(inside), index_divisor(inside), Recipe.signal(around), size)
