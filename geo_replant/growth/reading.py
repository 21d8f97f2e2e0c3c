"""A trait over time, from a column for each flight or from a row for each plot and flight."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import InputError, Question, count, listing, quoted, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.dates import iso_dates, serial_dates
from geo_replant.reading.gathering import one_row_each
from geo_replant.reading.ids import id_columns, id_text, plain_ids
from geo_replant.reading.missing_codes import without_codes
from geo_replant.reading.plots import plot_numbers, visits
from geo_replant.reading.repeats import long_remedy
from geo_replant.reading.roles import Role
from geo_replant.reading.table import Names, Table, missing_column
from geo_replant.reading.times import DATE_COLUMN, as_days, is_ambiguous, kind_of, times_in
from geo_replant.values import numbers


@dataclass(frozen=True)
class Series:
    plots: Table  # a row for each
    ids: Array | None
    flights: list[str]  # what each is called
    days: Array
    values: Array  # plots by flights
    zero: str  # what the days are counted from, in words
    warnings: list[Note]

    def in_order(self) -> "Series":
        """By time, and without flights that have no values."""
        order = [at for at in np.argsort(self.days, kind="stable") if np.isfinite(self.values[:, at]).any()]
        flights, days = [self.flights[at] for at in order], self.days[order]
        if len(same := np.flatnonzero(np.diff(days) == 0)):
            raise InputError(
                f"{flights[same[0]]} and {flights[same[0] + 1]} are on the same day. Keep one, or give each its time "
                f"with {say('--days')}."
            )
        empty = [name for name in self.flights if name not in flights]
        notes = [Note("empty_flights", flights=empty)] if empty else []
        return replace(self, flights=flights, days=days, values=self.values[:, order], warnings=self.warnings + notes)


def read_wide(table: Table, trait: str, days: Any, start: datetime.date | None) -> Series:
    prefix = f"{trait.strip()}_".casefold()
    labels = {name: name[len(prefix) :] for name in table.columns if name.casefold().startswith(prefix)}
    labels = {name: label for name, label in labels.items() if not re.match(r"plant?(_|$)|pla?$|p$", label)}
    if len(labels) < 2:
        raise InputError(_no_series(table, trait))
    times = _stored_times(table, labels) or _times_of(labels)
    if days is not None:
        given = np.array(numbers(days, "--days", "a number for each column, such as 30,44,58"))
        used = list(times if len(given) == len(times) else labels)
        if len(given) != len(used) or not np.isfinite(given).all():
            raise InputError(
                f"{say('--days')} needs a number for each of {listing(labels)}, in that order; it has {len(given)}."
            )
        _refuse_start(start, f"{say('--days')} gives the times")
        zero = "as given"
    else:
        used, dated = list(times), as_days(list(times.values()), start)
        if dated is None or 2 * len(times) <= len(labels):
            plain = all(label.isdecimal() for label in labels.values()) and "1" not in labels.values()
            example = ",".join(labels.values() if plain else (str(30 + 7 * n) for n in range(len(labels))))
            raise InputError(
                f"The dates of {listing(labels)} are not known. Give each one's day in that order, as in "
                f"{say('--days')} {example}."
                + (" A shapefile may have cut their names: a .gpkg keeps them." if max(map(len, labels)) == 10 else "")
            )
        unsure = [labels[name] for name in used if not labels[name].isdecimal()]  # canopy's 0607 is always in June
        if is_ambiguous(unsure) and not _stored_times(table, labels):
            raise Question(
                f"The day and the month can be exchanged in {listing(used)}. Give each one's day in that order. If the "
                f"month comes first, that is {say('--days')} {','.join(f'{day:g}' for day in dated)}.",
                "--days",
            )
        given, first = dated, times[used[int(np.argmin(dated))]]
        if kind_of(first).isupper():
            _refuse_start(start, f"the flights are counted in {kind_of(first)}")
        zero = f"in {kind_of(first)}" if kind_of(first).isupper() else f"from {start or first}"
    values, warnings = without_codes(np.column_stack([table.numbers(name) for name in used]), trait)
    if unused := [name for name in labels if name not in used]:
        warnings.append(Note("undated_columns", columns=unused))
    return Series(table, plain_ids(table), used, given, values, zero, warnings).in_order()


def _times_of(texts: dict[str, str]) -> dict[str, str]:
    """For each column whose text names one."""
    return {name: time for name, time in zip(texts, times_in(list(texts.values()))) if time}


def _stored_times(table: Table, labels: dict[str, str]) -> dict[str, str]:
    """From the columns in which ``canopy`` keeps them. Those of an earlier run may have only their labels."""
    texts = {}
    for name, label in labels.items():
        column = table.find(f"{DATE_COLUMN}_{label}")
        if column and len(spellings := set(table.labels(column)) - {""}) == 1:
            texts[name] = spellings.pop().replace("/", "-")
    stored, named = _times_of(texts), _times_of(labels)
    # A spreadsheet may have respelt the dates, so that their months and days could be mistaken.
    agree = all(time[-5:] == named[name][-5:] for name, time in stored.items() if name in named)
    return stored if agree and named.keys() <= stored.keys() else {}


def _no_series(table: Table, trait: str) -> str:
    if table.find(trait):
        likely = next((name for name in table.columns if Role.TIME.fits(name)), "COLUMN")
        return (
            f"{table.name} has one column '{trait}', not one for each flight. If it has a row for each plot and "
            f"flight, name the column of times: {say('--date')} {quoted(likely)}. If '{trait}' is one flight of "
            "several, leave off its suffix."
        )
    if remedy := long_remedy([table], trait):
        return f"{remedy} Name its column of times with {say('--date')}."
    stems = pd.Series([name.rpartition("_")[0] for name in table.columns], dtype=object).value_counts(sort=False)
    if choices := [stem for stem, times in stems.items() if stem not in ("", DATE_COLUMN) and times > 2]:
        return (
            f"{table.name} has no columns {trait}_... for several flights. Choose {say('--trait')} from: "
            f"{listing(choices, 40)}."
        )
    return missing_column(trait, "--trait", [table])


def _refuse_start(start: datetime.date | None, reason: str) -> None:
    if start:
        raise InputError(f"{say('--start')} is day zero for dates, and {reason}. Leave it out.")


def read_long(table: Table, trait: str, date: str, id: Names, start: datetime.date | None, order: str | None) -> Series:
    if not table.find(trait) and (remedy := long_remedy([table], trait)):
        raise InputError(remedy)
    column, when = table.column(trait, "--trait"), table.column(date, "--date")
    labels, values = table.labels(when), table.numbers(column)
    if dates := iso_dates(set(labels) - {""}, when, order) or serial_dates(set(labels) - {""}):
        labels = np.array([dates.get(label, "") for label in labels], object)
        labels = visits(labels, plot_numbers(table, id_text(id), (), None))
        moments = {label: pd.Timestamp(label) for label in set(labels) - {""}}
        origin = pd.Timestamp(start or min(moments.values()).date())
        days = np.array([(moments[label] - origin) / pd.Timedelta(days=1) if label else np.nan for label in labels])
        zero = f"from {origin.date()}"
    else:
        _refuse_start(start, f"'{when}' holds none")
        days, zero = _counted(table, when), f"as in '{when}'"
    if len(undated := np.flatnonzero(np.isnan(days) & ~np.isnan(values))):
        raise InputError(f"'{when}' is empty in {listing(table.where(undated))} of {table.name}. Fill it in.")
    plot, ids, by = _plots(table, id, days)
    dated, (values, warnings) = np.flatnonzero(~np.isnan(days)), without_codes(values, column)
    times, first, flight = np.unique(days[dated], return_index=True, return_inverse=True)
    wide = np.full((plot.max() + 1, len(times)), np.nan)
    wide[plot[dated], flight] = values[dated]
    plots, varying = one_row_each(table, plot)
    plots = plots.without(varying)
    if lost := [name for name in varying if name not in (column, when)]:
        warnings.append(Note("columns_by_flight", by=by, columns=lost))
    return Series(
        plots, ids, [f"{when} {label}" for label in labels[dated][first]], times, wide, zero, warnings
    ).in_order()


def _counted(table: Table, column: str) -> Array:
    """Numbers, or labels such as DAP_52 and 06-28."""
    codes, labels = pd.factorize(table.labels(column))
    times = times_in([label for label in labels if label])
    plain = any(cells.number(label, mark) is not None for label in labels for mark in ".,")
    if plain or None in times or (days := as_days([str(time) for time in times])) is None:
        return table.numbers(column)
    of_label = np.full(len(labels), np.nan)
    of_label[labels != ""] = days
    return of_label[codes]


def _plots(table: Table, id: Names, days: Array) -> tuple[Array, Array | None, str]:
    """Each row's plot, the plots' ids, and what tells them apart."""
    given = id_columns(table, text) if (text := id_text(id)) else []
    named = [[name] for name in table.columns if Role.ID.fits(name)]
    choices = [given] if given else named + ([[]] if table.is_layer else [])
    if not choices:
        raise InputError(
            f"Name the column that identifies a plot with {say('--id')}. {table.name} has: {listing(table.columns)}."
        )
    for columns in choices:
        keys = [table.labels(name) for name in columns] or [shapely.to_wkb(table.frame.geometry.to_numpy())]
        plot = pd.MultiIndex.from_arrays(keys).factorize()[0]
        blank = np.flatnonzero(np.any([key == "" for key in keys], axis=0))
        twice = np.flatnonzero(pd.DataFrame({0: plot, 1: days}).duplicated(keep=False) & ~np.isnan(days))
        if not len(blank) and not len(twice):
            first = np.unique(plot, return_index=True)[1]
            ids = np.array([" ".join(key[row] for key in keys) for row in first], object) if columns else None
            return plot, ids, listing(f"'{name}'" for name in columns) or "polygon"
    by = listing(f"'{name}'" for name in columns) or "its outline"
    if len(blank):
        raise InputError(f"A plot is known by {by}, which is empty in {listing(table.where(blank))}. Fill it in.")
    raise InputError(
        f"Going by {by}, {count(len(twice), 'row')} of {table.name} repeat a plot and time: "
        f"{listing(table.where(twice), 6)}. Give {say('--id')} all the columns that identify a plot, such as site,plot."
    )
