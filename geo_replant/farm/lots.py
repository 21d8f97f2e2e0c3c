"""Drawing the rates of a plan by lot, in blocks of neighbouring cells."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from geo_replant.arrays import Array
from geo_replant.farm.layout import Cells

# By judgement. A spreader follows a large jump slowly, and neighbours with one rate are a single replicate.
JUMP, SAME_ALONG, SAME_BESIDE = 10.0, 2.0, 1.0  # what each costs
SWEEPS = 30


def blocks_of(cells: Cells, size: int) -> Array:
    """Cells that lie side by side, to and fro across the field. The last block may be short."""
    middles = (cells.start + cells.end) / 2
    band = ((middles - cells.start.min()) // np.median(cells.end - cells.start)).astype(int)
    order = np.lexsort((middles, np.where(band % 2, -cells.strip, cells.strip), band))
    return np.argsort(order) // size


def following(cells: Cells) -> Array:
    """Each cell whose next in the strip begins where it ends."""
    return np.flatnonzero((np.diff(cells.strip) == 0) & (np.abs(cells.start[1:] - cells.end[:-1]) < 1e-6))


def draw_levels(cells: Cells, blocks: Array, levels: int, seed: int) -> Array:
    """Each cell's place among the sorted rates. A block has each once, in a random order that suits its neighbours."""
    random, steps = np.random.default_rng(seed), np.abs(np.subtract.outer(np.arange(levels), np.arange(levels)))
    of_along = JUMP * (steps > max(2, levels // 2)) + SAME_ALONG * (steps == 0)
    before = following(cells)
    terms = [(_pairs(before, before + 1, len(blocks)), of_along)]
    terms.append((_pairs(*_beside(cells), len(blocks)), SAME_BESIDE * (steps == 0)))
    members = [np.flatnonzero(blocks == block) for block in range(blocks.max() + 1)]
    around = [[(near[own], cost) for near, cost in terms] for own in members]
    level = np.zeros(len(blocks), int)
    for own in members:
        level[own] = random.permutation(levels)[: len(own)]
    chosen, best, least = np.eye(levels)[level], level.copy(), np.inf
    for sweep in range(SWEEPS):
        for block in random.permutation(len(members)):
            own, costs = members[block], sum(near @ chosen @ cost for near, cost in around[block])
            shaking = 0.5 + JUMP * max(0, 1 - 2 * sweep / SWEEPS)  # at first, so as to get out of dead ends
            level[own] = linear_sum_assignment(costs + shaking * random.random((len(own), levels)))[1]
            chosen[own] = np.eye(levels)[level[own]]
        if (total := sum(np.sum(near @ chosen @ cost * chosen) for near, cost in terms)) < least:
            best, least = level.copy(), total
    return best


def _beside(cells: Cells) -> tuple[Array, Array]:
    """Each cell, with the one in the next strip that lies beside its middle."""
    span = np.ptp([cells.start.min(), cells.end.max()]) + 1
    middles = (cells.strip + 1) * span + (cells.start + cells.end) / 2
    other = np.searchsorted(cells.strip * span + cells.start, middles) - 1
    has_one = (cells.strip[other] == cells.strip + 1) & (cells.strip[other] * span + cells.end[other] > middles)
    return np.flatnonzero(has_one), other[has_one]


def _pairs(first: Array, second: Array, size: int) -> sparse.csr_matrix:
    one_way = sparse.csr_matrix((np.ones(len(first)), (first, second)), (size, size))
    return one_way + one_way.T
