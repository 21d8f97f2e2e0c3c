"""One rule for cover in all the flights of a season: each pixel is a mixture of soil and leaf.

A ratio index does not mix evenly: over dark, wet soil a little leaf raises it a lot. With the brightness of both it can
be undone exactly. The soil is each flight's own. The leaves are those of the fullest flight, and follow each other
flight only as far as its pixels can be trusted to show pure leaf.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.imagery.indices import LANDMARKS

# All are by judgement. benchmarks/flights.py measures the error in cover that they give.
# The leaves' index less the soil's is at least this, so that a series of seedlings is not read as a closed canopy.
LEAST_CONTRAST = {"exg": 0.25, "ndvi": 0.45, "bndvi": 0.25, "gndvi": 0.25}
TINTED = {"exg": 0.6}  # how far leaves follow a change in the soil's index, as by the light; else 0.3
WETTEST_SOIL = {"ndvi": 0.5}  # where that is above the index's usual landmark
# Each pair is for fine and for coarse pixels. Few fine ones are mixed, so an odd one is likelier straw or a pale leaf.
PIXELS = (0.03, 0.09)  # metres
PALEST = (0.65, 0.97)  # share of the fullest flight's contrast that another flight's leaves keep
LEAST_MARGIN = (0.16, 0.03)  # of soil
# The most by which pure leaf lies above the greenest common pixels. More suits simulated narrow leaves, but then real
# soybeans get too little cover in coarse pixels.
IMPURITY = (0.0, 0.06)
# When pixels that are not fine still show cover. These were chosen on simulated crops and the real potatoes.
PURE_LEAF = {"exg": 0.48, "ndvi": 0.82}  # leaves that look so green can hardly be mixed with soil
# By a pixel's metres: how mixed they may be, where 1 is all pixels half leaf. No satellite shows cover.
MOST_MIXED = ((0.04, 0.05, 0.1, 0.15, 1.0, 1.01), (0.42, 0.35, 0.3, 0.1, 0.1, -1))
SHARP = ((0.07, 0.1), (0.095, 0.03))  # the same, for leaves and soil to be sharply apart in a thin crop
SHARP_PER_COVER, SHARP_LEAF = 3, 0.8  # times: what a full cover adds to that; the most, over the cover
WIDE = 0.15  # metres, of a pixel in which seedlings can pass for soil
SOME_SOIL, HARDLY_ANY = 0.09, 0.04  # of the plots: pure soil; a cover that cannot be far off
LEAFY = 0.4  # of the least contrast: a pixel that is so much greener than the soil may be leaf


@dataclass(frozen=True)
class Mixing:
    soil: float  # on the plant index
    leaf: float
    brightness: float  # of leaves over that of soil
    margins: tuple[float, float]  # shares that are only the noise of soil, and of leaves

    def share(self, index: Array) -> Array:
        """Of each pixel that is leaf. It is 0 and 1 within the margins, and unchanged from twice those on."""
        along = ((index - np.float32(self.soil)) * np.float32(1 / (self.leaf - self.soil))).clip(0, 1)
        share = along / (along * np.float32(1 - self.brightness) + np.float32(self.brightness))
        low, high = np.float32(self.margins[0]), np.float32(1 - 2 * self.margins[1])
        return (np.minimum(share, 2 * (share - low)) + np.maximum(share - high, 0)).clip(0, 1)

    def threshold(self, index: str) -> float:
        """For what needs whole pixels: half leaf, within the bounds that a single flight's threshold has."""
        half = self.soil + (self.leaf - self.soil) * self.brightness / (1 + self.brightness)
        return round(float(np.clip(half, LANDMARKS[index].usual / 2, LANDMARKS[index].highest)), 3)


@dataclass(frozen=True)
class Sample:
    """Of one flight's pixels."""

    index: Array  # in the plots
    divisor: Array  # of the index, at those
    around: Array  # the index in and between the plots
    pixel: float  # metres


def mixings(samples: Sequence[Sample], index: str) -> list[Mixing]:
    """Each flight's rule."""
    marks, least = LANDMARKS[index], LEAST_CONTRAST[index]
    found = np.array([_soil(sample.around, WETTEST_SOIL.get(index, marks.greenest_soil), least) for sample in samples])
    level, noise, weight = found.T
    plain = weight >= 0.5 * weight.max() if weight.any() else None
    usual, quiet = (marks.usual / 3, least / 20) if plain is None else np.median(found[plain, :2], axis=0)
    soils = usual + weight * np.clip(level - usual, -0.3 * least, 0.3 * least)
    noises = quiet + weight * np.clip(noise - quiet, -quiet, quiet)

    above = [sample.index - soil for sample, soil in zip(samples, soils)]
    leafy = [values[values > LEAFY * least] for values in above]
    shares = np.array([len(own) / max(len(values), 1) for own, values in zip(leafy, above)])
    tops = np.array([np.quantile(own, 0.9) if len(own) else 0.0 for own in leafy])
    fullest = int(np.argmax([own.sum() / max(len(values), 1) for own, values in zip(leafy, above)]))
    contrast, spread = _leaves(leafy[fullest], least)
    impurity = min(0.75 * spread, np.interp(samples[fullest].pixel, PIXELS, IMPURITY))
    contrast, spread = max(contrast * (1 + impurity), least), spread - impurity / 2

    result = []
    for sample, soil, scatter, top, share in zip(samples, soils, noises, tops, shares):
        palest, margin = (np.interp(sample.pixel, PIXELS, pair) for pair in (PALEST, LEAST_MARGIN))
        expected = contrast - (1 - TINTED.get(index, 0.3)) * (soil - soils[fullest])
        shown = np.clip(contrast * top / max(tops[fullest], 1e-9), palest * expected, 1.3 * expected)
        own = max(expected + (shown - expected) * share / (share + 0.1), least)
        brightness = _brightness(((sample.index - soil) / own).clip(0, 1), sample.divisor)
        margins = np.clip([max(2 * scatter / own, margin) / brightness, 1.5 * spread * brightness], 0.02, 0.25)
        result.append(Mixing(float(soil), float(soil + own), brightness, (float(margins[0]), float(margins[1]))))
    return result


def shows_cover(samples: Sequence[Sample], rules: Sequence[Mixing], index: str) -> bool:
    """Pale leaves could as well be thin ones, so the pixels must give one of three signs that they show cover.

    A flight has leaves and soil sharply apart; or few pixels are mixed, and some are as green as leaves get; or the
    field is nearly bare.
    """
    shares = [rule.share(own.index) if len(own.index) else np.zeros(1) for own, rule in zip(samples, rules)]
    cover, mixed, soil = np.array([(own.mean(), 4 * np.mean(own * (1 - own)), np.mean(own < 0.1)) for own in shares]).T
    pixel, fullest = np.array([own.pixel for own in samples]), int(cover.argmax())
    is_sharp = mixed < np.minimum(np.interp(pixel, *SHARP) * (1 + SHARP_PER_COVER * cover), SHARP_LEAF * cover)
    is_sharp &= soil > SOME_SOIL
    is_pure = pixel[fullest] <= PIXELS[0] or rules[fullest].leaf > PURE_LEAF.get(index, 1)
    if pixel.max() < WIDE and (is_sharp[pixel > 0.9 * pixel.max()].any() or cover.max() < HARDLY_ANY):
        return True
    return bool((is_pure or is_sharp[fullest]) and (mixed < np.interp(pixel, *MOST_MIXED)).all())


def _humps(values: Array, low: float, high: float, width: float) -> tuple[Array, Array]:
    """The places and heights of the smoothed histogram's peaks."""
    number, edges = np.histogram(values, max(3, int(4 * (high - low) / width)), (low, high))
    smooth = ndimage.gaussian_filter1d(number.astype(float), 4, mode="nearest")
    tops = np.flatnonzero((smooth[1:-1] > smooth[:-2]) & (smooth[1:-1] >= smooth[2:])) + 1
    return (edges[tops] + edges[tops + 1]) / 2, smooth[tops]


def _soil(values: Array, greenest: float, contrast: float) -> tuple[float, float, float]:
    """The soil's index, its noise, and from 0 to 1 how plainly it shows."""
    places, heights = _humps(values, -0.3, greenest + 0.1 * contrast, 0.03 * contrast)
    if not len(places):
        return 0.0, 0.0, 0.0
    level = places[heights >= 0.5 * heights.max()][0]
    below = level - values[values <= level + 0.005 * contrast]  # the other side is mixed with leaves
    if not len(below):
        return 0.0, 0.0, 0.0
    share = 2 * len(below) / len(values)
    return float(level), float(np.median(np.abs(below)) / 0.6745), share**2 / (share**2 + 0.02**2)


def _leaves(values: Array, least: float) -> tuple[float, float]:
    """The contrast of pure leaves with the soil, and their scatter as a share of it."""
    if not len(values):
        return least, 0.0
    places, heights = _humps(values, LEAFY * least, values.max() + 0.3 * least, 0.08 * least)
    level = places[heights >= 0.25 * heights.max()][-1] if len(places) else np.quantile(values, 0.9)
    beyond = values[values >= level] - level  # the other side is mixed with soil
    return float(level), float(np.median(beyond) / 0.6745 / max(level, least)) if len(beyond) else 0.0


def _brightness(along: Array, divisor: Array) -> float:
    """Of leaves over soil. One over the divisor is linear in the index, and without both it hardly matters."""
    if not len(along) or (middle := np.median(divisor)) <= 0:
        return 1.0
    dark = middle / np.maximum(divisor, middle / 4)
    slope = np.mean((along - along.mean()) * dark) / (along.var() + 0.0005)
    soil = dark.mean() - slope * along.mean()
    return float(np.clip(soil / max(soil + slope, 1e-3), 0.35, 4))
