"""Work on thousands of small windows of a mosaic, in an order that decodes each block about once.

A striped file decodes the mosaic's whole width for any window. So one thread takes all the windows that lie side by
side, from the top down, and the stripes under them must stay in the cache meanwhile.
"""

import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.rasters.file import Pixels
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.rasters.workers import MOST_THREADS, Workers

# All are by judgement.
TOGETHER = 16  # windows in one task, in a tiled file
DEPTH = 3  # heights of a window that one task goes down a striped file; tasks share only the stripes where they meet
SPARE = 1.5  # times the stripes under one window, that a thread needs of the cache
MOST_CACHE = 800 * 2**20  # bytes; fewer threads work where more would need more than this

Read = Callable[[Window], Pixels]
Outcome = TypeVar("Outcome")


def for_each_window(
    mosaic: Mosaic, bounds: Array, work: Callable[[int, Read], Outcome], take: Callable[[int, Outcome], None]
) -> None:
    """``bounds`` has each window's left, top, right and bottom. ``work`` runs in threads, and ``take`` in this one."""
    if mosaic.block[0] < mosaic.block[1]:
        need = SPARE * (np.max(bounds[:, 3] - bounds[:, 1]) + mosaic.block[0]) * mosaic.shape[1] * mosaic.pixel_bytes
        tasks, threads = _in_bands(bounds), int(np.clip(MOST_CACHE // need, 1, MOST_THREADS))
    else:
        order = np.lexsort((bounds[:, 0], bounds[:, 1] // mosaic.block[0])).tolist()
        tasks, threads, need = [order[at : at + TOGETHER] for at in range(0, len(order), TOGETHER)], MOST_THREADS, 0
    ending = threading.Event()
    with Workers(mosaic, threads, int(min(need, MOST_CACHE))) as workers:
        workers.callback(ending.set)  # so that an error or Ctrl-C need not wait for whole tasks

        def run(task: list[int]) -> dict[int, Outcome]:
            return {at: work(at, workers.read) for at in task if not ending.is_set()}

        for outcomes in workers.map(run, tasks):
            for at, outcome in outcomes.items():
                take(at, outcome)


def _in_bands(bounds: Array) -> list[list[int]]:
    order = np.argsort(bounds[:, 1], kind="stable")
    tops, depth = bounds[order, 1], DEPTH * np.median(bounds[:, 3] - bounds[:, 1])
    cuts = [0]
    while cuts[-1] < len(order):
        cuts.append(int(np.searchsorted(tops, tops[cuts[-1]] + depth, side="right")))
    return [order[start:stop].tolist() for start, stop in zip(cuts, cuts[1:])]
