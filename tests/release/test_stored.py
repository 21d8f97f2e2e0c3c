"""The second promise: what a release wrote opens, is taken as input, and resumes."""

import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio

from geo_replant import canopy, replant, version
from geo_replant.seasons import jobs, store
from tests.release.record import NUMBERS, RELEASES, SEASON, numbers


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_replant_folder_opens_and_is_taken_as_input(stored):
    plots = gpd.read_file(stored / "replant/corrected.shp")
    again = replant(stored / "replant/corrected.shp", "value", batch="batch")
    for column in ("raw", "fld_eff", "fld_se", "dsn_eff", "corrected", "resid", "outlier"):
        kept = again.plots[[name for name in again.plots if name.startswith(f"{column}_")]]
        np.testing.assert_allclose(kept.squeeze(), plots[column])
    assert np.corrcoef(again.plots.corrected, plots.corrected)[0, 1] > 0.98

    with rasterio.open(stored / "replant/field_effect.tif") as raster:
        assert raster.descriptions == ("field effect", "standard error")
    book = replant(stored / "inputs/plots.geojson", "corrected", fieldbook=stored / "replant/corrected.shp", id="id")
    np.testing.assert_allclose(book.plots.raw, plots.corrected)


def test_replant_folder_is_replaced_whole_and_only_when_asked(stored, run):
    arguments = ["replant", stored / "inputs/plots.geojson", "--trait", "value", "--no-report", "--format", "gpkg"]
    assert run(*arguments, "-o", stored / "replant")[0] == 2
    assert run(*arguments, "-o", stored / "replant", "--overwrite")[0] == 0
    assert run(*arguments, "-o", stored / "fresh")[0] == 0
    assert {p.name for p in (stored / "replant").iterdir()} == {p.name for p in (stored / "fresh").iterdir()}


def test_check_layer_still_gives_its_patches(stored):
    patch = gpd.read_file(stored / "check/patches.shp").patch
    options = {"batch": "batch", "patches": stored / "check/patches.shp"}
    fitted = replant(stored / "inputs/patchy.geojson", "value", **options).plots
    step = fitted.groupby(fitted.col > 5).apply(lambda plots: (plots.raw - plots.corrected).mean()).diff().iloc[1]
    assert patch.nunique() == 2 and step == pytest.approx(30, abs=6)  # the smooth ground differs too
    without = replant(stored / "inputs/patchy.geojson", "value", **options, exclude_patches=2)
    assert without.summary["n_fitted"] == (patch == 1).sum()


def test_canopy_layer_is_a_trial_and_can_be_measured_again(stored):
    before = gpd.read_file(stored / "canopy/cover.shp")
    np.testing.assert_allclose(replant(stored / "canopy/cover.shp", "cover", batch="batch").plots.raw, before.cover)
    again = canopy(stored / "canopy/cover.shp", stored / "inputs/mosaic.tif", labels="new").plots
    np.testing.assert_allclose(again.cover, before.cover)
    assert np.corrcoef(again.cover_new, before.cover)[0, 1] > 0.99


def resume(run, stored, *more):
    status, said = run("season", stored / "inputs/sites.csv", *SEASON, "-o", stored / "season", *more)
    assert status == 0, said
    return json.loads((stored / "season/summary.json").read_text()), said


def test_half_finished_season_resumes_and_loses_nothing(stored, run):
    before = {path: path.read_bytes() for path in stored.glob("season/*/*")}
    summary, _ = resume(run, stored)
    assert (summary["n_fits"], summary["n_reused"], summary["n_failed"]) == (4, 2, 0)
    assert all(path.read_bytes() == content for path, content in before.items())
    batches = pd.read_csv(stored / "season/batches.csv")
    kept = pd.read_csv(stored / "season/s1_value/batches.csv")
    assert len(batches) == 32
    np.testing.assert_allclose(batches[batches.site == "s1"][["blue", "blue_se"]], kept[["blue", "blue_se"]])


def test_fits_with_other_numbers_are_named_and_redone_on_request(stored, run, monkeypatch):
    for module in (jobs, store):
        monkeypatch.setattr(module, "REVISION", version.REVISION + 1)
    monkeypatch.setattr(jobs.Job.__init__, "__defaults__", ((version.__version__, version.REVISION + 1),))
    for kept in (2, 4):  # it is said for as long as it is so
        summary, said = resume(run, stored)
        assert summary["n_reused"] == kept and "s0_value, s1_value." in said and "--overwrite" in summary["warnings"][0]
    reasons = pd.read_csv(stored / "season/trials.csv", index_col="site").reason.fillna("")
    assert sorted(reasons.index[reasons.str.contains("numbers differ")]) == ["s0", "s1"]
    summary, _ = resume(run, stored, "--overwrite")
    assert summary["n_reused"] == 2 and summary["warnings"] == []


def test_numbers_do_not_change_without_a_new_revision():
    """If a change is meant: raise REVISION in version.py, and run ``python -m tests.release.record numbers``."""
    record = json.loads(NUMBERS.read_text())
    assert record["revision"] == version.REVISION
    for model, figures in numbers().items():
        np.testing.assert_allclose(figures, record["models"][model], atol=3e-3, err_msg=model)  # where searches stop
