"""The second stage: each batch's mean over a series, with its errors and its test. ``model.py`` has the model."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.inference.contrasts import FTest
from geo_replant.inference.multiplicity import Differences
from geo_replant.series.model import TrialMeans, Weights
from geo_replant.series.variances import VarianceComponents


@dataclass(frozen=True)
class SecondStage:
    """Arrays have an entry for each batch, but ``levels`` and ``shares`` for each trial."""

    variances: dict[str, float]  # as in :class:`VarianceComponents`
    interactions: Array
    heritability: float | None
    levels: Array
    shares: Array  # of the weight, for a batch that is in all trials
    mean: Array
    se: Array
    se_sites: Array
    blup: Array
    blup_se: Array
    stability: Array
    test: FTest | None  # that all batches are alike
    networks: int  # sets of trials that have no batch in common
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


def quadratic(weights: Array, covariance: Array) -> Array:
    """wᵀKw for each row w."""
    return np.einsum("ij,ij->i", weights @ covariance, weights)


@dataclass(frozen=True)
class _Solution:
    """The trials' levels and the batches' effects. ``gain`` turns a batch's weighted total into its effect."""

    levels: Array
    effects: Array
    root: Array  # R, where RRᵀ is the levels' covariance
    shared: Array
    se: Array  # of each batch's effect with the average trial's level

    @classmethod
    def of(cls, means: TrialMeans, weights: Weights, table: Array, gain: Array) -> "_Solution":
        """``table`` holds V⁻¹1, the weight of each batch's mean in each trial."""
        totals, weighted = np.sum(table * means.table(means.value), axis=1), means.in_trial.T @ (weights @ means.value)
        normal = weights.normal - table.T @ (gain[:, None] * table)
        sizes, directions = np.linalg.eigh(normal)
        kept = sizes > 1e-11 * weights.normal.diagonal().max()
        root = directions[:, kept] / np.sqrt(sizes[kept])
        levels = root @ (root.T @ (weighted - table.T @ (gain * totals)))
        shared = (1 / len(normal) - gain[:, None] * table) @ root
        return cls(levels, gain * (totals - table @ levels), root, shared, np.sqrt(gain + np.sum(shared**2, axis=1)))


def second_stage(
    given: TrialMeans, site: Array, year: Array, error_df: float = np.inf, alike: bool = False
) -> SecondStage:
    """``site`` and ``year`` have a code for each trial. ``error_df`` is that of the errors' correlation.

    If the trials are taken to be ``alike``, none gets an interaction variance of its own.
    """
    centres = np.bincount(given.trial, given.value) / np.bincount(given.trial)
    unit = float(np.std(given.value - centres[given.trial])) or 1.0
    means = replace(given, value=(given.value - centres[given.trial]) / unit, variance=given.variance / unit**2)
    means = _with_pooled_repeats(means)
    present, (batches, trials) = means.present, means.shape
    networks, network = connected_components(present.T @ present > 0, directed=False)
    interaction_df, sizes = len(means.value) - batches - trials + networks, present.sum(axis=1)
    components = VarianceComponents.of(means, site, year, interaction_df > 0, alike)
    weights = means.weights(components.interactions)
    table = means.table(weights @ np.ones(len(means.value)))
    totals, centre = table.sum(axis=1), centres.mean()

    fixed, of_batch = _Solution.of(means, weights, table, 1 / totals), network[present.argmax(axis=1)]
    offsets = np.bincount(of_batch, fixed.effects) / np.bincount(of_batch)  # networks have equally good batches
    levels, effects = fixed.levels + offsets[network], fixed.effects - offsets[of_batch]
    left = means.value - levels[means.trial] - effects[means.batch]
    centred = means.value - _Solution.of(means, weights, table, 0 * totals).levels[means.trial]
    wald, shares = centred @ (weights @ centred) - left @ (weights @ left), table / totals[:, None]
    test, contrasts = None, batches - networks
    if interaction_df > 0 and contrasts > 0:
        df = _denominator_df(means, components, shares, totals, interaction_df, error_df)
        test = FTest(contrasts, df, float(wald / contrasts))
    at_these = quadratic(shares - present / sizes[:, None], components.interactions)
    at_these += quadratic(shares * means.table(np.sqrt(means.variance)), means.correlation)
    departures = means.table(left, np.nan)

    gain = components.batch / (1 + components.batch * totals)
    random = _Solution.of(means, weights, table, gain)
    # The effective dimension, over the number of contrasts: as for one trial.
    to_levels = np.sum(gain / (1 + components.batch * totals) * np.sum((table @ random.root) ** 2, 1))
    dimension = np.sum(gain * totals) - to_levels
    known = 1.0 if interaction_df > 0 or np.isfinite(means.variance).all() else np.nan  # tells batches from noise
    heritability = float(np.clip(dimension / contrasts, 0, 1)) if known == 1 and contrasts > 0 else None
    of_trials = 1 / (np.diag(components.interactions) + means.trial_errors + 1e-9)
    spread = np.nansum((departures - np.nanmean(departures, axis=1, keepdims=True)) ** 2, axis=1)
    return SecondStage(
        variances={name: variance * unit**2 for name, variance in components.common.items()},
        interactions=components.interactions * unit**2,
        heritability=heritability,
        levels=centres + unit * levels,
        shares=of_trials / of_trials.sum(),
        mean=centre + unit * (effects + levels.mean()),
        se=known * unit * fixed.se,
        se_sites=unit * np.sqrt(np.maximum(at_these, 0) + np.maximum(fixed.se**2 - 1 / totals, 0)),
        blup=known * (centre + unit * (random.effects + random.levels.mean())),
        blup_se=known * unit * random.se,
        stability=unit * np.sqrt(spread / np.where(sizes > 1, sizes - 1, np.nan)),
        test=test,
        networks=int(networks),
        independent=known * unit / np.sqrt(totals),
        shared=unit * fixed.shared,
    )


def _with_pooled_repeats(means: TrialMeans) -> TrialMeans:
    """With one error variance for all measurements of the same plots, and the same covariance on average.

    Their own estimates differ by chance, and among correlated errors that would give the smallest most of the weight.
    """
    linked, errors = means.correlation > 0, means.trial_errors
    if linked.sum() == len(linked) or not errors.all():
        return means
    pooled, others = linked @ errors / linked.sum(axis=1), linked & ~np.eye(len(linked), dtype=bool)
    pairs = np.maximum(linked @ others.sum(axis=1), 1)
    products = linked @ (others * np.sqrt(np.outer(errors, errors))).sum(axis=1) / pairs
    correlation = np.where(others, means.correlation * (products / pooled)[:, None], means.correlation)
    return replace(means, variance=means.variance * (pooled / errors)[means.trial], correlation=correlation)


def _denominator_df(
    means: TrialMeans, fitted: VarianceComponents, shares: Array, totals: Array, interaction_df: int, error_df: float
) -> float:
    """Satterthwaite's, for the variance of the average batch's mean. With only one interaction, they are its own."""
    between = means.correlation - np.eye(means.shape[1])
    if not ({"site", "year"} & set(fitted.common) or between.any()):
        return interaction_df
    slopes = np.array([quadratic(shares, p).mean() * (name != "batch") for name, p in fitted.patterns.items()])
    of_plots = np.mean(quadratic(shares * means.table(means.errors), np.where(between > 0, means.correlation, 0)))
    variance = slopes @ fitted.covariance @ slopes + 2 * (np.mean(1 / totals) if of_plots else 0) ** 2 / error_df
    return float(np.clip(2 * np.mean(1 / totals) ** 2 / max(variance, 1e-100), 1, interaction_df))
