"""Percentiles of heights within polygons, from histograms that are kept only until their polygon is complete."""

from collections import defaultdict

import numpy as np

from geo_replant.arrays import Array
from geo_replant.imagery.coverage import Runs, expand
from geo_replant.rasters.file import Pixels

STEP = 0.002  # metres
SHARES = {"p50": 0.5, "p95": 0.95}
REACH = 2**20  # steps either way; anything further is impossible anyway
Histogram = tuple[Array, Array]  # steps, and their weights in pixels


def histograms(pixels: Pixels, runs: Runs) -> dict[int, Histogram]:
    """For each polygon in a window."""
    run, place = expand(runs.start, runs.stop)
    known = pixels.valid.ravel()[place]
    run, steps = run[known], np.rint(pixels.bands["value"].ravel()[place[known]] / STEP).clip(1 - REACH, REACH - 1)
    if not len(run):
        return {}
    owners, owner = np.unique(runs.owner, return_inverse=True)
    low, span = int(steps.min()), int(np.ptp(steps)) + 1
    keys, inverse = np.unique(owner[run] * span + (steps.astype(np.int64) - low), return_inverse=True)
    weights = np.bincount(inverse, runs.weight[run])
    cuts = np.searchsorted(keys, span * np.arange(1, len(owners)))
    return dict(zip(owners.tolist(), zip(np.split(keys % span + low, cuts), np.split(weights, cuts))))


class Percentiles:
    def __init__(self, windows: Array) -> None:
        """``windows`` counts those that each polygon touches."""
        self.awaited, self.columns = windows, {name: np.full(len(windows), np.nan) for name in SHARES}
        self.parts: dict[int, list[Histogram]] = defaultdict(list)

    def add(self, touching: Array, found: dict[int, Histogram]) -> None:
        for owner, histogram in found.items():
            self.parts[owner].append(histogram)
        self.awaited[touching] -= 1
        for owner in touching[self.awaited[touching] == 0]:
            if parts := [part for part in self.parts.pop(owner, []) if len(part[0])]:
                self._finish(owner, *map(np.concatenate, zip(*parts)))

    def _finish(self, owner: int, steps: Array, weights: Array) -> None:
        """Between the two nearest pixels, as NumPy does it when all pixels are whole."""
        order = np.argsort(steps, kind="stable")
        steps, passed = steps[order], weights[order].cumsum()
        for name, share in SHARES.items():
            rank, rest = divmod(share * max(passed[-1] - 1, 0), 1)
            below, above = steps[np.searchsorted(passed, np.array([rank + 0.5, rank + 1.5])).clip(max=len(steps) - 1)]
            self.columns[name][owner] = STEP * (below + rest * (above - below))
