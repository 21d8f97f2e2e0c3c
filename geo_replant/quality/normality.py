"""Signs that a trait would be better analysed on another scale."""

import re
from dataclasses import replace

import numpy as np

from geo_replant.errors import InputError
from geo_replant.models.none import NoField
from geo_replant.reml.fit import Fit
from geo_replant.trial.scale import Scale, margin_of
from geo_replant.trial.trial import Trial

CLEAR_GAIN = 6.0  # in log likelihood
GAIN_PER_PLOT = 0.04  # less than this hardly changes a conclusion, however sure it is
FEWEST_PLOTS = 16
MOST_SCORES = 11  # a trait with no more whole values than this is a score
MOSTLY = 0.8  # of the plots, with one value. All of these are by judgement
_PERCENT = re.compile(r"%|pct|perc|prozent|cover|sever|incid|lodg|germ|emerg|surviv", re.IGNORECASE)


def top_of(trial: Trial) -> float | None:
    """1 or 100, if the trait looks like a share or a percentage."""
    values = trial.values[trial.usable]
    if values.min() < 0 or values.max() > 100:
        return None
    if values.max() <= 1:
        return 1.0
    return 100.0 if np.count_nonzero(values == 100) > 1 or _PERCENT.search(trial.trait) else None


def is_score(trial: Trial) -> bool:
    values = np.unique(trial.values[trial.usable])
    return bool(np.array_equal(values, values.round()) and np.ptp(values) < MOST_SCORES)


def is_mostly_one_value(trial: Trial) -> bool:
    """Yes-or-no data, or counts that are nearly all zero. No transform makes those normal."""
    times = np.unique(trial.values[trial.usable], return_counts=True)[1]
    return bool(len(times) == 2 or times.max() > MOSTLY * times.sum())


def suggested_transform(trial: Trial, fit: Fit) -> str | None:
    """The transform under which the data are clearly more likely, as Box and Cox judge it.

    The candidates are fitted without a field effect, which is quick at any size, and without the wildest plots, since
    one typing error is no reason for a logarithm.
    """
    values, top = trial.values[trial.usable], top_of(trial)
    low, high = np.quantile(values, [0.05, 0.95])
    nearly_straight = high < 2 * low and not (top and top - low > 2 * (top - high))
    if trial.scale.transform or values.min() < 0 or len(values) < FEWEST_PLOTS or nearly_straight:
        return None
    if is_mostly_one_value(trial):
        return None
    usable = trial.usable.copy()
    usable[np.argsort(-np.nan_to_num(np.abs(fit.studentised)), kind="stable")[: 1 + len(values) // 200]] = False
    if not np.ptp(trial.values[usable]):
        return None
    candidates = (None, "sqrt", "log", *["logit"] * bool(top))
    try:
        found = {t: _loglik(replace(trial, usable=usable, scale=Scale.of(t, values))) for t in candidates}
    except InputError:  # too few plots are left
        return None
    best = max(found, key=found.__getitem__)
    if found[best] - found[None] < max(CLEAR_GAIN, GAIN_PER_PLOT * len(values)):
        return None
    return "logit" if top and found["logit"] > found[best] - 2 else best  # as good, and it keeps to both bounds


def _loglik(trial: Trial) -> float:
    """On the trait's own scale. A value on a bound stands for all that would be rounded to it."""
    (loglik, df), values, top = NoField.likelihood(trial), trial.values[trial.usable], trial.scale.top or np.inf
    half = margin_of(values, trial.scale.top) or np.minimum(values, top - values).min() / 1000
    low, high = np.maximum(values - half, 0), np.minimum(values + half, top)
    stretch = (trial.scale.forward(high) - trial.scale.forward(low)) / (high - low)
    return float(loglik + df * np.log(stretch).mean())
