"""Which plots are neighbours, and whether the levels of a factor lie in runs of them."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, cKDTree

from geo_replant.arrays import Array
from geo_replant.trial.frame import Layout

ADJACENT = 1.3  # pitches; a longer step leaps a gap or an alley, or is a diagonal
LEAST_EXCESS = 0.35  # of alike neighbours, from 0 by chance to 1 always; runs of two plots give 0.5
LEAST_IN_RUNS = 0.8  # of the plots


def crossed(*codes: Array) -> Array:
    """A code for each combination, from zero up; -1 where any is missing."""
    known, found = np.all(np.array(codes) >= 0, axis=0), np.zeros(len(codes[0]), int)
    for part in codes:
        found = np.unique(found * (part.max() + 2) + part + 1, return_inverse=True)[1]
    found[known] = np.unique(found[known], return_inverse=True)[1]
    return np.where(known, found, -1)


def levels_in(codes: Array) -> int:
    return len(np.unique(codes[codes >= 0]))


def is_nested(inner: Array, outer: Array) -> bool:
    """Whether each level of ``inner`` lies within one of ``outer``."""
    both = crossed(inner, outer)
    return levels_in(both) == levels_in(inner[both >= 0])


def _tail(hits: Array, chance: float) -> float:
    """The probability of at least so many."""
    return float(special.bdtrc(hits.sum() - 1, len(hits), min(chance, 1.0))) if hits.any() else 1.0


@dataclass(frozen=True)
class Neighbours:
    """Pairs of plots with nothing between them. Codes have an entry for each plot, -1 where it has no level."""

    places: Array  # in pitches
    first: Array
    second: Array
    ways: list[Array]  # masks of the pairs that lie in one direction

    @classmethod
    def of(cls, layout: Layout) -> "Neighbours":
        places = np.column_stack([layout.u, layout.v]) / layout.pitch
        lines = [
            _in_line(line, at) for line, at in ((layout.row, layout.u), (layout.col, layout.v)) if line is not None
        ]
        if len(lines) < 2:
            nearest = np.column_stack([np.arange(len(places)), cKDTree(places).query(places, 2)[1][:, 1]])
            sides = _triangle_sides(places)
            along = np.abs(places[sides[:, 0]] - places[sides[:, 1]]).argmax(axis=1) == 0
            lines += [np.unique(np.sort(nearest, axis=1), axis=0), sides[along], sides[~along]]
        way = np.repeat(np.arange(len(lines)), [len(pairs) for pairs in lines])
        first, second = np.concatenate(lines).T
        ways = [way == number for number in range(len(lines))]
        return cls(places, first, second, [*ways, way >= len(lines) - 2])

    def alike(self, codes: Array) -> Array:
        return (codes[self.first] == codes[self.second]) & (codes[self.first] >= 0)

    def together(self, codes: Array, blocks: Array) -> float:
        """How likely runs like these are if the levels were randomised within blocks; 1 if there are no runs."""
        cells = crossed(codes, blocks)
        known, alike = cells >= 0, self.alike(cells)
        if len(np.union1d(self.first[alike], self.second[alike])) < LEAST_IN_RUNS * known.sum() or not alike.any():
            return 1.0
        others = np.zeros(len(codes))  # the share of a plot's block that has its level
        others[known] = (np.bincount(cells[known])[cells[known]] - 1) / np.maximum(
            np.bincount(blocks[known])[blocks[known]] - 1, 1
        )
        within, least = self.alike(np.where(known, blocks, -1)), 1.0
        for pairs in (way & within for way in self.ways):
            chance = float(others[self.first[pairs]].mean()) if pairs.any() else 1.0
            if chance < 1 and alike[pairs].mean() - chance >= LEAST_EXCESS * (1 - chance):
                least = min(least, _tail(alike[pairs], chance))
        return least

    def carried_on(self, codes: Array, parts: Array, blocks: Array) -> float:
        """How likely it is by chance that runs go on across the edges of ``parts`` as these do; 1 if they do not."""
        pieces = self._joined(self.alike(crossed(codes, parts, blocks)))
        across = self.alike(np.where((codes >= 0) & (parts >= 0), blocks, -1)) & ~self.alike(parts)
        chance, least = float(np.sum((np.bincount(codes[codes >= 0]) / np.sum(codes >= 0)) ** 2)), 1.0
        for way in self.ways:
            pairs = np.flatnonzero(way & across)
            ends = np.sort(np.column_stack([pieces[self.first[pairs]], pieces[self.second[pairs]]]), axis=1)
            alike = self.alike(codes)[pairs[np.unique(ends, axis=0, return_index=True)[1]]]
            if len(alike) and alike.mean() >= 0.9:
                least = min(least, _tail(alike, chance))
        return least

    def runs(self, codes: Array) -> Array:
        """A code for each connected run of one level. A gap does not end a run, nor join two that lie side by side."""
        length = np.linalg.norm(self.places[self.first] - self.places[self.second], axis=1)
        alike, reach = self.alike(codes), ADJACENT
        joined = alike & (length <= reach)
        runs = self._joined(joined)
        borders = length[~alike & (codes[self.first] >= 0) & (codes[self.second] >= 0)]
        clearance, points = 0.75 * (np.quantile(borders, 0.1) if len(borders) else 1.0), None
        while reach < length.max() and (leaps := alike & (runs[self.first] != runs[self.second])).any():
            reach *= 1.5
            if not len(pairs := np.flatnonzero(leaps & (length <= reach))):
                continue
            points = points or shapely.STRtree(shapely.points(self.places))
            members = np.split(np.argsort(runs, kind="stable"), np.bincount(runs).cumsum()[:-1])
            ends = np.sort(np.column_stack([runs[self.first[pairs]], runs[self.second[pairs]]]), axis=1)
            for (one, other), pair in zip(*np.unique(ends, axis=0, return_index=True)):
                joined[pairs[pair]] = self._is_clear(members[one], members[other], codes, points, clearance)
            alike[pairs] = False
            runs = self._joined(joined)
        return crossed(np.where(codes >= 0, runs, -1))

    def _is_clear(self, one: Array, other: Array, codes: Array, points: shapely.STRtree, clearance: float) -> bool:
        """Whether, where these two runs face each other, there is mostly no other level between them."""
        distance, nearest = cKDTree(self.places[other]).query(self.places[one])
        facing = distance <= 1.1 * distance.min()
        steps = shapely.linestrings(np.stack([self.places[one[facing]], self.places[other[nearest[facing]]]], axis=1))
        step, plot = points.query(steps, "dwithin", clearance)
        return len(np.unique(step[(codes[plot] >= 0) & (codes[plot] != codes[one[0]])])) < len(steps) / 2

    def _joined(self, pairs: Array) -> Array:
        shape = (len(self.places),) * 2
        graph = sparse.coo_matrix((np.ones(pairs.sum()), (self.first[pairs], self.second[pairs])), shape)
        return connected_components(graph, directed=False)[1]


def _in_line(line: Array, position: Array) -> Array:
    order = np.lexsort((position, line))
    return np.column_stack([order[:-1], order[1:]])[line[order[:-1]] == line[order[1:]]]


def _triangle_sides(places: Array) -> Array:
    if np.linalg.matrix_rank(places - places.mean(axis=0), tol=1e-3) < 2:
        return _in_line(np.zeros(len(places), int), places[:, np.ptp(places, axis=0).argmax()])
    corners = Delaunay(places).simplices
    sides = np.sort(np.concatenate([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=1).astype(np.int64)
    return np.column_stack(np.divmod(np.unique(sides[:, 0] * len(places) + sides[:, 1]), len(places)))
