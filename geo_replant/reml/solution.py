"""Estimates and their errors at given variances: the field effect, the batches, the residuals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.likelihood import BasisLikelihood
from geo_replant.reml.moments import Moments
from geo_replant.reml.terms import Basis, Design, full_rows, spans


class Surface(Protocol):
    """The field effect at any place on the field's axes, in the trait's units."""

    def effect(self, u: Array, v: Array) -> Array: ...

    def variance(self, u: Array, v: Array) -> Array: ...


@dataclass(frozen=True)
class Solution:
    """The posterior of all coefficients. Those of the columns outside ``keep`` are zero."""

    keep: Array
    coefficients: Array
    root: Array  # the kept coefficients' covariance is rootᵀ·root residual variances
    reliance: Array  # how far each batch's estimate follows its own plots: 1 for a fixed batch

    def spread(self, rows: Array) -> Array:
        """Rows whose squared length is the error variance of ``rows @ coefficients``."""
        return algebra.whiten(self.root, rows if self.keep.all() else rows.compress(self.keep, axis=1))


def solve(moments: Moments, is_check: Array, values: Mapping[str, float], random_batches: bool) -> Solution:
    keep = moments.estimable(random_batches)
    for block, span in spans(moments.blocks):
        if block.penalty is not None and values[block.name] == 0:
            keep[span] = False
    equations = BasisLikelihood(moments, keep, random_batches).solve(values)
    coefficients = np.zeros(len(keep))
    coefficients[keep] = equations.coefficients
    reliance = np.ones(len(moments.sizes))
    if random_batches:
        signal = moments.sizes * values["batch"]
        reliance = np.where(is_check, 1.0, signal / (1 + signal))
    return Solution(keep, coefficients, algebra.inverse_factor(equations.factor), reliance)


@dataclass(frozen=True)
class BasisSurface:
    """A weighted basis, less its mean over the fitted plots."""

    basis: Basis
    weights: Array
    centre: Array
    keep: Array
    root: Array
    residual: float

    @classmethod
    def of(cls, basis: Basis, moments: Moments, solution: Solution, scale: float, residual: float) -> "BasisSurface":
        # The basis comes last, so the trailing corner of the triangular root is its own root.
        field = moments.mask("field")
        first = np.count_nonzero(solution.keep[~field])
        root = np.asfortranarray(solution.root[first:, first:])
        weights = scale * solution.coefficients[field]
        return cls(basis, weights, moments.mean[:-1][field], solution.keep[field], root, residual * scale**2)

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
        return self.residual * (algebra.squared_lengths(spread) + self.basis.unexplained(rows, u, v))


@dataclass(frozen=True)
class BatchEstimates:
    value: Array
    variance: Array
    difference_variance: float  # averaged over all pairs of batches

    def rescaled(self, offset: float, scale: float, residual: float) -> "BatchEstimates":
        unit = residual * scale**2
        return BatchEstimates(offset + scale * self.value, unit * self.variance, unit * self.difference_variance)


def batch_estimates(moments: Moments, solution: Solution, place: Array) -> BatchEstimates:
    """Each batch's value at ``place``, a row of the model matrix; variances in residual variances."""
    own_mean = moments.mask("mean")
    present = np.flatnonzero(moments.sizes)
    value, variance = np.full(len(moments.sizes), np.nan), np.full(len(moments.sizes), np.nan)
    total_spread = np.zeros(len(solution.root))
    for piece in chunks(len(present), len(place)):
        index = present[piece]
        means, reliance = moments.batch_means[index], solution.reliance[index]
        rows = np.where(own_mean, means[:, :-1], place) - reliance[:, None] * means[:, :-1]
        value[index] = reliance * means[:, -1] + algebra.product(rows, solution.coefficients)
        spread = solution.spread(rows)
        variance[index] = reliance / moments.sizes[index] + algebra.squared_lengths(spread)
        total_spread += spread.sum(axis=0)
    number = len(present)
    if number < 2:
        return BatchEstimates(value, variance, np.nan)
    of_total = np.sum(total_spread**2) + np.sum(solution.reliance[present] / moments.sizes[present])
    return BatchEstimates(value, variance, 2 * (np.nansum(variance) - of_total / number) / (number - 1))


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
