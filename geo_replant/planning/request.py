"""What is to be compared, and on how many plots."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from geo_replant.arrays import Array


@dataclass(frozen=True)
class Request:
    batch: str  # the column of the entries' names
    names: list[str]
    plots: Array  # of each entry, for each level of the treatments; a fraction is the chance of one more
    is_check: Array
    treatments: dict[str, list[str]]
    whole_plots: str | None  # the factor that lies on runs of plots

    @property
    def factors(self) -> dict[str, list[str]]:
        return {self.batch: self.names} | self.treatments

    @property
    def whole_levels(self) -> list[str]:
        return self.factors[self.whole_plots] if self.whole_plots else [""]

    @cached_property
    def combinations(self) -> pd.DataFrame:
        """Those that the search arranges, as each factor's level by its index. A whole plot holds them all."""
        sizes = {name: range(len(levels)) for name, levels in self.factors.items() if name != self.whole_plots}
        return pd.DataFrame(product(*sizes.values()), columns=list(sizes))

    @property
    def entry(self) -> Array:
        """Of each combination. With the entries on whole plots, the first stands for all."""
        own = self.combinations
        return own[self.batch].to_numpy() if self.batch in own else np.zeros(len(own), int)

    @property
    def n_plots(self) -> int:
        """At one site."""
        return (int(np.floor(self.plots).sum()) + self.n_extra) * math.prod(map(len, self.treatments.values()))

    @property
    def n_extra(self) -> int:
        """The entries that are drawn to get one more plot."""
        return round(float(np.sum(self.plots % 1)))

    @property
    def zones(self) -> int:
        """The usual number of plots among the entries that have several, or else among the checks.

        Zones that are not complete may use up half of what the repeated plots tell, so that the rest shows the error.
        """
        most = np.ceil(self.plots).astype(int)
        repeated = most[(most > 1) & ~self.is_check]
        usual = int(np.bincount(repeated if len(repeated) else most[most > 1]).argmax())
        return usual if self.plots.min() >= usual else min(usual, round(float(np.sum(self.plots - 1))) // 2 + 1)

    @property
    def has_replicates(self) -> bool:
        """Whether each zone has every entry."""
        return bool(self.plots.min() >= self.zones > 1)

    def plots_at(self, site: int, lots: Array) -> Array:
        """Of each combination. The entries take turns at the extra plots, in the order of these ``lots``."""
        plots = np.floor(self.plots).astype(int)
        waiting, extra = lots[(self.plots > plots)[lots]], self.n_extra
        plots[np.roll(waiting, -site * extra)[:extra]] += 1
        return plots[self.entry] * len(self.whole_levels)
