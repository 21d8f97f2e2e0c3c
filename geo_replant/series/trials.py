"""The trials of one trait on one date: where and when each was, and which of them are the same plots."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geo_replant.arrays import Array
from geo_replant.reading.dates import calendar

# In standard errors of the residuals' correlation, by judgement: trials at two sites may be the same plots, and are.
LIKELY, SURE = 2.0, 3.0
HIGHEST = 0.98  # correlation, which keeps the covariance invertible


@dataclass(frozen=True)
class SeriesTrial:
    """One fit. ``record`` is what the season keeps of it."""

    name: str
    site: str
    year: str
    record: dict[str, Any]


@dataclass(frozen=True)
class Repeats:
    correlation: Array  # of the errors of a batch's means, trials by trials
    df: float
    same_plots: list[list[str]]  # sets of trials


def codes(trials: list[SeriesTrial]) -> tuple[Array, Array]:
    """Of their sites, and of their years. The latter are the years themselves, if those are known."""
    sites, years = ([getattr(trial, key) for trial in trials] for key in ("site", "year"))
    numbers = calendar(years)
    return pd.factorize(np.array(sites))[0], np.unique(years, return_inverse=True)[1] if numbers is None else numbers


def repeats(trials: list[SeriesTrial]) -> Repeats:
    """What is peculiar to a plot comes back at each harvest, so the errors are as correlated as the plots' residuals.

    Trials have the same plots if at least half have the same place and batch. Two sites may share a randomisation,
    and then their residuals are not correlated. Without places and ids, a batch's plot in a block of the same name is
    taken for the same plot only if they clearly are.
    """
    plots = [trial.record["plots"] for trial in trials]
    key = pd.factorize(np.concatenate([np.array(each["key"], np.int64) for each in plots]))[0]
    correlation, dfs, sets = np.eye(len(trials)), [], []
    if not len(key):
        return Repeats(correlation, np.inf, [])
    residuals = [np.array(each["residual"], float) for each in plots]
    residuals = [values / (np.sqrt(np.mean(values**2)) or 1) if len(values) else values for values in residuals]
    place, shape = (key, np.repeat(np.arange(len(residuals)), list(map(len, residuals)))), (key.max() + 1, len(trials))
    has, values = (sparse.csr_matrix((x, place), shape) for x in (np.ones(len(key)), np.concatenate(residuals)))
    shared, products = (has.T @ has).toarray(), (values.T @ values).toarray()
    alike = (shared > 0) & (2 * shared >= np.maximum.outer(np.diag(shared), np.diag(shared))) & (correlation == 0)
    site = codes(trials)[0]
    at_one_site = site[:, None] == site

    def agreement(members: Array, among: Array) -> tuple[float, float, float]:
        """The residuals' correlation in these pairs, its degrees of freedom, and its size in standard errors."""
        pairs, df = np.ix_(members, members), min(trials[member].record["error_df"] for member in members)
        observed = products[pairs][among[pairs]].sum() / max(shared[pairs][among[pairs]].sum(), 1)
        return observed, df, observed * np.sqrt(df * among[pairs].sum() / 2)

    linked = alike & at_one_site
    for members in _sets(alike):
        pairs = np.ix_(members, members)
        if agreement(members, alike & ~at_one_site)[2] > LIKELY:
            linked[pairs] = alike[pairs]
    for members in _sets(linked):
        pairs, (observed, df, size) = np.ix_(members, members), agreement(members, linked)
        if size <= SURE and any(plots[member]["is_guess"] for member in members):
            continue
        correlation[pairs] = np.where(np.eye(len(members)), 1.0, np.clip(observed, 0, HIGHEST))
        dfs.append(max(df, 1))
        if size > SURE or len(set(site[members])) == 1:
            sets.append([trials[member].name for member in members])
    return Repeats(correlation, sum(dfs) or np.inf, sets)


def _sets(alike: Array) -> list[Array]:
    number, label = connected_components(alike, directed=False)
    return [members for members in (np.flatnonzero(label == each) for each in range(number)) if len(members) > 1]
