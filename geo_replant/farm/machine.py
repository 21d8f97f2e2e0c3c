"""What the log shows of the harvester: how wide it cuts, and how late its monitor sees the grain."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.farm.log import Log
from geo_replant.farm.track import Track
from geo_replant.reading.roles import Role
from geo_replant.values import FOOT

# All are by judgement.
SAMPLED = 6_000  # points
LONGEST_DELAY = 45.0  # metres of driving, either way
CLEAR, LEAST_GAIN = 3.5, 0.03  # standard errors, and of the correlation between neighbouring passes
FURTHEST = 3.5  # widths, between passes that are compared
SPACING = (0.8, 3.5)  # widths between passes; more than one where only every second or third is in the log
HEADER = (0.5, 25.0)  # metres
USUAL = 0.25  # of the moments, that have the usual width to within 5%; a number or a count has no usual value
LENGTHS = {"metres": 1.0, "feet": FOOT, "inches": FOOT / 12, "centimetres": 0.01, "millimetres": 0.001}
_SYMBOLS = dict(zip(("m", "ft", "in", "cm", "mm"), LENGTHS))


@dataclass(frozen=True)
class Width:
    metres: float
    column: str | None = None
    unit: str | None = None
    shares: Array | None = None  # of the usual width, for each moment
    of_sections: bool = False  # whether each row had only its own section's


def pass_distance(track: Track, passes: Array) -> float | None:
    """The usual one between neighbouring passes."""
    if not len(working := np.flatnonzero(passes >= 0)):
        return None
    aside = track.beside(passes, working[:: len(working) // SAMPLED + 1], working)[1]
    return float(np.median(aside[np.isfinite(aside)])) if np.isfinite(aside).mean() > 0.3 else None


def width_in(log: Log, units: dict[str, str], distance: float | None) -> Width | None:
    """That of a column, in its stated unit or else the one that suits the passes' distance; or else that distance."""
    for column in log.numeric(Role.WIDTH_OF_CUT):
        for values, is_sum in ((log.total(column), True), (log.mean(column), False)):  # of a section, or the header
            usual = float(np.quantile(values[values > 0], 0.5, method="higher"))
            if np.mean(np.abs(values / usual - 1) < 0.05) < USUAL:
                continue
            stated = _SYMBOLS.get(units.get(column, "").lower())
            for unit in [stated] if stated else LENGTHS:
                metres = usual * LENGTHS[unit]
                suits = distance and SPACING[0] < distance / metres < SPACING[1]
                if HEADER[0] < metres < HEADER[1] and (suits or (stated and log.sections == 1)):
                    return Width(metres, column, unit, values / usual, is_sum and log.sections > 1)
    return Width(distance) if distance else None


def flow_delay(track: Track, passes: Array, values: Array, width: float) -> int | None:
    """By how many points the values come late: the shift at which passes in opposite directions agree best.

    It is zero unless many pairs of passes clearly agree better so, and None if there are no such pairs.
    """
    shifts, working = _shifts(track), np.flatnonzero(passes >= 0)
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
    here, there = here[found], there[found]
    smooth = _without_spikes(values)
    changes = (smooth - smooth.rolling(len(shifts), center=True, min_periods=1).mean()).fillna(0).to_numpy()
    swings = (changes / (np.quantile(np.abs(changes[inner]), 0.68) or 1)).clip(-3, 3)
    one, other = (swings[(own[:, None] + shifts).clip(0, len(values) - 1)] for own in (here, there))
    stretch = passes[here] * 10_000 + (start[here] // (4 * LONGEST_DELAY)).astype(int)
    likeness = pd.DataFrame(one * other / np.mean(swings[inner] ** 2)).groupby(stretch).mean().to_numpy()
    return _clear_shift(likeness, shifts)


def delay_by_rates(track: Track, passes: Array, values: Array, rates: Array) -> int:
    """The shift at which the yield best follows the changes of rate along the passes; zero unless that is clear.

    Where the crop responds, this shows a delay far better than neighbouring passes do, as those have other rates.
    """
    shifts, (start, end) = _shifts(track), track.from_ends(passes)
    inner = np.flatnonzero((passes >= 0) & np.isfinite(rates) & (np.minimum(start, end) > LONGEST_DELAY + 10))
    if len(inner := inner[:: len(inner) // (5 * SAMPLED) + 1]) < 100 or not np.ptp(rates[inner]):
        return 0

    def within_passes(table: Array) -> Array:
        return (table - pd.DataFrame(table).groupby(passes[inner]).transform("mean")).fillna(0).to_numpy()

    smooth = _without_spikes(values).to_numpy()
    later = within_passes(smooth[(inner[:, None] + shifts).clip(0, len(values) - 1)])
    doses = within_passes((rates[inner, None] / np.ptp(rates[inner])) ** np.arange(1, 4))
    explained = later**2 - (later - doses @ np.linalg.lstsq(doses, later, rcond=None)[0]) ** 2
    return _clear_shift(pd.DataFrame(explained / (later.var() or 1)).groupby(passes[inner]).mean().to_numpy(), shifts)


def _shifts(track: Track) -> Array:
    """The delays that are tried, in points."""
    most = int(np.clip(LONGEST_DELAY / track.step, 1, 60))
    return np.arange(-most, most + 1)


def _without_spikes(values: Array) -> pd.Series:
    return pd.Series(values).rolling(3, center=True, min_periods=1).median()


def _clear_shift(likeness: Array, shifts: Array) -> int:
    """``likeness`` has a row for each independent stretch, and a column for each of the ``shifts``."""
    gains = likeness[:, best := int(likeness.mean(axis=0).argmax())] - likeness[:, len(shifts) // 2]
    is_clear = len(gains) > 4 and gains.mean() > max(LEAST_GAIN, CLEAR * gains.std(ddof=1) / len(gains) ** 0.5)
    return int(shifts[best]) if is_clear and 0 < best < len(shifts) - 1 else 0
