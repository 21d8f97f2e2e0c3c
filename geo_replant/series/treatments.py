"""Treatments across a series, tested against their interaction with the trials."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.inference.contrasts import FTest
from geo_replant.inference.treatments import MOST_PAIRED
from geo_replant.series.means import TrialMeans
from geo_replant.series.own_scale import series_scale
from geo_replant.series.second_stage import second_stage
from geo_replant.series.trials import Repeats, SeriesTrial, codes
from geo_replant.trial.scale import Scale

COLUMNS = ["term", "level", "n", "n_trials", "mean", "se", "lsd"]


def across_trials(
    trials: list[SeriesTrial], repeats: Repeats, scale: Scale, adjust: str
) -> tuple[pd.DataFrame, dict[str, FTest | None]]:
    """Each term's means, as in one trial's treatments.csv, and its test. Every trial counts alike.

    A single trial keeps its own means, and its tests are not repeated.
    """
    rows = [
        pd.DataFrame(term["cells"]).assign(term=name, trial=number, ratio=term["F"], error_df=term["den_df"])
        for number, trial in enumerate(trials)
        for name, term in trial.record["treatments"].items()
    ]
    if not rows:
        return pd.DataFrame(columns=COLUMNS), {}
    measured = pd.concat(rows).astype({"mean": float, "se": float, "lsd": float}).dropna(subset="mean")
    site, year = codes(trials)
    if len(trials) == 1:
        return measured.assign(level=measured["parts"].map(":".join), n_trials=1)[COLUMNS], {}
    tables, tests = [], {}
    for term, cells in measured.groupby("term", sort=False):
        (level, names), (trial, used) = pd.factorize(cells["parts"].map(":".join)), pd.factorize(cells["trial"])
        own = series_scale(scale, level, trial, cells["mean"].to_numpy())
        values, errors = own.forward(cells["se"].to_numpy(), np.zeros(0))
        error = pd.Series(errors**2).mean()
        means = TrialMeans(level, trial, values, np.full(len(values), error), repeats.correlation[np.ix_(used, used)])
        stage = second_stage(means, site[used], year[used], repeats.df, alike=True)
        is_main = len(cells["parts"].iloc[0]) == 1
        tests[str(term)] = stage.test if is_main else _interaction_test(cells.assign(value=values))
        table: dict[str, Any] = {"term": term, "level": names, "n": np.bincount(level, cells["n"]).astype(int)}
        table["n_trials"] = np.bincount(level)
        table["mean"], table["se"] = own.plain_means(stage.mean), own.back(stage.mean, stage.se)[1]
        lsd = np.full(len(names), np.nan)
        if stage.test and not stage.sets.any():
            errors = stage.pair_errors(min(len(names), MOST_PAIRED))
            lsd[:] = stage.least_differences(1, np.arange(1), adjust)[0] / errors[0] * errors.mean()
        tables.append(pd.DataFrame(table | {"lsd": own.back(stage.mean, lsd)[1]}))
    return pd.concat(tables, ignore_index=True), tests


def _interaction_test(cells: pd.DataFrame) -> FTest | None:
    """What the term adds within each trial, against how much that differs between trials.

    If that is less than the trials' own error, the two are pooled.
    """
    parts = pd.DataFrame(cells["parts"].tolist()).assign(trial=cells["trial"].to_numpy())
    factors, added = list(parts.columns.drop("trial")), pd.Series(cells["value"].to_numpy())
    for _ in range(20):  # once is enough unless combinations are missing
        for others in combinations(factors, len(factors) - 1):
            added -= added.groupby([parts["trial"], *(parts[name] for name in others)]).transform("mean")
    common = added.groupby([parts[name] for name in factors]).transform("mean")
    trial_df = (parts.groupby("trial").nunique() - 1).prod(axis=1)
    df = int((parts[factors].nunique() - 1).prod())
    left_df, left = float(trial_df.sum() - df), float(np.sum((added - common) ** 2))
    if left_df < 1 or not df or not left:
        return None
    ratios = cells.groupby("trial")[["ratio", "error_df"]].first().astype(float)
    errors = ((added**2).groupby(parts["trial"]).sum() / trial_df / ratios["ratio"]).dropna()
    if len(errors) and errors.mean() > left / left_df:
        error_df = ratios["error_df"].sum()
        left, left_df = left + errors.mean() * error_df, left_df + error_df
    return FTest(df, left_df, float(np.sum(common**2) / df / (left / left_df)))
