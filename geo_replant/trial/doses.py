"""A treatment whose levels are amounts. Rates as applied scatter round their targets, and are grouped by those."""

from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.trial.columns import Factor

# All are by judgement.
MOST_EXACT = 12  # rates, that are each a level as they are
ONE_RATE = 0.3  # of the usual rate: rates with less range only scatter round one target
BLUR, WIDEST = 0.03, 0.25  # of the range: for finding the targets, and of a level
FEWEST_FOR_RAMP, SCATTER = 40, 0.15  # with fewer plots, a level may be only so wide, as a share of the range
SMALLEST = 0.02  # of the plots, in a level
MOST_NUMERIC_LEVELS = 99  # of a --treatment
SCATTERED = 0.2  # of its levels: if so many have just one plot, they were measured and not planned


@dataclass(frozen=True)
class Dose:
    """Its levels are among the trial's treatments, under this name."""

    name: str
    values: Array
    is_exact: bool  # or else each level is a range of rates, named for its mean


def is_one_rate(rates: Array) -> bool:
    known = rates[np.isfinite(rates)]
    if (number := len(np.unique(known))) <= min(MOST_EXACT, len(known) / 2):
        return number < 2
    return bool(np.ptp(np.quantile(known, [0.02, 0.98])) <= ONE_RATE * np.median(known))


def read_dose(name: str, values: Array) -> tuple[Dose, Factor]:
    known = values[np.isfinite(values)]
    if not len(known) or known.min() < 0:
        found = listing(f"{value:g}" for value in np.unique(known[known < 0])) or "no number"
        raise InputError(
            f"'{name}' ({say('--dose')}) must hold amounts from zero up, and has {found}. Write 0 for a control. If a "
            f"code means 'missing', list it with {say('--na-values')}."
        )
    if is_one_rate(values):
        raise InputError(
            f"Every plot has about the same '{name}', {np.median(known):.3g}, and a response needs several rates. "
            f"Check {say('--dose')}, or leave it out to map the field."
        )
    distinct = np.unique(known)
    is_exact = len(distinct) <= min(MOST_EXACT, max(len(known) - 3, 3))
    cuts = (distinct[1:] + distinct[:-1]) / 2 if is_exact else _cuts(known)
    codes = np.where(np.isfinite(values), np.searchsorted(cuts, values), -1)
    widths = [np.ptp(values[codes == code]) for code in range(len(cuts) + 1)]
    if len(known) < FEWEST_FOR_RAMP and max(widths) > SCATTER * np.ptp(known):
        raise InputError(
            f"'{name}' ({say('--dose')}) has {len(distinct)} different rates on {len(known)} plots, so they are hardly "
            "repeated, and the noise cannot be told from the response. If they scatter round a few targets, give a "
            "column with those. Otherwise each rate needs at least two plots."
        )
    means = np.bincount(codes[codes >= 0], known) / np.bincount(codes[codes >= 0])
    names = [cells.text(float(f"{mean:.{12 if is_exact else 3}g}")) for mean in means]
    return Dose(name, values, is_exact), Factor(names, codes)


def _cuts(rates: Array) -> Array:
    """In the valleys between the commonest rates. A wide level is halved, and a small one joins its neighbour."""
    from scipy import ndimage  # late, because 'select' needs this module and no SciPy

    low, high = np.quantile(rates, [0.01, 0.99])
    number, edges = np.histogram(rates.clip(low, high), 200, (low, high))
    density = ndimage.gaussian_filter1d(number.astype(float), 200 * BLUR, mode="constant")
    slopes = np.sign(np.diff(density))
    turning = np.flatnonzero(slopes)
    valleys = (turning[:-1] + turning[1:])[np.diff(slopes[turning]) > 0] // 2 + 1
    bounds, cuts = [low, *edges[valleys], high], []
    for start, end in zip(bounds, bounds[1:]):
        own = rates[(rates >= start) & (rates <= end)]
        parts = int(np.ptp(np.quantile(own, [0.1, 0.9])) / (WIDEST * (high - low))) + 1 if len(own) else 1
        cuts += [*np.quantile(own, np.arange(1, parts) / parts), end] if parts > 1 else [end]
    found = np.unique(cuts[:-1])
    while len(found) > 1 and (
        sizes := np.bincount(np.searchsorted(found, rates), minlength=len(found) + 1)
    ).min() < max(SMALLEST * len(rates), 2):
        small = int(sizes.argmin())
        beside = [at for at in (small - 1, small) if 0 <= at < len(found)]
        found = np.delete(found, max(beside, key=lambda at: np.interp(found[at], edges[1:], density)))
    return found if len(found) else np.array([(low + high) / 2])


def applied_rate_warnings(name: str, treatment: Factor) -> list[Note]:
    """For a treatment whose numbers look like rates as they were applied. Very many of them are refused."""
    number = len(treatment.names)
    if number <= MOST_EXACT or any(cells.number(level.replace(",", "."), ".") is None for level in treatment.names):
        return []
    advice = f"For rates as they were applied, use {say('--dose')} {name}, which fits a curve through them."
    if number > MOST_NUMERIC_LEVELS:
        raise InputError(
            f"{say('--treatment')} {name} has {number:,} different numbers, and each would be a level of its own. "
            f"{advice}"
        )
    if (alone := np.sum(np.bincount(treatment.codes[treatment.codes >= 0]) == 1)) < SCATTERED * number:
        return []
    return [Note("rates_as_levels", column=name, levels=number, alone=alone)]
