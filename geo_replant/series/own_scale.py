"""A series' means on the scale that is analysed, and the way back to the trait's own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from geo_replant.arrays import Array
from geo_replant.trial.scale import Link, Scale, closing

ROOM = 0.5  # of the distance from a trial's mean to a bound, by which that bound is moved out; by judgement


@dataclass(frozen=True)
class SeriesScale:
    """For the plain scale, or a transform. The arrays have an entry for each mean of a batch in a trial."""

    scale: Scale
    batch: Array
    trial: Array
    observed: Array  # on the trait's own scale

    def forward(self, errors: Array, reliability: Array) -> tuple[Array, Array]:
        """The means and their standard errors. ``reliability`` is empty for the levels of a treatment."""
        values = self.scale.forward(self.observed)
        return values, self.scale.forward_error(values, errors)

    def back(self, of_batches: Array, errors: Array) -> tuple[Array, Array]:
        return self.scale.back_with_error(of_batches, errors)

    def plain_means(self, of_batches: Array) -> Array:
        return self.scale.back(of_batches)

    def in_each_trial(self, table: Array) -> Array:
        """``table`` has batches by trials."""
        return self.scale.back(table)


@dataclass(frozen=True)
class LinkedSeriesScale(SeriesScale):
    """The link of each mean, with the bounds moved out in step with its trial's own level.

    Many means are on a bound, and a site with little disease has a few that are many times its average. This gives
    all sites a like scatter. A value comes back as the one to expect over all the trials.
    """

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        """For each trial."""
        means = np.bincount(self.trial, self.observed) / np.bincount(self.trial)
        rooms = (means - self.scale.bottom, self.scale.top - means)  # a nearly clean site must not magnify its one spot
        below, above = (ROOM * np.maximum(room, max(room.mean(), 1e-9)) for room in rooms)
        return self.scale.bottom - below, self.scale.top + above

    def forward(self, errors: Array, reliability: Array) -> tuple[Array, Array]:
        low, high = (bound[self.trial] for bound in self._bounds)
        values = np.log(self.observed - low) - (np.log(high - self.observed) if self.scale.transform == "logit" else 0)
        variances = pd.Series((errors * (1 / (self.observed - low) + 1 / (high - self.observed))) ** 2)
        pooled = variances.groupby(self.trial).transform("median")  # a mean's own error depends on its luck
        if len(reliability):  # where most means are zero, that slope overstates the error many times
            unreliable = 1 - pd.Series(reliability).groupby(self.trial).transform("mean").fillna(0)
            pooled = np.minimum(pooled, unreliable * pd.Series(values).groupby(self.trial).transform("var").fillna(1))
        return values, np.sqrt(np.where(np.isnan(errors), np.nan, pooled))

    def _mean(self, values: Array, trials: Array | slice = slice(None)) -> Array:
        low, high = (bound[trials] for bound in self._bounds)
        means = low + ((high - low) * special.expit(values) if self.scale.transform == "logit" else np.exp(values))
        return np.clip(means, self.scale.bottom, self.scale.top)

    def _balancing(self, values: Array, codes: Array) -> Array:
        """For each code, what must be added to these values of its means for them to come back to their total."""

        def gaps(levels: Array) -> Array:
            return np.bincount(codes, self.observed - self._mean(values + levels[codes], self.trial))

        return closing(gaps, np.zeros(codes.max() + 1))

    def _over_trials(self, values: Array, levels: Array) -> Array:
        return self._mean(values[:, None] + levels).mean(axis=1)

    def back(self, of_batches: Array, errors: Array) -> tuple[Array, Array]:
        levels = self._balancing(np.nan_to_num(of_batches)[self.batch], self.trial)
        low, middle, high = (self._over_trials(of_batches + step, levels) for step in (-errors, 0, errors))
        return middle, (high - low) / 2

    def plain_means(self, of_batches: Array) -> Array:
        """A batch that is in all trials gets the plain average of its means."""
        levels = self._balancing(of_batches[self.batch], self.trial)
        own = self._balancing(of_batches[self.batch] + levels[self.trial], self.batch)
        return self._over_trials(of_batches + own, levels)

    def in_each_trial(self, table: Array) -> Array:
        return self._mean(table + self._balancing(table[self.batch, self.trial], self.trial))


def series_scale(scale: Scale, batch: Array, trial: Array, observed: Array) -> SeriesScale:
    return (LinkedSeriesScale if isinstance(scale, Link) else SeriesScale)(scale, batch, trial, observed)
