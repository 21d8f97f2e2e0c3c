"""What batches have in common: the trials that they began in, their group, and their first year.

Random batches with one mean would be taken as equally good in every trial, and a trial of better lines as better
ground. With these terms, it is the batches that trials share, such as checks, that tie their levels together.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from geo_replant.arrays import Array

FEWEST_YEARS, FEWEST_FIRST_YEARS = 5, 3  # for a gain per year
MOST_GROUPS = 300  # the largest get an effect; each is a dense column


def linked_sets(present: Array) -> tuple[Array, Array]:
    """A code for each trial, and one for each batch. Nothing links those with different codes."""
    of_trial = connected_components(present.T @ present > 0, directed=False)[1]
    return of_trial, of_trial[present.argmax(axis=1)]


def centred(values: Array, codes: Array) -> Array:
    """Each row, less the mean of the rows with its code."""
    return values - pd.DataFrame(values).groupby(codes).transform("mean").to_numpy().reshape(values.shape)


def first_years(present: Array, year: Array) -> Array:
    return np.where(present > 0, year, np.inf).min(axis=1)


@dataclass(frozen=True)
class BatchTerms:
    """Columns with a row for each batch. The columns of a ``random`` term share one variance."""

    trend: Array  # fixed: the first year, or no column
    random: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, present: Array, year: Array, group: Array | None = None) -> "BatchTerms":
        """Two batches' set effects are as alike as the trials of their first years, so a lost plot changes little.

        All have one variance: with more, a batch from a single trial would keep its luck. Later trials do not count,
        as a batch is in those because it did well.
        """
        first, linked = first_years(present, year), linked_sets(present)[1]
        began = present * (year == first[:, None])
        terms = {"set": began / np.sqrt(began.sum(axis=1, keepdims=True))}
        if group is not None:
            sizes = np.bincount(group)
            terms["group"] = 1.0 * (
                group[:, None] == np.argsort(-sizes, kind="stable")[: min(np.sum(sizes > 1), MOST_GROUPS)]
            )
        random = {name: _reduced(centred(columns, linked)) for name, columns in terms.items() if columns.shape[1]}
        trend = centred(first[:, None], linked)
        is_long = len(set(year)) >= FEWEST_YEARS and len(set(first)) >= FEWEST_FIRST_YEARS and trend.any()
        return cls(trend[:, : int(is_long)], {name: columns for name, columns in random.items() if columns.shape[1]})

    def columns(self, variances: Array) -> Array:
        """Scaled, so that the effects of the random ones have unit variance."""
        return np.hstack([self.trend, *(sd * z for sd, z in zip(np.sqrt(variances), self.random.values()))])


def _reduced(columns: Array) -> Array:
    """The fewest columns with the same covariance, scaled to a mean variance of one."""
    sizes, directions = np.linalg.eigh(columns.T @ columns)
    return columns @ directions[:, sizes > 1e-9] / np.sqrt(max(sizes.sum(), 1e-9) / len(columns))
