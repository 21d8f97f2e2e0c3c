"""Plant height, with a terrain model and without."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from rasterio.features import geometry_mask
from scipy import ndimage

from geo_replant import InputError, canopy
from geo_replant.imagery import zonal
from tests.flights import (
    COL,
    COVER,
    LEAF,
    ORDER,
    PLANTS,
    PLOTS,
    ROW,
    SOIL,
    bands,
    decided,
    objected,
    said,
    tiles,
    write,
)
from tests.helpers import EAST, NORTH, UTM

GROUND = 300 + 0.01 * COL - 0.004 * ROW + 0.15 * np.sin(COL / 30) * np.cos(ROW / 40)


@pytest.fixture
def files(tmp_path):
    return {
        "images": write(tmp_path / "a.tif", bands(noise=0.03), descriptions=ORDER),
        "dsm": write(tmp_path / "dsm.tif", GROUND + 0.8 * PLANTS),
        "dtm": write(tmp_path / "dtm.tif", GROUND),
    }


@pytest.mark.parametrize("window", [10**6, 500])
def test_percentiles_and_volume_agree_with_numpy(tmp_path, files, monkeypatch, window):
    monkeypatch.setattr(zonal, "WINDOW_PIXELS", window)
    height = np.random.default_rng(0).gamma(2, 0.4, GROUND.shape) * PLANTS + 0.02 * np.sin(ROW * COL)
    height[30:35] = np.nan
    for dsm in (
        write(tmp_path / "b.tif", GROUND + height, blockysize=4),
        tiles(tmp_path / "dsm_{}_{}.tif", GROUND + height),
    ):
        found = canopy(PLOTS, dsm=dsm, dtm=files["dtm"]).plots
        pixels = np.array([height[10:70, start : start + 20].ravel() for start in (10, 40, 70)])
        np.testing.assert_allclose(found[["h_p50", "h_p95"]].T, np.nanpercentile(pixels, [50, 95], axis=1), atol=0.002)
        np.testing.assert_allclose(found.volume, 12 * np.nanmean(pixels.clip(0), axis=1))


def test_a_terrain_model_that_is_much_finer(tmp_path, files):
    fine = write(tmp_path / "fine.tif", GROUND.repeat(6, 0).repeat(6, 1), 0.1 / 6)
    np.testing.assert_allclose(canopy(PLOTS, dsm=files["dsm"], dtm=fine).plots.height, 0.8 * COVER, atol=0.005)


@pytest.mark.parametrize("model", ["dsm", "dtm"])
@pytest.mark.parametrize("code", [-9999, 0, -5])
def test_gaps_in_either_model(tmp_path, files, model, code):
    files[model] = write(
        tmp_path / "b.tif", np.where((ROW >= 10) & (ROW < 25), code, GROUND + 0.8 * PLANTS * (model == "dsm"))
    )
    np.testing.assert_allclose(canopy(PLOTS, **files, nodata=code).plots.height, 0.8 * COVER)
    if code != -5:
        np.testing.assert_allclose(canopy(PLOTS, **files).plots.height, 0.8 * COVER)
    else:
        with pytest.raises(InputError, match=r"impossible.*--nodata"):
            canopy(PLOTS, **files)


def test_a_terrain_model_that_does_not_fit(tmp_path, files):
    assert canopy(PLOTS, **files).summary["warnings"] == []
    closed = write(tmp_path / "trees.tif", GROUND + 15 + PLANTS)
    assert "15.00 m above dtm.tif" in objected(canopy, PLOTS, dsm=closed, dtm=files["dtm"])
    for offset in (-46, 30, 300, 2):
        with pytest.raises(InputError, match="vertical datums"):
            canopy(PLOTS, **files | {"dtm": write(tmp_path / "off.tif", GROUND + offset)})
    with pytest.raises(InputError, match="swapped"):
        canopy(PLOTS, dsm=files["dtm"], dtm=files["dsm"])


@pytest.mark.parametrize("with_image", [True, False])
@pytest.mark.parametrize("error", [0.12, 0.3, -0.1, -0.17, 0.004 * COL - 0.2], ids=[*"abcd", "tilted"])
def test_bare_soil_puts_a_terrain_model_right(tmp_path, files, error, with_image):
    files |= {"dtm": write(tmp_path / "off.tif", GROUND + error), "images": files["images"] if with_image else None}
    result = canopy(PLOTS, **files)
    np.testing.assert_allclose(result.plots.height, 0.8 * COVER, atol=0.01)
    assert "terrain_corrected" in decided(result) and not result.summary["warnings"]
    assert np.abs(canopy(PLOTS, **files, as_given=True).plots.height - 0.8 * COVER).max() > 0.09


def test_an_even_crop_round_the_plots_is_not_taken_for_soil(tmp_path, files):
    files["dsm"] = write(tmp_path / "raised.tif", GROUND + 0.5 + 0.8 * PLANTS)
    np.testing.assert_allclose(canopy(PLOTS, **files).plots.height, 0.8 * COVER, atol=0.01)  # the picture shows soil
    assert "0.50 m above" in objected(canopy, PLOTS, **files | {"images": None})


def closed_crop(tmp_path, roughness):
    bumps = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal(GROUND.shape), 3)
    return write(tmp_path / "closed.tif", GROUND + 0.8 + roughness * bumps / bumps.std())


@pytest.mark.parametrize("roughness", [0.01, 0.04, 0.1, 0.2])
def test_a_closed_crop_is_never_taken_for_the_ground(tmp_path, files, roughness):
    dsm = closed_crop(tmp_path, roughness)
    with pytest.raises(InputError, match=r"Too little bare soil.*--dtm"):
        canopy(PLOTS, dsm=dsm)
    result = canopy(PLOTS, dsm=dsm, dtm=files["dtm"])
    assert result.plots.height.mean() == pytest.approx(0.8, abs=0.06)
    assert result.summary["warning_codes"] == ["terrain_unchecked"]


def test_a_closed_crop_that_lies_under_its_terrain_model(tmp_path):
    dtm = write(tmp_path / "high.tif", GROUND + 0.75)
    assert "below high.tif" in objected(canopy, PLOTS, dsm=closed_crop(tmp_path, 0.15), dtm=dtm)


def test_a_flat_field_without_green_may_be_bare_or_ripe(tmp_path, files):
    brown = write(tmp_path / "b.tif", np.array([np.full(GROUND.shape, SOIL[n]) for n in ORDER]), descriptions=ORDER)
    result = canopy(PLOTS, brown, dsm=closed_crop(tmp_path, 0.01))
    assert result.plots.height.isna().all() and result.summary["warning_codes"] == ["nothing_above_soil"]
    assert result.write(tmp_path / "out.gpkg").exists()


@pytest.mark.parametrize("with_image", [True, False])
def test_the_ground_comes_from_the_bare_soil(files, with_image):
    result = canopy(PLOTS, files["images"] if with_image else None, dsm=files["dsm"])
    np.testing.assert_allclose(result.plots[["h_p95", "volume"]].T, [[0.8] * 3, 9.6 * COVER], rtol=0.03)
    assert ("lowest parts" in said(result)) != with_image and "taken from the bare soil" in said(result)


def field(tmp_path, alley, ripe=0.0):
    """40 × 30 m of rolling ground, with plots of 2 × 6 m that touch but for an alley at their ends."""
    random = np.random.default_rng(0)
    row, col = np.mgrid[:300, :400]
    plot, crop = row // 60 * 20 + col // 20, row % 60 >= alley
    tall, is_green = random.uniform(0.6, 1.1, 100), random.random(100) >= ripe
    ground = 50 + 0.003 * col + 0.3 * np.sin(col / 70 + row / 90) + random.normal(0, 0.01, row.shape)
    colours = np.array([np.where(crop & is_green[plot], LEAF[name], SOIL[name]) for name in ORDER], np.float32)
    boxes = [shapely.box(2 * i + 0.2, 2.2 - 6 * j, 2 * i + 1.8, 7 - 6 * j) for j in range(5) for i in range(20)]
    plots = gpd.GeoDataFrame({"tall": tall}, geometry=gpd.GeoSeries(boxes, crs=UTM).translate(EAST, NORTH))
    return (
        plots,
        write(tmp_path / "f.tif", colours, descriptions=ORDER),
        write(tmp_path / "d.tif", ground + crop * tall[plot]),
    )


@pytest.mark.parametrize("ripe", [0, 0.3])
def test_alleys_are_enough_even_if_some_plots_are_ripe(tmp_path, ripe):
    plots, image, dsm = field(tmp_path, 6, ripe)
    found = canopy(plots, image, dsm=dsm).plots
    errors = (found.h_p50 - found.tall).abs()[:80]  # the last range has no alley behind it
    assert errors.mean() < 0.025 and errors.max() < 0.08


@pytest.mark.parametrize("with_image", [True, False])
def test_a_closed_canopy_is_refused(tmp_path, with_image):
    plots, image, dsm = field(tmp_path, 0)
    with pytest.raises(InputError, match=r"Too little bare soil.*--dtm"):
        canopy(plots, image if with_image else None, dsm=dsm)


def test_real_soybeans(data):
    plots, dsm, dtm, image = (
        data / f"soybean/soy_{name}" for name in ("plots.gpkg", "dsm.tif", "dtm.tif", "ortho.tif")
    )
    known = canopy(plots, image, dsm=dsm, dtm=dtm)
    assert known.summary["warnings"] == []
    for images in (image, None):
        assert (canopy(plots, images, dsm=dsm).plots.h_p95 - known.plots.h_p95).abs().mean() < 0.05
    with rasterio.open(dsm) as top, rasterio.open(dtm) as ground:
        height, shapes = top.read(1) - ground.read(1), known.plots.to_crs(top.crs).geometry
        expected = [np.percentile(height[~geometry_mask([s], top.shape, top.transform)], [50, 95]) for s in shapes]
    np.testing.assert_allclose(known.plots[["h_p50", "h_p95"]], expected, atol=0.01)


def test_real_wheat_over_a_terrain_model_that_is_too_high(data):
    plots, dsm, dtm = (data / "casselton" / name for name in ("plots.gpkg", "day55_dsm.tif", "day04_dsm.tif"))
    found = canopy(plots, dsm=dsm, dtm=dtm).plots
    assert found.height.mean() == pytest.approx(0.24, abs=0.02)


def test_only_the_mosaic_of_the_same_date_shows_the_soil(tmp_path):
    plots, image, dsm = field(tmp_path, 0)
    bare = write(
        tmp_path / "a_20240515.tif", np.array([np.full((300, 400), SOIL[n]) for n in ORDER]), descriptions=ORDER
    )
    dsm, image = dsm.rename(tmp_path / "dsm_20240801.tif"), image.rename(tmp_path / "a_20240801.tif")
    with pytest.raises(InputError, match="Or add the mosaic of this flight"):
        canopy(plots, bare, dsm=dsm)
    with pytest.raises(InputError, match=r"before emergence\.$"):
        canopy(plots, [bare, image], dsm=dsm)


def test_a_second_terrain_model_is_refused(run, tmp_path, files):
    PLOTS.to_file(tmp_path / "p.gpkg")
    arguments = ("--dsm", files["dsm"], "--dtm", files["dtm"], "--dtm", files["dsm"], "-o", tmp_path / "o.csv")
    status, printed = run("canopy", tmp_path / "p.gpkg", *arguments)
    assert status == 2 and "--dtm takes one file" in printed


def test_braces_in_a_models_name_stay_text(tmp_path, files):
    dtm = write(tmp_path / "soil{1}{old}.tif", GROUND + 0.3)
    assert "0.30 m below soil{1}{old}.tif, so" in said(canopy(PLOTS, **files | {"dtm": dtm}))
