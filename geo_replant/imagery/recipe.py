"""What is worked out for each pixel, and how its sums over a polygon become that polygon's columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.imagery.formulas import Formula
from geo_replant.imagery.indices import each_index, plant_index, plant_signal
from geo_replant.imagery.mixing import Mixing
from geo_replant.notes import Note

SQUARE, PIXELS = "mean square", "plant pixels"  # no formula's name has a space
PLANT, LOST = "_plant", " lost"  # endings of sums: over plant pixels, and of the pixels where a formula is undefined


@dataclass(frozen=True)
class Recipe:
    threshold: float | None = None  # for colours, None means that it is still to be chosen
    formulas: tuple[Formula, ...] = ()
    plant_means: bool = False
    full_scale: float = 1.0  # the colours' value for a reflectance of one
    is_height: bool = False
    mixing: Mixing | None = None  # if pixels count as cover in part
    no_cover: Note | None = None  # why the pixels cannot show it

    def plants(self, bands: Mapping[str, Array]) -> Array:
        return self.signal(_floats(bands)) > self.threshold

    def leaves(self, bands: Mapping[str, Array]) -> Array:
        """As ``plants``; but where pixels count as cover in part, those that are at least half leaf."""
        return self.mixing.share(self.signal(_floats(bands))) >= 0.5 if self.mixing else self.plants(bands)

    @staticmethod
    def signal(bands: dict[str, Array]) -> Array:
        """What the threshold is set on."""
        return bands["value"] if "value" in bands else plant_signal(bands)

    def layers(self, bands: dict[str, Array], valid: Array) -> Iterator[tuple[str, Array]]:
        """What is summed over pixels. Gaps count as zero, or as neutral for the extremes.

        A layer holds good only until the next is asked for, so that few arrays take up the processor's cache.
        """
        floats = _floats(bands) if self.formulas or len(bands) > 1 else {}
        if "value" in bands:
            averaged = {"mean": (value := bands["value"].astype(float))}
            yield SQUARE, value**2
            yield "min", np.where(valid, value, np.inf)
            yield "max", np.where(valid, value, -np.inf)
            if self.is_height:
                yield "volume", np.maximum(value, 0)
            signal = value
        else:
            averaged = dict(each_index(floats))
            signal = averaged[plant_index(bands)]
        averaged |= self._of_formulas(floats, valid) if self.formulas else {}
        averaged |= {name: band for name, band in floats.items() if name != "value"}
        if self.threshold is not None:
            yield PIXELS, (plant := ((signal > self.threshold) & valid).astype(np.float32))
        if self.mixing:
            yield "cover", self.mixing.share(signal) * valid
        for name, layer in averaged.items():
            yield name, layer
            if self.threshold is not None and self.plant_means:
                yield name + PLANT, np.multiply(layer, plant, out=layer)

    def _reflectance(self, name: str, band: Any) -> Array:
        return band if name == "thermal" or self.full_scale == 1 else band / np.float32(self.full_scale)

    def _of_formulas(self, bands: dict[str, Array], valid: Array) -> dict[str, Array]:
        layers = {}
        for formula in self.formulas:
            needed = {name: bands.get("value", bands.get(name)) for name in formula.bands}
            values = formula({name: self._reflectance(name, band) for name, band in needed.items()})
            defined = np.abs(values) < 1e30
            layers[formula.name] = np.where(defined & valid, values, np.float32(0))
            layers[formula.name + LOST] = (valid & ~defined).astype(np.float32)
        return layers


def _floats(bands: Mapping[str, Array]) -> dict[str, Array]:
    return {name: band.astype(np.float32) for name, band in bands.items()}


def means_of(sums: dict[str, Array], areas: Array) -> dict[str, Array]:
    """``areas`` are the polygons', in pixels."""
    means = {"valid": np.minimum(sums["valid"] / areas, 1.0).round(9)}
    for name, total in sums.items():
        if name in ("min", "max"):
            means[name] = total
        elif name != "valid":
            stem, ending = (name.removesuffix(PLANT), PLANT) if name.endswith(PLANT) else (name, "")
            pixels = sums[PIXELS if ending else "valid"] - sums.get(stem + LOST + ending, 0)
            means[name] = total / np.where(pixels > 1e-6, pixels, np.nan)
    if PIXELS in means:
        means.setdefault("cover", means.pop(PIXELS))
    if SQUARE in means:
        means["sd"] = np.sqrt(np.maximum(means.pop(SQUARE) - means["mean"] ** 2, 0))
    return means
