"""A simulated flight over three plots, and the ways in which programs store one."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from rasterio.transform import Affine

from geo_replant.errors import Question
from tests.helpers import EAST, NORTH, UTM

ORDER = ("blue", "green", "red", "rededge", "nir")
LEAF = {"blue": 0.03, "green": 0.09, "red": 0.04, "rededge": 0.25, "nir": 0.5, "thermal": 24.0}
SOIL = {"blue": 0.08, "green": 0.11, "red": 0.14, "rededge": 0.18, "nir": 0.22, "thermal": 35.0}
COVER = np.array([0.2, 0.4, 0.6])
PLOTS = gpd.GeoDataFrame(
    {"plot": [1, 2, 3]},
    geometry=[shapely.box(EAST + x, NORTH + 1, EAST + x + 2, NORTH + 7) for x in (1, 4, 7)],
    crs=UTM,
)
ROW, COL = np.mgrid[:80, :100]
PLANTS = np.any([(start <= COL) & (start + 20 * share > COL) for start, share in zip((10, 40, 70), COVER)], axis=0)


def bands(names=ORDER, noise=0.0):
    """10 × 8 m, in pixels of 10 cm."""
    clean = np.array([np.where(PLANTS, LEAF[name], SOIL[name]) for name in names])
    return (clean * np.random.default_rng(0).normal(1, noise, clean.shape)).astype(np.float32)


def mixed(function):
    """Its mean over each plot."""
    return COVER * function(**LEAF) + (1 - COVER) * function(**SOIL)


NDVI = mixed(lambda nir, red, **_: (nir - red) / (nir + red))


def write(path, data, pixel=0.1, corner=(0, 0), descriptions=None, tags=None, **options):
    """``corner`` is in metres east and south of the flight's."""
    data = data[None] if data.ndim == 2 else data
    transform = Affine(pixel, 0, EAST + corner[0], 0, -pixel, NORTH + 8 - corner[1])
    path.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.open(path, "w", "GTiff", *data.shape[:0:-1], len(data), UTM, transform, data.dtype, **options) as out:
        out.write(data)
        if descriptions:
            out.descriptions = descriptions
        for number, own in enumerate(tags or (), 1):
            out.update_tags(number, **own)
    return path


def tiles(pattern, data, overlap=0, **options):
    """Four, with seams through the plots."""
    return [
        write(
            pattern.with_name(pattern.name.format(i, j)),
            data[..., top : bottom + overlap, left : right + overlap],
            corner=(left / 10, top / 10),
            **options,
        )
        for i, (top, bottom) in enumerate(((0, 33), (33, 80)))
        for j, (left, right) in enumerate(((0, 43), (43, 100)))
    ]


def vrt(path, sources, dtype="Float32", nodata=None):
    """A band for each (file, band number)."""
    parts = [
        f'<VRTRasterBand dataType="{dtype}" band="{n}">'
        + (f"<NoDataValue>{nodata[n - 1]}</NoDataValue>" if nodata else "")
        + f'<SimpleSource><SourceFilename relativeToVRT="1">{file.name}</SourceFilename>'
        f"<SourceBand>{band}</SourceBand></SimpleSource></VRTRasterBand>"
        for n, (file, band) in enumerate(sources, 1)
    ]
    place = f"<SRS>EPSG:{UTM}</SRS><GeoTransform>{EAST}, 0.1, 0, {NORTH + 8}, 0, -0.1</GeoTransform>"
    path.write_text(f'<VRTDataset rasterXSize="100" rasterYSize="80">{place}{"".join(parts)}</VRTDataset>')
    return path


def said(result):
    return " ".join([*result.findings, *result.summary["warnings"]])


def objected(command, *arguments, **options):
    """The message with which it stops. Once that is overruled, the run goes on, and has the same words as a caution."""
    with pytest.raises(Question) as stop:
        command(*arguments, **options)
    assert stop.value.option == "--as-given"
    warnings = command(*arguments, **options, as_given=True).summary["warnings"]
    assert any(warning[:60] in str(stop.value) for warning in warnings)
    return str(stop.value)


def decided(result):
    return [decision["code"] for decision in result.summary["decisions"]]
