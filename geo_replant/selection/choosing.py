"""The index, who is chosen by it, how sure that is, and what it gains."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.selection.candidates import Candidates, Trait
from geo_replant.selection.rules import Rules
from geo_replant.summaries import Gain

DRAWS = 2_000  # which leaves a chance with a standard error of at most 0.011
MOST_AT_ONCE = 2_000_000  # values that are drawn for one trait
OUR_COLUMNS = ("batch", "index", "rank", "selected", "chance", "reason", "n_sites", "is_check")  # of selection.csv


@dataclass(frozen=True)
class Choice:
    """The arrays have an entry for each batch."""

    candidates: Candidates
    rules: Rules
    index: Array
    rank: Array  # by the index, among the candidates
    may_compete: Array  # it is a candidate, and has sites and values enough
    meets_limits: Array
    selected: Array

    @classmethod
    def of(cls, candidates: Candidates, rules: Rules) -> "Choice":
        candidates.require_compared(rules.traits)
        has_any = np.any([trait.known for trait, _ in rules.weights], axis=0)
        index = np.where(has_any, _index(rules, {trait.name: _expected(trait) for trait in rules.traits}), np.nan)
        of_means = sum(weight * trait.sign * _standardised(trait.mean) for trait, weight in rules.weights)
        is_ranked = has_any & candidates.is_candidate
        order = np.lexsort((-np.asarray(of_means), -index.round(9)))  # the means settle ties
        rank = np.full(len(index), np.nan)
        rank[order[is_ranked[order]]] = np.arange(is_ranked.sum()) + 1
        may_compete = is_ranked & (rules.main.n_sites >= rules.min_sites)
        meets_limits = np.ones(len(index), bool)
        for limit in rules.limits:
            may_compete &= limit.trait.known
            meets_limits &= limit.is_met(limit.trait.value)
        selected = np.zeros(len(index), bool)
        selected[order[(may_compete & meets_limits)[order]][: rules.top]] = True
        return cls(candidates, rules, index, rank, may_compete, meets_limits, selected)

    def chances(self) -> Array:
        """How often each batch is chosen when the true values are drawn around the BLUPs, with their errors."""
        rules, number = self.rules, len(self.index)
        if not all(trait.has_errors for trait in rules.traits):
            return np.full(number, np.nan)
        random, times = np.random.default_rng(0), np.zeros(number)
        last = min(rules.top, number) - 1
        for draws in map(len, np.array_split(np.arange(DRAWS), min(1 + DRAWS * number // MOST_AT_ONCE, DRAWS))):
            drawn = {
                trait.name: _expected(trait) + _errors(trait) * random.standard_normal((draws, number))
                for trait in rules.traits
            }
            is_in = np.tile(self.may_compete, (draws, 1))
            for limit in rules.limits:
                is_in &= limit.is_met(drawn[limit.trait.name])
            index = np.where(is_in, _index(rules, drawn) + 1e-9 * random.random((draws, number)), -np.inf)
            times += np.sum(is_in & (index >= -np.partition(-index, last, axis=1)[:, [last]]), axis=0)
        return np.where(self.candidates.is_candidate, times / DRAWS, np.nan)

    def gains(self) -> list[Gain]:
        """For every trait, also those without a weight. The average is that of the candidates; a gap is NaN."""
        is_check, weights = self.candidates.is_check, {trait.name: weight for trait, weight in self.rules.weights}
        gains = []
        for trait in self.candidates.traits:
            values = pd.Series(trait.value)
            chosen, average, checks = (
                values[among].mean() for among in (self.selected, self.candidates.is_candidate, is_check)
            )
            gains.append(
                Gain(
                    trait=trait.name,
                    better=("", "high", "low")[self.rules.way(trait)],
                    weight=weights.get(trait.name, 0.0),
                    sd=trait.sd,
                    n_chosen=int(values[self.selected].count()),
                    chosen=chosen,
                    average=average,
                    checks=checks,
                    gain=chosen - average,
                    gain_checks=chosen - checks,
                )
            )
        return gains

    def correlations(self) -> pd.DataFrame:
        """Between the traits, over the batches that are no checks."""
        traits = [trait for trait in self.candidates.traits if not trait.is_flat]
        values = pd.DataFrame({trait.name: trait.value[~self.candidates.is_check] for trait in traits})
        return values.corr(min_periods=3)


def _expected(trait: Trait) -> Array:
    """Without any data, the best prediction for a batch is the average one."""
    return np.where(trait.known, trait.value, trait.average)


def _errors(trait: Trait) -> Array:
    return np.where(trait.known, trait.se, trait.sd)


def _index(rules: Rules, values: dict[str, Array]) -> Array:
    """Zero for the average batch."""
    parts = [
        (0.0 if trait.is_flat else weight * trait.sign / trait.sd) * (values[trait.name] - trait.average)
        for trait, weight in rules.weights
    ]
    return np.sum(parts, axis=0)


def _standardised(values: Array) -> Array:
    return np.nan_to_num((values - np.nanmean(values)) / (np.nanstd(values) or 1.0))
