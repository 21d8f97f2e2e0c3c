"""Signs that a trait would be better analysed on another scale."""

from dataclasses import replace

import numpy as np

from geo_replant.errors import InputError
from geo_replant.models.design import problem_of
from geo_replant.models.none import likelihood_without_field
from geo_replant.models.spec import ModelSpec
from geo_replant.reading.roles import Role
from geo_replant.reml.fit import Fit
from geo_replant.trial.scale import Scale, margin_of

CLEAR_GAIN = 6.0  # in log likelihood
GAIN_PER_PLOT = 0.04  # less than this hardly changes a conclusion, however sure it is
FEWEST_PLOTS = 16
MOST_SCORES = 11  # a trait with no more whole values than this is a score
MOSTLY = 0.8  # of the plots, with one value. All of these are by judgement


def top_of(spec: ModelSpec) -> float | None:
    """1 or 100, if the trait looks like a share or a percentage."""
    values = spec.values[spec.usable]
    if values.min() < 0 or values.max() > 100:
        return None
    if values.max() <= 1:
        return 1.0
    return 100.0 if np.count_nonzero(values == 100) > 1 or Role.PERCENTAGE.fits(spec.trait) else None


def is_score(spec: ModelSpec) -> bool:
    values = np.unique(spec.values[spec.usable])
    return bool(np.array_equal(values, values.round()) and np.ptp(values) < MOST_SCORES)


def is_mostly_one_value(spec: ModelSpec) -> bool:
    """Yes-or-no data, or counts that are nearly all zero. No transform makes those normal."""
    times = np.unique(spec.values[spec.usable], return_counts=True)[1]
    return bool(len(times) == 2 or times.max() > MOSTLY * times.sum())


def suggested_transform(spec: ModelSpec, fit: Fit) -> str | None:
    """The transform under which the data are clearly more likely, as Box and Cox judge it.

    The candidates are fitted without a field effect, which is quick at any size, and without the wildest plots, since
    one typing error is no reason for a logarithm.
    """
    values, top = spec.values[spec.usable], top_of(spec)
    low, high = np.quantile(values, [0.05, 0.95])
    nearly_straight = high < 2 * low and not (top and top - low > 2 * (top - high))
    if spec.scale.transform or values.min() < 0 or len(values) < FEWEST_PLOTS or nearly_straight:
        return None
    if is_mostly_one_value(spec):
        return None
    usable = spec.usable.copy()
    usable[np.argsort(-np.nan_to_num(np.abs(fit.studentised)), kind="stable")[: 1 + len(values) // 200]] = False
    if not np.ptp(spec.values[usable]):
        return None
    candidates = (None, "sqrt", "log", *(["logit"] if top else []))
    try:
        found = {t: _loglik(replace(spec, usable=usable, scale=Scale.of(t, values))) for t in candidates}
    except InputError:  # too few plots are left
        return None
    best = max(found, key=found.__getitem__)
    if found[best] - found[None] < max(CLEAR_GAIN, GAIN_PER_PLOT * len(values)):
        return None
    return "logit" if top and found["logit"] > found[best] - 2 else best  # as good, and it keeps to both bounds


def _loglik(spec: ModelSpec) -> float:
    """On the trait's own scale. A value on a bound stands for all that would be rounded to it."""
    (loglik, df), values, top = (
        likelihood_without_field(problem_of(spec)),
        spec.values[spec.usable],
        spec.scale.top or np.inf,
    )
    half = margin_of(values, spec.scale.top) or np.minimum(values, top - values).min() / 1000
    low, high = np.maximum(values - half, 0), np.minimum(values + half, top)
    stretch = (spec.scale.forward(high) - spec.scale.forward(low)) / (high - low)
    return float(loglik + df * np.log(stretch).mean())
