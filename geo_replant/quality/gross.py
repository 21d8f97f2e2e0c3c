"""Grossly wrong plots: the suspects that a fit confirms, why they may be wrong, and the trial without them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.models.spec import ModelSpec
from geo_replant.quality import suspects
from geo_replant.reading.missing_codes import MISSING_CODES
from geo_replant.reml.fit import Fit
from geo_replant.summaries import WrongPlot
from geo_replant.trial.placing import FEWEST_PLOTS
from geo_replant.trial.trial import Trial

OUTSIDE = 1.0  # standard deviations of all other values, by which a batch's only plot must pass them; by judgement
MOST_OUTSIDE = 2  # such plots, or one in a hundred; by judgement
NEAR_ZERO = 0.25  # of the median: where less is expected, a zero is no surprise; by judgement
STEADY = 0.4  # the CV below which a trait has a level, as yield has and a count has not; by judgement
TENFOLD = 0.25  # decades within which a value is taken for a slip of the decimal point; by judgement


@dataclass(frozen=True)
class Screened:
    sound: ModelSpec  # without the wrong plots
    wrong: Array  # indices of plots, the furthest off first, and zeros last
    figures: list[WrongPlot]

    def restoring(self, whole: ModelSpec, plots: Array) -> "Screened":
        """With these plots of the ``whole`` model taken back."""
        stays = ~np.isin(self.wrong, plots)
        return Screened(whole.without(self.wrong[stays]), self.wrong[stays], list(compress(self.figures, stays)))


def screen(trial: Trial, spec: ModelSpec, judge: Callable[[ModelSpec], Fit], spare_unreplicated: bool) -> Screened:
    """``judge`` fits the model without the suspects, if there are any.

    Unless it is to ``spare_unreplicated`` batches, a batch's only plot is set aside like any other.
    """
    impossible = np.flatnonzero(spec.usable & spec.scale.kind.is_impossible(spec.values))
    suspected = suspects.find_suspects(trial.geometry, spec.without(impossible) if len(impossible) else spec)
    index = np.concatenate([suspected.dead, suspected.far])
    if spec.batch and trial.confirmed:
        index = index[~np.isin(spec.batch.labels[index], trial.confirmed)]
    index = np.concatenate([index, impossible])
    nothing, rest = Screened(spec, index[:0], []), spec.without(index)
    if not len(index) or rest.usable.sum() < FEWEST_PLOTS or not np.ptp(rest.values[rest.usable]):
        return nothing
    try:
        fit = judge(rest)
    except InputError:  # the design cannot do without them
        return nothing
    expected, errors, is_alone = (part[index] for part in _predictions(spec, rest, fit))
    sizes = np.nan_to_num(np.abs(rest.working[index] - expected) / errors, nan=np.inf)
    values, expected, others = spec.values[index], rest.scale.as_transform().back(expected), spec.values[rest.usable]
    is_dead, df = np.isin(index, suspected.dead), int(fit.effective_dimensions["residual"])
    is_far = np.where(is_dead, expected > NEAR_ZERO * np.median(others), sizes > suspects.limit(len(others), df))
    is_far &= ~_agree_with_each_other(spec, index, is_far, expected)
    is_far |= (is_impossible := np.isin(index, impossible))
    is_spared = (
        spare_unreplicated & is_far & is_alone & ~is_impossible & ~_outside_all(values, is_far & is_alone, others)
    )
    furthest_first = np.lexsort((index, np.where(values == 0, 0, -np.abs(values - expected))))
    order = [j for j in furthest_first if is_far[j] and not is_spared[j]]
    batches = spec.batch.labels if spec.batch else np.full(len(spec.values), None)
    totals = spec.precision.sizes if spec.precision.are_totals else np.ones(len(spec.values))  # as in the field notes
    figures = [
        WrongPlot(
            plot=trial.names[plot],
            batch=batches[plot],
            value=float(value * totals[plot]),
            expected=float(usual * totals[plot]),
            cause=_cause(value, usual, spec),
        )
        for plot, value, usual in zip(index[order], values[order], expected[order])
    ]
    if len(order) == len(index):
        return Screened(rest, index[order], figures)
    sound = spec.without(index[order]) if order else spec
    return Screened(replace(sound, unreplicated_outliers=tuple(index[is_spared])), index[order], figures)


def _agree_with_each_other(spec: ModelSpec, index: Array, is_far: Array, expected: Array) -> Array:
    """Whether most plots of a cell are far off, though by less than three times. The rest is then the odd part."""
    values, cells = spec.values[index], spec.cells[index]
    is_near = is_far & (values > expected / 3) & (values < 3 * expected) & bool(spec.studied)
    sizes = np.bincount(spec.cells[spec.usable])
    number = np.bincount(cells, is_near, len(sizes))
    return is_near & ((number > 1) & (2 * number > sizes))[cells]


def _outside_all(values: Array, is_judged: Array, others: Array) -> Array:
    """Whether these batches' only plots lie far outside all others.

    Where several lie out there together, that may be their nature, as with lines that resist a disease. But not if they
    are many times too high, or negative.
    """
    above = is_judged & (values > others.max() + OUTSIDE * others.std())
    below = is_judged & ((values < others.min() - OUTSIDE * others.std()) | ((values == 0) & (others.min() > 0)))
    is_extreme = (others.min() >= 0) & ((values > suspects.FACTOR * np.median(others)) | (values < 0))
    few = max(MOST_OUTSIDE, len(others) / 100)
    return (above & (is_extreme | (above.sum() <= few))) | (below & (is_extreme | (below.sum() <= few)))


def _predictions(spec: ModelSpec, rest: ModelSpec, fit: Fit) -> tuple[Array, Array, Array]:
    """For the plots that were left out: the value to expect, its error, and whether the plot is its batch's only one.

    A plot is expected to be like the other plots of its cell once all are corrected, or without any, like the trial.
    """
    trusted, cells, place = rest.usable[spec.usable], suspects.cells_of(spec), fit.field_effect + fit.design_effect
    corrected = np.where(trusted, (rest.working - place)[spec.usable], 0.0)
    left = suspects.polished(corrected, suspects.studied_factors(spec), trusted)
    departure, mates = suspects.from_mates(left, cells, trusted)
    held_out = fit.held_out[np.isfinite(fit.held_out)]
    usual = max(np.mean(held_out**2) if len(held_out) else 0.0, fit.variances["residual"])
    unknown = np.maximum(fit.field_variance - fit.field_variance[rest.usable].mean(), 0)[spec.usable]
    with_mates = np.maximum(usual, fit.variances["residual"] * (1 + 1 / np.maximum(mates, 1)))
    variance = np.where(mates > 0, with_mates, max(usual, left[trusted].var())) + unknown
    variance *= np.maximum(spec.weights[rest.usable].mean() / spec.weights[spec.usable], 1)
    expected, errors, is_alone = np.full((3, len(place)), np.nan)
    expected[spec.usable], errors[spec.usable] = corrected - departure + place[spec.usable], np.sqrt(variance)
    batches = spec.batch.codes[spec.usable] if spec.batch else np.zeros(len(cells), int)
    is_alone[spec.usable] = np.bincount(batches)[batches] == 1
    return expected, np.maximum(errors, 1e-300), is_alone == 1


def _cause(value: float, expected: float, spec: ModelSpec) -> str:
    if spec.precision.are_totals and value > 1:
        return "above total"
    if value == 0:
        return "zero"
    if value in MISSING_CODES:
        return "code"
    if value * expected < 0 and abs(np.log10(-value / expected)) < TENFOLD:
        return "sign"
    decades = np.log10(value / expected) if value * expected > 0 else 0.0
    if round(decades) and abs(decades - round(decades)) < TENFOLD:
        return f"{10 ** abs(round(decades))} times too {'large' if decades > 0 else 'small'}"
    return "too high" if value > expected else "too low"


def spoilt_batches(whole: ModelSpec, sound: ModelSpec) -> list[str]:
    """Those that lose more than half their plots."""
    if (batch := whole.batch) is None:
        return []
    had, has = (np.bincount(batch.codes[spec.usable], minlength=len(batch.names)) for spec in (whole, sound))
    return [batch.names[code] for code in np.flatnonzero(2 * has < had)]


def odd_levels(spec: ModelSpec) -> dict[str, list[str]]:
    """The levels of each block factor that are a small part of its highest level, where too many are to set aside."""
    values, found = pd.Series(spec.values[spec.usable]), {}
    for name, factor in (spec.fixed | spec.random).items() if values.min() >= 0 else ():
        levels = values.groupby(factor.codes[spec.usable]).agg(["median", "std", "size"])
        levels = levels[levels["size"] >= suspects.FEWEST_IN_LEVEL]
        is_low = levels["median"] < levels["median"].max() / suspects.FACTOR
        if is_low.any() and (levels["std"] < STEADY * levels["median"])[~is_low].all():
            found[name] = [factor.names[code] for code in levels.index[is_low]]
    return {name: levels for name, levels in found.items() if name not in [units.term for units in spec.units]}
