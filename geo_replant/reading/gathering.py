"""One row for each plot, from a row for each plot and trait, or for each plant."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say, tool
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.amounts import Amounts
from geo_replant.reading.attributes import with_gaps
from geo_replant.reading.join import free_name
from geo_replant.reading.repeats import remedy_for, require_samples
from geo_replant.reading.roles import Role
from geo_replant.reading.table import Table, split_names


@dataclass(frozen=True)
class Long:
    """The columns of a long table that hold the trait's name and its value."""

    names: str
    values: str

    @classmethod
    def of(cls, given: Any) -> "Long | None":
        if given is None:
            return None
        if len({name.casefold() for name in split_names(given)}) != 2 or len(split_names(given)) != 2:
            raise InputError(
                f"{say('--long')} takes two columns: the one with the traits' names and the one with their values, as "
                f"in {say('--long')} trait,value."
            )
        return cls(*split_names(given))

    @classmethod
    def found(cls, tables: Sequence[Table], trait: str) -> "Long | None":
        """If the trait is no column, but a name in a column such as "trait", beside one such as "value"."""
        for table in () if any(table.find(trait) for table in tables) else tables:
            names, values = (role.among(table.columns) for role in (Role.TRAIT_NAMES, Role.TRAIT_VALUES))
            if len(names) == len(values) == 1 and names != values and (long := cls(*names, *values)).find(table, trait):
                return long
        return None

    @property
    def note(self) -> Note:
        return Note("long_found", names=self.names, values=self.values)

    def is_in(self, table: Table) -> bool:
        return bool(table.find(self.names) and table.find(self.values))

    def columns(self, table: Table) -> tuple[str, str]:
        return table.column(self.names, "--long"), table.column(self.values, "--long")

    def traits(self, table: Table) -> list[str]:
        return [name for name in pd.unique(table.labels(self.columns(table)[0])) if name]

    def find(self, table: Table, trait: str) -> str | None:
        """The name that the table has for this trait."""
        return Table(pd.DataFrame(columns=self.traits(table)), table.name).find(trait) if self.is_in(table) else None

    def rows_of(self, table: Table, trait: str) -> Table:
        """The rows of one trait, with their values in a column called as it is."""
        names, values = self.columns(table)
        if not (name := self.find(table, trait)):
            raise InputError(self.lacking(table, trait))
        rows = table.rows(np.flatnonzero(table.labels(names) == name))
        return rows.without([names, values]).assign(
            {trait: rows.frame[values]}, ([trait] if values in rows.text_columns else [])
        )

    def lacking(self, table: Table, trait: str) -> str:
        return (
            f"No row of {table.name} has '{trait}' ({say('--trait')}) in '{self.names}'. Choose from: "
            f"{listing(self.traits(table), 40)}. {say('--long')} takes the column of names first, then that of values."
        )


@dataclass
class Gatherer:
    """``measured`` are the trait, first, and the covariates. What differs within a plot is noted in ``varying``."""

    long: Long | None
    subsamples: bool
    measured: Sequence[str]
    coordinates: Sequence[str]
    amounts: Amounts
    varying: list[str] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    samples: tuple[str, float | None] | None = None  # the column that counts them, and their variance within a plot

    def gather(self, table: Table, plot: Array, kept: Array) -> Table:
        """A plot's values come from its ``kept`` rows, or from all if it has none. What varies is as in the first."""
        used = np.flatnonzero(kept | (np.bincount(plot, kept) == 0)[plot])
        whole, table, plot, kept = table, table.rows(used), plot[used], kept[used]
        long = self.long if self.long and self.long.is_in(table) else None
        attributes = table.without(long.columns(table)[1:]) if long else table
        plots, varying = one_row_each(attributes, plot)
        for name in [*self.measured, *self.coordinates]:
            if (column := attributes.find(name)) and (column in varying or (name == self.measured[0] and not long)):
                plots = plots.assign(self._means(table, column, plot, kept, plots.columns))
                varying = [other for other in varying if other != column]
        self.varying += varying
        if self.subsamples:
            _require_together(table, plot, self.coordinates)
        if self.subsamples and not long:
            require_samples(table, varying)
        if table.is_layer:
            plots = replace(plots, frame=plots.frame.assign(**{table.frame.geometry.name: _outlines(table, plot)}))
        return self._widened(table, long, plot, kept, plots, whole) if long else plots

    def _widened(self, table: Table, long: Long, plot: Array, kept: Array, plots: Table, whole: Table) -> Table:
        """``plots`` with a column for each trait."""
        name_column, value_column = long.columns(table)
        codes, traits = pd.factorize(table.labels(name_column))
        limits.require_at_most(
            limits.LONG_CELLS,
            len(traits) * len(plots.frame),
            "plots times traits",
            f"Check {say('--long')} and {say('--id')}.",
        )
        if not (trait := long.find(table, self.measured[0])) and self.measured[0] and not plots.find(self.measured[0]):
            raise InputError(long.lacking(table, self.measured[0]))
        for name in self.measured[1:]:
            if "," not in name and not (long.find(table, name) or plots.find(name)) and long.find(whole, name):
                raise InputError(
                    f"'{name}' ({say('--covariate')}) is only in rows that {say('--where')} leaves out, as of another "
                    "date. Give it in a field book."
                )
        measured = {trait, *(long.find(table, name) for name in self.measured[1:])}
        labels, value_table = table.labels(value_column), replace(table, frame=table.frame[[value_column]])
        filled, columns, texts = _filled(labels), dict[str, Any](), []
        groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
        for name, rows in zip(traits, groups):
            if not name:
                if len(rows := rows[filled[rows]]):
                    self.warnings.append(Note("values_without_name", column=name_column, rows=table.where(rows)))
                continue
            rows, source = rows[filled[rows]], np.full(len(plots.frame), -1)
            source[plot[rows]] = rows
            differs = labels[source[plot[rows]]] != labels[rows]
            if name in measured:
                own = value_table.rows(rows)
                own = replace(own, frame=own.frame.set_axis([name], axis=1))
                if self.subsamples and name == trait:
                    samples = table.rows(rows).without(long.columns(table))
                    require_samples(samples, one_row_each(samples, pd.factorize(plot[rows])[0])[1])
                if differs.any() or self.subsamples:
                    if (differs & kept[rows]).any() and not self.subsamples:
                        raise InputError(_repeats(table.rows(rows).without(long.columns(table)), name, plot[rows]))
                    columns |= self._means(own, name, plot[rows], kept[rows], plots.columns, len(plots.frame))
                    continue
                self.amounts.read(own, name, kept[rows])  # now, while an error can still name the cell's row
            if differs.any():
                self.varying.append(name)
            columns[name] = with_gaps(value_table.frame.iloc[rows]).set_axis(rows).reindex(source)[value_column].array
            texts += [name] if table.frame[value_column].dtype.kind == "O" else []
        return self._beside(plots, columns, texts, name_column)

    def _beside(self, plots: Table, columns: dict[str, Any], texts: list[str], names: str) -> Table:
        self.varying += [names] if names not in self.varying else []
        taken, traits = [*plots.frame.columns, *columns], {name.casefold() for name in columns}
        renamed = {name: free_name(name, taken) for name in plots.frame.columns if name.casefold() in traits}
        if renamed:
            pairs = listing(f"'{old}' is now '{new}'" for old, new in renamed.items())
            self.warnings.append(Note("traits_renamed", file=plots.name, pairs=pairs))
            still = frozenset(renamed.get(name, name) for name in plots.text_columns)
            plots = replace(plots, frame=plots.frame.rename(columns=renamed), text_columns=still)
        return plots.assign(columns, texts)

    def _means(
        self, table: Table, column: str, plot: Array, kept: Array, taken: list[str], size: int = 0
    ) -> dict[str, Array]:
        """The column's mean in each plot, and for the trait how many values it rests on."""
        values = self.amounts.read(table, column, kept)
        known, size = ~np.isnan(values), size or plot.max() + 1
        number = np.bincount(plot[known], minlength=size)
        means: dict[str, Array] = {
            column: np.bincount(plot[known], values[known], size) / np.where(number, number, np.nan)
        }
        if self.subsamples and column.casefold() == cells.text(self.measured[0]).casefold():
            self.samples = free_name("n_samples", taken), variance_within(values, plot)
            means[self.samples[0]] = number
        return means


def variance_within(values: Array, plot: Array) -> float | None:
    """Among the samples of a plot; None if no plot has two. A sample of no plot has -1."""
    known = ~np.isnan(values) & (plot >= 0)
    within = pd.Series(values[known]).groupby(plot[known])
    df = np.count_nonzero(known) - within.ngroups
    return float(np.sum((values[known] - within.transform("mean")) ** 2) / df) if df else None


def _require_together(table: Table, plot: Array, coordinates: Sequence[str]) -> None:
    """A plot's samples do not span the field."""
    columns = [column for name in coordinates if (column := table.find(name))]
    if len(columns) < 2 and not table.is_layer:
        return
    if len(columns) == 2:
        places = pd.DataFrame({name: table.numbers(name) for name in columns})
    else:
        places = pd.DataFrame(shapely.bounds(table.frame.geometry.to_numpy())[:, :2])
    spans = np.hypot(*(places.groupby(plot).max() - places.groupby(plot).min()).to_numpy().T)
    if np.mean(spans > 0.9 * np.hypot(*(places.max() - places.min()))) > 0.5:
        raise InputError(
            f"In {table.name}, the rows of one plot lie in different fields, and so are no samples. Use "
            f"{tool('season')} with {say('--by')} and a column that names the field."
        )


def _repeats(table: Table, trait: str, plot: Array) -> str:
    rows = np.flatnonzero(pd.Series(plot).duplicated(keep=False))
    rows = rows[np.argsort(plot[rows], kind="stable")]
    remedy = remedy_for(table, plot) or f"Delete the wrong ones, or {say('add --subsamples')} to average them."
    return (
        f"{table.name} has several values of '{trait}' for {count(len(set(plot[rows])), 'plot')}: "
        f"{listing(table.where(rows), 6)}. {remedy}"
    )


def _filled(labels: Array) -> Array:
    codes, distinct = pd.factorize(labels)
    return np.array([label.casefold() not in cells.MISSING_NUMBERS for label in distinct], bool)[codes]


def one_row_each(table: Table, plot: Array) -> tuple[Table, list[str]]:
    """And the columns that differ within a plot, which are as in its first row. A value noted only once is kept."""
    first, varying, kept = np.unique(plot, return_index=True)[1], [], {}
    for name in table.columns:
        labels = table.labels(name)
        filled, source = np.flatnonzero(_filled(labels)), first.copy()
        source[plot[filled]] = filled
        if (labels[source][plot[filled]] != labels[filled]).any():
            varying.append(name)
        else:
            kept[name] = table.frame[name].iloc[source].reset_index(drop=True)
    return table.rows(first).assign(kept, table.text_columns.intersection(kept)), varying


def _outlines(table: Table, plot: Array) -> gpd.GeoSeries:
    """Each plot's geometry: that of its rows, together if they differ."""
    geometry = table.frame.geometry.to_numpy()
    rows = pd.DataFrame({"plot": plot, "wkb": shapely.to_wkb(geometry)}).dropna().drop_duplicates()
    found = np.full(plot.max() + 1, None, object)
    found[rows["plot"]] = geometry[rows.index]
    for number, own in rows[rows.duplicated("plot", keep=False)].groupby("plot"):
        found[number] = shapely.union_all(shapely.make_valid(geometry[own.index]))
    return gpd.GeoSeries(found, crs=table.frame.crs)
