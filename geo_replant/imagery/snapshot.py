"""Small pictures of a mosaic, picked up from the windows that are read anyway."""

from dataclasses import dataclass

import numpy as np
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.imagery.mosaic import Mosaic, Pixels


def window_around(bounds: Array, shape: tuple[int, int]) -> Window | None:
    """The pixels within these bounds (left, top, right, bottom); None if there are none."""
    left, top = np.maximum(np.floor(bounds[:2]), 0)
    right, bottom = np.minimum(np.ceil(bounds[2:]), shape[::-1])
    return Window(int(left), int(top), int(right - left), int(bottom - top)) if right > left and bottom > top else None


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
        return cls(
            window, step, Pixels({name: np.zeros(shape, np.float32) for name in mosaic.bands}, np.zeros(shape, bool))
        )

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


def as_picture(pixels: Pixels) -> Array:
    """RGBA from 0 to 1, stretched; false colour without blue or green, and grey for one band."""
    bands = pixels.bands
    names = next(n for n in (("red", "green", "blue"), ("red", "nir", "red"), ("value",) * 3) if set(n) <= set(bands))
    picture = np.stack([bands[name] for name in names], axis=-1).astype(np.float32)
    low, high = np.quantile(picture[pixels.valid][::7], [0.005, 0.995]) if pixels.valid.any() else (0, 1)
    return np.dstack([((picture - low) / ((high - low) or 1)).clip(0, 1), pixels.valid])
