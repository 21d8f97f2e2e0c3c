"""No field effect."""

from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.base import Model
from geo_replant.models.design import design_of
from geo_replant.reml.cross_products import cross_products_of
from geo_replant.reml.fit import Fit, fit_basis
from geo_replant.reml.likelihood import residual_df_of
from geo_replant.reml.problem import Problem
from geo_replant.reml.search import null_optimum
from geo_replant.reml.terms import EmptyBasis
from geo_replant.trial.trial import Trial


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

    @staticmethod
    def likelihood(trial: Trial) -> tuple[float, int]:
        """The highest REML log likelihood and its degrees of freedom, without the rest of a fit."""
        problem = Problem.of(design_of(trial), "auto", None)
        products = cross_products_of(problem.design, EmptyBasis(*trial.positions))
        df = residual_df_of(products, problem.estimable(products), problem.random_variances)
        return null_optimum(problem, products).evaluation.loglik - df * np.log(problem.trait_sd), df

    def solve(self, trial: Trial, problem: Problem) -> Fit:
        fit = fit_basis(replace(problem, exact=True), EmptyBasis(*trial.positions))
        surface = Unmapped(sum(variance for name, variance in fit.variances.items() if name != "batch"))
        return replace(fit, surface=surface, field_variance=surface.variance(*trial.positions))
