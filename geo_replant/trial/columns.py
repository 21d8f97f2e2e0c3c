"""The columns of a trial, wherever they are: on the plots or in the field book."""

from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.amounts import Amounts
from geo_replant.reading.ids import named
from geo_replant.reading.join import agree
from geo_replant.reading.repeats import long_remedy
from geo_replant.reading.spellings import in_one_spelling, replicates_in, without_missing_names
from geo_replant.reading.table import Names, Table, column_name, missing_column, split_names
from geo_replant.reading.wide import wide_remedy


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
    warnings: list[Note] = field(default_factory=list)
    read_as_labels: list[str] = field(default_factory=list)
    others: list[Table] = field(default_factory=list)  # ridges, patches and the field map, once they are read
    amounts: Amounts = field(default_factory=Amounts)
    wanted: Array | None = None  # the plots that meet --where; the others may hold anything
    same_trial_mask: Array | None = None  # those that it does not put at another site or date
    hidden: list[str] = field(default_factory=list)  # columns that are true of only one of a plot's rows
    batches: list[str] = field(default_factory=list)  # the columns that say what grows on a plot
    treatments: list[str] = field(default_factory=list)
    blocks: list[str] = field(default_factory=list)  # those that were given as blocks
    stacked_blocks: str | None = None  # the column that holds the names of the --wide columns
    samples: tuple[str, float | None] | None = None  # as in ``Gatherer``

    def rows(self, index: Array) -> "Columns":
        """These plots. What is collected about them is collected here too."""
        arrays = {name: getattr(self, name) for name in ("ids", "wanted", "same_trial_mask")}
        chosen = {name: array[index] for name, array in arrays.items() if array is not None}
        return replace(self, plots=self.plots.rows(index), book=self.book and self.book.rows(index), **chosen)

    def copy(self) -> "Columns":
        """One that collects for itself, so that an attempt can be given up."""
        return replace(self, warnings=[*self.warnings], read_as_labels=[*self.read_as_labels], others=[*self.others])

    @property
    def tables(self) -> list[Table]:
        return [self.plots] if self.book is None else [self.plots, self.book]

    @property
    def names(self) -> list[str]:
        return [name for table in self.tables for name in table.columns]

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
        missing = [
            (option == "--trait" and (long_remedy(self.tables, name) or wide_remedy(self.plots, name)))
            or missing_column(name, option, self.tables)
            for name, option in wanted
            if not self.has(name)
        ]
        if missing:
            raise InputError("\n".join(missing))

    def locate(self, name: str, option: str) -> tuple[Table, str]:
        self.require([(name, option)])
        found = [(table, column) for table in self.tables if (column := table.find(name))]
        if len(found) == 1 or agree(found[0][0], found[1][0], found[0][1], found[1][1]):
            return found[0]
        self.warnings.append(Note("column_in_both", file=self.plots.name, book=found[1][0].name, column=name))
        return found[1]

    def labels(self, name: str, option: str) -> Array:
        table, column = self.locate(name, option)
        self.read_as_labels.append(column)
        return table.labels(column)

    def numbers(self, name: str, option: str) -> Array:
        table, column = self.locate(name, option)
        return self.amounts.numbers(table, column, self.wanted)

    def measured(self, name: str, option: str) -> Array:
        """Numbers, or dates counted in days."""
        return self.amounts.read(*self.locate(name, option), self.wanted)

    def require_filled(self, empty: Array, name: str, option: str) -> None:
        if empty.any():
            raise InputError(
                f"Column '{name}' ({say(option)}) is empty for {count(int(empty.sum()), 'plot')}: "
                f"{listing(self.name(np.flatnonzero(empty)))}. Fill it in, or leave out {say(option)}."
            )

    def name(self, index: Array) -> list[str]:
        return named(self.plots, self.ids, index)

    def factor(self, names: list[str], option: str) -> Factor:
        """One factor from the combinations of these columns."""
        parts = list(zip(*(self._names(name, option).tolist() for name in names)))
        distinct = set(filter(all, set(parts if self.wanted is None else compress(parts, self.wanted))))
        glue = next((g for g in ("_", " | ") if len(set(map(g.join, distinct))) == len(distinct)), " || ")
        return Factor.of(np.array([glue.join(part) if part in distinct else "" for part in parts], object))

    def _names(self, column: str, option: str) -> Array:
        """As they were meant."""
        labels = self.labels(column, option)
        if self.amounts.as_given:
            return labels
        labels, of_missing = without_missing_names(labels, column)
        is_studied = option in ("--batch", "--treatment")
        labels, of_spelling = in_one_spelling(labels, column, replicates_in(self.tables) if is_studied else None)
        self.warnings += [*of_missing, *of_spelling]
        return labels
