"""Plots that may be grossly wrong, found from medians, which no few plots can move.

A fitted model cannot find them: they inflate the variance that would judge them, and so hide each other. Tukey's median
polish takes out groups, treatments, rows, columns and blocks, and the median of twelve neighbours takes out the ground.
Each plot is then compared with the other plots of its batch. Where those disagree, the side that is like the rest of
the trial is believed. Suspects that the other plots can account for are taken back, round by round.

The limits are by judgement. benchmarks/wrong_plots.py measures what they catch, and how often they blame a sound one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.models.spec import ModelSpec
from geo_replant.reading.roles import Role
from geo_replant.trial.geometry import Geometry
from geo_replant.trial.kinds import LEAST_COUNT, MOST_WRONG
from geo_replant.trial.scale import Link

GROSS = 5.0  # standard errors of a plot's prediction; more in a small or a very large trial
FALSE_ALARM = 0.001  # the chance that normal noise takes any plot of a trial so far
DOUBTED = 3.5  # robust standard deviations, past which a plot is left out of the first scale
ON_A_BOUND, AT_A_BOUND = 0.25, 0.05  # of the plots, that lie within this share of the values' range from a bound
MOSTLY = 0.8  # of the plots, with one value
FACTOR = 5.0  # a value so many times off is never put down to its neighbours, row or block
LEAST_HEIGHT, UNLIKELY = 1.5, 0.02  # SDs from zero to the median, and the chance of so many zeros, for them to be dead
SKEWED = 0.2  # Bowley's skewness of the square roots, from their 5% and 95% points, above which logarithms are taken
NEIGHBOURS, PATCH = 12, 5  # the plots around one, and how many of them make what they share with it a patch of ground
FEWEST_IN_LEVEL = 5  # plots, for a median that one of them cannot move
FEWEST_DF = 4  # within batches, for a scale


@dataclass(frozen=True)
class Suspects:
    """Indices of plots."""

    dead: Array  # at or near zero, in a trait that does not come there
    far: Array


class _Scaled(NamedTuple):
    """The plots' departures on one scale."""

    values: Array
    floor: float  # of their standard deviation: the step to which they are rounded
    far: float  # standard errors
    side: int  # 1 if it judges the plots that are too high, and −1 for those too low


def limit(plots: int, df: int) -> float:
    """The standard errors from which a plot is grossly wrong."""
    return max(GROSS, -float(special.stdtrit(max(df, 1), FALSE_ALARM / 2 / plots)))


def spread(values: Array) -> float:
    """Their standard deviation around zero, were they normal, from their median size."""
    return float(np.median(np.abs(values)) / 0.6745) if len(values) else 0.0


def level_medians(values: Array, codes: Array) -> Array:
    """For each plot, the median of its level, leaving out NaN."""
    return pd.Series(values).groupby(codes).transform("median").to_numpy()


def polished(values: Array, factors: list[Array], trusted: Array) -> Array:
    """What is left after Tukey's median polish on the trusted plots. Levels with few of them are left alone."""
    left = values - np.median(values[trusted])
    for codes in 2 * factors:
        enough = np.bincount(codes, trusted)[codes] >= FEWEST_IN_LEVEL
        left = left - np.where(enough, level_medians(np.where(trusted, left, np.nan), codes), 0.0)
    return left - np.median(left[trusted])


def from_mates(values: Array, cells: Array, trusted: Array) -> tuple[Array, Array]:
    """Each value less the mean of the other trusted ones in its cell, and their number. With none, the value itself."""
    own = np.where(trusted, values, 0.0)
    mates = np.bincount(cells, trusted)[cells] - trusted
    return values - (np.bincount(cells, own)[cells] - own) / np.maximum(mates, 1), mates


def cells_of(spec: ModelSpec) -> Array:
    """For the usable plots. Those of one cell have the same batch and treatments, so they should be alike."""
    if not (spec.batch or spec.treatments):
        return np.arange(np.count_nonzero(spec.usable))
    return np.unique(spec.cells[spec.usable], return_inverse=True)[1]


def studied_factors(spec: ModelSpec) -> list[Array]:
    """For the usable plots: what may set whole sets of cells apart."""
    factors = [spec.group, *spec.treatments.values(), spec.batch if spec.treatments else None]
    return [factor.codes[spec.usable] for factor in factors if factor]


def find_suspects(geometry: Geometry | None, spec: ModelSpec) -> Suspects:
    index = np.flatnonzero(spec.usable)
    if _may_be_anything(spec):
        return Suspects(index[:0], index[:0])
    screen = _Screen(geometry, spec, spec.values[index], cells_of(spec))
    dead = screen.dead()
    far = screen.far(~dead) & ~(screen.failed if screen.has_zero else dead)
    dead &= ~far
    return Suspects(index[dead], index[far]) if np.mean(dead | far) <= MOST_WRONG else Suspects(index[:0], index[:0])


def _may_be_anything(spec: ModelSpec) -> bool:
    """Whether any value within the trait's range is believable.

    Where most products control nearly all weeds, or most lines are nearly free of disease, the failures scatter without
    rule, and they are what the trial is for. Plant cover is no such trait: a plot without any is dead.
    """
    values, kind = spec.values[spec.usable], spec.scale.kind
    if kind.name in ("score", "yes_no") or spec.precision.are_totals:
        return True
    if np.unique(values, return_counts=True)[1].max() > MOSTLY * len(values):
        return True
    if kind.name != "share" or not kind.is_near_a_bound:
        return False
    is_at_top = (values >= kind.high - AT_A_BOUND * kind.high) & (not Role.ZERO_ON_BARE_SOIL.fits(spec.trait))
    return bool(max(np.mean(values <= AT_A_BOUND * values.max()), is_at_top.mean()) > ON_A_BOUND)


@dataclass(frozen=True)
class _Screen:
    """Arrays are for the usable plots."""

    geometry: Geometry | None
    spec: ModelSpec
    values: Array
    cells: Array

    @cached_property
    def has_zero(self) -> bool:
        """Whether the trait is an amount, which has no negative values but a few wrong ones."""
        return bool(np.mean(self.values < 0) < 0.1 and np.median(self.values) >= 0 and self.values.max() > 0)

    @cached_property
    def typical(self) -> float:
        return float(np.median(self.values[self.values > 0]))

    @cached_property
    def step(self) -> float:
        """To which the values are rounded."""
        return float(np.diff(np.unique(self.values)).min())

    @cached_property
    def is_count(self) -> bool:
        return self.has_zero and np.array_equal(self.values, self.values.round()) and self.typical < LEAST_COUNT

    @cached_property
    def failed(self) -> Array:
        """The plots of a batch, a treatment or a cell of which all are near zero. That is a result."""
        low, failed = (self.values >= 0) & (self.values < self.typical / (FACTOR - 1)), np.zeros(len(self.values), bool)
        factors = [self.spec.batch, *self.spec.treatments.values()]
        for codes in [self.cells, *(factor.codes[self.spec.usable] for factor in factors if factor)]:
            sizes = np.bincount(codes)[codes]
            failed |= (sizes > 1) & (np.bincount(codes, low)[codes] == sizes)
        return failed

    def dead(self) -> Array:
        """Zeros, or several values near zero, where the trait does not run down to there. Not where low is good."""
        if not self.has_zero or self.is_count or self.spec.direction != "higher":
            return np.zeros(len(self.values), bool)
        dead, shares = np.zeros(len(self.values), bool), self.values / self.typical
        for bound, unlikely in ((0.0, UNLIKELY), (1 / FACTOR, UNLIKELY / 10)):
            low = (shares >= 0) & (shares <= bound)
            if 0 < low.mean() <= MOST_WRONG:
                middle = np.median(shares[~low])
                height = (middle - bound) / max(spread(shares[~low] - middle), self.step / self.typical)
                # Where these are just the low end of the trait, there are also values a little above them.
                natural = max(
                    len(low) * special.ndtr(-height), np.sum((shares > bound) & (shares < bound + 1 / 4)) * 3 / 4
                )
                is_apart = height > LEAST_HEIGHT and special.pdtrc(low.sum() - 1, natural) < unlikely
                dead |= low & (is_apart or (not bound and height > DOUBTED))
        return dead & ~self.failed

    def far(self, alive: Array) -> Array:
        """None where many plots are on a bound, as with lodging: the rest then scatter without rule."""
        working = self.spec.working[self.spec.usable]
        if np.mean(self.values[alive] == 0) > ON_A_BOUND:
            return np.zeros(len(alive), bool)
        overall = polished(working, studied_factors(self.spec), alive)
        doubted = self._doubted(left := self._less_ground(overall, alive), alive)
        doubted &= ~self._shared_by_neighbours(overall, doubted)
        many_times_off = self._magnitude_errors(alive)
        if not (doubted | many_times_off).any():
            return doubted
        own = _Scaled(left, self._step_on(working), GROSS - 0.5, 0)  # with a margin, as the fit has the last word
        is_named = self.spec.scale.transform and not isinstance(self.spec.scale, Link)
        tails = [] if is_named else self._long_tails(alive)
        return self._still_far(own, tails, alive & ~many_times_off, doubted & ~many_times_off) | many_times_off

    def _step_on(self, scaled: Array) -> float:
        """The rounding step on another scale, at the median."""
        distinct = np.unique(scaled)
        at = min(int(np.searchsorted(distinct, np.median(scaled))), len(distinct) - 2)
        return float(np.diff(distinct)[at] * self.step / np.diff(np.unique(self.values))[at])

    @cached_property
    def _neighbours(self) -> Array:
        assert self.geometry
        places = np.column_stack(self.geometry.positions)[self.spec.usable] / self.geometry.layout.pitch
        return cKDTree(places).query(places, min(NEIGHBOURS + 1, len(places)))[1][:, 1:]

    def _less_ground(self, overall: Array, alive: Array) -> Array:
        """Less blocks, rows and columns, and less the neighbours' median if that makes the plots more alike."""
        spec = self.spec
        factors = [*spec.lines.values(), *(factor.codes for factor in (spec.fixed | spec.random).values())]
        left = polished(overall, [codes[spec.usable] for codes in factors], alive)
        if self.geometry is None:
            return left
        local = left - np.median(np.where(alive, left, 0.0)[self._neighbours], axis=1)
        return min(left, local, key=lambda values: self._noise(values, alive))

    def _noise(self, values: Array, alive: Array) -> float:
        """From the differences within cells, if there are enough."""
        order = np.flatnonzero(alive)[np.argsort(self.cells[alive], kind="stable")]
        differences = np.diff(values[order])[np.diff(self.cells[order]) == 0]
        among = spread(values[alive])
        return min(spread(differences) / np.sqrt(2), among) if len(differences) >= FEWEST_DF else among

    def _doubted(self, values: Array, alive: Array) -> Array:
        """The values that are far from their cell's level.

        That level is the cell's median, or its most ordinary plot if fewer things must then be odd. So of two
        replicates that disagree, the one that is like the rest of the trial is believed.
        """
        floor = 1e-9 * np.abs(values).max() + 1e-100
        noise, among = max(self._noise(values, alive), floor), max(spread(values[alive]), floor)
        order = np.lexsort((np.abs(values), ~alive, self.cells))
        ordinary = values[order[np.unique(self.cells[order], return_index=True)[1]]][self.cells]
        levels = [ordinary, level_medians(np.where(alive, values, np.nan), self.cells)]

        def oddness(level: Array) -> Array:
            of_plots = np.bincount(self.cells, alive * np.minimum((values - level) ** 2 / (2 * noise**2), DOUBTED**2))
            return of_plots[self.cells] + np.minimum((level / among) ** 2, 1.5 * DOUBTED**2)

        level = np.where(oddness(levels[1]) < oddness(levels[0]), levels[1], levels[0])
        sizes = np.bincount(self.cells, alive)[self.cells]
        is_off = np.abs(values - level) > DOUBTED * np.sqrt(2) * noise
        is_off &= (sizes > 2) | (values**2 - level**2 > (DOUBTED * among) ** 2)  # or either of two may be the wrong one
        return alive & np.where(sizes > 1, is_off, np.abs(values) > DOUBTED * among)

    def _shared_by_neighbours(self, overall: Array, doubted: Array) -> Array:
        if not (self.geometry and doubted.any()):
            return np.zeros(len(overall), bool)
        return np.sum(overall[self._neighbours] * overall[:, None] > overall[:, None] ** 2 / 2, axis=1) >= PATCH

    def _magnitude_errors(self, alive: Array) -> Array:
        """Many times off, as when a whole block is in other units. Not where all plots of the cell are."""
        if not self.has_zero or np.mean(self.values[alive] <= 0) > 0.1:
            return np.zeros(len(alive), bool)
        logs = np.log(np.maximum(self.values, self.typical / 100))
        logs = polished(logs, studied_factors(self.spec), alive)
        scatter = max(spread(logs[alive]), self.step / self.typical)
        many_times_off = alive & (logs > max(np.log(FACTOR), (GROSS + 1) * scatter))
        sizes = np.bincount(self.cells, alive)[self.cells]
        return many_times_off & ((sizes < 2) | (np.bincount(self.cells, many_times_off)[self.cells] < sizes))

    def _long_tails(self, alive: Array) -> list[_Scaled]:
        """The roots or logarithms of the distances from the trait's bounds, as scatter may grow with those."""
        top, scales = self.spec.scale.kind.high, []
        distances = ({1: np.maximum(self.values, 0)} if self.has_zero else {}) | (
            {-1: np.maximum(top - self.values, 0)} if top < np.inf else {}
        )
        for side, distance in distances.items():
            shifted = distance + self.step + np.median(distance[distance > 0]) / 10
            low, middle, high = np.quantile(np.sqrt(shifted[alive]), [0.05, 0.5, 0.95])
            is_skewed = self.is_count or high + low - 2 * middle > SKEWED * (high - low)
            scale, far = (np.log, -special.ndtri(FALSE_ALARM / len(alive))) if is_skewed else (np.sqrt, GROSS)
            scaled, floor = scale(shifted), float(scale(middle**2 + self.step) - scale(middle**2))
            left = self._less_ground(polished(scaled, studied_factors(self.spec), alive), alive)
            scales.append(_Scaled(left, floor, far, side))
        return scales

    def _still_far(self, own: _Scaled, tails: list[_Scaled], alive: Array, doubted: Array) -> Array:
        """Take back the doubted plots that the others can account for on some scale, until none is left to take."""
        while doubted.any():
            trusted = alive & ~doubted
            sizes = self._standardised(own.values, trusted, own.floor)
            is_far = np.abs(sizes) > own.far
            for tail in tails:
                is_far &= (tail.side * sizes < 0) | (self._standardised(tail.values, trusted, tail.floor) > tail.far)
            if (is_far | ~doubted).all():
                break
            doubted = doubted & is_far
        return doubted

    def _standardised(self, values: Array, trusted: Array, floor: float) -> Array:
        """How many standard errors each plot lies from the trusted plots of its cell, or else from all of them."""
        values = values - values[trusted].mean()
        departure, mates = from_mates(values, self.cells, trusted)
        scaled, among = departure / np.sqrt(1 + 1 / np.maximum(mates, 1)), values[trusted].std()
        compared = trusted & (mates > 0)
        noise = np.sqrt(np.mean(scaled[compared] ** 2)) if compared.sum() >= 2 * FEWEST_DF else among
        return np.where(mates > 0, scaled / max(noise, floor), values / max(among, floor))
