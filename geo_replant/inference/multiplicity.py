"""Tests that allow for their number: Tukey's and Holm's for pairs, and Dunnett's against checks.

Tukey's and Dunnett's p is the chance that the largest of a family of t statistics is so large. That chance is first
tabulated for normal statistics, and then averaged over the estimate of their SD. SciPy has both distributions, but
integrates each p on its own, which is too slow for the million pairs of a large trial.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from geo_replant.arrays import Array
from geo_replant.inference import LEVEL
from geo_replant.inference.contrasts import satterthwaite_df
from geo_replant.reml.posterior import Estimates

_SIZES = np.linspace(0, 16, 1601)  # of a normal statistic; a larger one has a chance below 1e-50
_NODES = np.linspace(-20, 20, 801)  # of a normal variable that is integrated out
_T = np.sinh(np.linspace(0, 8, 641))  # at which p is tabulated
_TINY = 1e-300


@dataclass(frozen=True)
class Tested:
    """An entry for each difference."""

    p: Array
    least: Array  # how large it must be to count at ``LEVEL``


@dataclass(frozen=True)
class Differences:
    value: Array
    se: Array
    df: Array

    @classmethod
    def of(cls, estimates: Estimates) -> "Differences":
        return cls(estimates.value, np.sqrt(estimates.covariance), satterthwaite_df(estimates))

    def __getitem__(self, index: Array) -> "Differences":
        return Differences(self.value[index], self.se[index], self.df[index])

    def unadjusted(self, level: float = LEVEL) -> Tested:
        p = 2 * special.stdtr(self.df, -np.abs(self.value) / self.se)
        return Tested(p, special.stdtrit(self.df, 1 - level / 2) * self.se)

    def as_pairs(self, means: int, adjust: str) -> Tested:
        """As pairs among so many ``means``. Holm's steps need all the pairs; with fewer, only the first is taken."""
        if adjust == "none" or means < 3:
            return self.unadjusted()
        if adjust == "tukey":
            return self._against_largest(lambda df: _log_p(means, None, df))
        number, p = means * (means - 1) // 2, self.unadjusted().p
        if len(p) < number:
            return Tested(np.minimum(p * number, 1), self.unadjusted(LEVEL / number).least)
        order = np.argsort(p, kind="stable")
        p[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(number, 0, -1)), 1)
        return Tested(p, self.unadjusted(LEVEL / max(int(np.sum(p >= LEVEL)), 1)).least)  # where the steps end

    def against_checks(self, number: int, correlation: float, adjust: str) -> Tested:
        """As ``number`` differences from one standard, which on average have this ``correlation``."""
        if adjust == "none" or number < 2:
            return self.unadjusted()
        return self._against_largest(lambda df: _log_p(number, round(float(np.clip(correlation, 0, 0.99)), 3), df))

    def _against_largest(self, log_p: Callable[[float], Array]) -> Tested:
        p, least = np.full((2, len(self.value)), np.nan)
        known = np.flatnonzero(np.isfinite(self.df))
        df = np.minimum(self.df[known], 1e5)
        step = 10 ** (np.floor(np.log10(df)) - np.where(df < 100, 2, 1))  # so that few tables serve all
        distinct, which = np.unique(np.round(df / step) * step, return_inverse=True)
        for number, own_df in enumerate(distinct):
            table, at = log_p(float(own_df)), known[which == number]
            p[at] = np.exp(np.interp(np.abs(self.value[at]) / self.se[at], _T, table))
            least[at] = np.interp(-np.log(LEVEL), -table, _T) * self.se[at]
        return Tested(p, least)


@lru_cache(maxsize=512)
def _log_p(number: int, correlation: float | None, df: float) -> Array:
    """At each of ``_T``. The estimated SD over the true one is eᵘ, and u has a density ∝ exp(df·(u − e²ᵘ/2))."""
    u = np.linspace(-14 / df - 12 / np.sqrt(2 * df), 6 / np.sqrt(2 * df), 241)
    weights = np.exp(df * (u - np.expm1(2 * u) / 2))
    tails = np.exp(np.interp(np.outer(_T, np.exp(u)), _SIZES, _normal_log_tail(number, correlation)))
    return np.log(np.minimum(tails @ weights / weights.sum(), 1))


@lru_cache(maxsize=16)
def _normal_log_tail(number: int, correlation: float | None) -> Array:
    """Of the largest among ``number`` equally correlated statistics; without a correlation, among all pairs' ones."""
    size, z = _SIZES[:, None], _NODES
    weights = np.exp(-(z**2) / 2)
    if correlation is None:  # z is the highest mean, and each other one may lie further below it than √2 · size
        weights *= special.ndtr(z) ** (number - 1)
        beyond, others = special.ndtr(z - np.sqrt(2) * size) / special.ndtr(z), number - 1
    else:  # z is what the statistics share
        shared, own = np.sqrt(correlation) * z, np.sqrt(1 - correlation)
        beyond, others = special.ndtr((shared - size) / own) + special.ndtr((-shared - size) / own), number
    any_beyond = -np.expm1(others * np.log1p(-np.minimum(beyond, 1 - 1e-16)))
    return np.log(np.maximum(any_beyond @ weights / weights.sum(), _TINY))
