"""A raster as QGIS shows it, which may not be as its file says."""

from __future__ import annotations

import json
import math
import re
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsRasterLayer

from .api import ProcessingError, present
from .datums import Plots, wkt_of
from .sources import file_of, table_of

GAPS_TAG = "GEO_REPLANT_GAPS"  # which the library reads


def as_shown(layer: QgsRasterLayer, plots: Plots | None, folder: Path) -> Path:
    """The layer's own file, or a VRT below ``folder`` with the CRS, nodata and table that were chosen in QGIS.

    The VRT has the names of the file and its folders, in which the library looks for dates and bands.
    """
    provider, file = present(layer.dataProvider()), present(file_of(layer))
    bands = range(1, layer.bandCount() + 1)
    gaps = [[_span(each.min(), each.max()) for each in provider.userNoDataValues(band)] for band in bands]
    ignored = [provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band) for band in bands]
    assigned = layer.crs().isValid() and layer.crs() != provider.crs()
    shifted = plots is not None and plots.differs(layer.crs())
    whole = Path(layer.source()).absolute() == file
    if whole and not (assigned or shifted or any(gaps) or any(ignored)):
        return file
    name = file.name if whole else re.sub(r"[^\w .-]", "_", f"{file.stem}_{table_of(layer) or layer.name()}") + ".vrt"
    path = folder.joinpath(*file.parts[1:-1][-4:], name)
    path.parent.mkdir(parents=True)
    try:
        copy = gdal.Translate(str(path), str(file) if whole else layer.source(), format="VRT")
    except (RuntimeError, ValueError):
        copy = None
    if copy is None:
        raise ProcessingError(f"'{layer.name()}' cannot be read as QGIS shows it. Export it as a GeoTIFF first.")
    if plots is not None and shifted:
        system, grid = plots.regrid(layer.crs(), copy.GetGeoTransform())
        copy.SetProjection(system)
        copy.SetGeoTransform(grid)
    elif assigned:
        copy.SetProjection(wkt_of(layer.crs()))
    for number, spans, ignore in zip(bands, gaps, ignored):
        if ignore:
            copy.GetRasterBand(number).DeleteNoDataValue()
        if spans:
            copy.GetRasterBand(number).SetMetadataItem(GAPS_TAG, json.dumps(spans))
    copy.FlushCache()
    return path


def _span(low: float, high: float) -> tuple[float, float]:
    """QGIS leaves an end open with NaN."""
    if math.isnan(low) and math.isnan(high):
        return math.inf, math.inf
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
