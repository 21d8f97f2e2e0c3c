"""Covariates that take more than noise, and rasters that explain the map."""

import re

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.transform import Affine
from scipy import ndimage

from geo_replant import InputError, replant
from geo_replant.inference.explaining import explain
from tests.helpers import EAST, NORTH, UTM, layer, table

COL, ROW = np.meshgrid(np.arange(-0.45, 8.5, 0.1), np.arange(7.45, -0.5, -0.1))
GROUND = np.sin(COL / 2.5) + np.cos(ROW / 2.0 + COL / 6)


def raster(path, *bands, east=EAST):
    place = {"crs": UTM, "transform": Affine(0.3, 0, east - 1.5, 0, -0.2, NORTH + 15), "nodata": np.nan}
    with rasterio.open(path, "w", "GTiff", *COL.shape[::-1], len(bands), dtype="float32", **place) as written:
        written.write(np.array(bands, "float32"))
    return path


def test_the_true_ground_explains_the_map_and_changes_nothing(run, tmp_path):
    noise = np.random.default_rng(0).normal(size=COL.shape)
    files = raster(tmp_path / "depth.tif", 100 - GROUND), raster(tmp_path / "noise.tif", noise)
    plain, result = (replant(layer(), "value", batch="batch", explain=explain) for explain in (None, files))
    pd.testing.assert_frame_equal(plain.plots, result.plots)
    pd.testing.assert_frame_equal(plain.batches, result.batches)
    shares, truth = result.summary["explained"], result.plots.fld_eff.corr(result.plots.true_field) ** 2
    assert shares["depth.tif"] == pytest.approx(truth, abs=0.02) == shares["all"] and shares["noise.tif"] < 0.05
    said = " ".join(result.findings)
    assert "where it is high, the ground gives less value" in said and "next to nothing" in said and "Together" in said

    layer().to_file(tmp_path / "plots.gpkg")
    flags = ["--trait", "value", "--explain", files[0], "--explain", files[1], "-o", tmp_path / "out"]
    assert run("replant", tmp_path / "plots.gpkg", *flags)[0] == 0
    assert "The field effect against depth.tif" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_raster_with_gaps_or_with_the_best_ground_in_its_middle(tmp_path):
    file = raster(
        tmp_path / "wet.tif", np.where(COL > 0.5, np.sqrt(2 - GROUND) * np.sign(ROW.round() % 2 - 0.5), np.nan)
    )
    result = replant(layer(), "value", batch="batch", explain=file)
    assert "wet.tif has no data on 8 plots" in " ".join(result.summary["warnings"])
    assert result.summary["explained"]["wet.tif"] > 0.7 and "different in between" in result.findings[-1]
    assert "The map is flat" in replant(layer(), "value", model="none", explain=file).findings[-1]


@pytest.mark.parametrize(
    ("bands", "east", "words"),
    [
        ([GROUND] * 3, EAST, "one band"),
        ([GROUND], EAST + 500, "does not cover"),
        ([np.where(COL + ROW < 1, 1.0, np.nan)], EAST, "has data on only"),
    ],
)
def test_a_raster_that_cannot_explain_is_refused(tmp_path, bands, east, words):
    with pytest.raises(InputError, match=words):
        replant(layer(), "value", explain=raster(tmp_path / "other.tif", *bands, east=east))


def test_unrelated_smooth_maps_are_seldom_said_to_agree_beyond_chance():
    random, places = np.random.default_rng(0), np.indices((15, 15)).reshape(2, -1).T
    pairs = ndimage.gaussian_filter(random.normal(size=(100, 2, 15, 15)), (0, 0, 2.5, 2.5)).reshape(100, 2, -1)
    found = [explain("", *pair, places) for pair in pairs]
    assert np.mean([each.share for each in found]) > 0.1 and np.mean([each.p < 0.05 for each in found]) <= 0.1


@pytest.mark.parametrize(
    ("source", "words"), [("true_batch", ["differs between batches"]), ("true_field", ["changes smoothly"]), (None, [])]
)
def test_a_covariate_that_takes_more_than_noise_is_named(source, words):
    frame = table().assign(mean=lambda frame: frame.get(source, 0) + np.random.default_rng(1).normal(0, 0.5, 72))
    result = replant(frame, "value", batch="batch", covariate="mean")
    assert re.findall("differs between batches|changes smoothly", " ".join(result.summary["warnings"])) == words
    assert "levels of 'mean'" not in " ".join(result.findings)
    assert source != "true_field" or "in the covariate 'mean'" in " ".join(result.findings)
