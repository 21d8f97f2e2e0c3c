"""What the bands are, and which pixels are gaps."""

import numpy as np
import pytest

from geo_replant import InputError, canopy, replant
from geo_replant.errors import Question
from geo_replant.rasters.names import band_in
from tests.flights import COVER, NDVI, ORDER, PLANTS, PLOTS, bands, decided, mixed, objected, said, vrt, write

RGB = ("red", "green", "blue")
TEMPERATURE = mixed(lambda thermal, **_: thermal)


def as_bytes(data):
    return (data * 400).round().astype(np.uint8)


@pytest.mark.parametrize(
    ("band", "texts"),
    [
        ("nir", ["Near IR", "NIR-842", "near_infrared", "Near-Infrared (840 nm)", "Band 5: NIR", "0.842 µm", "NIR2"]),
        ("rededge", ["Red edge-717", "RedEdge", "RE", "red_edge", "REG", "B4 (Red Edge)", "730nm"]),
        ("red", ["Red-650", "R", "RED", "668", "Rot", "R 660"]),
        ("thermal", ["LWIR", "Thermal IR", "TIR", "Temperature", "11000 nm"]),
        ("skip", ["Panchro", "SWIR", "Short-wave infrared"]),
        (None, ["B1", "Band 3", "Gray-0", "", "reflectance"]),
    ],
)
def test_spellings(band, texts):
    assert [band_in(text) for text in texts] == [band] * len(texts)


@pytest.mark.parametrize(
    "metadata",
    [
        {"descriptions": ("Blue-475", "Green-560", "Red-650", "Red edge-717", "Near IR")},
        {"tags": [{"wavelength": n} for n in (475, 560, 668, 717, 842)]},
        {"tags": [{"ns": "IMAGERY", "CENTRAL_WAVELENGTH_UM": n} for n in (0.45, 0.56, 0.65, 0.73, 0.84)]},
    ],
)
def test_metadata_outrank_colour_tags(tmp_path, metadata):
    result = canopy(PLOTS, write(tmp_path / "a.tif", as_bytes(bands()), photometric="rgb", **metadata))
    np.testing.assert_allclose(result.plots.ndvi, NDVI, atol=1e-6)
    assert "Its bands are blue, green, red, rededge, nir, from its metadata" in said(result)


def test_of_ten_bands_the_usual_five_are_taken(tmp_path):
    names = [
        "Blue-444",
        "Blue-475",
        "Green-531",
        "Green-560",
        "Red-650",
        "Red-668",
        "RE-705",
        "RE-717",
        "RE-740",
        "NIR",
    ]
    data = bands(("red", "blue", "red", "green", "nir", "red", "red", "rededge", "nir", "nir"))
    found = canopy(PLOTS, write(tmp_path / "a.tif", data, descriptions=names)).plots
    np.testing.assert_allclose(found[["ndvi", "rededge"]].T, [NDVI, mixed(lambda rededge, **_: rededge)], atol=1e-6)


@pytest.mark.parametrize(
    "order",
    [
        ORDER,
        ("red", "green", "blue", "nir", "rededge"),
        ("green", "red", "rededge", "nir"),
        (*RGB, "nir"),
        (*ORDER, "thermal"),
    ],
)
def test_default_tags_prove_nothing_and_the_pixels_suggest_the_order(tmp_path, order):
    data = bands(order, 0.03)
    path = write(
        tmp_path / "a.tif",
        data if "thermal" in order else as_bytes(data),
        photometric="rgb",
        alpha="yes" if len(order) == 4 else "no",
    )
    with pytest.raises(InputError, match=f"suggest --bands {','.join(order)}$"):
        canopy(PLOTS, path)
    np.testing.assert_allclose(canopy(PLOTS, path, bands=order).plots.ndvi, NDVI, atol=0.01)


def test_a_backdrop_is_drawn_without_asking(tmp_path):
    plots = PLOTS.iloc[[0, 1, 2] * 3].assign(
        value=np.arange(9) % 4, geometry=lambda f: f.scale(1, 0.3).translate(0, -2)
    )
    plots = plots.reset_index(drop=True).set_geometry(
        [g for dy in (0, 2, 4) for g in plots.geometry[:3].translate(0, dy)], crs=PLOTS.crs
    )
    result = replant(plots, "value", image=write(tmp_path / "a.tif", bands()), report=False)
    assert (result.write(tmp_path / "out") / "overlay.png").stat().st_size > 1000


@pytest.mark.parametrize(
    ("order", "index"),
    [
        (("blue", "green", "red"), "exg"),
        (("red", "green", "nir"), "ndvi"),
        (("nir", "green", "blue"), "bndvi"),
        (("nir", "red", "green"), "ndvi"),
    ],
)
def test_three_bands_that_are_not_red_green_and_blue(tmp_path, order, index):
    path = write(tmp_path / "a.tif", as_bytes(bands(order, 0.03)))
    with pytest.raises(InputError, match="does not look like red, green and blue"):
        canopy(PLOTS, path)
    result = canopy(PLOTS, path, bands=order)
    np.testing.assert_allclose(result.plots.cover, COVER, atol=0.01)
    assert result.summary["images"][0]["index"] == index and result.summary["warnings"] == []


def test_a_cameras_letters_in_the_name_and_a_wrong_order_that_was_typed(tmp_path):
    path = write(tmp_path / "field_RGN.tif", as_bytes(bands(("red", "green", "nir"))))
    np.testing.assert_allclose(canopy(PLOTS, path).plots.ndvi, NDVI, atol=1e-6)
    path = write(tmp_path / "a.tif", bands())
    assert "nir is darker than its red" in objected(canopy, PLOTS, path, bands="blue,green,nir,rededge,red")
    assert "darker than its rededge" in objected(canopy, PLOTS, path, bands="blue,green,red,nir,rededge")


@pytest.mark.parametrize(
    ("dtype", "code", "how"),
    [
        *((np.uint16, 65535, how) for how in ("declared", "undeclared")),
        *(
            (np.uint16, 0, "declared"),
            (np.uint16, 65000, "by band"),
            (np.uint8, 255, "declared"),
            (np.uint16, 7, "option"),
        ),
        *((np.float32, -10000, "undeclared"), (np.int16, -32767, "undeclared"), (np.float32, -9999.9, "declared")),
    ],
)
def test_a_pixel_that_lacks_one_band_is_a_gap(tmp_path, dtype, code, how):
    data = (bands() * 400).round().astype(dtype)
    data[4, 10:25] = code
    path = write(tmp_path / "a.tif", data, nodata=code if how == "declared" else None)
    if how == "by band":
        path = vrt(tmp_path / "a.vrt", [(path, n) for n in range(1, 6)], "UInt16", [65535] * 4 + [code])
    result = canopy(PLOTS, path, bands=ORDER, nodata=code if how == "option" else None)
    np.testing.assert_allclose(result.plots[["valid", "ndvi"]].T, [[0.75] * 3, NDVI], atol=1e-6)
    assert ("does not declare" in said(result)) == (how == "undeclared")


@pytest.mark.parametrize("code", [-9999, -32768, 0, -1, -99, 9999, -273.15, -273, -327.68])
def test_an_undeclared_code_is_left_out_or_asked_about(tmp_path, code):
    data = bands(["thermal"])
    data[0, 10:12] = code
    data[0, 0, :2] = 15, 50
    path = write(tmp_path / "a.tif", data)
    if code > -999:
        with pytest.raises(InputError, match=f"--nodata={code}"):
            canopy(PLOTS, path)
    np.testing.assert_allclose(canopy(PLOTS, path, nodata=code if code > -999 else None).plots["mean"], TEMPERATURE)
    np.testing.assert_allclose(canopy(PLOTS, path, nodata=np.nan).plots.valid, 1)


@pytest.mark.parametrize(("names", "full"), [(["thermal"], 255), (["thermal"], 1), (ORDER, 65535), (RGB, 255)])
def test_a_mask_without_a_tag(tmp_path, names, full):
    data = np.concatenate([bands(names), np.full((1, 80, 100), full, np.float32)])
    data[:-1, 10:25], data[-1, 10:25] = 0.3, 0
    found = canopy(PLOTS, write(tmp_path / "a.tif", data), bands=ORDER if names == ORDER else None).plots
    np.testing.assert_allclose(found.valid, 0.75)
    np.testing.assert_allclose(found.iloc[:, 1], TEMPERATURE if len(names) == 1 else COVER)


@pytest.mark.parametrize("storage", [{}, {"compress": "jpeg", "photometric": "ycbcr", "jpeg_quality": 95}])
@pytest.mark.parametrize("margin", [np.s_[:, :24], np.s_[:, 56:]], ids=["top", "bottom"])
@pytest.mark.parametrize("colour", [255, 1])
def test_a_white_or_nearly_black_margin_has_no_data(tmp_path, margin, storage, colour):
    data = as_bytes(bands(RGB))
    data[margin] = colour
    result = canopy(PLOTS, path := write(tmp_path / "a.tif", data, **storage), threshold=0.15)
    np.testing.assert_allclose(result.plots[["cover", "valid"]].T, [COVER, [46 / 60] * 3], atol=0.03)
    assert "background" in decided(result) and (canopy(PLOTS, path, nodata=np.nan).plots.valid == 1).all()


def test_white_inside_a_picture_is_asked_about_unless_it_is_glare(tmp_path):
    data = as_bytes(bands(RGB))
    data[:, ::4, 1:-1:4] = 255
    assert (canopy(PLOTS, write(tmp_path / "glare.tif", data)).plots.valid == 1).all()
    data[:, 10:25] = 255
    with pytest.raises(Question, match=r"pure white.*--nodata=255"):
        canopy(PLOTS, write(tmp_path / "a.tif", data))


def test_impossible_values_are_pointed_out(tmp_path):
    data = bands()
    data[2] -= 0.17
    assert "'ndvi' passes ±1" in objected(canopy, PLOTS, write(tmp_path / "a.tif", data, descriptions=ORDER))
    assert "cannot pass ±1" in said(canopy(PLOTS, write(tmp_path / "ndvi.tif", as_bytes(bands(["nir"])))))
    path = write(tmp_path / "lwir.tif", ((bands(["thermal"]) + 273.15) * 100).round().astype(np.uint16))
    assert "--index celsius=thermal/100-273.15" in said(canopy(PLOTS, path))
    np.testing.assert_allclose(canopy(PLOTS, path, index="celsius=thermal/100-273.15").plots.celsius, TEMPERATURE, 1e-5)


def test_no_option_is_ignored(tmp_path):
    index = write(tmp_path / "index.tif", 100 * bands(["nir"]))
    found = canopy(PLOTS, index, threshold=30).plots
    np.testing.assert_allclose(found[["cover", "area", "mean_plant"]].T, [COVER, 12 * COVER, [50] * 3], 1e-6)
    heights = {"dsm": index, "dtm": index}
    for options in (
        {"images": index, "threshold": 0.3},
        {"images": index, "bands": RGB},
        heights | {"bands": RGB},
        heights | {"threshold": 1},
        heights | {"index": "evi"},
        {"images": index, "full_scale": 9},
    ):
        with pytest.raises(InputError, match="--" + list(options)[-1].replace("_", "-")):
            canopy(PLOTS, **options)


def test_zeros_are_asked_about(tmp_path):
    for names, band in ((ORDER, 2), ((*ORDER, "thermal"), 5), (["thermal"], 0)):
        data = bands(names, 0.1)
        data[band, 10:25] = 0
        with pytest.raises(InputError, match="--nodata=0"):
            canopy(PLOTS, write(tmp_path / "a.tif", data, descriptions=names))
    chm = write(tmp_path / "chm.tif", (bands(["nir"], 0.03) * 16 * PLANTS))
    with pytest.raises(Question, match="--nodata=0"):
        canopy(PLOTS, chm)
    np.testing.assert_allclose(canopy(PLOTS, chm, nodata=np.nan).plots["mean"], 8 * COVER, 0.01)
    clipped = bands(noise=0.5).clip(0)
    assert "--nodata" not in said(canopy(PLOTS, write(tmp_path / "b.tif", clipped, descriptions=ORDER)))


@pytest.mark.parametrize(
    ("leaf", "soil"), [((70, 130, 50), (60, 80, 140)), ((80, 130, 110),) * 2, ((170, 60, 40),) * 2]
)
def test_blue_mulch_cabbages_and_red_soil_are_measured(tmp_path, leaf, soil):
    picture = np.where(PLANTS, *(np.array(colour, np.uint8)[:, None, None] for colour in (leaf, soil)))
    np.testing.assert_allclose(
        canopy(PLOTS, write(tmp_path / "a.tif", picture)).plots.red, COVER * leaf[0] + (1 - COVER) * soil[0]
    )


def test_dark_soil_is_not_a_closed_canopy(tmp_path):
    data = np.array([np.where(PLANTS, 0.025, 0.05), np.where(PLANTS, 0.5, 0.115)])
    np.testing.assert_allclose(canopy(PLOTS, write(tmp_path / "a.tif", data), bands="red,nir").plots.cover, COVER)
