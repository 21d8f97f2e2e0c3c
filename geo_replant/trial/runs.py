"""Which plots are neighbours, and whether the levels of a factor lie in runs of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, cKDTree

from geo_replant.arrays import Array
from geo_replant.trial.frame import Layout

ADJACENT = 1.3  # pitches; a longer step leaps a gap or an alley, or is a diagonal
LONGEST_GAP = 40.0  # pitches, in a strip of scattered points
MOST_PIECES = 2000  # with more, such gaps are not looked for
STRAY = 0.1  # of the usual run's size
LEAST_EXCESS = 0.35  # of alike neighbours, from 0 by chance to 1 always; runs of two plots give 0.5
LEAST_IN_RUNS = 0.8  # of the plots
IN_ONE_PIECE = 1.2  # runs for each level, at most
CARRIED_ON = 0.9  # of the neighbours across a border that are alike, where strips run through it; all by judgement


def crossed(*codes: Array) -> Array:
    """A code for each combination, from zero up; -1 where any is missing."""
    known, found = np.all(np.array(codes) >= 0, axis=0), np.zeros(len(codes[0]), int)
    for part in codes:
        found = np.unique(found * (part.max(initial=0) + 2) + part + 1, return_inverse=True)[1]
    found[known] = np.unique(found[known], return_inverse=True)[1]
    return np.where(known, found, -1)


def levels_in(codes: Array) -> int:
    return len(np.unique(codes[codes >= 0]))


def is_nested(inner: Array, outer: Array) -> bool:
    """Whether each level of ``inner`` lies within one of ``outer``."""
    both = crossed(inner, outer)
    return levels_in(both) == levels_in(inner[both >= 0])


def divide_alike(one: Array, other: Array) -> bool:
    """Whether they make the same sets of plots, under whatever names."""
    return is_nested(one, other) and is_nested(other, one)


def subdivides(inner: Array, outer: Array) -> bool:
    """Whether ``inner`` is nested in ``outer``, and is not just the same under other names."""
    return is_nested(inner, outer) and not is_nested(outer, inner)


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
    on_grid: bool

    @classmethod
    def of(cls, layout: Layout) -> "Neighbours":
        places = np.column_stack([layout.u, layout.v]) / layout.pitch
        lines = [
            _in_line(line, at) for line, at in ((layout.row, layout.u), (layout.col, layout.v)) if line is not None
        ]
        if not (on_grid := len(lines) == 2):
            nearest = np.column_stack([np.arange(len(places)), cKDTree(places).query(places, 2)[1][:, 1]])
            sides = _triangle_sides(places)
            along = np.abs(places[sides[:, 0]] - places[sides[:, 1]]).argmax(axis=1) == 0
            lines += [np.unique(np.sort(nearest, axis=1), axis=0), sides[along], sides[~along]]
        way = np.repeat(np.arange(len(lines)), [len(pairs) for pairs in lines])
        first, second = np.concatenate(lines).T
        ways = [way == number for number in range(len(lines))]
        return cls(places, first, second, [*ways, way >= len(lines) - 2], on_grid)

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
            if len(alike) and alike.mean() >= CARRIED_ON:
                least = min(least, _tail(alike, chance))
        return least

    def runs(self, codes: Array) -> Array:
        """A code for each connected run of one level. A gap does not end a run, nor join two that lie side by side."""
        length = np.linalg.norm(self.places[self.first] - self.places[self.second], axis=1)
        alike, reach = self.alike(codes), ADJACENT
        runs = self._joined(alike & (length <= reach))
        borders = length[~alike & (codes[self.first] >= 0) & (codes[self.second] >= 0)]
        clearance = 0.75 * (np.quantile(borders, 0.1) if len(borders) else 1.0)
        while (leaps := alike & (runs[self.first] != runs[self.second])).any():  # the shortest first
            reach = 1.5 * max(reach, length[leaps].min() / 1.2)
            pairs = leaps & (length <= reach)
            runs = self._bridged(runs, runs[self.first[pairs]], runs[self.second[pairs]], codes, clearance)
            alike &= ~pairs
        if not self.on_grid and runs.max() < MOST_PIECES:  # across a long gap, a point's neighbours are other strips
            order, level = np.argsort(runs, kind="stable"), codes[np.unique(runs, return_index=True)[1]]
            hulls = shapely.convex_hull(shapely.multipoints(self.places[order], indices=runs[order]))
            one, other = shapely.STRtree(hulls).query(hulls, "dwithin", LONGEST_GAP)
            pairs = (one < other) & (level[one] == level[other]) & (level[one] >= 0)
            runs = self._bridged(runs, one[pairs], other[pairs], codes, clearance)
        return crossed(np.where(codes >= 0, runs if self.on_grid else self._without_strays(runs, codes), -1))

    def is_one_piece_each(self, codes: Array) -> bool:
        return levels_in(self.runs(codes)) <= IN_ONE_PIECE * levels_in(codes)

    def _without_strays(self, runs: Array, codes: Array) -> Array:
        """A few points that are cut off from their strip join the nearest of their level."""
        sizes, runs = np.bincount(runs)[runs], runs.copy()
        for level in np.unique(codes[sizes < STRAY * np.median(sizes)]):
            own = np.flatnonzero(codes == level)
            small = sizes[own] < STRAY * np.median(sizes[own])
            runs[own[small]] = runs[own[~small]][cKDTree(self.places[own[~small]]).query(self.places[own[small]])[1]]
        return runs

    def _bridged(self, runs: Array, one: Array, other: Array, codes: Array, clearance: float) -> Array:
        """Join these pairs of runs if, where they face each other, there is mostly no other level between them."""
        members = np.split(np.argsort(runs, kind="stable"), np.bincount(runs).cumsum()[:-1])
        pairs = np.unique(np.sort(np.column_stack([one, other]), axis=1), axis=0)
        clear = np.zeros(len(pairs), bool)
        for at, (first, second) in enumerate(pairs):
            here, there = self.places[members[first]], self.places[members[second]]
            distance, nearest = cKDTree(there).query(here)
            facing = np.flatnonzero(distance <= 1.1 * distance.min())
            facing = facing[:: len(facing) // 10 + 1]
            if not self.on_grid and _sideways(here, here[facing[0]], there[nearest[facing[0]]]) > 2 * clearance:
                continue  # it is another pass, seen through a gap in the one between
            steps = shapely.linestrings(np.stack([here[facing], there[nearest[facing]]], axis=1))
            step, plot = self._points.query(steps, "dwithin", clearance)
            blocked = step[(codes[plot] >= 0) & (codes[plot] != codes[members[first][0]])]
            clear[at] = len(np.unique(blocked)) < len(steps) / 2
        return _components(len(members), *pairs[clear].T)[runs]

    @cached_property
    def _points(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.points(self.places))

    def _joined(self, pairs: Array) -> Array:
        return _components(len(self.places), self.first[pairs], self.second[pairs])


def _sideways(run: Array, start: Array, end: Array) -> float:
    """How far this step leaves the line that a run makes near its start; zero if it makes none."""
    local = run[np.argsort(np.linalg.norm(run - start, axis=1))[:8]]
    if len(local) < 4:
        return 0.0
    sizes, directions = np.linalg.svd(local - local.mean(axis=0))[1:]
    return float(abs(directions[1] @ (end - start))) if sizes[1] < 0.3 * sizes[0] else 0.0


def _components(size: int, first: Array, second: Array) -> Array:
    graph = sparse.coo_matrix((np.ones(len(first)), (first, second)), (size, size))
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
