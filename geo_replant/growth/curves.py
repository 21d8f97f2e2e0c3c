"""Each plot's curve, as straight lines between its flights, and the figures that sum it up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_replant.arrays import Array
from geo_replant.growth import screening

FEWEST = 3  # values that make a curve
FLAT = 0.1  # of the usual height; a lower curve has no rise or fall to time
STILL_GROWING = 0.5  # of its fastest rate
BARE = 0.1  # of the usual height; a trial that stays above it was never seen bare. All are by judgement


@dataclass(frozen=True)
class Curves:
    """Plots are rows and flights are columns, in the order of time."""

    days: Array
    measured: Array
    dropped: Array  # measured, and not used
    bad_flights: Array
    values: Array  # as used, with inner gaps filled
    base: float

    @classmethod
    def of(cls, days: Array, measured: Array, from_zero: bool, screen: bool) -> "Curves":
        """``from_zero`` says that the trait is zero on bare soil."""
        bad = screening.bad_flights(days, measured) if screen else np.zeros(len(days), bool)
        values = np.where(bad, np.nan, measured)
        base = _base(values, from_zero)
        if screen:
            heights = _highest(values) - base
            limit = np.nan_to_num(screening.PLOT * np.maximum(heights, np.nanmedian(heights)), nan=np.inf)
            values[screening.strays(days, values, limit)] = np.nan
            values[screening.spikes(days, values, limit * screening.SPIKE / screening.PLOT)] = np.nan
        dropped = np.isfinite(measured) & np.isnan(values)
        values[np.isfinite(values).sum(axis=1) < FEWEST] = np.nan
        return cls(days[~bad], measured, dropped, bad, _filled(days, values)[:, ~bad], base)

    def figures(self) -> dict[str, Array]:
        """What the flights do not show is NaN."""
        return self._timed[0]

    def bounds(self) -> dict[str, Array]:
        """For the times that lie beyond the flights, such as t_fall: t_fall_min is the day that it must come after."""
        return {name: days for name, days in self._timed[1].items() if np.isfinite(days).any()}

    @cached_property
    def _timed(self) -> tuple[dict[str, Array], dict[str, Array]]:
        days, values, columns = self.days, self.values, np.arange(len(self.days))
        peak, known = _highest(values), np.isfinite(values)
        at_peak = values == peak[:, None]
        first, last = at_peak.argmax(axis=1), len(days) - 1 - at_peak[:, ::-1].argmax(axis=1)
        is_inner = (known & (columns < first[:, None])).any(axis=1) & (known & (columns > last[:, None])).any(axis=1)
        height = peak - self.base
        grows = height > FLAT * max(np.nanmedian(height), 0)
        half = np.where(grows, self.base + height / 2, np.nan)

        rise = _crossing(days, values, half, first)
        fall = -_crossing(-days[::-1], values[:, ::-1], half, len(days) - 1 - last)
        slopes = np.where(columns[1:] <= first[:, None], np.diff(values) / np.diff(days), np.nan)
        span = np.flatnonzero(np.isfinite(screening.typical(values)))
        inside = slice(span[0], span[-1] + 1)
        areas = (values[:, inside][:, 1:] + values[:, inside][:, :-1]) / 2 * np.diff(days[inside])
        start, end = days[known.argmax(axis=1)], days[len(days) - 1 - known[:, ::-1].argmax(axis=1)]
        # A plot that still grows fast at its last flight has not shown its height, and so not half of that either.
        latest = slopes[np.arange(len(values)), np.maximum(first - 1, 0)]
        is_growing = grows & (days[first] == end) & (latest > STILL_GROWING * _highest(slopes))
        bounds = {
            "t_rise_min": np.where(is_growing, rise, np.nan),
            "t_rise_max": np.where(grows & np.isnan(rise) & ~is_growing, start, np.nan),
            "t_peak_min": np.where(grows & ~is_inner & (days[first] > start), days[first], np.nan),
            "t_peak_max": np.where(grows & ~is_inner & (days[last] < end), days[last], np.nan),
            "t_fall_min": np.where(grows & np.isnan(fall), end, np.nan),
        }
        figures = {
            "peak": peak,
            "t_peak": np.where(is_inner & grows, (days[first] + days[last]) / 2, np.nan),
            "t_rise": np.where(is_growing, np.nan, rise),
            "t_fall": fall,
            "rate": np.where(np.isfinite(rise), _highest(slopes), np.nan),
            "auc": areas.sum(axis=1),
        }
        return figures, {name: own for name, own in bounds.items() if np.isfinite(figures[name[:-4]]).any()}


def _highest(values: Array) -> Array:
    return np.fmax.reduce(values, axis=1)


def _base(values: Array, from_zero: bool) -> float:
    """One for the whole trial, or a plot that is still green at the last flight would be timed on another scale."""
    shown = values[:, np.isfinite(screening.typical(values))]
    lowest = float(np.nanmedian(shown, axis=0).min())
    never_bare = from_zero and lowest > BARE * np.nanmedian(_highest(values))
    return 0.0 if never_bare else lowest


def _filled(days: Array, values: Array) -> Array:
    """A gap gets the line between its neighbours, bent as the other plots' curves are there, but not beyond them."""
    usual = np.broadcast_to(screening.typical(values), values.shape)
    bend = usual - screening.between(days, np.where(np.isnan(values), np.nan, usual))
    _, before, _, after = screening.neighbours(days, values)
    guess = screening.between(days, values) + np.nan_to_num(bend)
    return np.where(np.isnan(values), np.clip(guess, np.minimum(before, after), np.maximum(before, after)), values)


def _crossing(days: Array, values: Array, level: Array, peak: Array) -> Array:
    """When each row last rises through its level before the column ``peak``."""
    below = (values <= level[:, None]) & (np.arange(len(days)) < peak[:, None])
    at = np.minimum(len(days) - 1 - below[:, ::-1].argmax(axis=1), len(days) - 2)
    low, high = values[np.arange(len(at)), at], values[np.arange(len(at)), at + 1]
    part = (level - low) / np.where(below.any(axis=1), high - low, np.nan)
    return days[at] + part * (days[at + 1] - days[at])
