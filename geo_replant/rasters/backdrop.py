"""A mosaic as the background of a map, from a reduced read."""

import numpy as np
import rasterio
import shapely
from pyproj import CRS

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.rasters.file import Pixels
from geo_replant.rasters.mosaic import Mosaic, bounds_of, open_mosaic, window_around
from geo_replant.rasters.names import RGB
from geo_replant.rasters.workers import CACHE
from geo_replant.reading.source import PathLike


def require_overlap(mosaic: Mosaic, shapes: Array, crs: CRS | None) -> None:
    outline = mosaic.to_pixels(shapely.box(*shapely.total_bounds(shapes)[:, None]), crs)[0]
    if not (np.isfinite(outline.bounds).all() and outline.intersects(shapely.box(0, 0, *mosaic.shape[::-1]))):
        raise InputError(
            f"{mosaic.name} does not cover any of the plots. Check that it is the right image, and that the two line "
            f"up in QGIS; if not, one has a wrong CRS ({say('--crs')} corrects the plots')."
        )


def open_backdrop(image: PathLike, shapes: Array, crs: CRS | None) -> Mosaic:
    mosaic = open_mosaic(image, for_show=True)
    require_overlap(mosaic, shapes, crs)
    return mosaic


def backdrop(mosaic: Mosaic, x: Array, y: Array, crs: CRS | None) -> Array:
    """The mosaic's RGBA at a grid of map coordinates; clear where it has no data."""
    places = mosaic.points_to_pixels(np.column_stack([x.ravel(), y.ravel()]), crs)
    picture = np.zeros((len(places), 4))
    if window := window_around(bounds_of(places), mosaic.shape):
        scale = min(1.0, 1.5 * max(x.shape) / max(window.width, window.height))
        shape = (max(1, round(scale * window.height)), max(1, round(scale * window.width)))
        with rasterio.Env(GDAL_CACHEMAX=CACHE), mosaic.reader() as reader:
            reduced = as_picture(reader.read(window, shape))
        share = (places - [window.col_off, window.row_off]) / [window.width, window.height]
        inside = ((share >= 0) & (share < 1)).all(axis=1)
        col, row = (share[inside] * shape[::-1]).astype(int).T
        picture[inside] = reduced[row, col]
    return picture.reshape(*x.shape, 4)


def as_picture(pixels: Pixels) -> Array:
    """RGBA from 0 to 1, stretched; false colour without blue or green, and grey for one band."""
    bands = pixels.bands
    choices = [RGB, *((other, "nir", other) for other in ("red", "blue", "green")), ("value",) * 3]
    names = next((names for names in choices if set(names) <= set(bands)), [next(iter(bands))] * 3)
    picture = np.stack([bands[name] for name in names], axis=-1).astype(np.float32)
    low, high = np.quantile(picture[pixels.valid][::7], [0.005, 0.995]) if pixels.valid.any() else (0, 1)
    return np.dstack([((picture - low) / ((high - low) or 1)).clip(0, 1), pixels.valid])
