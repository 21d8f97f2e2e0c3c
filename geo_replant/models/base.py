"""What a model is, and how one is made from a name and settings."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

from geo_replant import limits, models
from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.models.design import problem_of
from geo_replant.models.registry import MODELS
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.reml.problem import Problem
from geo_replant.trial.geometry import Geometry
from geo_replant.values import one_of


@dataclass(frozen=True)
class Model(ABC):
    """A prior for the field effect. Its fields are its settings; its methods are internal."""

    name: ClassVar[str]

    @property
    def has_prior_on_shares(self) -> bool:
        """Whether its variances are under the prior on their shares. If not, they are plain REML's."""
        return False

    def fit(self, geometry: Geometry, spec: ModelSpec) -> Fit:
        return self.solve(geometry, problem_of(spec))

    @abstractmethod
    def solve(self, geometry: Geometry, problem: Problem) -> Fit: ...

    def settings(self) -> dict[str, Any]:
        return {field.name.rstrip("_"): getattr(self, field.name) for field in fields(self)}

    def _convert(self, **readers: Any) -> None:
        """Check the settings, which may be text, and store them in their proper types."""
        for name, reader in readers.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, reader(value, option=f"The setting {name.rstrip('_')}"))


def model_class(name: str) -> type[Model]:
    return getattr(models, MODELS[one_of(name, list(MODELS), "--model")].cls)


def make_model(model: str | Model, settings: Mapping[str, Any] | Sequence[str] | None = None) -> Model:
    """A model from its name or an instance, with settings as a mapping or as 'KEY=VALUE' texts."""
    made = model if isinstance(model, Model) else model_class(model)()
    if not isinstance(settings, Mapping):
        texts = [settings] if isinstance(settings, str) else settings or []
        if malformed := [text for text in texts if "=" not in text]:
            raise InputError(
                f"{say('--set')} takes KEY=VALUE, such as {say('--set')} sigma=3; '{malformed[0]}' has no '='."
            )
        settings = dict(text.split("=", 1) for text in texts)
    names = {field.name.rstrip("_"): field.name for field in fields(made)}
    given = {key.strip().lower().rstrip("_"): value for key, value in settings.items()}
    if unknown := [key for key in given if key not in names]:
        raise InputError(
            f"The model '{made.name}' has no setting {listing(map(repr, unknown))}. "
            + (f"Its settings are: {listing(names)}." if names else f"It has none: leave out {say('--set')}.")
        )
    return replace(made, **{names[key]: value for key, value in given.items()})


def require_dense(name: str, fitted: Array, limit: int, plots: str = "measured plots") -> None:
    """Refuse a trial that is too large for a model with a number for each pair of plots."""
    remedy = f"Use {say('--model')} kernel, which fits any size."
    limits.require_at_most(limit, len(fitted), f"{plots} for the model '{name}'", remedy)
