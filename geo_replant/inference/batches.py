"""The table of batch means."""

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.models.design import is_replicated
from geo_replant.reml.fit import Fit
from geo_replant.trial.trial import Trial


def batch_table(trial: Trial, fit: Fit, corrected: Array) -> pd.DataFrame:
    """On the trait's own scale; ``corrected`` is on the one that is analysed."""
    names = ["batch", "n", "raw_mean", "blue", "blue_se", "blup", "blup_se"]
    if trial.batch is None:
        return pd.DataFrame(columns=names)
    codes, number = trial.batch.codes[trial.usable], len(trial.batch.names)
    if is_replicated(trial):
        estimates = [
            part for e in (fit.blue, fit.blup) for part in trial.scale.back_with_error(e.value, np.sqrt(e.variance))
        ]
    else:
        estimates = [trial.scale.back(trial.batch_means(corrected)), *np.full((3, number), np.nan)]
    columns = [
        trial.batch.names,
        np.bincount(codes, minlength=number),
        trial.batch_means(trial.values),
        *estimates,
    ]
    table = pd.DataFrame(dict(zip(names, columns)))
    if trial.group:
        group = np.full(number, "", object)
        known = np.flatnonzero((trial.batch.codes >= 0) & (trial.group.codes >= 0))
        group[trial.batch.codes[known]] = trial.group.labels[known]
        table["group"] = group
    return table
