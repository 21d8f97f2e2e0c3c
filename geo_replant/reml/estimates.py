"""What a solution says of each batch and each plot.

Nearly all of a large fit's time goes into the errors, so each batch's and each plot's row of the model matrix is
whitened only once, as its departure from the mean row, and all that needs it is worked out from that.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.moments import Moments
from geo_replant.reml.solution import Solution, whitened
from geo_replant.reml.surface import BasisSurface
from geo_replant.reml.terms import Design, indicator


@dataclass(frozen=True)
class BatchEstimates:
    value: Array
    variance: Array
    difference_variance: float  # averaged over all pairs of batches
    own_variance: Array  # of a random batch's departure from its group, at known variances and in residual variances

    def rescaled(self, offset: float, scale: float, residual: float) -> "BatchEstimates":
        unit = residual * scale**2
        value = offset + scale * self.value
        return BatchEstimates(value, unit * self.variance, unit * self.difference_variance, self.own_variance)


class PlotEstimates(NamedTuple):
    """The last two are NaN for plots that are not fitted."""

    effect: Array
    variance: Array
    misfit: Array  # the residual of the standardised trait
    leverage: Array


def batch_spreads(moments: Moments, solution: Solution) -> Array:
    """:meth:`Solution.spread` of each batch's mean row, less the mean row of all plots."""
    spreads = np.empty((len(moments.sizes), len(solution.root)), solution.root.dtype)
    for piece in chunks(*spreads.shape):
        whitened(solution.root, solution.keep, moments.batch_means[piece, :-1], moments.mean[:-1], spreads[piece])
    return spreads


def batch_estimates(moments: Moments, solution: Solution, place: Array, spreads: Array | None = None) -> BatchEstimates:
    """Each batch's value at ``place``, a row of the model matrix; variances in residual variances.

    A batch's row is its group's row at that place, less ``reliance`` times its own mean row.
    """
    spreads = batch_spreads(moments, solution) if spreads is None else spreads
    own_mean, means, centre = moments.mask("mean"), moments.batch_means, moments.mean[:-1]
    present, sizes, reliance = moments.sizes > 0, np.maximum(moments.sizes, 1), solution.reliance
    first, group = np.unique(means[:, :-1][:, own_mean], axis=0, return_index=True, return_inverse=True)[1:]
    groups, group = np.where(own_mean, means[first, :-1], place), group.ravel()

    weights = np.column_stack([solution.coefficients, solution.drift])
    fitted = algebra.product(means, np.vstack([weights, np.zeros(weights.shape[1])]))
    own, shared = means[:, -1] - fitted[:, 0], algebra.product(groups, weights)[group]
    value = shared[:, 0] + reliance * own
    drift = shared[:, 1:] - reliance[:, None] * fitted[:, 1:] + own[:, None] * solution.reliance_drift

    # The spread of a batch's row is of_groups[group] + (1 − reliance)·of_centre − reliance·spreads.
    of_groups, of_centre = solution.spread(groups - centre), solution.spread(centre[None])[0]
    lengths, with_centre = algebra.squared_lengths(spreads), algebra.product(spreads, of_centre).astype(float)
    with_group, rest = algebra.product(spreads, of_groups.T)[np.arange(len(group)), group], 1 - reliance
    variance = reliance / sizes + algebra.squared_lengths(drift) + algebra.squared_lengths(of_groups)[group]
    variance += rest * (2 * algebra.product(of_groups, of_centre)[group] + rest * np.sum(of_centre**2))
    variance += reliance * (reliance * lengths - 2 * with_group - 2 * rest * with_centre)
    apart = reliance / sizes + reliance**2 * (lengths + 2 * with_centre + np.sum(of_centre**2))
    value, variance = np.where(present, [value, variance], np.nan)
    own_variance = np.where(present & (reliance < 1) & (reliance > 0), apart, np.nan)
    if (number := np.count_nonzero(present)) < 2:
        return BatchEstimates(value, variance, np.nan, own_variance)

    total = algebra.product(of_groups.T, np.bincount(group, present)) + rest[present].sum() * of_centre
    total -= algebra.product(spreads.T, reliance * present)
    of_total = np.sum(total**2) + np.sum(drift[present].sum(axis=0) ** 2) + np.sum((reliance / sizes)[present])
    scatter = max(float(np.nansum(variance) - of_total / number), 0.0)
    return BatchEstimates(value, variance, 2 * scatter / (number - 1), own_variance)


def plot_estimates(
    design: Design, moments: Moments, solution: Solution, surface: BasisSurface, spreads: Array
) -> PlotEstimates:
    """``spreads`` are the solution's :func:`batch_spreads`."""
    basis, terms, plots = surface.basis, design.columns.shape[1], len(design.values)
    is_fitted, dtype = np.isin(np.arange(plots), design.fitted), solution.root.dtype
    follows = indicator(np.where(is_fitted, design.batch, -1), len(moments.sizes)) @ sparse.diags(solution.reliance)
    reliance = np.asarray(follows.sum(axis=1)).ravel()

    # A plot's spread, less its batch's, is that of its centred basis plus a sum of these rows and of ``spreads``.
    centre, kept = moments.mean[:-1], np.flatnonzero(solution.keep[:terms])
    centres = solution.spread(np.array([centre * (np.arange(len(centre)) >= terms), centre]))
    shared = np.vstack([solution.root[:, : len(kept)].T, centres.astype(dtype)])
    ends = sparse.csr_matrix(np.column_stack([np.ones(plots), -reliance]))
    amounts = sparse.hstack([design.columns[:, kept], ends], format="csr").astype(dtype)

    field, variance, leverage = np.zeros((3, plots))
    for piece in chunks(plots, len(centre)):
        rows = basis.at_plots(np.arange(plots)[piece])
        field[piece] = algebra.product(rows, solution.coefficients[terms:])
        variance[piece], of_basis = surface.errors(rows, basis.u[piece], basis.v[piece])
        spread = algebra.product(amounts[piece].toarray(), shared)
        spread[:, len(kept) :] += of_basis
        if len(spreads):
            of_batch = spreads[design.batch[piece]]
            of_batch *= reliance[piece, None].astype(dtype)
            spread -= of_batch
        leverage[piece] = algebra.squared_lengths(spread)
    leverage += follows @ (1 / np.maximum(moments.sizes, 1))
    own = algebra.product(moments.batch_means, np.append(-solution.coefficients, 1.0))
    misfit = design.values - design.columns @ solution.coefficients[:terms] - field - follows @ own
    effect = surface.scale * field - np.sum(surface.centre * surface.weights)
    return PlotEstimates(effect, variance, *np.where(is_fitted, [misfit, leverage], np.nan))
