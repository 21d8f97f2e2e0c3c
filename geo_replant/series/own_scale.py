"""A series' means on the scale that is analysed, and the way back to the trait's own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.series.model import TrialMeans
from geo_replant.series.second_stage import SecondStage
from geo_replant.trial.scale import Link, Scale


def on_working_scale(scale: Scale, rows: pd.DataFrame, mean: str, se: str) -> tuple[Array, Array]:
    """The means in these columns, and their errors. Under a link each fit gives them, as a mean may be on a bound."""
    means, errors = rows[mean].to_numpy(float), rows[se].to_numpy(float)
    if isinstance(scale, Link):
        return rows["working"].to_numpy(float), np.where(np.isnan(errors), np.nan, rows["working_se"].to_numpy(float))
    values = scale.forward(means)
    return values, scale.forward_error(values, errors)


@dataclass(frozen=True)
class SeriesScale:
    """Under a link, a value is the one to expect over all the trials, each at the level that its own means have."""

    scale: Scale
    means: TrialMeans
    stage: SecondStage
    observed: Array  # the same means, on the trait's own scale

    def _levels(self, linear: Array) -> Array:
        """What each trial adds to these values of its means."""
        assert isinstance(self.scale, Link)
        return self.scale.balancing(self.observed, linear, self.means.trial)

    def over_trials(self, of_batches: Array) -> Scale:
        if not isinstance(self.scale, Link) or np.isnan(of_batches).any():
            return self.scale
        return self.scale.over(self._levels(of_batches[self.means.batch]))

    def batch_means(self) -> Array:
        """Under a link, a batch that is in all trials gets the plain average of its means."""
        if not isinstance(self.scale, Link):
            return self.scale.back(self.stage.mean)
        levels = self._levels(self.stage.mean[self.means.batch])
        return self.scale.over(levels).back(
            self.scale.balancing(self.observed, levels[self.means.trial], self.means.batch)
        )

    def in_each_trial(self, table: Array) -> Array:
        """``table`` has batches by trials."""
        if not isinstance(self.scale, Link):
            return self.scale.back(table)
        return self.scale.mean(table + self._levels(table[self.means.batch, self.means.trial]))
