"""Reading a trial."""

import os
from typing import Any

import numpy as np
import pandas as pd

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing
from geo_replant.reading.join import join_fieldbook, match_ids, merged, require_unique, split_id
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Names, Table, column_name, split_names
from geo_replant.trial.columns import Columns, Factor, doubtful_values
from geo_replant.trial.exclusions import excluded_plots, read_patches
from geo_replant.trial.placing import Placing, place
from geo_replant.trial.ridges import read_ridges
from geo_replant.trial.shapes import with_geometry
from geo_replant.trial.trial import Trial

FEWEST_PLOTS = 6


def read_trial(
    plots: Source,
    trait: str,
    *,
    batch: Names = None,
    group: str | None = None,
    checks: Names = None,
    ridges: Source | None = None,
    fieldbook: Source | None = None,
    id: str | None = None,
    row: str | None = None,
    col: str | None = None,
    x: str | None = None,
    y: str | None = None,
    pitch: Any = None,
    plot_size: Any = None,
    crs: Any = None,
    layer: str | None = None,
    ridges_layer: str | None = None,
    fieldbook_layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    na_values: Any = None,
    fixed: Names = None,
    random: Names = None,
    covariate: Names = None,
    row_col: bool = True,
    patches: Source | None = None,
    exclude_patches: Any = None,
    exclude: Any = None,
) -> Trial:
    """Read and check a field trial. No input is changed.

    Parameters
    ----------
    plots : path, GeoDataFrame or DataFrame
        A layer of plots, or a table with coordinates or with rows and columns.
    trait : str
        The measured column, on the plots, in the field book or on the ridges.
    batch : str or list of str, optional
        The columns that name what is compared (genotype, variety, entry). Without: a uniformity trial.
    group : str, optional
        A column that gathers batches into groups, fitted as a fixed effect.
    checks : str or list of str, optional
        Batches that stay fixed when the rest are random.
    ridges : path or GeoDataFrame, optional
        Polygons, lines or points that carry the trait; tied to plots by ``id``, else by position.
    fieldbook : path or DataFrame, optional
        A table that is joined to the plots by ``id``.
    id : str, optional
        The plots' id column, or ``"LAYER_NAME=BOOK_NAME"``.
    row, col : str, optional
        Grid position; inferred from the geometry when absent.
    x, y : str, optional
        A table's coordinates, in ``crs`` (default: plain metres).
    pitch, plot_size : pair of float, optional
        For a table, the spacing and the size of plots in metres: column-wise, then row-wise.
    crs : str or CRS, optional
        The CRS that the coordinates really have; ``"local"`` for plain metres.
    layer, ridges_layer, fieldbook_layer : str, optional
        The layer or sheet in a file that has several.
    encoding, decimal, na_values : optional
        The text encoding; ``"point"`` or ``"comma"``; further codes that mean "missing".
    fixed, random, covariate : str or list of str, optional
        Extra fixed factors, random factors and numeric covariates.
    row_col : bool
        Whether rows and columns get random effects.
    patches : path or GeoDataFrame, optional
        The plots of :func:`check`'s result. Their patches become a fixed factor.
    exclude_patches, exclude : optional
        Patches, and plot ids, to leave out of the fit. They keep their rows in the results.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    options = {name: describe(value) for name, value in locals().items()}
    trait, group, id, row, col, x, y = (column_name(name) for name in (trait, group, id, row, col, x, y))
    dialect = Dialect.of(encoding, decimal, na_values)
    table = read_source(plots, "the plots", dialect, layer)
    limits.require_at_most(limits.PLOTS, len(table.frame), "plots", "Fit the field in parts.")
    columns = _with_fieldbook(table, fieldbook, fieldbook_layer, id)
    batch_columns, covariate_columns = columns.split(batch), columns.split(covariate)
    fixed_columns, random_columns = columns.split(fixed), columns.split(random)
    terms = {"--batch": batch_columns, "--group": [group] if group else [], "--fixed": fixed_columns}
    terms |= {"--random": random_columns, "--covariate": covariate_columns}
    singles = {"--trait": trait if ridges is None else None, "--row": row, "--col": col, "--x": x, "--y": y}
    columns.require(
        [(name, option) for option, name in singles.items() if name]
        + [(name, option) for option, names in terms.items() for name in names]
    )
    _require_separate(trait, terms)
    if len(table.frame) < FEWEST_PLOTS:
        raise InputError(
            f"{table.name} has {count(len(table.frame), 'plot')}, and a field effect needs at least "
            f"{FEWEST_PLOTS}. Give the whole trial, and check any selection or filter."
        )
    shapes, layout = place(columns, Placing(row, col, x, y, pitch, plot_size, crs))

    sources, ridge_data, centres = columns.tables, None, shapes.centres
    if ridges is None:
        values = columns.numbers(trait, "--trait")
        columns.warnings += doubtful_values(values, trait)
    else:
        sources.append(read_source(ridges, "the ridges", dialect, ridges_layer, "--ridges-layer"))
        ridge_data = read_ridges(sources[-1], trait, id, crs, columns, shapes)
        values, centres, _ = ridge_data.per_plot(centres)

    batches = columns.factor(batch_columns, "--batch") if batch_columns else None
    groups = columns.factor([group], "--group") if group else None
    fixed_factors = {name: columns.factor([name], "--fixed") for name in fixed_columns}
    random_factors = {name: columns.factor([name], "--random") for name in random_columns}
    covariates = {name: columns.numbers(name, "--covariate") for name in covariate_columns}
    factors = {",".join(batch_columns): batches, group: groups} | fixed_factors | random_factors
    gaps = {str(name): factor.codes < 0 for name, factor in factors.items() if factor}
    if patches is not None:
        sources.append(read_source(patches, "the patches", dialect))
    patch = None if patches is None else read_patches(sources[-1], shapes, layout.pitch)
    excluded = excluded_plots(columns, exclude, patch, exclude_patches)
    if excluded.any() and np.isnan(values[~excluded]).all():
        raise InputError("No measured plot is left after --exclude and --exclude-patches. Leave out fewer.")
    usable = _usable(
        columns, trait, np.where(excluded, np.nan, values), gaps | {name: np.isnan(v) for name, v in covariates.items()}
    )
    if patch and len(set(patch.codes[usable])) > 1:
        fixed_factors["patch"] = patch
    if batches:
        limits.require_at_most(limits.BATCHES, len(batches.names), "batches", "Check the --batch column.")
        if groups:
            _require_nested(batches, groups, usable, str(group), batch_columns)

    attributes = merged(table, columns.book, columns.read_as_labels)
    return Trial(
        plots=with_geometry(attributes, table, shapes.original),
        trait=trait,
        values=values,
        x=centres[:, 0],
        y=centres[:, 1],
        crs=shapes.crs,
        warnings=list(dict.fromkeys([*columns.warnings, *shapes.warnings])),
        names=np.array(columns.name(np.arange(len(values))), object),
        ids=columns.ids,
        shapes=shapes.metric,
        layout=layout,
        usable=usable,
        batch=batches,
        group=groups,
        checks=_checks(checks, batches),
        fixed=fixed_factors,
        random=random_factors,
        covariates=covariates,
        row_col=bool(row_col),
        ridges=ridge_data,
        files=tuple(file for source in sources for file in source.files),
        options=options,
    )


def as_trial(plots: Source | Trial, trait: str | None, options: dict[str, Any]) -> Trial:
    """The trial that a workflow was given, or the one that its options describe."""
    if not isinstance(plots, Trial):
        if trait is None:
            raise InputError("Name the measured column with trait=.")
        return read_trial(plots, trait, **options)
    if given := [*options, *(["trait"] if trait not in (None, plots.trait) else [])]:
        raise InputError(f"This trial has been read already. Pass {listing(given)} to read_trial instead.")
    return plots


def describe(value: Any) -> Any:
    """An option as it stands in the summary. Of a path, only the file's name is kept."""
    if isinstance(value, Table):
        return value.name
    if isinstance(value, pd.DataFrame):
        return type(value).__name__
    if isinstance(value, os.PathLike) or (isinstance(value, str) and os.path.isfile(value)):
        return os.path.basename(value)
    if isinstance(value, list | tuple | np.ndarray):
        return [describe(item) for item in value]
    return value if value is None or isinstance(value, bool | int | float | str) else str(value)


def _with_fieldbook(table: Table, fieldbook: Source | None, sheet: str | None, id: str | None) -> Columns:
    columns = Columns(table, warnings=list(table.warnings))
    if id:
        id_column = table.column(split_id(id)[0], "--id")
        columns.ids = require_unique(table, id_column)
        columns.read_as_labels.append(id_column)
    else:
        columns.ids = _plain_ids(table)
    if fieldbook is not None:
        book = read_source(fieldbook, "the field book", table.dialect, sheet, "--fieldbook-layer")
        joined = join_fieldbook(table, book, id)
        columns.book = joined.book
        columns.warnings += [*book.warnings, *joined.warnings]
    return columns


def _plain_ids(table: Table) -> Array | None:
    """Ids from a column that is plainly meant for them, to name plots by."""
    for column in table.columns:
        if column.casefold() in ("plot_id", "plotid", "plot", "id"):
            ids = table.labels(column)
            if len(set(ids) - {""}) == len(ids):
                return ids
    return None


def _require_separate(trait: str, terms: dict[str, list[str]]) -> None:
    """A column can play one part only, except as one of several that name the batches, or as their group."""
    parts = {trait.casefold(): "--trait"}
    for option, names in terms.items():
        for name in names:
            before = parts.get(name.casefold())
            if before and not (
                before == "--batch" and option != before and (option == "--group" or len(terms[before]) > 1)
            ):
                raise InputError(f"Column '{name}' is given to both {before} and {option}. Keep one of them.")
            parts[name.casefold()] = option


def _usable(columns: Columns, trait: str, values: Array, gaps: dict[str, Array]) -> Array:
    usable = ~np.isnan(values)
    if not usable.any():
        raise InputError(
            f"No plot is measured: '{trait}' is empty for all {len(values):,} plots. "
            "Choose the column that holds the measurements with --trait."
        )
    for name, empty in gaps.items():
        if len(lacking := np.flatnonzero(usable & empty)):
            columns.warnings.append(
                f"'{name}' is empty for {count(len(lacking), 'measured plot')}, corrected but left out of "
                f"the fit: {listing(columns.name(lacking), None)}."
            )
        usable &= ~empty
    require_enough(values[usable], trait)
    return usable


def require_enough(values: Array, trait: str) -> None:
    if len(values) < FEWEST_PLOTS:
        raise InputError(
            f"Only {count(len(values), 'plot')} can be used, and a field effect needs at least {FEWEST_PLOTS}. "
            f"Fill in '{trait}', and the batch and other factors, for more plots."
        )
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise InputError(
            f"'{trait}' is {values[0]:g} in every plot, so there is nothing to correct. Choose another --trait."
        )


def _require_nested(batches: Factor, groups: Factor, usable: Array, group: str, batch_columns: list[str]) -> None:
    pairs = np.unique(np.column_stack([batches.codes, groups.codes])[usable], axis=0)
    if split := [batches.names[code] for code in np.flatnonzero(np.bincount(pairs[:, 0]) > 1)]:
        raise InputError(
            f"A batch belongs to one group, but these are in several of '{group}': {listing(split)}. If they "
            f"are different batches with one name, use --batch {','.join([group, *batch_columns])}. "
            f"If they are the same batch, use --fixed {group} in place of --group."
        )


def _checks(checks: Names, batches: Factor | None) -> list[str]:
    wanted = split_names(checks)
    if not wanted:
        return []
    if batches is None:
        raise InputError("--checks names batches, so it needs --batch.")
    found = match_ids(np.array(wanted, object), np.array(batches.names, object))
    if (found < 0).any():
        sizes = np.bincount(batches.codes[batches.codes >= 0])
        commonest = [batches.names[code] for code in np.argsort(-sizes, kind="stable")[:8]]
        raise InputError(
            f"These --checks are not batches of the trial: {listing(n for n, at in zip(wanted, found) if at < 0)}. "
            f"The batches with most plots are: {listing(commonest)}."
        )
    return [batches.names[code] for code in found]
