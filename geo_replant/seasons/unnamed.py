"""Sites and years that the table shows within the trials, because --by left them out.

Pooled, they would count as one site or one year, and lines that were dropped long ago would stay candidates.
"""

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.reading.roles import Role, are_years, names_a_place
from geo_replant.reading.spellings import in_one_spelling
from geo_replant.reading.table import Table
from geo_replant.trial.runs import crossed

FEWEST_PLOTS = 6  # in each trial; fewer are a block, as with one replicate on each farm. By judgement


def splitting_column(tables: list[Table], by: list[str], batch: list[str]) -> str | None:
    """One that all the ``tables`` have, and in which some batch of one trial has several sites or years."""
    for name in tables[0].columns if tables else ():
        if (names_a_place(name) or Role.YEAR.fits(name)) and all(table.find(name) for table in tables):
            labels = [_labels(table, name) for table in tables]
            sizes = [np.bincount(_codes(table, [*by, name])) for table in tables]
            is_whole = all(each.all() for each in labels) and np.concatenate(sizes).min() >= FEWEST_PLOTS
            is_named_rightly = names_a_place(name) or are_years(set(np.concatenate(labels)))
            if is_whole and is_named_rightly and any(_divides(table, by, batch, name) for table in tables):
                return name
    return None


def _divides(table: Table, by: list[str], batch: list[str], name: str) -> bool:
    """A place or a year that is the same for all plots of a batch may say where or when it was bred."""
    return bool(_codes(table, [*by, *batch, name]).max() > _codes(table, [*by, *batch]).max())


def _labels(table: Table, name: str) -> Array:
    return in_one_spelling(table.labels(table.column(name, "--by")), name)[0]


def _codes(table: Table, names: list[str]) -> Array:
    return crossed(*(pd.factorize(_labels(table, name))[0] for name in names))
