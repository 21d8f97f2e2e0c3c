"""No field effect."""

from dataclasses import dataclass

from geo_replant.models.base import Model
from geo_replant.reml.fit import Fit, Problem, fit_basis
from geo_replant.reml.terms import Flat
from geo_replant.trial.trial import Trial


@dataclass(frozen=True)
class NoField(Model):
    """The baseline: batches, rows, columns and extra terms, on ground that is the same everywhere."""

    name = "none"

    def solve(self, trial: Trial, problem: Problem) -> Fit:
        return fit_basis(problem, Flat(*trial.positions))
