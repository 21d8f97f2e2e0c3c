"""The entries and treatments of a plan, read and checked."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_replant import limits, values
from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say, tool
from geo_replant.notes import Note
from geo_replant.planning.request import Request
from geo_replant.reading import cells
from geo_replant.reading.attributes import typed
from geo_replant.reading.results import read_summary
from geo_replant.reading.roles import Role
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Names, Table, column_name, split_names
from geo_replant.trial.planned import are_marked

REPS = "reps"
OURS = ("plot_id", "site", "rep", "block", "whole_plot", "row", "col", "sow_order", "harvest_order", "geometry")
CHECK_SHARE, CHECK_DF = 0.1, 12  # for single plots: the checks' plots over the entries', and the least that they give
_OF_A_SELECTION = ("batch", "selected", "is_check")


@dataclass(frozen=True)
class Entries:
    table: Table  # a row for each
    column: str  # of their names, in the table
    batch: str  # and in the field book
    is_check: Array
    notes: list[Note]

    @classmethod
    def read(cls, source: Source, batch: Any, checks: Names, layer: str | None, encoding: str | None) -> "Entries":
        batch, notes = column_name(batch), list[Note]()
        if isinstance(source, str | os.PathLike) and os.path.isdir(source):
            summary = read_summary(
                Path(source), ["select"], f"Give a table of entries, or a folder from {tool('select')}."
            )
            earlier = split_names(summary["options"].get("batch"))
            source, batch = Path(source, "selection.csv"), batch or (earlier[0] if len(earlier) == 1 else None)
        dialect = Dialect(encoding, has_spaced_names=True)
        table = read_source(source, "the entries", dialect, layer, named=[batch] if batch else [])
        if set(_OF_A_SELECTION) <= set(table.columns):
            is_check = table.numbers("is_check") == 1
            kept = np.flatnonzero(is_check | (table.numbers("selected") == 1))
            notes.append(Note("entries_from_selection", chosen=len(kept), total=len(is_check), checks=is_check.sum()))
            table, column = table.rows(kept).without(set(table.columns) - {"batch", REPS}), "batch"
            batch, is_check = batch or column, is_check[kept]
        else:
            batch = column = table.column(batch, "--batch") if batch else _column_of_names(table)
            is_check = np.zeros(len(table.frame), bool)
            for name in Role.CHECK.among(table.columns)[: 0 if checks else 1]:
                is_check = are_marked(table.labels(name))
                marked = table.labels(column)[is_check]
                notes += [Note("checks_in_list", names=marked, column=name)] if len(marked) else []
        limits.require_at_most(limits.PLANNED_PLOTS, len(table.frame), "entries", "Split them into several trials.")
        _require_names(table, names := table.labels(column))
        return cls(table, column, batch, is_check | _checks(checks, names, table.name), [*table.warnings, *notes])

    @property
    def names(self) -> list[str]:
        return list(self.table.labels(self.column))

    @property
    def checks(self) -> list[str]:
        return list(self.table.labels(self.column)[self.is_check])

    @property
    def described(self) -> pd.DataFrame:
        """Their other columns."""
        others = [name for name in self.table.columns if name not in (self.column, _column_of_plots(self.table))]
        return pd.DataFrame(typed(self.table, others)[others])

    @property
    def marks_its_checks(self) -> bool:
        """Whether the list's own column tells the analysis which they are."""
        marked = [are_marked(self.table.labels(name)) for name in Role.CHECK.among(self.table.columns)]
        return np.array_equal(marked[0], self.is_check) if marked else not self.is_check.any()

    def request(
        self, reps: Any, check_plots: Any, treatment: Any, whole_plots: str | None, room: int | None, block: int | None
    ) -> Request:
        """``room`` is the field's number of plots, and ``block`` the size of a block, if they are given."""
        treatments = _treatments(treatment, self.batch)
        request = Request(self.batch, self.names, self._plots(reps), self.is_check, treatments, None)
        if check_plots is not None and not self.is_check.any():
            raise InputError(f"{say('--check-plots')} is for the checks. Name them with {say('--checks')}.")
        if check_plots is not None:
            request.plots[self.is_check] = values.whole(check_plots, "--check-plots")
        elif (unsaid := self.is_check & np.isnan(self._own_plots)).any():
            request.plots[unsaid] = _usual_check_plots(request, room, block)
        if len(lacking := np.flatnonzero(np.isnan(request.plots))):
            raise InputError(
                f"Say with {say('--reps')} how many plots an entry gets. {self.table.name} has no '{REPS}' for "
                f"{listing(np.array(self.names)[lacking], 5)}."
            )
        return replace(request, whole_plots=_whole_plots(whole_plots, request, block))

    @property
    def _own_plots(self) -> Array:
        if not (column := _column_of_plots(self.table)):
            return np.full(len(self.is_check), np.nan)
        plots = self.table.numbers(column)
        if len(bad := np.flatnonzero((plots < 1) | (plots % 1 > 0))):
            raise InputError(
                f"'{column}' in {self.table.name} must be a whole number from 1 up, and is not in "
                f"{listing(self.table.where(bad), 6)}. To leave an entry out, delete its row."
            )
        return plots

    def _plots(self, reps: Any) -> Array:
        usual = np.nan if reps is None else values.within(reps, 1, limits.PLANNED_PLOTS, "--reps")
        return np.where(np.isnan(self._own_plots), usual, self._own_plots)


def _column_of_plots(table: Table) -> str | None:
    return next(iter(Role.PLOTS_OF_AN_ENTRY.among(table.columns)), None)


def _column_of_names(table: Table) -> str:
    """Of several that may be it, a pedigree and a running number give way."""
    likely = [name for name in table.columns if Role.BATCH.fits(name) or Role.NAME.fits(name)]
    likely = [name for name in likely if not Role.DESCENT.fits(name)] or likely
    likely = [name for name in likely if not all(map(str.isdecimal, table.labels(name)))] or likely
    if len(likely) != 1:
        raise InputError(
            f"Which column has the entries' names? The first row of {table.name} has: {listing(table.columns)}. Give "
            f"one of those to {say('--batch')}. If that row is an entry too, put a header above it, such as 'variety'."
        )
    return likely[0]


def _require_names(table: Table, names: Array) -> None:
    """Names that differ only in case or spacing would be taken for one after the harvest."""
    if len(empty := np.flatnonzero(names == "")):
        raise InputError(f"An entry has no name in {listing(table.where(empty), 6)} of {table.name}. Fill it in.")
    keys = pd.Series(map(cells.lookalike, names))
    if len(twice := keys[keys.duplicated(keep=False)].sort_values(kind="stable").index.to_numpy()):
        where = [f"'{name}' in {row}" for name, row in zip(names[twice], table.where(twice))]
        raise InputError(
            f"{table.name} names an entry twice: {listing(where, 8)}. Give each entry one row. For more plots of one, "
            f"add a column '{REPS}'. Names must differ by more than capitals, spaces and leading zeros."
        )


def _checks(checks: Names, names: Array, file: str) -> Array:
    keys = np.array(list(map(cells.lookalike, names)), object)
    given = [checks] if isinstance(checks, str) and checks in names else split_names(checks)
    if unknown := [name for name in given if cells.lookalike(name) not in keys]:
        raise InputError(
            f"{say('--checks')} names {listing(map(repr, unknown))}, which {file} does not have. Correct the spelling, "
            "or add a row for each check."
        )
    return np.isin(keys, list(map(cells.lookalike, given)))


def _usual_check_plots(request: Request, room: int | None, block: int | None) -> int:
    """Among single plots, the checks must tell the error. They get one plot in each block, or what the field allows."""
    others, checks = request.plots[~request.is_check], int(request.is_check.sum())
    if np.isnan(others).any() or not len(others):
        return int(np.ceil(np.nan_to_num(request.plots, nan=1).max()))
    if np.median(others) >= 2:
        return int(np.ceil(np.median(others)))
    lacking_df = max(CHECK_DF - float(np.sum(others - 1)), 0)  # entries with two plots tell the error too
    wanted = max(round(CHECK_SHARE * len(others) / checks), int(np.ceil(lacking_df / checks)) + 1)
    if block and block > checks and others.max() == 1:
        wanted = -(-len(others) // (block - checks))
    levels = np.prod([len(own) for own in request.treatments.values()])
    return int(max(min(wanted, (room // levels - int(np.ceil(others.sum()))) // checks if room else wanted), 2))


def _treatments(given: Any, batch: str) -> dict[str, list[str]]:
    if isinstance(given, Mapping):
        pairs = [(str(name), split_names(levels)) for name, levels in given.items()]
    else:
        texts = [given] if isinstance(given, str) else list(given or ())
        pairs = [(text.partition("=")[0].strip(), split_names(text.partition("=")[2])) for text in texts]
    taken = [*OURS]
    for name, levels in [(batch, None), *pairs]:
        if name.casefold() in taken:
            raise InputError(f"The field book has a column '{name}' already. Give that factor another name.")
        if levels is not None and (not name or len(set(map(cells.lookalike, levels))) < max(len(levels), 2)):
            raise InputError(
                f"{say('--treatment')} needs a name and two or more different levels, as in nitrogen=0,60,120. "
                f"'{name}' has {count(len(levels), 'level')}: {listing(levels)}."
            )
        taken.append(name.casefold())
    return dict(pairs)


def _whole_plots(given: str | None, request: Request, block: int | None) -> str | None:
    if not given:
        return None
    name = next((name for name in request.factors if name.casefold() == given.strip().casefold()), None)
    if name is None or not request.treatments:
        raise InputError(
            f"{say('--whole-plots')} must name one of two or more factors, and the trial has: "
            f"{listing(request.factors)}. Add a factor with {say('--treatment')}, as in irrigation=dry,wet."
        )
    if block or np.ptp(request.plots) or request.plots[0] % 1:
        raise InputError(
            f"Whole plots need complete replicates. Give one whole number to {say('--reps')}, and leave out "
            f"{say('--block-size')}, {say('--check-plots')} and the column '{REPS}'."
        )
    return name
