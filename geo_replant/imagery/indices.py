"""Vegetation indices, and the threshold between plant and soil."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array

TINY = np.float32(1e-20)  # makes 0/0 zero, and changes nothing else
BOTH, BARE_SOIL = "plants and soil", "mostly bare soil"  # what a picture may show
LEAST_GREEN = 0.01  # share of the pixels; with less, the field is bare or ripe


def plant_signal(bands: dict[str, Array]) -> Array:
    """Just the index that tells plants from soil."""
    return next(values for name, values in each_index(bands) if name == plant_index(bands))


def each_index(bands: dict[str, Array]) -> Iterator[tuple[str, Array]]:
    """Those that are measured unasked, where these float bands allow. All are ratios, so scale does not matter."""
    if "green" in bands and "red" in bands:
        red, green = bands["red"], bands["green"]
        difference, total = green - red, green + red
        total += TINY
        if "blue" in bands:
            blue = bands["blue"]
            excess, brightness = difference + green, total + blue
            excess -= blue
            yield "exg", excess / brightness
            brightness += green
            yield "gli", np.divide(excess, brightness, out=excess)
            divisor = total - blue
            divisor += TINY
            yield "vari", np.divide(difference, divisor, out=divisor).clip(-1, 1, out=divisor)  # it has poles
        yield "ngrdi", np.divide(difference, total, out=difference)
    without_red = () if "red" in bands else (("bndvi", "blue"), ("gndvi", "green"))
    for name, other in (("ndvi", "red"), ("ndre", "rededge"), *without_red):
        if "nir" in bands and other in bands:
            yield name, (bands["nir"] - bands[other]) / (bands["nir"] + bands[other] + TINY)


@dataclass(frozen=True)
class Landmarks:
    """Where soil and leaves lie on an index."""

    greenest_soil: float
    palest_plants: float
    usual: float  # threshold when the picture shows only one of the two
    highest: float  # above this, yellowing leaves and leaf edges would be lost

    def ramp(self, lowest: float) -> tuple[float, float]:
        """For a picture whose palest pixels lie at ``lowest``: where green begins, and where it is plainly leaf."""
        start = min(lowest, self.greenest_soil) + 0.3 * self.usual
        return start, start + 0.6 * self.usual


LANDMARKS = {"exg": Landmarks(0.12, 0.13, 0.10, 0.20), "ndvi": Landmarks(0.35, 0.45, 0.35, 0.60)}
# Cameras without red are seldom calibrated, so on these only the two classes being distinct says much.
LANDMARKS |= dict.fromkeys(("bndvi", "gndvi"), Landmarks(0.55, 0.15, 0.20, 0.70))
DISTINCT = 0.70  # share of variance between two classes; halving one bell curve gives 0.64
DARK_SOIL, DARK_SOIL_GAP = 0.5, 0.3  # the highest NDVI of wet or peaty soil, and its least gap to plants; by judgement


def plant_index(bands: Collection[str]) -> str:
    if "nir" not in bands:
        return "exg"
    return "ndvi" if "red" in bands else "bndvi" if "blue" in bands else "gndvi"


def choose_threshold(values: Array, index: str) -> tuple[float, str]:
    """Otsu's threshold if it parts soil from plants, and what the picture shows.

    Otsu's method splits anything in two. So its classes must be distinct, the lower must look like
    soil and the upper like leaves; otherwise the picture is taken to be nearly all one or the other.
    """
    marks = LANDMARKS[index]
    if not len(values):
        return marks.usual, "no pixels to judge by"
    number, edges = np.histogram(values.clip(-0.2, 1.0), 600, (-0.2, 1.0))
    level, share = (edges[:-1] + edges[1:]) / 2, number / number.sum()
    below, mean = share.cumsum()[:-1].clip(1e-12, 1 - 1e-12), np.sum(share * level)
    partial = (share * level).cumsum()[:-1]
    between = (mean * below - partial) ** 2 / (below * (1 - below))
    best = np.flatnonzero(between >= between.max() * (1 - 1e-9))
    cut = best[len(best) // 2]  # the middle of an empty valley
    low, high = partial[cut] / below[cut], (mean - partial[cut]) / (1 - below[cut])
    distinct = between[cut] > DISTINCT * np.sum(share * (level - mean) ** 2) and high - low > marks.usual / 2
    is_dark_soil = index == "ndvi" and low < DARK_SOIL and high - low > DARK_SOIL_GAP
    if distinct and (low < marks.greenest_soil or is_dark_soil) and high > marks.palest_plants:
        return round(float(np.clip(edges[cut + 1], marks.usual / 2, marks.highest)), 3), BOTH
    lower, middle = np.quantile(values, [0.16, 0.5])
    if middle < marks.greenest_soil:
        return round(float(np.clip(middle + 4 * (middle - lower), marks.usual, marks.highest)), 3), BARE_SOIL
    return marks.usual, "mostly closed canopy"


def index_divisor(bands: dict[str, Array]) -> Array:
    """That of the plant index."""
    if (index := plant_index(bands)) == "exg":
        return bands["red"] + bands["green"] + bands["blue"]
    return bands["nir"] + bands[{"ndvi": "red", "bndvi": "blue", "gndvi": "green"}[index]]
