"""The model of one trial, written out in full."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml.problem import Position, Prior
from geo_replant.trial.columns import Factor
from geo_replant.trial.doses import Dose
from geo_replant.trial.kinds import Direction
from geo_replant.trial.precision import Precision
from geo_replant.trial.runs import crossed
from geo_replant.trial.scale import Scale
from geo_replant.trial.trial import Trial
from geo_replant.trial.units import Units, random_terms

if TYPE_CHECKING:
    from geo_replant.models.base import Model


@dataclass(frozen=True)
class Working:
    """What is fitted in place of the trait's own values, as ``reweighting`` finds it. Arrays are for all plots."""

    values: Array
    weights: Array
    linear: Array  # under a link: η, at which those two were formed
    levels: Array  # the same without the ground: the level of the plot's cell
    least_noise: float = 0.0  # the residual variance of a plot whose weight is 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelSpec:
    """All that a fit needs, apart from the plots' positions. Arrays have an entry for each plot of the trial."""

    # The response
    trait: str
    values: Array
    scale: Scale
    precision: Precision
    reweighted: Working | None = None
    direction: Direction
    usable: Array  # the plots that are fitted
    unreplicated_outliers: tuple[int, ...] = ()  # their batch's only plot, and too odd to say anything of the ground
    # What is compared
    batch: Factor | None
    batch_term: str  # its columns, as A:B
    batch_effects: str  # "fixed", "random", or "auto": random for the variances, and fixed for all else
    group: Factor | None
    group_term: str | None  # its column
    checks: list[str]
    treatments: dict[str, Factor]
    dose: Dose | None
    # What is corrected for
    fixed: dict[str, Factor]
    random: dict[str, Factor]
    covariates: dict[str, Array]
    lines: dict[str, Array]  # the "row" and the "col", if they get random effects
    units: list[Units] = field(default_factory=list)  # strips and whole plots; those that are a term are in ``random``
    model: "Model"  # of the field effect
    prior: Prior  # of the variances
    target: Position | None  # where the plots are replanted to, on the field's axes; None is the average place

    @classmethod
    def as_given(
        cls, trial: Trial, model: "Model", batch_effects: str = "auto", target: Position | None = None
    ) -> "ModelSpec":
        """Just what the user's options name."""
        factors = trial.factors
        return cls(
            trait=trial.trait,
            values=trial.values,
            scale=trial.scale,
            precision=trial.precision,
            direction=trial.direction,
            usable=trial.usable,
            batch=factors.batch,
            batch_term=factors.batch_term,
            batch_effects=batch_effects,
            group=factors.group,
            group_term=next(iter(factors.named["--group"]), None),
            checks=factors.checks,
            treatments=factors.treatments,
            dose=factors.dose,
            fixed=factors.fixed,
            random=factors.random,
            covariates=factors.covariates,
            lines=factors.lines,
            model=model,
            prior=Prior(on_shares=model.has_prior_on_shares),
            target=target,
        )

    def with_model(self, model: "Model") -> "ModelSpec":
        return replace(self, model=model, prior=replace(self.prior, on_shares=model.has_prior_on_shares))

    def with_ceiling(self, ceiling: bool = True) -> "ModelSpec":
        return replace(self, prior=replace(self.prior, ceiling=ceiling))

    def with_units(self, units: list[Units]) -> "ModelSpec":
        if not units:
            return self
        return replace(self, units=[*self.units, *units], random=self.random | random_terms(units))

    def without(self, plots: Array) -> "ModelSpec":
        """As if these plots had been left out on reading."""
        usable = self.usable.copy()
        usable[plots] = False
        return replace(self, usable=usable, scale=self.scale.for_values(self.values[usable]), reweighted=None)

    @cached_property
    def working(self) -> Array:
        """The values on the scale that is analysed. One that it cannot hold is not usable, and is NaN here."""
        values = self.reweighted.values if self.reweighted else self.scale.forward(self.values)
        return np.where(np.isfinite(values), values, np.nan)

    @property
    def weights(self) -> Array:
        """Of the ``working`` values, up to a factor."""
        return self.reweighted.weights if self.reweighted else self.precision.weights

    @property
    def lower_is_better(self) -> bool:
        return self.direction == "lower"

    @property
    def working_name(self) -> str:
        return self.scale.name(self.trait)

    @property
    def studied(self) -> dict[str, Factor]:
        """The batches and the treatments."""
        return ({self.batch_term: self.batch} if self.batch else {}) | self.treatments

    @cached_property
    def cells(self) -> Array:
        """A code for each combination of batch and treatments."""
        return crossed(np.zeros(len(self.values), int), *(factor.codes for factor in self.studied.values()))

    @property
    def is_replicated(self) -> bool:
        """Whether any batch has two usable plots. If not, batches cannot be told from noise."""
        return self.batch is not None and bool(np.bincount(self.batch.codes[self.usable]).max() > 1)

    def batch_means(self, values: Array) -> Array:
        """The mean of each batch's usable plots; NaN for a batch with none."""
        if self.batch is None:
            return np.zeros(0)
        codes, number = self.batch.codes[self.usable], len(self.batch.names)
        sizes = np.bincount(codes, minlength=number)
        return np.bincount(codes, values[self.usable], number) / np.where(sizes, sizes, np.nan)
