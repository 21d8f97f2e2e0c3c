"""The second stage: each batch's mean over a series, with its errors and its test. ``variances.py`` has the model."""

from dataclasses import dataclass, replace

import numpy as np

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.inference.contrasts import FTest
from geo_replant.inference.multiplicity import Differences
from geo_replant.series.equations import Equations, quadratic
from geo_replant.series.means import TrialMeans, Weights
from geo_replant.series.prediction import predict
from geo_replant.series.sets import BatchTerms, centred, linked_sets
from geo_replant.series.stability import stability
from geo_replant.series.variances import SeriesModel, patterns_of


@dataclass(frozen=True)
class SecondStage:
    """Arrays have an entry for each batch, but ``levels``, ``scales`` and ``shares`` for each trial."""

    variances: dict[str, float]  # "batch", with what sets add to it; and its interactions in the plain model
    interactions: Array  # K without the batches
    reordering: float  # their variance over the batches', apart from what the trials' scales explain
    heritability: float | None
    levels: Array
    scales: Array
    shares: Array  # of the weight, for a batch that is in all trials
    mean: Array
    se: Array
    se_sites: Array
    blup: Array
    blup_se: Array
    predicted: Array  # batches by trials
    stability: Array
    test: FTest | None  # that all batches are alike
    trend: tuple[float, float] | None  # the gain per year, and its standard error
    sets: Array  # nothing links batches with different codes
    independent: Array  # the part of ``se`` that is independent between batches
    shared: Array  # batches by trials: the part that comes from the trials' levels, as independent terms

    def difference_se(self, first: int, others: Array) -> Array:
        """Of differences in ``mean``, in which most of the error in the trials' levels cancels."""
        levels = np.sum((self.shared[others] - self.shared[first]) ** 2, axis=1)
        return np.sqrt(self.independent[first] ** 2 + self.independent[others] ** 2 + levels)

    def pair_errors(self, number: int) -> Array:
        """:meth:`difference_se` for all pairs among the first so many batches, in the order of ``np.tril_indices``."""
        return np.concatenate([self.difference_se(batch, np.arange(batch)) for batch in range(number)])

    def least_differences(self, first: int, others: Array, adjust: str) -> Array:
        """By t tests against the interactions. There must be a ``test``."""
        assert self.test
        number, df = len(self.mean), self.test.den_df
        errors = self.difference_se(first, others)
        if adjust == "holm" and number <= limits.PAIRED_BATCHES:  # where its steps end depends on all the pairs
            one, other = np.tril_indices(number, -1)
            every = self.pair_errors(number)
            pairs = Differences(self.mean[one] - self.mean[other], every, np.full(len(one), df))
            return errors * pairs.as_pairs(number, adjust).least[0] / every[0]
        pairs = Differences(self.mean[first] - self.mean[others], errors, np.full(len(others), df))
        return pairs.as_pairs(number, adjust).least


@dataclass(frozen=True)
class _Fixed:
    """The solution with batches fixed. The batches of each set average zero."""

    levels: Array
    effects: Array
    shares: Array  # batches by trials: the weight of each of a batch's means
    totals: Array  # of those weights, before they were made shares
    shared: Array
    wald: float

    @classmethod
    def of(cls, means: TrialMeans, weights: Weights, average: Array) -> "_Fixed":
        """``average`` turns the trials' levels into that of the average trial."""
        table, (of_trial, of_batch) = means.table(weights @ np.ones(len(means.value))), linked_sets(means.present)
        totals, weighted = table.sum(axis=1), means.in_trial.T @ (weights @ means.value)
        shares = table / totals[:, None]
        own = np.sum(shares * means.table(means.value), axis=1)
        sizes, directions = np.linalg.eigh(weights.normal - table.T @ shares)
        kept = sizes > 1e-11 * weights.normal.diagonal().max()
        root = directions[:, kept] / np.sqrt(sizes[kept])  # RRᵀ is the levels' covariance
        levels = root @ (root.T @ (weighted - table.T @ own))
        offsets = np.bincount(of_batch, own - shares @ levels) / np.bincount(of_batch)
        levels, effects = levels + offsets[of_trial], own - shares @ levels - offsets[of_batch]
        left = means.value - levels[means.trial] - effects[means.batch]
        without = means.value - np.linalg.lstsq(weights.normal, weighted, rcond=None)[0][means.trial]
        wald = without @ (weights @ without) - left @ (weights @ left)
        return cls(levels, effects, shares, totals, (average - shares) @ root, float(wald))


@dataclass(frozen=True)
class _Random:
    """The solution with batches random, for the average trial."""

    value: Array
    se: Array
    shown: float  # the variance of the values within the sets
    hidden: float  # and what their errors hide of the true variance

    @classmethod
    def of(cls, at: Equations, variance: float, average: Array) -> "_Random":
        """``variance`` is that of the batches."""
        levels, common = np.split(at.solve(at.means.value), [len(average)])
        effects, of_batch = at.columns @ common + variance * at.projected.sum(axis=1), linked_sets(at.means.present)[1]
        rows = np.hstack([np.tile(average, (len(effects), 1)), at.columns]) - variance * at.by_batch
        own, sizes = np.maximum(variance - variance**2 * at.totals, 0), np.bincount(of_batch)
        hidden = own @ (1 - 1 / sizes[of_batch]) + quadratic(centred(rows, of_batch), at.errors).sum()
        shown, contrasts = np.sum(centred(effects, of_batch) ** 2), max(len(effects) - len(sizes), 1)
        se = np.sqrt(own + quadratic(rows, at.errors))
        return cls(average @ levels + effects, se, *(round(float(each / contrasts), 15) for each in (shown, hidden)))


def second_stage(
    given: TrialMeans,
    site: Array,
    year: Array,
    error_df: float = np.inf,
    group: Array | None = None,
    alike: bool = False,
) -> SecondStage:
    """``site`` has a code for each trial, ``year`` its year, and ``group`` a code for each batch.

    ``error_df`` is that of the errors' correlation. If all are ``alike``, the plain model is used, without sets.
    """
    centres = np.bincount(given.trial, given.value) / np.bincount(given.trial)
    unit = float(np.std(given.value - centres[given.trial])) or 1.0
    present, (batches, trials) = given.present, given.shape
    sets, sizes = linked_sets(present)[1], present.sum(axis=1)
    contrasts = batches - int(sets.max()) - 1
    interaction_df = len(given.value) - trials - contrasts
    standardised = replace(given, value=given.value - centres[given.trial]).scaled(np.full(trials, unit))
    terms = BatchTerms(np.zeros((batches, 0))) if alike else BatchTerms.of(present, year, group)
    model = SeriesModel.plain(standardised, terms, patterns_of(given, site, year, interaction_df > 0))
    variances = {name: unit**2 * model.variances[name] for name in model.patterns}
    model = model if alike else model.with_own_errors(standardised)
    at, means, units = model.equations, model.equations.means, unit * model.scales
    fixed = _Fixed.of(means, means.weights(model.interactions), model.scales / trials)
    random = _Random.of(at, model.variances["batch"], model.scales / trials)
    test = None
    if interaction_df > 0 and contrasts > 0:
        test = FTest(contrasts, _denominator_df(model, fixed, interaction_df, error_df), fixed.wald / contrasts)
    at_these = quadratic(fixed.shares - present / sizes[:, None], model.interactions)
    at_these += quadratic(fixed.shares * means.table(np.sqrt(means.variance)), means.correlation)
    of_levels, levels = np.sum(fixed.shared**2, axis=1), centres + units * fixed.levels
    leads = given.table(given.value, np.nan) - levels
    known = 1.0 if interaction_df > 0 or np.isfinite(means.variance).all() else np.nan  # tells batches from noise
    between, of_trials = random.shown + random.hidden, 1 / (np.diag(model.interactions) + means.trial_errors + 1e-9)
    trend = None
    if at.terms.trend.shape[1]:
        trend = unit * at.solve(means.value)[trials], unit * np.sqrt(at.errors[trials, trials])
    return SecondStage(
        variances=variances | {"batch": unit**2 * between},
        interactions=model.interactions * np.outer(units, units),
        reordering=sum(model.variances.get(name, 0) for name in ("site", "year", "trial")) / max(between, 1e-9),
        heritability=random.shown / (between or 1) if known == 1 and contrasts > 0 else None,
        levels=levels,
        scales=model.scales,
        shares=of_trials / of_trials.sum(),
        mean=levels.mean() + unit * fixed.effects,
        se=known * unit * np.sqrt(1 / fixed.totals + of_levels),
        se_sites=unit * np.sqrt(np.maximum(at_these, 0) + of_levels),
        blup=known * (centres.mean() + unit * random.value),
        blup_se=known * unit * random.se,
        predicted=leads + levels if alike or interaction_df <= 0 else centres + units * predict(model),
        stability=stability(leads),
        test=test,
        trend=trend,
        sets=sets,
        independent=known * unit / np.sqrt(fixed.totals),
        shared=unit * fixed.shared,
    )


def _denominator_df(model: SeriesModel, fixed: _Fixed, interaction_df: int, error_df: float) -> float:
    """Satterthwaite's, for the variance of the average batch's mean. With only one interaction, they are its own."""
    means, variance_of_mean = model.equations.means, np.mean(1 / fixed.totals)
    between = means.correlation - np.eye(means.shape[1])
    if not ({"site", "year"} & set(model.patterns) or between.any()):
        return interaction_df
    slopes, free = np.zeros(len(model.estimates)), model.estimates > 0
    slopes[1 : len(model.patterns)] = [quadratic(fixed.shares, pattern).mean() for pattern in model.stack[1:]]
    covariance = np.linalg.pinv(model.equations.information(model.stack)[np.ix_(free, free)])
    variance = slopes[free] @ covariance @ slopes[free] + 2 * variance_of_mean**2 * (between > 0).any() / error_df
    return float(np.clip(2 * variance_of_mean**2 / max(variance, 1e-100), 1, interaction_df))
