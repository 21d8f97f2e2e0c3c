"""Which variances a series can show, and each trial's scale, by REML.

mean in a trial = level + scale · (set + batch + batch×site + batch×year + batch×trial) + error
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.optimize import nnls

from geo_replant.arrays import Array
from geo_replant.series.equations import Equations
from geo_replant.series.means import TrialMeans
from geo_replant.series.sets import BatchTerms

TOLERANCE, MOST_STEPS = 1e-7, 60  # of log likelihood
UNEQUAL = 0.01  # the p value below which trials get scales of their own; by judgement
SPREADS = np.geomspace(0.02, 1.5, 60)  # the SDs of the logarithms of the scales that are tried
LEAST_NOISE = 1e-6  # of the standardised means; with less, the scales' information is rounding
LONGEST_STEP, SETTLED, MOST_ROUNDS = 0.5, 0.01, 20  # in those logarithms


@dataclass(frozen=True)
class SeriesModel:
    """All but ``scales`` is for the means in units of their trials' scales."""

    scales: Array  # with a mean of one
    patterns: dict[str, Array]  # of K: "batch", and those of its interactions that can be seen
    estimates: Array  # the variances of those, and then of the batches' common terms
    equations: Equations

    @classmethod
    def plain(cls, means: TrialMeans, terms: BatchTerms, patterns: dict[str, Array]) -> "SeriesModel":
        """With one scale, and with errors that are alike in all trials, as a one-stage analysis has them."""
        errors = means.trial_errors
        scaling = errors.sum() / max(np.count_nonzero(errors), 1) / np.where(errors > 0, errors, 1)
        pooled = replace(means, variance=means.variance * scaling[means.trial])
        start = np.full(len(patterns) + len(terms.random), 1 / len(patterns))
        return cls._at(pooled, terms, np.ones(len(errors)), patterns, start).improved(MOST_STEPS)

    def with_own_errors(self, means: TrialMeans) -> "SeriesModel":
        """And with a scale for each trial, if the data show that they differ."""
        model = self._with(means).improved(MOST_STEPS)
        is_noisy = "trial" in self.patterns and model.variances["trial"] + means.trial_errors.mean() > LEAST_NOISE
        for done in range(MOST_ROUNDS if is_noisy else 0):
            logs = np.log(model.scales)
            step, evidence = _towards_scales(logs, *model.equations.by_scales())
            if np.abs(step).max() < SETTLED or (not done and evidence < special.chdtri(1, 2 * UNEQUAL)):
                break
            scales = np.exp(logs + np.clip(step, -LONGEST_STEP, LONGEST_STEP))
            model = (
                replace(model, scales=scales / scales.mean())._with(means.scaled(scales / scales.mean())).improved(1)
            )
        return model._with(_with_pooled_repeats(model.equations.means)).improved(MOST_STEPS)

    def _with(self, means: TrialMeans) -> "SeriesModel":
        return self if means is self.equations.means else replace(self, equations=replace(self.equations, means=means))

    @classmethod
    def _at(
        cls, means: TrialMeans, terms: BatchTerms, scales: Array, patterns: dict[str, Array], estimates: Array
    ) -> "SeriesModel":
        own, common = np.split(estimates, [len(patterns)])
        covariance = np.tensordot(own, np.array(list(patterns.values())), 1)
        return cls(scales, patterns, estimates, Equations(means, terms, covariance, common))

    @property
    def stack(self) -> Array:
        return np.array(list(self.patterns.values()))

    @property
    def variances(self) -> dict[str, float]:
        return dict(zip([*self.patterns, *self.equations.terms.random], map(float, self.estimates)))

    @property
    def interactions(self) -> Array:
        """K without the batches."""
        return self.equations.covariance - self.variances["batch"]

    def improved(self, steps: int) -> "SeriesModel":
        """By Newton steps that keep the variances at or above zero."""
        model, means, terms = self, self.equations.means, self.equations.terms
        for _ in range(steps):
            score, curvature = model.equations.score(self.stack), model.equations.information(self.stack)
            scaling = np.sqrt(np.maximum(np.diag(curvature), 1e-12))
            sizes, directions = np.linalg.eigh(curvature / np.outer(scaling, scaling))
            root = (directions * np.sqrt(np.maximum(sizes, 1e-9))).T * scaling  # terms may be hard to tell apart
            step = nnls(root, root @ model.estimates + np.linalg.solve(root.T, score))[0] - model.estimates
            if step @ score - step @ curvature @ step / 2 < TOLERANCE:
                break
            for length in 0.5 ** np.arange(12):
                there = self._at(
                    means, terms, self.scales, self.patterns, np.maximum(model.estimates + length * step, 0)
                )
                if there.equations.loglik > model.equations.loglik:
                    break
            else:
                break
            model = there
        return model


def patterns_of(means: TrialMeans, site: Array, year: Array, interacts: bool) -> dict[str, Array]:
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


def _towards_scales(logs: Array, score: Array, information: Array) -> tuple[Array, float]:
    """A step of Fisher's scoring under a normal prior whose SD is the likeliest, and the χ² against an SD of zero.

    What the scales have in common belongs to the variances.
    """
    common = information.sum(axis=1) / max(information.sum(), 1e-12)
    score, information = score - common * score.sum(), information - np.outer(common, information.sum(axis=1))
    sizes, directions = np.linalg.eigh(information)
    evidence, precisions = directions.T @ (score + information @ logs), np.maximum(sizes, 0) + SPREADS[:, None] ** -2
    gains = np.sum(evidence**2 / precisions - np.log(precisions * SPREADS[:, None] ** 2), axis=1)
    return directions @ (evidence / precisions[gains.argmax()]) - (logs - logs.mean()), float(gains.max())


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
