"""Choosing rows by what a column holds."""

import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.reading import cells
from geo_replant.reading.dates import is_date, iso_dates
from geo_replant.reading.ids import names_among
from geo_replant.reading.table import Table, missing_column

RELATIONS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


@dataclass(frozen=True)
class Condition:
    column: str
    values: str  # as typed
    negated: bool
    order: str | None = None  # of days and months
    checked: bool = False  # against a whole season, of which one trial may lack a value
    relation: str | None = None  # >, >=, < or <=, in place of being equal

    def __str__(self) -> str:
        return f"{self.column}{self.relation or '!' if self.negated else '' + '='}{self.values}"

    def holds(self, labels: Array) -> Array:
        found = self._in_range(set(labels)) if self.relation else set().union(*self._matches(set(labels)).values())
        return pd.Series(labels, dtype=object).isin(found).to_numpy() != self.negated

    def verified(self, tables: Sequence[Table]) -> "Condition":
        """A value that no row has is most likely misspelt, and would leave in what was meant to go."""
        if self.checked:
            return self
        columns = [table.labels(column) for table in tables if (column := table.find(self.column))]
        if not columns:
            raise InputError(missing_column(self.column, "--where", tables))
        labels = set().union(*columns)
        if self.relation and not self._in_range(labels):
            raise InputError(
                f"No row meets {say('--where')} {self}. Check the value, and that < and > point the right way."
            )
        if not self.relation and (
            unknown := [value for value, found in self._matches(labels).items() if value and not found]
        ):
            raise InputError(
                f"{say('--where')} {self} names {listing(map(repr, unknown))}, which no row has. '{self.column}' "
                f"holds: {listing(sorted(labels - {''}, key=cells.natural), 30) or 'nothing'}."
            )
        return replace(self, checked=True)

    def _in_range(self, labels: set[str]) -> set[str]:
        """Numbers, or dates. An empty cell is in no range."""
        labels = {label for label in labels if label.casefold() not in cells.MISSING_NUMBERS}
        sizes: dict[str, Any] = {}
        if is_date(self.values):
            dates = iso_dates(labels | {self.values}, self.column, self.order) or {}
            sizes = {label: date[: len(dates[self.values])] for label, date in dates.items()}
        elif cells.number(self.values, ".") is None:
            raise InputError(f"{say('--where')} {self} needs a number with a point for decimals, or a date.")
        else:
            mark = cells.decimal_mark(cells.without_unit(label)[0] for label in labels) or "."
            sizes = {label: cells.number(cells.without_unit(label)[0], mark) for label in labels} | {
                self.values: cells.number(self.values, ".")
            }
        if others := sorted(label for label in labels if sizes.get(label) is None):
            raise InputError(
                f"{say('--where')} {self} compares sizes, but '{self.column}' also holds "
                f"{listing(map(repr, others), 6)}. Correct those, or list the codes that mean 'missing' with "
                f"{say('--na-values')}."
            )
        return {label for label in labels if RELATIONS[str(self.relation)](sizes[label], sizes[self.values])}

    def _matches(self, labels: set[str]) -> dict[str, set[str]]:
        """The labels that each value stands for, give or take case, spaces and zeros. A date stands for its times."""
        keys = {label: cells.loose(label) for label in labels}
        whole = cells.loose(self.values) in keys.values()
        found = {}
        values = [
            *names_among(self.values, labels),
            *(text for text in map(str.strip, self.values.split(",")) if not text),
        ]
        for value in [self.values] if whole else values:
            key = cells.loose(value)
            found[value] = {label for label in labels if keys[label] == key}
            if value in labels:  # then 7 is not 007
                found[value] = {
                    label for label in found[value] if len(label.replace(" ", "")) == len(value.replace(" ", ""))
                }
            if not found[value] and is_date(value) and (dates := iso_dates(labels - {""}, self.column, self.order)):
                day = (iso_dates({value}, "--where", self.order) or {})[value]
                found[value] = {label for label, date in dates.items() if date.startswith(day)}
        return found


def conditions(where: Any, order: str | None = None) -> list[Condition]:
    given: Iterable[Any] = where if isinstance(where, list | tuple) else [] if where is None else [where]
    return [item if isinstance(item, Condition) else _parsed(item, order) for item in given]


def _parsed(text: Any, order: str | None) -> Condition:
    found = re.fullmatch(r"(.*?[^<>!\s])\s*(!=|<>|==?)(.*)", text, re.DOTALL) if isinstance(text, str) else None
    if not found and isinstance(text, str) and (found := re.fullmatch(r"(.*[^<>\s])\s*([<>]=?)([^<>]+)", text)):
        return Condition(cells.text(found[1]), cells.text(found[3]), False, order, relation=found[2])
    if not found:
        raise InputError(
            f"{say('--where')} must be COLUMN=VALUE or COLUMN!=VALUE, with commas between values, or "
            '"COLUMN>NUMBER" in '
            f"quotation marks; '{text}' is not."
        )
    return Condition(cells.text(found[1]), cells.text(found[3]), found[2] in ("!=", "<>"), order)


def chosen(table: Table, asked: Iterable[Condition]) -> Array:
    """The rows that meet all the conditions on this table's columns."""
    kept = np.ones(len(table.frame), bool)
    for condition in asked:
        if column := table.find(condition.column):
            kept &= condition.holds(table.labels(column))
    return kept
