"""The average of several models, which is more accurate than any one of them.

Fitting the weights to each trial (stacking) gains nothing, and a term for competition from neighbouring batches makes
the benchmark's estimates worse.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.models.ar1 import AR1
from geo_replant.models.base import Model
from geo_replant.models.conformal import DeWijs
from geo_replant.models.kernel import Kernel
from geo_replant.models.pspline import PSpline
from geo_replant.models.spectra import lattice_ar1, lattice_dewijs
from geo_replant.notes import Note, distinct
from geo_replant.reml.fit import Fit
from geo_replant.reml.mixture import average
from geo_replant.reml.posterior import BasisPosterior
from geo_replant.reml.problem import Problem
from geo_replant.reml.search import FEW_PLOTS
from geo_replant.reml.terms import divisor
from geo_replant.trial.geometry import Geometry

# Taken pair by pair, two members cost the cube of the plots. On a grid the lattice's error is at most 1.1% more.
DENSE_PLOTS, DENSE_ON_A_GRID = 2500, 1000
WEIGHTS = {"dewijs": 0.5}  # its prior is nearly that of the two kernels; the others count one each
HUBER = 2.0  # standard deviations past which a plot counts no further


@dataclass(frozen=True)
class HuberStep:
    """One step of Huber's method, for noise with heavy tails: what is taken off each wild plot."""

    problem: Problem
    excess: Array  # in the trait's units
    inflation: float  # of variances, which the clipped plots understate

    @classmethod
    def of(cls, problem: Problem, first: Fit) -> "HuberStep":
        size = np.abs(np.nan_to_num(first.studentised))
        excess = (1 - HUBER / np.maximum(size, HUBER)) * np.nan_to_num(first.held_out)
        return cls(
            problem, excess, float(np.sum(size**2) / np.sum(np.minimum(size, HUBER) ** 2)) if size.any() else 1.0
        )

    @property
    def clipped(self) -> Problem:
        design = self.problem.design
        return replace(self.problem, design=replace(design, values=design.values - self.excess / self.problem.trait_sd))

    def restore(self, fit: Fit) -> Fit:
        """Give the plots their own values back, so that a batch's corrected plots still average to its BLUE."""
        design, blue, shared = self.problem.design, fit.blue, np.zeros(len(self.excess))
        if len(design.is_check):
            excess = (design.weights * self.excess)[design.fitted]
            totals = np.bincount(design.batch[design.fitted], excess, len(design.is_check))
            lift = totals / divisor(design.batch_weights)
            blue, shared = replace(blue, value=blue.value + lift), lift[design.batch] * fit.within_batches
        posterior = fit.posterior
        assert isinstance(posterior, BasisPosterior)
        return replace(
            fit,
            posterior=replace(posterior, design=design, residual_variance=posterior.residual_variance * self.inflation),
            residual=fit.residual + self.excess - shared,
            marginal_residual=fit.marginal_residual + self.excess - shared,
            held_out=fit.held_out + self.excess,
            blue=blue.rescaled(0, 1, self.inflation),
            blup=fit.blup.rescaled(0, 1, self.inflation),
        )


@dataclass(frozen=True)
class Auto(Model):
    """The average of ``kernel``, and of it, ``dewijs``, ``ar1`` and ``pspline`` fitted with wild plots pulled in."""

    name = "auto"

    @property
    def has_prior_on_shares(self) -> bool:
        return True

    def solve(self, geometry: Geometry, problem: Problem) -> Fit:
        fits, notes, plots = {"kernel": Kernel().solve(geometry, problem)}, [], len(problem.design.fitted)
        huber = HuberStep.of(problem, fits["kernel"])
        # On a small trial the members' own standard errors need the prior. On a large one they differ more without.
        clipped = replace(huber.clipped, prior=replace(problem.prior, on_shares=plots <= FEW_PLOTS))
        members: dict[str, Callable[[Geometry, Problem], Fit]] = {
            "robust kernel": lambda *_: Kernel().solve(geometry, huber.clipped, fits["kernel"].ratios, brief=True),
            "dewijs": partial(DeWijs().solve, brief=True),
            "ar1": partial(AR1().solve, trend=True, brief=True),
            "pspline": partial(PSpline().solve, brief=True),
        }
        if plots > (DENSE_PLOTS if geometry.layout.row is None or geometry.layout.col is None else DENSE_ON_A_GRID):
            members |= {"dewijs": lattice_dewijs, "ar1": lattice_ar1}
        for name, solve in members.items():
            try:
                fit = solve(geometry, clipped)
            except InputError as error:
                notes.append(Note("member_refused", model=name, cause=str(error)))
                continue
            if fit.converged:
                fits[name] = huber.restore(fit)
            else:
                notes.append(Note("member_not_converged", model=name))
        first, *others = fits.values()
        theirs = [note for other in others for note in other.notes if note.code != "passes_through"]
        return replace(
            average(list(fits.values()), np.array([WEIGHTS.get(name, 1.0) for name in fits])),
            notes=distinct([*first.notes, *theirs, *notes]),
            parameters={"members": list(fits)} | {name: fit.parameters for name, fit in fits.items()},
        )
