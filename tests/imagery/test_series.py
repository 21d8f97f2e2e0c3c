import shutil

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from geo_replant import InputError, canopy, curves
from geo_replant.imagery.mixing import Mixing
from tests import flights
from tests.flights import said
from tests.growing import PLOTS, growing_series


def means(result):
    return np.array([image["mean"] for image in result.summary["images"]])


@given(st.floats(0.1, 0.9), st.floats(0.3, 2))
def test_a_mixed_pixel_gives_back_its_share_on_any_soil(share, wetness):
    soil, leaf = np.array([150, 124, 100]) * wetness, np.array([70, 128, 52])
    ends = [(2 * g - r - b) / (r + g + b) for r, g, b in (soil, leaf, share * leaf + (1 - share) * soil)]
    mixing = Mixing(ends[0], ends[1], leaf.sum() / soil.sum(), (0.05, 0.05))
    np.testing.assert_allclose(mixing.share(np.array(ends)), [0, 1, share], atol=1e-5)


@pytest.mark.parametrize(
    ("pixel", "crop", "camera"), [(0.02, "wheat", "rgb"), (0.05, "soybean", "rgb"), (0.1, "potato", "ndvi")]
)
def test_cover_is_true_through_changing_light_and_soil(tmp_path, pixel, crop, camera):
    paths, truth = growing_series(tmp_path, pixel, crop, camera, seed=100)
    result = canopy(PLOTS, paths)
    np.testing.assert_allclose(means(result), truth, atol=0.05)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize(
    ("pixel", "crop", "camera"), [(0.1, "wheat", "rgb"), (0.1, "wheat", "ndvi"), (0.25, "soybean", "rgb")]
)
def test_pixels_coarser_than_the_plants_give_an_index_and_no_cover(tmp_path, pixel, crop, camera):
    paths, truth = growing_series(tmp_path, pixel, crop, camera, 7, covers=(0.15, 0.3, 0.55))
    result, index = canopy(PLOTS, paths), "exg" if camera == "rgb" else "ndvi"
    assert result.plots.filter(regex="^(cover|area)_|_plant_").isna().all(axis=None)
    assert result.summary["warning_codes"] == ["coarse_pixels"] and f"Use '{index}'" in said(result)
    assert np.corrcoef(means(result), truth)[0, 1] > 0.95
    result.write(tmp_path / "out/c.gpkg")
    with pytest.raises(InputError, match=f"mix leaves with soil.*Use '{index}'"):
        curves(tmp_path / "out/c.gpkg", "cover")
    assert all(canopy(PLOTS, path).plots.cover.isna().all() for path in paths)
    assert canopy(PLOTS, paths[-1], threshold=0.3).plots.cover.notna().all()


@pytest.mark.parametrize(
    ("pixel", "crop", "camera"), [(0.02, "wheat", "ndvi"), (0.04, "soybean", "ndvi"), (0.1, "potato", "rgb")]
)
def test_a_single_flight_has_its_true_cover_or_none(tmp_path, pixel, crop, camera):
    paths, truth = growing_series(tmp_path, pixel, crop, camera, seed=8)
    errors = np.array([canopy(PLOTS, path).plots.cover.mean() for path in paths]) - truth
    assert np.nanmax(np.abs(errors)) < 0.05 and np.isfinite(errors).sum() >= 6


def test_series_without_soil_or_without_leaves(tmp_path):
    for name, covers in (("closed", (0.995, 0.999)), ("bare", (0, 0.01))):
        paths, truth = growing_series(tmp_path / name, 0.02, covers=covers)
        np.testing.assert_allclose(means(canopy(PLOTS, paths)), truth, atol=0.02)


def test_a_flight_out_of_line_is_named_and_drawn(tmp_path, run):
    growing_series(tmp_path / "flights", 0.1, covers=(0.1, 0.3, 0.55, 0.2, 0.8, 0.9))
    PLOTS.to_file(tmp_path / "plots.gpkg")
    status, printed = run("canopy", tmp_path / "plots.gpkg", tmp_path / "flights/*.tif", "-o", tmp_path / "a.csv")
    assert status == 0 and "in 'cover': flight_2024-06-10.tif." in " ".join(printed.split())
    assert (tmp_path / "a_flights.png").exists()
    assert "before and after: cover_0610." in said(curves(tmp_path / "a.csv", "cover"))


@pytest.mark.parametrize(
    ("names", "suffixes", "days"),
    [
        (["a_20181230", "a_20190109", "a_20181220"], ["1230", "0109", "1220"], [10, 20, 0]),
        (["2018-06-28_rgb", "2018-07-05_rgb", "2018-07-19_rgb"], ["0628", "0705", "0719"], [0, 7, 21]),
        (["ortho_06-28", "ortho_07-05", "ortho_07-19"], "123", [0, 7, 21]),
        (["28-06 ortho", "05-07 ortho", "19-07 ortho"], "123", [0, 7, 21]),
        (["28.06.2018", "05.07.2018", "19.07.2018"], "123", [0, 7, 21]),
        (["x_DAP_52", "x_DAP_108", "x_DAP_9"], "123", [52, 108, 9]),
        (["2020_30DAS", "2020_44DAS", "2020_51DAS"], "123", [30, 44, 51]),
        (["fieldDec28", "fieldJan4", "field_11January"], "123", [0, 7, 14]),
        (["20180628/odm/ortho", "20180705/odm/ortho", "20180719/odm/ortho"], "123", [0, 7, 21]),
    ],
)
@pytest.mark.parametrize("suffix", ["shp", "xlsx"])
def test_dates_are_found_and_stored_for_curves(tmp_path, names, suffixes, days, suffix):
    paths = [flights.write(tmp_path / f"{name}.tif", flights.bands(), descriptions=flights.ORDER) for name in names]
    canopy(flights.PLOTS, paths, quicklook=False).write(tmp_path / "out" / f"a.{suffix}")
    (tmp_path / "out/a_summary.json").unlink()
    found = curves(tmp_path / "out" / f"a.{suffix}", "ndvi").summary["flights"]
    assert {flight["name"]: flight["day"] for flight in found} == {f"ndvi_{s}": day for s, day in zip(suffixes, days)}


def test_dates_from_metadata_and_labels(tmp_path):
    paths = [flights.write(tmp_path / "a.tif", flights.bands(), descriptions=flights.ORDER)]
    paths.append(shutil.copy(paths[0], tmp_path / "b.tif"))

    def dated(tag, dates, **options):
        for path, date in zip(paths, dates):
            with rasterio.open(path, "r+") as raster:
                raster.update_tags(**{tag: date})
        result = canopy(flights.PLOTS, paths, **options)
        return list(result.plots.filter(like="date_").iloc[0]), result.summary["warnings"]

    assert dated("TIFFTAG_DATETIME", ["2024:06:02 10:00:00", "2024:06:09 11:00:00"]) == ([], [])
    assert dated("ACQUISITION_DATE", ["2024-06-01T10:00", "2024-06-08T09:30"]) == (["2024-06-01", "2024-06-08"], [])
    assert dated("note", "ab", labels="DAP30,DAP37")[0] == ["DAP 30", "DAP 37"]
    assert "month before the day" in flights.objected(canopy, flights.PLOTS, paths, labels="06-07,07-07")
