"""The weighted average of several fits. Their disagreement is added to the errors."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array
from geo_replant.reml.estimates import BatchEstimates
from geo_replant.reml.fit import Fit
from geo_replant.reml.posterior import Estimates, Posterior
from geo_replant.reml.surface import Surface
from geo_replant.reml.terms import Design


def _mixed(weights: Array, means: list[Array], variances: list[Array]) -> tuple[Array, Array]:
    """The mean m = Σ wᵢmᵢ of a mixture, and its variance Σ wᵢ (vᵢ + (mᵢ − m)²)."""
    mean = np.average(means, 0, weights)
    return mean, np.average(np.add(variances, (means - mean) ** 2), 0, weights)


@dataclass(frozen=True)
class MeanSurface:
    members: list[Surface]
    weights: Array

    def effect(self, u: Array, v: Array) -> Array:
        return np.average([member.effect(u, v) for member in self.members], 0, self.weights)

    def variance(self, u: Array, v: Array) -> Array:
        return _mixed(self.weights, [m.effect(u, v) for m in self.members], [m.variance(u, v) for m in self.members])[1]


@dataclass(frozen=True)
class MeanPosterior:
    """The degrees of freedom are those of the first member."""

    members: list[Posterior]
    weights: Array

    @property
    def design(self) -> Design:
        return self.members[0].design

    def estimate(self, weights: sparse.csr_matrix, jointly: bool) -> Estimates:
        first = self.members[0].estimate(weights, jointly)
        others = (member.estimate(weights, jointly) for member in self.members[1:])
        values, covariances = zip((first.value, first.covariance), *((e.value, e.covariance) for e in others))
        mean = np.average(values, 0, self.weights)
        disagreement = [np.outer(value - mean, value - mean) if jointly else (value - mean) ** 2 for value in values]
        return replace(first, value=mean, covariance=np.average(np.add(covariances, disagreement), 0, self.weights))


def _mixed_batches(weights: Array, members: list[BatchEstimates]) -> BatchEstimates:
    value, variance = _mixed(weights, [m.value for m in members], [m.variance for m in members])
    present = np.isfinite(value)
    if present.sum() < 2:
        return replace(members[0], value=value, variance=variance)
    differences = [m.difference_variance + 2 * np.var((m.value - value)[present], ddof=1) for m in members]
    of_differences = float(np.average(differences, 0, weights))
    return replace(members[0], value=value, variance=variance, difference_variance=of_differences)


def average(members: list[Fit], weights: Array) -> Fit:
    """Variances, heritability, reliability, evidence and outliers are those of the first."""
    effect, variance = _mixed(weights, [m.field_effect for m in members], [m.field_variance for m in members])
    names = ("design_effect", "residual", "marginal_residual", "held_out")
    averaged: dict[str, Any] = {name: np.average([getattr(m, name) for m in members], 0, weights) for name in names}
    return replace(
        members[0],
        **averaged,
        surface=MeanSurface([member.surface for member in members], weights),
        field_effect=effect,
        field_variance=variance,
        blue=_mixed_batches(weights, [member.blue for member in members]),
        blup=_mixed_batches(weights, [member.blup for member in members]),
        posterior=MeanPosterior([member.posterior for member in members], weights),
        loglik=None,
    )
