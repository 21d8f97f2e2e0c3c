"""The thesis's test of success (section 5.2): do trials agree better on the batches after correction?"""

import numpy as np
import pandas as pd

COLUMNS = ["trait", "when", "site_1", "site_2", "scope", "n", "before", "after"]
FEWEST, MANY = 5, 15  # batches in both trials; by judgement


def correlations(batches: pd.DataFrame) -> pd.DataFrame:
    """Of trials that share ``MANY`` batches, or most of the smaller one's. A few checks say little of the rest."""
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
            before, after = (table.corr(min_periods=FEWEST).to_numpy()[first, second] for table in wide)
            shared = (present.T @ present)[first, second].astype(int)
            sizes = present.sum(axis=0)
            columns = [trait, when, sites[first], sites[second], scope, shared, before, after]
            pairs = pd.DataFrame(dict(zip(COLUMNS, columns)))
            if (enough := shared >= np.clip(np.minimum(sizes[first], sizes[second]) / 2, FEWEST, MANY)).any():
                tables.append(pairs[enough])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def one_for_each_pair(table: pd.DataFrame) -> pd.DataFrame:
    """Within groups where both trials have them, since inbreds among hybrids would make any two trials agree."""
    pair = list(table.columns.intersection(["trait", "date", "site_1", "site_2"]))
    return table.dropna(subset=["before", "after"]).drop_duplicates(pair, keep="last")
