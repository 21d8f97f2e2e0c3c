"""Cross-products of the model matrix, formed once, so that an iteration costs nothing per plot.

Batches never get columns. The cross-products are split into a part within batches and a part
between them; a batch of k plots with variance ratio γ lets the share 1/(1 + kγ) of the latter
through, and a fixed batch none. The trait rides along as the last column.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.terms import Basis, Block, Design, full_rows, indicator, spans


@dataclass(frozen=True)
class Between:
    """The cross-products between random batches, kept apart by the batches' number of plots."""

    grams: dict[int, Array]  # for the common sizes
    rows: Array  # for batches of rare sizes: the batch total over the root of its size
    row_sizes: Array
    sizes: Array  # of all random batches

    def add_to(self, matrix: Array, ratio: float) -> None:
        for size, gram in self.grams.items():
            matrix += gram * (1 / (1 + size * ratio))
        if len(self.rows):
            matrix += algebra.gram(self.rows / np.sqrt(1 + self.row_sizes * ratio)[:, None])

    def apply(self, vector: Array, ratio: float, power: int) -> Array:
        """Σ kᵖ/(1 + kγ)ᵖ⁺¹ · Gₖ · vector, the pattern of the derivatives by γ."""
        weights = self.row_sizes**power / (1 + self.row_sizes * ratio) ** (power + 1)
        total = algebra.product(self.rows.T, weights * algebra.product(self.rows, vector))
        for size, gram in self.grams.items():
            total += size**power / (1 + size * ratio) ** (power + 1) * algebra.product(gram, vector)
        return total

    def trace(self, inverse: Array, ratio: float) -> float:
        """Σ k/(1 + kγ)² · tr(inverse · Gₖ), leaving out the trait's column."""
        rows = self.rows[:, :-1]
        weights = self.row_sizes / (1 + self.row_sizes * ratio) ** 2
        total = np.einsum("i,ij,ij->", weights, algebra.product(rows, inverse), rows)
        for size, gram in self.grams.items():
            total += size / (1 + size * ratio) ** 2 * np.einsum("ij,ij->", inverse, gram[:-1, :-1])
        return float(total)

    def subset(self, columns: Array) -> "Between":
        grams = {size: submatrix(gram, columns) for size, gram in self.grams.items()}
        return Between(grams, self.rows[:, columns], self.row_sizes, self.sizes)


@dataclass(frozen=True)
class Moments:
    blocks: list[Block]
    n: int
    lengths: Array  # squared length of each column
    mean: Array  # of each column over the fitted plots
    batch_means: Array  # a row for each batch
    sizes: Array  # plots in each batch
    within: Array
    between: Between

    def mask(self, *roles: str) -> Array:
        """Which columns have one of these roles."""
        return np.repeat([b.role in roles for b in self.blocks], [b.size for b in self.blocks])

    @property
    def is_fixed(self) -> Array:
        return np.repeat([b.penalty is None for b in self.blocks], [b.size for b in self.blocks])

    @property
    def scatter(self) -> Array:
        """Each column's variance among the fitted plots, kept above zero."""
        return np.maximum(self.lengths / self.n - self.mean**2, 1e-12)

    def estimable(self, random_batches: bool) -> Array:
        """Which columns remain once those confounded with fixed batches or earlier ones are dropped."""
        keep = ~self.is_fixed
        keep[self.is_fixed] = self._independent[bool(random_batches)]
        return keep

    @cached_property
    def _independent(self) -> dict[bool, Array]:
        """Among the fixed columns, by whether batches are random."""
        fixed = np.flatnonzero(self.is_fixed)
        products = submatrix(self.within, fixed)
        found = {False: algebra.independent_columns(products, self.lengths[fixed])}
        self.between.subset(fixed).add_to(products, 0.0)
        return found | {True: algebra.independent_columns(products, self.lengths[fixed])}

    def dropped(self, keep: Array) -> list[tuple[Block, int]]:
        """The blocks that lose columns, and how many."""
        return [(block, int((~keep[span]).sum())) for block, span in spans(self.blocks) if not keep[span].all()]


def submatrix(symmetric: Array, columns: Array) -> Array:
    """A Fortran-ordered copy of these rows and columns."""
    if len(columns) and columns[-1] - columns[0] == len(columns) - 1:
        span = slice(columns[0], columns[-1] + 1)
        return symmetric[span, span].copy(order="F")
    return np.asfortranarray(symmetric.T.take(columns, 0).take(columns, 1).T)


def accumulate(design: Design, basis: Basis) -> Moments:
    """One pass over the fitted plots."""
    width = design.columns.shape[1] + basis.size + 1
    sizes = design.sizes
    plots = design.fitted[np.argsort(design.batch[design.fitted], kind="stable")]
    total = np.zeros((width, width), order="F")
    column_sums, sums = np.zeros(width), np.zeros((len(sizes), width))
    for piece in chunks(len(plots), width):
        index = plots[piece]
        rows = full_rows(design, basis, index, spare=1)
        rows[:, -1] = design.values[index]
        total = algebra.add_gram(total, rows)
        column_sums += rows.sum(axis=0)
        if len(sizes):
            first, last = design.batch[index[[0, -1]]]
            sums[first : last + 1] += indicator(design.batch[index] - first, last - first + 1).T @ rows
    lengths = np.diag(total).copy()
    within = algebra.mirror(total)

    random = ~design.is_check & (sizes > 0)
    rare = random.copy()
    grams = {}
    for size, number in zip(*np.unique(sizes[random], return_counts=True)):
        if 16 * number >= width:
            members = random & (sizes == size)
            grams[int(size)] = _between(sums, sizes, np.flatnonzero(members))
            within -= grams[int(size)]
            rare &= ~members
    others = np.flatnonzero(rare | (design.is_check & (sizes > 0)))
    if len(others):
        within -= _between(sums, sizes, others)
    between = Between(grams, sums[rare] / np.sqrt(sizes[rare])[:, None], sizes[rare], sizes[random])
    sums /= np.maximum(sizes, 1)[:, None]
    blocks = [*design.blocks, *basis.blocks]
    return Moments(blocks, len(plots), lengths, column_sums / len(plots), sums, sizes, within, between)


def _between(sums: Array, sizes: Array, batches: Array) -> Array:
    gram = np.zeros((sums.shape[1],) * 2, order="F")
    for piece in chunks(len(batches), sums.shape[1]):
        index = batches[piece]
        gram = algebra.add_gram(gram, sums[index] / np.sqrt(sizes[index])[:, None])
    return algebra.mirror(gram)
