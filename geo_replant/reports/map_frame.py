"""Outlines to draw on north-up maps, and surfaces on their pixels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from geo_replant.arrays import Array
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.surface import Surface, effect_on_pixels
from geo_replant.trial.geometry import Geometry


@dataclass(frozen=True)
class MapFrame:
    """Outlines to draw, in metres from the south-west corner of them all."""

    corner: Array
    extent: Array
    rings: Any  # one array if all have equally many corners, else a list
    owner: Array  # the feature that each ring belongs to
    in_metres: bool = True
    has_north: bool = True

    @classmethod
    def of(cls, shapes: Array) -> "MapFrame":
        """``shapes`` are polygons."""
        parts, owner = shapely.get_parts(shapes, return_index=True)
        outlines = shapely.get_exterior_ring(parts)
        points, sizes = shapely.get_coordinates(outlines), shapely.get_num_coordinates(outlines)
        corner = points.min(axis=0)
        points = points - corner
        rings = points.reshape(len(parts), -1, 2) if np.ptp(sizes) == 0 else np.split(points, sizes.cumsum()[:-1])
        return cls(corner, points.max(axis=0), rings, owner)

    @classmethod
    def of_trial(cls, geometry: Geometry) -> "MapFrame":
        has_north = geometry.crs is not None
        return replace(
            cls.of(geometry.polygons), in_metres=has_north or is_measured(geometry.layout.pitch), has_north=has_north
        )

    @property
    def is_wide(self) -> bool:
        """Whether its maps are better shown one above the other."""
        return bool(self.extent[1] < 0.3 * self.extent[0])

    def pixels(self, across: int = 450) -> tuple[Array, Array]:
        """Map coordinates of an image that covers the outlines, its first row to the north."""
        number = np.maximum((across * self.extent / self.extent.max()).astype(int), 2)
        x, y = (self.corner[i] + self.extent[i] * (np.arange(number[i]) + 0.5) / number[i] for i in (0, 1))
        east, north = np.meshgrid(x, y[::-1])
        return east, north


def is_measured(pitch: Sequence[float]) -> bool:
    """Of a trial without a CRS. One with only row and column numbers has its plots one unit apart both ways."""
    return not np.allclose(pitch, 1)


def on_pixels(
    geometry: Geometry, frame: MapFrame, surface: Surface | Callable[[Array, Array], Array], across: int = 450
) -> Array:
    """A field effect, or a function of u and v, on the map's pixels, NaN outside the field."""
    u, v = geometry.layout.axes.to_field(*frame.pixels(across))
    inside = geometry.outline.contains(u, v)
    image = np.full(u.shape, np.nan)
    image[inside] = surface(u[inside], v[inside]) if callable(surface) else effect_on_pixels(surface, u, v, inside)
    return image


def effect_label(spec: ModelSpec) -> str:
    return f"effect on {spec.working_name}"
