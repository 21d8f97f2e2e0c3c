"""The stand, against rows whose plants are known."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from scipy import ndimage
from scipy.spatial import cKDTree

from benchmarks.stand import CROPS, seedlings
from geo_replant import InputError, canopy, replant, stand
from geo_replant.imagery.stand import rows, strips
from tests import flights
from tests.helpers import EAST, NORTH, SAMPLE, UTM
from tests.sown import rough, sown

SOWN = np.arange(0.625, 20, 0.25)  # metres along a row of 20 m, with 0.5 m left bare at each end


@pytest.fixture(scope="module")
def maize(tmp_path_factory):
    return seedlings(path := tmp_path_factory.mktemp("stand") / "maize.tif", *CROPS["Young maize"]), path


def ridges(path, missing, radius=0.05, pixel=0.01):
    """A mask of ridges that run east, each lacking the plants of its entry in ``missing``."""
    y, x = (np.mgrid[: round(0.75 * len(missing) / pixel), : round(20.5 / pixel)] + 0.5) * pixel
    mask = np.zeros(x.shape, np.uint8)
    for number, lost in enumerate(missing):
        nearest = np.abs(x[0][:, None] - np.delete(np.append(SOWN, -9), lost)).min(axis=1)
        mask |= np.hypot(nearest, y - 0.75 * number - 0.375) < radius
    boxes = [shapely.box(EAST, NORTH + 7.25 - 0.75 * n, EAST + 20.5, NORTH + 8 - 0.75 * n) for n in range(len(missing))]
    return gpd.GeoDataFrame(geometry=boxes, crs=UTM), flights.write(path, mask, pixel)


def test_plants_that_stand_apart_are_counted_and_weeds_are_not(maize, tmp_path):
    result = stand(*maize)
    assert np.abs(result.plots.plants - result.plots.true).max() <= 1 and result.summary["planted_rows"] == 2
    result.write(tmp_path / "stand.shp")
    points = gpd.read_file(tmp_path / "stand_plants.shp")
    assert list(result.plots.sjoin(points, predicate="contains").groupby(level=0).size()) == list(result.plots.plants)
    assert (tmp_path / "stand_quicklook.png").exists() and (tmp_path / "stand.qml").exists()


@pytest.mark.parametrize("tile", [1400, 37])
def test_gaps_in_long_ridges_whatever_the_windows(tmp_path, monkeypatch, tile):
    monkeypatch.setattr(strips, "TILE", tile)
    missing = [[], [], [], [5], [0, 1, 20, 21, 22, 23], list(range(len(SOWN)))]
    plots = stand(*ridges(tmp_path / "mask.tif", missing)).plots
    assert list(plots.plants) == [len(SOWN) - len(lost) for lost in missing]
    assert list(plots.gaps) == [0, 0, 0, 1, 2, 1]
    np.testing.assert_allclose(plots.gap_max[:5], [0, 0, 0, 0.4, 1.15], atol=0.03)
    np.testing.assert_allclose(plots.stand, [1 - len(lost) / len(SOWN) for lost in missing], atol=0.005)


def test_a_striped_and_a_tiled_file_give_the_same_plants(tmp_path):
    plots, path = ridges(tmp_path / "mask.tif", [[], [3], [40, 41], [70]])
    with rasterio.open(path) as raster:
        mask = raster.read(1)
    storages = {"tiled": False, "blockysize": 1}, {"tiled": True, "blockxsize": 64, "blockysize": 64}
    # Turned to run north, each ridge has its three pieces in different stripes.
    plots = plots.set_geometry(plots.affine_transform([0, -1, -1, 0, EAST + NORTH + 8, EAST + NORTH + 8]))
    for number, storage in enumerate(storages):
        found = stand(plots, flights.write(tmp_path / f"{number}.tif", mask.T, 0.01, **storage)).plots
        assert list(len(SOWN) - found.plants) == [0, 1, 2, 1]
        np.testing.assert_allclose(found.gap_max, [0, 0.4, 0.65, 0.4], atol=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_the_widths_of_plants_are_those_of_their_patches(seed):
    band, expected = np.random.default_rng(seed).random((40, 21)) < 0.1 + 0.08 * seed, np.zeros(40)
    labels, number = ndimage.label(band, np.ones((3, 3)))
    for patch in (labels == label for label in range(1, number + 1)):
        expected += patch.sum(axis=1) * (patch[:, 7:14].any() and patch.sum() > 2)
    assert list(rows._plant_widths(band, 3, 2)) == list(expected)


def dots(path, places, radii, columns=6, width=1.8, length=4.2):
    """A mask of round plants, and plots side by side that run north."""
    y, x = (np.mgrid[: round(length / 0.01), : round(columns * width / 0.01)] + 0.5) * 0.01
    distances, nearest = cKDTree(places).query(np.stack([x, y], axis=-1))
    mask = (distances < np.broadcast_to(radii, len(places))[nearest]).astype(np.uint8)
    boxes = [
        shapely.box(EAST + n * width, NORTH + 8 - length, EAST + (n + 1) * width, NORTH + 8) for n in range(columns)
    ]
    return gpd.GeoDataFrame(geometry=boxes, crs=UTM), flights.write(path, mask, 0.01)


def hills(along, emerged=0.8):
    places = np.mgrid[0.3:10.8:0.6, along / 2 : 4.2 : along].reshape(2, -1).T
    places = places[np.random.default_rng(0).random(len(places)) < emerged]
    return places, list(np.bincount((places[:, 0] // 1.8).astype(int)))


def test_a_small_variety_is_no_weed(tmp_path):
    places, true = hills(0.3)
    assert list(stand(*dots(tmp_path / "m.tif", places, np.where(places[:, 0] < 1.8, 0.03, 0.08))).plots.plants) == true


def test_hills_that_line_up_both_ways_have_their_rows_along_the_plot(tmp_path):
    places, true = hills(0.6, 0.6)
    result = stand(*dots(tmp_path / "m.tif", places, 0.12))
    assert list(result.plots.plants) == true and result.summary["planted_rows"] == 3


def test_scattered_weeds_are_no_crop(tmp_path):
    with pytest.raises(InputError, match="may be weeds"):
        stand(*dots(tmp_path / "m.tif", np.random.default_rng(0).uniform(0, [10.8, 4.2], (230, 2)), 0.05))


def test_rows_that_two_plots_share(tmp_path):
    plots, mask = dots(tmp_path / "m.tif", hills(0.3)[0] + [0.29, 0], 0.06)
    assert "on the edges between plots" in flights.objected(stand, plots, mask)
    assert not stand(plots[1::2], mask).summary["warnings"]


def test_transplants_that_touch_are_counted_by_their_distance(tmp_path):
    places, true = hills(0.3, 0.9)
    result = stand(*dots(tmp_path / "m.tif", places, 0.17))
    assert result.summary["method"] == "counted" and np.abs(result.plots.plants - true).max() <= 1


def test_real_lettuce(data):
    plots = stand(data / "lettuce/plots.gpkg", data / "lettuce/lettuce.tif").plots
    assert np.abs(plots.plants - plots.counted).max() <= 1


@pytest.mark.parametrize("size", [(10_000, 10_000), (3, 10_000)])
def test_a_huge_polygon_is_refused(maize, size):
    huge = gpd.GeoDataFrame(geometry=[shapely.box(0, -size[1], size[0], 0)], crs=maize[0].crs)
    with pytest.raises(InputError, match="10,000, and the limit is"):
        stand(huge.set_geometry(huge.translate(500_004, 5_700_000)), maize[1])


def test_canopy_s_mask_can_be_counted(maize, tmp_path):
    canopy(*maize, mask=True).write(tmp_path / "cover.gpkg")
    assert np.abs(stand(maize[0], tmp_path / "cover_mask.tif").plots.plants - maize[0].true).max() <= 1


def test_in_degrees_and_partly_off_the_image(maize):
    plots = maize[0].copy()
    plots.loc[0, "geometry"] = shapely.affinity.translate(plots.geometry[0], -3.5)
    result = stand(plots.to_crs(4326), maize[1])
    assert np.isnan(result.plots.plants[0]) and "1 plot left empty" in result.summary["warnings"][0]
    assert np.abs(result.plots.plants - plots.true).max() <= 1 and result.points.crs == 4326


def test_counts_on_the_ground_set_the_level(tmp_path):
    plots = seedlings(tmp_path / "m.tif", *CROPS["Maize at uneven distances, touching"])
    plots["ground"] = (1.5 * plots.true).where(plots.index % 2 == 0)
    result = stand(plots, tmp_path / "m.tif", counted="ground")
    assert result.points is None and "is an estimate" in result.findings[0]
    assert result.plots.plants.mean() == pytest.approx(1.5 * plots.true.mean(), rel=0.03)
    assert result.summary["counted"]["n"] == 6 and result.summary["counted"]["correlation"] > 0.9
    assert stand(plots, tmp_path / "m.tif").summary["warning_codes"] == ["plants_estimated"]
    of_one_row = plots.assign(ground=plots.ground / 4)
    assert "whole plots" in flights.objected(stand, of_one_row, tmp_path / "m.tif", counted="ground")
    with pytest.raises(InputError, match="at least 3 plots"):
        stand(plots.assign(ground=plots.ground[:3]), tmp_path / "m.tif", counted="ground")


def test_no_count_is_made_up(tmp_path):
    with pytest.raises(InputError, match="too coarse"):
        stand(*ridges(tmp_path / "coarse.tif", [[], [3]], pixel=0.05))
    for crop, why in (({"width": 2}, "canopy may be closed"), ({"width": 0}, "Hardly any plants")):
        sown(tmp_path / "m.tif", **crop)
        with pytest.raises(InputError, match=why):
            stand(gpd.GeoDataFrame(geometry=[shapely.Polygon(rough(error=0))], crs=UTM), tmp_path / "m.tif")
    with pytest.raises(InputError, match="--threshold"):
        stand(flights.PLOTS, flights.write(tmp_path / "ndvi.tif", flights.bands(["nir"], 0.1)))
    closed = stand(gpd.read_file(SAMPLE / "site_a/plots.shp")[:40], SAMPLE / "site_a/mosaic.tif")
    assert closed.plots.plants.isna().all() and closed.plots.stand.min() > 0.8 and closed.summary["planted_rows"] == 4
    assert "cannot be counted" in closed.summary["warnings"][0]


def test_plants_as_a_trait_and_as_a_covariate(maize):
    counted = stand(*maize).plots
    counted["harvest"] = 2 * counted.plants + np.random.default_rng(0).normal(0, 0.1, len(counted))
    assert list(replant(counted, "plants", model="none").plots.raw) == list(counted.plants)
    for given in ({"plots": counted}, {"plots": maize[0], "ridges": counted}):
        result = replant(**given, trait="harvest", covariate="plants", model="none")
        assert result.summary["covariates"]["plants"]["slope"] == pytest.approx(2, abs=0.05)


def test_real_beans_agree_with_the_counts_on_the_ground(data):
    plots = stand(data / "beans/plots.gpkg", data / "beans/mask.tif").plots
    assert plots.plants.corr(plots.on_ground) > 0.68
    assert plots.plants.mean() == pytest.approx(plots.on_ground.mean(), rel=0.2)
