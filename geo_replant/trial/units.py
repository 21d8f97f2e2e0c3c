"""Finding the strips or whole plots to which a level was applied. They are its replicates, and the plots are not."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.trial.columns import Factor
from geo_replant.trial.runs import LEAST_EXCESS, Neighbours, crossed, is_nested, levels_in

# By judgement. benchmarks/strips.py measures how often they find strips, and how often they invent them.
UNLIKELY = 3e-4  # by chance, for runs to count
UNLIKELY_IF_WHOLE = 0.05  # the same, where each level is in one piece in each block
THROUGH_BLOCKS = (2e-3, 1e-6)  # for strips to run on through blocks; the second where that leaves nothing to test
THROUGH_STRIPS = 0.05  # for strips to cross those of another factor, rather than to split them
SEVERAL, HARDLY_SEVERAL = 1.5, 1.2  # measured plots in the mean run: enough for a unit of its own, and too few for any

Kind = Literal["named", "found", "single", "unrandomised", "too many"]


@dataclass(frozen=True)
class Units:
    """Those of one factor. Only ``named`` and ``found`` ones are a random term; the rest leave no test."""

    term: str
    factor: str
    kind: Kind
    codes: Array
    alone: list[str]  # the levels that have only one

    @property
    def is_term(self) -> bool:
        return self.kind in ("named", "found")


@dataclass(frozen=True)
class UnitFinder:
    near: Neighbours
    usable: Array
    fixed: dict[str, Factor]
    random: dict[str, Factor]

    def units(self, studied: dict[str, Factor], parts: dict[str, Factor], known: list[Units]) -> list[Units]:
        """More than the ``known``. Of the ``parts`` of the batch's name, one that is in one piece is a group."""
        factors = {name: f for name, f in (parts | studied).items() if levels_in(f.codes[self.usable]) > 1}
        found: list[Units] = []
        for name in sorted(factors, key=lambda name: -self.near.alike(factors[name].codes).mean()):
            found += [units for units in known if units.factor == name]
            units = self._in_layout(name, factors[name], found)
            if units and (units.is_term or name in studied) and not self._is_known(units, known):
                twin = next((u for u in found if u.is_term and self._same(u.codes, units.codes)), None)
                found.append(replace(units, term=twin.term) if twin else units)
        for one, other in combinations([units for units in found if units.is_term], 2):
            name, both = f"{one.factor}:{other.factor}", crossed(one.codes, other.codes)
            crossings = Units(f"strips of {name}", name, "found", both, [])
            if self._number(both) <= self.usable.sum() / SEVERAL and not any(self._same(both, u.codes) for u in found):
                found.append(crossings)
        return [units for units in found if not any(units is other for other in known)]

    def _number(self, codes: Array) -> int:
        return levels_in(codes[self.usable])

    def _same(self, one: Array, other: Array) -> bool:
        return self._number(one) == self._number(other) == self._number(crossed(one, other))

    def _is_known(self, units: Units, known: list[Units]) -> bool:
        """What the table shows stands, unless it only divides much larger runs."""
        of_factor = [other for other in known if other.factor == units.factor]
        return any(self._number(other.codes) < 2 * self._number(units.codes) for other in of_factor)

    def _in_layout(self, name: str, factor: Factor, larger: list[Units]) -> Units | None:
        near, codes, whole = self.near, factor.codes, np.zeros(len(factor.codes), int)
        if near.alike(codes).sum() < LEAST_EXCESS * np.sum(codes >= 0):
            return None  # too few alike neighbours, even for runs of two
        taken = {units.term for units in larger}
        given = [f.codes for term, f in (self.fixed | self.random).items() if term not in taken]
        blockings = [
            (blocks, near.carried_on(codes, blocks, whole)) for blocks in given if not is_nested(blocks, codes)
        ]
        for through in THROUGH_BLOCKS:
            blocks = crossed(whole, *(blocks for blocks, chance in blockings if chance > through))
            splits = [
                units.codes
                for units in larger
                if not is_nested(units.codes, codes) and near.carried_on(codes, units.codes, blocks) > THROUGH_STRIPS
            ]
            blocks = crossed(blocks, *splits)
            if (chance := near.together(codes, blocks)) > UNLIKELY_IF_WHOLE:
                return None
            runs = near.runs(cells := crossed(codes, blocks))
            if chance > UNLIKELY and levels_in(runs) > levels_in(cells):
                return None
            if self._number(runs) > self._number(codes):
                kind: Kind = "found" if self._number(runs) <= limits.STRIPS else "too many"
                break
        else:
            in_blocks = crossed(codes, *(blocks for blocks, _ in blockings))
            kind = "unrandomised" if self._number(in_blocks) > self.usable.sum() / SEVERAL else "single"
        if self._number(runs) > self.usable.sum() / HARDLY_SEVERAL:
            return None
        return Units(f"strips of {name}", name, kind, runs, levels_with_one(factor, runs, self.usable))


def levels_with_one(factor: Factor, units: Array, usable: Array) -> list[str]:
    one_of_each = np.flatnonzero(usable)[np.unique(units[usable], return_index=True)[1]]
    return [factor.names[code] for code in np.flatnonzero(np.bincount(factor.codes[one_of_each]) == 1)]


def random_terms(units: list[Units]) -> dict[str, Factor]:
    found = {each.term: each.codes for each in units if each.kind == "found"}
    return {term: Factor([str(n + 1) for n in range(codes.max() + 1)], codes) for term, codes in found.items()}
