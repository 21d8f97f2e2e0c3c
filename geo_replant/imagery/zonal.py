"""Sums over polygons in one pass: only the blocks under them are read, each once, on all cores."""

import contextlib
import os
import queue
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio
import shapely
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.imagery.coverage import Runs, Zones
from geo_replant.imagery.indices import choose_threshold, indices, plant_index
from geo_replant.imagery.mosaic import Mosaic, Pixels
from geo_replant.imagery.snapshot import Snapshot, window_around

WINDOW_PIXELS = 1_200_000
SLICE_PIXELS = 80_000  # the arithmetic on this many stays in the processor's cache
SAMPLE_BYTES = 160_000_000  # of decoded windows that are held until the threshold is known
MOST_THREADS = 8


@dataclass(frozen=True)
class Measured:
    """``columns`` has each polygon's ``valid`` share, and the means over its valid part."""

    mosaic: Mosaic
    polygons: Array  # in pixels
    columns: dict[str, Array]
    threshold: float | None
    scene: str | None
    snapshots: list[Snapshot]


def windows_under(zones: Zones, mosaic: Mosaic) -> list[Window]:
    """Windows of whole blocks, trimmed to the blocks that polygons reach."""
    (block_rows, block_cols), (height, width) = mosaic.block, mosaic.shape
    cols = min(block_cols * max(1, round(WINDOW_PIXELS**0.5 / block_cols)), width)
    rows = block_rows * max(1, WINDOW_PIXELS // (cols * block_rows))
    whole = window_around(shapely.total_bounds(zones.polygons), mosaic.shape)
    if whole is None:
        return []
    (top, bottom), (left, right) = whole.toranges()
    size = np.array([block_cols if block_cols < width else 1, block_rows] * 2)  # a strip is decoded whole anyway
    found = []
    for row in range(top - top % block_rows, bottom, rows):
        for col in range(left - left % block_cols, right, cols):
            if len(inside := zones.touching(Window(col, row, cols, rows))):
                reach = shapely.total_bounds(zones.polygons[inside]) / size
                reach = np.append(np.floor(reach[:2]), np.ceil(reach[2:])) * size
                found.append(window_around(reach.clip([col, row] * 2, [col + cols, row + rows] * 2), (height, width)))
    return [window for window in found if window]


def measure(mosaic: Mosaic, polygons: Array, threshold: float | None, report: Callable[[float], None]) -> Measured:
    """Measure polygons given in pixel coordinates. ``report`` hears the fraction done."""
    zones = Zones(polygons)
    windows = windows_under(zones, mosaic)
    snapshots = _snapshots(mosaic, polygons) if windows else []
    totals, scene = _Totals(len(polygons)), None
    with _Workers(mosaic) as workers:
        held: dict[int, Pixels] = {}
        if "value" in mosaic.bands:
            threshold = None
        elif threshold is None:
            room = max(1, SAMPLE_BYTES // (mosaic.pixel_bytes * max((w.width * w.height for w in windows), default=1)))
            spread = np.argsort(np.arange(len(windows)) * 0.6180339887 % 1)  # evenly, at no fixed stride
            sample = np.sort(spread[:room]).tolist()

            def decode(number: int) -> tuple[Pixels, Array]:
                pixels = workers.read(windows[number])
                return pixels, _index_sample(pixels, zones, windows[number], plant_index(mosaic.bands))

            values = [np.zeros(0)]
            for number, (pixels, part) in zip(sample, workers.map(decode, sample)):
                held[number] = pixels
                values.append(part)
            threshold, scene = choose_threshold(np.concatenate(values), plant_index(mosaic.bands))

        def work(number: int) -> tuple[Array, dict[str, Array]]:
            pixels = held.pop(number, None) or workers.read(windows[number])
            for snapshot in snapshots:
                snapshot.take(windows[number], pixels)
            return _window_sums(pixels, zones.runs(windows[number]), threshold, plant_index(mosaic.bands))

        for done, sums in enumerate(workers.map(work, range(len(windows))), 1):
            totals.add(*sums)
            report(done / len(windows))
    return Measured(mosaic, polygons, totals.means(shapely.area(polygons)), threshold, scene, snapshots)


class _Workers(contextlib.ExitStack):
    """Threads that each borrow an open reader. Decoding and array arithmetic release the interpreter."""

    def __init__(self, mosaic: Mosaic) -> None:
        super().__init__()
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.threads = min(cores, MOST_THREADS)
        self.readers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.enter_context(rasterio.Env(GDAL_CACHEMAX=64 * 2**20))  # by default it grows to 5% of the memory
        for _ in range(self.threads):
            self.readers.put(self.enter_context(mosaic.reader()))
        self.pool = self.enter_context(ThreadPoolExecutor(self.threads))

    def read(self, window: Window) -> Pixels:
        reader = self.readers.get()
        try:
            return reader.read(window)
        finally:
            self.readers.put(reader)

    def map(self, work: Callable[[int], Any], items: Sequence[int]) -> Iterator[Any]:
        """In order, with few tasks ahead, so that an error or Ctrl-C ends it at once."""
        pending: deque[Future[Any]] = deque()
        for item in items:
            pending.append(self.pool.submit(work, item))
            if len(pending) > 2 * self.threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _snapshots(mosaic: Mosaic, polygons: Array) -> list[Snapshot]:
    """All the plots, and a close-up of those in the middle."""
    boxes = shapely.bounds(polygons)
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    seen = ((centres > 0) & (centres < mosaic.shape[::-1])).all(axis=1)
    centres = centres[seen] if seen.any() else centres
    middle = centres[np.argmin(np.abs(centres - np.median(centres, axis=0)).sum(axis=1))]
    reach = 1.5 * np.median((boxes[:, 2:] - boxes[:, :2]).max(axis=1)) * np.array([1, 0.7])
    views = [
        (shapely.total_bounds(polygons) + np.array([-5, -5, 5, 5]), 900),
        (np.append(middle - reach, middle + reach), 600),
    ]
    return [Snapshot.blank(mosaic, window, size) for box, size in views if (window := window_around(box, mosaic.shape))]


def _index_sample(pixels: Pixels, zones: Zones, window: Window, index: str) -> Array:
    """The plant index at one in 29 of the pixels inside the polygons."""
    runs = zones.runs(window)
    places = np.arange(0, pixels.valid.size, 29 if pixels.valid.size > 50_000 else 1)
    reached = np.append(0, np.maximum.accumulate(runs.stop))[np.searchsorted(runs.start, places, side="right")]
    places = places[(places < reached) & pixels.valid.ravel()[places]]
    return indices({name: band.ravel()[places].astype(np.float32) for name, band in pixels.bands.items()})[index]


_REDUCERS = {"min": np.minimum, "max": np.maximum}


def _layers(bands: dict[str, Array], valid: Array, threshold: float | None, index: str) -> dict[str, Array]:
    """What is summed over pixels. Gaps count as zero, or as neutral for the extremes."""
    if threshold is None:
        value = bands["value"].astype(float)
        extremes = {"min": np.where(valid, value, np.inf), "max": np.where(valid, value, -np.inf)}
        return {"mean": value, "square": value**2} | extremes
    floats = {name: band.astype(np.float32) for name, band in bands.items()}
    found = indices(floats)
    return {"cover": ((found[index] > threshold) & valid).astype(np.float32)} | found | floats


def _window_sums(pixels: Pixels, runs: Runs, threshold: float | None, index: str) -> tuple[Array, dict[str, Array]]:
    """The polygons in this window, and their weighted sums."""
    height, width = pixels.valid.shape
    step = max(1, SLICE_PIXELS // width)
    cuts = np.searchsorted(runs.start, np.arange(0, height + step, step) * width)
    parts: dict[str, list[Array]] = defaultdict(list)
    for first, last in zip(cuts, cuts[1:]):
        if first == last:
            continue
        start, stop = runs.start[first:last], runs.stop[first:last]
        span = slice(int(start[0]), int(stop.max()))
        valid = pixels.valid.ravel()[span]
        layers = _layers({name: band.ravel()[span] for name, band in pixels.bands.items()}, valid, threshold, index)
        long = np.flatnonzero(stop - start > 1)
        # reduceat cannot end a stretch at the array's end, so each run's last pixel is added apart.
        bounds, ends = np.column_stack([start[long], stop[long] - 1]).ravel() - span.start, stop - 1 - span.start
        if valid.all():
            parts["valid"].append(stop - start)
        else:
            layers["valid"] = valid.astype(np.float32)
        for name, layer in layers.items():
            reducer, sums = _REDUCERS.get(name, np.add), layer[ends]
            if len(long):
                sums[long] = reducer(sums[long], reducer.reduceat(layer, bounds)[::2])
            parts[name].append(sums)
    owners, owner = np.unique(runs.owner, return_inverse=True)
    totals = {}
    for name, pieces in parts.items():
        if name in _REDUCERS:
            totals[name] = np.full(len(owners), np.inf if name == "min" else -np.inf)
            _REDUCERS[name].at(totals[name], owner, np.concatenate(pieces))
        else:
            totals[name] = np.bincount(owner, runs.weight * np.concatenate(pieces), len(owners))
    return owners, totals


class _Totals:
    def __init__(self, polygons: int) -> None:
        self.polygons, self.sums = polygons, {"valid": np.zeros(polygons)}

    def add(self, owners: Array, sums: dict[str, Array]) -> None:
        for name, values in sums.items():
            if name not in self.sums:
                self.sums[name] = np.full(self.polygons, {"min": np.inf, "max": -np.inf}.get(name, 0.0))
            self.sums[name][owners] = _REDUCERS.get(name, np.add)(self.sums[name][owners], values)

    def means(self, areas: Array) -> dict[str, Array]:
        valid = self.sums["valid"]
        divisor = np.where(valid > 0, valid, np.nan)
        means = {name: sums if name in _REDUCERS else sums / divisor for name, sums in self.sums.items()}
        if "square" in means:
            means["sd"] = np.sqrt(np.maximum(means.pop("square") - means["mean"] ** 2, 0))
        return means | {"valid": np.minimum(valid / areas, 1.0).round(9)}
