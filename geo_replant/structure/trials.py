"""Several trials in one table: sites, years or experiments, and anything else that holds several replicates."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geo_replant.arrays import Array
from geo_replant.errors import Question, listing, quoted, say, tool
from geo_replant.reading.roles import TRIAL_ROLES, Role
from geo_replant.structure.table import Structure, Terms, codes_of, combined
from geo_replant.trial.runs import crossed

FEWEST_IN_TRIAL = 3  # plots on average, or batches of its own; by judgement
NUMBERED = 0.8  # of the numbers up to its highest, that an experiment has if it numbers its own entries; by judgement


def trial_factors(structure: Structure) -> Terms:
    """Those that are named like sites, years or experiments, without any that add nothing to the finer ones."""
    named, chosen = structure.called(*TRIAL_ROLES), Terms()
    for name in sorted(named, key=lambda name: -structure.levels(named[name].codes)):
        codes = named[name].codes
        is_new = not chosen or not structure.lies_within(codes_of(combined(chosen)), codes)
        if is_new and structure.plots_in_each(codes) >= FEWEST_IN_TRIAL and not _describes_batches(structure, name):
            chosen[name] = named[name]
    return chosen


def _describes_batches(structure: Structure, name: str) -> bool:
    """A place or a year may say where or when a batch was bred. Some level then has too few batches for a trial."""
    codes = structure.columns[name].codes
    if Role.EXPERIMENT.fits(name) or structure.is_crossing(codes).any():
        return False
    one_of_each = np.unique(structure.batches, return_index=True)[1]
    return bool(np.bincount(crossed(codes[structure.spec.usable][one_of_each])).min() < FEWEST_IN_TRIAL)


def are_linked(structure: Structure, trials: Array) -> bool:
    """Whether common batches, such as checks, lead from each trial to every other."""
    batch, trial = structure.batches, crossed(trials[structure.spec.usable])
    grown = sparse.csr_matrix((np.ones(len(batch)), (trial, batch)))
    return bool(connected_components(grown @ grown.T, directed=False)[0] == 1)


def require_own_numbers(batches: Array, experiments: Array, columns: tuple[str, str], if_same: str) -> None:
    """Entries that each experiment numbers from 1 to its own last one are seldom the same lines in all of them.

    The arrays have each plot's labels, and ``columns`` names the experiment's and the batch's.
    """
    if not Role.EXPERIMENT.fits(columns[0]) or not all(label.isdecimal() for label in set(batches) - {""}):
        return
    numbers = pd.Series(batches[batches != ""]).astype(float).groupby(experiments[batches != ""])
    if (numbers.nunique() >= NUMBERED * numbers.max()).all() and numbers.max().nunique() > 1:
        both = ",".join(columns)
        raise Question(
            f"The numbers in '{columns[1]}' start again at 1 in each '{columns[0]}', so one number may stand for "
            f"different lines. If it does, give {say('--batch')} {quoted(both)}. If a number is the same line "
            f"everywhere, add {if_same}.",
            "--batch",
            [both],
        )


def trials_with_own_level(structure: Structure, columns: Terms) -> Terms:
    """One term, or none. In one field, the map allows for experiments that have their own batches."""
    if not (trials := combined(columns)):
        return {}
    if structure.near and structure.has_own_batches(codes_of(trials)):
        return {}
    if are_linked(structure, codes_of(trials)):
        return trials
    places = [name for name in columns if not Role.EXPERIMENT.fits(name)]
    if places and not (structure.spec.group or structure.term_for(codes_of(trials))):
        raise ask_for_season(
            places,
            f"some have no {say('batch')} in common with the others",
            f" If they were all grown side by side, add {say('--group')} {quoted(places[0])}.",
        )
    return {}


def ask_for_season(columns: list[str], reason: str, other_remedy: str = "") -> Question:
    by = ",".join(map(quoted, columns))
    return Question(
        f"The table holds several trials, which differ in {listing(map(repr, columns))}, and {reason}. Use "
        f"{tool('season')} with {say('--by')} {by}, or choose one trial with {say('--where')}.{other_remedy}",
        "--by",
        [",".join(columns)],
    )


def other_strata(structure: Structure, trials: Terms, replicates: Terms) -> Terms:
    """Columns with other names that hold every batch several times, and that matter to the trait.

    Each is a site under another name, a date of measuring, or a treatment that was not named. With positions, such a
    column may describe the ground, which belongs on the map.
    """
    if structure.near:
        return {}
    found, blocks = Terms(), codes_of(replicates) if replicates else None
    for name, factor in structure.columns.items():
        codes = factor.codes
        is_known = any(structure.lies_within(other.codes, codes) for other in combined(trials, found).values())
        if is_known or Role.SAMPLE.fits(name) or structure.term_for(codes):
            continue
        if any(structure.lies_within(codes, studied.codes) for studied in structure.studied.values()):
            continue
        has_replicates = blocks is not None and structure.separates(codes, blocks)
        if (has_replicates or structure.is_crossed_evenly(codes)) and structure.tells_plots_apart(codes, blocks):
            found[name] = factor
    return found


def unnamed_treatments(structure: Structure, replicates: Terms) -> Terms:
    """In a field with positions: columns with a plot of every batch for each level in each replicate, that matter.

    Only a plan brings that about, so they do not describe the ground.
    """
    if not (structure.near and replicates):
        return {}
    found, blocks = Terms(), codes_of(replicates)
    for name, factor in structure.columns.items():
        codes = factor.codes
        if structure.term_for(codes) or any(structure.lies_within(other.codes, codes) for other in found.values()):
            continue
        is_planned = structure.is_crossed_evenly(crossed(blocks, codes)) and structure.separates(codes, blocks)
        if is_planned and not structure.lies_within(blocks, codes) and structure.tells_plots_apart(codes, blocks):
            found[name] = factor
    return found
