"""Which of a monitor's points are not yield, and why."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.farm.track import SHORTEST_PASS, Track, pairs, running_median

# All are by judgement. benchmarks/farm.py measures what they remove and keep.
NEAR_ZERO = 0.05  # of the usual yield
EMPTY_RUN = 3  # points without yield in a row, which end a pass
RAMP, FILLED = (10.0, 40.0), 0.9  # the least and most metres at a pass's ends; the share of the yield once it is full
CROSSING, HEADLAND, HEADLAND_DEPTH = np.radians(40), 0.5, 4  # an angle; of a pass's points; widths beyond a pass's end
OVERLAP, NARROW = 0.6, 0.7  # of the width
FINISHING, SAME_RATE = 0.5, 0.25  # of the yield in the next pass; and of the highest rate
SPEED, SCATTERS = 0.25, 4.5  # the least share by which the speed jumps; robust SDs of a spike or a jump
SPIKE, ABSURD = 0.2, 3.0  # the least share of the local yield; times the field's usual
AROUND = 15  # points along a pass that make its local yield and speed


@dataclass
class Reasons:
    """For each point of the track; empty while it is kept. The first reason stands."""

    texts: Array

    @property
    def kept(self) -> Array:
        return self.texts == ""

    def drop(self, which: Array, reason: str) -> None:
        self.texts[which & self.kept] = reason


def is_empty(values: Array) -> Array:
    usual = np.median(values[values > 0]) if (values > 0).any() else 1.0
    return ~(values > NEAR_ZERO * usual)


def working_passes(track: Track, values: Array) -> Array:
    """As ``Track.passes``. A few points without yield do not end one, and a short one is none."""
    empty = pd.Series(is_empty(values))
    is_idle = empty & (empty.groupby((empty != empty.shift()).cumsum()).transform("size") >= EMPTY_RUN)
    passes = track.passes(~is_idle.to_numpy())
    is_long = (passes >= 0) & (sum(track.from_ends(passes)) >= SHORTEST_PASS)
    return np.where(is_long, np.unique(np.where(is_long, passes, passes.max() + 1), return_inverse=True)[1], -1)


def clean(track: Track, passes: Array, values: Array, width: float, shares: Array | None) -> Reasons:
    """``shares`` are of the usual width, if the log has them."""
    reasons, (start, end) = Reasons(np.full(len(values), "", object)), track.from_ends(passes)
    reasons.drop(np.isnan(values), "no value")
    reasons.drop(is_empty(values), "zero")
    reasons.drop(track.is_turning, "turn")
    reasons.drop(passes < 0, "not in a pass")
    reasons.drop(_is_headland(track, passes, width), "headland")
    relative = values / pd.Series(values).where(reasons.kept).groupby(passes).transform("median").to_numpy()
    for distance, reason in ((start, "start of pass"), (end, "end of pass")):
        reasons.drop(distance < _ramp(distance[reasons.kept], relative[reasons.kept]), reason)
    if shares is not None:
        reasons.drop(shares < NARROW, "narrow swath")
    reasons.drop(_is_overlap(track, passes, values, width, reasons.kept), "overlap")
    speed = np.abs(np.gradient(track.places))
    reasons.drop(_stands_out(speed, passes, passes >= 0, SPEED) | (speed < 0.3 * track.step), "change of speed")
    if reasons.kept.any():
        is_absurd = values > ABSURD * np.median(values[reasons.kept])
        reasons.drop(is_absurd | _stands_out(values, passes, reasons.kept, SPIKE), "spike")
    return reasons


def drop_finishing_passes(track: Track, passes: Array, values: Array, rates: Array | None, reasons: Reasons) -> None:
    """The last strip of a land fills only a part of the header, and is logged as if it were full.

    Such a pass has far less than the one beside it all along. That is real if it also got another rate.
    """
    if len(kept := np.flatnonzero(reasons.kept)):
        there = track.beside(passes, kept[::5], kept)[0]
        here, there = kept[::5][there >= 0], there[there >= 0]
        is_low = values[here] < FINISHING * values[there]
        if rates is not None:
            is_low &= np.abs(rates[here] - rates[there]) <= SAME_RATE * rates[kept].max()
        low = pd.Series(is_low).groupby(passes[here]).agg(["mean", "size"])
        reasons.drop(np.isin(passes, low.index[(low["mean"] > 0.5) & (low["size"] >= 5)]), "narrow swath")


def _ramp(distances: Array, relative: Array) -> float:
    """The metres over which the flow of grain usually builds up, or dies away."""
    usual = pd.Series(relative).groupby(distances // 5).median()
    full = usual[(usual.index >= RAMP[1] // 5) & (usual.index < 2 * RAMP[1] // 5)].median()
    return next(
        (at for at in np.arange(*RAMP, 5) if not abs(usual.get(at // 5, full) / full - 1) > 1 - FILLED), RAMP[1]
    )


def _is_headland(track: Track, passes: Array, width: float) -> Array:
    """Passes that run across the ends of many others."""
    working, is_crossed = np.flatnonzero(passes >= 0), np.zeros(len(passes), bool)
    firsts, sizes = np.unique(passes[working], return_index=True, return_counts=True)[1:]
    ends = working[np.append(firsts, firsts + sizes - 1)]
    ways = track.headings[ends] * np.repeat([-1, 1], len(firsts))
    beyond = track.places[ends, None] + ways[:, None] * width * np.arange(-1, HEADLAND_DEPTH, 0.5)
    near = cKDTree(pairs(track.places[working])).query_ball_point(pairs(beyond), 0.75 * width)
    for way, lists in zip(ways, near):
        points = working[np.concatenate([np.array(own, int) for own in lists])]
        is_crossed[points[np.abs((track.headings[points] * way.conjugate()).real) < np.cos(CROSSING)]] = True
    return (passes >= 0) & (pd.Series(is_crossed).groupby(passes).transform("mean").to_numpy() > HEADLAND)


def _is_overlap(track: Track, passes: Array, values: Array, width: float, kept: Array) -> Array:
    """Of two passes over the same ground: the one that is_overlap clearly less, or else the later."""
    is_overlap, here = np.zeros(len(values), bool), np.flatnonzero(kept)
    if len(here):
        close = cKDTree(pairs(track.places[here])).query_pairs(OVERLAP * width, output_type="ndarray")
        earlier, later = here[np.sort(close[passes[here[close[:, 0]]] != passes[here[close[:, 1]]]], axis=1)].T
        local = running_median(values, passes, AROUND, kept)
        is_overlap[np.where(local[earlier] < NARROW * local[later], earlier, later)] = True
    return is_overlap


def _stands_out(values: Array, passes: Array, among: Array, least: float) -> Array:
    local = running_median(values, passes, AROUND, among)
    apart = np.abs(values - local)
    return apart > np.maximum(least * local, SCATTERS * np.median(apart[among]) / 0.6745)
