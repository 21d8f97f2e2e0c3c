"""A raster of one measurement, such as elevation, as a value for each plot."""

from pathlib import Path

import numpy as np
from pyproj import CRS

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, say
from geo_replant.imagery.plausibility import undeclared_codes
from geo_replant.imagery.recipe import Recipe
from geo_replant.imagery.zonal import measure
from geo_replant.notes import Note
from geo_replant.rasters.backdrop import require_overlap
from geo_replant.rasters.mosaic import open_mosaic

FEWEST_COVERED = 6  # plots, for a parabola and its error


def plot_means(path: Path, shapes: Array, crs: CRS | None) -> tuple[Array, list[Note]]:
    """NaN where the raster has no data; and warnings."""
    mosaic = open_mosaic(path, for_show=True)
    if mosaic.bands != ["value"]:
        raise InputError(
            f"{say('--explain')} takes a raster with one band, such as elevation, and {mosaic.name} has several. "
            f"Export the one band or index that you mean. To draw the map over a mosaic, use {say('--image')}."
        )
    require_overlap(mosaic, shapes, crs)
    columns = measure(mosaic, mosaic.to_pixels(shapes, crs), Recipe(), lambda _: None).columns
    values = np.where(columns["valid"] > 0, columns["mean"], np.nan)
    if (covered := int(np.isfinite(values).sum())) < FEWEST_COVERED:
        raise InputError(
            f"{mosaic.name} has data on only {count(covered, 'plot')}, too few to explain the map. Check that it is "
            "the right raster, and that it lines up with the plots in QGIS."
        )
    gaps = Note("raster_lacks_plots", image=mosaic.name, plots=len(values) - covered)
    return values, [*undeclared_codes(mosaic), *([gaps] if covered < len(values) else [])]
