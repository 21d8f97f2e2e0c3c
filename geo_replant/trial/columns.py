"""The columns of a trial, wherever they are: on the plots or in the field book."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing
from geo_replant.reading import cells
from geo_replant.reading.join import agree, named
from geo_replant.reading.table import Names, Table, column_name, missing_column, split_names

_MISSING_CODES = (-9, -99, -999, -9999, -99999, -32768, 99, 999, 9999, 99999, -99.9, -999.9)


@dataclass(frozen=True)
class Factor:
    """Names in natural order, and each plot's index among them (-1 for none)."""

    names: list[str]
    codes: Array

    @classmethod
    def of(cls, labels: Array) -> "Factor":
        names = sorted(set(labels) - {""}, key=cells.natural)
        return cls(names, pd.Index(names, dtype=object).get_indexer(pd.Index(labels, dtype=object)))

    def sorted_by(self, keys: Array) -> "Factor":
        """With the names in the order of these, one for each."""
        order = np.argsort(keys, kind="stable")
        return Factor([self.names[at] for at in order], np.append(np.argsort(order), -1)[self.codes])

    @property
    def labels(self) -> Array:
        return np.array([*self.names, ""], object)[self.codes]


@dataclass
class Columns:
    """Reads columns by the names that the user gave, and collects what they should be told."""

    plots: Table
    book: Table | None = None
    ids: Array | None = None
    warnings: list[str] = field(default_factory=list)
    read_as_labels: list[str] = field(default_factory=list)
    others: list[Table] = field(default_factory=list)  # ridges and patches, once they are read

    @property
    def tables(self) -> list[Table]:
        return [self.plots] if self.book is None else [self.plots, self.book]

    def has(self, name: str) -> bool:
        return any(table.find(name) for table in self.tables)

    def split(self, names: Names) -> list[str]:
        """Column names from 'A,B', unless a column is called just that."""
        if isinstance(names, str):
            return [names] if self.has(names) else split_names(names)
        if isinstance(names, list | tuple):
            return [name for item in names for name in self.split(item)]
        return [] if names is None else [column_name(names)]

    def parts(self, term: str) -> list[str]:
        """Column names from 'A:B', unless a column is called just that."""
        parts = [part.strip() for part in term.split(":")]
        return [term] if self.has(term) or not all(parts) else parts

    def require(self, wanted: list[tuple[str, str]]) -> None:
        """Report every missing column at once. ``wanted`` pairs names with their options."""
        missing = [missing_column(name, option, self.tables) for name, option in wanted if not self.has(name)]
        if missing:
            raise InputError("\n".join(missing))

    def locate(self, name: str, option: str) -> tuple[Table, str]:
        self.require([(name, option)])
        found = [(table, column) for table in self.tables if (column := table.find(name))]
        if len(found) == 1 or agree(found[0][0], found[1][0], found[0][1], found[1][1]):
            return found[0]
        self.warnings.append(
            f"Both {self.plots.name} and {found[1][0].name} have a column '{name}', with different values. "
            "The field book's is used."
        )
        return found[1]

    def labels(self, name: str, option: str) -> Array:
        table, column = self.locate(name, option)
        self.read_as_labels.append(column)
        return table.labels(column)

    def numbers(self, name: str, option: str) -> Array:
        table, column = self.locate(name, option)
        return table.numbers(column)

    def complete(self, name: str, option: str) -> Array:
        """Numbers that every plot must have."""
        values = self.numbers(name, option)
        self.require_filled(np.isnan(values), name, option)
        return values

    def require_filled(self, empty: Array, name: str, option: str) -> None:
        if empty.any():
            raise InputError(
                f"Column '{name}' ({option}) is empty for {count(int(empty.sum()), 'plot')}: "
                f"{listing(self.name(np.flatnonzero(empty)))}. Every plot needs a position: fill it in or "
                "delete the row."
            )

    def name(self, index: Array) -> list[str]:
        return named(self.plots, self.ids, index)

    def factor(self, names: list[str], option: str) -> Factor:
        """One factor from the combinations of these columns."""
        parts = list(zip(*(self.labels(name, option) for name in names)))
        distinct = {part for part in parts if all(part)}
        glue = next((g for g in ("_", " | ") if len({g.join(p) for p in distinct}) == len(distinct)), " || ")
        factor = Factor.of(np.array([glue.join(part) if all(part) else "" for part in parts], object))
        self.warnings += doubtful_names(factor.names, ",".join(names))
        return factor


def doubtful_names(names: list[str], column: str) -> list[str]:
    spellings = defaultdict(list)
    for name in names:
        spellings[cells.loose(name)].append(name)
    alike = [" / ".join(f"'{name}'" for name in group) for group in spellings.values() if len(group) > 1]
    warnings = []
    if alike:
        warnings.append(
            f"Names in '{column}' differ only in letter case, spacing or zeros, and are treated as "
            f"different: {listing(alike)}. If they are the same, spell them alike."
        )
    if codes := [f"'{name}'" for name in names if name.casefold() in cells.MISSING_NUMBERS]:
        warnings.append(
            f"In '{column}', {listing(codes)} {'is' if len(codes) == 1 else 'are each'} taken as a name. "
            f"If it means 'missing', list it with --na-values."
        )
    return warnings


def doubtful_values(values: Array, column: str) -> list[str]:
    """Warn of round numbers far from the rest, and of a negative one among positives, such as -9999."""
    values = values[~np.isnan(values)]
    distinct, times = np.unique(values, return_counts=True)
    suspect = np.isin(distinct, _MISSING_CODES) | (np.abs(distinct) > 1e30)
    rest = distinct[~suspect]
    if len(rest) < 2:
        return []
    reach = rest[-1] - rest[0]
    far = (distinct < rest[0] - reach) | (distinct > rest[-1] + reach) | ((distinct < 0) & (rest[0] >= 0))
    found = suspect & far
    if len(distinct) > 3 and distinct[0] < 0 <= distinct[1] and times[0] > 2:
        found[0] = True
    if not found.any():
        return []
    codes = [cells.text(float(code)) for code in distinct[found]]
    return [
        f"'{column}' holds {listing(codes)} ({count(int(times[found].sum()), 'time')}), which looks like a "
        f"code for 'missing' and is used as a measurement. If it is a code, add --na-values={','.join(codes)}."
    ]
