"""The planted rows in a polygon, and the stretches of them that have plants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.imagery.coverage import expand

# All are by judgement. benchmarks/stand.py measures the counts that they give.
SLOPES = np.linspace(-0.05, 0.05, 21)  # of the rows against the polygon's side
PROMINENT = 0.5  # of the strongest row: one that is thinner over all the polygons is weeds in a furrow
SHIFT, OWN_SHIFT = 0.45, 0.12  # of the rows' spacing: how far they may lie from their usual place, and each by itself
CORE = 0.4  # of a plant's width: a plant reaches so near to the row's middle, and a weed between the rows does not
REPEATED = 0.25  # of the unevenness across a polygon, that its two ends must share for it to be rows
SPECK = 0.04  # of the usual plant's area
EVEN = 0.17  # the correlation of the rows' outlines with themselves, one plant further, if plants were set evenly
BRIDGED = 0.1  # of a plant's width: so little soil may show between the leaves of one plant


@dataclass(frozen=True)
class Planting:
    """What the polygons have in common, in metres."""

    places: Array  # of the rows, from the middle of a polygon of the usual ``width``
    width: float
    plant: float  # across the row
    area: float  # of the usual patch of leaves
    distance: float = np.inf  # between plants along the row, if they were set evenly

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.places))) if len(self.places) > 1 else self.width

    @property
    def is_on_edge(self) -> bool:
        """Whether a row lies on both sides of the polygons, so that neighbours would share it."""
        return len(self.places) > 1 and bool(self.width - np.ptp(self.places) < CORE * 2 * self.plant)

    def rows_in(self, width: float) -> Array:
        number = max(len(self.places) + round((width - self.width) / self.spacing), 1)
        return self.places if number == len(self.places) else (np.arange(number) - (number - 1) / 2) * self.spacing

    @classmethod
    def of(cls, samples: Sequence[Array], cell: float) -> "Planting | None":
        """From the plant masks of some polygons. None if they show no rows."""
        width = int(np.quantile([mask.shape[1] for mask in samples], 0.5, method="higher"))
        masks = [mask for mask in samples if abs(mask.shape[1] / width - 1) < 0.2]
        slopes, profiles = zip(*map(_straightened, masks))
        pooled, starts = _pooled([ndimage.gaussian_filter1d(own, max(0.01 / cell, 1.0)) for own in profiles], width)
        places = _peaks(pooled)
        patches = np.concatenate([_patches(mask, slope, places + at) for mask, slope, at in zip(masks, slopes, starts)])
        if not len(patches):
            return None
        plant, area = (_weighted_median(column, np.sqrt(patches[:, 1])) for column in patches.T)
        planting = cls((places - width / 2) * cell, width * cell, plant * cell, area * cell**2)
        widths = [row for mask in masks for row in row_profiles(mask, cell, planting)[0]]
        return replace(planting, distance=cell * _period(widths, int(3 * plant) + 2))


def _period(widths: list[Array], longest: int) -> float:
    """In cells, at which the rows widen and narrow again. Infinite if they do so anywhere."""
    slopes = [np.sign(ndimage.correlate1d(row, [-1, 0, 1], mode="nearest")) for row in widths]  # or gaps would decide
    alike = np.sum([np.correlate(np.append(own, np.zeros(longest)), own) for own in slopes], axis=0)
    tops = np.flatnonzero((alike[1:-1] > alike[:-2]) & (alike[1:-1] >= alike[2:])) + 1
    if not len(tops) or alike[tops].max() < EVEN * alike[0]:
        return np.inf
    top = tops[alike[tops] > alike[tops].max() / 2][0]  # the later ones are two or three plants apart
    before, here, after = alike[top - 1 : top + 2]
    return float(top + (after - before) / (2 * (2 * here - before - after)))


def _pooled(profiles: list[Array], width: int) -> tuple[Array, Array]:
    """Their mean, once each is shifted to fit it; and where it begins in each. Weeds, which lie anywhere, level out."""
    middles = np.array([(len(own) - width) / 2 for own in profiles])

    def seen(profile: Array, starts: Array) -> Array:
        return np.interp(np.arange(width) + starts[:, None], np.arange(len(profile)), profile, 0, 0)

    starts = middles
    for _ in range(3):
        pooled = np.mean([seen(own, start[None])[0] for own, start in zip(profiles, starts)], axis=0)
        reach = int(SHIFT * width / max(len(_peaks(pooled)), 1))
        shifts = np.arange(-reach, reach + 1)
        best = np.array([shifts[np.argmax(seen(own, at + shifts) @ pooled)] for own, at in zip(profiles, middles)])
        starts = middles + best - np.median(best)
    return np.mean([seen(own, start[None])[0] for own, start in zip(profiles, starts)], axis=0), starts


def peakiness(masks: Sequence[Array]) -> float:
    """1 if the plants are spread evenly along the second index, or lie anywhere; more the narrower their rows are.

    It compares the two ends of each polygon, as single plants and scattered weeds make peaks at one end only.
    """
    shared = own = level = 0.0
    for mask in masks:
        slope, third = _straightened(mask)[0], max(len(mask) // 3, 1)
        first, last = (_profiles(end, np.array([slope]))[0] for end in (mask[:third], mask[-third:]))
        last = np.interp(np.arange(len(last)) + slope * (len(mask) - third), np.arange(len(last)), last, 0, 0)
        shared, own = shared + np.mean(first * last), own + np.mean(first**2 + last**2) / 2
        level += first.mean() * last.mean()
    return float(shared / level) if level and shared - level > REPEATED * (own - level) else 1.0


def _straightened(mask: Array) -> tuple[float, Array]:
    """The slope at which the plants line up best, and then their number at each place across."""
    slopes = SLOPES[np.argsort(np.abs(SLOPES), kind="stable")]
    best = int(np.argmax(np.sum((profiles := _profiles(mask, slopes)) ** 2, axis=1)))
    return float(slopes[best]), profiles[best]


def _profiles(mask: Array, slopes: Array) -> Array:
    cuts = np.unique(np.linspace(0, len(mask), 25).astype(int))
    lines = cuts[:-1, None] + np.arange(np.diff(cuts).max())
    parts = mask.take(lines, axis=0, mode="clip")
    parts[lines >= cuts[1:, None]] = False
    bands, middles = parts.view(np.uint8).sum(axis=1, dtype=np.uint16), (cuts[1:] + cuts[:-1] - len(mask)) / 2
    shifted = _stretches(bands, np.rint(slopes[:, None] * middles).astype(int), mask.shape[1])
    return shifted.sum(axis=1, dtype=np.int32).astype(float)


def _stretches(lines: Array, starts: Array, width: int) -> Array:
    """Of each line, so many cells from its own start, with zeros beyond its ends."""
    before, after = max(-starts.min(), 0), max(starts.max() + width - lines.shape[1], 0)
    padded = np.zeros((len(lines), before + lines.shape[1] + after), lines.dtype)
    padded[:, before : before + lines.shape[1]] = lines
    return sliding_window_view(padded, width, axis=1)[np.arange(len(lines)), starts + before]


def _peaks(profile: Array) -> Array:
    """The middles of the humps that stand clear of the soil, or the weeds, beside them."""
    floor = min(np.quantile(profile, 0.2), 0.5 * profile.max())
    labels, number = ndimage.label(profile > floor + PROMINENT * (profile.max() - floor))
    return np.array(ndimage.center_of_mass(profile, labels, range(1, number + 1))).reshape(-1) + 0.5


def _patches(mask: Array, slope: float, rows: Array) -> Array:
    """The width and the area of each patch of leaves that lies on one of these rows."""
    labels, number = ndimage.label(mask, np.ones((3, 3)))
    along = np.arange(len(mask))[:, None]
    across = (rows + slope * (along - len(mask) / 2)).astype(int).clip(0, mask.shape[1] - 1)
    widths = [0, *(box[1].stop - box[1].start for box in ndimage.find_objects(labels))]
    return np.column_stack([widths, np.bincount(labels[mask], minlength=number + 1)])[
        np.setdiff1d(labels[along, across], 0)
    ]


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def row_profiles(mask: Array, cell: float, planting: Planting) -> tuple[Array, Array]:
    """For each row, at each cell along it: the width of its plants, and where its middle is; both in metres."""
    (slope, profile), (length, width) = _straightened(mask), mask.shape
    spacing, plant = planting.spacing / cell, planting.plant / cell
    smooth = ndimage.gaussian_filter1d(profile, max(plant / 4, 1.0), mode="constant")

    def best(places: Array, reach: float) -> Array:
        shifts = np.arange(-int(reach), int(reach) + 1)
        scores = np.interp(places + shifts[:, None] - 0.5, np.arange(width), smooth, 0, 0).sum(axis=1) + 1e-9
        return places + shifts[np.argmax(scores * (1 - 0.5 * (shifts / max(reach, 1)) ** 2))]

    rows = best(planting.rows_in(width * cell) / cell + width / 2, SHIFT * spacing)
    rows = np.concatenate([best(rows[[at]], OWN_SHIFT * spacing) for at in range(len(rows))])
    middles = rows[:, None] + slope * (np.arange(length) - length / 2)
    reach = max(int(min(spacing / 2, 1.5 * plant)), 1)
    core, speck = int(max(CORE * plant, 1)), SPECK * min(planting.area / cell**2, plant**2)
    bands = (_stretches(mask, middle.astype(int) - reach, 2 * reach + 1) for middle in middles)
    return np.array([_plant_widths(band, core, speck) for band in bands]) * cell, middles * cell


def _plant_widths(band: Array, core: int, speck: float) -> Array:
    """In each line across a row, the cells of the patches that are larger than a speck and reach into its core."""
    (labels, number), middle = ndimage.label(band, np.ones((3, 3))), band.shape[1] // 2
    is_plant = np.zeros(number + 1, bool)
    is_plant[labels[:, max(middle - core, 0) : middle + core + 1]] = True
    is_plant &= np.bincount(labels[band], minlength=number + 1) > speck
    return is_plant[labels].sum(axis=1)


def runs_of(widths: Array, middles: Array, cell: float, planting: Planting) -> Array:
    """The stretches of one row that have plants. Each has a start, an end, an area, a width and a place across."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], widths > 0, [0]])))
    starts, ends = edges[::2], edges[1::2]
    is_apart = (starts[1:] - ends[:-1]) * cell > BRIDGED * planting.plant
    if not len(starts):
        return np.zeros((0, 5))
    starts, ends = starts[np.append(True, is_apart)], ends[np.append(is_apart, True)]
    # Plants that touch are parted by the distance at which they were set.
    plants = np.rint(((ends - starts) * cell - min(planting.plant, planting.distance)) / planting.distance).clip(0) + 1
    run, plant = expand(np.zeros(len(starts)), plants)
    starts, ends = (starts[run] + ((ends - starts)[run] * (plant + end) / plants[run]).astype(int) for end in (0, 1))
    areas, widest = np.add.reduceat(widths, starts) * cell, np.maximum.reduceat(widths, starts)
    return np.column_stack([starts * cell, ends * cell, areas, widest, middles[(starts + ends) // 2]])
