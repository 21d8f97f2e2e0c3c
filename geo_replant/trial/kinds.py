"""What kind of trait it is, which values it can take, and whether it comes near the ends of that range."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.reading.roles import Role

Name = Literal["measurement", "count", "share", "score", "yes_no"]
Direction = Literal["higher", "lower", "unknown"]  # which is better

# All by judgement. benchmarks/kinds.py measures the results that follow from them.
NEAR = 1 / 5  # the distance of the nearest twentieth of the plots from a bound, over that of the furthest, at most
NEAR_FOR_A_MEASUREMENT = 1 / 8
SKEWED = 1.5  # the far half of the values is so many times as long as the half towards the bound
HIGHEST_SCORE, ON_THE_ENDS = 10, 0.1  # and the share of the plots with an end score, for a score to be near its bounds
LEAST_COUNT = 20  # whole numbers with a lower median may be counts, where zero is a result
MOST_WRONG = 0.4  # of the plots; what is commoner than this is the trait's nature
MOST_SLIPS, SLIP = 0.02, 1.9  # a share of the plots (or two of them), that are so many times the highest of the rest


@dataclass(frozen=True)
class TraitKind:
    name: Name = "measurement"
    low: float = -np.inf
    high: float = np.inf
    is_near_a_bound: bool = False
    passes_one: bool = False  # so that a logit takes it for a percentage, also at a site where it stays below 1

    def is_impossible(self, values: Array) -> Array:
        """A negative measurement may be real, unless the trait crowds towards zero."""
        return (values > self.high) | ((values < self.low) & (self.is_near_a_bound or self.high < np.inf))


SHARE_OF_A_TOTAL = TraitKind("share", 0.0, 1.0, True)


def kind_of(trait: str, trials: Sequence[tuple[Array, Array]]) -> TraitKind:
    """Each trial has its plots' values, and a code for each batch and treatment. Half must be near a bound to count."""
    trials = [(values[np.isfinite(values)], batches[np.isfinite(values)]) for values, batches in trials]
    trials = [(values[alive], batches[alive]) for values, batches in trials for alive in [~_dead(values, batches)]]
    values, batches = (np.concatenate([np.zeros(0), *part]) for part in zip(*trials)) if trials else np.zeros((2, 0))
    if not len(values) or (usual := _without_slips(trait, values, batches)).min() < 0:
        return TraitKind(passes_one=bool((values > 1).any()))
    name, low, high = _range(trait, usual)
    of_trials = [own for own in (each[np.isin(each, usual)] for each, _ in trials) if len(own) and np.ptp(own)]
    near = [_is_near(trait, name, low, high, own) for own in of_trials]
    return TraitKind(name, low, high, 2 * sum(near) >= max(len(near), 1), bool(usual.max() > 1))


def direction_of(trait: str, kind: TraitKind, is_lower: bool, is_higher: bool) -> Direction:
    """A name is no proof: 'rust' may be a score of resistance, and scores run both ways."""
    if is_lower and is_higher:
        raise InputError(
            f"'{trait}' is marked as better both when it is lower and when it is higher. Keep one of them."
        )
    if is_lower or is_higher:
        return "lower" if is_lower else "higher"
    return "unknown" if kind.name == "score" or Role.BETTER_WHEN_LOW.fits(trait) else "higher"


def _without_slips(trait: str, values: Array, batches: Array) -> Array:
    """Less a few that are far above or below all the rest, unless two are of one batch."""
    few = int(min(max(2, MOST_SLIPS * len(values)), len(values) / 8))
    largest = HIGHEST_SCORE if np.array_equal(values, values.round()) else 1  # that is never a slip
    falling = np.sort(values)[::-1][: few + 1]
    gaps = np.flatnonzero((falling[:-1] > SLIP * falling[1:]) & (falling[1:] > 0) & (falling[:-1] > largest))
    is_high = values >= (falling[gaps[-1]] if len(gaps) else np.inf)
    if Role.SCORE.fits(trait) and np.count_nonzero(values > HIGHEST_SCORE) <= few:
        is_high = values > HIGHEST_SCORE
    is_low = values < min(-np.median(values) / 2, 0)
    is_slip = is_high | (is_low & (is_low.sum() <= few))
    odd = batches[is_slip][batches[is_slip] >= 0]
    rest = values[~is_slip]
    if len(np.unique(odd)) < len(odd) or (rest.max() < values.max() <= 100 and np.median(rest) < NEAR * rest.max()):
        return values  # the latter is a percentage that is nearly nothing in most plots
    return rest


def _range(trait: str, values: Array) -> tuple[Name, float, float]:
    low, high, is_whole = float(values.min()), float(values.max()), np.array_equal(values, values.round())
    is_percentage = Role.PERCENT_SIGN.fits(trait)
    if Role.COUNT.fits(trait) and not is_percentage:
        return "count", 0.0, np.inf
    if is_whole and (low, high) == (0, 1) and not is_percentage:
        return "yes_no", 0.0, 1.0
    if Role.MEASUREMENT.fits(trait) and not (is_percentage or Role.SCORE.fits(trait) or Role.PERCENTAGE.fits(trait)):
        return "measurement", 0.0, np.inf
    if high <= 1:
        return "share", 0.0, 100.0 if is_percentage and Role.BETTER_WHEN_LOW.fits(trait) and low == 0 else 1.0
    if high <= HIGHEST_SCORE and not is_percentage and _is_score(trait, values):
        return "score", low, high
    if high <= 100 and (is_percentage or Role.PERCENTAGE.fits(trait) or _stops_at_100(values)):
        return "share", 0.0, 100.0
    return "count" if is_whole and _crowds(values, NEAR) else "measurement", 0.0, np.inf


def _is_score(trait: str, values: Array) -> bool:
    """Counts run out in a thin tail, where scores pile up at their top or start from 1."""
    if Role.SCORE.fits(trait) or (Role.SCORED.fits(trait) and values.min() == 1):  # also as means of several
        return True
    if not np.array_equal(2 * values, (2 * values).round()):
        return False
    distinct, times = np.unique(values, return_counts=True)
    piles_up = times[-1] >= max(3, times[-2], len(values) / 20)
    return bool(Role.SCORED.fits(trait) or distinct[0] == 1 or (piles_up and distinct[-1] in (3, 4, 5, 9, 10)))


def _stops_at_100(values: Array) -> bool:
    if values.max() >= 96 and _crowds(100 - values, 2 * NEAR):
        return True
    is_piled_up = _is_skewed(100 - values) or _crowds(values, NEAR)
    return bool(values.max() >= 90 and _crowds(100 - values, 1.5 * NEAR) and is_piled_up)


def _is_near(trait: str, name: Name, low: float, high: float, values: Array) -> bool:
    if name == "yes_no":
        return True
    if name == "score":
        return bool(np.mean((values <= 1) | ((values == high) & (high in (5, 9, 10)))) >= ON_THE_ENDS)
    if name == "measurement":  # a yield is added up and sold, so its differences count and not its ratios
        return not Role.YIELD.fits(trait) and _crowds(values, NEAR_FOR_A_MEASUREMENT) and _is_skewed(values)
    if _crowds(values, NEAR) or high == np.inf:
        return _crowds(values, NEAR)
    is_bounded = Role.PERCENTAGE.fits(trait) or np.count_nonzero(values == high) > 1 or _is_skewed(high - values)
    return is_bounded and _crowds(high - values, NEAR)  # a height may end just below 100 by chance


def _dead(values: Array, batches: Array) -> Array:
    """The plots near zero, if a gap parts them from the rest. They do not show that the trait runs down there.

    Those of a batch whose plots are all so low do show it.
    """
    middle = np.median(values) if len(values) else 0.0
    is_low, between = (values >= 0) & (values <= middle / 5), np.sum((values > middle / 5) & (values <= middle / 2))
    is_small_count = middle < LEAST_COUNT and np.array_equal(values, values.round())
    if is_small_count or is_low.mean() > MOST_WRONG or 4 * between >= is_low.sum():
        return np.zeros(len(values), bool)
    sizes, lows = (np.bincount(batches + 1, each)[batches + 1] for each in (None, is_low))
    return is_low & ((lows < sizes) | (sizes == 1))


def _crowds(distances: Array, near: float) -> bool:
    nearest, furthest = np.quantile(distances, [0.05, 0.95])
    return bool(nearest <= near * furthest)


def _is_skewed(distances: Array) -> bool:
    nearest, middle, furthest = np.quantile(distances, [0.05, 0.5, 0.95])
    return bool(furthest - middle >= SKEWED * (middle - nearest))
