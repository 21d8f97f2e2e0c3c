"""A flight redrawn along the field's axes, as finding and aligning plots both need it. A place is u + iv, in metres."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from pyproj import CRS
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.imagery.indices import LANDMARKS, LEAST_GREEN, plant_index
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.rasters.mosaic import Mosaic, bounds_of, window_around

LEAFY = 0.15  # above the soil, in a map of an index or of heights; by judgement
Image = TypeVar("Image", bound="FieldImage")


def pairs(places: Array | complex) -> Array:
    """u and v along a last axis."""
    numbers = np.asarray(places)
    return np.stack([numbers.real, numbers.imag], axis=-1)


@dataclass(frozen=True)
class FieldImage:
    """An image whose first index runs along u. NaN is a gap."""

    values: Array
    corner: Array  # the middle of the first cell
    cell: Array

    def index(self, places: Array) -> Array:
        return (pairs(places) - self.corner) / self.cell

    def at(self, places: Array) -> Array:
        """Lightly smoothed, so that a peak can lie between cells."""
        index = np.moveaxis(self.index(places), -1, 0)
        return ndimage.map_coordinates(self.values, index, order=2, mode="nearest", prefilter=False)

    def showing(self: Image, values: Array) -> Image:
        return replace(self, values=values)

    def summed_around(self, places: Array, half: Array) -> Array:
        """The sum over these places, for every shift of up to ``half`` cells. Beyond the image it is zero."""
        total = np.zeros(2 * half + 1)
        start = np.rint(self.index(places)).astype(int) - half
        first, last = np.maximum(start, 0), np.minimum(start + total.shape, self.values.shape)
        for (a, b), (c, d), (u, v) in zip(first.tolist(), last.tolist(), start.tolist()):
            if c > a and d > b:
                total[a - u : c - u, b - v : d - v] += self.values[a:c, b:d]
        return total


@dataclass(frozen=True)
class View:
    """A snapshot of a field, with the way from places in it to the mosaic's pixels."""

    mosaic: Mosaic
    snapshot: Snapshot
    to_pixels: Array  # 3 × 2, for (u, v, 1); over one field any change of CRS is as good as linear

    @classmethod
    def blank(
        cls, mosaic: Mosaic, corners: Array, crs: CRS | None, places: Array, finest: float, most: int
    ) -> "View | None":
        """Of at most ``most`` pixels, which need be no closer than ``finest`` metres. None if it is off the mosaic.

        The field's four ``corners`` are on the map, and ``places`` are their u and v.
        """
        pixels = mosaic.points_to_pixels(corners, crs)
        if not (window := window_around(bounds_of(pixels), mosaic.shape)):
            return None
        to_pixels = np.linalg.lstsq(np.column_stack([places, np.ones(4)]), pixels, rcond=None)[0]
        in_a_metre = np.abs(np.linalg.det(to_pixels[:2])) ** 0.5
        step = max(int(finest * in_a_metre), int(np.ceil((window.width * window.height / most) ** 0.5)))
        return cls(mosaic, Snapshot.blank(mosaic, window, -(-max(window.width, window.height) // step)), to_pixels)

    @property
    def spacing(self) -> float:
        """Metres between its pixels."""
        return float(self.snapshot.step / np.abs(np.linalg.det(self.to_pixels[:2])) ** 0.5)

    def in_pixels(self, points: Array) -> Array:
        return points @ self.to_pixels[:2] + self.to_pixels[2]

    def along(self, ways: Array) -> "View":
        """With other axes, which run these ways."""
        return replace(self, to_pixels=np.vstack([ways @ self.to_pixels[:2], self.to_pixels[2]]))

    def green(self, judged: Array, threshold: float | None) -> Array | None:
        """At each pixel, from 0 on soil to 1 on leaves. Brightness would draw the plots towards the sun.

        None if the ``judged`` pixels show no plants, or are of one band that may mean anything.
        """
        bands, lone = self.snapshot.pixels.bands, self.mosaic.lone
        signal = Recipe.signal(bands)
        if not len(sample := signal[judged][::7]):
            return None
        low, high = np.quantile(sample, [0.05, 1 - LEAST_GREEN])
        if not lone:
            low, threshold = LANDMARKS[plant_index(bands)].ramp(low)
        elif threshold is None and (self.mosaic.is_height or (lone == "value" and low >= -1 and high <= 1)):
            threshold = low + LEAFY
        if threshold is None or high <= max(low, threshold):
            return None
        return ((signal - low) / (high - low)).clip(0, 1).astype(np.float32)

    def image(self, values: Array, low: Array, high: Array, cell: Array, margin: Array | float = np.inf) -> FieldImage:
        """Of ``values`` at its pixels, from ``low`` to ``high``, but no further than ``margin`` beyond the snapshot.

        They are averaged over each cell, so that fine rows of plants leave no false stripes.
        """
        snapshot = self.snapshot
        linear, offset = self.to_pixels[:2] / snapshot.step, (self.to_pixels[2] - snapshot.origin - 0.5) / snapshot.step
        seen = (np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * values.shape[::-1] - offset) @ np.linalg.inv(linear)
        low, high = np.maximum(low, seen.min(axis=0) - margin), np.minimum(high, seen.max(axis=0) + margin)
        low = np.floor(low / cell) * cell
        fine = np.maximum(1, np.rint(cell / self.spacing)).astype(int)
        shape, step = np.maximum(np.ceil((high - low) / cell).astype(int), 1), cell / fine
        start = (low - (cell - step) / 2) @ linear + offset
        turned = ndimage.affine_transform(
            np.where(snapshot.pixels.valid, values, np.nan).astype(np.float32),
            (linear * step[:, None]).T[::-1], start[::-1], tuple(shape * fine), order=1, cval=np.nan,
        )  # fmt: skip
        return FieldImage(turned.reshape(shape[0], fine[0], shape[1], fine[1]).mean(axis=3).mean(axis=1), low, cell)
