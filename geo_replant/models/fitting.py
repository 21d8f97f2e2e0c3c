"""From a model's specification to its fit. Nothing is decided here."""

from dataclasses import dataclass, field, fields

from geo_replant.models.base import Model
from geo_replant.models.design import problem_of
from geo_replant.models.none import fit_without_field
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.reml.problem import Prior
from geo_replant.trial.trial import Trial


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
        self._done.append((spec, fit(self.trial, spec)))
        return self._done[-1][1]


def _is_same(first: object, second: object) -> bool:
    """Settings are compared by their value, and data by their identity."""
    return first == second if isinstance(first, str | Model | Prior) else first is second
