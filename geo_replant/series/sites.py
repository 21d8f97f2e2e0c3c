"""What the fits say together. ``batches`` is the long table, with a ``site`` and a ``when`` for each row."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from geo_replant.inference.batches import NAMED_RIVALS
from geo_replant.inference.contrasts import LEVEL, FTest
from geo_replant.series.second_stage import SecondStage, SiteMeans
from geo_replant.summaries import SeriesFigures, SeriesLeader
from geo_replant.trial.scale import Scale

CORRELATION_COLUMNS = ["trait", "when", "site_1", "site_2", "scope", "n", "before", "after"]
MEANS_COLUMNS = ["trait", "when", "batch", "n_sites", "mean", "se", "se_sites", "blup", "blup_se", "rank", "stability"]
FEWEST_BATCHES = 3


def correlations(batches: pd.DataFrame) -> pd.DataFrame:
    """The thesis's test of success (section 5.2): do sites agree better on the batches after correction?"""
    found = []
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
            found.append(pairs[pairs["n"] >= FEWEST_BATCHES])
    found = [pairs for pairs in found if len(pairs)]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=CORRELATION_COLUMNS)


@dataclass(frozen=True)
class SeriesAnalysis:
    """One trait on one date, across its sites."""

    means: pd.DataFrame  # a row for each batch
    departures: pd.DataFrame  # batches by sites: each mean less its site's level, on the scale that is analysed
    summary: SeriesFigures


def across_sites(batches: pd.DataFrame, scales: Mapping[str, Scale], lower_is_better: bool) -> list[SeriesAnalysis]:
    """``scales`` has the scale on which to analyse each trait that was transformed."""
    return [
        _analyse(str(trait), str(when), rows, scales.get(str(trait), Scale()), lower_is_better)
        for (trait, when), rows in batches.dropna(subset="blue").groupby(["trait", "when"], sort=False)
    ]


def _analyse(trait: str, when: str, rows: pd.DataFrame, scale: Scale, lower_is_better: bool) -> SeriesAnalysis:
    (batch, names), (site, sites) = pd.factorize(rows["batch"]), pd.factorize(rows["site"])
    values = scale.forward(rows["blue"].to_numpy(float))
    errors = scale.forward_error(values, rows["blue_se"].to_numpy(float))
    stage = SiteMeans(batch, site, values, errors**2).fit()
    means = pd.DataFrame({"trait": trait, "when": when, "batch": names, "n_sites": np.bincount(batch)})
    means["mean"], means["se"] = scale.back_with_error(stage.mean, stage.se)
    means["se_sites"] = scale.back_with_error(stage.mean, stage.se_sites)[1]
    means["blup"], means["blup_se"] = scale.back_with_error(stage.blup, stage.blup_se)
    rank_by = "blup" if stage.heritability else "mean"
    means["rank"] = means[rank_by].rank(ascending=lower_is_better, method="min").astype("Int64")
    means["stability"] = stage.stability
    departures = np.full((len(names), len(sites)), np.nan)
    departures[batch, site] = values - stage.levels[site]
    error_variance = np.mean(known**2) if len(known := errors[np.isfinite(errors)]) else None
    batch_df, interaction_df = len(names) - stage.networks, len(values) - len(names) - len(sites) + stage.networks
    test = FTest(batch_df, interaction_df, stage.wald / batch_df) if interaction_df >= 1 and len(names) > 1 else None
    summary: SeriesFigures = {
        "trait": trait,
        "date": when or None,
        "scale": scale.name(trait),
        "n_sites": len(sites),
        "sites": list(sites),
        "n_batches": len(names),
        "networks": stage.networks,
        "heritability": stage.heritability,
        "variances": {"batch": stage.batch_variance, "batch_by_site": stage.interaction, "error": error_variance},
        "rank_by": rank_by,
        "batch_test": test.figures() if test else None,
        "best": _leader(means, stage, rank_by, interaction_df, -1 if lower_is_better else 1) if test else None,
    }
    return SeriesAnalysis(means, pd.DataFrame(departures, names, sites), summary)


def _leader(means: pd.DataFrame, stage: SecondStage, by: str, df: int, sign: int) -> SeriesLeader:
    """The first in rank, and its rivals by a t test against the interaction with sites."""
    order = np.argsort(means["rank"].to_numpy(int), kind="stable")
    first, others = order[0], order[1:]
    lsd = special.stdtrit(df, 1 - LEVEL / 2) * stage.difference_se(first, others)
    rivals = means["batch"].iloc[others[sign * (stage.mean[first] - stage.mean[others]) <= lsd]]
    return {
        "batch": means["batch"][first],
        "value": means[by][first],
        "average": means[by].mean(),
        "next": means["batch"][others[0]],
        "next_value": means[by][others[0]],
        "n_sites": int(means["n_sites"][first]),
        "n_rivals": len(rivals),
        "rivals": list(rivals[:NAMED_RIVALS]),
    }


def in_rank_order(means: pd.DataFrame) -> pd.DataFrame:
    """Within each trait and date."""
    analysis = means.groupby(list(means.columns.intersection(["trait", "date"])), sort=False).ngroup()
    return means.iloc[np.lexsort((means["rank"].to_numpy(float), analysis))]


def curves(batches: pd.DataFrame, dates: list[str]) -> pd.DataFrame:
    """A row for each batch at each site, and a column for each date."""
    wide = batches.pivot(index=["trait", "site", "batch"], columns="when", values="corrected_mean")
    return wide[[date for date in dates if date in wide]].rename_axis(columns=None).reset_index()
