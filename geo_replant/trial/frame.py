"""The field's own axes, and the rows and columns of plots along them."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo_replant.arrays import Array


@dataclass(frozen=True)
class Axes:
    """``u`` runs along the rows, from column to column; ``v`` runs from row to row. Both in metres."""

    origin: tuple[float, float]
    angle: float  # of u, in radians anticlockwise from east

    def to_field(self, x: Array, y: Array) -> tuple[Array, Array]:
        east, north = x - self.origin[0], y - self.origin[1]
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return cos * east + sin * north, cos * north - sin * east

    def to_map(self, u: Array, v: Array) -> tuple[Array, Array]:
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return self.origin[0] + cos * u - sin * v, self.origin[1] + sin * u + cos * v

    def shapes_to_field(self, shapes: Array) -> Array:
        return shapely.transform(shapes, lambda xy: np.column_stack(self.to_field(*xy.T)))

    def rectangles(self, u: Array, v: Array, size: tuple[float, float]) -> Array:
        """Map polygons of this size, centred on these places."""
        corners_u = u[:, None] + size[0] / 2 * np.array([-1, 1, 1, -1])
        corners_v = v[:, None] + size[1] / 2 * np.array([-1, -1, 1, 1])
        return shapely.polygons(np.stack(self.to_map(corners_u, corners_v), axis=-1))


@dataclass(frozen=True)
class Layout:
    """Where the plots lie. Pairs are along u, then along v."""

    axes: Axes
    u: Array  # of the plots' centres
    v: Array
    pitch: tuple[float, float]  # usual distance between neighbouring plots
    size: tuple[float, float]  # of a usual plot
    row: Array | None  # numbered from zero; None where the plots do not line up
    col: Array | None
