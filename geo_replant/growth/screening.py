"""Finding flights and values that do not belong to a curve that rises once and falls once."""

import numpy as np
import pandas as pd

from geo_replant.arrays import Array

FLIGHT, PLOT = 0.12, 0.25  # of a curve's height: a valley so deep marks a bad flight, or a bad value in one plot
SPIKE = 0.2  # the same, for a peak that neither side leads up to
FEWEST_RANKED, LEAST_SPREAD, AGREE = 20, 0.3, 0.6  # to compare flights: plots, ratio of SDs, correlation. By judgement


def typical(values: Array) -> Array:
    """Each flight's mean; NaN where less than half of the plots have a value, as those may be unlike the rest."""
    known = np.isfinite(values).sum(axis=0)
    return np.where(2 * known >= max(known.max(), 1), np.nansum(values, axis=0) / np.maximum(known, 1), np.nan)


def neighbours(days: Array, values: Array) -> tuple[Array, Array, Array, Array]:
    """The day and value of each cell's last known one before it, and of its next; NaN where there is none."""
    when, known = (pd.DataFrame(np.where(np.isfinite(values), cells, np.nan).T) for cells in (days, values))
    start, first = (frame.ffill().shift(1).to_numpy().T for frame in (when, known))
    end, last = (frame.bfill().shift(-1).to_numpy().T for frame in (when, known))
    return start, first, end, last


def between(days: Array, values: Array) -> Array:
    """Each cell as the line between its known neighbours gives it."""
    start, first, end, last = neighbours(days, values)
    return first + (last - first) * (days - start) / (end - start)


def bad_flights(days: Array, values: Array) -> Array:
    """Which flights (columns) are out of line with their neighbours: in their level, or in which plots are high."""
    means, bad = typical(values)[None], np.zeros(len(days), bool)
    if np.isfinite(means).sum() < 4:
        return bad
    # In a series that hardly changes, the height of the curve is no yardstick.
    height = max(np.nanmax(means) - np.nanmin(means), 0.5 * abs(np.nanmedian(means)))
    for _ in range(max(1, len(days) // 4)):
        bad |= strays(days, np.where(bad, np.nan, means), np.array([FLIGHT * height]))[0]
    bad |= spikes(days, np.where(bad, np.nan, means), np.array([SPIKE * height]))[0]
    return bad | _reshuffled(values, np.flatnonzero(~bad & np.isfinite(means[0])))


def strays(days: Array, values: Array, deepest: Array) -> Array:
    """In each row with a valley deeper than ``deepest``, the inner value without which it is shallowest."""
    found, rows = np.zeros(values.shape, bool), np.flatnonzero(_valley(values) > deepest)
    own = values[rows]
    left = np.column_stack([_valley(np.delete(own, column, axis=1)) for column in range(len(days))])
    jump = own - between(days, own)
    # Where a dip and the value beside it would both do, it is the one further off the line. Failures mostly read low.
    cost = np.maximum(left, deepest[rows, None] / 2) - 0.05 * np.maximum(jump / 2, -jump)
    helps = np.isfinite(jump) & (left < _valley(own)[:, None])
    chosen = np.argmin(np.where(helps, cost, np.inf), axis=1)
    found[rows, chosen] = helps.any(axis=1)
    return found


def spikes(days: Array, values: Array, least: Array) -> Array:
    """Values on a plateau that lie more than their row's ``least`` above where both sides are heading."""
    _, before, _, after = neighbours(days, values)
    on_plateau = 2 * np.minimum(before, after) > values + np.fmin.reduce(values, axis=1)[:, None]
    heading = np.maximum(_heading(days, values), _heading(-days[::-1], values[:, ::-1])[:, ::-1])
    return on_plateau & (values > heading + least[:, None])


def _heading(days: Array, values: Array) -> Array:
    """Each cell as the two known ones before it lead up to it, if they rise; else the last. NaN without two."""
    when, last = neighbours(days, values)[:2]
    slope = neighbours(days, (values - last) / (days - when))[1]
    return last + np.maximum(slope, 0) * (days - when)


def _valley(values: Array) -> Array:
    """The depth of each row's deepest one."""
    known = np.nan_to_num(values, nan=-np.inf)
    rim = np.minimum(np.maximum.accumulate(known, axis=1), np.maximum.accumulate(known[:, ::-1], axis=1)[:, ::-1])
    return np.nan_to_num(rim - values, nan=0.0).max(axis=1, initial=0)


def _reshuffled(values: Array, columns: Array) -> Array:
    """Flights that rank the plots unlike both their neighbours, which agree: as when the plots have slipped."""
    found = np.zeros(values.shape[1], bool)
    for three in zip(columns, columns[1:], columns[2:]):
        own = values[:, three][np.isfinite(values[:, three]).all(axis=1)]
        if len(own) >= FEWEST_RANKED and (spread := own.std(axis=0)).min() > LEAST_SPREAD * spread.max():
            alike = np.corrcoef(own.T)
            found[three[1]] = alike[0, 2] > AGREE and max(alike[0, 1], alike[1, 2]) < alike[0, 2] / 2
    return found
