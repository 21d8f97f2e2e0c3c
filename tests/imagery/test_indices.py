"""Means over plants, indices by name, formulas, and tables as output."""

import numpy as np
import pandas as pd
import pytest

from geo_replant import InputError, canopy
from geo_replant.imagery.formulas import ALWAYS, BUILT_IN, parse_indices
from tests.flights import COVER, LEAF, ORDER, PLOTS, bands, mixed, said, write
from tests.helpers import read_excel

# For a leaf with blue 0.03, green 0.09, red 0.04, red edge 0.25 and near-infrared 0.5, worked by hand.
OF_LEAF = {"gndvi": 0.41 / 0.59, "osavi": 0.46 / 0.7, "evi": 1.15 / 1.515, "cire": 1, "tgi": 5.35, "savi": 0.69 / 1.04}
OF_LEAF |= {"msavi": 1 - np.sqrt(0.32) / 2, "mcari": 1.1125, "sr": 12.5, "exgr": 0.144 / 0.16, "evi2": 1.15 / 1.596}


@pytest.fixture
def image(tmp_path):
    return write(tmp_path / "a.tif", bands((*ORDER, "thermal")), descriptions=(*ORDER, "LWIR"))


def test_means_over_plants_leave_out_the_soil(image):
    found = canopy(PLOTS.assign(geometry=PLOTS.translate(0.03, 0.04)), image, index=list(BUILT_IN)).plots
    for name, value in (LEAF | OF_LEAF | {"ndvi": 0.46 / 0.54}).items():
        np.testing.assert_allclose(found[f"{name}_plant"], value, 1e-5, err_msg=name)
    bare = canopy(PLOTS.assign(geometry=PLOTS.translate(0.9).scale(0.1, 1)), image, threshold=0.5).plots
    assert bare.ndvi.notna().all() and bare.ndvi_plant.isna().all()
    assert not canopy(PLOTS, image, plant_means=False).plots.filter(like="_plant").size


def test_the_fast_indices_equal_their_formulas(tmp_path):
    path = write(tmp_path / "a.tif", bands(noise=0.2), descriptions=ORDER)
    found = canopy(PLOTS, path, index={f"own_{name}": name for name in ALWAYS}).plots
    np.testing.assert_allclose(found[list(ALWAYS)], found[[f"own_{name}" for name in ALWAYS]], atol=1e-6)


def test_own_formulas(image):
    result = canopy(
        PLOTS,
        image,
        index=["mine = (NIR - Green)/(nir + G)", "square=nir, a=max(red, 0.1, 0)^2; b=-sqrt(ndvi), c=thermal+1"],
    )
    np.testing.assert_allclose(result.plots.mine, mixed(lambda nir, green, **_: (nir - green) / (nir + green)), 1e-5)
    np.testing.assert_allclose(result.plots.a, mixed(lambda red, **_: max(red, 0.1) ** 2), 1e-5)
    np.testing.assert_allclose(result.plots[["b_plant", "c_plant"]], [[-np.sqrt(0.46 / 0.54), 25]] * 3, 1e-5)
    assert result.summary["warnings"] == []


def test_pixels_where_a_formula_is_undefined_are_left_out(image):
    result = canopy(PLOTS, image, index="root=sqrt(nir - 0.25)")
    np.testing.assert_allclose(result.plots[["root", "root_plant"]], 0.5, 1e-5)
    assert "'root' is undefined" in said(result)


@pytest.mark.parametrize(
    "text",
    [
        *("a=__import__('os').getcwd()", "a=nir.real", "a=nir[0]", "a=(lambda: nir)()", "a='x'", "a=nir if red else 1"),
        *(
            "a=nir+",
            "a=swir/red",
            "a=2",
            "a=sqrt(nir, red)",
            "a=nir % 2",
            "a=" + "(" * 200 + "nir" + ")" * 200,
            "a=nir*1e99",
        ),
        *("nonesuch", "cover=nir", "ndvi=nir/red", "a b=nir", "a=nir,A=red", "x_plant=nir", "a=0,5*nir"),
    ],
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError, match="--index"):
        parse_indices(text)


def test_a_huge_power_ends_at_once():
    assert np.isinf(parse_indices("a=nir*9^9^9^9")[0]({"nir": np.ones(1)}))


def test_indices_that_need_reflectance_say_so(tmp_path, image):
    counts = write(tmp_path / "counts.tif", (bands() * 32768).round().astype(np.uint16), descriptions=ORDER)
    with pytest.raises(InputError, match=r"'evi' needs true reflectance.*--full-scale"):
        canopy(PLOTS, counts, index="gndvi,evi")
    np.testing.assert_allclose(
        canopy(PLOTS, counts, index="evi", full_scale=32768).plots.evi_plant, OF_LEAF["evi"], 1e-3
    )
    assert not canopy(PLOTS, counts, index="gndvi,cire,a=nir-red").summary["warnings"]
    for index in ("tgi", "a=nir/(red+0.5)"):
        assert "depends on the unit" in said(canopy(PLOTS, counts, index=index))
    with pytest.raises(InputError, match="cannot be right"):
        canopy(PLOTS, image, index="evi", full_scale=32768)


def test_an_index_without_its_bands(tmp_path, image):
    colour = write(tmp_path / "rgb.tif", bands(("red", "green", "blue")))
    with pytest.raises(InputError, match="'ndvi' needs the bands nir, red"):
        canopy(PLOTS, colour, index="ndvi")
    result = canopy(PLOTS, [colour, image], index="gndvi")
    assert "gndvi_2" in result.plots and "not measured on rgb.tif" in said(result)


@pytest.mark.parametrize(("suffix", "read"), [("csv", pd.read_csv), ("XLSX", read_excel)])
def test_tables_as_output(run, tmp_path, image, suffix, read):
    PLOTS.to_file(tmp_path / "plots.gpkg")
    arguments = ("canopy", tmp_path / "plots.gpkg", image, "--index", "gndvi", "-o", tmp_path / f"plots.{suffix}")
    assert run(*arguments)[0] == 0 and run(*arguments)[0] == 2 and run(*arguments, "--overwrite")[0] == 0
    table = read(tmp_path / f"plots.{suffix}")
    np.testing.assert_allclose(table.cover, COVER)
    assert "geometry" not in table and "gndvi_plant" in table and (tmp_path / "plots.gpkg").exists()
