"""The treatments of a field book from ``design``. Their columns stand between the entry and the order of sowing."""

from dataclasses import replace

import pandas as pd

from geo_replant.notes import Note
from geo_replant.trial.columns import Columns
from geo_replant.trial.options import TrialOptions

SOW_ORDER = "sow_order"


def with_planned_treatments(columns: Columns, options: TrialOptions) -> TrialOptions:
    """Left out, their effects would count as noise. Those that an option names stay as the user has them."""
    batch = columns.split(options.batch)
    book = next((table for table in columns.tables if SOW_ORDER in table.columns), None)
    if options.as_given or options.treatment or len(batch) != 1 or not (book and (entry := book.find(batch[0]))):
        return options
    given = options.trait, options.dose, options.fixed, options.random, options.covariate
    named = {book.find(part) for names in given for term in columns.split(names) for part in columns.parts(term)}
    between = book.columns[book.columns.index(entry) + 1 : book.columns.index(SOW_ORDER)]
    is_sown = (book.labels(entry) != "") & (True if columns.wanted is None else columns.wanted)
    found = []
    for name in (name for name in between if name not in named):
        plots = pd.crosstab(book.labels(entry)[is_sown], book.labels(name)[is_sown])
        found += [name] if plots.shape[1] > 1 and "" not in plots and plots.all(axis=None) else []
    columns.warnings += [Note("planned_treatments", names=found)] if found else []
    return replace(options, treatment=found or None)
