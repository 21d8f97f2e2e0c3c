"""The coefficients and their errors at given variances (eq. 5), and how they move with the variances (eq. 16)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml import algebra
from geo_replant.reml.cross_products import CrossProducts
from geo_replant.reml.likelihood import BasisLikelihood
from geo_replant.reml.parameter_covariance import ParameterCovariance
from geo_replant.reml.terms import spans


@dataclass(frozen=True)
class Solution:
    """The posterior of all coefficients. Those of the columns outside ``keep`` are zero.

    The derivatives have a column for each independent error in the variances (see :class:`ParameterCovariance`).
    Those of coefficients and shrinkage are scaled so that their squares add to an error variance in units of σ².
    Under plain REML those two have no columns.
    """

    keep: Array
    coefficients: Array  # θ̂
    inverse_cholesky: Array  # L⁻¹, for the kept columns
    penalised_ss: float  # S
    shrinkage: Array  # b = kγ / (1 + kγ), how far each batch's estimate follows its own plots: 1 for a fixed batch
    precision_derivatives: Array  # of the diagonal of Λ
    coefficient_derivatives: Array
    shrinkage_derivatives: Array

    def whiten(self, rows: Array) -> Array:
        """L⁻¹w for each row w. Its squared length wᵀC⁻¹w is the error variance of wᵀθ̂, in units of σ²."""
        return whiten_centred(self.inverse_cholesky, self.keep, rows, np.zeros(len(self.keep))).astype(float)


def whiten_centred(inverse_cholesky: Array, keep: Array, rows: Array, centre: Array, out: Array | None = None) -> Array:
    """L⁻¹(w − centre) for the kept columns of each row w, in the precision of L⁻¹."""
    out = np.empty((len(rows), len(inverse_cholesky)), inverse_cholesky.dtype) if out is None else out
    filled = 0
    for start, stop in np.flatnonzero(np.diff(keep, prepend=False, append=False)).reshape(-1, 2):
        np.subtract(rows[:, start:stop], centre[start:stop], out=out[:, filled : (filled := filled + stop - start)])
    return algebra.whiten(inverse_cholesky, out, overwrite=True)


def solve(
    products: CrossProducts,
    is_check: Array,
    values: Mapping[str, float],
    random_batches: bool,
    covariance: ParameterCovariance,
    error_scaling: float,
    searched: BasisLikelihood | None = None,
) -> Solution:
    """θ̂, and its derivatives ∂θ̂/∂φⱼ = C⁻¹aⱼ with the working vectors aⱼ of eq. 8 and 9 (eq. 16).

    ``error_scaling`` is √(INFLATION / σ̂²), or zero to take the variances as known. If the search on the likelihood
    ``searched`` ended on just these equations, they are not solved again.
    """
    keep, sizes = _with_variance(products, products.estimable(random_batches), values), products.batch_sizes
    likelihood = BasisLikelihood(products, keep, random_batches)
    equations = (searched and searched.solved(keep, random_batches, values)) or likelihood.solve(values)
    of_precision = -likelihood.precision(values)[:, None] * likelihood.log_derivatives(values, covariance.names)
    working = -of_precision * equations.coefficients[:, None]
    shrinkage, of_shrinkage = np.ones(len(sizes)), np.zeros((len(sizes), len(covariance.names)))
    if random_batches:
        signal = sizes * values["batch"]
        shrinkage = np.where(is_check, 1.0, signal / (1 + signal))
        if "batch" in covariance.names:
            j, to_residual = covariance.names.index("batch"), np.append(-equations.coefficients, 1.0)
            working[:, j] = -likelihood.between.apply(to_residual, values["batch"], 1)[:-1]
            of_shrinkage[:, j] = np.where(is_check, 0.0, sizes / (1 + signal) ** 2)
    errors = error_scaling * covariance.square_root if error_scaling else covariance.square_root[:, :0]
    coefficients, of_coefficients = np.zeros(len(keep)), np.zeros((len(keep), errors.shape[1]))
    inverse_cholesky = equations.inverse_cholesky
    whitened = algebra.whiten(inverse_cholesky, algebra.product(working, errors).T)
    coefficients[keep], of_coefficients[keep] = equations.coefficients, algebra.product(inverse_cholesky.T, whitened.T)
    of_precision = algebra.product(of_precision, covariance.square_root)
    derivatives = of_precision, of_coefficients, algebra.product(of_shrinkage, errors)
    return Solution(keep, coefficients, inverse_cholesky, equations.penalised_ss, shrinkage, *derivatives)


def _with_variance(products: CrossProducts, keep: Array, values: Mapping[str, float]) -> Array:
    for term, span in spans(products.terms):
        if term.penalty is not None and values[term.name] == 0:
            keep[span] = False
    return keep


def ss_without_batches(products: CrossProducts, is_check: Array, values: Mapping[str, float]) -> float:
    """S if all batches, checks and groups had one mean."""
    keep = _with_variance(products, products.estimable(False), values)
    keep[0] = True
    total = products.within.copy(order="F")  # AᵀA, once what lies between the batches is put back
    products.between.add_to(total, 0.0)
    if is_check.any():
        total += algebra.gram(products.batch_means[is_check] * np.sqrt(products.batch_sizes[is_check])[:, None])
    return BasisLikelihood(replace(products, within=total), keep, False).solve(values).penalised_ss
