"""What a field book from ``design`` says of its plan, in the columns between the entry and the order of sowing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.notes import Note
from geo_replant.reading.amounts import YES
from geo_replant.reading.roles import Role
from geo_replant.trial.columns import Columns
from geo_replant.trial.options import TrialOptions

SOW_ORDER = "sow_order"
MARKS = (*YES, "1", "x", "check")  # of a check, in a column of its own


def are_marked(labels: Array) -> Array:
    return np.isin([label.casefold() for label in labels], MARKS)


def as_planned(columns: Columns, options: TrialOptions) -> TrialOptions:
    """With the plan's treatments and checks. What an option names stays as the user has it."""
    batch = columns.split(options.batch)
    book = next((table for table in columns.tables if SOW_ORDER in table.columns), None)
    if options.as_given or len(batch) != 1 or not (book and (entry := book.find(batch[0]))):
        return options
    given = options.trait, options.treatment, options.dose, options.fixed, options.random, options.covariate
    named = {book.find(part) for names in given for term in columns.split(names) for part in columns.parts(term)}
    between = book.columns[book.columns.index(entry) + 1 : book.columns.index(SOW_ORDER)]
    is_sown = (book.labels(entry) != "") & (True if columns.wanted is None else columns.wanted)
    entries, planned = book.labels(entry)[is_sown], {n: book.labels(n)[is_sown] for n in between if n not in named}
    if not options.treatment and (found := [name for name in planned if _is_treatment(entries, planned[name])]):
        columns.warnings.append(Note("planned_treatments", names=found))
        options = replace(options, treatment=found)
    if not options.checks and (marks := Role.CHECK.among(planned)):
        is_check = are_marked(planned[marks[0]])
        checks, others = sorted(set(entries[is_check])), set(entries[~is_check])
        if checks and others and others.isdisjoint(checks):
            columns.warnings.append(Note("checks_in_list", names=checks, column=marks[0]))
            options = replace(options, checks=checks)
    return options


def _is_treatment(entries: Array, levels: Array) -> bool:
    """Every entry has every level."""
    plots = pd.crosstab(entries, levels)
    return bool(plots.shape[1] > 1 and "" not in plots and plots.all(axis=None))
