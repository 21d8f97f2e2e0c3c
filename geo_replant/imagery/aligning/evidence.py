"""What an image says for one place of the plots against another.

Two kinds of evidence are kept apart. The *fit* repeats from plot to plot: a plot is greenest in its middle, and its
halves are alike. It fixes the place within a pitch. The trial's *edges* do not repeat: one plot further, a whole line
of plots would lie on bare soil. Only they can tell one plot from the next.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.imagery.aligning.pattern import Pattern
from geo_replant.imagery.field_image import FieldImage, pairs

LUSH = 1.1  # times the plots' usual green; guard rows or grass count for no more


@dataclass(frozen=True)
class Evidence:
    pattern: Pattern
    fit: FieldImage  # of a plot centred at each place
    green: FieldImage  # its mean green
    usual: float

    @classmethod
    def of(cls, image: FieldImage, pattern: Pattern, all_seen: bool) -> "Evidence":
        """If the image shows ``all_seen`` plots, crop is less likely beyond it than if it shows only some."""
        (flat_u, hump_u, tilt_u), (flat_v, hump_v, tilt_v) = map(_kernels, pattern.pitch / image.cell)
        known = ~np.isnan(image.values)

        def along(values: Array, kernel: Array, axis: int) -> Array:
            return ndimage.correlate1d(values, kernel, axis, mode="nearest")

        def mean(values: Array) -> Array:
            return along(along(values, flat_u, 0), flat_v, 1)

        share = mean(known.astype(np.float32))
        level = mean(np.nan_to_num(image.values)) / np.maximum(share, 1e-3)
        seen = image.showing(share).at(pattern.centres) > 0.5
        usual = float(image.showing(level).at(pattern.centres[seen]).mean()) if seen.any() else 0.0
        values = np.where(known, image.values, level)
        by_u, by_v = along(values, flat_v, 1), along(values, flat_u, 0)
        fit = along(by_u, hump_u, 0) + along(by_v, hump_v, 1)
        fit -= np.abs(along(by_u, tilt_u, 0)) + np.abs(along(by_v, tilt_v, 1))
        capped = np.minimum(level, np.float32(LUSH * usual))
        plain = float(image.showing(capped).at(pattern.centres[seen]).mean()) if seen.any() else 0.0
        green = capped * share + np.float32(plain / (1 + all_seen)) * (1 - share)
        return cls(pattern, image.showing(fit * share), image.showing(green), plain)

    def edges(self, places: Array, shifts: Array) -> tuple[Array, Array]:
        """For each shift against each other: how much greener the ground is that only it puts under the plots.

        That is in units of the plots' usual green, so 1 is crop against soil. The second array is in standard errors.
        """
        pattern, green = self.pattern, self.green.at(places + shifts[:, None])
        totals = green.sum(axis=1, dtype=float)
        steps = np.abs(pairs(shifts[:, None] - shifts)) / pattern.pitch
        kept = np.clip(1 - steps * pattern.runs / len(places), 0, 1).prod(axis=-1)
        gain = (totals[:, None] - totals) / np.maximum(len(places) * (1 - kept), 1e-9)
        plots = np.maximum(len(places) * (1 - kept), ((steps > 0.1) * pattern.runs).sum(axis=-1))
        noise = max(float(green[np.argmax(totals)].std()), 0.05 * self.usual)
        return gain / self.usual, gain / noise * np.sqrt(plots / 2)


def advantage(first: Array, second: Array) -> Array:
    """The mean difference between two places' fits over the plots (the last axis), in standard errors."""
    difference = first - second
    effect = difference.mean(axis=-1) / (difference.std(axis=-1) + 1e-4)
    degrees = difference.shape[-1] - 1
    return np.sign(effect) * np.sqrt(degrees * np.log1p(effect**2))  # Student's t, as a normal deviate


def _kernels(cells: float) -> tuple[Array, Array, Array]:
    """Over one pitch: the mean, the middle less the sides, and one side less the other."""
    edges = np.arange(-np.ceil(cells / 2 - 0.5) - 0.5, np.ceil(cells / 2 - 0.5) + 1)
    x = np.clip(edges / (cells / 2), -1, 1)
    return np.diff(x) / 2, np.diff(x - x**3) / 2, np.diff(x**2 - x**4 / 2)
