"""Sums over polygons in one pass: only the blocks under them are read, each once, on all cores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.imagery.coverage import Zones
from geo_replant.imagery.indices import choose_threshold, plant_index
from geo_replant.imagery.percentiles import Histogram, Percentiles, histograms
from geo_replant.imagery.recipe import Recipe, means_of
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.imagery.sums import Parts, Totals, window_sums
from geo_replant.rasters.file import Pixels
from geo_replant.rasters.mosaic import Mosaic, window_around
from geo_replant.rasters.workers import Workers

WINDOW_PIXELS = 2_000_000
SAMPLE_BYTES = 200_000_000  # of decoded windows that are held until the threshold is known
WIDE_PIXELS = 2_000_000  # of a snapshot in which soil is looked for
FORETASTE = 16  # windows


@dataclass(frozen=True)
class Measured:
    """``columns`` has each polygon's ``valid`` share, and the means over its valid part."""

    mosaic: Mosaic
    polygons: Array  # in pixels
    columns: dict[str, Array]
    recipe: Recipe  # with the threshold that was used
    scene: str | None  # what the picture shows, if the threshold was chosen from that
    snapshots: list[Snapshot]
    wide: Snapshot | None  # of the polygons' surroundings, if that was asked for

    def sample(self) -> dict[str, Array]:
        """The bands at an even sample of the valid pixels in the polygons."""
        if not self.snapshots:
            return {}
        view = self.snapshots[0]
        places = np.flatnonzero(view.within(self.polygons))
        return {name: band.ravel()[places[:: len(places) // 100_000 + 1]] for name, band in view.pixels.bands.items()}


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
    windows = []
    for row in range(top - top % block_rows, bottom, rows):
        for col in range(left - left % block_cols, right, cols):
            if len(inside := zones.touching(Window(col, row, cols, rows))):
                reach = shapely.total_bounds(zones.polygons[inside]) / size
                reach = np.append(np.floor(reach[:2]), np.ceil(reach[2:])) * size
                windows.append(window_around(reach.clip([col, row] * 2, [col + cols, row + rows] * 2), (height, width)))
    return [window for window in windows if window]


def measure(
    mosaic: Mosaic,
    polygons: Array,
    recipe: Recipe,
    report: Callable[[float], None],
    around: Array | None = None,
    also: Sequence[Snapshot] = (),
) -> Measured:
    """Measure polygons given in pixel coordinates. ``report`` hears the fraction done.

    ``around`` are larger polygons, of which a finer snapshot is taken on the way. ``also`` get what is read anyway.
    """
    zones = Zones(polygons)
    windows = windows_under(zones if around is None else Zones(around), mosaic)
    snapshots = overview(mosaic, polygons) if windows else []
    wide = _wide_view(mosaic, around) if around is not None and windows else None
    totals, scene, percentiles = Totals(len(polygons)), None, None
    if recipe.is_height:
        touched = np.concatenate([np.zeros(0, int), *map(zones.touching, windows)])
        percentiles = Percentiles(np.bincount(touched, minlength=len(polygons)))
    with Workers(mosaic) as workers:
        held: dict[int, Pixels] = {}
        if recipe.threshold is None and not mosaic.lone:
            threshold, scene = choose_threshold(_sample(workers, zones, windows, held), plant_index(mosaic.bands))
            recipe = replace(recipe, threshold=threshold)

        def work(number: int) -> tuple[list[Parts], dict[int, Histogram]]:
            window = windows[number]
            pixels = held.pop(number, None) or workers.read(window)
            for snapshot in filter(None, [*snapshots, wide, *also]):
                snapshot.take(window, pixels)
            heights = histograms(pixels, zones.runs(window)) if percentiles else {}
            return window_sums(pixels, zones, window, recipe), heights

        for done, (parts, heights) in enumerate(workers.map(work, range(len(windows)))):
            for owners, sums in parts:
                totals.add(owners, sums)
            if percentiles:
                percentiles.add(zones.touching(windows[done]), heights)
            report((done + 1) / len(windows))
    blank = dict.fromkeys(mosaic.bands, np.zeros(0))  # all columns exist, even if no pixel was read
    sums = {name: np.zeros(len(polygons)) for name, _ in recipe.layers(blank, np.zeros(0, bool))} | totals.sums
    columns = means_of(sums, shapely.area(polygons)) | (percentiles.columns if percentiles else {})
    return Measured(mosaic, polygons, columns, recipe, scene, snapshots, wide)


def view_of(mosaic: Mosaic, polygons: Array) -> Snapshot:
    """An even sample of the pixels under these polygons."""
    fill(mosaic, polygons, [view := _wide_view(mosaic, polygons)], lambda _: None)
    return view


def fill(mosaic: Mosaic, polygons: Array, snapshots: Sequence[Snapshot], report: Callable[[float], None]) -> None:
    """Take these snapshots from the blocks under the polygons."""
    windows = windows_under(Zones(polygons), mosaic)

    def work(window: Window) -> None:
        pixels = workers.read(window)
        for snapshot in snapshots:
            snapshot.take(window, pixels)

    with Workers(mosaic) as workers:
        for done, _ in enumerate(workers.map(work, windows), 1):
            report(done / len(windows))


def foretaste(mosaic: Mosaic, *layers: Array) -> list[dict[str, Array]]:
    """For each layer of polygons, the bands at a sample of its pixels; from a few windows under the first."""
    zones = list(map(Zones, layers))
    windows = windows_under(zones[0], mosaic)

    def work(number: int) -> list[dict[str, Array]]:
        pixels = workers.read(windows[number])
        return [_bands_sample(pixels, layer, windows[number]) for layer in zones]

    with Workers(mosaic) as workers:
        parts = list(workers.map(work, sorted(evenly(len(windows), FORETASTE))))
    empty = np.zeros(0, np.float32)
    return [
        {name: np.concatenate([empty, *(part[layer][name] for part in parts)]) for name in mosaic.bands}
        for layer in range(len(layers))
    ]


def evenly(number: int, most: int) -> list[int]:
    """At most so many of ``range(number)``. The golden ratio spreads them evenly, at no fixed stride."""
    return np.argsort(np.arange(number) * 0.6180339887 % 1)[:most].tolist()


def _wide_view(mosaic: Mosaic, polygons: Array) -> Snapshot:
    window = window_around(shapely.total_bounds(polygons), mosaic.shape) or Window(0, 0, 1, 1)
    longer, area = max(window.width, window.height), window.width * window.height
    return Snapshot.blank(mosaic, window, int(longer * (WIDE_PIXELS / area) ** 0.5) + 1)


def _sample(workers: Workers, zones: Zones, windows: list[Window], held: dict[int, Pixels]) -> Array:
    """The plant index in as many windows as can be held in memory, so that they need not be decoded again."""
    largest = max((window.width * window.height for window in windows), default=1)
    room = max(1, SAMPLE_BYTES // (workers.mosaic.pixel_bytes * largest))

    def decode(number: int) -> Array:
        held[number] = workers.read(windows[number])
        return Recipe.signal(_bands_sample(held[number], zones, windows[number]))

    return np.concatenate([np.zeros(0), *workers.map(decode, sorted(evenly(len(windows), room)))])


def overview(mosaic: Mosaic, polygons: Array, corner: bool = False) -> list[Snapshot]:
    """All the plots, and a close-up of those in the middle or at a ``corner``; still to be filled."""
    boxes = shapely.bounds(polygons)
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    seen = ((centres > 0) & (centres < mosaic.shape[::-1])).all(axis=1)
    centres = centres[seen] if seen.any() else centres
    aim = centres.min(axis=0) if corner else np.median(centres, axis=0)
    middle = centres[np.argmin(np.abs(centres - aim).sum(axis=1))]
    reach = 1.5 * np.median((boxes[:, 2:] - boxes[:, :2]).max(axis=1)) * np.array([1, 0.7])
    views = [
        (shapely.total_bounds(polygons) + np.array([-1, -1, 1, 1]) * (reach[1] / 2 if corner else 5), 900),
        (np.append(middle - reach, middle + reach), 600),
    ]
    return [Snapshot.blank(mosaic, window, size) for box, size in views if (window := window_around(box, mosaic.shape))]


def _bands_sample(pixels: Pixels, zones: Zones, window: Window) -> dict[str, Array]:
    """The bands at one in 29 of the pixels inside the polygons."""
    runs = zones.runs(window)
    places = np.arange(0, pixels.valid.size, 29 if pixels.valid.size > 50_000 else 1)
    reached = np.append(0, np.maximum.accumulate(runs.stop))[np.searchsorted(runs.start, places, side="right")]
    places = places[(places < reached) & pixels.valid.ravel()[places]]
    return {name: band.ravel()[places].astype(np.float32) for name, band in pixels.bands.items()}
