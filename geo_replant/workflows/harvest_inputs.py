"""A monitor's log and a map of rates, read and checked against each other."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.farm.applied import require_one_product
from geo_replant.farm.prescription import is_outside_the_trial
from geo_replant.farm.rates import RateMap
from geo_replant.notes import Note
from geo_replant.reading.monitors import ag_leader_names, stated_units
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Table, column_name
from geo_replant.reading.where import Condition, chosen, conditions
from geo_replant.trial.crs import datum_note
from geo_replant.trial.points import as_layer
from geo_replant.trial.shapes import Shapes, is_drawn, read_shapes

FEWEST_POINTS = 50


@dataclass(frozen=True)
class HarvestInputs:
    every: Table  # the whole log
    used: Array  # its rows that have a position, and that --where leaves
    table: Table  # those
    shapes: Shapes
    trait: str
    units: dict[str, str]
    rate: str | None
    rate_unit: str | None
    rate_map: RateMap | None
    notes: list[Note]
    files: tuple[Path, ...]

    @classmethod
    def read(
        cls,
        points: Source,
        trait: str,
        applied: Source | None,
        rate: str | None,
        where: Any,
        crs: Any,
        layer: str | None,
        dialect: Dialect,
    ) -> "HarvestInputs":
        """A condition of ``where`` is on the map of rates if that has its column, and else on the log."""
        source, trait = _named(read_source(points, "the points", dialect, layer, named=[trait]), column_name(trait))
        maps = [] if applied is None else [read_source(applied, "--applied", dialect, named=[str(rate)])]
        asked = conditions(where)
        on_map = [each.verified(maps) for each in asked if maps and maps[0].find(each.column)]
        on_log = [each.verified([source, *maps]) for each in asked if not (maps and maps[0].find(each.column))]
        every, layer_crs = as_layer(source, crs)
        if len(used := np.flatnonzero(is_drawn(every) & chosen(every, on_log))) < FEWEST_POINTS:
            raise InputError(
                f"{source.name} has only {len(used)} points with a position. Give a yield monitor's whole log."
            )
        shapes = read_shapes(table := every.rows(used), layer_crs)
        rate_map, rate_unit, notes = None, None, [*source.warnings, *shapes.warnings]
        if maps:
            rate = maps[0].column(str(rate), "--rate")
            rate_map, of_map = _rate_map(maps[0], rate, on_map, shapes, crs, source.name)
            notes, rate_unit = notes + of_map, stated_units([rate], maps[0].files).get(rate)
        files = tuple(file for each in (source, *maps) for file in each.files)
        units = stated_units(source.columns, source.files)
        return cls(every, used, table, shapes, trait, units, rate, rate_unit, rate_map, notes, files)

    def marks(self, of_used: pd.DataFrame) -> dict[str, Any]:
        """The columns that are added to the points, for the rows that are not used too."""
        marks = of_used.set_axis(self.used).reindex(range(len(self.every.frame)))
        marks["dropped"] = marks["dropped"].fillna(pd.Series(np.where(is_drawn(self.every), "left out", "no position")))
        marks[["pass", "cell"]] = marks[["pass", "cell"]].replace(0, np.nan).astype("Int64")
        return {name: column.array for name, column in marks.items()}


def _named(log: Table, trait: str) -> tuple[Table, str]:
    """QGIS calls the columns of a text file without names field_1, field_2 and so on."""
    if not all(re.fullmatch(r"field_\d+", name) for name in log.columns):
        return log, trait
    header, notes = ag_leader_names(list(log.frame[log.columns].iloc[0]), log.name)
    names = dict(zip(log.columns, header))
    texts = frozenset(names.get(name, name) for name in log.text_columns)
    named = replace(log, frame=log.frame.rename(columns=names), text_columns=texts, warnings=(*log.warnings, *notes))
    return named, names.get(trait, trait)


def _rate_map(
    source: Table, rate: str, asked: list[Condition], points: Shapes, crs: Any, name: str
) -> tuple[RateMap, list[Note]]:
    table, layer_crs = as_layer(source, None if source.is_layer and source.frame.crs else crs)
    rates = table.numbers(rate, is_chosen := chosen(table, asked))
    if not len(known := np.flatnonzero(is_drawn(table) & is_chosen & (rates >= 0))):
        raise InputError(f"'{rate}' in {source.name} has no rates with a position. Check {say('--rate')}.")
    shapes = read_shapes(table := table.rows(known), layer_crs, like=points)
    hulls = [shapely.convex_hull(shapely.geometrycollections(each.metric)) for each in (shapes, points)]
    if not hulls[0].intersects(hulls[1]):
        raise InputError(
            f"{source.name} is of another field than {name}: the two lie {hulls[0].distance(hulls[1]):,.0f} m apart. "
            "Give the map of this field, or check that both have the right CRS."
        )
    notes = [*source.warnings, *datum_note(shapes.original, points.original.crs, source.name, name)]
    if (outside := is_outside_the_trial(table)).any():
        return RateMap(shapes.metric, np.where(outside, np.nan, rates[known])), [
            *notes,
            Note("trial_only", file=source.name),
        ]
    require_one_product(table, rate, applied := RateMap(shapes.metric, rates[known]))
    return applied, notes
