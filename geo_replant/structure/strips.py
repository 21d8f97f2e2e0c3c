"""The units that the layout shows: the strips or whole plots to which a level was applied."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from geo_replant import limits
from geo_replant.structure.table import SEVERAL, UNLIKELY_IF_WHOLE, Structure
from geo_replant.structure.units import HARDLY_SEVERAL, levels_with_one
from geo_replant.trial.runs import LEAST_EXCESS, Neighbours, crossed, is_nested, levels_in
from geo_replant.trial.units import Kind, Units, strips_of

# By judgement. benchmarks/strips.py measures how often they find strips, and how often they invent them.
UNLIKELY = 3e-4  # by chance, for runs to count
THROUGH_BLOCKS = (2e-3, 1e-6)  # for strips to run on through blocks; the second where that leaves nothing to test
THROUGH_STRIPS = 0.05  # for strips to cross those of another factor, rather than to split them


def find_strips(structure: Structure, near: Neighbours) -> list[Units]:
    """More than the table shows. Of the columns of the batch's name, one that is in one piece is a group."""
    known, found = structure.spec.units, list[Units]()
    for name in sorted(structure.studied, key=lambda name: -near.alike(structure.studied[name].codes).mean()):
        found += [units for units in known if units.factor == name]
        units = _in_layout(structure, near, name, found)
        if units and (units.is_term or name in structure.spec.studied) and not _is_known(structure, units):
            twin = next((u for u in found if u.is_term and structure.is_same(u.codes, units.codes)), None)
            found.append(replace(units, term=twin.term) if twin else units)
    for one, other in combinations([units for units in found if units.is_term], 2):
        name, both = f"{one.factor}:{other.factor}", crossed(one.codes, other.codes)
        if structure.plots_in_each(both) >= SEVERAL and not any(structure.is_same(both, u.codes) for u in found):
            found.append(Units(strips_of(name), name, "found", both, []))
    return [units for units in found if not any(units is other for other in known)]


def _is_known(structure: Structure, units: Units) -> bool:
    """What the table shows stands, unless it only divides much larger runs."""
    of_factor = [other for other in structure.spec.units if other.factor == units.factor]
    return any(structure.levels(other.codes) < 2 * structure.levels(units.codes) for other in of_factor)


def _in_layout(structure: Structure, near: Neighbours, name: str, larger: list[Units]) -> Units | None:
    codes, whole = structure.studied[name].codes, np.zeros(len(structure.spec.usable), int)
    if near.alike(codes).sum() < LEAST_EXCESS * np.sum(codes >= 0):
        return None  # too few alike neighbours, even for runs of two
    taken = {units.term for units in larger}
    given = [f.codes for term, f in structure.given.items() if term not in taken]
    blockings = [(blocks, near.carried_on(codes, blocks, whole)) for blocks in given if not is_nested(blocks, codes)]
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
        if structure.levels(runs) > structure.levels(codes):
            kind: Kind = "found" if structure.levels(runs) <= limits.STRIPS else "too many"
            break
    else:
        is_single = structure.plots_in_each(codes, *(blocks for blocks, _ in blockings)) >= SEVERAL
        kind = "single" if is_single else "unrandomised"
    if structure.plots_in_each(runs) < HARDLY_SEVERAL:
        return None
    return Units(strips_of(name), name, kind, runs, levels_with_one(structure, name, runs))
