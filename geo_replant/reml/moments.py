"""Cross-products of the model matrix, formed once, so that an iteration costs nothing per plot.

Batches never get columns. The cross-products are split into a part within batches and a part
between them; a batch of k plots with variance ratio γ lets the share 1/(1 + kγ) of the latter
through, and a fixed batch none. The trait rides along as the last column.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.terms import Basis, Block, Design, indicator, spans


@dataclass(frozen=True)
class Between:
    """The cross-products between random batches, kept apart by the batches' number of plots."""

    grams: dict[int, Array]  # for the common sizes
    rows: Array  # for batches of rare sizes: the batch total over the root of its size
    row_sizes: Array
    sizes: Array  # of all random batches

    def add_to(self, matrix: Array, ratio: float) -> None:
        for size, gram in self.grams.items():
            algebra.add_multiple(matrix, gram, 1 / (1 + size * ratio))
        if len(self.rows):
            matrix += algebra.gram(self.rows / np.sqrt(1 + self.row_sizes * ratio)[:, None])

    def add_in_single(self, lower: Array, ratio: float) -> None:
        """The same for a lower triangle in single precision, without the trait's column."""
        for size, gram in self._single.items():
            algebra.add_multiple(lower, gram, 1 / (1 + size * ratio))
        algebra.add_gram(lower, self.rows[:, :-1] / np.sqrt(1 + self.row_sizes * ratio)[:, None])

    def apply(self, vector: Array, ratio: float, power: int) -> Array:
        """Σ kᵖ/(1 + kγ)ᵖ⁺¹ · Gₖ · vector, the pattern of the derivatives by γ."""
        weights = self.row_sizes**power / (1 + self.row_sizes * ratio) ** (power + 1)
        total = algebra.product(self.rows.T, weights * algebra.product(self.rows, vector))
        for size, gram in self.grams.items():
            total += size**power / (1 + size * ratio) ** (power + 1) * algebra.symmetric_product(gram, vector)
        return total

    def trace(self, root: Array, ratio: float) -> float:
        """Σ k/(1 + kγ)² · tr(rootᵀ·root · Gₖ), leaving out the trait's column."""
        weights = self.row_sizes / (1 + self.row_sizes * ratio) ** 2
        total = np.sum(weights * algebra.squared_lengths(algebra.whiten(root, self.rows[:, :-1])))
        inverse = algebra.squared(root) if self.grams else root
        for size, gram in self.grams.items():
            own = self._single[size] if root.dtype == np.float32 else gram[:-1, :-1]
            total += size / (1 + size * ratio) ** 2 * algebra.trace_of_product(inverse, own)
        return float(total)

    @cached_property
    def _single(self) -> dict[int, Array]:
        return {size: gram[:-1, :-1].astype(np.float32, order="F") for size, gram in self.grams.items()}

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
    is_rough: bool  # whether large equations may be factorised in single precision, and the search end sooner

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


def accumulate(design: Design, basis: Basis, is_rough: bool = False) -> Moments:
    """One pass over the fitted plots."""
    sizes = design.sizes
    within, column_sums, sums = _products(design, basis)
    width, lengths = len(within), np.diag(within).copy()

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
    plots = len(design.fitted)
    return Moments(blocks, plots, lengths, column_sums / plots, sums, sizes, within, between, is_rough)


def _products(design: Design, basis: Basis) -> tuple[Array, Array, Array]:
    """The cross-products of all columns, their sums, and their sums in each batch. The design's stay sparse."""
    plots = design.fitted[np.argsort(design.batch[design.fitted], kind="stable")]
    terms, batches = design.columns.shape[1], len(design.is_check)
    ends = sparse.csr_matrix(np.column_stack([design.values[plots], np.ones(len(plots))]))
    others = sparse.hstack([design.columns[plots], ends], format="csr")
    member = indicator(design.batch[plots], batches)
    field, rest = slice(terms, terms + basis.size), np.append(np.arange(terms), -1)

    total, sums = np.zeros((terms + basis.size + 1,) * 2, order="F"), np.zeros((batches, terms + basis.size + 1))
    known = basis.last_products(plots)
    head = basis.size - len(known)
    own, cross = np.zeros((basis.size, head), order="F"), np.zeros((terms + 2, basis.size))
    for piece in chunks(len(plots), basis.size) if basis.size else ():
        rows = basis.at_plots(plots[piece])
        own = own + algebra.product(rows.T, rows[:, :head]) if len(known) else algebra.add_gram(own, rows)
        cross += others[piece].T.tocsr() @ rows
        if batches:
            first, last = design.batch[plots[piece][[0, -1]]]
            sums[first : last + 1, field] += member[piece].T.tocsr()[first : last + 1] @ rows
    small = (others.T @ others).toarray()
    total[field, terms : terms + head], total[terms + head : -1, terms + head : -1] = own, known
    total[field, :terms], total[-1, field] = cross[:terms].T, cross[terms]
    total[np.ix_(rest, rest)] = small[:-1, :-1]
    in_batches = (member.T @ others).toarray()
    sums[:, :terms], sums[:, -1] = in_batches[:, :terms], in_batches[:, terms]
    return algebra.mirror(total), np.concatenate([small[-1, :terms], cross[-1], small[-1, terms : terms + 1]]), sums


def _between(sums: Array, sizes: Array, batches: Array) -> Array:
    gram = np.zeros((sums.shape[1],) * 2, order="F")
    for piece in chunks(len(batches), sums.shape[1]):
        index = batches[piece]
        rows = sums[index]
        rows *= (sizes[index] ** -0.5)[:, None]
        gram = algebra.add_gram(gram, rows)
    return algebra.mirror(gram)
