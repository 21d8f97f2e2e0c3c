"""The pattern that the plots make, and how it can be moved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.imagery.field_image import pairs
from geo_replant.trial.frame import Axes
from geo_replant.trial.layout import infer_layout

FEWEST = 6  # plots; with fewer, no fit can be told from chance
REACH = 3.5  # metres by which a flight may be off
ALIKE = 0.3  # the share by which a plot's sides may differ from the usual ones; all by judgement


@dataclass(frozen=True)
class Pose:
    """A shift, after a turn and a stretch about the middle of the plots."""

    shift: complex = 0j
    rotation_and_scale: complex = 0j  # for small values, the stretch plus i times the turn in radians

    @property
    def factor(self) -> complex:
        """Its angle is the turn, and its size the scale."""
        return 1 + self.rotation_and_scale

    def __call__(self, places: Array) -> Array:
        return places * self.factor + self.shift

    def after(self, first: "Pose") -> "Pose":
        return Pose(first.shift * self.factor + self.shift, self.factor * first.factor - 1)


@dataclass(frozen=True)
class Pattern:
    """Pairs are along u, then along v."""

    axes: Axes
    centres: Array  # of the plots that have the usual size
    pitch: Array
    size: Array

    @classmethod
    def of(cls, shapes: Array) -> "Pattern | None":
        """None if too few of the plots are alike."""
        centres, first = np.unique(shapely.get_coordinates(shapely.centroid(shapes)).round(3), True, axis=0)
        if len(centres) < FEWEST:
            return None
        layout = infer_layout(centres, shapes[first])
        boxes = shapely.bounds(layout.axes.shapes_to_field(shapes[first]))
        sizes = boxes[:, 2:] - boxes[:, :2]
        size = sizes[np.argsort(sizes.prod(axis=1))[len(sizes) // 2]]
        usual = (np.abs(sizes / size - 1) < ALIKE).all(axis=1)
        if usual.sum() < FEWEST:
            return None
        return cls(layout.axes, (layout.u + 1j * layout.v)[usual], np.clip(layout.pitch, 0.8 * size, 3 * size), size)

    @property
    def reach(self) -> Array:
        """How far the plots may be moved."""
        return np.maximum(REACH, 0.6 * self.pitch)

    @property
    def sight(self) -> Array:
        """How far other places are looked at: any place within reach has its neighbours in sight."""
        return self.reach + 1.1 * self.pitch

    @property
    def extent(self) -> Array:
        """The lowest and the highest u and v that are looked at."""
        centres, margin = pairs(self.centres), self.sight + self.pitch / 2
        return np.array([centres.min(axis=0) - margin, centres.max(axis=0) + margin])

    @property
    def surroundings(self) -> shapely.Polygon:
        """The ground that is looked at."""
        hull = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(pairs(self.centres))))
        reach = (self.sight + self.pitch / 2) * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        return shapely.convex_hull(shapely.multipoints((hull[:, None] + reach).reshape(-1, 2)))

    @cached_property
    def runs(self) -> Array:
        """How many unbroken lines of plots run along each axis."""
        scaled = pairs(self.centres) / self.pitch
        tree = cKDTree(scaled)
        return np.array([np.sum(tree.query(scaled + step)[0] > 0.6) for step in np.eye(2)]).clip(1)

    def places(self, points: Array) -> Array:
        """From map coordinates."""
        u, v = self.axes.to_field(*points.T)
        return u + 1j * v

    def on_map(self, shift: Array | complex) -> Array:
        """East and north."""
        return pairs(shift * np.exp(1j * self.axes.angle))

    def moved(self, shapes: Array, pose: Pose) -> Array:
        def move(points: Array) -> Array:
            places = self.places(points)
            return points + self.on_map(pose(places) - places)

        return shapely.transform(shapes, move)
