"""Estimates and their errors at given variances: the field effect, the batches, the residuals."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.doubt import Doubt
from geo_replant.reml.likelihood import BasisLikelihood
from geo_replant.reml.moments import Moments
from geo_replant.reml.terms import Basis, Design, full_rows, spans


class Surface(Protocol):
    """The field effect at any place on the field's axes, in the trait's units."""

    def effect(self, u: Array, v: Array) -> Array: ...

    def variance(self, u: Array, v: Array) -> Array: ...


@dataclass(frozen=True)
class Solution:
    """The posterior of all coefficients. Those of the columns outside ``keep`` are zero.

    The last three have a column for each of the independent errors in the variances (see :class:`Doubt`).
    """

    keep: Array
    coefficients: Array
    root: Array  # at known variances, the kept coefficients' covariance is rootᵀ·root residual variances
    squares: float  # penalised residual sum of squares
    reliance: Array  # how far each batch's estimate follows its own plots: 1 for a fixed batch
    loosening: Array  # how far each kept coefficient's precision falls
    drift: Array  # how far the coefficients move, in residual standard deviations; no columns under plain REML
    reliance_drift: Array  # the same for ``reliance``

    def spread(self, rows: Array) -> Array:
        """Rows whose squared length is the error variance of ``rows @ coefficients``, at known variances."""
        return algebra.whiten(self.root, rows if self.keep.all() else rows.compress(self.keep, axis=1))


def solve(
    moments: Moments, is_check: Array, values: Mapping[str, float], random_batches: bool, doubt: Doubt, reach: float
) -> Solution:
    """``reach`` turns a move of an estimate into residual standard deviations, or is zero to ignore such moves."""
    keep = _with_variance(moments, moments.estimable(random_batches), values)
    likelihood = BasisLikelihood(moments, keep, random_batches)
    equations = likelihood.solve(values)
    loosening = likelihood.precision(values)[:, None] * likelihood.log_slopes(values, doubt.names)
    pull = loosening * equations.coefficients[:, None]
    reliance, reliance_slopes = np.ones(len(moments.sizes)), np.zeros((len(moments.sizes), len(doubt.names)))
    if random_batches:
        signal = moments.sizes * values["batch"]
        reliance = np.where(is_check, 1.0, signal / (1 + signal))
        if "batch" in doubt.names:
            j, misfit = doubt.names.index("batch"), np.append(-equations.coefficients, 1.0)
            pull[:, j] = -likelihood.between.apply(misfit, values["batch"], 1)[:-1]
            reliance_slopes[:, j] = np.where(is_check, 0.0, moments.sizes / (1 + signal) ** 2)
    errors = reach * doubt.root if reach else doubt.root[:, :0]
    coefficients, drift = np.zeros(len(keep)), np.zeros((len(keep), errors.shape[1]))
    coefficients[keep], drift[keep] = (
        equations.coefficients,
        algebra.solve(equations.factor, algebra.product(pull, errors)),
    )
    return Solution(
        keep,
        coefficients,
        algebra.inverse_factor(equations.factor),
        equations.squares,
        reliance,
        algebra.product(loosening, doubt.root),
        drift,
        algebra.product(reliance_slopes, errors),
    )


def _with_variance(moments: Moments, keep: Array, values: Mapping[str, float]) -> Array:
    for block, span in spans(moments.blocks):
        if block.penalty is not None and values[block.name] == 0:
            keep[span] = False
    return keep


def squares_without_batches(moments: Moments, is_check: Array, values: Mapping[str, float]) -> float:
    """The penalised residual sum of squares if all batches, checks and groups had one mean."""
    keep = _with_variance(moments, moments.estimable(False), values)
    keep[0] = True
    total = moments.within + algebra.gram(moments.batch_means[is_check] * np.sqrt(moments.sizes[is_check])[:, None])
    moments.between.add_to(total, 0.0)
    return BasisLikelihood(replace(moments, within=total), keep, False).solve(values).squares


@dataclass(frozen=True)
class BasisSurface:
    """A weighted basis, less its mean over the fitted plots."""

    basis: Basis
    weights: Array
    centre: Array
    keep: Array
    root: Array
    drift: Array
    residual: float
    unseen: float  # error variance from terms that were estimated as zero, in residual variances

    @classmethod
    def of(cls, basis: Basis, moments: Moments, solution: Solution, scale: float, residual: float) -> "BasisSurface":
        # The basis comes last, so the trailing corner of the triangular root is its own root.
        field = moments.mask("field")
        first = np.count_nonzero(solution.keep[~field])
        root = np.asfortranarray(solution.root[first:, first:])
        weights = scale * solution.coefficients[field]
        # A term without variance could still have been worth one parameter, which would cost 1/n on the average plot.
        lost = sum(block.role == "field" and block.penalty is not None for block, _ in moments.dropped(solution.keep))
        unseen = (lost if basis.size else 1) / moments.n
        centre, drift = moments.mean[:-1][field], solution.drift[field]
        return cls(basis, weights, centre, solution.keep[field], root, drift, residual * scale**2, unseen)

    def effect(self, u: Array, v: Array, weights: Array | None = None) -> Array:
        weights = self.weights if weights is None else weights
        return self.basis.combine(weights, u, v) - np.sum(self.centre * weights)

    def variance(self, u: Array, v: Array) -> Array:
        variance = np.zeros(len(u))
        for piece in chunks(len(u), self.basis.size):
            variance[piece] = self._variance(self.basis.at(u[piece], v[piece]), u[piece], v[piece])
        return variance

    def at_plots(self) -> tuple[Array, Array]:
        """The effect on each plot, and its error variance."""
        plots = np.arange(len(self.basis.u))
        effect, variance = np.zeros(len(plots)), np.zeros(len(plots))
        for piece in chunks(len(plots), self.basis.size):
            rows = self.basis.at_plots(plots[piece])
            effect[piece] = algebra.product(rows, self.weights) - np.sum(self.centre * self.weights)
            variance[piece] = self._variance(rows, self.basis.u[piece], self.basis.v[piece])
        return effect, variance

    def _variance(self, rows: Array, u: Array, v: Array) -> Array:
        centred = rows - self.centre
        spread = algebra.whiten(self.root, centred if self.keep.all() else centred.compress(self.keep, axis=1))
        known = algebra.squared_lengths(spread) + self.basis.unexplained(rows, u, v)
        return self.residual * (known + algebra.squared_lengths(algebra.product(centred, self.drift)) + self.unseen)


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


def batch_estimates(moments: Moments, solution: Solution, place: Array) -> BatchEstimates:
    """Each batch's value at ``place``, a row of the model matrix; variances in residual variances."""
    own_mean = moments.mask("mean")
    present = np.flatnonzero(moments.sizes)
    value, variance, own_variance = np.full((3, len(moments.sizes)), np.nan)
    total_spread = np.zeros(len(solution.root) + solution.drift.shape[1])
    for piece in chunks(len(present), len(place)):
        index = present[piece]
        means, reliance = moments.batch_means[index], solution.reliance[index]
        rows = np.where(own_mean, means[:, :-1], place) - reliance[:, None] * means[:, :-1]
        value[index] = reliance * means[:, -1] + algebra.product(rows, solution.coefficients)
        own = means[:, -1] - algebra.product(means, np.append(solution.coefficients, 0.0))
        drift = algebra.product(rows, solution.drift) + own[:, None] * solution.reliance_drift[index]
        spreads = solution.spread(rows), drift
        variance[index] = reliance / moments.sizes[index] + sum(map(algebra.squared_lengths, spreads))
        if (random := (reliance < 1) & (reliance > 0)).any():
            first, group = np.unique(means[:, :-1][:, own_mean], axis=0, return_index=True, return_inverse=True)[1:]
            shared = solution.spread(np.where(own_mean, means[first, :-1], place))[group.ravel()]
            apart = reliance / moments.sizes[index] + algebra.squared_lengths(shared - spreads[0])
            own_variance[index[random]] = apart[random]
        total_spread += np.concatenate([spread.sum(axis=0) for spread in spreads])
    number = len(present)
    if number < 2:
        return BatchEstimates(value, variance, np.nan, own_variance)
    of_total = np.sum(total_spread**2) + np.sum(solution.reliance[present] / moments.sizes[present])
    scatter = max(float(np.nansum(variance) - of_total / number), 0.0)
    return BatchEstimates(value, variance, 2 * scatter / (number - 1), own_variance)


def residuals(design: Design, basis: Basis, moments: Moments, solution: Solution) -> tuple[Array, Array]:
    """Each fitted plot's residual and leverage; NaN for the other plots."""
    residual, leverage = np.full(len(design.values), np.nan), np.full(len(design.values), np.nan)
    for piece in chunks(len(design.fitted), len(solution.keep)):
        index = design.fitted[piece]
        rows, values, own = full_rows(design, basis, index), design.values[index], np.zeros(len(index))
        if len(moments.sizes):
            batch = design.batch[index]
            means = moments.batch_means[batch]
            means *= solution.reliance[batch, None]
            rows -= means[:, :-1]
            values, own = values - means[:, -1], solution.reliance[batch] / moments.sizes[batch]
        residual[index] = values - algebra.product(rows, solution.coefficients)
        leverage[index] = own + algebra.squared_lengths(solution.spread(rows))
    return residual, leverage
