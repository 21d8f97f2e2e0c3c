"""From a model's specification to its fit. Nothing is decided here."""

from dataclasses import dataclass, field, fields

import numpy as np

from geo_replant.models.base import Model
from geo_replant.models.design import problem_of
from geo_replant.models.kernel import Kernel
from geo_replant.models.none import fit_without_field
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.reml.problem import Prior
from geo_replant.trial.trial import Trial

MANY_PLOTS, FEW_OF_THEM = 500, 0.01  # by judgement


def fit(trial: Trial, spec: ModelSpec) -> Fit:
    return spec.model.fit(trial.geometry, spec) if trial.geometry else fit_without_field(problem_of(spec))


@dataclass(frozen=True)
class Fitter:
    """Fits one trial. It keeps its fits, so a model that a decision has looked at is not fitted again."""

    trial: Trial
    _done: list[tuple[ModelSpec, Fit]] = field(default_factory=list)

    def __call__(self, spec: ModelSpec) -> Fit:
        for earlier, its_fit in self._done:
            if all(_is_same(getattr(spec, part.name), getattr(earlier, part.name)) for part in fields(spec)):
                return its_fit
        self._done.append((spec, self._from_a_near_fit(spec) or fit(self.trial, spec)))
        return self._done[-1][1]

    def _from_a_near_fit(self, spec: ModelSpec) -> Fit | None:
        if self.trial.geometry and isinstance(spec.model, Kernel):
            for earlier, its_fit in reversed(self._done):
                if _is_near(earlier, spec):
                    return spec.model.solve(self.trial.geometry, problem_of(spec), its_fit.ratios)
        return None


def _is_near(earlier: ModelSpec, spec: ModelSpec) -> bool:
    """A large trial is fitted with and without a suspect plot, and a count or a share once more with better weights."""
    if not all(_is_same(getattr(spec, part), getattr(earlier, part)) for part in ("model", "prior", "lines", "random")):
        return False
    other_plots = np.mean(earlier.usable != spec.usable)
    is_refit = other_plots or (earlier.reweighted and spec.reweighted)
    return bool(is_refit and other_plots < FEW_OF_THEM and len(spec.values) > MANY_PLOTS)


def _is_same(first: object, second: object) -> bool:
    """Settings are compared by their value, and data by their identity."""
    return first == second if isinstance(first, str | Model | Prior) else first is second
