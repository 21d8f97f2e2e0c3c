"""What the fits say together. ``batches`` is the long table, with its trial's name as ``site``, and a ``when``."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.inference.batches import NAMED_RIVALS
from geo_replant.series.checks import against_checks
from geo_replant.series.model import TrialMeans
from geo_replant.series.oddities import far_apart, other_units
from geo_replant.series.own_scale import series_scale
from geo_replant.series.prediction import finlay_wilkinson, predict
from geo_replant.series.second_stage import SecondStage, second_stage
from geo_replant.series.trials import Repeats, SeriesTrial, codes
from geo_replant.summaries import SeriesFigures, SeriesLeader, SeriesVariances
from geo_replant.trial.scale import Scale

CORRELATION_COLUMNS = ["trait", "when", "site_1", "site_2", "scope", "n", "before", "after"]
MEANS_COLUMNS = ["trait", "when", "batch", "n_sites", "mean", "se", "se_sites", "blup", "blup_se", "rank", "stability"]
MEANS_COLUMNS += ["n_years", "slope"]
BY_SITE_COLUMNS = ["trait", "when", "batch", "site", "year", "blue", "predicted"]
FEWEST_BATCHES = 3


def correlations(batches: pd.DataFrame) -> pd.DataFrame:
    """The thesis's test of success (section 5.2): do sites agree better on the batches after correction?"""
    tables = []
    for (trait, when), rows in batches.groupby(["trait", "when"], sort=False):
        scopes = {"overall": rows}
        if "group" in rows:
            means = rows.groupby(["site", "group"])[["raw_mean", "corrected_mean"]].transform("mean")
            scopes["within groups"] = rows.assign(**(rows[means.columns] - means))
        sites = rows["site"].unique()
        first, second = np.triu_indices(len(sites), 1)
        for scope, values in scopes.items():
            wide = [
                values.pivot(index="batch", columns="site", values=c)[sites] for c in ("raw_mean", "corrected_mean")
            ]
            present = wide[0].notna().to_numpy(np.float32)
            before, after = (table.corr(min_periods=FEWEST_BATCHES).to_numpy()[first, second] for table in wide)
            shared = (present.T @ present)[first, second].astype(int)
            columns = [trait, when, sites[first], sites[second], scope, shared, before, after]
            pairs = pd.DataFrame(dict(zip(CORRELATION_COLUMNS, columns)))
            if (enough := shared >= FEWEST_BATCHES).any():
                tables.append(pairs[enough])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=CORRELATION_COLUMNS)


@dataclass(frozen=True)
class SeriesAnalysis:
    """One trait on one date, across its trials."""

    means: pd.DataFrame  # a row for each batch
    by_site: pd.DataFrame  # a row for each batch in each trial
    departures: pd.DataFrame  # batches by trials: each mean less its trial's level, on the scale that is analysed
    predicted: pd.DataFrame  # the same for the predictions
    summary: SeriesFigures


def analyse_series(
    rows: pd.DataFrame, trials: list[SeriesTrial], repeats: Repeats, scale: Scale, direction: str, adjust: str
) -> SeriesAnalysis:
    """``rows`` are of one trait and date, and have a ``blue``. Each of the ``trials`` has some."""
    trait, when, labels = rows["trait"].iloc[0], rows["when"].iloc[0], [trial.name for trial in trials]
    (batch, names), trial = pd.factorize(rows["batch"]), pd.Index(labels).get_indexer(rows["site"])
    blues, lower_is_better, (site, year) = rows["blue"].to_numpy(float), direction == "lower", codes(trials)
    own = series_scale(scale, batch, trial, blues)
    values, errors = own.forward(rows["blue_se"].to_numpy(float), rows["reliability"].to_numpy(float))
    given = TrialMeans(batch, trial, values, errors**2, repeats.correlation)
    stage, table = second_stage(given, site, year, repeats.df), given.table(values, np.nan)
    for same in repeats.same_plots:  # cuts of one trial are no sites
        site[[labels.index(name) for name in same]] = site[labels.index(same[0])]

    def distinct(codes: Array) -> Array:
        return pd.Series(codes[trial]).groupby(batch).nunique().to_numpy()

    means = pd.DataFrame({"trait": trait, "when": when, "batch": names, "n_sites": distinct(site)})
    means["mean"], means["se"] = own.plain_means(stage.mean), own.back(stage.mean, stage.se)[1]
    means["se_sites"] = own.back(stage.mean, stage.se_sites)[1]
    means["blup"], means["blup_se"] = own.back(stage.blup, stage.blup_se)
    rank_by = "blup" if stage.heritability else "mean"
    means["rank"] = means[rank_by].rank(ascending=lower_is_better, method="min").astype("Int64")
    means = means.assign(stability=stage.stability, n_years=distinct(year), slope=finlay_wilkinson(table, stage.levels))
    checks = list(dict.fromkeys(name for each in trials for name in each.record["summary"]["checks"]))
    if (is_check := names.isin(checks)).any():
        means = means.assign(**against_checks(given, stage, is_check, given.table(blues), lower_is_better, adjust))

    predicted = predict(table, given.table(errors**2, np.nan)) if len(trials) > 1 else table
    by_site = pd.DataFrame({"trait": trait, "when": when, "batch": names.repeat(len(trials))})
    by_site = by_site.assign(**{key: [getattr(t, key) for t in trials] * len(names) for key in ("site", "year")})
    by_site = by_site.assign(blue=given.table(blues, np.nan).ravel(), predicted=own.in_each_trial(predicted).ravel())
    is_bounded = scale.kind.name in ("yes_no", "score")  # a site may have any level
    first = _leader(means, stage, rank_by, -1 if lower_is_better else 1, adjust)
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
        "same_plots": repeats.same_plots,
        "other_units": {} if is_bounded else other_units(rows),
        "far_apart": {} if is_bounded else far_apart(rows),
        "n_batches": len(names),
        "checks": checks,
        "networks": stage.networks,
        "heritability": stage.heritability,
        "variances": _variances(stage, errors, len({each.site for each in trials}), len(set(year))),
        "rank_by": rank_by,
        "batch_test": stage.test.figures() if stage.test else None,
        "best": None if direction == "unknown" else first,
        "first": first,
    }
    departures, expected = (pd.DataFrame(each - stage.levels, names, labels) for each in (table, predicted))
    return SeriesAnalysis(means, by_site, departures, expected, summary)


def _variances(stage: SecondStage, errors: Array, sites: int, years: int) -> SeriesVariances:
    """An interaction that cannot be told from the others is None, and is part of that with the single trial."""
    of_terms, known = stage.variances, errors[np.isfinite(errors)]
    error = float(np.mean(known**2)) if len(known) else None
    if years == 1:
        return {"batch": of_terms["batch"], "batch_by_site": of_terms.get("trial"), "error": error}
    return {
        "batch": of_terms["batch"],
        "batch_by_site": of_terms.get("site"),
        "batch_by_year": of_terms.get("year" if sites > 1 else "trial"),
        "batch_by_site_year": of_terms.get("trial") if sites > 1 else None,
        "error": error,
    }


def _leader(means: pd.DataFrame, stage: SecondStage, by: str, sign: int, adjust: str) -> SeriesLeader | None:
    """The first in rank, and its rivals by a t test against the interactions."""
    if stage.test is None:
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
    """Within each trait and date."""
    analysis = means.groupby(list(means.columns.intersection(["trait", "date"])), sort=False).ngroup()
    return means.iloc[np.lexsort((means["rank"].to_numpy(float), analysis))]


def side_by_side(by_site: pd.DataFrame) -> pd.DataFrame:
    """Each batch's ``blue``, with a column for each trial."""
    keys = list(by_site.columns.intersection(["trait", "date", "batch"]))
    trial = by_site["site"] + " " + by_site["year"] if "year" in by_site and len(by_site) else by_site["site"]
    wide = by_site.assign(trial=trial).pivot(index=keys, columns="trial", values="blue")
    return (
        wide.rename(columns=lambda name: f"{name} " if name in keys else name).rename_axis(columns=None).reset_index()
    )


def curves(batches: pd.DataFrame, dates: list[str]) -> pd.DataFrame:
    """A row for each batch at each site, and a column for each date."""
    wide = batches.pivot(index=["trait", "site", "batch"], columns="when", values="corrected_mean")
    return wide[[date for date in dates if date in wide]].rename_axis(columns=None).reset_index()
