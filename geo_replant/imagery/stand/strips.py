"""A polygon's pixels, redrawn so that its planted rows run along the first index."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS
from rasterio import features
from rasterio.transform import Affine
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.rasters.file import Pixels
from geo_replant.rasters.mosaic import Mosaic, bounds_of, window_around
from geo_replant.rasters.small_windows import Read

FINEST = 0.004  # metres; a finer mosaic is thinned
PIECE = 8.0  # metres of a long polygon, over which its rows are straight
TILE = 1400  # cells each way that are read at once
OBLONG = 1.5  # the ratio of its sides, from which a polygon's longer side is plain
GAP, SOIL, PLANT = 0, 1, 2  # a cell that is outside the polygon is a gap too


@dataclass(frozen=True)
class Strip:
    """A polygon in the rectangle around it. A place in it is ``corner`` + (along, across) @ ``ways``, in metres."""

    polygon: shapely.Geometry
    corner: Array
    ways: Array
    size: Array
    to_pixels: Array  # 3 × 2, for (along, across, 1)

    @cached_property
    def pixel(self) -> float:
        return float(np.abs(np.linalg.det(self.to_pixels[:2])) ** -0.5)

    @property
    def cell(self) -> float:
        return max(self.pixel, FINEST)

    @property
    def is_rectangle(self) -> bool:
        return bool(self.polygon.area > 0.995 * self.size.prod())

    def turned(self) -> "Strip":
        return Strip(self.polygon, self.corner, self.ways[::-1], self.size[::-1], self.to_pixels[[1, 0, 2]])

    def pieces(self) -> Iterator[range]:
        """Of its cells along the rows."""
        cells = max(round(self.size[0] / self.cell), 1)
        cuts = np.linspace(0, cells, int(np.ceil(self.size[0] / PIECE)) + 1).astype(int)
        return (range(start, stop) for start, stop in zip(cuts, cuts[1:]) if stop > start)

    def bounds(self, piece: range) -> Array:
        """Its left, top, right and bottom in the mosaic's pixels."""
        places = [[end * self.cell, side, 1] for end in (piece.start, piece.stop) for side in (0, self.size[1])]
        return bounds_of(np.array(places) @ self.to_pixels)

    def drawn(
        self, piece: range, mosaic: Mosaic, read: Read, shown: Callable[[Pixels], Array], depth: int = 1
    ) -> Array:
        """``shown`` gives ``depth`` layers of bytes for a window's pixels, with zeros on its gaps."""
        width = max(round(self.size[1] / self.cell), 1)
        image, linear = np.zeros((depth, len(piece), width), np.uint8), self.cell * self.to_pixels[:2]
        tile = max(int(TILE * self.pixel / self.cell), 1)
        for top in range(0, len(piece), tile):
            for left in range(0, width, tile):
                part = image[:, top : top + tile, left : left + tile]
                first = np.array([piece.start + top + 0.5, left + 0.5]) @ linear + self.to_pixels[2]
                ends = first + np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * part.shape[1:] @ linear
                if window := window_around(bounds_of(ends) + np.array([-1, -1, 1, 1]), mosaic.shape):
                    start = first - [window.col_off, window.row_off] - 0.5
                    layers = shown(read(window)).reshape(depth, window.height, window.width)
                    for layer, into in zip(layers, part):
                        ndimage.affine_transform(
                            layer, linear.T[::-1], start[::-1], output=into, order=0, mode="grid-constant"
                        )
        return image if self.is_rectangle else image * self._inside(piece, width)

    def _inside(self, piece: range, width: int) -> Array:
        local = shapely.transform(self.polygon, lambda points: (points - self.corner) @ self.ways[::-1].T / self.cell)
        return features.rasterize(
            [local], (len(piece), width), transform=Affine.translation(0, piece.start), dtype="uint8"
        )


def strips_of(shapes: Array, crs: CRS | None, mosaic: Mosaic) -> list[Strip]:
    """Each along its longer side. If they are nearly square, along the side that runs as the first one's does."""
    origins = shapely.get_coordinates(shapely.centroid(shapes))
    boxes = [shapely.oriented_envelope(shapely.transform(s, lambda xy, o=o: xy - o)) for s, o in zip(shapes, origins)]
    sides = np.array([np.diff(shapely.get_coordinates(box)[:3], axis=0) for box in boxes])
    middles = origins + shapely.get_coordinates(shapely.centroid(boxes))
    sizes = np.linalg.norm(sides, axis=2)
    ways, is_oblong = sides / sizes[..., None], np.median(sizes.max(axis=1) / sizes.min(axis=1)) > OBLONG
    usual = ways[0, sizes[0].argmax()]
    order = np.argsort(-sizes if is_oblong else -np.abs(ways @ usual), axis=1)
    along, sizes = ways[np.arange(len(ways)), order[:, 0]], np.take_along_axis(sizes, order, axis=1)
    along *= np.where(along @ usual < 0, -1, 1)[:, None]
    ways = np.stack([along, along[:, ::-1] * [-1, 1]], axis=1)
    corners = middles - np.einsum("pi,pij->pj", sizes / 2, ways)
    marks = np.concatenate([corners[:, None] + ways, corners[:, None]], axis=1)
    pixels = mosaic.points_to_pixels(marks.reshape(-1, 2), crs).reshape(-1, 3, 2)
    pixels[:, :2] -= pixels[:, 2:]
    return [Strip(*parts) for parts in zip(shapes, corners, ways, sizes, pixels)]
