"""Where narrow alleys cross the plots' ends.

A plot's fit looks at its whole length. In a patchy crop, or one that is thinner at one end, that blurs or misses a
place which the alleys show sharply.
"""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.imagery.aligning.evidence import advantage
from geo_replant.imagery.aligning.field_image import FieldImage
from geo_replant.imagery.aligning.pattern import Pattern

# All are by judgement.
WIDTHS = (1.5, 2.5, 4.0, 6.0)  # cells, of an alley
SURE = 3.0  # standard errors, by which it must beat every other place
DEEP = 0.1  # of the plots' green


def alley_shift(green: FieldImage, pattern: Pattern, centres: Array, axis: int, reach: float) -> float | None:
    """By how much the plots must move along this axis, up to ``reach`` pitches. None if no alley plainly shows."""
    pitch, cell, way = pattern.pitch[axis], green.cell[axis], (1, 1j)[axis]
    places = np.arange(-pitch, pitch, cell / 2)  # about each plot's end
    across = np.linspace(-0.4, 0.4, 7) * pattern.size[1 - axis] * (1j, 1)[axis]
    profiles = green.at(centres[:, None, None] + (pitch / 2 + places[:, None]) * way + across).mean(axis=2)
    near = np.abs(places) < 0.75 * pitch
    if len(profiles := profiles[np.isfinite(profiles[:, near]).all(axis=1)]) < 2 * SURE:
        return None
    sums, shifts = np.cumsum(np.nan_to_num(profiles), axis=1), np.flatnonzero(np.abs(places) <= pitch / 2)

    def depths(width: float) -> Array:
        """Below the thinner of the two crops beside it, so that the edge of a wide alley does not count."""
        steps = round(2 * width)
        edges = (shifts[:, None] + steps * np.arange(-1, 3) - steps // 2 - 1).clip(0, len(places) - 1)
        before, alley, after = np.moveaxis(np.diff(sums[:, edges], axis=2), 2, 0) / steps
        return np.transpose(np.minimum(before, after) - alley)

    width, found = max(((width, depths(width)) for width in WIDTHS), key=lambda each: each[1].mean(axis=1).max())
    best = int(found.mean(axis=1).argmax())
    others = np.abs(places[shifts] - places[shifts[best]])
    rivals = found[(others > (width + 1) * cell) & (others < pitch - (width + 1) * cell)]
    if not len(rivals):  # the plots are hardly longer than an alley is wide
        return None
    is_clear = found[best].mean() > DEEP * np.nanmean(profiles) and advantage(found[best], rivals).min() > SURE
    shift = places[0] + cell / 2 * _middle(np.nan_to_num(profiles).mean(axis=0), shifts[best], round(2 * width) + 4)
    return float(shift) if is_clear and abs(shift) <= reach * pitch else None


def _middle(profile: Array, near: int, reach: int) -> float:
    """Of the valley there: between the places where each side is half as high as it gets within ``reach``."""
    start = max(near - reach // 2, 0)
    lowest = start + int(profile[start : near + reach // 2 + 1].argmin())
    sides = (np.maximum.accumulate(profile[lowest::way][:reach]) for way in (-1, 1))
    before, after = (np.interp((side[0] + side[-1]) / 2, side, np.arange(len(side))) for side in sides)
    return float(lowest + (after - before) / 2)
