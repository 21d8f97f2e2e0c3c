"""No field effect."""

from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.base import Model
from geo_replant.reml.cross_products import cross_products_of
from geo_replant.reml.fit import Fit, finish_fit
from geo_replant.reml.optimise import TOLERANCE, refine
from geo_replant.reml.problem import Prior, Problem
from geo_replant.reml.search import likelihood_of, null_optimum
from geo_replant.reml.terms import EmptyBasis
from geo_replant.trial.geometry import Geometry


@dataclass(frozen=True)
class Unmapped:
    """A field effect that was not looked for. Any of the variation that the batches leave may be the ground's."""

    unexplained: float

    def effect(self, u: Array, v: Array) -> Array:
        return np.zeros(len(u))

    def variance(self, u: Array, v: Array) -> Array:
        return np.full(len(u), self.unexplained)


@dataclass(frozen=True)
class NoField(Model):
    """The baseline: batches, rows, columns and extra terms, on ground that is the same everywhere."""

    name = "none"

    def solve(self, geometry: Geometry, problem: Problem) -> Fit:
        return fit_without_field(problem)


def fit_without_field(problem: Problem) -> Fit:
    """The optimum is found to many digits, with the observed curvature, as textbooks print it."""
    basis = EmptyBasis.of(problem.design)
    products = cross_products_of(problem.design, basis)
    null, likelihood = null_optimum(problem, products), likelihood_of(problem, products)
    is_null = problem.prior == Prior() and not likelihood.is_approximate
    optimum = refine(likelihood, likelihood.parameters, null if is_null else likelihood.maximise(tolerance=TOLERANCE))
    fit = finish_fit(problem, basis, products, optimum, null, likelihood)
    surface = Unmapped(sum(variance for name, variance in fit.variances.items() if name != "batch"))
    return replace(fit, surface=surface, field_variance=surface.variance(basis.u, basis.v))
