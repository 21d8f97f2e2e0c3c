"""A table or layer with what is needed to find its columns and read them as labels or numbers."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say, tool
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.roles import TRIAL_ROLES, Role

_PLAIN_CELLS = re.compile(r"(?:(?:-?[0-9]{1,20}(?:\.[0-9]*)?)?\0)*")
Names = str | Sequence[str] | None


def split_names(names: Any) -> list[str]:
    """'a,b' or ['a', 'b'] as a list."""
    if names is None:
        return []
    items = names.split(",") if isinstance(names, str) else np.atleast_1d(np.array(names, object))
    return [name for name in map(cells.text, items) if name]


def bare_name(column: str) -> str:
    """In lower case, and without a unit in brackets."""
    return re.sub(r"\s*[(\[].*", "", column).strip().casefold()


def column_name(name: Any) -> Any:
    """A column's name as text, or None."""
    if isinstance(name, pd.Series | np.ndarray | list | tuple):
        raise InputError(
            f"Give the name of one column here, not its values or a list. {tool('season')} takes several traits."
        )
    return None if name is None else str(name)


@dataclass(frozen=True)
class Dialect:
    """What is known of how files are written."""

    encoding: str | None = None
    decimal: str | None = None
    na_values: tuple[str, ...] = ()
    has_spaced_names: bool = False  # a list of names may have one column, so a space separates none

    @classmethod
    def of(cls, encoding: str | None, decimal: str | None, na_values: Any) -> "Dialect":
        mark = {"point": ".", "comma": ","}.get(decimal or "", decimal)
        if mark not in (None, ".", ","):
            raise InputError(f"{say('--decimal')} must be 'point' or 'comma', not '{decimal}'.")
        return cls(encoding, mark, tuple(split_names(na_values)))


@dataclass(frozen=True)
class Table:
    """``frame`` is indexed from zero. Cells from text files stay text until a use gives them a meaning."""

    frame: pd.DataFrame
    name: str
    dialect: Dialect = field(default_factory=Dialect)
    row_numbers: Array | None = None  # as the user's program counts them; None for a layer
    text_columns: frozenset[str] = frozenset()  # columns whose type the file did not give
    semicolons: bool = False
    files: tuple[Path, ...] = ()
    warnings: tuple[Note, ...] = ()
    index: pd.Index | None = None  # of the DataFrame that it came from, for the results to have again
    unit: str = "row"  # what ``row_numbers`` count
    key: str | None = None  # the column that a database keeps as its key

    @property
    def is_layer(self) -> bool:
        return hasattr(self.frame, "crs") and self.frame.active_geometry_name is not None

    @property
    def columns(self) -> list[str]:
        geometry = self.frame.active_geometry_name if self.is_layer else None
        return [name for name in self.frame.columns if name != geometry]

    def rows(self, index: Array) -> "Table":
        """These rows, which keep their numbers."""
        numbers, unit = (index + 1, "feature") if self.row_numbers is None else (self.row_numbers[index], self.unit)
        frame = self.frame.iloc[index].reset_index(drop=True)
        return replace(self, frame=frame, row_numbers=numbers, unit=unit, index=None)

    def assign(self, columns: Mapping[str, Any], as_text: Iterable[str] = ()) -> "Table":
        """With these columns added or replaced. They have their types, except those ``as_text``."""
        added = pd.DataFrame(dict(columns), index=self.frame.index)
        frame = pd.concat([self.frame.drop(columns=added.columns, errors="ignore"), added], axis=1)
        frame = frame[list(dict.fromkeys([*self.frame.columns, *columns]))]
        return replace(self, frame=frame, text_columns=(self.text_columns - set(columns)) | set(as_text))

    def without(self, columns: Iterable[str]) -> "Table":
        gone = set(columns)
        return replace(self, frame=self.frame.drop(columns=list(gone)), text_columns=self.text_columns - gone)

    def where(self, index: Array) -> list[str]:
        if self.row_numbers is None:
            return [f"feature {i + 1}" for i in index]
        return [f"{self.unit} {number}" for number in self.row_numbers[index]]

    def find(self, name: str) -> str | None:
        """The column of this name, give or take spaces and letter case."""
        if name in self.columns:
            return name
        matches = [column for column in self.columns if _header_key(column) == _header_key(name)]
        if len(matches) > 1:
            raise InputError(
                f"{self.name} has several columns like '{name}': {listing(map(repr, matches))}. "
                "Give the exact name of the one you mean."
            )
        return matches[0] if matches else None

    def column(self, name: str, option: str) -> str:
        """Like :meth:`find`, but a missing column is an error."""
        if found := self.find(name):
            return found
        raise InputError(missing_column(name, option, [self]))

    def labels(self, column: str) -> Array:
        """The column as text, with '' for an empty cell."""
        codes, distinct = _distinct(self.frame[column])
        missing = cells.MISSING_LABELS | {value.casefold() for value in self.dialect.na_values}
        tidy = [cells.text(cell) for cell in distinct]
        return np.array([*("" if t.casefold() in missing else t for t in tidy), ""], object)[codes]

    def numbers(self, column: str, wanted: Array | None = None) -> Array:
        """The column as floats, with NaN for missing values. Any other text is an error, in the ``wanted`` rows."""
        series = self.frame[column]
        if pd.api.types.is_numeric_dtype(series):
            values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
            bad = np.isinf(values)
        else:
            values, bad = self._parse(column)
        values[bad] = np.nan
        if len(index := np.flatnonzero(bad if wanted is None else bad & wanted)):
            found = [f"'{series.iloc[i]}' ({place})" for i, place in zip(index, self.where(index[:20]))]
            found += [""] * (len(index) - len(found))  # which are only counted
            raise InputError(
                f"Column '{column}' of {self.name} has {count(len(index), 'cell')} without a number: {listing(found)}. "
                f"Correct them, or list the codes that mean 'missing' with {say('--na-values')}."
            )
        codes = [cells.number(code, ".") for code in self.dialect.na_values]
        values[np.isin(values, [code for code in codes if code is not None])] = np.nan
        return values

    def _parse(self, column: str) -> tuple[Array, Array]:
        codes, distinct = _distinct(self.frame[column])
        if (plain := self._plain_numbers(distinct)) is not None:
            return plain[codes], np.zeros(len(codes), bool)
        texts = [cells.text(cell) for cell in distinct]
        stored = [isinstance(cell, int | float) and not isinstance(cell, bool) for cell in distinct]
        missing = cells.MISSING_NUMBERS | {value.casefold() for value in self.dialect.na_values}
        texts = self._without_units(column, ["" if text.casefold() in missing else text for text in texts])
        mark = self._decimal_mark(column, [t for t, is_number in zip(texts, stored) if not is_number])
        parsed = [
            np.nan if t.casefold() in missing else cells.number(t, "." if is_number else mark)
            for t, is_number in zip(texts, stored)
        ]
        bad = np.array([value is None for value in [*parsed, np.nan]])
        return np.array([*parsed, np.nan], float)[codes], bad[codes]

    def _plain_numbers(self, distinct: list[Any]) -> Array | None:
        """The usual case, quickly: digits with a decimal point, or nothing. A NaN for gaps comes last."""
        if self.semicolons or self.dialect.decimal == "," or self.dialect.na_values:
            return None
        if not all(type(cell) is str for cell in distinct) or not _PLAIN_CELLS.fullmatch("\0".join([*distinct, ""])):
            return None
        return np.array([*(float(cell) if cell else np.nan for cell in distinct), np.nan])

    def _without_units(self, column: str, texts: list[str]) -> list[str]:
        """All must have the same. People type one just where it differs, and a workbook stores 32% as 0.32."""
        parts = [cells.without_unit(text) for text in texts]
        examples = {unit: text for text, (_, unit) in zip(texts, parts) if unit}
        if not examples:
            return texts
        plain = [
            abs(value) for text, unit in parts if not unit and (value := cells.number(text.replace(",", "."), "."))
        ]
        unit = next(iter(examples))
        is_in_head = re.search(rf"(?<![a-z]){re.escape(unit)}(?![a-z/])", column.casefold())
        if plain and unit != "%" and not is_in_head:
            return texts  # and those cells are named as having no number
        if plain and unit == "%" and min(plain) < 1 >= max(plain):
            examples[""] = f"{min(plain):g}"
        if len(examples) > 1:
            raise InputError(
                f"Column '{column}' of {self.name} seems to mix units: {listing(map(repr, examples.values()))}. "
                "Write all its values in one unit, as plain numbers."
            )
        return [text for text, _ in parts]

    def _decimal_mark(self, column: str, texts: list[str]) -> str:
        if mark := self.dialect.decimal or cells.decimal_mark(texts):
            return mark
        doubtful = [t for t in texts if cells.number(t, ".") != cells.number(t, ",")]
        if not doubtful or (not self.semicolons and not any("," in t for t in doubtful)):
            return "."
        if mark := self._mark_elsewhere:
            return mark
        raise InputError(
            f"In column '{column}' of {self.name}, '{doubtful[0]}' can be a decimal number or a number of thousands. "
            f"Say which mark the file uses for decimals: {say('--decimal')} comma or {say('--decimal')} point."
        )

    @cached_property
    def _mark_elsewhere(self) -> str | None:
        head = self.frame[self.columns].head(2000)
        return cells.decimal_mark(cells.text(c) for c in head.to_numpy(object).ravel() if isinstance(c, str))


def _distinct(series: pd.Series) -> tuple[Array, list[Any]]:
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:  # cells that hold lists
        codes, distinct = pd.factorize(series.map(str))
    return codes, distinct.tolist()


def _header_key(name: str) -> str:
    return cells.text(name).casefold()


def missing_column(name: str, option: str, tables: Sequence[Table]) -> str:
    """The message for a column that none of these tables has."""
    columns = list(dict.fromkeys(column for table in tables for column in table.columns))
    by_key = {_header_key(column): column for column in columns}
    key = _header_key(name)
    nearest = [key[:10]] if key[:10] in by_key else difflib.get_close_matches(key, by_key, 1, 0.55)
    alike = [column for role in TRIAL_ROLES if role.fits(name) for column in role.among(columns)]
    meant = [*alike, *(by_key[each] for each in nearest)]
    advice = f"Did you mean '{meant[0]}'? " if meant else ""
    if Role.YIELD.fits(name) and Role.FLOW.among(columns) and Role.OF_A_MONITOR.among(columns):
        advice = f"If this is a yield monitor's log, give it to {tool('harvest')}, which gets the yield from the flow. "
    advice += f"For several traits, use {tool('season')}. " if option == "--trait" and "," in name else ""
    return (
        f"There is no column '{name}' ({say(option)}) in {' or '.join(table.name for table in tables)}. {advice}Choose "
        f"from: {listing(columns, 60) or 'nothing, as there are no columns'}."
    )
