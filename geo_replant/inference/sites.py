"""What the fits say together. ``batches`` is the long table, with a ``site`` and a ``when`` for each row."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_replant.trial.scale import Scale

CORRELATION_COLUMNS = ["trait", "when", "site_1", "site_2", "scope", "n", "before", "after"]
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
            columns = [
                trait,
                when,
                sites[first],
                sites[second],
                scope,
                (present.T @ present)[first, second].astype(int),
                before,
                after,
            ]
            pairs = pd.DataFrame(dict(zip(CORRELATION_COLUMNS, columns)))
            found.append(pairs[pairs["n"] >= FEWEST_BATCHES])
    found = [pairs for pairs in found if len(pairs)]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=CORRELATION_COLUMNS)


def weighted_means(batches: pd.DataFrame, scales: Mapping[str, Scale]) -> pd.DataFrame:
    """Each batch across sites, weighted by precision.

    Each site's own level is taken out first, so that a batch does not gain from being grown only at good sites.
    ``scales`` has the scale on which to average each trait that was transformed.
    """
    found = []
    for (trait, when), rows in batches.groupby(["trait", "when"], sort=False):
        (batch, names), site = pd.factorize(rows["batch"]), pd.factorize(rows["site"])[0]
        values, errors = rows["corrected_mean"].to_numpy(float), rows["blue_se"].to_numpy(float)
        scale = scales.get(str(trait), Scale())
        values = scale.forward(values)
        errors = scale.forward_error(values, errors)
        known = bool((errors > 0).all())
        weights = errors**-2 if known else np.ones(len(rows))
        totals = np.bincount(batch, weights)
        levels = np.bincount(site, weights * values) / np.bincount(site, weights)
        for _ in range(2000):  # alternating least squares
            effects = np.bincount(batch, weights * (values - levels[site])) / totals
            before, levels = levels, np.bincount(site, weights * (values - effects[batch])) / np.bincount(site, weights)
            if np.abs(levels - before).max() <= 1e-10 * values.std():
                break
        mean, error = scale.back_with_error(effects + levels.mean(), totals**-0.5)
        table = {"trait": trait, "when": when, "batch": names, "n_sites": np.bincount(batch), "mean": mean}
        found.append(pd.DataFrame(table | {"se": error if known else np.nan}))
    return (
        pd.concat(found, ignore_index=True)
        if found
        else pd.DataFrame(columns=["trait", "when", "batch", "n_sites", "mean", "se"])
    )


def curves(batches: pd.DataFrame, dates: list[str]) -> pd.DataFrame:
    """A row for each batch at each site, and a column for each date."""
    wide = batches.pivot(index=["trait", "site", "batch"], columns="when", values="corrected_mean")
    return wide[[date for date in dates if date in wide]].rename_axis(columns=None).reset_index()
