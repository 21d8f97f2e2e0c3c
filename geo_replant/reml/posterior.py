"""Any weighted sums of batch means and design coefficients, with their covariance and its derivatives (eq. 18)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.parameter_covariance import ParameterCovariance
from geo_replant.reml.solution import Solution
from geo_replant.reml.terms import Basis, Design, divisor, indicator, model_rows


@dataclass(frozen=True)
class Estimates:
    """In the trait's units. ``covariance`` is a matrix, or only its diagonal, and so are the others.

    ``plug_in`` is the covariance Φ if the variances were known. Each of ``covariance_derivatives`` is how far Φ moves
    with one independent error in them. Those two give Satterthwaite's degrees of freedom.
    """

    value: Array
    covariance: Array
    plug_in: Array
    covariance_derivatives: list[Array]

    def transformed(self, value: Array, transform: Callable[[Array], Array]) -> "Estimates":
        """Linear combinations of these estimates: their ``value``, and what they do to a covariance matrix."""
        covariance, plug_in = transform(self.covariance), transform(self.plug_in)
        return Estimates(value, covariance, plug_in, list(map(transform, self.covariance_derivatives)))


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
    target_row: Array  # of the model matrix, without the mean
    parameter_covariance: ParameterCovariance
    trait_mean: float
    trait_sd: float
    residual_variance: float  # in the trait's units

    def estimate(self, weights: sparse.csr_matrix, jointly: bool) -> Estimates:
        if jointly:
            return self._estimate(weights, True)
        parts = [self._estimate(weights[piece], False) for piece in chunks(weights.shape[0], len(self.target_row))]
        by_field = zip(*((part.value, part.covariance, part.plug_in, *part.covariance_derivatives) for part in parts))
        value, covariance, plug_in, *derivatives = map(np.concatenate, by_field)
        return Estimates(value, covariance, plug_in, derivatives)

    def _estimate(self, weights: sparse.csr_matrix, jointly: bool) -> Estimates:
        """Each sum is uᵀy + vᵀθ̂, with ``on_plots`` for u and ``rows`` for v. Φ = σ²(Σu²/p + vᵀC⁻¹v) (eq. 18)."""

        def inner(left: Array, right: Array) -> Array:
            return algebra.product(left, right.T) if jointly else np.einsum("ij,ij->i", left, right)

        design, solution, errors = self.design, self.solution, self.parameter_covariance
        batches, per_plot = len(design.is_check), sparse.diags(1 / divisor(design.batch_weights))
        on_batches = weights[:, :batches]
        member = sparse.diags(design.weights[design.fitted]) @ indicator(design.batch[design.fitted], batches)
        on_plots = (on_batches @ per_plot @ member.T).tocsc()
        on_mean = np.asarray((on_batches if batches else weights[:, 0]).sum(axis=1)).ravel()
        rows = np.outer(on_mean, self.target_row)
        rows[:, : design.columns.shape[1]] += weights[:, batches:].toarray()
        involved = np.flatnonzero(on_plots.getnnz(axis=0))
        for piece in chunks(len(involved), len(self.target_row)):
            rows -= on_plots[:, involved[piece]] @ model_rows(design, self.basis, design.fitted[involved[piece]])
        value = on_plots @ design.values[design.fitted] + algebra.product(rows, solution.coefficients)

        whitened, of_value = solution.whiten(rows), algebra.product(rows, solution.coefficient_derivatives)
        of_plots = (
            (on_batches @ per_plot @ on_batches.T).toarray() if jointly else on_batches.power(2) @ per_plot.diagonal()
        )
        plug_in = of_plots + inner(whitened, whitened)
        solved = algebra.solve_whitened(solution.inverse_cholesky, whitened).astype(float, copy=False)  # C⁻¹v
        if jointly:
            through_precision = [inner(solved * column, solved) for column in solution.precision_derivatives.T]
        else:
            through_precision = list(algebra.product(solved**2, solution.precision_derivatives).T)
        derivatives = [np.sqrt(2 / errors.residual_df) * plug_in]
        derivatives += [
            slope * plug_in - less for slope, less in zip(errors.log_residual_derivatives, through_precision)
        ]
        standardised = Estimates(value, plug_in + inner(of_value, of_value), plug_in, derivatives)
        value = self.trait_sd * value + self.trait_mean * on_mean
        return standardised.transformed(value, lambda matrix: self.residual_variance * matrix)
