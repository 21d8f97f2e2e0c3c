"""What the fits say together. ``batches`` is the long table, with its trial's name as ``site``, and a ``when``."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.inference.batches import NAMED_RIVALS
from geo_replant.reading.dates import calendar
from geo_replant.series.checks import against_checks
from geo_replant.series.means import TrialMeans
from geo_replant.series.own_scale import SeriesScale, series_scale
from geo_replant.series.prediction import finlay_wilkinson
from geo_replant.series.second_stage import SecondStage, second_stage
from geo_replant.series.stability import steadiest
from geo_replant.series.trials import Repeats, SeriesTrial, codes
from geo_replant.summaries import GainPerYear, SeriesFigures, SeriesLeader, SeriesVariances
from geo_replant.trial.scale import Scale

MEANS_COLUMNS = ["trait", "when", "batch", "n_sites", "mean", "se", "se_sites", "blup", "blup_se", "rank", "stability"]
MEANS_COLUMNS += ["n_years", "slope", "n_trials", "first_year", "last_year", "set"]
BY_SITE_COLUMNS = ["trait", "when", "batch", "site", "year", "trial", "blue", "predicted"]


@dataclass(frozen=True)
class SeriesAnalysis:
    """One trait on one date, across its trials."""

    means: pd.DataFrame  # a row for each batch
    by_site: pd.DataFrame  # a row for each batch in each trial
    departures: pd.DataFrame  # batches by trials: each mean less its trial's level, on the scale that is analysed
    predicted: pd.DataFrame  # the same for the predictions
    summary: SeriesFigures
    trials: list[SeriesTrial]


def analyse_series(
    rows: pd.DataFrame, trials: list[SeriesTrial], repeats: Repeats, scale: Scale, adjust: str
) -> SeriesAnalysis:
    """``rows`` are of one trait and date, and have a ``blue``. Each of the ``trials`` has some."""
    trait, when, labels = rows["trait"].iloc[0], rows["when"].iloc[0], [trial.name for trial in trials]
    (batch, names), trial = pd.factorize(rows["batch"]), pd.Index(labels).get_indexer(rows["site"])
    direction, (site, year) = trials[0].record["summary"]["direction"], codes(trials)
    blues, lower_is_better = rows["blue"].to_numpy(float), direction == "lower"
    own = series_scale(scale, batch, trial, blues)
    values, errors = own.forward(rows["blue_se"].to_numpy(float), rows["reliability"].to_numpy(float))
    given = TrialMeans(batch, trial, values, errors**2, repeats.correlation)
    stage = second_stage(given, site, year, repeats.df, _groups(rows, trials, names))
    table, sets = given.table(values, np.nan), stage.sets + 1
    for same in repeats.same_plots:  # cuts of one trial are no sites
        site[[labels.index(name) for name in same]] = site[labels.index(same[0])]

    grown = pd.DataFrame({"site": site[trial], "year": year[trial]}).groupby(batch)
    means = pd.DataFrame({"trait": trait, "when": when, "batch": names, "n_sites": grown["site"].nunique()})
    means["mean"], means["se"] = own.plain_means(stage.mean), own.back(stage.mean, stage.se)[1]
    means["se_sites"] = own.back(stage.mean, stage.se_sites)[1]
    means["blup"], means["blup_se"] = own.back(stage.blup, stage.blup_se)
    rank_by = "blup" if stage.heritability else "mean"
    means["rank"] = means[rank_by].groupby(sets).rank(ascending=lower_is_better, method="min").astype("Int64")
    means["stability"], means["n_years"] = stage.stability, grown["year"].nunique()
    means = means.assign(slope=finlay_wilkinson(table, stage.levels), n_trials=grown.size(), set=sets)
    years = [each.year for each in trials]
    if is_dated := calendar(years) is not None:  # "wet" and "dry" have no order
        called = {number: int(label) if label.isdecimal() else label for number, label in zip(year, years)}
        means["first_year"], means["last_year"] = (grown["year"].agg(end).map(called) for end in ("min", "max"))
    checks = list(dict.fromkeys(name for each in trials for name in each.record["summary"]["checks"]))
    if (is_check := names.isin(checks)).any():
        means = means.assign(**against_checks(given, stage, is_check, given.table(blues), lower_is_better, adjust))

    by_site = pd.DataFrame({"trait": trait, "when": when, "batch": names.repeat(len(trials))})
    for column, key in (("site", "site"), ("year", "year"), ("trial", "name")):
        by_site[column] = [getattr(each, key) for each in trials] * len(names)
    by_site["blue"], by_site["predicted"] = (
        given.table(blues, np.nan).ravel(),
        own.in_each_trial(stage.predicted).ravel(),
    )
    is_repeated = (means["n_trials"] > means["n_sites"]).mean() > 1 / 2
    summary: SeriesFigures = {
        "trait": trait,
        "date": when or None,
        "trait_kind": scale.kind.name,
        "scale": scale.name(trait),
        "bounds": [bound if np.isfinite(bound) else None for bound in (scale.bottom, scale.top)],
        "direction": direction,
        "lower_is_better": lower_is_better,
        "n_sites": len(set(site)),
        "n_years": len(set(year)),
        "n_trials": len(trials),
        "sites": list(dict.fromkeys(each.site for each in trials)),
        "weights": dict(zip(labels, stage.shares)),
        "scales": dict(zip(labels, stage.scales)),
        "same_plots": repeats.same_plots,
        "other_units": {},
        "far_apart": {},
        "n_batches": len(names),
        "checks": checks,
        "networks": int(sets.max()),
        "heritability": stage.heritability,
        "variances": _variances(stage, errors, len({each.site for each in trials}), len(set(year)), is_repeated),
        "reordering": stage.reordering,
        "rank_by": rank_by,
        "batch_test": stage.test.figures() if stage.test else None,
        "gain_per_year": _gain(stage, own) if is_dated else None,
        "steadiest": steadiest(means),
        "best": None,
        "first": _leader(means, stage, rank_by, -1 if lower_is_better else 1, adjust),
    }
    if len(trials) == 1:
        means, summary = _as_in_its_trial(rows, trials[0].record["summary"], means, summary)
    summary["best"] = None if direction == "unknown" else summary["first"]
    departures, expected = (pd.DataFrame(each - stage.levels, names, labels) for each in (table, stage.predicted))
    return SeriesAnalysis(means, by_site, departures, expected, summary, trials)


def _groups(rows: pd.DataFrame, trials: list[SeriesTrial], names: pd.Index) -> Array | None:
    """A code for each batch, by the term that most trials with groups have. Batches without one are one more group."""
    terms = pd.Series({trial.name: trial.record["summary"]["group"] for trial in trials}).dropna()
    if not len(terms):
        return None
    grouped = rows[rows["site"].map(terms) == terms.mode()[0]]
    commonest = grouped[["batch", "group"]].value_counts().reset_index().drop_duplicates("batch")
    return pd.factorize(commonest.set_index("batch")["group"].reindex(names).fillna(""))[0]


def _as_in_its_trial(
    rows: pd.DataFrame, of_trial: dict[str, Any], means: pd.DataFrame, summary: SeriesFigures
) -> tuple[pd.DataFrame, SeriesFigures]:
    """A series of one trial has that trial's own estimates, test and leader."""
    columns = {"mean": "blue", "se": "blue_se", "se_sites": "blue_se"}
    columns |= {
        name: name for name in means.columns.intersection(["blup", "blup_se", "rank", "pct_checks", "p_checks"])
    }
    means = means.assign(**{ours: rows[theirs].array for ours, theirs in columns.items()})
    own = {key: of_trial[key] for key in ("batch_test", "heritability")}
    own["rank_by"] = "blup" if of_trial["rank_by"] == "blup" else "mean"
    own["variances"] = summary["variances"] | {"batch": of_trial["variances"].get("batch", 0.0)}
    if first := of_trial["first"]:
        keys = first.keys() & SeriesLeader.__required_keys__
        own["first"] = {key: value for key, value in first.items() if key in keys} | {"n_sites": 1, "n_years": 1}
    return means, cast(SeriesFigures, summary | own)


def _gain(stage: SecondStage, own: SeriesScale) -> GainPerYear | None:
    """In the trait's own units, at the average batch."""
    if stage.trend is None:
        return None
    (slope, error), means = stage.trend, stage.mean
    unit = own.back(means, np.full(len(means), error))[1].mean() / error
    return {"value": float(unit * slope), "se": float(unit * error)}


def _variances(stage: SecondStage, errors: Array, sites: int, years: int, is_repeated: bool) -> SeriesVariances:
    """An interaction that cannot be told from the others is None, and is part of that with the single trial.

    ``is_repeated`` says that most batches have several trials at a site, as with cuts.
    """
    of_terms, known = stage.variances, errors[np.isfinite(errors)]
    error = float(np.mean(known**2)) if len(known) else None
    if years == 1 and is_repeated:
        within: SeriesVariances = {"batch": of_terms["batch"], "batch_by_site": of_terms.get("site"), "error": error}
        return within | {"batch_by_trial": of_terms.get("trial")}
    if years == 1:
        by_site = of_terms["trial"] + of_terms.get("site", 0) if "trial" in of_terms else None
        return {"batch": of_terms["batch"], "batch_by_site": by_site, "error": error}
    return {
        "batch": of_terms["batch"],
        "batch_by_site": of_terms.get("site"),
        "batch_by_year": of_terms.get("year" if sites > 1 else "trial"),
        "batch_by_site_year": of_terms.get("trial") if sites > 1 else None,
        "error": error,
    }


def _leader(means: pd.DataFrame, stage: SecondStage, by: str, sign: int, adjust: str) -> SeriesLeader | None:
    """The first in rank, and its rivals by a t test against the interactions. Unlinked sets have no one leader."""
    if stage.test is None or stage.sets.any():
        return None
    order = np.argsort(means["rank"].to_numpy(int), kind="stable")
    first, others = order[0], order[1:]
    lsd = stage.least_differences(first, others, adjust)
    rivals = means["batch"].iloc[others[sign * (stage.mean[first] - stage.mean[others]) <= lsd]]
    return {
        "batch": means["batch"][first],
        "value": means[by][first],
        "average": means[by].mean(),
        "next": means["batch"][others[0]],
        "next_value": means[by][others[0]],
        "last": means["batch"][others[-1]],
        "last_value": means[by][others[-1]],
        "n_sites": int(means["n_sites"][first]),
        "n_years": int(means["n_years"][first]),
        "n_rivals": len(rivals),
        "rivals": list(rivals[:NAMED_RIVALS]),
    }


def in_rank_order(means: pd.DataFrame) -> pd.DataFrame:
    """Within each trait, date and set."""
    analysis = means.groupby(list(means.columns.intersection(["trait", "date"])), sort=False).ngroup()
    return means.iloc[np.lexsort((means["rank"].to_numpy(float), means["set"], analysis))]


def side_by_side(by_site: pd.DataFrame) -> pd.DataFrame:
    """Each batch's ``blue``, with a column for each trial."""
    keys = list(by_site.columns.intersection(["trait", "date", "batch"]))
    trial = by_site["site"] + " " + by_site["year"] if "year" in by_site and len(by_site) else by_site["site"]
    wide = by_site.assign(trial=by_site.get("trial", trial)).pivot(index=keys, columns="trial", values="blue")
    return (
        wide.rename(columns=lambda name: f"{name} " if name in keys else name).rename_axis(columns=None).reset_index()
    )


def curves(batches: pd.DataFrame, dates: list[str]) -> pd.DataFrame:
    """A row for each batch at each site, and a column for each date."""
    wide = batches[batches["when"] != ""].pivot(
        index=["trait", "site", "batch"], columns="when", values="corrected_mean"
    )
    return wide[[date for date in dates if date in wide]].rename_axis(columns=None).reset_index()
