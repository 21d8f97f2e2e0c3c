"""Ridges: tying them to their plots, and averaging them."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note
from geo_replant.reading.ids import has_id, id_columns, keys_of, match_keys, shown, split_id
from geo_replant.reading.table import Table
from geo_replant.trial.columns import Columns
from geo_replant.trial.crs import datum_note
from geo_replant.trial.measured import shares_of
from geo_replant.trial.shapes import Shapes, drawn_rows, read_shapes
from geo_replant.trial.unplaced import EveryRow

MOST_METRES_OFF = 50.0


@dataclass(frozen=True)
class Ridges:
    layer: gpd.GeoDataFrame
    plot: Array  # index of each ridge's plot; -1 for none
    values: Array
    totals: Array | None  # that they are shares of
    centres: Array  # in the projected CRS

    def per_plot(self, plot_centres: Array) -> tuple[Array, Array, Array]:
        """Each plot's mean value, mean position and number of measured ridges."""
        used = (self.plot >= 0) & ~np.isnan(self.values)
        plot, plots = self.plot[used], len(plot_centres)
        number = np.bincount(plot, minlength=plots)
        divisor = np.maximum(number, 1)
        values = np.where(number > 0, np.bincount(plot, self.values[used], plots) / divisor, np.nan)
        if self.totals is not None:
            values = shares_of(np.bincount(plot, (self.values * self.totals)[used], plots), self.sizes(plots))
        offsets = self.centres[used] - plot_centres[plot]
        shift = np.column_stack([np.bincount(plot, axis, plots) / divisor for axis in offsets.T])
        return values, plot_centres + shift, number

    def sizes(self, plots: int) -> Array:
        """Each plot's total, or else its number of measured ridges."""
        used = (self.plot >= 0) & ~np.isnan(self.values)
        return np.bincount(self.plot[used], None if self.totals is None else self.totals[used], plots)

    def means(self, covariate: str, plots: int) -> Array:
        """Of each plot's ridges, for a covariate that the plots themselves lack."""
        table = Table(self.layer.reset_index(drop=True), "the plots or the ridges")
        values = pd.Series(table.numbers(table.column(covariate, "--covariate")))
        return values.groupby(self.plot).mean().reindex(range(plots)).to_numpy()


def read_ridges(
    whole: Table, values: Array, totals: Array | None, id: str | None, crs: object, columns: Columns, plots: Shapes
) -> Ridges:
    table, drawn = drawn_rows(whole)
    shapes = read_shapes(table, _ridge_crs(table, crs, columns.plots), like=plots)
    key = next((id_columns(table, names) for names in split_id(id) if has_id(table, names)), None) if id else None
    if id and key:
        plot = match_keys(table, key, columns.plots, id_columns(columns.plots, split_id(id)[0]))
        how = f"by '{','.join(key)}'"
    else:
        plot, how = _containing(shapes.centres, plots), "by position"
    if (plot < 0).all():
        raise InputError(
            f"No ridge of {table.name} belongs to a plot {how}. Check that the two layers cover the same field, and "
            f"that {say('--id')} names a column with the plots' ids in both."
        )
    apart = np.where(plot >= 0, shapely.distance(shapes.metric, plots.metric[plot]), 0)
    if len(stray := np.flatnonzero(apart > MOST_METRES_OFF)):
        raise InputError(
            f"{count(len(stray), 'ridge')} of {table.name} lie up to {apart.max():,.0f} m from the plot with their id: "
            f"{listing(table.where(stray), 8)}. Correct the ids or the CRS, or give only this field's ridges."
        )
    columns.warnings += [*table.warnings, *shapes.warnings]
    columns.warnings += datum_note(shapes.original, plots.original.crs, table.name, columns.plots.name)
    if len(lost := np.flatnonzero(plot < 0)):
        names = list(dict.fromkeys(shown(keys_of(table, key))[lost])) if key else table.where(lost)
        columns.warnings.append(Note("ridges_without_plot", ridges=lost, file=table.name, how=how, names=names))
    if len(bare := np.setdiff1d(np.arange(len(plots.metric)), plot)):
        columns.warnings.append(Note("plots_without_ridge", number=bare, plots=columns.name(bare)))
    owner, centres = np.full(len(values), -1), np.full((len(values), 2), np.nan)
    owner[drawn], centres[drawn] = plot, shapes.centres
    return Ridges(EveryRow.of(whole.frame, whole, drawn, shapes.original).layer, owner, values, totals, centres)


def _ridge_crs(ridges: Table, crs: object, plots: Table) -> object:
    """--crs corrects the ridges too, unless they declare a CRS of their own that differs from the plots'."""
    declared = ridges.frame.crs if ridges.is_layer else None
    if not plots.is_layer:
        return crs if declared is None or crs is not None else None
    independent = declared is not None and declared != plots.frame.crs and str(crs).lower() != "local"
    return None if independent else crs


def _containing(centres: Array, plots: Shapes) -> Array:
    """The plot that each centre lies in; of several, the one whose centre is nearest."""
    ridge, plot = shapely.STRtree(plots.metric).query(shapely.points(centres), predicate="intersects")
    order = np.argsort(-np.hypot(*(centres[ridge] - plots.centres[plot]).T), kind="stable")
    found = np.full(len(centres), -1)
    found[ridge[order]] = plot[order]
    return found
