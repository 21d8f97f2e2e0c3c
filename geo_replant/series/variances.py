"""Which variances a series can show, and how much each trial then counts."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from geo_replant.arrays import Array
from geo_replant.series.model import TrialMeans

UNEQUAL = 0.01  # the p value below which trials get interaction variances of their own; by judgement
OWN_SD = 1.0  # of a trial's own variance around the common one, in units of that with its error; by judgement
LEAST_OWN = 0.25  # of the common variance; by judgement
FIXED = 1e3  # a batch variance that is as good as infinite
MOST_EXTRA_SHARE = 0.15  # of the weight, over an equal share; and never more than twice that share. By judgement


@dataclass(frozen=True)
class VarianceComponents:
    """For a standardised trait."""

    common: dict[str, float]  # "batch", and "site", "year" and "trial" for its interactions, if they can be seen
    batch: float  # that goes with ``interactions``
    interactions: Array  # K without the batches: with each trial's own variance
    patterns: dict[str, Array]  # of the variances that are above zero
    covariance: Array  # of those variances

    @classmethod
    def of(cls, means: TrialMeans, site: Array, year: Array, interacts: bool, alike: bool) -> "VarianceComponents":
        """The common variances are for errors that are alike in all trials, as a one-stage analysis has them.

        With each trial's own errors, they would be those of the quietest trials. ``alike`` keeps all trials so.
        """
        patterns, errors = _patterns(means, site, year, interacts), means.trial_errors
        stack, trials = np.array(list(patterns.values())), means.shape[1]
        scaling = errors.sum() / max(np.count_nonzero(errors), 1) / np.where(errors > 0, errors, 1)
        pooled = replace(means, variance=means.variance * scaling[means.trial]) if interacts else means
        estimates, at = pooled.variances(stack, np.zeros((trials, trials)))
        common = dict(zip(patterns, map(float, estimates)))
        free, total = estimates > 0, np.tensordot(estimates, stack, 1)
        information = pooled.information(at, stack)[np.ix_(free, free)]
        interactions, batch = total - estimates[0], estimates[:1]
        if interacts and not alike:
            of_trial = np.diag(interactions) - common.get("site", 0) - common.get("year", 0)
            extra = _extra_variances(means, pooled, interactions, of_trial)
            interactions += np.diag(extra + _lift_of_quiet_trials(means, np.diag(interactions) + extra))
            batch = means.variances(stack[:1], interactions, batch)[0]
        above_zero = {name: pattern for (name, pattern), is_free in zip(patterns.items(), free) if is_free}
        covariance = np.linalg.pinv(information) if free.any() else information
        return cls(common, float(batch[0]), interactions, above_zero, covariance)


def _patterns(means: TrialMeans, site: Array, year: Array, interacts: bool) -> dict[str, Array]:
    """Sites and years each count if some batch has two trials in one, and some batch has trials in two."""
    together, trials = means.present.T @ means.present > 0, means.shape[1]
    patterns = {"batch": np.ones((trials, trials))}
    if not interacts:
        return patterns
    for name, codes in (("site", site), ("year", year)):
        same = codes[:, None] == codes
        if (together & same).sum() > trials and (together & ~same).any():
            patterns[name] = same.astype(float)
    patterns["trial"] = np.eye(trials)
    if 0 < (unknown := np.bincount(means.trial, np.isnan(means.variance)) > 0).mean() < 1:
        patterns["error"] = np.diag(unknown.astype(float))
    return patterns


def _extra_variances(means: TrialMeans, pooled: TrialMeans, interactions: Array, common: Array) -> Array:
    """What each trial's interaction variance has above the ``common`` one; zero unless a score test shows they differ.

    It is one step of Fisher's scoring from trials that are alike, with batches as good as fixed: Shukla's estimator,
    shrunk by a normal prior. The likelihood's own peak would make a trial without variation the standard for all.
    """
    with_batches, errors = interactions + FIXED, pooled.trial_errors
    at = means.evaluate(with_batches)
    score, inverse = np.diag(at.gradient), np.linalg.pinv(at.trial_information, 1e-6, hermitian=True)
    df = round(float(np.sum(inverse * at.trial_information))) - 1
    if df < 2 or special.chdtrc(df, max(score @ inverse @ score, 0)) > UNEQUAL:
        return np.zeros(len(score))
    at, total = pooled.evaluate(with_batches), common + errors + 1e-9
    total += np.linalg.solve(at.trial_information + np.diag((OWN_SD * total) ** -2.0), np.diag(at.gradient))
    return np.maximum(total - means.trial_errors, LEAST_OWN * common) - common


def _lift_of_quiet_trials(means: TrialMeans, interaction: Array) -> Array:
    """What must be added to each trial's variance so that none has much more than an equal share of the weight.

    Where a trait hardly varies, as lodging at a sheltered site, errors and interaction are both tiny. The likelihood
    takes that for precision, but such a trial says least about the batches.
    """
    variances, equal = interaction + means.trial_errors + 1e-9, 1 / len(interaction)

    def excess(log_floor: float) -> float:
        weights = 1 / np.maximum(variances, np.exp(log_floor))
        return float(weights.max() / weights.sum() - equal - min(equal, MOST_EXTRA_SHARE))

    low, high = np.log([variances.min(), variances.max()])
    if excess(low) <= 0:
        return np.zeros(len(variances))
    return np.maximum(np.exp(optimize.brentq(excess, low, high)) - variances, 0)
