"""The field's own axes, and the rows and columns of plots along them."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo_replant.arrays import Array

SIDE_BY_SIDE, IRREGULAR = 0.75, 0.1  # pitches between two plots of a line; the share of plots that lie so. By judgement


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

    def shapes_to_map(self, shapes: Array) -> Array:
        return shapely.transform(shapes, lambda uv: np.column_stack(self.to_map(*uv.T)))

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

    def is_irregular(self, name: str) -> bool:
        """Whether the lines "row" or "col" hold plots side by side, as a harvester's passes do that join at the turns.

        Such a line is no row, and its effect would only take a piece out of the map.
        """
        codes, axis = (self.row, 0) if name == "row" else (self.col, 1)
        if codes is None:
            return False
        along, across = ((self.u, self.v)[each] / self.pitch[each] for each in (axis, 1 - axis))
        stretch = np.unique(codes + 1j * np.floor(along / 2), return_inverse=True)[1]
        low, high = np.full(len(codes), np.inf), np.full(len(codes), -np.inf)
        np.minimum.at(low, stretch, across)
        np.maximum.at(high, stretch, across)
        return bool(np.mean((high - low)[stretch] > SIDE_BY_SIDE) > IRREGULAR)
