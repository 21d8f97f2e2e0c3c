"""A recipe's layers, summed over the pixels that polygons cover.

Adding whole rows is far quicker than adding along them, so the pixels are first summed into cells.
"""

from collections.abc import Iterator

import numpy as np
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.imagery.coverage import Rim, Runs, Zones
from geo_replant.imagery.recipe import Recipe
from geo_replant.rasters.file import Pixels

DEPTH = 8  # rows of pixels in a cell
SLICE_PIXELS = 160_000  # with more, the arithmetic leaves the processor's cache; with fewer, threads queue for Python
_REDUCERS = {"min": np.minimum, "max": np.maximum}
_NEUTRAL = {"min": np.inf, "max": -np.inf}
Parts = tuple[Array, dict[str, Array]]  # owners, which may repeat, and each layer's sums for them


def window_sums(pixels: Pixels, zones: Zones, window: Window, recipe: Recipe) -> list[Parts]:
    whole, rim = zones.cells(window, DEPTH)
    return [_over_runs(pixels, whole, recipe), *_over_rim(pixels, rim, recipe)]


def _over_runs(pixels: Pixels, runs: Runs, recipe: Recipe) -> Parts:
    (height, width), has_gaps = pixels.valid.shape, not pixels.valid.all()
    lines, cells = -(-height // DEPTH), dict[str, Array]()
    for rows, cols in _slices(runs, height, width):
        bands, valid = {name: band[rows, cols] for name, band in pixels.bands.items()}, pixels.valid[rows, cols]
        own, depth = slice(rows.start // DEPTH, -(-rows.stop // DEPTH)), min(DEPTH, len(valid))
        for name, layer in _layers(recipe, bands, valid, has_gaps):
            if name not in cells:
                cells[name] = np.zeros((lines + 1, width), layer.dtype)  # reduceat cannot stop at an array's end
            stacked = layer.reshape(-1, depth, layer.shape[1])
            _reducer(name).reduce(stacked, axis=1, out=cells[name][own, cols], initial=None)  # which spares a pass
    bounds = np.column_stack([runs.start, runs.stop]).ravel()
    sums = {name: _reducer(name).reduceat(found.ravel(), bounds)[::2] for name, found in cells.items()}
    if not has_gaps:
        sums["valid"] = (runs.stop - runs.start) * np.minimum(DEPTH, height - runs.start // width * DEPTH)
    return runs.owner, sums


def _slices(runs: Runs, height: int, width: int) -> Iterator[tuple[slice, slice]]:
    """The rows and columns of pixels around the runs, in pieces whose cells are all equally deep."""
    step, even = DEPTH * max(1, SLICE_PIXELS // (DEPTH * width)), height - height % DEPTH
    tops = sorted({*range(0, even, step), even, height})
    cuts = np.searchsorted(runs.start, -(-np.array(tops) // DEPTH) * width).tolist()
    lefts = runs.start % width
    rights = lefts + runs.stop - runs.start
    for top, bottom, first, after in zip(tops, tops[1:], cuts, cuts[1:]):
        if first < after:
            left, right = int(lefts[first:after].min()), int(rights[first:after].max())
            across = SLICE_PIXELS // (bottom - top)
            for col in range(left, right, across):
                yield slice(top, bottom), slice(col, min(col + across, right))


def _over_rim(pixels: Pixels, rim: Rim, recipe: Recipe) -> Iterator[Parts]:
    flat, is_valid = {name: band.ravel() for name, band in pixels.bands.items()}, pixels.valid.ravel()
    for first in range(0, len(rim.owner), step := SLICE_PIXELS // DEPTH):
        owner, place, weight = (own[..., first : first + step] for own in (rim.owner, rim.place, rim.weight))
        valid = is_valid.take(place) & (weight > 0)  # a pixel outside is a gap, so even an infinite index stays out
        bands = {name: band.take(place) * valid for name, band in flat.items()}
        starts, sums = np.flatnonzero(np.diff(owner, prepend=-1)), {}
        for name, layer in _layers(recipe, bands, valid, True):
            cells = _reducer(name).reduce(layer if name in _REDUCERS else layer * weight)
            sums[name] = _reducer(name).reduceat(cells, starts)
        yield owner[starts], sums


def _layers(recipe: Recipe, bands: dict[str, Array], valid: Array, has_gaps: bool) -> Iterator[tuple[str, Array]]:
    yield from recipe.layers(bands, valid)
    if has_gaps:
        yield "valid", valid.astype(np.float32)


def _reducer(name: str) -> np.ufunc:
    return _REDUCERS.get(name, np.add)


class Totals:
    def __init__(self, polygons: int) -> None:
        self.polygons, self.sums = polygons, {"valid": np.zeros(polygons)}

    def add(self, owners: Array, sums: dict[str, Array]) -> None:
        for name, values in sums.items():
            if name not in self.sums:
                self.sums[name] = np.full(self.polygons, _NEUTRAL.get(name, 0.0))
            _reducer(name).at(self.sums[name], owners, values.astype(float))
