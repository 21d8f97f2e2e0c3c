"""Reading a trial."""

from dataclasses import replace
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import (
    BadPositions,
    InputError,
    NoPositions,
    NoPositionsAtAll,
    PositionsWithinBlocks,
    RepeatedPositions,
    count,
    listing,
)
from geo_replant.options import documented, flat_keywords, options_of
from geo_replant.reading import cells
from geo_replant.reading.ids import id_text
from geo_replant.reading.join import merged
from geo_replant.reading.source import Source, describe, read_source
from geo_replant.reading.suspicious import value_warnings
from geo_replant.reading.table import Names, column_name
from geo_replant.trial.blocks import pooled_blocks
from geo_replant.trial.columns import Columns, Factor
from geo_replant.trial.exclusions import excluded_plots, read_patches
from geo_replant.trial.options import PLOTS, TRAIT, Nature, TrialOptions
from geo_replant.trial.placing import FEWEST_PLOTS, FEWEST_UNPLACED, Placed, nowhere, place, unplaced_warnings
from geo_replant.trial.ridges import Ridges, read_ridges
from geo_replant.trial.runs import Neighbours
from geo_replant.trial.scale import Scale
from geo_replant.trial.shapes import Shapes
from geo_replant.trial.tables import names_in, read_tables, with_map
from geo_replant.trial.terms import Factors, Named, find_checks, named_columns, require_separate
from geo_replant.trial.trial import Trial
from geo_replant.trial.units import UnitFinder, random_terms
from geo_replant.trial.unplaced import EveryRow
from geo_replant.values import one_of

_OPTIONS = (PLOTS, TRAIT, *options_of(TrialOptions).values())
_OF_POSITIONS = ("ridges", "patches")


@documented(_OPTIONS)
@flat_keywords(TrialOptions, Source=Source, Names=Names)
def read_trial(given: TrialOptions) -> Trial:
    """Read and check a field trial. No input is changed.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    return by_blocks_if((NoPositionsAtAll, PositionsWithinBlocks), given)


def by_blocks_if(faults: type[InputError] | tuple[type[InputError], ...], given: TrialOptions) -> Trial:
    """With one of these faults in its positions, the trial is read without them, unless an option needs them."""
    try:
        return assemble(given)
    except faults as fault:
        if any(getattr(given, name) is not None for name in _OF_POSITIONS):
            raise
        return assemble(given, fault)


def assemble(given: TrialOptions, unplaced: InputError | None = None) -> Trial:
    """A trial that is ``unplaced``, for this reason, has no use for its positions. It is fitted by its blocks alone."""
    located = unplaced is None
    options = replace(given, **{o.name: column_name(getattr(given, o.name)) for o in _OPTIONS if o.kind == "column"})
    whole = read_tables(options)
    options = with_map(whole, options) if located else options
    if str(options.group).strip().casefold() == "none" and not whole.has("none"):
        options = replace(options, group=None)
    named = named_columns(whole, options)
    _require_columns(whole, options, named)
    whole.batches, whole.treatments = named["--batch"], [*named["--treatment"], *named["--dose"]]
    whole.blocks = [*named["--fixed"], *named["--random"]]
    if isinstance(unplaced, PositionsWithinBlocks):
        whole.warnings.append(f"The trial is analysed by its blocks, without a map. {unplaced}")
        if (blocks := unplaced.args[1]).casefold() not in map(str.casefold, whole.blocks):
            named["--random"].append(blocks)
            given = replace(given, random=named["--random"])
            whole.warnings.append(f"'{blocks}' is used as --random.")
    elif isinstance(unplaced, BadPositions):
        why = unplaced.args[0] + " For a map, give each plot its own." * isinstance(unplaced, RepeatedPositions)
        whole.warnings.append(f"Its positions cannot be used, so it is analysed by its blocks, without a map. {why}")
    elif isinstance(unplaced, NoPositionsAtAll):
        whole.warnings += unplaced_warnings(whole, names_in(options))
    batch = whole.factor(named["--batch"], "--batch") if named["--batch"] else None
    placed = place(whole, options, options.trait, batch) if located else nowhere(whole)
    columns, shapes, layout = whole.rows(placed.used), placed.shapes, placed.layout
    raw, centres, ridges = _measurements(whole, placed, options)
    values = raw[placed.used]
    if ridges:
        lacking = [name for name in named["--covariate"] if not columns.has(name)]
        columns.plots = columns.plots.assign({name: ridges.means(name, len(values)) for name in lacking})
    factors = Factors.read(columns, named)
    patch = _patches(columns, shapes, layout.pitch, options) if located else None
    excluded = excluded_plots(whole, options, patch, placed.used)
    usable = _usable(columns, options.trait, values, excluded, factors.gaps())
    require_enough(values[usable], options.trait, FEWEST_PLOTS if located else FEWEST_UNPLACED)
    factors.require_fittable(usable)
    attributes = merged(whole.plots, whole.book, whole.read_as_labels).drop(columns=whole.hidden, errors="ignore")
    rows = EveryRow.of(attributes, whole.plots, placed.used, shapes.original)
    fixed = factors.fixed | ({"patch": patch} if patch and len(set(patch.codes[usable])) > 1 else {})
    units = []
    if located:
        near, terms = Neighbours.of(layout), {"--fixed": factors.fixed, "--random": factors.random}
        units = UnitFinder(near, usable, fixed, factors.random).units(factors.studied, factors.batch_parts)
        columns.warnings += pooled_blocks(near, terms, attributes.iloc[placed.used])
    zero = _day_zero(columns, options)
    return Trial(
        plots=rows.layer.iloc[placed.used] if rows.n_unplaced else rows.layer,
        trait=options.trait,
        values=values,
        x=centres[:, 0],
        y=centres[:, 1],
        crs=shapes.crs,
        warnings=list(dict.fromkeys([*columns.warnings, *columns.amounts.warnings, *shapes.warnings])),
        names=np.array(columns.name(np.arange(len(values))), object),
        ids=columns.ids,
        shapes=shapes.metric,
        layout=layout,
        usable=usable,
        batch=factors.batch,
        batch_term=factors.batch_term,
        group=factors.group,
        group_term=options.group or None,
        checks=find_checks(options.checks, factors.batch),
        treatments=factors.treatments,
        dose=factors.dose,
        units=units,
        fixed=fixed,
        random=factors.random | random_terms(units),
        covariates=factors.covariates,
        row_col=bool(options.row_col) and located,
        scale=_scale(columns, options, values, usable),
        lower_is_better=bool(options.lower_is_better),
        ridges=ridges,
        rows=rows,
        raw=raw,
        unplaced=None if located else str(unplaced),
        day_zero=zero,
        files=tuple(file for table in [*columns.tables, *columns.others] for file in table.files),
        options={option.name: describe(getattr(given, option.name)) for option in _OPTIONS},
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


def with_positions(trial: Trial, needed_by: str) -> Trial:
    if trial.unplaced:
        raise NoPositions(f"{needed_by} needs the plots' positions. {trial.unplaced}")
    return trial


def _require_columns(columns: Columns, options: TrialOptions, named: Named) -> None:
    """All columns are there, and each plays one part."""
    singles = {"--trait": options.trait if options.ridges is None else None}
    singles |= {"--row": options.row, "--col": options.col, "--x": options.x, "--y": options.y}
    columns.require(
        [(name, option) for option, name in singles.items() if name]
        + [(name, option) for option in ("--batch", "--group", "--dose") for name in named[option]]
        + [(name, "--covariate") for name in named["--covariate"] if options.ridges is None]  # or they may be on those
        + [
            (part, option)
            for option in ("--treatment", "--fixed", "--random")
            for name in named[option]
            for part in columns.parts(name)
        ]
    )
    require_separate(options.trait, named)


def _measurements(whole: Columns, placed: Placed, options: TrialOptions) -> tuple[Array, Array, Ridges | None]:
    """Every plot's value, and the positions of those that are placed: their own, or the means over their ridges."""
    if options.ridges is None:
        values = whole.measured(options.trait, "--trait")
        whole.warnings += value_warnings(values if whole.wanted is None else values[whole.wanted], options.trait)
        return values, placed.shapes.centres, None
    table = read_source(options.ridges, "the ridges", whole.plots.dialect, options.ridges_layer, "--ridges-layer")
    whole.others.append(table)
    ridges = read_ridges(table, options.trait, id_text(options.id), options.crs, whole.rows(placed.used), placed.shapes)
    values = np.full(len(whole.plots.frame), np.nan)
    values[placed.used], centres, _ = ridges.per_plot(placed.shapes.centres)
    return values, centres, ridges


def _day_zero(columns: Columns, options: TrialOptions) -> str | None:
    """If the trait holds dates."""
    zeros = {name.casefold(): str(zero) for name, zero in columns.amounts.zeros.items()}
    if options.start is not None and not zeros:
        columns.warnings.append(f"--start is not used, as '{options.trait}' holds no dates.")
    return zeros.get(cells.text(options.trait).casefold())


def _patches(columns: Columns, shapes: Shapes, pitch: tuple[float, float], options: TrialOptions) -> Factor | None:
    if options.patches is None:
        return None
    columns.others.append(read_source(options.patches, "the patches", columns.plots.dialect))
    return read_patches(columns.others[-1], shapes, pitch)


def _usable(columns: Columns, trait: str, values: Array, excluded: Array, gaps: dict[str, Array]) -> Array:
    usable = ~np.isnan(values) & ~excluded
    if not np.isnan(values).all() and not usable.any():
        raise InputError("No measured plot is left after --where, --exclude and --exclude-patches. Leave out fewer.")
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
    return usable


def _scale(columns: Columns, options: TrialOptions, values: Array, usable: Array) -> Scale:
    if options.transform is None:
        return Scale()
    transform = one_of(options.transform, options_of(Nature)["transform"].choices, "--transform")
    low, high = Scale.bounds(transform)
    if len(outside := np.flatnonzero(usable & ((values < low) | (values > high)))):
        needs = "shares from 0 to 1, or percentages from 0 to 100" if transform == "logit" else "values from zero up"
        named = (f"{name} ({value:g})" for name, value in zip(columns.name(outside), values[outside]))
        raise InputError(
            f"--transform {transform} needs {needs}, and '{options.trait}' is outside that in "
            f"{count(len(outside), 'plot')}: {listing(named, 8)}. Correct them, list a code for 'missing' with "
            "--na-values, or leave out --transform."
        )
    return Scale.of(transform, values[usable])


def require_enough(values: Array, trait: str, fewest: int) -> None:
    if len(values) < fewest:
        raise InputError(
            f"Only {count(len(values), 'plot')} can be used, and the analysis needs at least {fewest}. "
            f"Fill in '{trait}', and the batch and other factors, for more plots."
        )
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise InputError(
            f"'{trait}' is {values[0]:g} in every plot, so there is nothing to correct. Choose another --trait."
        )
