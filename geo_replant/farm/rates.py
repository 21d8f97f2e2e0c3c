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
SAMPLED, CRACK = 2_000, 1.0  # places; and metres to either side, that close the cracks between polygons
NEAR = 0.3  # metres from a polygon, at which a place still has its rate
REACH = 1.2  # times half the distance between the lines of applied points


@dataclass(frozen=True)
class RateMap:
    """Polygons, or else points that each stand for the ground nearest to them."""

    shapes: Array
    rates: Array  # NaN outside the trial
    untreated: shapely.Geometry | None = None  # where the rate is 0, if no shape gives one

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

    @cached_property
    def _least_change(self) -> float:
        return LEAST_CHANGE * float(np.nanmax(self.rates) - np.nanmin(self.rates))

    def at(self, places: Array) -> tuple[Array, Array]:
        """The lowest and the highest rate at each place, which differ where polygons overlap. NaN where it has none."""
        lowest, highest = self._among(slice(None), places)
        if self.untreated is None:
            return lowest, highest
        is_zero = np.isnan(lowest) & shapely.dwithin(self.untreated, shapely.points(pairs(places)), 2 * CRACK)
        return np.where(is_zero, 0, lowest), np.where(is_zero, 0, highest)

    def _among(self, which: Array | slice, places: Array, near: float = NEAR) -> tuple[Array, Array]:
        shapes, rates = self.shapes[which], self.rates[which]
        if not self.is_areas:
            tree, reach = self._points
            tree = tree if len(shapes) == tree.n else cKDTree(tree.data[which])
            rates = np.append(rates, np.nan)[tree.query(pairs(places), distance_upper_bound=reach)[1]]
            return rates, rates
        place, shape = shapely.STRtree(shapes).query(shapely.points(pairs(places)), "dwithin", near)
        extremes = pd.Series(rates[shape]).groupby(place).agg(["min", "max"]).reindex(range(len(places)))
        return extremes["min"].to_numpy(), extremes["max"].to_numpy()

    def differs(self, these: Array, those: Array) -> float:
        """The share of ``these`` shapes in whose middle ``those`` give another rate."""
        sample = np.flatnonzero(these)[:: these.sum() // SAMPLED + 1]
        middles = shapely.get_coordinates(shapely.point_on_surface(self.shapes[sample])) @ [1, 1j]
        return float(np.mean(np.abs(self._among(those, middles)[0] - self.rates[sample]) > self._least_change))

    @property
    def share_mixed(self) -> float:
        """Of the points, whose nearest neighbour is close by and has a very different rate."""
        tree, reach = self._points
        apart, nearest = tree.query(tree.data[:: tree.n // SAMPLED + 1], 2)
        rates = np.append(self.rates, np.nan)[nearest]
        return float(np.mean((np.abs(rates[:, 0] - rates[:, 1]) > 2 * self._least_change) & (apart[:, 1] < reach / 2)))

    def share_overlapping(self, places: Array) -> float:
        """Of these places, that have two different rates."""
        lowest, highest = self._among(slice(None), places[:: len(places) // SAMPLED + 1], 0.0)
        return float(np.sum(highest - lowest > self._least_change) / max(np.isfinite(lowest).sum(), 1))

    def gaps(self, width: float) -> tuple[Array, Array]:
        """The ground between the shapes that is at least half a ``width`` wide; and which of it they enclose."""
        reach = CRACK if self.is_areas else self._points[1]
        covered = shapely.union_all(shapely.buffer(self.shapes, reach, quad_segs=1 if self.is_areas else 3))
        between = shapely.difference(shapely.convex_hull(covered), covered)
        wide = between.buffer(-width / 4, join_style="mitre").buffer(width / 4, join_style="mitre")
        gaps = shapely.get_parts(wide) if wide.area else np.array([], object)
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(covered))))
        return gaps, shapely.contains(filled, shapely.point_on_surface(gaps))


def join_rates(track: Track, passes: Array, width: float, applied: RateMap, reasons: Reasons) -> Array:
    """Each point's rate. Points without one, between two, or near a change are dropped."""
    sideways = 1j * track.headings * SIDES * width
    middle, left, right = (np.array(applied.at(track.places + side * sideways)) for side in (0, 1, -1))
    rates = middle.mean(axis=0)
    reasons.drop(np.isnan(rates), "outside the trial" if np.isnan(applied.rates).any() else "no rate")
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
