"""Regions, and the observations made in them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note
from geo_replant.reading.ids import id_columns, keys_of, named, shown, split_id
from geo_replant.reading.join import match_rows
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Names
from geo_replant.reml.algebra import independent_columns
from geo_replant.trial.columns import Columns
from geo_replant.trial.shapes import drawn_rows, read_shapes
from geo_replant.trial.unplaced import EveryRow


@dataclass(frozen=True)
class Regions:
    rows: EveryRow
    region_of_feature: Array
    shapes: Array  # of the regions, in ``crs``
    names: Array
    crs: CRS | None
    feature: Array  # that each observation belongs to
    values: Array
    covariates: Array  # centred
    covariate_names: list[str]
    warnings: list[Note]
    files: tuple[Path, ...]

    @property
    def region(self) -> Array:
        return self.region_of_feature[self.feature]

    def per_feature(self, values: Array) -> Array:
        return _means(self.feature, values, len(self.rows.used))

    def per_region(self, values: Array) -> Array:
        return _means(self.region, values, len(self.shapes))


def _means(owner: Array, values: Array, size: int) -> Array:
    number = np.bincount(owner, minlength=size)
    return np.bincount(owner, values, size) / np.where(number, number, np.nan)


def read_regions(
    source: Source,
    trait: str,
    covariate: Names,
    fieldbook: Source | None,
    id: str | None,
    crs: Any,
    layer: str | None,
    sheet: str | None,
    dialect: Dialect,
) -> Regions:
    whole = read_source(source, "the regions", dialect, layer, named=split_id(id) if id else ())
    table, drawn = drawn_rows(whole)
    limits.require_at_most(limits.PLOTS, len(table.frame), "regions", "Smooth the map in parts.")
    ids = shown(keys_of(table, id_columns(table, split_id(id)[0]))) if id else None
    shapes = read_shapes(table, crs, ids)
    book = (
        None if fieldbook is None else read_source(fieldbook, "the table", dialect, sheet, "--fieldbook-layer", [trait])
    )
    columns = Columns(table, book, warnings=[*table.warnings, *shapes.warnings, *(book.warnings if book else ())])
    names = columns.split(covariate)
    columns.require([(trait, "--trait"), *((name, "--covariate") for name in names)])
    feature = np.arange(len(table.frame))
    if book:
        feature, unmatched = match_rows(table, book, id)
        columns.warnings += unmatched

    def observed(name: str) -> Array:
        """A value for each row of the table, or without one for each feature."""
        if book and (column := book.find(name)):
            return columns.amounts.numbers(book, column)
        return np.append(columns.amounts.numbers(table, table.column(name, "")), np.nan)[feature]

    if book and not book.find(trait):
        raise InputError(
            f"With a table, the trait comes from it, and {book.name} has no '{trait}'. Leave out {say('--fieldbook')}."
        )
    values = observed(trait)
    covariates = np.array([observed(name) for name in names]).reshape(len(names), len(values)).T
    used = np.isfinite(values) & (feature >= 0)
    if len(lacking := np.flatnonzero(used & np.isnan(covariates).any(axis=1))):
        places = listing((book or table).where(lacking), None)
        columns.warnings.append(Note("regions_without_covariate", observations=lacking, places=places))
        used[lacking] = False
    region = pd.factorize(shapely.to_wkb(shapely.normalize(shapes.metric)))[0]
    if used.sum() < 3 + len(names) or len(set(region[feature[used]])) < 2 or not np.ptp(values[used]):
        raise InputError(
            f"'{trait}' has {count(int(used.sum()), 'usable value')}. Smoothing needs at least {3 + len(names)}, not "
            f"all equal, in two or more regions. Check {say('--trait')}."
        )
    centred = covariates[used] - covariates[used].mean(axis=0)
    keep = independent_columns(centred.T @ centred, np.sum(covariates[used] ** 2, axis=0) * 1e-6)
    if dropped := [name for name, kept in zip(names, keep) if not kept]:
        columns.warnings.append(Note("covariate_dropped", columns=dropped))
    first = np.unique(region, return_index=True)[1]
    return Regions(
        rows=EveryRow.of(whole.frame, whole, drawn, shapes.original),
        region_of_feature=region,
        shapes=shapes.metric[first],
        names=np.array(named(table, ids, first), object),
        crs=shapes.crs,
        feature=feature[used],
        values=values[used],
        covariates=centred[:, keep],
        covariate_names=[name for name, kept in zip(names, keep) if kept],
        warnings=[*columns.warnings, *columns.amounts.warnings],
        files=(*table.files, *(book.files if book else ())),
    )
