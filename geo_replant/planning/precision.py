"""How well a design compares its entries, beside the best that any could, and what it can detect."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, stats

from geo_replant.arrays import Array
from geo_replant.planning.search import information, means_by_entry

LEVEL, POWER = 0.05, 0.8
NEARLY_FIXED = 1e-3  # the plots' variance over that of a fixed effect, in a search; it keeps all scores finite
# Standard deviations over that of the plots, for what a trial can detect: of zones, and of blocks, rows and columns.
# By judgement. The analysis recovers what those tell of the entries, so they cost less than fixed effects would.
ZONE_SPREAD, LINE_SPREAD = 30.0, 0.5


@dataclass(frozen=True)
class Nuisance:
    """The zones, blocks, rows and columns whose effects the analysis will remove."""

    factors: list[Array]  # each plot's level; the zones come first
    spreads: list[float] | None  # if they are random: each one's standard deviation over that of the plots

    @property
    def is_fixed(self) -> bool:
        return self.spreads is None

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """An orthonormal basis of the centred effects, and their sums of squares."""
        levels = [np.unique(factor, return_inverse=True)[1] for factor in self.factors]
        spreads = self.spreads or [1.0] * len(levels)
        columns = np.hstack([spread * np.eye(own.max() + 1)[own] for own, spread in zip(levels, spreads)])
        columns -= columns.mean(axis=0)
        squares, ways = np.linalg.eigh(columns.T @ columns)
        kept = squares > 1e-5
        return columns @ ways[:, kept] / np.sqrt(squares[kept]), squares[kept]

    @property
    def rank(self) -> int:
        return len(self._parts[1])

    def columns(self, ratio_if_fixed: float = 0.0) -> Array:
        """Z, so that I - ZZ' is the precision of the plots."""
        basis, squares = self._parts
        return basis * np.sqrt(squares / (squares + (ratio_if_fixed if self.is_fixed else 1)))

    def least_trace(self, entry: Array, z: Array) -> float:
        """No design with these numbers of plots has a lower trace of the inverse of D.

        The eigenvalues of I - D have a least sum, and the trace is lowest if they are equal. In complete replicates,
        two blocks share a whole number of entries, which gives them a least variance and skew (Jarrett 1977). Gauss's
        rule with two points turns those moments into a bound.
        """
        zone, plots, sizes = self.factors[0], np.bincount(entry), np.sum(z**2, axis=1)
        zones, contrasts = int(zone.max()) + 1, len(plots) - 1
        is_resolvable = self.is_fixed and (plots == zones).all()
        if not (number := min(within := self.rank - (zones - 1) * is_resolvable, contrasts)):
            return float(self.rank)
        if is_resolvable:
            total = (sizes.sum() - zones + 1) / zones
        else:
            lowest = min((part @ z.T).min() for part in np.array_split(z, len(z) // 500 + 1))
            total = max(np.sort(sizes) @ np.sort(1 / plots[entry])[::-1] + min(lowest, 0) * np.sum(plots - 1), 0)
        variance = skew = 0.0
        if is_resolvable and len(self.factors) == 2 and within == number:
            variance, skew = _least_moments(zone, self.factors[1], number)
        usual = max(1 - total / number, 1e-9)
        return float(self.rank - number + number * (usual - skew) / max(usual * (usual - skew) - variance, 1e-18))


def _least_moments(zone: Array, block: Array, number: int) -> tuple[float, float]:
    """The variance of the ``number`` eigenvalues, and their third central moment over that."""
    first, sizes = np.unique(block, return_index=True, return_counts=True)[1:]
    products, reps = np.outer(sizes, sizes), int(zone.max()) + 1
    rest = products / (entries := len(zone) // reps) % 1
    squares = np.minimum(rest, 1 - rest) ** 2 if np.ptp(sizes) else rest * (1 - rest)  # equal blocks have a fixed mean
    variance = float(np.sum((squares / products)[zone[first, None] != zone[first]]) / reps**2 / number)
    skew = -(number - 2) * np.sqrt(variance / max(number - 1, 1))  # no values have less
    if variance and (reps == 2 or not np.ptp(sizes)):  # each entry closes a triangle of blocks in any three replicates
        third = (reps - 1) * (reps - 2) * (entries / float(sizes[0]) ** 3 - 1) / reps**2 / number
        skew = max(skew, third / variance)
    return variance, float(skew)


@dataclass(frozen=True)
class Precision:
    nuisance: Nuisance
    entry: Array

    @cached_property
    def _solved(self) -> tuple[Array, Array, Array, Array]:
        """Z, F, the entries' numbers of plots, and D."""
        means, plots = means_by_entry(self.entry, z := self.nuisance.columns())
        return z, means, plots, information(means, plots)

    @property
    def is_connected(self) -> bool:
        return bool(np.linalg.eigvalsh(self._solved[3]).min(initial=1) > 1e-8)

    @property
    def efficiency(self) -> float:
        """The harmonic mean of the canonical efficiency factors. Complete blocks have 1."""
        return self._of_trace(np.trace(np.linalg.inv(self._solved[3])))

    @property
    def bound(self) -> float:
        return self._of_trace(self.nuisance.least_trace(self.entry, self._solved[0]))

    def _of_trace(self, trace: float) -> float:
        contrasts = int(self.entry.max())
        return float(contrasts / (contrasts + trace - self.nuisance.rank)) if contrasts else 1.0

    @property
    def error_df(self) -> float:
        z, _, plots, d = self._solved
        absorbed = np.trace(np.linalg.solve(d, z.T @ z + d - np.eye(len(d))))
        return float(len(self.entry) - len(plots) - absorbed)

    def mean_variance(self, group: Array) -> float:
        """Of a difference between two groups of entries, over that of a plot. An entry in no group has -1."""
        _, means, plots, d = self._solved
        own, sizes = group >= 0, np.bincount(group[group >= 0])
        centred = means_by_entry(group[own], means[own])[0]
        centred -= centred.mean(axis=0)
        alone = np.bincount(group[own], 1 / plots[own]) / sizes**2
        return float(2 * alone.mean() + 2 * np.sum(centred.T * np.linalg.solve(d, centred.T)) / (len(sizes) - 1))


def detectable(variance: float, df: float) -> float:
    """The difference that a two-sided t test finds four times in five, in standard deviations of a plot."""
    critical = stats.t.ppf(1 - LEVEL / 2, df)
    shift = optimize.brentq(lambda shift: stats.nct.sf(critical, df, shift) - POWER, 0, 3 * critical + 3)
    return float(shift * np.sqrt(variance))
