"""A long export holds traits that were measured on many dates, and traits that were measured once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.arrays import Array

ONCE = "(once)"  # in place of a date


@dataclass(frozen=True)
class Readings:
    """The arrays have an entry for each row of the table."""

    trait: Array
    plot: Array  # a code for each plot of each trial
    date: Array

    @property
    def repeated(self) -> list[str]:
        """The traits that most plots have on several dates."""
        dated = pd.DataFrame({"trait": self.trait, "plot": self.plot, "date": self.date})[self.date != ""]
        shares = (dated.groupby(["trait", "plot"])["date"].nunique() > 1).groupby("trait").mean()
        return list(shares.index[shares > 1 / 2])

    @property
    def undated(self) -> list[str]:
        """Beside those, the traits whose date does not matter, but would divide their plots or is empty."""
        if not (repeated := self.repeated):
            return []
        dates = pd.Series(self.date).groupby(self.trait).agg(set)
        return [str(name) for name, own in dates.items() if name not in repeated and (len(own) > 1 or "" in own)]

    def dates_with(self, undated: list[str]) -> Array:
        return np.where(pd.Series(self.trait).isin(undated), np.array(ONCE, object), self.date)
