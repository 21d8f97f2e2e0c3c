"""How much a batch's lead swings between trials, and which batch is the steadiest."""

import numpy as np
import pandas as pd
from scipy import special

from geo_replant.arrays import Array
from geo_replant.summaries import Steadiest

FEWEST_TRIALS = 3  # from two, more than a third of all batches show less than half of their true swing


def stability(leads: Array) -> Array:
    """The SD of each row of batches by trials. It is NaN for a batch in so few trials that it may look steady by luck.

    That is fewer than three, or than half as many as is usual. In a series of two trials, all are equally unsure.
    """
    trials = np.isfinite(leads).sum(axis=1)
    needed = max(min(max(FEWEST_TRIALS, np.median(trials) / 2), trials.max()), 2)
    squares = np.nansum((leads - np.nanmean(leads, axis=1, keepdims=True)) ** 2, axis=1)
    return np.sqrt(squares / np.where(trials >= needed, trials - 1, np.nan))


def steadiest(means: pd.DataFrame) -> Steadiest | None:
    """``p`` is Bartlett's, for all batches being equally steady."""
    known = means[(means["stability"] > 0) & (means["n_trials"] >= FEWEST_TRIALS)]
    if len(known) < 3:  # the leads of two batches mirror each other
        return None
    df, variances = known["n_trials"].to_numpy(float) - 1, known["stability"].to_numpy() ** 2
    statistic = df @ np.log(np.average(variances, weights=df) / variances)
    correction = 1 + (np.sum(1 / df) - 1 / df.sum()) / (3 * (len(df) - 1))
    first = known.iloc[int(np.argmin(variances))]
    return {
        "batch": first["batch"],
        "stability": float(first["stability"]),
        "usual": float(known["stability"].median()),
        "p": float(special.chdtrc(len(df) - 1, max(statistic / correction, 0))),
    }
