"""From the stretches of row that have plants to the number of plants, the stand and the gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from geo_replant.arrays import Array
from geo_replant.imagery.coverage import expand

START, END, AREA, WIDTH, ACROSS = range(5)  # of a run
# All are by judgement. benchmarks/stand.py measures the counts that they give.
SINGLE = 1.5  # times its width, up to which a run may be one plant
APART = 0.75  # of the rows' green length, that must be in single plants for them to be counted one by one
HEDGE, LEAST_SINGLES = 0.85, 0.1  # with more of the rows green, or less of that in single plants, nothing is counted
FEWEST_RUNS = 2  # in the usual row; a single one is the whole plot
SMALL = 0.2  # of the usual plant's area, below which one is a weed or a stray leaf
STUNTED = 0.25  # of the usual number of plants: a polygon with so many more small ones than usual has a small crop
MISSING = 0.6  # of the plants' distance, by which the soil between two must be longer than usual to be a gap
SHORTEST_GAP = 0.15  # metres, where plants touch

Method = Literal["counted", "estimated", "none"]


@dataclass(frozen=True)
class Rows:
    """Of one polygon."""

    length: float
    runs: list[Array]  # for each row


@dataclass(frozen=True)
class Spacing:
    """How the plants of the whole field stand, in metres."""

    method: Method
    plant: float  # the length of a single one
    area: float  # the same
    width: float  # the mean, of the rows where they are green
    between: float  # the usual soil between two plants
    margins: Array  # of a polygon at its two ends, which were not sown
    most_small: float  # runs in a metre of row, that may be weeds

    @classmethod
    def of(cls, polygons: Sequence[Rows]) -> "Spacing | None":
        """None without plants."""
        if not (rows := [(own.length, runs) for own in polygons for runs in own.runs if len(runs)]):
            return None
        runs = np.concatenate([runs for _, runs in rows])
        lengths = runs[:, END] - runs[:, START]
        is_round = lengths < SINGLE * runs[:, WIDTH]
        typical = _by_area(runs[is_round]) if is_round.any() else runs[0]
        area = typical[AREA]
        plant = np.median(lengths[(is_round | (not is_round.any())) & (runs[:, AREA] > SMALL * area)])
        singles = lengths[is_round | (runs[:, AREA] < SINGLE * area)].sum() / lengths.sum() * is_round.any()
        green = np.median([np.sum(own[:, END] - own[:, START]) / (own[-1, END] - own[0, START]) for _, own in rows])
        method: Method = "counted" if singles > APART else "estimated"
        is_one_patch = np.median([len(own) for _, own in rows]) < FEWEST_RUNS
        if is_one_patch or singles < LEAST_SINGLES or (green > HEDGE and singles <= APART):
            method = "none"
        kept = [(length, own[own[:, AREA] > SMALL * area * (method == "counted")]) for length, own in rows]
        distances = np.concatenate([np.diff(own[:, START] + own[:, END]) / 2 for _, own in kept])
        between = float(max(np.median(distances) - plant, 0)) if len(distances) and method == "counted" else 0.0
        ends = [(own[0, START], length - own[-1, END]) for length, own in kept if len(own)]
        margins = np.maximum(np.quantile(ends, 0.3, axis=0) - between / 2, 0)
        sizes = [(np.concatenate(own.runs)[:, AREA], own.length * len(own.runs)) for own in polygons]
        small, large = np.median([np.bincount(own > SMALL * area, minlength=2) / metres for own, metres in sizes], 0)
        width = float(runs[:, AREA].sum() / lengths.sum())
        return cls(method, float(plant), float(area), width, between, margins, float(small + STUNTED * large))

    @property
    def shortest_gap(self) -> float:
        if self.method == "counted":
            return self.between + MISSING * (self.between + self.plant)
        return max(SHORTEST_GAP, self.width / 2)

    def of_plants(self, rows: Rows) -> list[Array]:
        """The runs without weeds. A variety that is small or late is measured against its own plants."""
        if self.method != "counted":
            return rows.runs
        runs, area = np.concatenate(rows.runs), self.area
        if np.sum(runs[:, AREA] <= SMALL * area) > max(self.most_small * rows.length * len(rows.runs), 2):
            area = min(area, _by_area(runs)[AREA])
        return [own[own[:, AREA] > SMALL * area] for own in rows.runs]

    def gaps(self, rows: Rows) -> Array:
        """Each with its row, start and end."""
        first, last, found = self.margins[0] - self.between / 2, rows.length - self.margins[1] + self.between / 2, []
        for number, runs in enumerate(self.of_plants(rows)):
            starts, ends = np.append(first, runs[:, END]), np.append(runs[:, START], last)
            is_gap = (ends - starts > self.shortest_gap) | (len(runs) == 0)
            found.append(np.column_stack([np.full(len(starts), number), starts, ends])[is_gap])
        return np.concatenate(found)

    def stand(self, rows: Rows) -> tuple[float, int, float]:
        """The share of the rows that is no gap, the number of gaps, and the longest."""
        gaps, sown = self.gaps(rows), max(rows.length - self.margins.sum(), 1e-9) * len(rows.runs)
        lost, longest = np.sum(gaps[:, 2] - gaps[:, 1] - self.between), np.diff(gaps[:, 1:].clip(0, rows.length))
        return float(np.clip(1 - lost / sown, 0, 1)), len(gaps), float(longest.max(initial=0))

    def places(self, rows: Rows) -> Array:
        """Of the plants that stand apart, along and across. A run that is both long and large holds several."""
        runs = np.concatenate(self.of_plants(rows))
        if not len(runs):
            return np.zeros((0, 2))
        lengths, usual = runs[:, END] - runs[:, START], np.median(np.append(runs[:, AREA], [self.area] * 3))
        number = np.maximum(np.minimum(lengths / runs[:, WIDTH] + 0.6, runs[:, AREA] / usual + 0.75), 1).astype(int)
        run, plant = expand(np.zeros(len(runs)), number)
        part = (plant + 0.5) / number[run]
        return np.column_stack([runs[run, START] + part * lengths[run], runs[run, ACROSS]])

    def plants(self, rows: Rows) -> float:
        """Where they touch, it is the green length over a plant's. Wider rows have larger plants, and also more."""
        if self.method != "estimated":
            return float(len(self.places(rows))) if self.method == "counted" else np.nan
        runs = np.concatenate(rows.runs)
        if not (length := float(np.sum(runs[:, END] - runs[:, START]))):
            return 0.0
        return float(length / self.plant * np.sqrt(self.width * length / runs[:, AREA].sum()))


def _by_area(runs: Array) -> Array:
    """The run that has half of the leaves in smaller ones, so that specks count for little."""
    runs = runs[np.argsort(runs[:, AREA])]
    middle = np.searchsorted(np.cumsum(runs[:, AREA]), runs[:, AREA].sum() / 2)
    return runs[max(middle - len(runs) // 20, 0) : middle + len(runs) // 20 + 1].mean(axis=0)
