"""Plots and ridges between four corners, in metres."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.values import numbers, whole


@dataclass(frozen=True)
class Quadrilateral:
    """Corners in order around the field. The first row runs from the first corner to the second."""

    corners: Array

    def __post_init__(self) -> None:
        outline = shapely.Polygon(self.corners - self.corners[0])
        if not outline.is_valid or not outline.area > 0.999 * outline.convex_hull.area > 0 or min(self._sides) == 0:
            raise InputError(
                "The four corners do not go round the field. Start at the first plot, go to the other end of "
                "its row, and carry on round the field in the same direction."
            )

    @property
    def _sides(self) -> Array:
        return np.hypot(*(np.roll(self.corners, -1, axis=0) - self.corners).T)

    @property
    def size(self) -> Array:
        """Mean length along the rows, and across them."""
        return (self._sides[:2] + self._sides[2:]) / 2

    def polygons(self, low: Array, high: Array) -> Array:
        """Boxes given in metres along and across the rows, stretched to fit the corners."""
        a, b, c, d = self.corners
        s = np.column_stack([low[:, 0], high[:, 0], high[:, 0], low[:, 0]])[..., None] / self.size[0]
        t = np.column_stack([low[:, 1], low[:, 1], high[:, 1], high[:, 1]])[..., None] / self.size[1]
        return shapely.polygons(a + s * (b - a) + t * (d - a) + s * t * (a - b + c - d))


def plot_boxes(field: Quadrilateral, row: Array, col: Array, alley: Array, tracks: Any) -> tuple[Array, Array]:
    """Each plot's first corner, and the size of all. Alleys and tracks lie between plots, not around the field."""
    (lefts, width), (bottoms, length) = (
        even_lines(field.size[axis], line.max() + 1, axis, alley[axis], tracks) for axis, line in enumerate((col, row))
    )
    return np.column_stack([lefts[col], bottoms[row]]), np.array([width, length])


def even_lines(length: float, number: int, axis: int, alley: float, tracks: Any) -> tuple[Array, float]:
    """Where each column (``axis`` 0) or row begins, and their size."""
    gaps = np.full(number - 1, alley) if axis else _column_gaps(number, alley, tracks)
    size = (length - gaps.sum()) / number
    if size <= 0:
        raise InputError(
            f"The alleys leave no room for plots: the field is {length:.4g} m {'across' if axis else 'along'} its "
            f"rows. Make {say('--alley')}{'' if tracks is None else ' or ' + say('--tracks')} smaller, or check the "
            "corners and their CRS."
        )
    return np.arange(number) * size + np.append(0, gaps.cumsum()), size


def _column_gaps(cols: int, alley: float, tracks: Any) -> Array:
    gaps = np.full(cols - 1, alley)
    if tracks is None:
        return gaps
    example = "the columns between tracks and a track's metres, such as 6,1.8; then the columns before the first"
    found = numbers(tracks, "--tracks", example)
    if len(found) not in (2, 3) or not alley < found[1] < np.inf:
        raise InputError(f"{say('--tracks')} must be {example}, if they differ. A track is wider than an alley.")
    every, first = (
        whole(number, f"The number of columns in {say('--tracks')}") for number in (found[0], found[::2][-1])
    )
    if first >= cols:
        raise InputError(
            f"{say('--tracks')} puts the first track after column {first}, and there are {cols}. Lower it."
        )
    gaps[first - 1 :: every] = found[1]
    return gaps


def trimmed(field: Quadrilateral, low: Array, size: Array, buffer: Array, what: str) -> Array:
    if (size <= 2 * buffer).any():
        raise InputError(
            f"{say('--buffer')} leaves nothing of {what} of {size[0]:.3g} by {size[1]:.3g} m. Make it smaller."
        )
    return field.polygons(low + buffer, low + size - buffer)


def ridge_boxes(low: Array, size: Array, each: int, across: bool) -> tuple[Array, Array]:
    """As :func:`plot_boxes`, for ``each`` ridges in every plot. They lie ``across`` the columns, or along them."""
    step = np.eye(2)[int(across)] * size / each
    corners = np.repeat(low, each, axis=0) + np.tile(np.arange(each), len(low))[:, None] * step
    return corners, np.where(step > 0, step, size)
