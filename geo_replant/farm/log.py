"""A monitor's rows as the moments that it logged, in the order of driving."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.farm.track import Track, driving_order, pairs, ranks
from geo_replant.reading.roles import Role
from geo_replant.reading.table import Table

MOST_SECTIONS = 64
ACROSS = 0.5  # the cosine between a moment's line of points and the way of driving, at most; by judgement


@dataclass(frozen=True)
class Log:
    table: Table
    moment: Array  # of each of its rows
    track: Track  # with a place for each moment
    ordered_by: str | None

    @classmethod
    def of(cls, table: Table, places: Array) -> "Log":
        """``places`` are complex. Some monitors write a row for each section of the header."""
        moment = next((codes for codes in _moments(table) if _lie_across(codes, places)), np.arange(len(places)))
        firsts, centres = np.unique(moment, return_index=True)[1], _means(moment, places)
        order, ordered_by = driving_order(table.rows(firsts), pairs(centres))
        return cls(table, np.argsort(order)[moment], Track(centres[order]), ordered_by)

    @property
    def sections(self) -> int:
        """The usual number of rows of a moment."""
        return int(np.median(np.bincount(self.moment)))

    @property
    def has_monitor_columns(self) -> bool:
        """Whether its columns say that it was logged while driving."""
        return any(Role.OF_A_MONITOR.fits(name) or Role.CLOCK.fits(name) for name in self.table.columns)

    def mean(self, column: str) -> Array:
        return pd.Series(self.table.numbers(column)).groupby(self.moment).mean().to_numpy()

    def total(self, column: str) -> Array:
        return pd.Series(self.table.numbers(column)).groupby(self.moment).sum(min_count=1).to_numpy()

    def labels(self, column: str) -> Array:
        return self.table.labels(column)[np.unique(self.moment, return_index=True)[1]]

    def numeric(self, role: Role) -> list[str]:
        """The columns that are named for this role, and have numbers above zero."""
        found = []
        for column in role.among(self.table.columns):
            with contextlib.suppress(InputError):
                found += [column] if (self.table.numbers(column) > 0).any() else []
        return found


def _moments(table: Table) -> Iterator[Array]:
    """Ways to number the moments: by each clock, the finest first, and then by where the sections begin again."""
    machines = [ranks(table, name) for name in Role.HARVESTER.among(table.columns)]
    ways = [
        pd.MultiIndex.from_arrays([*machines, table.labels(name)]).factorize(sort=False)[0]
        for name in Role.CLOCK.among(table.columns)
    ]
    yield from sorted(ways, key=lambda codes: -codes.max())
    for name in Role.SECTION.among(table.columns):
        yield np.cumsum(np.diff(ranks(table, name), prepend=-np.inf) <= 0)


def _lie_across(moment: Array, places: Array) -> bool:
    """A fast log has several rows in one second too, but they lie along the way."""
    if not 2 <= np.median(np.bincount(moment)) <= MOST_SECTIONS:
        return False
    centres = _means(moment, places)
    lines = _means(moment, (places - centres[moment]) ** 2)  # squared, so that opposite offsets agree
    ways = np.gradient(centres) ** 2 if len(centres) > 1 else lines
    is_known = np.abs(lines * ways) > 1e-9
    if is_known.mean() < 1 / 2:  # all rows of a moment have one place
        return True
    return bool(np.median(np.abs(np.cos(np.angle(lines[is_known] / ways[is_known]) / 2))) < ACROSS)


def _means(codes: Array, places: Array) -> Array:
    return (np.bincount(codes, places.real) + 1j * np.bincount(codes, places.imag)) / np.bincount(codes)
