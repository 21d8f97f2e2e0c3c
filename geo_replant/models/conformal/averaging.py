"""Averaging a function of distance over pairs of plots.

Quadrature nodes are laid once, as steps along the two axes, so that a new range, smoothness or
anisotropy only needs the function at those steps.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage

from geo_replant.arrays import Array

OfSteps = Callable[[Array, Array], Array]  # from squared steps along u and v
MOST_EXACT_LAGS = 12_000
KNOTS_PER_UNIT, REFINEMENT = 8, 6
CELLS = 20  # into which an irregular plot is cut


@dataclass(frozen=True)
class Nodes:
    """A row of nodes for each of the pairs ``index``."""

    index: Array
    u: Array  # squared steps
    v: Array
    weight: Array

    def average(self, function: OfSteps) -> Array:
        values = function(self.u, self.v) * self.weight
        return values.reshape(len(values), -1).sum(axis=1)


def _triangle(points: int) -> tuple[Array, Array]:
    """Nodes and weights for the difference of two uniform variables on [0, 1]."""
    if points == 1:  # three nodes that have its moments up to the fifth
        return np.sqrt(0.4) * np.array([-1.0, 0.0, 1.0]), np.array([5, 14, 5]) / 24
    nodes, weights = np.polynomial.legendre.leggauss(points)
    nodes, weights = (nodes + 1) / 2, weights * (1 - nodes) / 4
    return np.append(-nodes, nodes), np.tile(weights, 2)


class LagTable:
    """Averages for two equal rectangles, at every combination of these lags along u and v."""

    def __init__(self, lags_u: Array, lags_v: Array, size: tuple[float, float]) -> None:
        self.shape = len(lags_u), len(lags_v)
        u, v = (grid.ravel() for grid in np.meshgrid(lags_u, lags_v, indexing="ij"))
        gap = np.hypot(np.maximum(u - size[0], 0), np.maximum(v - size[1], 0)) / max(size)
        tier = np.digitize(gap, [0.15, 2.5])
        self.nodes = []
        for number, points in enumerate((14, 5, 1)):
            if len(index := np.flatnonzero(tier == number)):
                offset, weight = _triangle(points)
                # A step of exactly zero has no logarithm; the floor is far below the nodes' spacing.
                along = [
                    (w[index, None] + side * offset) ** 2 + (1e-4 * min(size)) ** 2 for w, side in zip((u, v), size)
                ]
                self.nodes.append(Nodes(index, along[0][:, :, None], along[1][:, None, :], np.outer(weight, weight)))

    def __call__(self, function: OfSteps) -> Array:
        table = np.empty(self.shape)
        for nodes in self.nodes:
            table.ravel()[nodes.index] = nodes.average(function)
        return table


class Rectangles:
    """Equal rectangular plots along the axes: a table of lags, exact on a lattice and interpolated off it."""

    def __init__(self, u: Array, v: Array, size: tuple[float, float]) -> None:
        self.places, self.size = (u, v), size
        self.exact: tuple[LagTable, Array] | None = None
        lines = [np.unique(((w - w.min()) / side).round(5), return_inverse=True) for w, side in zip((u, v), size)]
        if len(lines[0][0]) * len(lines[1][0]) <= 4 * MOST_EXACT_LAGS:
            lags = [np.unique(np.abs(np.subtract.outer(w, w)).round(4), return_inverse=True) for w, _ in lines]
            if len(lags[0][0]) * len(lags[1][0]) <= MOST_EXACT_LAGS:
                first, second = (
                    lag.reshape(len(w), -1).astype(np.int32).take(line, 1).take(line, 0)
                    for (_, lag), (w, line) in zip(lags, lines)
                )
                table = LagTable(lags[0][0] * size[0], lags[1][0] * size[1], size)
                self.exact = table, first * np.int32(len(lags[1][0])) + second

    def _knot(self, lag: Array, axis: int) -> Array:
        """Knots lie close together for near plots, and thin out with distance."""
        return KNOTS_PER_UNIT * np.arcsinh(np.abs(lag) * (2 / self._scale(axis)))

    def _scale(self, axis: int) -> float:
        return float(np.sqrt(self.size[axis] * min(self.size)))

    @cached_property
    def _knots(self) -> LagTable:
        reach = [2 * np.ptp(w) + 10 * max(self.size) for w in self.places]
        numbers = [np.arange(int(self._knot(far, axis)) + 2) for axis, far in enumerate(reach)]
        lags = [np.sinh(n / KNOTS_PER_UNIT) * self._scale(axis) / 2 for axis, n in enumerate(numbers)]
        return LagTable(lags[0], lags[1], self.size)

    def interpolator(self, function: OfSteps) -> Callable[[Array], Array]:
        coarse = self._knots(function)
        finer = np.meshgrid(*(np.arange((n - 1) * REFINEMENT + 1) / REFINEMENT for n in coarse.shape), indexing="ij")
        fine = ndimage.map_coordinates(coarse, finer, order=3, mode="mirror")
        return lambda knots: ndimage.map_coordinates(fine, knots, order=1, mode="nearest")

    def knots_to(self, u: Array, v: Array) -> Array:
        return REFINEMENT * np.array(
            [self._knot(w[:, None] - plots, a) for a, (w, plots) in enumerate(zip((u, v), self.places))]
        )

    @cached_property
    def _pairs(self) -> tuple[Array, Array]:
        lower = np.tri(len(self.places[0]), dtype=bool)
        return lower, self.knots_to(*self.places)[:, lower]

    def among(self, function: OfSteps) -> Array:
        if self.exact:
            return self.exact[0](function).take(self.exact[1])
        lower, knots = self._pairs
        return _symmetric(lower, self.interpolator(function)(knots))


def _symmetric(lower: Array, values: Array) -> Array:
    matrix = np.empty(lower.shape)
    matrix[lower] = values
    matrix.T[lower] = values
    return matrix


class Polygons:
    """Any polygons. Near pairs are averaged over small cells; far pairs over four nodes with the right spread."""

    def __init__(self, shapes: Array) -> None:
        cells, weights, sides = (np.array(part) for part in zip(*map(_cells, shapes)))
        centre = np.einsum("nc,ncd->nd", weights, cells)
        apart = cells - centre[:, None]
        spread = np.einsum("nc,nca,ncb->nab", weights, apart, apart) + np.einsum("na,ab->nab", sides**2 / 12, np.eye(2))
        radius = np.sqrt(np.trace(spread, axis1=1, axis2=2))
        self.lower = np.tri(len(shapes), dtype=bool)
        i, j = np.nonzero(self.lower)
        near = np.hypot(*(centre[i] - centre[j]).T) < 2.6 * (radius[i] + radius[j])
        root = np.sqrt(2) * np.linalg.cholesky(spread[i[~near]] + spread[j[~near]])
        steps = (centre[i[~near]] - centre[j[~near]])[:, :, None] + np.concatenate([root, -root], axis=2)
        far = Nodes(np.flatnonzero(~near), steps[:, 0] ** 2, steps[:, 1] ** 2, np.array(0.25))
        i, j = i[near], j[near]
        steps = (cells[i, :, None] - cells[j, None, :]) ** 2
        # Within one cell, points lie 0.2235 × (width + length) apart in geometric mean.
        inner = (0.2235 * (sides[i] + sides[j]).sum(axis=1) / 2)[:, None, None, None] ** 2 / 2
        steps = np.where(steps.sum(axis=3, keepdims=True) < 2 * inner, inner, steps)
        weight = weights[i, :, None] * weights[j, None, :]
        self.nodes = [far, Nodes(np.flatnonzero(near), steps[..., 0], steps[..., 1], weight)]

    def among(self, function: OfSteps) -> Array:
        values = np.empty(sum(len(nodes.index) for nodes in self.nodes))
        for nodes in self.nodes:
            if len(nodes.index):
                values[nodes.index] = nodes.average(function)
        return _symmetric(self.lower, values)


def _cells(shape: shapely.Geometry) -> tuple[Array, Array, Array]:
    """The centres and area shares of a polygon's nearly square cells, padded to CELLS; and a cell's sides."""
    corner, extent = np.array(shape.bounds[:2]), np.subtract(shape.bounds[2:], shape.bounds[:2])
    across = int(np.clip(round(np.sqrt(CELLS * extent.min() / extent.max())), 1, np.sqrt(CELLS)))
    number = np.array([across, CELLS // across])[:: 1 if extent[0] <= extent[1] else -1]
    low = corner + np.indices(tuple(number)).reshape(2, -1).T * extent / number
    pieces = shapely.intersection(shapely.box(*low.T, *(low + extent / number).T), shape)
    pieces = pieces[shapely.area(pieces) > 0]
    centres, shares = np.tile(corner, (CELLS, 1)), np.zeros(CELLS)
    centres[: len(pieces)], shares[: len(pieces)] = (
        shapely.get_coordinates(shapely.centroid(pieces)),
        shapely.area(pieces),
    )
    sides = extent / number
    return centres, shares / shares.sum(), sides * np.sqrt(np.sum(shares**2) / shares.sum() / sides.prod())
