"""Plots and ridges between four corners, in metres."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import InputError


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


def plot_boxes(field: Quadrilateral, row: Array, col: Array, alley: Array) -> tuple[Array, Array]:
    """Each plot's first corner, and the size of all. Alleys lie between plots, not around the field."""
    number = np.array([col.max(), row.max()]) + 1
    size = (field.size - alley * (number - 1)) / number
    if size.min() <= 0:
        raise InputError(
            f"The alleys leave no room for plots: the field is {field.size[0]:.4g} m along its rows and "
            f"{field.size[1]:.4g} m across them. Make --alley smaller, or check the corners and their CRS."
        )
    return np.column_stack([col, row]) * (size + alley), size


def trimmed(field: Quadrilateral, low: Array, size: Array, buffer: Array, what: str) -> Array:
    if (size <= 2 * buffer).any():
        raise InputError(f"--buffer leaves nothing of {what} of {size[0]:.3g} by {size[1]:.3g} m. Make it smaller.")
    return field.polygons(low + buffer, low + size - buffer)


def numbered(rows: int, cols: int, serpentine: bool) -> tuple[Array, Array]:
    """The row and column, from zero, of each plot in the order of their numbers."""
    row, col = np.divmod(np.arange(rows * cols), cols)
    return row, np.where(row % 2, cols - 1 - col, col) if serpentine else col


def ridge_boxes(low: Array, size: Array, each: int, across: bool) -> tuple[Array, Array]:
    """As :func:`plot_boxes`, for ``each`` ridges in every plot. They lie ``across`` the columns, or along them."""
    step = np.eye(2)[int(across)] * size / each
    return np.repeat(low, each, axis=0) + np.tile(np.arange(each), len(low))[:, None] * step, np.where(
        step > 0, step, size
    )
