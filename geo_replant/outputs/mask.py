"""The plant mask as a GeoTIFF on the mosaic's own pixels."""

from pathlib import Path

import numpy as np
import rasterio
import shapely
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.imagery.coverage import Zones
from geo_replant.imagery.zonal import Measured, windows_under
from geo_replant.outputs.templating import render
from geo_replant.rasters.mosaic import chained, window_around
from geo_replant.rasters.workers import Workers

NO_DATA, MAGENTA = 255, (255, 0, 217)


def write_mask(path: Path, measured: Measured) -> None:
    """1 is plant and 0 is soil. Only the blocks under the polygons have data."""
    mosaic, recipe = measured.mosaic, measured.recipe
    whole, windows = (
        window_around(shapely.total_bounds(measured.polygons), mosaic.shape),
        windows_under(Zones(measured.polygons), mosaic),
    )
    assert whole
    windows = [window.intersection(whole) for window in windows if rasterio.windows.intersect(window, whole)]
    place = {
        "crs": mosaic.crs and mosaic.crs.to_wkt(),
        "transform": chained(mosaic.transform, Affine.translation(whole.col_off, whole.row_off)),
    }
    storage = {
        "dtype": "uint8",
        "nodata": NO_DATA,
        "tiled": True,
        "compress": "deflate",
        "zlevel": 1,
        "bigtiff": "if_safer",
    }

    def classes(number: int) -> Array:
        pixels = workers.read(windows[number])
        return np.where(pixels.valid, recipe.leaves(pixels.bands), np.uint8(NO_DATA))

    try:
        with (
            Workers(mosaic) as workers,
            rasterio.open(path, "w", "GTiff", whole.width, whole.height, 1, **place, **storage) as raster,
        ):
            raster.descriptions = ("plant",)
            for window, values in zip(windows, workers.map(classes, range(len(windows)))):
                left, top = window.col_off - whole.col_off, window.row_off - whole.row_off
                raster.write(values, 1, window=Window(left, top, window.width, window.height))
        with rasterio.open(path) as raster:  # closing does not report a full disk
            raster.checksum(1)
    except RasterioError as cause:
        raise OSError(0, str(cause.__cause__ or cause), str(path)) from cause
    render("geo_replant.outputs", "mask.qml", path.with_suffix(".qml"), colour="#{:02x}{:02x}{:02x}".format(*MAGENTA))
