"""How one flight lies against another, from what both show: stones, tracks, gaps in the rows."""

import numpy as np
from scipy import fft, ndimage

from geo_replant.arrays import Array
from geo_replant.imagery.aligning import search
from geo_replant.imagery.aligning.pattern import REACH, Pose
from geo_replant.imagery.field_image import FieldImage

TILES = 5  # along the longer side
UNIQUE = 1.6  # times; the best match must be so much better than any other
DISTINCT = 8.0  # and so many standard deviations above the rest


def texture(brightness: FieldImage) -> FieldImage:
    """With all wavelengths equally strong. That leaves little of the light, or of rows that repeat."""
    known = ndimage.binary_erosion(np.isfinite(brightness.values), iterations=2)
    weight = ndimage.uniform_filter(known.astype(np.float32), 9)
    values = np.where(known, brightness.values, np.float32(0))
    detail = (values - ndimage.uniform_filter(values, 9) / np.maximum(weight, 1e-3)) * known
    size = [fft.next_fast_len(n, True) for n in detail.shape]
    spectrum = fft.rfft2(detail, size)
    power = ndimage.uniform_filter(np.abs(spectrum) ** 2, 3, mode="nearest")
    spectrum /= np.sqrt(np.maximum(power, 0) + 0.1 * np.median(power) + 1e-20)
    even = ndimage.gaussian_filter(fft.irfft2(spectrum, size)[: detail.shape[0], : detail.shape[1]], 0.8) * known
    spread = float(even[known].std()) if known.any() else 0.0
    return brightness.showing((even / (spread or 1)).clip(-3, 3))


def match(first: FieldImage, second: FieldImage) -> Pose | None:
    """Where the places of the first texture lie in the second, if just one way fits. Their cells are alike."""
    cell, shape = first.cell, np.array(first.values.shape)
    half = np.ceil(1.5 * REACH / cell).astype(int)
    reach, offset = half + search.room_to_turn(cell), np.rint((first.corner - second.corner) / cell).astype(int)
    number = np.maximum(np.rint(TILES * shape / shape.max()), 1).astype(int)
    size, scores, middles = -(-shape // number), [], []
    for start in np.argwhere(np.ones(number)) * size:
        if (tile := _cut(first.values, start, size)).any():
            scores.append(_correlation(tile, _cut(second.values, start + offset - reach, size + 2 * reach)))
            middles.append(complex(*(first.corner + (start + (size - 1) / 2) * cell)))
    if not scores:
        return None
    rotation_and_scale, total = search.best_rotation_and_scale(scores, np.array(middles), cell, half)
    shifts = search.peaks(total, cell, 50)
    if len(shifts) < 2:
        return None
    image = FieldImage(total, -half * cell, cell)
    heights = image.at(shifts)
    rival = heights[np.abs(shifts - shifts[0]) > 5 * cell[0]].max(initial=0)
    if heights[0] < max(UNIQUE * rival, DISTINCT * total.std()):
        return None
    return Pose(search.polished(image, np.zeros(1), Pose(shifts[0]), may_turn=False).shift, rotation_and_scale)


def _cut(values: Array, start: Array, size: Array) -> Array:
    """With zeros beyond the array."""
    piece = np.zeros(size, np.float32)
    first, last = np.clip(start, 0, values.shape), np.clip(start + size, 0, values.shape)
    if (last > first).all():
        piece[tuple(map(slice, first - start, last - start))] = values[tuple(map(slice, first, last))]
    return piece


def _correlation(tile: Array, around: Array) -> Array:
    size = [fft.next_fast_len(n, True) for n in around.shape]
    whole = fft.irfft2(fft.rfft2(around, size) * fft.rfft2(tile, size).conj(), size)
    return whole[: around.shape[0] - tile.shape[0] + 1, : around.shape[1] - tile.shape[1] + 1].copy()
