"""The exact share of each pixel that polygons cover, as runs of pixels with one weight.

Walking along a row of pixels, the covered share changes only in the pixels that an edge passes
through, by the signed area that the edge cuts off. Summing those changes gives every pixel's share
with work in proportion to the outlines, not the areas. Several rows can be walked at once, as a row
of *cells*: each is one pixel wide and those rows deep.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.windows import Window

from geo_replant.arrays import Array

LEAST = 1e-7  # a smaller share is rounding


@dataclass(frozen=True)
class Runs:
    """Stretches of a window's pixels, counted row by row, in order of their start."""

    owner: Array
    start: Array
    stop: Array
    weight: Array


@dataclass(frozen=True)
class Rim:
    """The cells that polygons cover in part, in order of their owner."""

    owner: Array
    place: Array  # of each pixel in the window, counted row by row; a column for each cell
    weight: Array  # likewise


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
        owner, start, stop, (weight,) = self._walk(window, 1)
        return _in_order(owner, start, stop, weight)

    def cells(self, window: Window, depth: int) -> tuple[Runs, Rim]:
        """The runs of cells that are covered whole, and the rest. The window's last cells may be less deep."""
        owner, start, stop, weight = self._walk(window, depth)
        row = start // window.width * depth + np.arange(depth)[:, None]
        is_whole = ((np.abs(weight - 1) < LEAST / 100) | (row >= window.height)).all(axis=0)
        run, cell = expand(start, np.where(is_whole, start, stop))
        place = row.clip(max=window.height - 1).take(run, axis=1) * window.width + cell % window.width
        whole = _in_order(owner[is_whole], start[is_whole], stop[is_whole], np.ones(is_whole.sum()))
        return whole, Rim(owner[run], place, weight.take(run, axis=1))

    def _walk(self, window: Window, depth: int) -> tuple[Array, Array, Array, Array]:
        """The owner, start and stop of each run of cells, and its weight in each of their rows."""
        width, height, zones = window.width, window.height, np.sort(self.touching(window))
        edges = expand(self.first_edge[zones], self.first_edge[zones + 1])[1]
        origin, lines = np.array([window.col_off, window.row_off]), -(-height // depth)
        (x0, y0), (x1, y1) = (self.top[edges] - origin).T, (self.bottom[edges] - origin).T

        # Cut the edges at the rows of cells, then at the columns. Column -1 stands for all to the left.
        slope, first, last = (x1 - x0) / (y1 - y0), y0.clip(0, height), y1.clip(0, height)
        edge, row = expand(np.floor(first / depth), np.ceil(last / depth))
        upper, lower = np.maximum(first[edge], row * depth), np.minimum(last[edge], (row + 1) * depth)
        enters, leaves = (x0[edge] + slope[edge] * (y - y0[edge]) for y in (upper, lower))
        left, right = np.minimum(enters, leaves), np.maximum(enters, leaves)
        piece, col = expand(np.floor(left.clip(-1, width)), np.floor(right.clip(-1, width)) + 1)
        edge, row, upper, lower, enters, leaves = (own[piece] for own in (edge, row, upper, lower, enters, leaves))
        sides = np.array([np.where(col < 0, -np.inf, col), np.where(col >= width, np.inf, col + 1)]) - enters
        passed = np.divide(sides, leaves - enters, out=np.outer([0.0, 1.0], np.ones(len(col))), where=leaves != enters)
        ends = upper + (lower - upper) * passed.clip(0, 1)

        # Each piece's part in each row of pixels.
        levels = (row * depth + np.arange(depth + 1.0)[:, None]).clip(ends.min(axis=0), ends.max(axis=0))
        drop = np.diff(levels, axis=0) * self.sign[edges][edge]
        middle = ((levels[1:] + levels[:-1]) / 2 - upper) * slope[edge] + (enters - col)
        beyond = drop * middle.clip(0, 1)  # the part that only the next pixel feels

        line = (self.owner[edges][edge] * lines + row) * (width + 1)
        place = np.append(line + np.maximum(col, 0), line + np.minimum(col + 1, width))
        order = np.argsort(place, kind="stable")
        place, weight = place[order], np.hstack([drop - beyond, beyond]).take(order, axis=1).cumsum(axis=1)
        real = np.flatnonzero((np.diff(place) > 0) & (weight[:, :-1] > LEAST).any(axis=0))
        owner, rest = np.divmod(place[real], lines * (width + 1))
        start, weight = rest - rest // (width + 1), weight.take(real, axis=1)
        return owner, start, start + place[real + 1] - place[real], weight * (weight > LEAST)


def _in_order(owner: Array, start: Array, stop: Array, weight: Array) -> Runs:
    order = np.argsort(start, kind="stable")
    return Runs(owner[order], start[order], stop[order], weight[order])


def expand(starts: Array, stops: Array) -> tuple[Array, Array]:
    """All whole numbers of these ranges, with the range that each is from."""
    starts, lengths = starts.astype(np.int64), (stops - starts).astype(np.int64)
    which = np.repeat(np.arange(len(starts)), lengths)
    return which, np.arange(len(which)) + (starts - lengths.cumsum() + lengths)[which]
