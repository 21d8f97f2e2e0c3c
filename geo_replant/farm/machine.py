"""What the log shows of the harvester: how wide it cuts, and how late its monitor sees the grain."""

import contextlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.farm.track import Track
from geo_replant.reading.roles import Role
from geo_replant.reading.table import Table

# All are by judgement.
SAMPLED = 6_000  # points
LONGEST_DELAY = 45.0  # metres of driving, either way
CLEAR, LEAST_GAIN = 3.5, 0.03  # standard errors, and of the correlation between neighbouring passes
FURTHEST = 3.5  # widths, between passes that are compared
AGREES = 0.25  # the share by which a width may differ from the distance between the passes
_UNITS = {"metres": 1.0, "feet": 0.3048, "inches": 0.0254, "centimetres": 0.01, "millimetres": 0.001}


@dataclass(frozen=True)
class Width:
    metres: float
    column: str | None = None
    unit: str | None = None
    shares: Array | None = None  # of the usual width, for each of the table's rows


def pass_distance(track: Track, passes: Array) -> float | None:
    """The usual one between neighbouring passes."""
    if not len(working := np.flatnonzero(passes >= 0)):
        return None
    aside = track.beside(passes, working[:: len(working) // SAMPLED + 1], working)[1]
    return float(np.median(aside[np.isfinite(aside)])) if np.isfinite(aside).mean() > 0.3 else None


def width_in(table: Table, distance: float) -> Width:
    """That of a column, in the unit in which it suits the passes' distance; or else that distance."""
    for column in Role.WIDTH_OF_CUT.among(table.columns):
        with contextlib.suppress(InputError):
            values = table.numbers(column)
            usual = float(np.median(values[values > 0])) if (values > 0).any() else 0.0
            for unit, metres in _UNITS.items():
                if abs(usual * metres / distance - 1) < AGREES:
                    return Width(usual * metres, column, unit, values / usual)
    return Width(distance)


def machine_in(table: Table) -> str | None:
    """The column that tells a few harvesters apart. Each has its own calibration."""
    return next((name for name in Role.HARVESTER.among(table.columns) if 1 < len(set(table.labels(name))) <= 6), None)


def flow_delay(track: Track, passes: Array, values: Array, width: float) -> int | None:
    """By how many points the values come late: the shift at which passes in opposite directions agree best.

    It is zero unless many pairs of passes clearly agree better so, and None if there are no such pairs.
    """
    most, working = int(np.clip(LONGEST_DELAY / track.step, 1, 60)), np.flatnonzero(passes >= 0)
    start, end = track.from_ends(passes)
    inner = working[np.minimum(start, end)[working] > LONGEST_DELAY + 20]
    if len(inner) < 100:
        return None
    here = inner[:: len(inner) // SAMPLED + 1]
    forth = (track.headings[inner] * np.exp(-0.5j * np.angle(np.sum(track.headings[inner] ** 2)))).real > 0
    is_forth = np.isin(here, inner[forth])
    if not (is_forth.any() and (~forth).any()):
        return None
    here = here[is_forth]
    there, aside = track.beside(passes, here, inner[~forth])
    is_alike = (track.headings[here] * track.headings[there].conj()).real > 0  # as where circles run one way
    aside[is_alike | (aside > FURTHEST * width)] = np.inf
    if np.isfinite(aside).sum() < 50:
        return None
    found = aside < 2.5 * np.quantile(aside[np.isfinite(aside)], 0.25)
    here, there, shifts = here[found], there[found], np.arange(-most, most + 1)
    smooth = pd.Series(values).rolling(3, center=True, min_periods=1).median()
    changes = (smooth - smooth.rolling(2 * most + 1, center=True, min_periods=1).mean()).fillna(0).to_numpy()
    swings = (changes / (np.quantile(np.abs(changes[inner]), 0.68) or 1)).clip(-3, 3)
    one, other = (swings[(own[:, None] + shifts).clip(0, len(values) - 1)] for own in (here, there))
    stretch = passes[here] * 10_000 + (start[here] // (4 * LONGEST_DELAY)).astype(int)
    likeness = pd.DataFrame(one * other / np.mean(swings[inner] ** 2)).groupby(stretch).mean().to_numpy()
    gains = likeness[:, best := int(likeness.mean(axis=0).argmax())] - likeness[:, most]
    is_clear = len(gains) > 4 and gains.mean() > max(LEAST_GAIN, CLEAR * gains.std(ddof=1) / len(gains) ** 0.5)
    return int(shifts[best]) if is_clear and 0 < best < 2 * most else 0
