"""The user's columns that describe a batch, such as its family or pedigree."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.reading import cells
from geo_replant.reading.roles import Role
from geo_replant.reading.table import Table
from geo_replant.trial.columns import Columns
from geo_replant.trial.options import Terms
from geo_replant.trial.terms import named_columns

AGREEING = 0.9  # of the batches with several plots, where the rest may be typing errors; by judgement
MOST_VALUES = 5  # in one cell
FILLED = 0.5  # of the plots of the batches that have it, which a column of remarks is not; by judgement


def describing_columns(plots: pd.DataFrame, terms: Terms, names: Array, left_out: Collection[str]) -> pd.DataFrame:
    """A row for each of the batches ``names``: the columns that have one value on all of a batch's ``plots``.

    A column with a name such as "family" counts also if it has a few; they are all given.
    """
    table = Table(plots, "the results")
    columns = Columns(table)
    named = named_columns(columns, terms)["--batch"]
    batch = pd.Index(names).get_indexer(columns.factor(named, "--batch").labels)
    group, descriptions = table.find(terms.group or ""), {}
    skipped = {table.find(name) for name in (*left_out, *(named if len(named) == 1 else ()))}
    for column in (name for name in table.columns if name not in skipped):
        code, labels = pd.factorize(table.labels(column))
        is_known = np.array([label.casefold() not in cells.MISSING_NUMBERS for label in labels], bool)
        is_numeric = _are_mostly_numbers(labels[is_known])  # so it may be a measurement
        is_filled = (batch >= 0) & (is_known if is_numeric else labels != "")[code]
        owner, value = np.divmod(np.unique(batch[is_filled] * len(labels) + code[is_filled]), len(labels))
        kinds, plots_of = (np.bincount(each, minlength=len(names)) for each in (owner, batch[is_filled]))
        sizes = np.bincount(batch[batch >= 0], minlength=len(names))
        if not len(value) or (len(set(value)) == 1 and plots_of[sizes > 0].all()):
            continue
        agree = kinds[plots_of > 1] == 1
        describes = agree.mean() >= (1 if is_numeric else AGREEING) if len(agree) else not is_numeric
        describes &= plots_of.sum() >= FILLED * sizes[plots_of > 0].sum()
        is_descent = Role.DESCENT.fits(column) and not (is_numeric and len(agree) and agree.mean() < AGREEING)
        if describes or is_descent or column in (group, *map(table.find, named)):
            descriptions[column] = pd.Series(labels[value], dtype=object).groupby(owner).agg(_joined)
    return pd.DataFrame(descriptions, range(len(names))).fillna("")


def _are_mostly_numbers(labels: Array) -> bool:
    return 2 * sum(any(cells.number(label, mark) is not None for mark in ".,") for label in labels) > len(labels)


def _joined(values: pd.Series) -> str:
    return " / ".join([*values[:MOST_VALUES], *["…"] * (len(values) > MOST_VALUES)])
