"""Where the cells of a rate trial lie. The passes run along x, and the AB line is y = 0."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np
import shapely

from geo_replant import limits
from geo_replant.arrays import Array

# All are by judgement.
LEAST_CUT = 0.93  # of the header: drivers leave a little of it empty
TURNING = 18.0  # metres of headland at least, in whole passes of the spreader
WAVERING = 0.1  # of the spreader's width, by which an edge may run into the pass along it
CELL = (70.0, 100.0)  # metres; 'harvest' drops 20 m at each change of rate
STRAIGHT = 2.0  # metres, that an edge may bend and still be one


@dataclass(frozen=True)
class Machines:
    spreader: float
    header: float

    @property
    def spreader_passes(self) -> int:
        """In a strip: the fewest that the combine's passes fill, or else that are sure to hold one of them."""
        return next(n for n in count(1) if self._fills(n * self.spreader) or n * self.spreader >= 2 * self.header)

    @property
    def strip(self) -> float:
        return self.spreader_passes * self.spreader

    @property
    def is_fitting(self) -> bool:
        return self._fills(self.strip)

    @property
    def cut(self) -> float:
        """How far apart the combine's passes lie."""
        return self.strip / self._cuts_in(self.strip) if self.is_fitting else self.header

    @property
    def combine_passes(self) -> int:
        return self._cuts_in(self.strip) if self.is_fitting else int(self.strip / self.header) - 1

    @property
    def headland(self) -> float:
        return math.ceil(TURNING / self.spreader - 1e-9) * self.spreader

    def _cuts_in(self, strip: float) -> int:
        return math.ceil(strip / self.header - 1e-6)

    def _fills(self, strip: float) -> bool:
        return strip / self._cuts_in(strip) >= LEAST_CUT * self.header


@dataclass(frozen=True)
class Cells:
    """In the order of their strips, and along each."""

    strip: Array  # from 0
    start: Array
    end: Array
    edges: Array  # of the strips, which cover the field

    @property
    def shapes(self) -> Array:
        return shapely.box(self.start, self.edges[self.strip], self.end, self.edges[self.strip + 1])

    @classmethod
    def of(cls, field: shapely.Geometry, machines: Machines, length: float | None) -> "Cells":
        """Of the ways to join the spreader's passes into strips, the one with the most cells."""
        room = int(field.envelope.area / machines.strip / (length or CELL[0]))
        limits.require_at_most(limits.PLANNED_CELLS, room, "cells in this field", "Give the boundary of one field.")
        inner = field.buffer(-(1 - WAVERING) * machines.spreader)
        ways = (cls._from(first, field, inner, machines, length) for first in range(machines.spreader_passes))
        return max(ways, key=lambda cells: len(cells.strip))

    @classmethod
    def _from(
        cls, first: int, field: shapely.Geometry, inner: shapely.Geometry, machines: Machines, length: float | None
    ) -> "Cells":
        left, bottom, right, top = field.bounds
        origin, margin = (first - 0.5) * machines.spreader, machines.headland - (1 - WAVERING) * machines.spreader
        lowest, highest = ((y - origin) // machines.strip for y in (bottom, top))
        edges, found = origin + machines.strip * np.arange(lowest - 1, highest + 3), []
        for strip, band in enumerate(shapely.box(left - 1, edges[:-1], right + 1, edges[1:])):
            for start, end in _runs(band, inner):
                found += [(strip, *ends) for ends in _cut(start + margin, end - margin, length)]
        strips, starts, ends = np.array(found).reshape(-1, 3).T
        return cls(strips.astype(int), starts, ends, edges)


def _runs(band: shapely.Polygon, inner: shapely.Geometry) -> list[tuple[float, float]]:
    """The stretches over which the whole width of the band lies inside."""
    outside = shapely.bounds(shapely.get_parts(band.difference(inner)))
    starts, ends = outside[np.argsort(outside[:, 0])][:, ::2].T
    return [(end, start) for end, start in zip(np.maximum.accumulate(ends), starts[1:]) if start > end]


def _cut(start: float, end: float, length: float | None) -> list[tuple[float, float]]:
    if (number := int((end - start) // (length or CELL[0]))) < 1:
        return []
    each = length or min((end - start) / number, CELL[1])
    cuts = (start + end) / 2 + each * (np.arange(number + 1) - number / 2)
    return list(zip(cuts[:-1], cuts[1:]))


def steering_line(field: shapely.Geometry, strip: float) -> shapely.LineString:
    """The AB line, from edge to edge. If it hardly crosses the field, the nearest like it that does."""
    left, bottom, right, top = field.bounds
    sides = strip * np.arange(bottom // strip, top // strip + 1)
    crossings = shapely.intersection(field, shapely.linestrings([[(left, y), (right, y)] for y in sides]))
    is_long = shapely.length(crossings) >= shapely.length(crossings).max() / 2
    start, y, end, _ = crossings[is_long][np.abs(sides[is_long]).argmin()].bounds
    return shapely.LineString([(start, y), (end, y)])


def along_longest_edge(field: shapely.Geometry, spreader: float) -> tuple[complex, complex]:
    """Two places on the middle of the pass that runs along it."""
    largest = max(shapely.get_parts(field), key=shapely.area)
    ring = shapely.Polygon(largest.exterior).simplify(STRAIGHT).exterior
    corners = (shapely.get_coordinates(ring) @ [1, 1j])[:: 1 if ring.is_ccw else -1]
    first, second = corners[(longest := int(np.abs(np.diff(corners)).argmax())) : longest + 2]
    inward = 1j * (second - first) / abs(second - first) * spreader / 2
    return first + inward, second + inward
