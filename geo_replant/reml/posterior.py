"""Any weighted sums of batch means and design coefficients, with their covariance and degrees of freedom."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.doubt import Doubt
from geo_replant.reml.solution import Solution
from geo_replant.reml.terms import Basis, Design, full_rows, indicator


@dataclass(frozen=True)
class Estimates:
    """In the trait's units. ``covariance`` is a matrix, or only its diagonal.

    ``known`` is the same if the variances were known, and each of the ``wobbles`` is how far that moves with one
    independent error in them. Those two give Satterthwaite's degrees of freedom.
    """

    value: Array
    covariance: Array
    known: Array
    wobbles: list[Array]


class Posterior(Protocol):
    """What inference asks of a fit. Batches are fixed."""

    @property
    def design(self) -> Design: ...

    def estimate(self, weights: sparse.csr_matrix, jointly: bool) -> Estimates:
        """A sum for each row of ``weights``, which has a column for each batch, then for each column of the design.

        A batch stands for its BLUE. Without batches, the design's first column is the mean.
        """


@dataclass(frozen=True)
class BasisPosterior:
    design: Design
    basis: Basis
    solution: Solution
    place: Array  # the model matrix's row for the target, without the mean
    doubt: Doubt
    offset: float
    scale: float
    residual: float  # the residual variance, in the trait's units

    def estimate(self, weights: sparse.csr_matrix, jointly: bool) -> Estimates:
        if jointly:
            return self._estimate(weights, True)
        parts = [self._estimate(weights[piece], False) for piece in chunks(weights.shape[0], len(self.place))]
        return Estimates(
            np.concatenate([part.value for part in parts]),
            np.concatenate([part.covariance for part in parts]),
            np.concatenate([part.known for part in parts]),
            [np.concatenate(wobble) for wobble in zip(*(part.wobbles for part in parts))],
        )

    def _estimate(self, weights: sparse.csr_matrix, jointly: bool) -> Estimates:
        def products(left: Array, right: Array) -> Array:
            return algebra.product(left, right.T) if jointly else np.einsum("ij,ij->i", left, right)

        design, solution, batches = self.design, self.solution, len(self.design.is_check)
        on_batches, shares = weights[:, :batches], sparse.diags(1 / np.maximum(design.sizes, 1))
        on_plots = (on_batches @ shares @ indicator(design.batch[design.fitted], batches).T).tocsc()
        level = np.asarray((on_batches if batches else weights[:, 0]).sum(axis=1)).ravel()
        rows = np.outer(level, self.place)
        rows[:, : design.columns.shape[1]] += weights[:, batches:].toarray()
        involved = np.flatnonzero(on_plots.getnnz(axis=0))
        for piece in chunks(len(involved), len(self.place)):
            rows -= on_plots[:, involved[piece]] @ full_rows(design, self.basis, design.fitted[involved[piece]])
        value = on_plots @ design.values[design.fitted] + algebra.product(rows, solution.coefficients)

        spread, drift = solution.spread(rows), algebra.product(rows, solution.drift)
        own = (on_batches @ shares @ on_batches.T).toarray() if jointly else on_batches.power(2) @ shares.diagonal()
        known = own + products(spread, spread)
        pushed = algebra.product(solution.root.T, spread.T).T.astype(float)
        wobbles = [np.sqrt(2 / self.doubt.freedom) * known]
        for loosening, shrinkage in zip(solution.loosening.T, self.doubt.shrinkage):
            wobbles.append(products(pushed * loosening, pushed) - shrinkage * known)
        covariance = known + products(drift, drift)
        unit = self.residual
        return Estimates(
            self.scale * value + self.offset * level, unit * covariance, unit * known, [unit * w for w in wobbles]
        )
