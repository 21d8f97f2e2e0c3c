"""The exact share of each pixel that polygons cover, as runs of pixels with one weight.

Walking along a row of pixels, the covered share changes only in the pixels that an edge passes
through, by the signed area that the edge cuts off. Summing those changes gives every pixel's share
with work in proportion to the outlines, not the areas.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.windows import Window

from geo_replant.arrays import Array


@dataclass(frozen=True)
class Runs:
    """Stretches of a window's pixels, counted row by row, in order of their start."""

    owner: Array
    start: Array
    stop: Array
    weight: Array


class Zones:
    """Polygons in a raster's pixel coordinates."""

    def __init__(self, polygons: Array) -> None:
        self.polygons, self.tree = polygons, shapely.STRtree(polygons)
        parts, part_owner = shapely.get_parts(polygons, return_index=True)
        rings, ring_part = shapely.get_rings(parts, return_index=True)
        is_shell = np.append(True, np.diff(ring_part) > 0)
        sign = np.where(shapely.is_ccw(rings) == is_shell, -1.0, 1.0)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero((ring[1:] == ring[:-1]) & (points[1:, 1] != points[:-1, 1]))
        rising = points[first + 1, 1] > points[first, 1]
        self.top, self.bottom = points[first + ~rising], points[first + rising]
        self.sign = sign[ring[first]] * np.where(rising, 1, -1)
        self.owner = part_owner[ring_part[ring[first]]]
        self.first_edge = np.searchsorted(self.owner, np.arange(len(polygons) + 1))

    def touching(self, window: Window) -> Array:
        (top, bottom), (left, right) = window.toranges()
        return self.tree.query(shapely.box(left, top, right, bottom), predicate="intersects")

    def runs(self, window: Window) -> Runs:
        width, height, zones = window.width, window.height, self.touching(window)
        edges = expand(self.first_edge[zones], self.first_edge[zones + 1])[1]
        origin = np.array([window.col_off, window.row_off])
        (x0, y0), (x1, y1) = (self.top[edges] - origin).T, (self.bottom[edges] - origin).T

        # Cut the edges at the rows of pixels, then at the columns. Column -1 stands for all to the left.
        edge, row = expand(np.floor(y0.clip(0, height)), np.ceil(y1.clip(0, height)))
        slope, x0, y0 = ((x1 - x0) / (y1 - y0))[edge], x0[edge], y0[edge]
        upper, lower = np.maximum(y0, row), np.minimum(y1[edge], row + 1)
        enters, leaves = x0 + slope * (upper - y0), x0 + slope * (lower - y0)
        left, right = np.minimum(enters, leaves), np.maximum(enters, leaves)
        drop = (lower - upper) * self.sign[edges][edge]
        line = (self.owner[edges][edge] * height + row) * (width + 1)
        piece, col = expand(np.floor(left.clip(-1, width)), np.floor(right.clip(-1, width)) + 1)
        left, right, drop, line = left[piece], right[piece], drop[piece], line[piece]
        begin = np.where(col < 0, left, np.maximum(left, col))
        end = np.where(col >= width, right, np.minimum(right, col + 1))
        drop *= np.divide(end - begin, right - left, out=np.ones(len(col)), where=right > left)
        beyond = drop * ((begin + end) / 2 - col).clip(0, 1)  # the part that only the next pixel feels

        place = np.column_stack([line + np.maximum(col, 0), line + np.minimum(col + 1, width)]).ravel()
        order = np.argsort(place, kind="stable")
        place, weight = place[order], np.column_stack([drop - beyond, beyond]).ravel()[order].cumsum()
        length = np.diff(place)
        real = np.flatnonzero((length > 0) & (weight[:-1] > 1e-7))
        owner, rest = np.divmod(place[real], height * (width + 1))
        start = rest - rest // (width + 1)
        order = np.argsort(start, kind="stable")
        real, start = real[order], start[order]
        return Runs(owner[order], start, start + length[real], weight[real])


def expand(starts: Array, stops: Array) -> tuple[Array, Array]:
    """All whole numbers of these ranges, with the range that each is from."""
    starts, lengths = starts.astype(np.int64), (stops - starts).astype(np.int64)
    which = np.repeat(np.arange(len(starts)), lengths)
    return which, np.arange(len(which)) + (starts - lengths.cumsum() + lengths)[which]
