"""The rate that was applied where each point was harvested."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay, QhullError, cKDTree

from geo_replant.arrays import Array
from geo_replant.farm.cleaning import Reasons
from geo_replant.farm.track import Track, pairs, running_median

# All are by judgement.
SIDES = 0.35  # of the width: the swath has one rate if it is the same so far to either side
BEFORE, AFTER = 5.0, 15.0  # metres around a change of rate, where spreader and harvester both lag
LEAST_CHANGE, SCATTERS = 0.1, 5.0  # of the rates' range; and robust SDs of their scatter along a pass
REACH = 1.2  # times half the distance between the lines of applied points


@dataclass(frozen=True)
class RateMap:
    """Polygons, or else points that each stand for the ground nearest to them."""

    shapes: Array
    rates: Array

    @cached_property
    def is_areas(self) -> bool:
        return bool((shapely.area(self.shapes) > 0).any())

    @cached_property
    def _points(self) -> tuple[cKDTree, float]:
        """With how far one reaches: a little more than the largest gaps that are usual between them."""
        places = shapely.get_coordinates(shapely.centroid(self.shapes))
        try:
            corners = (places @ [1, 1j])[Delaunay(places - places.mean(axis=0)).simplices]
        except (QhullError, ValueError):  # they lie on one line
            return cKDTree(places), 0.0
        sides = np.abs(corners - np.roll(corners, 1, axis=1))
        longest = sides.max(axis=1)
        is_grid = np.median(sides.min(axis=1) / longest) > 0.6  # between passes, the triangles are longer than wide
        return cKDTree(places), REACH * float(np.quantile(longest, 0.75)) / 2 ** (0.5 if is_grid else 1)

    def at(self, places: Array) -> tuple[Array, Array]:
        """The lowest and the highest rate at each place, which differ where polygons overlap. NaN where it has none."""
        if not self.is_areas:
            tree, reach = self._points
            rates = np.append(self.rates, np.nan)[tree.query(pairs(places), distance_upper_bound=reach)[1]]
            return rates, rates
        place, shape = shapely.STRtree(self.shapes).query(shapely.points(pairs(places)), "dwithin", 0.3)
        extremes = pd.Series(self.rates[shape]).groupby(place).agg(["min", "max"]).reindex(range(len(places)))
        return extremes["min"].to_numpy(), extremes["max"].to_numpy()

    def share_overlapping(self, places: Array) -> float:
        """Of these places, that have two different rates."""
        lowest, highest = self.at(places[:: len(places) // 2000 + 1])
        return float(np.sum(highest - lowest > LEAST_CHANGE * np.ptp(self.rates)) / max(np.isfinite(lowest).sum(), 1))

    def in_holes(self, places: Array) -> Array:
        """Whether these lie where polygons are all around."""
        if not self.is_areas or not len(places):
            return np.zeros(len(places), bool)
        parts = shapely.get_parts(shapely.union_all(shapely.buffer(self.shapes, 1.0, quad_segs=1)))
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))
        return shapely.contains_xy(filled, places.real, places.imag)


def join_rates(track: Track, passes: Array, width: float, applied: RateMap, reasons: Reasons) -> Array:
    """Each point's rate. Points without one, between two, or near a change are dropped."""
    sideways = 1j * track.headings * SIDES * width
    middle, left, right = (np.array(applied.at(track.places + side * sideways)) for side in (0, 1, -1))
    rates = middle.mean(axis=0)
    reasons.drop(np.isnan(rates), "no rate")
    if not reasons.kept.any():
        return rates
    jitter = pd.Series(rates).groupby(passes).diff().abs()[reasons.kept]
    scatter = np.nan_to_num(jitter.median()) / 0.6745 / 2**0.5
    tolerance = max(LEAST_CHANGE * np.ptp(np.quantile(rates[reasons.kept], [0.02, 0.98])), SCATTERS * scatter, 1e-9)
    every = np.concatenate([middle, left, right])
    reasons.drop(~(every.max(axis=0) - every.min(axis=0) <= 1.5 * tolerance), "between two rates")
    smooth = running_median(rates, passes, 3)
    is_change = np.zeros(len(rates), bool)
    for lag in range(1, int(np.ceil((BEFORE + AFTER) / 2 / track.step)) + 1):
        later, earlier = smooth[lag:], smooth[:-lag]
        differs = (np.abs(later - earlier) > tolerance) | (np.isnan(later) != np.isnan(earlier))
        differs &= passes[lag:] == passes[:-lag]
        explained = np.convolve(is_change, np.ones(lag + 1), "valid") > 0  # by a sharper change within it
        is_change[lag // 2 + np.flatnonzero(differs & ~explained)] = True
    changes = np.concatenate([[-np.inf], track.driven[is_change] + track.step / 2, [np.inf]])
    coming = np.searchsorted(changes, track.driven)
    reasons.drop(
        (track.driven - changes[coming - 1] < AFTER) | (changes[coming] - track.driven < BEFORE), "change of rate"
    )
    return rates
