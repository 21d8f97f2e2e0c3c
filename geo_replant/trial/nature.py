"""Reading the nature of the trait: its kind and scale, and how precisely each plot was measured."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note
from geo_replant.options import options_of
from geo_replant.reading.gathering import variance_within
from geo_replant.trial.columns import Columns
from geo_replant.trial.kinds import SHARE_OF_A_TOTAL, TraitKind, kind_of
from geo_replant.trial.measured import require_within_totals
from geo_replant.trial.options import Nature, TrialOptions
from geo_replant.trial.precision import Precision
from geo_replant.trial.ridges import Ridges
from geo_replant.trial.runs import crossed
from geo_replant.trial.scale import Link, Scale
from geo_replant.trial.terms import Factors
from geo_replant.values import one_of

HEAVIEST = 8  # times the weight of nine plots in ten; by judgement, to catch a lost decimal point


def read_kind(trait: str, values: Array, usable: Array, factors: Factors, ridges: Ridges | None) -> TraitKind:
    """From the ridges' own values if there are any, as their plots' means do not reach the ends of the range."""
    studied = [factor.codes for factor in (factors.batch, *factors.treatments.values()) if factor]
    cells = crossed(*studied) if studied else np.full(len(values), -1)
    if ridges is None:
        return kind_of(trait, [(values[usable], cells[usable])])
    used = (ridges.plot >= 0) & usable[ridges.plot]
    return kind_of(trait, [(ridges.values[used], cells[ridges.plot[used]])])


def read_scale(columns: Columns, options: TrialOptions, kind: TraitKind, values: Array, usable: Array) -> Scale:
    asked = one_of(options.transform or "auto", options_of(Nature)["transform"].choices, "--transform")
    if options.of is not None:
        require_within_totals(values[usable], options.trait, options.of)
        kind = SHARE_OF_A_TOTAL
    elif options.as_given and (asked == "none" or options.transform is None):
        asked = "as given"
    low, high = Scale.bounds(asked)
    if len(outside := np.flatnonzero(usable & ((values < low) | (values > high)))):
        needs = "shares from 0 to 1, or percentages from 0 to 100" if asked == "logit" else "values from zero up"
        named = (f"{name} ({value:g})" for name, value in zip(columns.name(outside), values[outside]))
        raise InputError(
            f"{say('--transform')} {asked} needs {needs}, and '{options.trait}' is outside that in "
            f"{count(len(outside), 'plot')}: {listing(named, 8)}. Correct them, list a code for 'missing' with "
            f"{say('--na-values')}, or leave out {say('--transform')}."
        )
    scale = Scale.of(asked, kind, values[usable])
    if isinstance(scale, Link) and options.of is None:
        columns.warnings.append(Note(f"{kind.name}_near_a_bound", column=options.trait, low=kind.low, high=kind.high))
    return scale


def read_precision(
    columns: Columns, options: TrialOptions, totals: Array | None, ridges: Ridges | None, is_formula: bool
) -> Precision:
    """``totals`` are those of the plots, or for a plot with samples their mean."""
    plots = len(columns.plots.frame)
    weights = _weights(columns, options.weight, options.as_given) if options.weight else np.ones(plots)
    sizes, variance = np.ones(plots), None
    if ridges:
        sizes, variance = ridges.sizes(plots), variance_within(ridges.values, ridges.plot)
    elif columns.samples:
        table, column = columns.locate(columns.samples[0], "--subsamples")
        sizes, variance = table.numbers(column), None if is_formula else columns.samples[1]
    if options.of is None and (options.as_given or options.weight):  # the user's weights say it all
        return Precision(weights, np.ones(plots))
    sizes = sizes * (1 if totals is None else totals)
    is_share = options.of is not None
    return Precision(weights, np.where(sizes > 0, sizes, 1.0), None if is_share else variance, is_share)


def _weights(columns: Columns, name: str, as_given: bool) -> Array:
    """NaN for a plot whose weight is zero or is lacking."""
    values = columns.numbers(name, "--weight")
    if len(negative := np.flatnonzero((values < 0) & (True if columns.wanted is None else columns.wanted))):
        raise InputError(
            f"Column '{name}' ({say('--weight')}) is negative for {count(len(negative), 'plot')}: "
            f"{listing(columns.name(negative), 8)}. A weight is a size, such as a number of plants or an area."
        )
    known = np.where((values > 0) & (True if columns.wanted is None else columns.wanted), values, np.nan)
    if not as_given and np.isfinite(known).any():
        usual = np.nanquantile(known, 0.9, method="lower")
        if len(heavy := np.flatnonzero(known > HEAVIEST * usual)):
            raise InputError(
                f"Column '{name}' ({say('--weight')}) is at most {usual:g} in most plots, but over {HEAVIEST} times "
                f"that in: {listing(columns.name(heavy), 8)}. Such a plot would decide the result alone. Correct it, "
                f"or add {say('--as-given')} if it is right."
            )
    return known
