"""Steps 1 and 2: a tree of nested parts, grown only as far as it is looked at, and the parts that it identifies."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from geo_replant.arrays import Array
from geo_replant.quality.patches.scoring import Scorer

SMALLEST = 6  # plots in a part: one more than its parameters
MOST_CUTS = 40  # tried along each axis


class Node:
    def __init__(self, member: Array, scorer: Scorer, quad: bool, score: str) -> None:
        self.member, self.scorer, self.quad, self.score = member, scorer, quad, score

    @cached_property
    def children(self) -> list["Node"]:
        parts = self._quarters() if self.quad else self._best_halves()
        return [Node(part, self.scorer, self.quad, self.score) for part in parts]

    def _halves(self) -> Iterator[list[Array]]:
        for lines in (self.scorer.grid.row, self.scorer.grid.col):
            cuts = np.unique(lines[self.member])[1:]
            for cut in cuts[:: len(cuts) // MOST_CUTS + 1]:
                halves = [self.member & (lines < cut), self.member & (lines >= cut)]
                if min(map(np.count_nonzero, halves)) >= SMALLEST:
                    yield halves

    def _best_halves(self) -> list[Array]:
        none: list[Array] = []
        return min(
            self._halves(), key=lambda parts: sum(self.scorer.fit(p, self.score).score for p in parts), default=none
        )

    def _quarters(self) -> list[Array]:
        """Cut in the middle of both axes; of one only, where quarters would be too small."""
        row, col = (
            lines >= np.ceil((lines[self.member].min() + lines[self.member].max()) / 2)
            for lines in (self.scorer.grid.row, self.scorer.grid.col)
        )
        for side in (2 * row + col, row, col):
            parts = [self.member & (side == value) for value in np.unique(side[self.member])]
            if len(parts) > 1 and min(map(np.count_nonzero, parts)) >= SMALLEST:
                return parts
        return []

    def drawn(self, depth: int) -> list[Array]:
        """The parts at this depth."""
        if not (depth and self.children):
            return [self.member]
        return [part for child in self.children for part in child.drawn(depth - 1)]


def top_down(node: Node, score: str, split_cost: float, look_ahead: int = 1) -> list[Array]:
    """Split while that scores better. At the root, look one level further: a corner patch needs two cuts."""
    parts = [child.member for child in node.children]
    if parts and look_ahead:
        parts = [part for child in node.children for part in top_down(child, score, split_cost, look_ahead - 1)]
    if not _is_better(node, parts, score, split_cost):
        return [node.member]
    return parts if look_ahead else [part for child in node.children for part in top_down(child, score, split_cost, 0)]


def bottom_up(node: Node, score: str, split_cost: float) -> list[Array]:
    """Grow the whole tree, and merge parts into their parent wherever that scores better."""
    parts = [part for child in node.children for part in bottom_up(child, score, split_cost)]
    return parts if _is_better(node, parts, score, split_cost) else [node.member]


def _is_better(node: Node, parts: list[Array], score: str, split_cost: float) -> bool:
    apart = sum(node.scorer.fit(part, score).score for part in parts) + split_cost * (len(parts) - 1)
    return bool(parts) and apart < node.scorer.fit(node.member, score).score
