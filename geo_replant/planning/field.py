"""The plots of a field as rows and columns: which are spare, how the rest form zones, and the ways through them."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array


@dataclass(frozen=True)
class Field:
    lines: Array  # each plot's row and column, from zero
    sides: tuple[float, float] = (1.0, 1.0)  # from row to row, and from column to column

    @classmethod
    def rectangle(cls, rows: int, cols: int) -> "Field":
        return cls(np.argwhere(np.ones((rows, cols))))

    def only(self, plots: Array) -> "Field":
        return replace(self, lines=self.lines[plots])

    def inner(self, needed: int) -> Array:
        """The plots that are left when the spare ones are taken from the edges, in whole lines as far as can be."""
        kept, peeled = np.arange(len(self.lines)), Counter[tuple[int, int]]()
        while spare := len(kept) - needed:
            own = self.lines[kept]
            ends = {(axis, end): own[:, axis] == np.sort(own[:, axis])[end] for end in (-1, 0) for axis in (0, 1)}
            side = min(ends, key=lambda side: (peeled[side], spare % ends[side].sum() > 0, ends[side].sum()))
            edge = np.flatnonzero(ends[side])
            kept = np.delete(kept, edge[np.argsort(-own[edge, 1 - side[0]], kind="stable")][:spare])
            peeled[side] += 1
        return kept

    def zones(self, sizes: Array) -> Array:
        """Each plot's zone. The field is halved again and again, along a whole line if it can be, and else where the
        halves are most compact."""
        if len(sizes) == 1:
            return np.zeros(len(self.lines), int)
        cuts = []
        for axis in (0, 1):
            order = np.lexsort((self.lines[:, 1 - axis], self.lines[:, axis]))
            line, length = self.lines[order, axis], (np.ptp(self.lines[:, axis]) + 1) * self.sides[axis]
            first = len(sizes) // 2
            at = int(sizes[:first].sum())
            cuts.append((line[at - 1] == line[at], -round(length, 2), axis, np.split(order, [at])))
        before, after = min(cuts, key=lambda cut: cut[:3])[3]
        zone = np.zeros(len(self.lines), int)
        zone[before], zone[after] = (
            self.only(before).zones(sizes[:first]),
            first + self.only(after).zones(sizes[first:]),
        )
        return zone

    @property
    def is_rectangle(self) -> bool:
        """And at least two plots each way."""
        rows, cols = (len(set(own)) for own in self.lines.T)
        return rows * cols == len(self.lines) and min(rows, cols) > 1

    def serpentine(self, along_columns: bool) -> Array:
        """The plots in the order of passes that run back and forth."""
        place, line = self.lines.T if along_columns else self.lines.T[::-1]
        line = np.unique(line, return_inverse=True)[1]
        return np.lexsort((np.where(line % 2, -place, place), line))

    @property
    def passes(self) -> Array:
        """As the drill and the combine drive: along the plots, which is along the columns unless they lie across."""
        return self.serpentine(self.sides[0] >= self.sides[1])
