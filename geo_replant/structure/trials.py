"""Several trials in one table: sites, years or experiments, and anything else that holds several replicates."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geo_replant.arrays import Array
from geo_replant.errors import Question, listing, quoted, say, tool
from geo_replant.reading.roles import Role
from geo_replant.structure.table import Structure, Terms, codes_of, combined
from geo_replant.trial.runs import crossed

FEWEST_IN_TRIAL = 3  # plots, on average; by judgement


def trial_columns(structure: Structure) -> Terms:
    """Those that are named like sites, years or experiments, without any that add nothing to the finer ones."""
    named, chosen = structure.called(Role.SITE, Role.YEAR, Role.EXPERIMENT), Terms()
    for name in sorted(named, key=lambda name: -structure.levels(named[name].codes)):
        codes = named[name].codes
        is_new = not chosen or not structure.lies_within(codes_of(combined(chosen)), codes)
        if is_new and structure.plots_in_each(codes) >= FEWEST_IN_TRIAL and not _describes_batches(structure, name):
            chosen[name] = named[name]
    return chosen


def _describes_batches(structure: Structure, name: str) -> bool:
    """A place or a year may say where or when a batch was bred. If it is a trial's, its levels differ."""
    codes = structure.columns[name].codes
    return not (
        Role.EXPERIMENT.fits(name) or structure.is_crossing(codes).any() or structure.tells_batches_apart(codes)
    )


def are_linked(structure: Structure, trials: Array) -> bool:
    """Whether common batches, such as checks, lead from each trial to every other."""
    spec = structure.spec
    batch, trial = (spec.batch.codes if spec.batch else spec.cells)[spec.usable], crossed(trials[spec.usable])
    grown = sparse.csr_matrix((np.ones(len(batch)), (trial, batch)))
    return bool(connected_components(grown @ grown.T, directed=False)[0] == 1)


def trials_with_own_level(structure: Structure) -> Terms:
    """One term, or none. In one field, the map allows for experiments that have their own batches."""
    if not (trials := combined(columns := trial_columns(structure))):
        return {}
    if structure.near and structure.has_own_batches(codes_of(trials)):
        return {}
    if are_linked(structure, codes_of(trials)):
        return trials
    places = [name for name in columns if not Role.EXPERIMENT.fits(name)]
    if places and not (structure.spec.group or structure.term_for(codes_of(trials))):
        raise ask_for_season(places, f"some have no {say('batch')} in common with the others")
    return {}


def ask_for_season(columns: list[str], reason: str) -> Question:
    by = ",".join(map(quoted, columns))
    return Question(
        f"The table holds several trials, which differ in {listing(map(repr, columns))}, and {reason}. Use "
        f"{tool('season')} with {say('--by')} {by}, or choose one trial with {say('--where')}. If they were all grown "
        f"side by side, add {say('--group')} {quoted(columns[0])}.",
        "--by",
        [",".join(columns)],
    )


def other_strata(structure: Structure, replicates: Terms) -> Terms:
    """Columns with other names that hold every batch several times, and that matter to the trait.

    Each is a site under another name, a date of measuring, or a treatment that was not named. With positions, such a
    column may describe the ground, which belongs on the map.
    """
    found = Terms()
    for name, factor in structure.columns.items() if structure.near is None else ():
        known = combined(trial_columns(structure), found)
        is_known = any(structure.lies_within(other.codes, factor.codes) for other in known.values())
        if is_known or Role.SAMPLE.fits(name) or structure.term_for(factor.codes):
            continue
        if any(structure.lies_within(factor.codes, studied.codes) for studied in structure.studied.values()):
            continue
        blocks = codes_of(replicates) if replicates else None
        is_stratum = blocks is not None and structure.separates(factor.codes, blocks)
        if (is_stratum or structure.is_crossed_evenly(factor.codes)) and structure.tells_plots_apart(
            factor.codes, blocks
        ):
            found[name] = factor
    return found
