"""Writing a GeoTIFF, and the field effect as one."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window
from scipy import ndimage

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.reml.surface import Surface, effect_on_pixels, variance_on_grid
from geo_replant.trial.geometry import Geometry

NODATA = -3.4028234663852886e38  # the least float32, which no effect can be
_STORAGE = {"tiled": True, "blockxsize": 256, "blockysize": 256, "compress": "deflate", "zlevel": 1}
USUAL_PIXELS = 2_000_000
ERROR_NODES = 12_000


@dataclass(frozen=True)
class PixelGrid:
    """North-up pixels over the field."""

    west: float
    north: float
    size: float
    width: int
    height: int

    @classmethod
    def over(cls, geometry: Geometry, resolution: float | None) -> "PixelGrid":
        u, v = np.meshgrid(*geometry.outline.bounds)
        x, y = geometry.layout.axes.to_map(u.ravel(), v.ravel())
        size = resolution or _usual_size(min(geometry.layout.pitch), float(np.ptp(x) * np.ptp(y)))
        west, north = np.floor(x.min() / size) * size, np.ceil(y.max() / size) * size
        width, height = int(np.ceil((x.max() - west) / size)), int(np.ceil((north - y.min()) / size))
        remedy = f"Choose a coarser {say('--resolution')} than {size:g} m."
        limits.require_at_most(limits.RASTER_PIXELS, width * height, "pixels in the raster", remedy)
        return cls(float(west), float(north), size, width, height)

    def centres(self, window: Window) -> tuple[Array, Array]:
        x = self.west + self.size * (window.col_off + 0.5 + np.arange(window.width))
        y = self.north - self.size * (window.row_off + 0.5 + np.arange(window.height))
        east, north = np.meshgrid(x, y)
        return east, north


def require_resolution(geometry: Geometry, resolution: float) -> None:
    """Refuse pixels that are too coarse or too many, before the fit."""
    if resolution > max(geometry.layout.pitch):
        raise InputError(
            f"{say('--resolution')} {resolution} is coarser than the plots, which lie {max(geometry.layout.pitch):.3g} "
            "m apart. Give the pixel size in metres, or leave it out."
        )
    PixelGrid.over(geometry, resolution)


def _usual_size(pitch: float, area: float) -> float:
    """A round size, about an eighth of the smaller pitch; up to a half on a large field."""
    wanted = min(max(pitch / 8, np.sqrt(area / USUAL_PIXELS)), pitch / 2)
    decade = 10.0 ** np.floor(np.log10(wanted))
    return float(min((decade * m for m in (1, 2, 2.5, 5, 10)), key=lambda size: abs(np.log(size / wanted))))


@contextlib.contextmanager
def new_geotiff(path: Path, width: int, height: int, crs: CRS | None, **profile: Any) -> Iterator[Any]:
    """An open raster to fill. A failure to write it is an ``OSError``."""
    profile |= _STORAGE | {"crs": crs.to_wkt() if crs else None}
    try:
        with rasterio.open(path, "w", "GTiff", width, height, bigtiff="if_safer", **profile) as raster:
            yield raster
        with rasterio.open(path) as raster:  # closing does not report a full disk
            for _, window in raster.block_windows():
                raster.read(window=window)
    except RasterioError as cause:
        raise OSError(0, str(cause.__cause__ or cause), str(path)) from cause


def write_raster(path: Path, geometry: Geometry, surface: Surface, grid: PixelGrid, unit: str | None) -> None:
    error = _error_surface(geometry, surface)
    transform = Affine(grid.size, 0, grid.west, 0, -grid.size, grid.north)
    profile = {"count": 2, "dtype": "float32", "nodata": NODATA, "predictor": 3, "transform": transform}
    with new_geotiff(path, grid.width, grid.height, geometry.crs, **profile) as raster:
        raster.descriptions = ("field effect", "standard error")
        raster.colorinterp = [ColorInterp.undefined] * 2  # or a GIS would call the first band grey
        if unit:
            raster.units = (unit,) * 2
        for _, window in raster.block_windows():
            u, v = geometry.layout.axes.to_field(*grid.centres(window))
            inside = geometry.outline.contains(u, v)
            bands = np.full((2, *u.shape), NODATA, np.float32)
            if inside.any():
                bands[0, inside] = effect_on_pixels(surface, u, v, inside)
                bands[1, inside] = error(u[inside], v[inside])
            raster.write(bands, window=window)


def _error_surface(geometry: Geometry, surface: Surface) -> Callable[[Array, Array], Array]:
    """The standard error is costly and varies slowly, so it is interpolated from a lattice of half pitches."""
    bounds, layout = geometry.outline.bounds, geometry.layout
    step = np.array(layout.pitch) / 2
    step *= max(1.0, np.sqrt(np.prod(np.ptp(bounds, axis=1) / step + 2) / ERROR_NODES))
    nodes = [
        anchor + size * np.arange(np.floor((low - anchor) / size), np.ceil((high - anchor) / size) + 1)
        for anchor, size, (low, high) in zip((layout.u.min(), layout.v.min()), step, bounds)
    ]
    error = np.sqrt(variance_on_grid(surface, nodes[0], nodes[1]))

    def between(*places: Array) -> Array:
        steps = [(w - axis[0]) / size for w, axis, size in zip(places, nodes, step)]
        return ndimage.map_coordinates(error, steps, order=1, mode="nearest")

    return between
