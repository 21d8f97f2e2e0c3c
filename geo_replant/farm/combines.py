"""Several combines in one field. Each monitor has its own calibration, which would pass for better or poorer ground."""

import re

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import Question, listing, say
from geo_replant.farm.log import Log
from geo_replant.farm.track import SHORTEST_PASS, Track, ranks
from geo_replant.reading.roles import Role

# All are by judgement.
MOST_COMBINES, MOST_LOADS = 8, 200
SAMPLED, LONG = 20_000, 1_000.0  # points that are compared; and metres, from which a pair of passes counts in full
FURTHEST = 2.5  # widths, between passes that are compared
CALIBRATION, LEAST_SCATTER = 0.15, 0.005  # SDs of the logarithms: of calibrations, and between neighbouring passes
AT_ONCE = 0.5  # of a load's time, that it must share with another
_SERIAL = re.compile(r".*\((\d{4,})\)")  # as Ag Leader's software ends the name of a data set


def combines_in(log: Log) -> tuple[str, Array] | None:
    """The column that tells a few apart, and each moment's combine.

    Loads of one combine may be the treatments. So loads count only by their serial numbers, or if they ran at once.
    """
    for column in sorted(Role.LOAD.among(log.table.columns), key=Role.HARVESTER.fits, reverse=True):
        labels = log.labels(column)
        if not 1 < len(distinct := set(labels)) <= MOST_LOADS:
            continue
        if all(serials := [_SERIAL.fullmatch(label) for label in distinct]):
            labels = pd.Series(labels).map({found[0]: found[1] for found in serials if found}).to_numpy(object)
        elif not (Role.HARVESTER.fits(column) or _run_at_once(log, labels)):
            continue
        if 1 < len(set(labels)) <= MOST_COMBINES:
            return column, labels
    return None


def _run_at_once(log: Log, loads: Array) -> bool:
    """A clock that starts again in each load shows nothing."""
    for column in Role.CLOCK.among(log.table.columns):
        times = pd.Series(ranks(log.table, column))
        start, end = times.groupby(loads[log.moment]).agg(["min", "max"]).to_numpy().T
        shared = np.minimum.outer(end, end) - np.maximum.outer(start, start) - np.diag(end - start)
        if len(set(start)) > 1 and (shared.max(axis=1) > AT_ONCE * (end - start)).all():
            return True
    return False


def calibrations(
    track: Track, passes: Array, kept: Array, values: Array, combine: Array, rates: Array | None, width: float
) -> pd.Series:
    """By what factor each combine reads too high, with the field's mean kept. NaN for one that no other cut beside.

    Neighbouring passes have much the same ground. Their ratios are first freed of the response to the ``rates``.
    """
    among, (code, names) = np.flatnonzero(kept), pd.factorize(combine, sort=True)
    every = len(among) // SAMPLED + 1
    here, there = _neighbours(track, passes, among, code, every, width)
    ratios, sides = (
        np.log(values[here] / values[there]),
        np.eye(len(names))[code[here]] - np.eye(len(names))[code[there]],
    )
    if rates is not None and len(here) and np.ptp(rates[among]):
        doses = (rates - rates[among].mean()) / np.ptp(rates[among])
        response = np.column_stack([doses[here] ** power - doses[there] ** power for power in (1, 2, 3)])
        ratios -= response @ np.linalg.lstsq(np.hstack([response, sides]), ratios, rcond=None)[0][:3]
    way = np.sign(passes[there] - passes[here])[:, None]  # so that each pair of passes counts once
    pair = [np.minimum(passes[here], passes[there]), np.maximum(passes[here], passes[there])]
    grouped = pd.DataFrame(way * np.column_stack([ratios, sides])).groupby(pair)
    of_pairs, lengths = grouped.median().to_numpy(), grouped.size().to_numpy() * every * track.step
    roots = np.sqrt(np.minimum(lengths, LONG) / LONG) * (lengths > SHORTEST_PASS)
    ratios, sides = (roots * of_pairs[:, 0])[roots > 0], (roots[:, None] * of_pairs[:, 1:])[roots > 0]
    if not (is_linked := sides.any(axis=0)).any():
        return pd.Series(np.nan, names)
    logs = np.linalg.lstsq(sides, ratios, rcond=None)[0]
    for _ in range(5):  # Huber's weights, as a pass with a part of the header empty is far off
        scatter = max(np.median(np.abs(left := ratios - sides @ logs)) / 0.6745, LEAST_SCATTER)
        weighted = sides.T * np.minimum(1, 1.345 * scatter / np.maximum(np.abs(left), 1e-12))
        logs = np.linalg.solve(weighted @ sides + (scatter / CALIBRATION) ** 2 * np.eye(len(names)), weighted @ ratios)
    linked = among[is_linked[code[among]]]
    factors = np.exp(logs) * np.mean(values[linked] / np.exp(logs)[code[linked]]) / values[linked].mean()
    return pd.Series(np.where(is_linked, factors, np.nan), names)


def require_linked(factors: pd.Series, column: str) -> None:
    """Unlevelled, such a combine's part of the field would be mapped as better or poorer ground."""
    if len(apart := factors.index[factors.isna()]):
        raise Question(
            f"In '{column}', these combines never cut beside another, so they cannot be levelled: {listing(apart)}. "
            f"Choose one combine with {say('--where')}. Or add {say('--no-level')}, and give that column to "
            f"{say('--fixed', 'replant')} when you replant the cells.",
            "--no-level",
        )


def _neighbours(
    track: Track, passes: Array, among: Array, code: Array, every: int, width: float
) -> tuple[Array, Array]:
    """Pairs of points. Each has the nearest of its own combine, and of another, which may be further off."""
    found = []
    for own in (code[among] == each for each in np.unique(code[among])):
        for others in filter(len, (among[own], among[~own])):
            there, aside = track.beside(passes, here := among[own][::every], others)
            found.append(np.array([here, there])[:, aside < FURTHEST * width])
    here, there = np.hstack(found)
    return here, there
