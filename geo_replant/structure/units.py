"""The unit that each factor was applied to, as far as the table shows it: a whole plot, a plot with samples, or a tree.

A factor's real replicates are its units, so they are the error that it is tested against.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import say
from geo_replant.models.spec import ModelSpec
from geo_replant.reading.roles import Role
from geo_replant.structure.design import Design
from geo_replant.structure.table import SEVERAL, Structure, Terms, codes_of, combined, nested_in
from geo_replant.structure.trials import ask_for_season
from geo_replant.trial.units import Kind, Units

HARDLY_SEVERAL = 1.2  # measured plots in the mean unit; with fewer it is none. By judgement


def levels_with_one(structure: Structure, name: str, units: Array) -> list[str]:
    """Of a factor under study, the levels that have only one of these units."""
    factor, usable = structure.studied[name], structure.spec.usable
    one_of_each = np.flatnonzero(usable)[np.unique(units[usable], return_index=True)[1]]
    return [factor.names[code] for code in np.flatnonzero(np.bincount(factor.codes[one_of_each]) == 1)]


def named_units(structure: Structure) -> list[Units]:
    """The random terms that hold only one level of a factor under study."""
    return [
        Units(term, name, "named", given.codes, levels_with_one(structure, name, given.codes))
        for name, factor in structure.studied.items()
        for term, given in structure.spec.random.items()
        if structure.lies_within(given.codes, factor.codes)
        and structure.levels(factor.codes) < structure.levels(given.codes) < structure.spec.usable.sum()
    ]


def numbered_units(structure: Structure, replicates: Terms) -> list[Units]:
    """From a column that numbers them. With positions, its name must say so, as the layout shows any others."""
    columns = structure.called(Role.UNIT) | ({} if structure.near else structure.columns)
    found = list(structure.spec.units)
    for name, column in columns.items():
        is_named, term = Role.UNIT.fits(name), {name: column}
        if not is_named and structure.lies_within(structure.spec.cells, column.codes):
            continue  # it describes the batch or the treatment
        if not (is_named and _applied_to(structure, column.codes)):
            term = nested_in(structure, replicates, term)
        codes = codes_of(term)
        if structure.plots_in_each(codes) < HARDLY_SEVERAL or any(structure.is_same(codes, u.codes) for u in found):
            continue
        found += _units(structure, term, _applied_to(structure, codes))
        if is_named and not replicates:
            alone = [factor for factor, own in structure.studied.items() if structure.is_same(own.codes, codes)]
            found += [Units(name, factor, "single", codes, []) for factor in alone if factor in structure.spec.studied]
    return found[len(structure.spec.units) :]


def _applied_to(structure: Structure, codes: Array) -> list[str]:
    """The factors that are constant in these units, if some combination of them has several."""
    names = [name for name, factor in structure.studied.items() if structure.is_constant_in(factor.codes, codes)]
    together = [structure.studied[name].codes for name in names]
    return names if names and structure.levels(codes) > structure.levels(*together) else []


def _units(structure: Structure, term: Terms, factors: list[str]) -> list[Units]:
    codes = codes_of(term)
    kind: Kind = "found" if structure.levels(codes) <= limits.STRIPS else "too many"
    return [Units(next(iter(term)), name, kind, codes, levels_with_one(structure, name, codes)) for name in factors]


def interactions(structure: Structure, outer: Terms, possible: bool = False) -> list[Units]:
    """Of each factor, and each set of factors, with ``outer``, where such a combination has several plots.

    If they are only ``possible`` whole plots, those are left out that the known units rule out.
    """
    known = structure.spec.units
    shown = [units for units in known if possible and structure.lies_within(units.codes, codes_of(outer))]
    applied = [{other.factor for other in shown if other.term == units.term} for units in shown]
    factors, found = structure.spec.studied, list(known)
    if possible and len(parts := structure.studied.keys() - factors.keys()) > 1:  # the columns of a batch's name
        factors = {name: f for name, f in structure.studied.items() if name in parts} | structure.spec.treatments
    for names in (names for size in range(len(factors)) for names in combinations(factors, size + 1)):
        term = combined(outer, {name: factors[name] for name in names})
        codes = codes_of(term)
        is_free = all(set(names) < other or set(names) > other for other in applied)
        is_new = not structure.term_for(codes) and not any(structure.is_same(codes, u.codes) for u in found)
        is_repeated = structure.levels(codes) > structure.levels(*(factors[name].codes for name in names))
        if is_free and is_new and is_repeated and structure.plots_in_each(codes) >= SEVERAL:
            found += [replace(units, alone=[]) for units in _units(structure, term, list(names))]
    return found[len(known) :]


def interactions_with_trials(structure: Design) -> list[Units]:
    """A batch that is best in one trial need not be so in the next. With sites and years, each has its own."""
    columns = structure.trials
    if not columns or structure.has_own_batches(codes_of(combined(columns))):
        return []
    spec = structure.spec
    for outer in [*({name: factor} for name, factor in columns.items() if len(columns) > 1), combined(columns)]:
        spec = spec.with_units(interactions(replace(structure, spec=spec), outer))
    found = spec.units[len(structure.spec.units) :]
    if any(units.kind == "too many" for units in found):
        raise ask_for_season(list(columns), f"they have too many {say('batches')} for one fit")
    return found


def with_stratum(structure: Structure, stratum: Terms, replicates: Terms) -> ModelSpec:
    """With its levels fixed. Unless they are readings of the same plots, each has replicates and errors of its own."""
    spec = replace(structure.spec, fixed=structure.spec.fixed | stratum)
    plots = [units.codes for units in spec.units if units.term in structure.columns]
    if any(not structure.lies_within(codes, codes_of(stratum)) for codes in plots):
        return spec
    if replicates and not structure.lies_within(codes_of(replicates), codes_of(stratum)):
        spec = replace(spec, random=spec.random | combined(stratum, replicates))
    return spec.with_units(interactions(replace(structure, spec=spec), stratum))
