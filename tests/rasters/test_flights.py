"""Which files make one flight."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.vrt import WarpedVRT

from geo_replant import InputError, canopy
from geo_replant.imagery import zonal
from geo_replant.rasters import mosaic
from geo_replant.rasters.file import open_dataset
from tests.flights import COVER, NDVI, ORDER, PLOTS, bands, objected, said, tiles, vrt, write

SPELLINGS = [
    [f"p_transparent_reflectance_{name}.tif" for name in ("blue", "green", "red", "red edge", "nir")],
    [f"result_{name}.tif" for name in ("Blue", "Green", "Red", "RedEdge", "NIR")],
    [f"{name}-Red River 2024-06-01.tif" for name in ("B", "G", "R", "RE", "NIR")],
    [f"x_index_{name}_{name}.tif" for name in ("blue", "green", "red", "red_edge", "nir")],
    [f"red_M3M_{name}_01.tif" for name in ("B", "G", "R", "RE", "NIR")],
    [f"{name}_RedEdge.tif" for name in ORDER],
    [f"ortho_{name}nm.tif" for name in (475, 560, 668, 717, 842)],
    [f"{name}/p_index_{name}.tif" for name in ("blue", "green", "red", "red_edge", "nir")],
    [f"{name}.tif" for name in ("Blue-475", "Green-560", "Red-650", "Red edge-730", "Near IR-840")],
]


def measured(images, **options):
    return pd.DataFrame(canopy(PLOTS, images, **options).plots.drop(columns="geometry"))


def by_band(folder, names, data):
    return [write(folder / name, band) for name, band in zip(names, data)]


@pytest.mark.parametrize("small_windows", [False, True])
def test_one_file_tiles_band_files_and_a_vrt_give_the_same(tmp_path, monkeypatch, small_windows):
    data = bands(noise=0.1)
    data[4, 20:30, 15:50], data[:, 60:, :14] = np.nan, 0
    whole = measured(write(tmp_path / "one.tif", data, descriptions=ORDER))
    np.testing.assert_allclose(whole.valid, [1 - 190 / 1200, 1 - 100 / 1200, 1])
    if small_windows:
        monkeypatch.setattr(zonal, "WINDOW_PIXELS", 700)
        monkeypatch.setattr(mosaic, "OPEN_FILES", 2)
    files = by_band(tmp_path, SPELLINGS[0], data)
    for images in (
        tiles(tmp_path / "ortho-{}-{}.tif", data, descriptions=ORDER),
        tiles(tmp_path / "buffered_{}_{}.tif", data, 4, descriptions=ORDER)[::-1],
        files,
        [tile for name, band in zip(ORDER, data) for tile in tiles(tmp_path / f"p_{name}_{{}}_{{}}.tif", band)],
        vrt(tmp_path / "a.vrt", [(file, 1) for file in files]),
        vrt(tmp_path / "b.vrt", [(tmp_path / "one.tif", n) for n in (3, 2, 1, 5, 4)]),
    ):
        pd.testing.assert_frame_equal(measured(images), whole, atol=1e-6)


@pytest.mark.parametrize("names", SPELLINGS, ids=lambda names: names[3])
def test_band_files_as_programs_name_them(tmp_path, names):
    result = canopy(PLOTS, sorted(by_band(tmp_path, names, (bands() * 32768).astype(np.uint16))))
    np.testing.assert_allclose(result.plots[["cover", "ndvi"]].T, [COVER, NDVI], atol=1e-3)
    assert "5 files are taken as the bands of one flight" in said(result) and "ndre" in result.plots


def test_bands_with_other_pixel_sizes_and_systems(tmp_path):
    data = bands((*ORDER, "thermal"))
    files = by_band(tmp_path, SPELLINGS[1][:4], data)
    files.append(write(tmp_path / "result_NIR.tif", data[4].repeat(2, 0).repeat(2, 1), 0.05))
    with rasterio.open(write(tmp_path / "t.tif", data[5, ::2, ::2], 0.2)) as coarse:
        turned = WarpedVRT(coarse, crs="EPSG:4326", width=400, height=400, nodata=np.nan)
        with rasterio.open(
            tmp_path / "result_LWIR.tif", "w", **turned.profile | {"driver": "GTiff", "tiled": False}
        ) as out:
            out.write(turned.read())
    found = measured([*files, tmp_path / "result_LWIR.tif"])
    np.testing.assert_allclose(found[["cover", "ndvi"]].T, [COVER, NDVI], atol=1e-5)
    np.testing.assert_allclose(found.thermal_plant, 24, atol=0.4)


@pytest.mark.parametrize(
    ("pattern", "suffixes"),
    [
        ("2024-06-{day}_{part}.tif", ("0601", "0615")),
        ("{day}/{part}.tif", "12"),
        ("f{day}_{part}.tif", "12"),
        ("{part}_{day}.tif", "12"),
    ],
)
@pytest.mark.parametrize("kind", ["tiles", "bands"])
def test_several_such_flights_in_one_call(tmp_path, pattern, suffixes, kind):
    files = []
    for day, data in (("01", bands()), ("15", 2 * bands())):
        if kind == "tiles":
            files += tiles(tmp_path / pattern.format(day=day, part="t_{}_{}"), data, descriptions=ORDER)
        else:
            files += by_band(tmp_path, [pattern.format(day=day, part=name) for name in ORDER], data)
    found = measured(sorted(files, key=lambda path: path.name))
    assert [name for name in found if name.startswith("cover")] == [f"cover_{suffix}" for suffix in suffixes]
    np.testing.assert_allclose(found[f"nir_{suffixes[1]}"], 2 * found[f"nir_{suffixes[0]}"])
    assert (found.filter(like="valid") == 1).all(axis=None)
    assert "cover_late" in measured(files, labels="early,late")


def test_what_is_not_one_flight_stays_apart(tmp_path):
    left, right = bands()[..., :55], bands()[..., 55:]
    dates = [
        write(tmp_path / "20240601.tif", left, descriptions=ORDER),
        write(tmp_path / "20240615.tif", right, corner=(5.5, 0), descriptions=ORDER),
    ]
    assert {"cover_0601", "cover_0615"} <= set(measured(dates))
    months = by_band(tmp_path, ["red_june.tif", "nir_july.tif", "green_valley_ndvi.tif"], bands()[2:])
    assert {"mean_1", "mean_2", "mean_3"} <= set(measured(months))
    assert {"mean_1", "mean_2"} <= set(measured(by_band(tmp_path, ["ndvi_N.tif", "ndvi_R.tif"], bands()[3:])))
    halves = [write(tmp_path / "n_june.tif", left[4]), write(tmp_path / "s_july.tif", right[4], corner=(5.5, 0))]
    assert "mean_2" in measured(halves)
    pair = [
        write(tmp_path / "rgb.tif", bands(("red", "green", "blue")), photometric="rgb"),
        write(tmp_path / "thermal_N.tif", bands(["thermal"])),
    ]
    assert {"cover_1", "mean_2"} <= set(measured(pair))
    np.testing.assert_allclose(measured(pair, flights="one").thermal_plant, 24)


def test_labels_and_the_option_overrule(tmp_path):
    files = by_band(tmp_path, SPELLINGS[1], bands())
    assert "mean_e" in measured(files, labels="a,b,c,d,e") and "mean_5" in measured(files, flights="each")
    assert {"ndvi_x", "mean_y", "mean_z"} <= set(measured(files, labels="y,z,x,x,x"))
    with pytest.raises(InputError, match="each of the 1 flight, or for each of the 5 images"):
        measured(files, labels="a,b")
    with pytest.raises(InputError, match="cannot be one flight"):
        measured(files[:2], flights="one")


def test_files_that_only_number_their_bands_are_asked_about(tmp_path):
    files = by_band(tmp_path, [f"ortho_band{n}.tif" for n in range(1, 6)], bands())
    with pytest.raises(InputError, match=r"--bands.*--flights each"):
        measured(files)
    np.testing.assert_allclose(measured(files, bands=ORDER).ndvi, NDVI, atol=1e-6)
    assert "ndvi_2" in measured(files + by_band(tmp_path / "later", list("abcde"), bands()), bands=ORDER)
    with pytest.raises(InputError, match="3 names, and the images have 5 bands"):
        measured(files, bands="red,green,blue")


def test_what_is_joined_by_force_is_checked(tmp_path):
    twins = [write(tmp_path / name, bands(), descriptions=ORDER) for name in ("a.tif", "b.tif")]
    assert "only the first is measured" in said(canopy(PLOTS, twins, flights="one"))
    with pytest.raises(InputError, match="not in one unit"):
        measured([write(tmp_path / "red.tif", bands(["red"])), write(tmp_path / "nir.tif", 32768 * bands(["nir"]))])
    files = by_band(tmp_path, SPELLINGS[1], bands())
    assert "takes result_NIR.tif for red, but the file's name says nir" in objected(
        canopy, PLOTS, sorted(files), bands=ORDER
    )


@pytest.mark.parametrize("stems", [("red", "nir"), ("p", "q")])
def test_tiles_of_bands_stay_one_flight_when_bands_are_given(tmp_path, stems):
    sets = [tiles(tmp_path / f"{stem}_{{}}_{{}}.tif", band) for stem, band in zip(stems, bands(("red", "nir")))]
    np.testing.assert_allclose(
        measured([f for pair in zip(*sets) for f in pair], bands="red,nir").ndvi, NDVI, atol=1e-6
    )


@pytest.mark.parametrize("name", ["mosaic.ecw", "mosaic.SID"])
def test_a_format_that_only_qgis_reads_gets_the_way_to_convert_it(tmp_path, name):
    (tmp_path / name).write_bytes(b"simulated")
    with pytest.raises(InputError, match="Export > Save As"):
        open_dataset(tmp_path / name)
