"""Small pictures of a mosaic, picked up from the windows that are read anyway."""

from dataclasses import dataclass

import numpy as np
import shapely
from rasterio import features
from rasterio.transform import Affine
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.rasters.file import Pixels
from geo_replant.rasters.mosaic import Mosaic


@dataclass(frozen=True)
class Snapshot:
    """Every ``step``-th pixel of a window."""

    window: Window
    step: int
    pixels: Pixels

    @classmethod
    def blank(cls, mosaic: Mosaic, window: Window, across: int) -> "Snapshot":
        step = -(-max(window.width, window.height) // across)
        shape = (-(-window.height // step), -(-window.width // step))
        bands = {name: np.zeros(shape, np.float32) for name in mosaic.bands}
        return cls(window, step, Pixels(bands, np.zeros(shape, bool)))

    @property
    def origin(self) -> Array:
        """The window's first column and row."""
        return np.array([self.window.col_off, self.window.row_off])

    @property
    def box(self) -> shapely.Polygon:
        (top, bottom), (left, right) = self.window.toranges()
        return shapely.box(left, top, right, bottom)

    def places(self) -> Array:
        """The column and row, in the mosaic, of each pixel's centre."""
        rows, cols = (np.arange(start, stop, self.step) + 0.5 for start, stop in self.window.toranges())
        return np.stack(np.meshgrid(cols, rows), axis=-1)

    def within(self, polygons: Array) -> Array:
        """Which of its pixels have data, and reach into these polygons of the mosaic's."""
        left, top = self.origin + (1 - self.step) / 2
        onto = Affine(self.step, 0, left, 0, self.step, top)
        return self.pixels.valid & features.geometry_mask(polygons, self.pixels.valid.shape, onto, True, invert=True)

    def look_up(self, values: Array, places: Array) -> Array:
        """Values of its pixels, at these places in the mosaic; zero outside it."""
        col, row = np.floor((places - self.origin - 0.5) / self.step + 0.5).astype(int).T
        inside = (row >= 0) & (row < values.shape[0]) & (col >= 0) & (col < values.shape[1])
        return inside * values[row * inside, col * inside]

    def take(self, window: Window, pixels: Pixels) -> None:
        ours, theirs = [], []
        for (start, stop), (first, last) in zip(self.window.toranges(), window.toranges()):
            low, high = -(-(max(first, start) - start) // self.step), -(-(min(last, stop) - start) // self.step)
            if high <= low:
                return
            offset = start + low * self.step - first
            ours.append(slice(low, high))
            theirs.append(slice(offset, offset + (high - low - 1) * self.step + 1, self.step))
        self.pixels.valid[tuple(ours)] = pixels.valid[tuple(theirs)]
        for name, band in pixels.bands.items():
            self.pixels.bands[name][tuple(ours)] = band[tuple(theirs)]
