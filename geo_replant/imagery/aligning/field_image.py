"""A flight redrawn along the field's axes: how green it is, and how bright."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.imagery.aligning.pattern import Pattern, pairs
from geo_replant.imagery.indices import LANDMARKS, LEAST_GREEN, plant_index
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.rasters.mosaic import Mosaic

CELLS = 24  # to a pitch, where the image is fine enough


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

    def showing(self, values: Array) -> "FieldImage":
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
    """A snapshot of the plots' surroundings, with the way from the field's axes to its pixels."""

    mosaic: Mosaic
    pattern: Pattern
    snapshot: Snapshot
    to_pixels: Array  # 3 × 2, for (u, v, 1)

    @classmethod
    def blank(cls, mosaic: Mosaic, pattern: Pattern, crs: CRS | None, most: int) -> "View | None":
        """Of at most ``most`` pixels. None if the plots are off the mosaic."""
        low, high = _extent(pattern)
        corners = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
        pixels = mosaic.points_to_pixels(np.column_stack(pattern.axes.to_map(*corners.T)), crs)
        blank = Snapshot.of_field(mosaic, pixels, corners, min(pattern.pitch.min() / CELLS, 0.06), most)
        return None if blank is None else cls(mosaic, pattern, *blank)

    @property
    def spacing(self) -> float:
        """Metres between its pixels."""
        return float(self.snapshot.step / np.linalg.norm(self.to_pixels[:2], axis=0).min())

    @property
    def area(self) -> Array:
        """The ground that it is for, as one polygon in the mosaic's pixels."""
        hull = shapely.convex_hull(shapely.multipoints(pairs(self.pattern.centres)))
        reach = (self.pattern.sight + self.pattern.pitch / 2) * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        corners = (shapely.get_coordinates(hull)[:, None] + reach).reshape(-1, 2)
        return shapely.convex_hull(shapely.multipoints([corners @ self.to_pixels[:2] + self.to_pixels[2]]))

    def green(self, threshold: float | None) -> FieldImage | None:
        """From 0 on soil to 1 on leaves. None if it shows no plants, or if its one band may mean anything."""
        pixels = self.snapshot.pixels
        signal = Recipe.signal(pixels.bands)
        if not len(sample := signal[pixels.valid][::7]):
            return None
        low, high = np.quantile(sample, [0.05, 0.99])
        if not self.mosaic.lone:
            low, leafy = LANDMARKS[plant_index(pixels.bands)].ramp(low)
        elif threshold is not None:
            leafy = threshold
        elif self.mosaic.is_height or (self.mosaic.lone == "value" and low >= -1 and high <= 1):  # or an index
            leafy = low + 0.15
        else:
            return None
        if high <= low:
            return None
        cell = np.maximum(self.pattern.pitch / CELLS, self.spacing)
        image = self._image(((signal - low) / (high - low)).clip(0, 1), cell)
        is_green = np.sum(image.values > (leafy - low) / (high - low)) > LEAST_GREEN * np.isfinite(image.values).sum()
        return image if is_green else None

    def brightness(self, cell: float) -> FieldImage:
        bands = self.snapshot.pixels.bands
        shown = [bands[name] for name in ("value", "red", "green", "blue") if name in bands]
        return self._image(sum(shown[1:], shown[0]), np.array([cell, cell]))

    def _image(self, values: Array, cell: Array) -> FieldImage:
        """Averaged over each cell, so that fine rows of plants leave no false stripes."""
        snapshot, (low, high) = self.snapshot, _extent(self.pattern)
        linear, offset = (
            self.to_pixels[:2] / snapshot.step,
            (self.to_pixels[2] - (snapshot.origin + 0.5)) / snapshot.step,
        )
        seen = (np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * values.shape[::-1] - offset) @ np.linalg.inv(linear)
        margin = self.pattern.pitch + self.pattern.sight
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


def _extent(pattern: Pattern) -> tuple[Array, Array]:
    centres, margin = pairs(pattern.centres), pattern.sight + pattern.pitch / 2
    return centres.min(axis=0) - margin, centres.max(axis=0) + margin
