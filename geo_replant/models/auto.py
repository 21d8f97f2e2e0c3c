"""The average of several models, which is more accurate than any one of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing
from geo_replant.models.ar1 import AR1
from geo_replant.models.base import Model
from geo_replant.models.conformal import DeWijs
from geo_replant.models.kernel import Kernel
from geo_replant.models.pspline import PSpline
from geo_replant.reml.fit import PASSES_THROUGH, Fit, Problem
from geo_replant.reml.solution import BatchEstimates, Surface
from geo_replant.trial.trial import Trial

DENSE_PLOTS = 2500  # past this the dense members take minutes, and gain little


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
    return BatchEstimates(
        value, variance, float(np.mean([m.difference_variance for m in members]) + np.mean(disagreement))
    )


def average(fits: Mapping[str, Fit], notes: list[str]) -> Fit:
    members = list(fits.values())

    def mean(attribute: str) -> Any:
        values = [getattr(member, attribute) for member in members]
        return None if any(value is None for value in values) else np.mean(values, axis=0)

    shared = [name for name in members[0].variances if name != "field"]
    dimensions = {name: float(np.mean([m.dimensions[name] for m in members])) for name in shared}
    own = [sum(size for name, size in m.dimensions.items() if name not in shared) for m in members]
    effect, variance = _mixed([m.field_effect for m in members], [m.field_variance for m in members])
    field_variance = float(np.var(effect[np.isfinite(members[0].residual)]))
    warnings = dict.fromkeys(warning for member in members for warning in member.warnings if warning != PASSES_THROUGH)
    return Fit(
        surface=MeanSurface([member.surface for member in members]),
        field_effect=effect,
        field_variance=variance,
        design_effect=mean("design_effect"),
        residual=mean("residual"),
        marginal=mean("marginal"),
        studentised=mean("studentised"),
        held_out=mean("held_out"),
        freedom=members[0].freedom,
        blue=_mixed_batches([member.blue for member in members]),
        blup=_mixed_batches([member.blup for member in members]),
        within_batches=members[0].within_batches,
        ratios={},
        variances={name: float(np.mean([m.variances[name] for m in members])) for name in shared}
        | {"field": field_variance},
        dimensions=dimensions | {"field": float(np.mean(own))},
        heritability=mean("heritability"),
        loglik=None,
        loglik_gain=mean("loglik_gain"),
        converged=all(member.converged for member in members),
        warnings=[*warnings, *notes],
        parameters={"members": list(fits)} | {name: fit.parameters for name, fit in fits.items()},
    )


@dataclass(frozen=True)
class Auto(Model):
    """The plain average of ``kernel``, ``dewijs`` and ``ar1``; on a large trial, of ``kernel`` and ``pspline``."""

    name = "auto"

    def solve(self, trial: Trial, problem: Problem, known: Mapping[str, Fit] | None = None) -> Fit:
        """``known`` holds fits to this problem that need not be made again."""
        large = len(problem.design.fitted) > DENSE_PLOTS
        members: list[Model] = [Kernel(), PSpline()] if large else [Kernel(), DeWijs(), AR1()]
        notes = [
            f"'auto' leaves out dewijs and ar1 above {DENSE_PLOTS:,} plots, and averages kernel and pspline."
        ] * large
        fits = {}
        for model in members:
            extra = {"test": False} if isinstance(model, DeWijs) else {}
            try:
                fits[model.name] = (known or {}).get(model.name) or model.solve(trial, problem, **extra)
            except InputError as error:
                if not fits:
                    raise
                notes.append(f"'auto' leaves out {model.name}. {error}")
        failed = [name for name, fit in fits.items() if not fit.converged]
        if 0 < len(failed) < len(fits):
            notes.append(f"'auto' leaves out {listing(failed)}, which did not converge.")
            fits = {name: fit for name, fit in fits.items() if fit.converged}
        return average(fits, notes)
