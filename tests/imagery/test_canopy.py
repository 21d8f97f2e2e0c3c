import sys

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine
from rasterio.windows import Window

from geo_replant import InputError, canopy
from geo_replant.imagery import sums, zonal
from geo_replant.imagery.coverage import Zones
from geo_replant.rasters.mosaic import open_mosaic
from tests.helpers import EAST, NORTH, UTM

SOIL, LEAF = np.array([150, 125, 100]), np.array([70, 130, 50])


def raster(path, bands, pixel=0.1, mask=None, descriptions=None, **options):
    transform = Affine(pixel, 0, EAST, 0, -pixel, NORTH + 10)
    count, height, width = bands.shape
    with rasterio.open(path, "w", "GTiff", width, height, count, UTM, transform, bands.dtype, **options) as out:
        out.write(bands)
        if mask is not None:
            out.write_mask(mask)
        if descriptions:
            out.descriptions = descriptions
    return path


def scene(leaf_rows=30, noise=0.0, soil=SOIL):
    """10 × 10 m, with leaves on the top rows."""
    picture = np.where(np.arange(100)[:, None] < leaf_rows, LEAF[:, None, None], soil[:, None, None]) * np.ones(100)
    return (picture + np.random.default_rng(0).normal(0, noise, picture.shape)).round().astype(np.uint8)


def strips(*spans):
    return gpd.GeoDataFrame(geometry=[shapely.box(EAST + a, NORTH, EAST + b, NORTH + 10) for a, b in spans], crs=UTM)


@given(st.integers(0, 10_000))
def test_pixel_shares_equal_polygon_intersections(seed):
    random = np.random.default_rng(seed)
    blob = shapely.MultiPoint(random.uniform(-3, 14, (6, 2)).round(int(seed % 3))).convex_hull.buffer(0.01 * (seed % 2))
    shapes = np.array([blob.difference(shapely.Point(5, 5).buffer(2)), shapely.box(1, 2, 6.5, 30).reverse()])
    shapes = shapes[shapely.area(shapes) > 0]
    runs, found = Zones(shapes).runs(Window(2, 1, 9, 8)), np.zeros((len(shapes), 72))
    for owner, start, stop, weight in zip(runs.owner, runs.start, runs.stop, runs.weight):
        found[owner, start:stop] += weight
    row, col = np.divmod(np.arange(72), 9)
    truth = shapely.area(shapely.intersection(shapes[:, None], shapely.box(col + 2, row + 1, col + 3, row + 2)))
    np.testing.assert_allclose(found, truth, atol=1e-6)


@pytest.mark.parametrize(
    ("convert", "options", "keywords"),
    [
        (lambda b: b, {}, {}),
        (lambda b: b, {"photometric": "minisblack"}, {}),
        (lambda b: b.astype(np.uint16) * 200, {"tiled": True, "blockxsize": 32, "blockysize": 32}, {}),
        (lambda b: b.astype(np.float32) / 255, {}, {}),
        (lambda b: b[::-1], {}, {"bands": "blue,green,red"}),
        (lambda b: b[::-1], {"descriptions": ("Blue", "Green", "Red")}, {}),
    ],
)
def test_any_storage_gives_the_known_values(tmp_path, convert, options, keywords):
    path = raster(tmp_path / "a.tif", convert(scene()), **options)
    found = canopy(strips((0, 4)).to_crs(4326), path, **keywords).plots.iloc[0]
    expected = {"cover": 0.3, "area": 12, "valid": 1, "exg": 0.3 * 140 / 250, "gli": 0.3 * 140 / 380}
    expected |= {"ngrdi": 0.3 * 60 / 200 - 0.7 * 25 / 275, "vari": 0.3 * 60 / 150 - 0.7 * 25 / 175}
    assert dict(found[list(expected)]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("kind", ["alpha", "mask", "nan", "255", "undeclared 255", "-3.4e38", "black"])
def test_gaps_are_never_soil(tmp_path, kind):
    bands, gap = scene(), np.broadcast_to(np.arange(100) >= 60, (100, 100))
    bands[0, 50:, :5] = 255  # one saturated band is no gap
    options, keywords = {}, {}
    if kind == "alpha":
        bands = np.concatenate([bands, (255 * ~gap[None]).astype(np.uint8)])
    elif kind == "mask":
        options["mask"] = ~gap
    else:
        bands = bands.astype(np.float32) if kind in ("nan", "-3.4e38") else bands
        bands[:, gap] = {"black": 0}.get(kind, kind.split()[-1])
        {"255": options, "undeclared 255": keywords}.get(kind, {})["nodata"] = 255
    result = canopy(strips((0, 2), (3, 7), (5, 9), (20, 22)), raster(tmp_path / "a.tif", bands, **options), **keywords)
    np.testing.assert_allclose(result.plots.valid, [1, 0.75, 0.25, 0], atol=1e-6)
    np.testing.assert_allclose(result.plots.cover, [0.3, 0.3, np.nan, np.nan], atol=1e-6)
    assert "feature 3, feature 4" in result.summary["warnings"][-1]


@pytest.mark.parametrize("soil", [SOIL, np.array([140, 128, 95])], ids=["brown", "greenish"])
@pytest.mark.parametrize("rows", [0, 1, 5, 50, 97, 100])
def test_threshold_splits_neither_bare_soil_nor_closed_canopy(tmp_path, rows, soil):
    path = raster(tmp_path / "a.tif", scene(rows, noise=4, soil=soil))
    assert canopy(strips((0, 10)), path).plots.cover[0] == pytest.approx(rows / 100, abs=0.003)


def test_threshold_can_be_set(tmp_path):
    result = canopy(strips((0, 10)), raster(tmp_path / "a.tif", scene()), threshold=0.9)
    assert result.plots.cover[0] == 0 and result.summary["images"][0]["threshold"] == 0.9


def test_multispectral(tmp_path):
    leaf, soil = np.array([4, 9, 5, 25, 45]), np.array([10, 14, 18, 20, 22])
    bands = np.where(np.arange(100)[:, None] < 40, leaf[:, None, None], soil[:, None, None]) * np.ones(100, np.uint16)
    path = raster(tmp_path / "a.tif", bands.astype(np.uint16))
    with pytest.raises(InputError, match="--bands"):
        canopy(strips((0, 5)), path)
    found = canopy(strips((0, 5)), path, bands="blue,green,red,rededge,nir").plots.iloc[0]
    assert list(found[["cover", "ndvi", "ndre"]]) == pytest.approx([0.4, 0.38, 0.4 * 20 / 70 + 0.6 * 2 / 42], abs=1e-6)


def test_dates_and_height_on_a_coarser_terrain(tmp_path):
    dates = [raster(tmp_path / f"f_2024-06-{day}.tif", scene(day)) for day in (10, 20)]
    east = [(np.arange(n) + 0.5) * 10 / n * np.ones((1, n, 1)) for n in (100, 20)]
    dsm = raster(tmp_path / "dsm.tif", 300 + 0.1 * east[0] + 0.8 * (np.arange(100)[:, None] < 25))
    dtm = raster(tmp_path / "dtm.tif", 300 + 0.1 * east[1], pixel=0.5)
    found = canopy(strips((2, 6)), dates, dsm=dsm, dtm=dtm).plots.iloc[0]
    assert list(found[["cover_0610", "cover_0620", "height", "h_max"]]) == pytest.approx([0.1, 0.2, 0.2, 0.8], abs=1e-6)


@pytest.mark.parametrize("options", [{"tiled": True, "blockxsize": 16, "blockysize": 16}, {"blockysize": 3}])
def test_only_blocks_under_plots_are_read_and_each_once(tmp_path, monkeypatch, options):
    path = raster(tmp_path / "a.tif", scene(noise=9), **options)
    plots = gpd.GeoDataFrame(geometry=strips((1, 3), (2, 4)).scale(1, 0.5).rotate(10))
    whole = canopy(plots, path, threshold=0.1).plots
    monkeypatch.setattr(zonal, "WINDOW_PIXELS", 900)
    monkeypatch.setattr(sums, "SLICE_PIXELS", 100)
    np.testing.assert_allclose(canopy(plots, path, threshold=0.1).plots.iloc[:, :-1], whole.iloc[:, :-1], atol=1e-4)
    mosaic = open_mosaic(path)
    reads = np.zeros((7 if options.get("tiled") else 34, 7), int)
    for window in zonal.windows_under(Zones(mosaic.to_pixels(plots.geometry.to_numpy(), plots.crs)), mosaic):
        reads[tuple(slice(a // size, -(-b // size)) for (a, b), size in zip(window.toranges(), mosaic.block))] += 1
    assert reads.max() == 1 and not reads[0].any() and not reads[-1].any()


def test_bad_input(tmp_path):
    path = raster(tmp_path / "a.tif", scene())
    with pytest.raises(InputError, match="does not cover any"):
        canopy(strips((50, 60)), path)
    with pytest.raises(InputError, match="Only polygons"):
        canopy(gpd.GeoDataFrame(geometry=strips((1, 2)).centroid), path)
    with pytest.raises(InputError, match="--dsm along with --dtm"):
        canopy(strips((1, 2)), path, dtm=path)
    with pytest.raises(InputError, match="is a colour image"):
        canopy(strips((1, 2)), dsm=path)


@pytest.mark.filterwarnings("ignore:Spatial reference")
@pytest.mark.parametrize(
    ("plots", "image", "column", "theirs"),
    [
        ("lamberton/imaged_plots.geojson", "lamberton/20180815_Lamberton_clipped.tif", "green", "band_2_mean"),
        ("soybean/soy_plots.gpkg", "soybean/soy_ortho.tif", "red", "band_1_mean"),
        ("soybean/soy_plots.gpkg", "soybean/soy_dsm.tif", "mean", "mean"),
        ("thermal/example_shapefile.shp", "thermal/example_thermal.tiff", "mean", "mean"),
        ("thermal/example_shapefile.shp", "thermal/example_thermal.tiff", "sd", "stdev"),
    ],
)
def test_real_zonal_means_agree_with_exactextract(data, plots, image, column, theirs):
    if sys.version_info >= (3, 15):
        pytest.skip("exactextract has no wheels for this Python")
    from exactextract import exact_extract

    with rasterio.open(data / image) as source:
        shapes = gpd.read_file(data / plots).to_crs(source.crs)[["geometry"]]
        expected = exact_extract(source, shapes, ["mean", "stdev"], output="pandas")[theirs]
    np.testing.assert_allclose(canopy(data / plots, data / image).plots[column], expected, rtol=1e-5)
