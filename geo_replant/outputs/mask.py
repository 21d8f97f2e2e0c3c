"""The plant mask as a GeoTIFF on the mosaic's own pixels."""

from pathlib import Path

import numpy as np
import shapely
from rasterio.transform import Affine
from rasterio.windows import Window, intersect

from geo_replant.arrays import Array
from geo_replant.imagery.coverage import Zones
from geo_replant.imagery.zonal import Measured, windows_under
from geo_replant.outputs.raster import new_geotiff
from geo_replant.outputs.templating import render
from geo_replant.rasters.mosaic import chained, window_around
from geo_replant.rasters.workers import Workers

NO_DATA, MAGENTA = 255, "#ff00d9"


def write_mask(path: Path, measured: Measured) -> None:
    """1 is plant and 0 is soil. Only the blocks under the polygons have data."""
    mosaic, recipe = measured.mosaic, measured.recipe
    whole = window_around(shapely.total_bounds(measured.polygons), mosaic.shape)
    assert whole
    blocks = windows_under(Zones(measured.polygons), mosaic)
    windows = [block.intersection(whole) for block in blocks if intersect(block, whole)]
    transform = chained(mosaic.transform, Affine.translation(whole.col_off, whole.row_off))
    profile = {"count": 1, "dtype": "uint8", "nodata": NO_DATA, "transform": transform}

    def classes(number: int) -> Array:
        pixels = workers.read(windows[number])
        return np.where(pixels.valid, recipe.leaves(pixels.bands), np.uint8(NO_DATA))

    with Workers(mosaic) as workers, new_geotiff(path, whole.width, whole.height, mosaic.crs, **profile) as raster:
        raster.descriptions = ("plant",)
        for window, values in zip(windows, workers.map(classes, range(len(windows)))):
            left, top = window.col_off - whole.col_off, window.row_off - whole.row_off
            raster.write(values, 1, window=Window(left, top, window.width, window.height))
    render("geo_replant.outputs", "mask.qml", path.with_suffix(".qml"), colour=MAGENTA)
