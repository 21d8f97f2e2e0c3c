"""What a solution says of each batch (eq. 13) and each plot (eq. 14).

Nearly all of a large fit's time goes into the errors, so each batch's and each plot's row of the model matrix is
whitened only once, as its departure from the mean row, and all that needs it is worked out from that.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.cross_products import CrossProducts
from geo_replant.reml.solution import Solution, whiten_centred
from geo_replant.reml.surface import BasisSurface
from geo_replant.reml.terms import Design, divisor, indicator


@dataclass(frozen=True)
class BatchEstimates:
    value: Array
    variance: Array
    difference_variance: float  # averaged over all pairs of batches
    effect_variance: Array  # of a random batch's departure from its group, at known variances and in units of σ²

    def rescaled(self, mean: float, sd: float, residual_variance: float) -> "BatchEstimates":
        """From a standardised trait and variances in units of σ², to the trait's own units."""
        unit, value = residual_variance * sd**2, mean + sd * self.value
        return BatchEstimates(value, unit * self.variance, unit * self.difference_variance, self.effect_variance)


class PlotEstimates(NamedTuple):
    """The last two are NaN for plots that are not fitted."""

    field_effect: Array
    field_variance: Array
    residual: Array  # of the standardised trait
    leverage: Array


def whiten_batches(products: CrossProducts, solution: Solution) -> Array:
    """L⁻¹(w̄ᵢ − w̄) for each batch's mean row w̄ᵢ, where w̄ is the mean row of all plots."""
    inverse_cholesky, means, centre = solution.inverse_cholesky, products.batch_means, products.column_means[:-1]
    whitened = np.empty((len(means), len(inverse_cholesky)), inverse_cholesky.dtype)
    for piece in chunks(*whitened.shape):
        whiten_centred(inverse_cholesky, solution.keep, means[piece, :-1], centre, whitened[piece])
    return whitened


def batch_estimates(
    products: CrossProducts, solution: Solution, target_row: Array, whitened: Array | None = None
) -> BatchEstimates:
    """mᵢ = w₀ᵀθ̂ + bᵢ(ȳᵢ − w̄ᵢᵀθ̂), with error variance bᵢ/kᵢ + |L⁻¹(w₀ − bᵢw̄ᵢ)|² + |∂mᵢ/∂z|² in units of σ² (eq. 13).

    w₀ is ``target_row`` with the batch's own group, and ``whitened`` is :func:`whiten_batches`.
    """
    whitened = whiten_batches(products, solution) if whitened is None else whitened
    is_mean, means, centre = products.with_role("mean"), products.batch_means, products.column_means[:-1]
    present, sizes, shrinkage = products.batch_sizes > 0, divisor(products.batch_sizes), solution.shrinkage
    first, group = np.unique(means[:, :-1][:, is_mean], axis=0, return_index=True, return_inverse=True)[1:]
    group_rows, group = np.where(is_mean, means[first, :-1], target_row), group.ravel()

    weights = np.column_stack([solution.coefficients, solution.coefficient_derivatives])
    fitted = algebra.product(means, np.vstack([weights, np.zeros(weights.shape[1])]))
    deviation, shared = means[:, -1] - fitted[:, 0], algebra.product(group_rows, weights)[group]
    value = shared[:, 0] + shrinkage * deviation
    derivatives = shared[:, 1:] - shrinkage[:, None] * fitted[:, 1:]
    derivatives += deviation[:, None] * solution.shrinkage_derivatives

    # L⁻¹(w₀ − bw̄ᵢ) is of_groups[group] + (1 − b)·of_centre − b·whitened. Its square is taken term by term.
    of_groups, of_centre = solution.whiten(group_rows - centre), solution.whiten(centre[None])[0]
    lengths, with_centre = algebra.squared_lengths(whitened), algebra.product(whitened, of_centre).astype(float)
    with_group, rest = algebra.product(whitened, of_groups.T)[np.arange(len(group)), group], 1 - shrinkage
    variance = shrinkage / sizes + algebra.squared_lengths(derivatives) + algebra.squared_lengths(of_groups)[group]
    variance += rest * (2 * algebra.product(of_groups, of_centre)[group] + rest * np.sum(of_centre**2))
    variance += shrinkage * (shrinkage * lengths - 2 * with_group - 2 * rest * with_centre)
    effect_variance = shrinkage / sizes + shrinkage**2 * (lengths + 2 * with_centre + np.sum(of_centre**2))
    value, variance = np.where(present, [value, variance], np.nan)
    effect_variance = np.where(present & (shrinkage < 1) & (shrinkage > 0), effect_variance, np.nan)
    if (number := np.count_nonzero(present)) < 2:
        return BatchEstimates(value, variance, np.nan, effect_variance)

    total = algebra.product(of_groups.T, np.bincount(group, present)) + rest[present].sum() * of_centre
    total -= algebra.product(whitened.T, shrinkage * present)
    of_total = np.sum(total**2) + np.sum(derivatives[present].sum(axis=0) ** 2) + np.sum((shrinkage / sizes)[present])
    about_their_mean = max(float(np.nansum(variance) - of_total / number), 0.0)
    return BatchEstimates(value, variance, 2 * about_their_mean / (number - 1), effect_variance)


def plot_estimates(
    design: Design, products: CrossProducts, solution: Solution, surface: BasisSurface, whitened_batches: Array
) -> PlotEstimates:
    """The field effect at each plot, and its residual and leverage (eq. 14).

    With row w in batch i, the residual is y − wᵀθ̂ − bᵢ(ȳᵢ − w̄ᵢᵀθ̂), and the leverage p(bᵢ/kᵢ + |L⁻¹(w − bᵢw̄ᵢ)|²).
    """
    basis, width, plots = surface.basis, design.columns.shape[1], len(design.values)
    is_fitted, dtype, sizes = np.isin(np.arange(plots), design.fitted), whitened_batches.dtype, products.batch_sizes
    from_batch = indicator(np.where(is_fitted, design.batch, -1), len(sizes)) @ sparse.diags(solution.shrinkage)
    shrinkage = np.asarray(from_batch.sum(axis=1)).ravel()

    # L⁻¹(w − bw̄ᵢ) is the plot's whitened centred basis, plus a sum of the rows ``shared``, less b·whitened_batches.
    centre, kept = products.column_means[:-1], np.flatnonzero(solution.keep[:width])
    centres = solution.whiten(np.array([centre * (np.arange(len(centre)) >= width), centre]))
    shared = np.ascontiguousarray(np.vstack([solution.inverse_cholesky[:, : len(kept)].T, centres.astype(dtype)]))
    on_centres = sparse.csr_matrix(np.column_stack([np.ones(plots), -shrinkage]))
    on_shared = sparse.hstack([design.columns[:, kept], on_centres], format="csr").astype(dtype)

    field, variance, leverage = np.zeros((3, plots))
    for piece in chunks(plots, len(centre)):
        rows = basis.at_plots(np.arange(plots)[piece])
        field[piece] = algebra.product(rows, solution.coefficients[width:])
        variance[piece], of_basis = surface.errors(rows, basis.u[piece], basis.v[piece])
        whitened = on_shared[piece] @ shared
        whitened[:, len(kept) :] += of_basis
        if len(whitened_batches):
            of_batch = whitened_batches[design.batch[piece]]
            of_batch *= shrinkage[piece, None].astype(dtype)
            whitened -= of_batch
        leverage[piece] = algebra.squared_lengths(whitened)
    leverage += from_batch @ (1 / divisor(sizes))
    deviation = algebra.product(products.batch_means, np.append(-solution.coefficients, 1.0))
    residual = design.values - design.columns @ solution.coefficients[:width] - field - from_batch @ deviation
    effect = surface.trait_sd * field - np.sum(surface.centre * surface.weights)
    return PlotEstimates(effect, variance, *np.where(is_fitted, [residual, design.weights * leverage], np.nan))
