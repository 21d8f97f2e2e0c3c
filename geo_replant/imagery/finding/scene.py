"""The mosaic around a rough outline, and that picture redrawn along the field's two directions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS

from geo_replant.arrays import Array
from geo_replant.imagery.field_image import FieldImage, View
from geo_replant.imagery.zonal import fill
from geo_replant.rasters.mosaic import Mosaic

MOST_PIXELS = 4_000_000
FINEST = 0.04  # metres; finer pixels tell no more of where plots are
MARGIN = (0.2, 6.0)  # around the outline: this share of its sides, and at most these metres


@dataclass(frozen=True)
class Frame:
    """A place on the map is ``origin`` + (u, v) @ ``ways``. The two ways need not be at a right angle."""

    origin: Array
    ways: Array

    @classmethod
    def of(cls, corners: Array) -> "Frame":
        a, b, c, d = corners
        return cls(corners.mean(axis=0), _unit(np.array([b - a + c - d, d - a + c - b])))

    def place(self, points: Array) -> Array:
        return (points - self.origin) @ np.linalg.inv(self.ways)

    def on_map(self, places: Array) -> Array:
        return self.origin + places @ self.ways

    def corners(self, edges: Array) -> Array:
        """On the map, of the box with these ``edges``."""
        (left, right), (bottom, top) = edges
        return self.on_map(np.array([[left, bottom], [right, bottom], [right, top], [left, top]]))

    def slanted(self, slopes: Array) -> "Frame":
        """Where each axis's stripes advance by its slope along that axis, for a metre along the other."""
        return Frame(self.origin, _unit(np.array([[1, slopes[1]], [slopes[0], 1]]) @ self.ways))

    def edges(self, corners: Array) -> Array:
        """For each axis, where the outline begins and ends: the mean of the two corners there."""
        u, v = self.place(corners).T
        return np.array([[u[[0, 3]].mean(), u[[1, 2]].mean()], [v[:2].mean(), v[2:].mean()]])


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@dataclass(frozen=True)
class Sheet(FieldImage):
    """The image of an outline and its margin, in square cells. Gaps hold zero."""

    edges: Array  # of the outline

    def along(self, axis: int) -> "Sheet":
        """With this axis first."""
        return Sheet(self.values.T, self.corner[::-1], self.cell, self.edges[::-1]) if axis else self

    def places(self) -> Array:
        return self.corner[0] + self.cell[0] * np.arange(len(self.values))

    def cuts(self, bands: int) -> Array:
        """That part the outline evenly along the second axis."""
        return np.linspace(self.edges[1, 0], self.edges[1, 1], bands + 1)

    def profiles(self, cuts: Array) -> Array:
        """A row for each band between these places on the second axis: its mean along the first."""
        at = np.rint((cuts - self.corner[1]) / self.cell[1]).astype(int).clip(0, self.values.shape[1] - 1)
        return np.array([self.values[:, low : max(high, low + 1)].mean(axis=1) for low, high in zip(at, at[1:])])


@dataclass(frozen=True)
class Scene:
    view: View  # its places are east and north of the corners' mean
    corners: Array
    inside: Array  # the view's pixels that have data and lie in the outline

    @classmethod
    def read(cls, mosaic: Mosaic, corners: Array, crs: CRS | None, report: Callable[[float], None]) -> "Scene":
        frame = Frame.of(corners)
        around = frame.corners(_extent(frame, corners))
        view = View.blank(mosaic, around, crs, around - frame.origin, FINEST, MOST_PIXELS)
        assert view  # the caller has made sure that they overlap
        fill(mosaic, shapely.polygons([view.in_pixels(around - frame.origin)]), [view.snapshot], report)
        outline = shapely.Polygon(view.in_pixels(corners - frame.origin))
        return cls(view, corners, view.snapshot.within(np.array([outline])))

    @property
    def share_seen(self) -> float:
        """Of the outline, on which the image has data."""
        return float(self.inside.sum() * self.view.spacing**2 / shapely.Polygon(self.corners - self.corners[0]).area)

    @cached_property
    def green(self) -> Array | None:
        """Its root, so that a thin crop counts too. A lone band is high on the crop, unless it is a temperature."""
        green = self.view.green(self.inside, None if self.view.mosaic.lone == "thermal" else -np.inf)
        return None if green is None else np.sqrt(green)

    def sheet(self, values: Array, frame: Frame) -> Sheet:
        """``values`` are at the view's pixels."""
        low, high = _extent(frame, self.corners).T
        image = self.view.along(frame.ways).image(values, low, high, np.full(2, self.view.spacing))
        return Sheet(np.nan_to_num(image.values), image.corner, image.cell, frame.edges(self.corners))


@dataclass(frozen=True)
class Sheets:
    """A scene along one frame. Each sheet is drawn once, when it is first needed."""

    scene: Scene
    frame: Frame
    green: Array

    @cached_property
    def crop(self) -> Sheet:
        return self.scene.sheet(self.green, self.frame)

    @cached_property
    def colours(self) -> list[Sheet]:
        """How much crop there is, and how much of each band it has."""
        bands = list(self.scene.view.snapshot.pixels.bands.values())[:3]
        return [self.crop, *(self.scene.sheet(band * self.green, self.frame) for band in bands)]


def _extent(frame: Frame, corners: Array) -> Array:
    edges = frame.edges(corners)
    return edges + np.minimum(MARGIN[0] * np.diff(edges), MARGIN[1]) * [-1, 1]
