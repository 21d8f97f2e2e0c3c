"""Imagery as programs export it, and the plant mask."""

import matplotlib
import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy import ndimage

from geo_replant import InputError, canopy, grid
from geo_replant.reading.times import times_in
from tests.flights import COVER, NDVI, ORDER, PLANTS, PLOTS, bands, decided, objected, said, write

DUAL = ("Blue", "Green", "Red", "NIR", "Red edge", "Blue-444", "Green-531", "Red-650", "Red edge-705", "Red edge-740")


def ndvi(noise=0.0):
    red, nir = bands(["red", "nir"], noise)
    return (nir - red) / (nir + red)


@pytest.mark.parametrize(
    "pattern", ["field_{n}_DAP_{day}", "{n}DAP{day}", "{day}_DAP_{n}", "{day}dap_7", "DAP{day}_5cm", "{day}DAP_5cm"]
)
def test_the_day_is_not_the_flight_s_number(pattern):
    names = [pattern.format(n=n, day=day) for n, day in enumerate((20, 35, 110), 1)]
    assert times_in(names) == ["DAP 20", "DAP 35", "DAP 110"]


def test_the_reading_is_said_and_a_warning_for_all_flights_is_said_once(tmp_path):
    paths = [write(tmp_path / f"f_{n}_DAP_{10 + 7 * n}.tif", bands(["red", "green", "blue"])) for n in range(1, 13)]
    warnings = [each["text"] for each in canopy(PLOTS, paths).summary["decisions"]]
    assert len(warnings) == 2 and "They are read as DAP 17, DAP 24" in warnings[0]
    assert "does not say what its bands are" in warnings[1] and "f_12_DAP_94.tif" in warnings[1]


@pytest.mark.parametrize("ramp, name", [("RdYlGn", "map"), ("viridis", "map"), ("jet", "field_NDVI")])
def test_a_coloured_map_is_no_photograph(tmp_path, ramp, name):
    picture = np.moveaxis(matplotlib.colormaps[ramp]((ndvi(0.05) + 1) / 2, bytes=True), -1, 0)
    with pytest.raises(InputError, match=r"coloured map.*Export the index's values"):
        canopy(PLOTS, path := write(tmp_path / f"{name}.tif", picture))
    assert "cover" in canopy(PLOTS, path, bands="red,green,blue").plots


@pytest.mark.parametrize("given", [{}, {"bands": "NDVI,ndre,canopy height"}])
def test_a_stack_of_indices_gives_each_mean_under_its_name(tmp_path, given):
    names = None if given else ("NDVI", "Index: NDRE", "Canopy height")
    path = write(tmp_path / "stack.tif", np.array([ndvi(), ndvi() / 2, ndvi() + 3]), descriptions=names)
    plots = canopy(PLOTS, path, threshold=0.5, **given).plots
    np.testing.assert_allclose(
        plots[["ndvi", "ndre", "canopy_height", "cover"]].T, [NDVI, NDVI / 2, NDVI + 3, COVER], 1e-5
    )
    assert "mean" not in plots and canopy(PLOTS, path, **given).write(tmp_path / "out.gpkg").exists()


def test_an_index_s_name_for_one_band_and_bands_that_are_all_skipped(tmp_path):
    np.testing.assert_allclose(canopy(PLOTS, write(tmp_path / "a.tif", ndvi()), bands="ndvi").plots["mean"], NDVI, 1e-5)
    for path, given in ((tmp_path / "a.tif", "skip"), (write(tmp_path / "b.tif", bands(ORDER[:3])), "skip,skip,skip")):
        with pytest.raises(InputError, match="--bands"):
            canopy(PLOTS, path, bands=given)


@pytest.mark.parametrize("as_files", [False, True])
def test_of_two_bands_of_a_colour_the_plain_name_is_taken(tmp_path, as_files):
    data = np.concatenate([bands(["blue", "green", "red", "nir", "rededge"]), 1.5 * bands([*ORDER[:4], "nir"])])
    paths = write(tmp_path / "all.tif", data, descriptions=DUAL)
    if as_files:
        paths = [write(tmp_path / f"result_{name}.tif", band) for name, band in zip(DUAL[::-1], data[::-1])]
    result = canopy(PLOTS, paths)
    np.testing.assert_allclose(result.plots.ndvi, NDVI, 1e-5)
    assert "several bands of one colour" in said(result) and "Red-650" in said(result)
    with pytest.raises(InputError, match="--bands blue,green,red,nir,rededge,skip"):
        canopy(PLOTS, write(tmp_path / "unnamed.tif", data))


@pytest.mark.parametrize("unit, metres", [("ft", 0.3048), ("US survey foot", 0.3048006), ("cm", 0.01), ("metre", 1)])
def test_heights_are_in_metres_whatever_their_unit(tmp_path, unit, metres):
    dsm = write(tmp_path / "dsm.tif", ((50 + 0.8 * PLANTS) / metres).astype(np.float32))
    with rasterio.open(dsm, "r+") as raster:
        raster.units = (unit,)
    plots = canopy(PLOTS, dsm=dsm, dtm=write(tmp_path / "dtm.tif", np.full(PLANTS.shape, 50.0))).plots
    np.testing.assert_allclose(plots[["height", "volume"]].T, [0.8 * COVER, 0.8 * 12 * COVER], 1e-3)


@pytest.mark.parametrize("band, shift", [("nir", 0), ("nir", 1), ("rededge", -3)])
def test_a_shifted_band_is_named(tmp_path, band, shift):
    data = bands(noise=0.03)
    data[ORDER.index(band)] = np.roll(data[ORDER.index(band)], shift, axis=1)
    image = write(tmp_path / "m.tif", data, descriptions=ORDER)
    if abs(shift) > 1:
        assert f"the band {band} is shifted by about {abs(shift)} pixel" in objected(canopy, PLOTS, image)
    else:
        assert canopy(PLOTS, image).summary["warning_codes"] == ["band_a_pixel_off"] * shift


def test_a_band_that_is_shifted_far(tmp_path):
    leaves = ndimage.gaussian_filter(np.random.default_rng(0).random((160, 240)), 3) > 0.5
    data = np.array([np.where(leaves, leaf, soil) for leaf, soil in ((0.1, 0.12), (0.04, 0.15), (0.5, 0.2))], "f4")
    data[2] = np.roll(data[2], 12, axis=1)
    image = write(tmp_path / "m.tif", data, 0.05, descriptions=("green", "red", "nir"))
    assert "the band nir is shifted by about 12 pixels" in objected(canopy, PLOTS, image)


@pytest.mark.parametrize("name", ["NDVI.rgb", "ortho_ndvi"])
def test_a_coloured_map_in_jpeg_is_known_by_its_name(tmp_path, name):
    picture = np.moveaxis(matplotlib.colormaps["RdYlGn"]((ndvi(0.05) + 1) / 2, bytes=True), -1, 0)[:3]
    with pytest.raises(InputError, match="coloured map"):
        canopy(PLOTS, write(tmp_path / f"{name}.tif", picture, compress="jpeg", photometric="ycbcr"))


@pytest.mark.parametrize("colour_first", [True, False])
def test_a_colour_camera_beside_a_multispectral_one(tmp_path, colour_first):
    parts = [(["Red", "Green", "Blue"], 900 * bands(["green", "green", "blue"]))]
    parts.insert(colour_first, (["Green", "Red", "RedEdge", "NIR"], bands(["green", "red", "rededge", "nir"])))
    names, data = [name for own, _ in parts for name in own], np.concatenate([own for _, own in parts])
    result = canopy(PLOTS, write(tmp_path / "m.tif", data, descriptions=names))
    np.testing.assert_allclose(result.plots[["ndvi", "cover"]].T, [NDVI, COVER], 1e-5)
    assert "exg" not in result.plots and "bands_of_one_colour" in decided(result)
    with pytest.raises(InputError, match=r"--bands (\w+,){6}\w+$"):
        canopy(PLOTS, write(tmp_path / "unnamed.tif", data))


@pytest.mark.parametrize("name", ["Plot", "plot no.", "PLOT_NUMBER", "ID"])
def test_the_book_s_own_numbers_are_the_ids(name):
    book = pd.DataFrame({name: [11, 12, 13, 21, 22, 23], "Row": [1, 1, 1, 2, 2, 2], "Column": [1, 2, 3] * 2})
    plots = grid("0,0,6,0,6,4,0,4", crs="local", fieldbook=book).plots.sort_values(["row", "col"])
    assert list(plots.plot_id) == list(book[name])


def test_the_mask_is_what_was_taken_for_plant(tmp_path):
    data = bands()
    data[:, 20:24, 12:15] = np.nan
    path = write(tmp_path / "m.tif", data, descriptions=ORDER)
    canopy(PLOTS, path, mask=True, quicklook=False).write(tmp_path / "cover.gpkg")
    with rasterio.open(tmp_path / "cover_mask.tif") as mask, rasterio.open(path) as image:
        window = image.window(*mask.bounds).round_lengths().round_offsets().toslices()
        np.testing.assert_array_equal(mask.read(1), np.where(np.isnan(data[0]), 255, PLANTS)[window])
        assert mask.nodata == 255 and mask.crs == image.crs and (tmp_path / "cover_mask.qml").exists()
    again = write(tmp_path / "n.tif", data, descriptions=ORDER)
    canopy(PLOTS, [path, again], mask=True, quicklook=False).write(tmp_path / "cover.gpkg", overwrite=True)
    assert sorted(own.name for own in tmp_path.glob("*mask*.tif")) == ["cover_mask_1.tif", "cover_mask_2.tif"]
    with pytest.raises(InputError, match="--mask"):
        canopy(PLOTS, write(tmp_path / "heat.tif", bands(["thermal"])), mask=True)
