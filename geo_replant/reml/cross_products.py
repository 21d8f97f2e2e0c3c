"""Cross-products of the model matrix, formed once, so that an iteration costs nothing per plot.

Batches never get columns: they are absorbed (eq. 3 and 4). With A = [W y], the trait being the last column,

    AᵀMA = within + Σₖ Gₖ / (1 + kγ)

where Gₖ is the cross-product between the random batches whose plots have the total weight k, and γ is their variance
ratio. Without weights, k is the number of plots.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.terms import Basis, Design, EmptyBasis, Term, divisor, indicator, spans

COMMON_SIZE = 1 / 16  # batches of one size for each column, from which their Gₖ is stored whole; it affects speed only


@dataclass(frozen=True)
class BetweenBatches:
    """The matrices Gₖ of eq. 4."""

    grams: dict[float, Array]  # Gₖ for the common sizes
    rows: Array  # for batches of rare sizes: the batch total over the root of its size
    row_sizes: Array
    batch_sizes: Array  # of all random batches

    def add_to(self, matrix: Array, ratio: float) -> None:
        """Add Σₖ Gₖ / (1 + kγ) (eq. 4)."""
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
        """Hₚ · vector, where Hₚ = Σₖ kᵖ Gₖ / (1 + kγ)ᵖ⁺¹ and p is ``power`` (eq. 9)."""
        weights = self.row_sizes**power / (1 + self.row_sizes * ratio) ** (power + 1)
        total = algebra.product(self.rows.T, weights * algebra.product(self.rows, vector))
        for size, gram in self.grams.items():
            total += size**power / (1 + size * ratio) ** (power + 1) * algebra.symmetric_product(gram, vector)
        return total

    def trace(self, inverse_cholesky: Array, ratio: float) -> float:
        """tr(C⁻¹H₁), leaving out the trait's column (eq. 9)."""
        weights = self.row_sizes / (1 + self.row_sizes * ratio) ** 2
        total = np.sum(weights * algebra.squared_lengths(algebra.whiten(inverse_cholesky, self.rows[:, :-1])))
        inverse = algebra.triangular_gram(inverse_cholesky) if self.grams else inverse_cholesky
        for size, gram in self.grams.items():
            alike = self._single[size] if inverse.dtype == np.float32 else gram[:-1, :-1]
            total += size / (1 + size * ratio) ** 2 * algebra.trace_of_product(inverse, alike)
        return float(total)

    @cached_property
    def _single(self) -> dict[float, Array]:
        return {size: gram[:-1, :-1].astype(np.float32, order="F") for size, gram in self.grams.items()}

    def subset(self, columns: Array) -> "BetweenBatches":
        grams = {size: submatrix(gram, columns) for size, gram in self.grams.items()}
        return BetweenBatches(grams, self.rows[:, columns], self.row_sizes, self.batch_sizes)


@dataclass(frozen=True)
class CrossProducts:
    """All that the likelihood needs of the plots. Matrices have the columns of W, and then the trait's."""

    terms: list[Term]
    n_plots: int
    sums_of_squares: Array  # of each column
    column_means: Array  # without weights, as every plot is as much of the field as any other
    weighted_means: Array
    batch_means: Array  # a row for each batch
    batch_sizes: Array  # k
    log_weights: float  # their sum
    least_noise: float
    within: Array
    between: BetweenBatches
    allow_approximation: bool  # large equations may then be factorised in single precision, and the search end sooner

    def by_column(self, of_term: Callable[[Term], Any]) -> Array:
        """For each column of W, this of its term."""
        return np.repeat([of_term(term) for term in self.terms], [term.size for term in self.terms])

    def with_role(self, *roles: str) -> Array:
        """Which columns have one of these roles."""
        return self.by_column(lambda term: term.role in roles)

    @property
    def is_fixed(self) -> Array:
        return self.by_column(lambda term: term.penalty is None)

    @property
    def column_variances(self) -> Array:
        """Among the fitted plots, kept above zero."""
        return np.maximum(self.sums_of_squares / self.n_plots - self.weighted_means**2, 1e-12)

    def residual_df(self, keep: Array, random_batches: bool) -> int:
        """ν: plots less fixed effects, in the model made of the columns ``keep``."""
        fixed_batches = np.count_nonzero(self.batch_sizes) - random_batches * len(self.between.batch_sizes)
        return int(self.n_plots - fixed_batches - np.count_nonzero(keep & self.is_fixed))

    def estimable(self, random_batches: bool) -> Array:
        """Which columns remain once those confounded with fixed batches or earlier ones are dropped."""
        keep = ~self.is_fixed
        keep[self.is_fixed] = self._independent[bool(random_batches)]
        return keep

    @cached_property
    def _independent(self) -> dict[bool, Array]:
        """Among the fixed columns, by whether batches are random."""
        fixed = np.flatnonzero(self.is_fixed)
        matrix = submatrix(self.within, fixed)
        within_batches = algebra.independent_columns(matrix, self.sums_of_squares[fixed])
        self.between.subset(fixed).add_to(matrix, 0.0)
        return {False: within_batches, True: algebra.independent_columns(matrix, self.sums_of_squares[fixed])}

    def dropped(self, keep: Array) -> list[tuple[Term, int]]:
        """The terms that lose columns, and how many."""
        return [(term, int((~keep[span]).sum())) for term, span in spans(self.terms) if not keep[span].all()]


def submatrix(symmetric: Array, columns: Array) -> Array:
    """A Fortran-ordered copy of these rows and columns."""
    if len(columns) and columns[-1] - columns[0] == len(columns) - 1:
        span = slice(columns[0], columns[-1] + 1)
        return symmetric[span, span].copy(order="F")
    return np.asfortranarray(symmetric.T.take(columns, 0).take(columns, 1).T)


def cross_products_of(design: Design, basis: Basis | None = None, allow_approximation: bool = False) -> CrossProducts:
    """Split AᵀA into ``within`` and the Gₖ (eq. 4), in one pass over the fitted plots. No ``basis`` is no field."""
    basis = basis or EmptyBasis.of(design)
    sizes, n_plots, terms = design.batch_weights, len(design.fitted), [*design.terms, *basis.terms]
    within, column_sums, sums = _totals(design, basis)
    sums_of_squares, random = np.diag(within).copy(), ~design.is_check & (sizes > 0)
    rare, grams = random.copy(), {}
    for size, number in zip(*np.unique(sizes[random], return_counts=True)):
        if number >= COMMON_SIZE * len(within):
            members = random & (sizes == size)
            grams[float(size)] = _between(sums, sizes, np.flatnonzero(members))
            within -= grams[float(size)]
            rare &= ~members
    if len(others := np.flatnonzero(rare | (design.is_check & (sizes > 0)))):
        within -= _between(sums, sizes, others)
    between = BetweenBatches(grams, sums[rare] / np.sqrt(sizes[rare])[:, None], sizes[rare], sizes[random])
    sums /= divisor(sizes)[:, None]
    for span in (span for term, span in spans(terms) if term.role == "mean"):
        sums[:, span] = sums[:, span].round(9)  # groups are told apart by these, which are 0 or 1 but for rounding
    (weighted_means, means), log_weights = column_sums / n_plots, float(np.log(design.weights[design.fitted]).sum())
    return CrossProducts(
        terms, n_plots, sums_of_squares, means, weighted_means, sums, sizes, log_weights, design.least_noise, within,
        between, allow_approximation,
    )  # fmt: skip


def _totals(design: Design, basis: Basis) -> tuple[Array, Array, Array]:
    """AᵀA, the sums of A's columns with and without weights, and their sums in each batch.

    Each plot's row is first multiplied by the root of its weight. The design's columns stay sparse.
    """
    plots = design.fitted[np.argsort(design.batch[design.fitted], kind="stable")]
    width, batches, roots = design.columns.shape[1], len(design.is_check), np.sqrt(design.weights[plots])
    for_sums = sparse.csr_matrix(np.column_stack([design.values[plots], np.ones(len(plots)), roots**-2]))
    others = sparse.diags(roots, format="csr") @ sparse.hstack([design.columns[plots], for_sums], format="csr")
    member, is_weighted = sparse.diags(roots, format="csr") @ indicator(design.batch[plots], batches), np.ptp(roots) > 0
    field, rest = slice(width, width + basis.size), np.append(np.arange(width), -1)

    total, sums = np.zeros((width + basis.size + 1,) * 2, order="F"), np.zeros((batches, width + basis.size + 1))
    structured = basis.structured_products(plots, design.weights[plots])
    head = basis.size - len(structured)
    of_head, cross = np.zeros((basis.size, head), order="F"), np.zeros((width + 3, basis.size))
    for piece in chunks(len(plots), basis.size) if basis.size else ():
        rows = basis.at_plots(plots[piece])
        rows = rows * roots[piece, None] if is_weighted else rows
        if len(structured):
            of_head = of_head + algebra.product(rows.T, rows[:, :head])
        else:
            of_head = algebra.add_gram(of_head, rows)
        cross += others[piece].T.tocsr() @ rows
        if batches:
            first, last = design.batch[plots[piece][[0, -1]]]
            sums[first : last + 1, field] += member[piece].T.tocsr()[first : last + 1] @ rows
    small = (others.T @ others).toarray()
    total[field, width : width + head], total[width + head : -1, width + head : -1] = of_head, structured
    total[field, :width], total[-1, field] = cross[:width].T, cross[width]
    total[np.ix_(rest, rest)] = small[:-2, :-2]
    in_batches = (member.T @ others).toarray()
    sums[:, :width], sums[:, -1] = in_batches[:, :width], in_batches[:, width]
    return algebra.mirror(total), np.hstack([small[-2:, :width], cross[-2:], small[-2:, width : width + 1]]), sums


def _between(sums: Array, sizes: Array, batches: Array) -> Array:
    """Σ TᵢTᵢᵀ / kᵢ over these batches, where Tᵢ is a batch's total."""
    gram = np.zeros((sums.shape[1],) * 2, order="F")
    for piece in chunks(len(batches), sums.shape[1]):
        rows = sums[batches[piece]]
        rows *= (sizes[batches[piece]] ** -0.5)[:, None]
        gram = algebra.add_gram(gram, rows)
    return algebra.mirror(gram)
