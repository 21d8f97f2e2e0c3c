"""The mosaic around a rough outline, and that picture redrawn along the field's two directions."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.imagery.indices import LANDMARKS, LEAST_GREEN, plant_index
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.snapshot import Snapshot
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
class Sheet:
    """An image whose first index runs along one axis. Gaps hold zero."""

    values: Array
    start: Array  # the place of the first cell
    cell: float
    edges: Array  # of the outline

    def along(self, axis: int) -> "Sheet":
        """With this axis first."""
        return Sheet(self.values.T, self.start[::-1], self.cell, self.edges[::-1]) if axis else self

    def places(self, axis: int = 0) -> Array:
        return self.start[axis] + self.cell * np.arange(self.values.shape[axis])

    def cuts(self, bands: int) -> Array:
        """That part the outline evenly along the second axis."""
        return np.linspace(self.edges[1, 0], self.edges[1, 1], bands + 1)

    def profiles(self, cuts: Array) -> Array:
        """A row for each band between these places on the second axis: its mean along the first."""
        at = np.rint((cuts - self.start[1]) / self.cell).astype(int).clip(0, self.values.shape[1] - 1)
        return np.array([self.values[:, low : max(high, low + 1)].mean(axis=1) for low, high in zip(at, at[1:])])

    def at(self, places: Array) -> Array:
        return ndimage.map_coordinates(self.values, np.moveaxis((places - self.start) / self.cell, -1, 0), order=1)


@dataclass(frozen=True)
class Scene:
    mosaic: Mosaic
    corners: Array
    snapshot: Snapshot
    to_pixels: Array  # 3 × 2, from (x, y, 1) about the corners' mean
    inside: Array  # the snapshot's pixels that have data and lie in the outline

    @classmethod
    def read(cls, mosaic: Mosaic, corners: Array, crs: CRS | None, report: Callable[[float], None]) -> "Scene":
        frame = Frame.of(corners)
        around = frame.corners(_extent(frame, corners))
        pixels = mosaic.points_to_pixels(around, crs)
        blank = Snapshot.of_field(mosaic, pixels, around - frame.origin, FINEST, MOST_PIXELS)
        assert blank  # the caller has made sure that they overlap
        snapshot, to_pixels = blank
        fill(mosaic, shapely.polygons([pixels]), [snapshot], report)
        outline = shapely.Polygon((corners - frame.origin) @ to_pixels[:2] + to_pixels[2])
        sampled = np.zeros_like(snapshot.pixels.valid)
        sampled[::3, ::3] = shapely.contains_xy(outline, *np.moveaxis(snapshot.places()[::3, ::3], -1, 0))
        return cls(mosaic, corners, snapshot, to_pixels, sampled & snapshot.pixels.valid)

    @property
    def spacing(self) -> float:
        """Metres between the snapshot's pixels."""
        return float(self.snapshot.step / np.abs(np.linalg.det(self.to_pixels[:2])) ** 0.5)

    @property
    def share_seen(self) -> float:
        """Of the outline, on which the image has data."""
        return float(9 * self.inside.sum() * self.spacing**2 / shapely.Polygon(self.corners - self.corners[0]).area)

    @cached_property
    def green(self) -> Array | None:
        """From 0 on soil to 1 on leaves; None without plants. Brightness would draw the plots towards the sun."""
        bands = self.snapshot.pixels.bands
        signal = Recipe.signal(bands)
        if not len(sample := signal[self.inside]) or self.mosaic.lone == "thermal":
            return None
        low, high = np.quantile(sample, [0.05, 1 - LEAST_GREEN])
        if not self.mosaic.lone:
            low, leafy = LANDMARKS[plant_index(bands)].ramp(low)
            if high < leafy:
                return None
        if high <= low:
            return None
        return np.sqrt(((signal - low) / (high - low)).clip(0, 1), dtype=np.float32) * self.snapshot.pixels.valid

    def sheet(self, values: Array, frame: Frame) -> Sheet:
        """``values`` are at the snapshot's pixels."""
        step, cell = self.snapshot.step, self.spacing
        start, end = _extent(frame, self.corners).T
        first = (frame.on_map(start) - self.corners.mean(axis=0)) @ self.to_pixels[:2] + self.to_pixels[2]
        first = (first - self.snapshot.origin - 0.5) / step
        linear, shape = cell * frame.ways @ self.to_pixels[:2] / step, np.ceil((end - start) / cell).astype(int)
        turned = ndimage.affine_transform(values, linear.T[::-1], first[::-1], tuple(shape), order=1)
        return Sheet(turned, start, cell, frame.edges(self.corners))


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
        bands = list(self.scene.snapshot.pixels.bands.values())[:3]
        with ThreadPoolExecutor(len(bands)) as pool:
            return [self.crop, *pool.map(lambda band: self.scene.sheet(band * self.green, self.frame), bands)]


def _extent(frame: Frame, corners: Array) -> Array:
    edges = frame.edges(corners)
    return edges + np.minimum(MARGIN[0] * np.diff(edges), MARGIN[1]) * [-1, 1]
