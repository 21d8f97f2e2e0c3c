"""A recipe's layers, summed over the runs of pixels that polygons cover."""

from collections import defaultdict
from itertools import chain

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array
from geo_replant.imagery.coverage import Runs
from geo_replant.imagery.recipe import Recipe
from geo_replant.rasters.file import Pixels

SLICE_PIXELS = 80_000  # the arithmetic on this many stays in the processor's cache
_REDUCERS = {"min": np.minimum, "max": np.maximum}
_NEUTRAL = {"min": np.inf, "max": -np.inf}


def window_sums(pixels: Pixels, runs: Runs, recipe: Recipe) -> tuple[Array, dict[str, Array]]:
    """The polygons in this window, and their weighted sums."""
    present = np.bincount(runs.owner) > 0
    owners, owner = np.flatnonzero(present), (present.cumsum() - 1)[runs.owner]
    long = np.flatnonzero(runs.stop - runs.start > 1)
    run = np.append(np.arange(len(owner)), long)  # of each piece
    shares = sparse.csc_array((runs.weight[run], owner[run], np.arange(len(run) + 1)), (len(owners), len(run)))
    totals = {}
    for name, pieces in _pieces(pixels, runs, long, recipe).items():
        if name in _REDUCERS:
            totals[name] = np.full(len(owners), _NEUTRAL[name])
            _REDUCERS[name].at(totals[name], owner[run], pieces)
        else:
            totals[name] = shares @ pieces
    if "valid" not in totals:
        totals["valid"] = np.bincount(owner, runs.weight * (runs.stop - runs.start), len(owners))
    return owners, totals


def _pieces(pixels: Pixels, runs: Runs, long: Array, recipe: Recipe) -> dict[str, Array]:
    """Each layer at every run's last pixel, and then over the rest of the ``long`` runs.

    They are apart because most runs are one pixel on an edge, and ``reduceat`` cannot end a stretch at an array's end.
    """
    width, valid, has_gaps = pixels.valid.shape[1], pixels.valid.ravel(), not pixels.valid.all()
    bands, step = {name: band.ravel() for name, band in pixels.bands.items()}, max(1, SLICE_PIXELS // width) * width
    last = runs.stop - 1
    stretches = np.column_stack([runs.start[long], last[long]]).ravel()
    cuts = np.searchsorted(runs.start, np.arange(0, valid.size + step, step))
    marks = list(zip(cuts.tolist(), (2 * np.searchsorted(long, cuts)).tolist()))
    singles: dict[str, list[Array]] = defaultdict(list)
    rests: dict[str, list[Array]] = defaultdict(list)
    for (first, low), (after, high) in zip(marks, marks[1:]):
        if first == after:
            continue
        span = slice(int(runs.start[first]), int(runs.stop[first:after].max()))
        ends, bounds = last[first:after] - span.start, stretches[low:high] - span.start
        layers = recipe.layers({name: band[span] for name, band in bands.items()}, valid[span])
        for name, layer in chain(layers, [("valid", valid[span].astype(np.float32))] if has_gaps else []):
            singles[name].append(layer[ends])
            rests[name].append(_REDUCERS.get(name, np.add).reduceat(layer, bounds)[::2])
    return {name: np.concatenate(singles[name] + rests[name], dtype=float) for name in singles}


class Totals:
    def __init__(self, polygons: int) -> None:
        self.polygons, self.sums = polygons, {"valid": np.zeros(polygons)}

    def add(self, owners: Array, sums: dict[str, Array]) -> None:
        for name, values in sums.items():
            if name not in self.sums:
                self.sums[name] = np.full(self.polygons, _NEUTRAL.get(name, 0.0))
            self.sums[name][owners] = _REDUCERS.get(name, np.add)(self.sums[name][owners], values)
