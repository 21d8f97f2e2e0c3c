"""Giving the flights of one call one rule for cover, from a first look at each."""

from collections.abc import Sequence
from dataclasses import replace

from geo_replant.imagery.heights import pixel_size, surroundings
from geo_replant.imagery.indices import choose_threshold, index_divisor, plant_index
from geo_replant.imagery.mixing import Sample, mixings
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.zonal import foretaste
from geo_replant.notes import Note
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.trial.shapes import Shapes

ALLEY = 1.0  # metres around the plots in which soil is looked for


def one_rule(
    mosaics: Sequence[Mosaic], shapes: Sequence[Shapes], recipes: Sequence[Recipe]
) -> tuple[list[Recipe], list[str | None], list[Note]]:
    """The recipes, with one rule for all flights that have the same plant index; what each shows; and warnings."""
    found, warnings = list(recipes), []
    scenes: list[str | None] = [None] * len(recipes)
    indices = {n: plant_index(m.bands) for n, m in enumerate(mosaics) if not m.lone and recipes[n].threshold is None}
    for index in dict.fromkeys(indices.values()):
        if len(numbers := [number for number, own in indices.items() if own == index]) > 1:
            samples = [_sample(mosaics[number], shapes[number]) for number in numbers]
            rules, blurred = mixings(samples, index)
            if blurred:
                warnings.append(Note("coarse_pixels", centimetres=100 * max(sample.pixel for sample in samples)))
            for number, sample, mixing in zip(numbers, samples, rules):
                found[number] = replace(recipes[number], threshold=mixing.threshold(index), mixing=mixing)
                scenes[number] = choose_threshold(sample.index, index)[1]
    return found, scenes, warnings


def _sample(mosaic: Mosaic, shapes: Shapes) -> Sample:
    polygons = mosaic.to_pixels(shapes.metric, shapes.crs)
    inside, around = foretaste(mosaic, polygons, surroundings(mosaic, shapes, ALLEY))
    size = float(pixel_size(mosaic, shapes).mean())
    return Sample(Recipe.signal(inside), index_divisor(inside), Recipe.signal(around), size)
