"""Reading a trial."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import (
    InputError,
    NoLayout,
    NoPositionsAtAll,
    count,
    listing,
    say,
)
from geo_replant.notes import Note, distinct
from geo_replant.options import documented, flat_keywords, options_of
from geo_replant.reading import cells
from geo_replant.reading.earlier import why_empty, with_earlier_notes
from geo_replant.reading.ids import id_text
from geo_replant.reading.join import merged
from geo_replant.reading.source import Source, describe, read_source
from geo_replant.reading.table import Names, column_name
from geo_replant.trial.columns import Columns, Factor
from geo_replant.trial.exclusions import excluded_plots, read_patches
from geo_replant.trial.geometry import Geometry
from geo_replant.trial.kinds import TraitKind, direction_of
from geo_replant.trial.measured import Measured, Readings
from geo_replant.trial.nature import read_kind, read_precision, read_scale
from geo_replant.trial.options import PLOTS, TRAIT, TrialOptions
from geo_replant.trial.placing import FEWEST_PLOTS, FEWEST_UNPLACED, Placed, place, require_plots
from geo_replant.trial.planned import as_planned
from geo_replant.trial.ridges import Ridges, read_ridges
from geo_replant.trial.tables import read_tables, with_map
from geo_replant.trial.terms import Factors, Named, find_checks, label_columns, named_columns, require_separate
from geo_replant.trial.trial import Trial
from geo_replant.trial.unplaced import EveryRow
from geo_replant.trial.unseen import beyond_the_flights

_OPTIONS = (PLOTS, TRAIT, *options_of(TrialOptions).values())


@documented(_OPTIONS)
@flat_keywords(TrialOptions, Source=Source, Names=Names)
def read_trial(given: TrialOptions) -> Trial:
    """Read and check a field trial. No input is changed.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    return assemble(given, (NoPositionsAtAll, NoLayout))


def assemble(given: TrialOptions, tolerated: tuple[type[InputError], ...], kind: TraitKind | None = None) -> Trial:
    """With a ``tolerated`` fault in its positions, the trial has no geometry, unless an option needs that.

    ``kind`` is the trait's, if that was found from a whole series.
    """
    options = replace(given, **{o.name: column_name(getattr(given, o.name)) for o in _OPTIONS if o.kind == "column"})
    whole = read_tables(options)
    if str(options.group).strip().casefold() == "none" and not whole.has("none"):
        options = replace(options, group=None)
    options = as_planned(whole, options)
    whole, placed = _placed(whole, options, tolerated if options.ridges is None and options.patches is None else ())
    named = _design_columns(whole, options)
    if isinstance(placed, Placed):
        used, drawn, fewest = placed.used, placed.shapes.original, FEWEST_PLOTS
        readings, geometry, ridges = _on_the_ground(whole, placed, options)
        patch = _patches(whole, placed, options)
    else:
        require_plots(whole, fewest := FEWEST_UNPLACED)
        used = np.arange(len(whole.plots.frame)) if whole.wanted is None else np.flatnonzero(whole.wanted)
        drawn = whole.plots.frame.geometry.iloc[used] if whole.plots.is_layer else gpd.GeoSeries([None] * len(used))
        readings, geometry, ridges, patch = Readings.of(options, whole), None, None, None
    options, raw = replace(options, trait=readings.name), readings.values
    if readings.totals is not None and not (readings.totals > 0).any():
        raise InputError(
            f"{say('--of')} {options.of} gives no plot a total above zero. Name the column with the totals."
        )
    columns, values = whole.rows(used), raw[used]
    if ridges:
        lacking = [name for name in named["--covariate"] if not columns.has(name)]
        columns.plots = columns.plots.assign({name: ridges.means(name, len(values)) for name in lacking})
    factors = Factors.read(columns, named)
    totals = None if readings.totals is None else readings.totals[used]
    precision = read_precision(columns, options, totals, ridges, readings.columns != [readings.name])
    gaps = factors.gaps() | ({options.weight: np.isnan(precision.weights)} if options.weight else {})
    excluded = excluded_plots(whole, options, patch, used)
    excluded = excluded | beyond_the_flights(columns, options, np.isnan(values) & ~excluded, factors.batch)
    usable = _usable(columns, options.trait, values, excluded, gaps)
    require_enough(values[usable], options.trait, fewest)
    factors.require_fittable(usable)
    attributes = merged(whole.plots, whole.book, whole.read_as_labels).drop(columns=whole.hidden, errors="ignore")
    rows = EveryRow.of(attributes, whole.plots, used, drawn)
    factors = replace(
        factors,
        fixed=factors.fixed | ({"patch": patch} if patch and len(set(patch.codes[usable])) > 1 else {}),
        is_group_given=bool(given.group),
        checks=find_checks(options.checks, factors.batch),
        lines=geometry.lines if geometry and options.row_col else {},
    )
    day_zero, positions = _day_zero(columns, options), geometry.line_columns.values() if geometry else ()
    is_comparison = bool(factors.batch or factors.treatments)  # otherwise there is no design to read
    kind = kind or (TraitKind() if day_zero else read_kind(options.trait, values, usable, factors, ridges))
    scale = read_scale(columns, options, kind, values, usable)
    measuring = [*readings.columns, options.weight or "", columns.samples[0] if columns.samples else ""]
    return Trial(
        plots=rows.layer.iloc[used] if rows.n_unplaced else rows.layer,
        trait=options.trait,
        values=values,
        names=np.array(columns.name(np.arange(len(values))), object),
        ids=columns.ids,
        geometry=geometry,
        position_fault=None if isinstance(placed, Placed) else placed,
        factors=factors,
        label_columns=label_columns(columns, [*measuring, *positions], usable) if is_comparison else {},
        usable=usable,
        scale=scale,
        precision=precision,
        direction=direction_of(options.trait, scale.kind, options.lower_is_better, options.higher_is_better),
        as_given=bool(options.as_given),
        day_zero=day_zero,
        ridges=ridges,
        rows=rows,
        raw=raw,
        notes=distinct([*columns.warnings, *columns.amounts.warnings]),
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


def _placed(
    whole: Columns, options: TrialOptions, tolerated: tuple[type[InputError], ...]
) -> tuple[Columns, Placed | InputError]:
    """The columns with any that placing adds, and the plots' places or else what is wrong with them."""
    columns = whole.copy()
    try:
        options = with_map(columns, options)
        batches = _design_columns(columns, options)["--batch"]
        return columns, place(columns, options, options.trait, columns.factor(batches, "--batch") if batches else None)
    except tolerated as fault:
        return whole, fault.with_traceback(None)


def _design_columns(columns: Columns, options: TrialOptions) -> Named:
    """Those that the options name. All are there, and each plays one part."""
    named = named_columns(columns, options)
    columns.batches, columns.treatments = named["--batch"], [*named["--treatment"], *named["--dose"]]
    columns.blocks = [*named["--fixed"], *named["--random"]]
    of_trait = Measured.of(options.trait, columns.names).columns if options.ridges is None else []
    singles = {
        "--weight": options.weight,
        "--row": options.row,
        "--col": options.col,
        "--x": options.x,
        "--y": options.y,
    }
    columns.require(
        [(name, "--trait") for name in of_trait]
        + [(name, option) for option, name in singles.items() if name]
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
    return named


def _on_the_ground(whole: Columns, placed: Placed, options: TrialOptions) -> tuple[Readings, Geometry, Ridges | None]:
    """Every row's value, and where the placed plots lie: at their own centres, or at the means over their ridges."""
    shapes, columns, centres, ridges = placed.shapes, whole.rows(placed.used), placed.shapes.centres, None
    if options.ridges is None:
        readings = Readings.of(options, whole)
    else:
        table = read_source(options.ridges, "the ridges", whole.plots.dialect, options.ridges_layer, "--ridges-layer")
        whole.others.append(table := with_earlier_notes(table))
        readings = Readings.of(options, whole, table)
        ridges = read_ridges(table, readings.values, readings.totals, id_text(options.id), options.crs, columns, shapes)
        values = np.full(len(whole.plots.frame), np.nan)
        values[placed.used], centres, _ = ridges.per_plot(centres)
        readings = replace(readings, values=values, totals=None)
    whole.warnings += shapes.warnings
    names, (x, y) = np.array(columns.name(np.arange(len(centres))), object), centres.T
    return readings, Geometry(names, x, y, shapes.crs, shapes.metric, placed.layout, placed.line_columns), ridges


def _day_zero(columns: Columns, options: TrialOptions) -> str | None:
    """If the trait holds dates."""
    zeros = {name.casefold(): str(zero) for name, zero in columns.amounts.zeros.items()}
    if options.start is not None and not zeros:
        columns.warnings.append(Note("start_unused", trait=options.trait))
    return zeros.get(cells.text(options.trait).casefold())


def _patches(columns: Columns, placed: Placed, options: TrialOptions) -> Factor | None:
    if options.patches is None:
        return None
    columns.others.append(read_source(options.patches, "the patches", columns.plots.dialect))
    return read_patches(columns.others[-1], placed.shapes, placed.layout.pitch)


def _usable(columns: Columns, trait: str, values: Array, excluded: Array, gaps: dict[str, Array]) -> Array:
    usable = ~np.isnan(values) & ~excluded
    if not np.isnan(values).all() and not usable.any():
        raise InputError(
            f"No measured plot is left after {say('--where')}, {say('--exclude')} and {say('--exclude-patches')}. "
            "Leave out fewer."
        )
    if not usable.any():
        raise InputError(
            f"No plot is measured: '{trait}' is empty for all {len(values):,} plots. Choose the column that holds the "
            f"measurements with {say('--trait')}.{why_empty(columns.warnings)}"
        )
    for name, empty in gaps.items():
        if len(lacking := np.flatnonzero(usable & empty)):
            columns.warnings.append(Note("gaps", column=name, plots=columns.name(lacking)))
        usable &= ~empty
    return usable


def require_enough(values: Array, trait: str, fewest: int) -> None:
    if len(values) < fewest:
        raise InputError(
            f"Only {count(len(values), 'plot')} can be used, and the analysis needs at least {fewest}. "
            f"Fill in '{trait}', and the batch and other factors, for more plots."
        )
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise InputError(
            f"'{trait}' is {values[0]:g} in every plot, so there is nothing to correct. Choose another "
            f"{say('--trait')}."
        )
