"""Plots on a grid with gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geo_replant.arrays import Array

AROUND = [(j, i) for j in (-1, 0, 1) for i in (-1, 0, 1) if j or i]


def line_numbers(position: Array, lines: Array | None, pitch: float) -> Array:
    """Number the lines along one axis. Lines within half a pitch are one, as on two sides of a road."""
    if lines is not None:
        position = (np.bincount(lines, position) / np.maximum(np.bincount(lines), 1))[lines]
    places, which = np.unique(position, return_inverse=True)
    number, start, reach = np.zeros(len(places), int), places[0], pitch * (0.95 if lines is None else 0.5)
    for k in range(1, len(places)):
        new = places[k] - start >= reach or places[k] - places[k - 1] >= pitch / 2
        number[k], start = number[k - 1] + new, places[k] if new else start
    return number[which]


@dataclass(frozen=True)
class Grid:
    row: Array
    col: Array

    def neighbours(self, offsets: list[tuple[int, int]]) -> Array:
        """For each plot, the plot at each offset in rows and columns; -1 for a gap."""
        cells = np.full((self.row.max() + 5, self.col.max() + 5), -1)
        cells[self.row + 2, self.col + 2] = np.arange(len(self.row))
        return np.column_stack([cells[self.row + 2 + j, self.col + 2 + i] for j, i in offsets])

    @cached_property
    def around(self) -> Array:
        return self.neighbours(AROUND)

    @cached_property
    def edges(self) -> tuple[Array, Array]:
        """Each pair of plots that share a side or a corner, once."""
        plot, side = np.nonzero(self.around[:, :4] >= 0)
        return plot, self.around[plot, side]

    def contacts(self, patch: Array) -> Array:
        """How many pairs of neighbours lie across each two patches."""
        size, (first, second) = patch.max() + 1, self.edges
        pairs = np.bincount(patch[first] * size + patch[second], minlength=size**2).reshape(size, size)
        return (pairs + pairs.T) * (1 - np.eye(size, dtype=int))

    def areas(self, patch: Array) -> Array:
        """A number for each connected piece of a patch."""
        first, second = self.edges
        same = patch[first] == patch[second]
        graph = sparse.coo_matrix((np.ones(same.sum()), (first[same], second[same])), (len(patch),) * 2)
        return connected_components(graph, directed=False)[1]
