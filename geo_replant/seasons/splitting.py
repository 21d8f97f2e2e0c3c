"""From files and --by columns to single trials."""

import contextlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.dates import iso_dates
from geo_replant.reading.gathering import Long
from geo_replant.reading.ids import has_id, id_text, keys_of, match_keys, split_id
from geo_replant.reading.join import join_columns
from geo_replant.reading.plots import plot_numbers, visits
from geo_replant.reading.roles import Role
from geo_replant.reading.source import Source, as_path, is_text, read_source
from geo_replant.reading.spellings import in_one_spelling
from geo_replant.reading.table import Dialect, Names, Table, missing_column, split_names
from geo_replant.reading.where import chosen, conditions
from geo_replant.reading.wide import stacked
from geo_replant.reading.workbook import WORKBOOKS, trial_sheets
from geo_replant.seasons.times import ONCE, Readings
from geo_replant.seasons.unnamed import splitting_column
from geo_replant.trial.runs import crossed

_STAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
SIDE_INPUTS = ("fieldbook", "ridges", "patches")  # files that are split along with the plots


@dataclass(frozen=True)
class Part:
    """One trial: where and when it is, and its tables by the keyword that takes them."""

    keys: dict[str, str]
    tables: dict[str, Table]
    error: str | None = None

    @property
    def title(self) -> str:
        return ", ".join(filter(None, self.keys.values()))


@dataclass
class Splitter:
    by: list[str]
    date: str | None
    date_order: str | None
    options: dict[str, Any]
    named: list[str]  # what may be columns, by which a workbook's sheet can be told
    traits: list[str]
    warnings: list[Note] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    stacked_blocks: str | None = None  # the column that holds the names of the --wide columns

    def parts(self, inputs: Sequence[Source]) -> list[Part]:
        """A file that cannot be read becomes a part with an error, so that the rest still run."""
        dialect = Dialect.of(*(self.options.get(name) for name in ("encoding", "decimal", "na_values")))
        shared = {}
        for name in SIDE_INPUTS:
            if (source := self.options.get(name)) is not None:
                layer = self.options.get(f"{name}_layer")
                shared[name] = read_source(source, f"--{name}", dialect, layer, f"--{name}-layer", self.named)
        self.files += [file for table in shared.values() for file in table.files]
        files: list[Part] = []
        for source, label in zip(inputs, _file_labels(inputs)):
            for sheet in self._sheets(source) or [""]:
                keys = {"file": " ".join(filter(None, [label * (len(inputs) > 1 or not sheet), sheet]))}
                try:
                    layer = sheet or self.options.get("layer")
                    plots = read_source(source, "the plots", dialect, layer, named=self.named)
                    self.files += plots.files
                    if wide := self.options.get("wide"):
                        plots, self.stacked_blocks = stacked(plots, wide, ",".join(self.traits))
                    lacking = [by for by in self.by if not any(t.find(by) for t in (plots, *shared.values()))]
                    if sheet and len(lacking) == 1:  # the sheets' names are that column
                        plots, keys = plots.assign({lacking[0]: sheet}), {"file": label} if len(inputs) > 1 else {}
                    self._find_long([plots, *shared.values()])
                    if not files:
                        self._find_time({"plots": plots} | shared)
                    files.append(Part(keys, {"plots": plots} | shared))
                except InputError as error:
                    files.append(Part(keys, {}, str(error)))
        if not self.options.get("as_given"):
            with contextlib.suppress(InputError):  # each trial will say what is wrong
                self._find_sites_and_years([file for file in files if not file.error])
        if self.by and len(files) == 1:  # the file's name then tells no trial from another
            files = [replace(files[0], keys={})]
        parts: list[Part] = []
        for file in files:
            try:
                parts += [file] if file.error else self._split(file.keys, file.tables)
            except InputError as error:
                parts.append(Part(file.keys, {}, str(error)))
        return parts if self.options.get("as_given") or len(files) == 1 else self._with_years_alike(parts)

    def _find_long(self, tables: list[Table]) -> None:
        traits = [name for text in self.traits for name in (text, *split_names(text))]
        found = filter(None, (Long.found(tables, trait) for trait in traits))
        if self.options.get("long") is None and (long := next(found, None)):
            self.options["long"] = [long.names, long.values]
            self.warnings.append(long.note)

    def _find_sites_and_years(self, files: list[Part]) -> None:
        batch, asked = split_names(self.options.get("batch")), conditions(self.options.get("where"), self.date_order)
        books = [
            next((table for table in file.tables.values() if all(map(table.find, [*self.by, *batch]))), None)
            for file in files
        ]
        tables = [table.rows(rows) for table in books if table and len(rows := np.flatnonzero(chosen(table, asked)))]
        while batch and all(books) and (name := splitting_column(tables, self.by, batch)):
            self.by = [*self.by, name]
            self.warnings.append(Note("split_further", column=name))

    def _with_years_alike(self, parts: list[Part]) -> list[Part]:
        """Each file may write them in its own way."""
        for by in Role.YEAR.among(self.by):
            years, notes = in_one_spelling(np.array([part.keys.get(by, "") for part in parts], object), by)
            parts = [replace(part, keys=part.keys | {by: year}) if year else part for part, year in zip(parts, years)]
            self.warnings += notes
        return parts

    def _sheets(self, source: Source) -> list[str]:
        """Of a workbook with a sheet for each trial; else none."""
        if self.options.get("layer") or not isinstance(source, str | os.PathLike):
            return []
        path, sheets, others = as_path(source), list[str](), list[str]()
        with contextlib.suppress(InputError, OSError):  # reading it will say what is wrong
            if path.suffix.lower() in WORKBOOKS and not is_text(path):
                sheets, others = trial_sheets(path, self.traits, self.named)
        if len(sheets) < 2:
            return []
        left = f" These have other columns, and are not read: {listing(others)}." if others else ""
        self.warnings.append(Note("sheets_as_trials", file=path.name, sheets=sheets, others=left))
        return sheets

    def _find_time(self, tables: dict[str, Table]) -> None:
        """Split a long table by its time, if that tells apart the readings of a trait that was asked for."""
        if not self.options.get("long") or self.options.get("as_given"):
            return
        taken = [*self.by, *(each.column for each in conditions(self.options.get("where"), self.date_order))]
        for role, table in tables.items():
            for name in Role.TIME.among(table.columns):
                if name.casefold() in map(str.casefold, taken):
                    return
                trying = replace(self, by=[*self.by, name], warnings=[])
                readings = trying._readings(role, table, trying._labels(role, table))
                if trying.date == name and readings and (repeated := self._asked(readings.repeated)):
                    self.by, self.date = trying.by, name
                    self.warnings.append(Note("split_by_time", traits=repeated, column=name))
                    return

    def _asked(self, traits: list[str]) -> list[str]:
        asked = {name.casefold() for text in self.traits for name in (text, *split_names(text))}
        return [name for name in traits if name.casefold() in asked]

    def _readings(self, role: str, table: Table, columns: dict[str, Array]) -> Readings | None:
        long = Long.of(self.options.get("long"))
        if not (long and long.is_in(table) and self.date in columns) or (plot := self._plots(role, table)) is None:
            return None
        sites = [pd.factorize(labels)[0] for by, labels in columns.items() if by != self.date]
        return Readings(table.labels(long.columns(table)[0]), crossed(plot, *sites), columns[self.date])

    def _split(self, keys: dict[str, str], tables: dict[str, Table]) -> list[Part]:
        if not self.by:
            return [Part(keys, tables)]
        labels = {role: self._labels(role, table) for role, table in tables.items()}
        leader = next((role for role in tables if len(labels[role]) == len(self.by)), None)
        if leader is None:
            absent = [by for by in self.by if not any(by in columns for columns in labels.values())]
            raise InputError(
                missing_column(absent[0], "--by", list(tables.values()))
                if absent
                else f"No one file has all the {say('--by')} columns ({listing(self.by)}). Add them to the field book."
            )
        groups = {role: _groups(list(columns.values())) for role, columns in labels.items() if columns}
        parts = []
        for values in sorted(groups[leader], key=lambda values: [cells.natural(value) for value in values]):
            trial_keys = dict(zip(self.by, values))
            if not all(values):
                rows = tables[leader].where(groups[leader][values])
                reason = f"{say('--by')} is empty in {count(len(rows), 'row')}: {listing(rows)}. Fill it in."
                parts.append(Part(keys | {by: value or "(empty)" for by, value in trial_keys.items()}, {}, reason))
                continue
            subset = dict(tables)
            for role, rows_of in groups.items():
                key = tuple(trial_keys[by] for by in labels[role])
                subset[role] = tables[role].rows(rows_of.get(key, np.zeros(0, int)))
            if "plots" not in groups and leader == "fieldbook":
                subset["plots"] = self._plots_in(tables["plots"], tables["fieldbook"], subset["fieldbook"])
            parts.append(Part(keys | {by: "" if value == ONCE else value for by, value in trial_keys.items()}, subset))
        return parts

    def _labels(self, role: str, table: Table) -> dict[str, Array]:
        columns = {by: self._column(table, by) for by in self.by if table.find(by)}
        for by, labels in columns.items():
            if any(_STAMP.fullmatch(label) for label in set(labels)):
                others = [column for name, column in columns.items() if name != by]
                site = pd.MultiIndex.from_arrays(others).factorize()[0] if others else 0
                columns[by] = visits(labels, self._plots(role, table), site)
        readings = None if self.options.get("as_given") else self._readings(role, table, columns)
        if readings and (undated := readings.undated):
            columns[str(self.date)] = readings.dates_with(undated)
            self.warnings += (
                [Note("measured_once", traits=asked, column=self.date)] if (asked := self._asked(undated)) else []
            )
        return columns

    def _plots(self, role: str, table: Table) -> Array | None:
        id = id_text(self.options.get("id"))
        id_column = id and split_id(id)[role == "fieldbook"]
        places = [self.options.get(name) for name in ("row", "col", "x", "y")]
        plot = plot_numbers(table, id_column if id_column and has_id(table, id_column) else None, places, None)
        if plot is None or not (long := Long.of(self.options.get("long"))) or not long.is_in(table):
            return plot
        # Another trait in the afternoon is no second visit.
        return pd.MultiIndex.from_arrays([plot, table.labels(long.columns(table)[0])]).factorize()[0]

    def _column(self, table: Table, by: str) -> Array:
        labels = table.labels(table.column(by, "--by"))
        distinct = set(labels) - {""}
        dates = iso_dates(distinct, by, self.date_order)
        if self.date is None and (dates or Role.TIME.fits(by)):
            self.date = by
        if dates:
            return np.array([dates.get(label, "") for label in labels], object)
        labels, notes = (labels, []) if self.options.get("as_given") else in_one_spelling(labels, by)
        self.warnings += notes
        return labels

    def _plots_in(self, plots: Table, book: Table, part: Table) -> Table:
        """If the book gives each plot to one trial, that trial's plots. If it repeats them, as for dates, all."""
        if not self.options.get("id"):
            return plots
        ours, theirs = join_columns(plots, book, id_text(self.options["id"]))
        in_part, everywhere = keys_of(part, theirs), keys_of(book, theirs)
        if pd.Series(everywhere).isin(set(in_part)).sum() > len(in_part):
            return plots
        return plots.rows(np.flatnonzero(match_keys(plots, ours, part, theirs) >= 0))


def splitting_columns(by: Names, date: str | None, year: str | None) -> list[str]:
    names = [name for item in ([by] if isinstance(by, str) else by or ()) for name in split_names(item)]
    names = [date if date and name.casefold() == date.casefold() else name for name in names]
    names += [year] if year and year.casefold() not in map(str.casefold, names) else []
    return list(dict.fromkeys([*names, *([date] if date else [])]))


def _groups(labels: list[Array]) -> dict[tuple[str, ...], Array]:
    codes, keys = pd.MultiIndex.from_arrays(labels).factorize()
    return dict(zip(keys, np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])))


def _file_labels(inputs: Sequence[Source]) -> list[str]:
    """The shortest names that tell the files apart."""
    paths = [
        Path(s).absolute() if isinstance(s, str | os.PathLike) else Path(f"table_{n + 1}") for n, s in enumerate(inputs)
    ]
    if len(set(paths)) < len(paths):
        raise InputError(
            f"An input is given twice: {listing({p.name for p in paths if paths.count(p) > 1})}. Keep one."
        )
    for names in (
        [p.stem for p in paths],
        [p.parent.name for p in paths],
        [f"{p.parent.name}_{p.name}" for p in paths],
    ):
        if len(set(names)) == len(paths):
            return names
    return [f"{number + 1}_{path.stem}" for number, path in enumerate(paths)]
