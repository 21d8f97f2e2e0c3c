"""The average of several models, which is more accurate than any one of them."""

from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.models.ar1 import AR1
from geo_replant.models.base import Model
from geo_replant.models.conformal import DeWijs
from geo_replant.models.kernel import Kernel
from geo_replant.models.pspline import PSpline
from geo_replant.reml.fit import PASSES_THROUGH, Fit, Problem
from geo_replant.reml.solution import BatchEstimates, Surface
from geo_replant.trial.trial import Trial

DENSE_PLOTS = 2500  # past this the dense members take minutes, and gain little
HUBER = 2.0  # standard deviations past which a plot counts no further


def _mixed(means: list[Array], variances: list[Array]) -> tuple[Array, Array]:
    """The mean and variance of an equal mixture: disagreement between the members adds to the error."""
    return np.mean(means, axis=0), np.mean(variances, axis=0) + np.var(means, axis=0)


@dataclass(frozen=True)
class MeanSurface:
    members: list[Surface]

    def effect(self, u: Array, v: Array) -> Array:
        return np.mean([member.effect(u, v) for member in self.members], axis=0)

    def variance(self, u: Array, v: Array) -> Array:
        return _mixed([m.effect(u, v) for m in self.members], [m.variance(u, v) for m in self.members])[1]


def _mixed_batches(members: list[BatchEstimates]) -> BatchEstimates:
    value, variance = _mixed([m.value for m in members], [m.variance for m in members])
    known = np.isfinite(value)
    disagreement = [2 * np.var((m.value - value)[known], ddof=1) for m in members] if known.sum() > 1 else np.nan
    differences = np.mean([m.difference_variance for m in members]) + np.mean(disagreement)
    return BatchEstimates(value, variance, float(differences))


@dataclass(frozen=True)
class Taming:
    """One step of Huber's method, for noise with heavy tails: what is taken off each wild plot."""

    problem: Problem
    excess: Array  # in the trait's units
    inflation: float  # of variances, which the tamed plots understate

    @classmethod
    def of(cls, problem: Problem, first: Fit) -> "Taming":
        size = np.abs(np.nan_to_num(first.studentised))
        excess = (1 - HUBER / np.maximum(size, HUBER)) * np.nan_to_num(first.held_out)
        return cls(
            problem, excess, float(np.sum(size**2) / np.sum(np.minimum(size, HUBER) ** 2)) if size.any() else 1.0
        )

    @property
    def tamed(self) -> Problem:
        design = self.problem.design
        return replace(self.problem, design=replace(design, values=design.values - self.excess / self.problem.scale))

    def restore(self, fit: Fit) -> Fit:
        """Give the plots their own values back, so that a batch's corrected plots still average to its BLUE."""
        design, blue, shared = self.problem.design, fit.blue, np.zeros(len(self.excess))
        if len(design.is_check):
            totals = np.bincount(design.batch[design.fitted], self.excess[design.fitted], len(design.is_check))
            lift = totals / np.maximum(design.sizes, 1)
            blue, shared = replace(blue, value=blue.value + lift), lift[design.batch] * fit.within_batches
        return replace(
            fit,
            residual=fit.residual + self.excess - shared,
            marginal=fit.marginal + self.excess - shared,
            held_out=fit.held_out + self.excess,
            blue=blue.rescaled(0, 1, self.inflation),
            blup=fit.blup.rescaled(0, 1, self.inflation),
        )


def average(fits: dict[str, Fit], notes: list[str]) -> Fit:
    """Variances, heritability and outliers are those of the first fit."""
    members = list(fits.values())
    effect, variance = _mixed([m.field_effect for m in members], [m.field_variance for m in members])
    averaged = ("design_effect", "residual", "marginal", "held_out")
    warnings = [warning for member in members[1:] for warning in member.warnings if warning != PASSES_THROUGH]
    return replace(
        members[0],
        **{name: np.mean([getattr(member, name) for member in members], axis=0) for name in averaged},
        surface=MeanSurface([member.surface for member in members]),
        field_effect=effect,
        field_variance=variance,
        blue=_mixed_batches([member.blue for member in members]),
        blup=_mixed_batches([member.blup for member in members]),
        loglik=None,
        warnings=list(dict.fromkeys([*members[0].warnings, *warnings, *notes])),
        parameters={"members": list(fits)} | {name: fit.parameters for name, fit in fits.items()},
    )


@dataclass(frozen=True)
class Auto(Model):
    """The average of ``kernel``, and of ``dewijs``, ``ar1`` and ``pspline`` fitted with wild plots pulled in."""

    name = "auto"

    def solve(self, trial: Trial, problem: Problem) -> Fit:
        fits, notes = {"kernel": Kernel().solve(trial, problem)}, []
        taming = Taming.of(problem, fits["kernel"])
        members: list[Model] = [DeWijs(), AR1(), PSpline()]
        if len(problem.design.fitted) > DENSE_PLOTS:
            members = [PSpline()]
            notes.append(f"'auto' leaves out dewijs and ar1 above {DENSE_PLOTS:,} plots.")
        for model in members:
            try:
                fit = model.solve(trial, taming.tamed, **({"test": False} if isinstance(model, DeWijs) else {}))
            except InputError as error:
                notes.append(f"'auto' leaves out {model.name}. {error}")
                continue
            if fit.converged:
                fits[model.name] = taming.restore(fit)
            else:
                notes.append(f"'auto' leaves out {model.name}, which did not converge.")
        return average(fits, notes)
