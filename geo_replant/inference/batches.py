"""The table of batches: their means, their ranks, and how they stand to the checks."""

import numpy as np
import pandas as pd
from scipy import sparse

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.inference import LEVEL, contrasts, letters
from geo_replant.inference.multiplicity import Differences
from geo_replant.inference.own_scale import OwnScale
from geo_replant.inference.scope import compared_batches, untestable
from geo_replant.inference.treatments import blues_on_own_scale
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.summaries import TrialLeader
from geo_replant.trial.scale import Link

NAMED_RIVALS = 20


def batch_table(own: OwnScale) -> pd.DataFrame:
    """On the trait's own scale."""
    spec, fit = own.spec, own.fit
    names = ["batch", "n", "raw_mean", "blue", "blue_se", "blup", "blup_se"]
    if spec.batch is None:
        return pd.DataFrame(columns=names)
    codes, number = spec.batch.codes[spec.usable], len(spec.batch.names)
    if spec.is_replicated:
        lacking = ~np.isin(np.arange(number), compared_batches(spec, fit))
        blues, errors = (np.where(lacking, np.nan, values) for values in blues_on_own_scale(spec, fit))
        estimates = [blues, errors, *(np.where(lacking, np.nan, values) for values in own.blups(blues, errors))]
    else:
        estimates = [own.corrected_means, *np.full((3, number), np.nan)]
    columns = [spec.batch.names, np.bincount(codes, minlength=number), spec.batch_means(spec.values), *estimates]
    table = pd.DataFrame(dict(zip(names, columns)))
    if spec.group:
        group = np.full(number, "", object)
        known = np.flatnonzero((spec.batch.codes >= 0) & (spec.group.codes >= 0))
        group[spec.batch.codes[known]] = spec.group.labels[known]
        table["group"] = group
    return table


def ranked(
    table: pd.DataFrame, spec: ModelSpec, fit: Fit, by: str, pairs: pd.DataFrame | None, adjust: str
) -> pd.DataFrame:
    """With the columns that compare the batches. ``pairs`` are their differences, if the F test found any."""
    ranks = pd.DataFrame({"first": table[by], "blup": table["blup"]}, dtype=float).rank(
        ascending=spec.lower_is_better, method="min"
    )
    if isinstance(spec.scale, Link):  # many means may be on a bound, and the surest of them comes first
        ranks["first"] = (ranks["first"] * (len(table) + 1) + ranks["blup"].fillna(0)).rank(method="min")
    table = table.assign(rank=ranks["first"].astype("Int64"))
    compared, testable = compared_batches(spec, fit), spec.batch_term not in untestable(spec, fit)
    table["reliability"] = pd.Series(fit.reliability[compared] if testable else np.nan, compared, float)
    if np.count_nonzero(table["n"]) <= letters.MOST_MEANS:
        table["letters"] = ""
        if pairs is not None:
            p = pairs["p"].to_numpy()
            table.loc[compared, "letters"] = letters.lettered(fit.blue.value[compared], p, spec.lower_is_better)
    if spec.checks:
        checks = np.flatnonzero(table["batch"].isin(spec.checks) & table["blue"].notna())
        standard = table["blue"].iloc[checks].mean()
        table["pct_checks"] = 100 * table["blue"] / standard if standard > 0 else np.nan
        is_tested = testable and len(compared) and len(checks)
        table["p_checks"] = _against(fit, compared, checks, adjust) if is_tested else np.nan
    return table


def _against(fit: Fit, batches: Array, checks: Array, adjust: str) -> pd.Series:
    """The p value of each batch's difference from the mean of the checks."""
    p, batches = pd.Series(1.0, batches), batches if len(checks) > 1 else np.setdiff1d(batches, checks)
    mean = sparse.csr_matrix(contrasts.on_batches(fit.posterior, checks).mean(axis=0))
    weights = contrasts.on_batches(fit.posterior, batches) - mean[np.zeros(len(batches), int)]
    if len(batches):
        tested, is_new = Differences.of(fit.posterior.estimate(weights, jointly=False)), ~np.isin(batches, checks)
        number, correlation = int(is_new.sum()), 0.0
        if adjust != "none" and number > 1:  # the variance of their sum holds all their covariances
            total = fit.posterior.estimate(sparse.csr_matrix(weights[is_new].sum(axis=0)), jointly=False).covariance[0]
            own = np.sum(tested.se[is_new] ** 2)
            correlation = (total - own) / (tested.se[is_new].sum() ** 2 - own)
        p[batches] = tested.against_checks(number, correlation, adjust).p
    return p


def best_batch(
    table: pd.DataFrame, spec: ModelSpec, fit: Fit, by: str, lsd: float | None, pairs: pd.DataFrame | None, adjust: str
) -> TrialLeader | None:
    """The first in rank, and its rivals: the batches whose BLUEs are not shown to be worse, best first."""
    order = table.dropna(subset="rank").sort_values("rank", kind="stable")
    if len(order) < 2:
        return None
    best, others = order.iloc[0], order.iloc[1:]
    leader: TrialLeader = {
        "batch": best["batch"],
        "value": best[by],
        "average": order[by].mean(),
        "next": others["batch"].iloc[0],
        "next_value": others[by].iloc[0],
        "last": others["batch"].iloc[-1],
        "last_value": others[by].iloc[-1],
        "n_rivals": None,
        "rivals": [],
        "n_tied": int(np.sum(others[by] == best[by])),
        "n_plots": best["n"],
        "usual_plots": order["n"].median(),
        "unranked": list(table["batch"][table["rank"].isna() & (table["n"] > 0)]),
    }
    if lsd is None:
        return leader
    behind = (fit.blue.value[order.index[0]] - fit.blue.value[others.index]) * (-1 if spec.lower_is_better else 1)
    if pairs is None:
        worse = _shown_worse(fit, int(order.index[0]), others.index.to_numpy(), behind, lsd, adjust)
    else:
        differ = pairs[["first", "second"]].to_numpy()[pairs["p"] < LEVEL]
        worse = (behind > 0) & np.isin(others["batch"].to_numpy(object), differ[(differ == best["batch"]).any(axis=1)])
    return {**leader, "n_rivals": int(np.sum(~worse)), "rivals": list(others["batch"][~worse][:NAMED_RIVALS])}


def _shown_worse(fit: Fit, leader: int, others: Array, behind: Array, lsd: float, adjust: str) -> Array:
    """By the test of each pair. Among very many, it is spared where no correlation of the two could matter."""
    errors, t = np.sqrt(fit.blue.variance), lsd / np.sqrt(fit.blue.difference_variance)
    worse = behind > 0
    tested = worse & ((len(others) <= limits.PAIRED_BATCHES) | (behind < t * (errors[leader] + errors[others])))
    if tested.any():
        picks = contrasts.on_batches(fit.posterior, np.append(leader, others[tested]))
        weights = picks[1:] - picks[np.zeros(tested.sum(), int)]
        pairs = Differences.of(fit.posterior.estimate(weights, jointly=False))
        worse[tested] = pairs.as_pairs(len(others) + 1, adjust).p < LEVEL
    return worse
