"""The way that the harvester drove: the order of its points, and its passes."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.errors import InputError, tool
from geo_replant.reading.roles import Role
from geo_replant.reading.table import Table

# All are by judgement. benchmarks/farm.py measures the cleaning that they give.
FOLLOWING = 0.6  # of the points, that must follow on from the one before
JUMP = 5.0  # usual steps, beyond which the log has a break
CHORD, TURN = 10.0, np.radians(22)  # a heading is taken over so many metres, and a turn changes it by so much
SHORTEST_PASS = 40.0
PARALLEL = np.radians(20)


def following(places: Array, step: float | None = None) -> float:
    """The share of the places that go on from the two before."""
    moves = np.diff(places, axis=0)
    is_short = np.hypot(*moves.T) <= 2 * (step or _spacing(places))
    return float(np.mean(is_short[1:] & is_short[:-1] & (np.sum(moves[1:] * moves[:-1], axis=1) >= 0)))


def _spacing(places: Array) -> float:
    return float(np.median(cKDTree(places).query(places[:: len(places) // 5000 + 1], 4)[0][:, 3]))


def driving_order(table: Table, places: Array) -> tuple[Array, str | None]:
    """The rows in the order of driving, and the columns that gave it; None for the file's own."""
    step, best, name = _spacing(places), np.arange(len(places)), None
    share = following(places, step)
    for other, order in _orders(table, places):
        if (other_share := following(places[order], step)) > share + 0.01:
            best, name, share = order, other, other_share
    if share < FOLLOWING:
        raise InputError(
            f"No passes of a harvester show in {table.name}: its points do not follow each other along lines, in the "
            "file's order or in that of any column. Export the monitor's own log, with its time or record number; and "
            "for several combines, with a column named Machine. Points from a sampling grid, or plots, can go to "
            f"{tool('replant')} as they are."
        )
    return best, name


def ranks(table: Table, column: str) -> Array:
    """Numbers in the order of the column's values."""
    with contextlib.suppress(InputError):
        return table.numbers(column)
    return pd.factorize(table.labels(column), sort=True)[0]


def _orders(table: Table, places: Array) -> Iterator[tuple[str, Array]]:
    loads = [name for name in table.columns if Role.LOAD.fits(name) and 1 < len(set(table.labels(name))) <= 200]
    for column in Role.LOGGING_ORDER.among(table.columns):
        logged = ranks(table, column)
        yield column, np.argsort(logged, kind="stable")
        yield from ((f"{load}, {column}", np.lexsort((logged, ranks(table, load)))) for load in loads)
    for column in Role.HARVESTER_TRACK.among(table.columns):  # then only the direction of driving is unknown
        passes = pd.Series(ranks(table, column))
        offsets = pd.Series(places @ [1, 1j])
        offsets -= offsets.groupby(passes).transform("mean")
        ways = np.exp(-0.5j * np.angle((offsets**2).groupby(passes).transform("sum")))
        yield column, np.lexsort((np.real(offsets.to_numpy() * ways), passes))


@dataclass(frozen=True)
class Track:
    """The points in the order of driving, as complex numbers."""

    places: Array

    @cached_property
    def steps(self) -> Array:
        """To each point from the one before."""
        return np.abs(np.diff(self.places, prepend=self.places[0]))

    @cached_property
    def step(self) -> float:
        return float(np.median(self.steps[self.steps > 0]))

    @cached_property
    def legs(self) -> Array:
        """A number for each unbroken stretch of the log."""
        return np.cumsum(self.steps > JUMP * self.step)

    @cached_property
    def leg_ends(self) -> tuple[Array, Array]:
        """For each point, the first and the last of its leg."""
        return np.searchsorted(self.legs, self.legs), np.searchsorted(self.legs, self.legs, "right") - 1

    @cached_property
    def driven(self) -> Array:
        return np.cumsum(self.steps)

    @cached_property
    def chords(self) -> tuple[Array, Array]:
        """From some way behind each point, and to some way ahead, within its leg."""
        reach = max(CHORD, 2 * self.step)
        first, last = self.leg_ends
        behind, ahead = (np.searchsorted(self.driven, self.driven + way * reach).clip(first, last) for way in (-1, 1))
        return self.places - self.places[behind], self.places[ahead] - self.places

    @cached_property
    def headings(self) -> Array:
        whole = sum(self.chords)
        return whole / np.maximum(np.abs(whole), 1e-9)

    @cached_property
    def is_turning(self) -> Array:
        behind, ahead = self.chords
        is_known = np.minimum(np.abs(behind), np.abs(ahead)) > self.step / 2
        return is_known & (np.abs(np.angle(ahead * behind.conj())) > TURN)

    def passes(self, is_working: Array) -> Array:
        """From 0 for each stretch of work between turns and breaks; −1 elsewhere."""
        return stretches(is_working & ~self.is_turning, self.legs)

    def from_ends(self, passes: Array) -> tuple[Array, Array]:
        """How far each point is from the start of its pass, and from its end."""
        driven = pd.Series(self.driven).groupby(passes)
        return self.driven - driven.transform("min").to_numpy(), driven.transform("max").to_numpy() - self.driven

    def beside(self, passes: Array, asked: Array, among: Array) -> tuple[Array, Array]:
        """For each point ``asked``: the nearest in another pass that runs alongside, or −1; and how far aside."""
        nearest, aside = np.full(len(asked), -1), np.full(len(asked), np.inf)
        tree, left = cKDTree(pairs(self.places[among])), np.arange(len(asked))
        for number in (24, 160):  # a dense log has many points of the same pass nearby
            here = asked[left, None]
            near = among[tree.query(pairs(self.places[asked[left]]), list(range(1, min(number, len(among)) + 1)))[1]]
            is_parallel = np.abs((self.headings[near] * self.headings[here].conj()).real) > np.cos(PARALLEL)
            offsets = (self.places[near] - self.places[here]) * self.headings[here].conj()
            suits = (passes[near] != passes[here]) & is_parallel & (np.abs(offsets.real) <= 2 * self.step)
            rows, first, has = np.arange(len(left)), suits.argmax(axis=1), suits.any(axis=1)
            nearest[left[has]], aside[left[has]] = near[rows, first][has], np.abs(offsets.imag[rows, first][has])
            left = left[~has]
        return nearest, aside


def stretches(is_in: Array, groups: Array) -> Array:
    """From 0 for each unbroken run of these points within one group; −1 for the other points."""
    starts = is_in & ~(np.append(False, is_in[:-1]) & (np.diff(groups, prepend=-1) == 0))
    return np.where(is_in, np.cumsum(starts) - 1, -1)


def running_median(values: Array, passes: Array, window: int, among: Array | slice = slice(None)) -> Array:
    """Along each pass, of the points ``among``; NaN at the others."""
    rolling = pd.Series(values)[among].groupby(passes[among]).rolling(window, center=True, min_periods=1)
    return rolling.median().droplevel(0).reindex(range(len(values))).to_numpy()


def pairs(places: Array) -> Array:
    return np.stack([places.real, places.imag], axis=-1)
