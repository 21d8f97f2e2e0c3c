"""A satellite's bands, whose whole numbers may carry an offset."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geo_replant import InputError, canopy
from geo_replant.errors import Question
from tests.flights import decided, write
from tests.helpers import EAST, NORTH, UTM

PLOTS = gpd.GeoDataFrame(geometry=[shapely.box(EAST + x, NORTH - 150, EAST + x + 60, NORTH) for x in (0, 90)], crs=UTM)
RED, NIR, NDVI = 600, 2930, 0.66
PRODUCT = '<Level-2A><BOA_ADD_OFFSET_VALUES_LIST><BOA_ADD_OFFSET band_id="3">-1000</BOA_ADD_OFFSET></Level-2A>'


def scene(offset):
    noise = np.random.default_rng(0).normal(0, 20, (2, 20, 20))
    return (np.array([RED, NIR])[:, None, None] + offset + noise).astype(np.uint16)


def ndvi(images, **options):
    return pytest.approx(canopy(PLOTS, images, bands="red,nir", **options).plots.ndvi.mean(), abs=0.005)


@pytest.mark.parametrize(("metadata", "offset"), [(PRODUCT, 1000), ("<Level-2A/>", 0)])
def test_the_offset_of_a_whole_product(tmp_path, metadata, offset):
    folder, data = tmp_path / "S2B.SAFE/GRANULE/L2A/IMG_DATA/R10m", scene(offset)
    data[0, :3] = 0
    files = [write(folder / f"T31UFT_{name}_10m.tif", band, 10) for name, band in zip(("B04", "B08"), data)]
    (tmp_path / "S2B.SAFE/MTD_MSIL2A.xml").write_text(metadata)
    assert canopy(PLOTS, files).plots.ndvi.mean() == pytest.approx(NDVI, abs=0.005)


def test_the_offset_in_the_tags_of_an_export(tmp_path):
    image = write(
        tmp_path / "a.tif", scene(1000), 10, descriptions=("red", "nir"), tags=[{"BOA_ADD_OFFSET": -1000}] * 2
    )
    result = canopy(PLOTS, image)
    assert ndvi(image) == NDVI and "offset_applied" in decided(result) and ndvi(image, offset=0) == 0.42
    assert result.plots.cover.isna().all() and "10 m wide" in result.summary["warnings"][0]


@pytest.mark.parametrize(("unit", "offset"), [(1, "-1000"), (np.float32(1e-4), "-0.1")])
def test_without_metadata_it_is_asked_for_only_if_nothing_is_dark(tmp_path, unit, offset):
    assert ndvi(write(tmp_path / "plain.tif", scene(0) * unit, 10)) == NDVI
    with pytest.raises(Question, match=f"--offset={offset}") as stop:
        ndvi(image := write(tmp_path / "clipped.tif", scene(1000) * unit, 10))
    assert ndvi(image, offset=stop.value.choices[0]) == NDVI


@pytest.mark.parametrize(("carried", "offset"), [(1000, 1000), (1000, -0.1), (0, -1000)])
def test_an_offset_with_the_wrong_sign_or_unit(tmp_path, carried, offset):
    with pytest.raises(InputError, match="does not suit"):
        ndvi(write(tmp_path / "a.tif", scene(carried), 10), offset=offset)
