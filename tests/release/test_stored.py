"""What a release wrote opens, is taken as input, and is replaced only when asked."""

import json
import shutil

import geopandas as gpd
import numpy as np
import pytest
import rasterio

from geo_replant import canopy, replant, select, version
from geo_replant import map as printed_map
from geo_replant.reading.results import load_summary
from tests.release.record import HERE, NUMBERS, RELEASES, SEASON, numbers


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


def named(summary):
    return summary.relative_to(HERE).as_posix()


@pytest.mark.parametrize("summary", sorted(HERE.glob("*/**/*summary.json")), ids=named)
def test_a_result_without_a_list_of_files_is_known_to_own_them(summary):
    present = {path.name for path in summary.parent.iterdir() if path.is_file()}
    assert present <= set(load_summary(summary)["files"])


@pytest.mark.parametrize("batches", sorted(HERE.glob("*/**/batches.csv")), ids=named)
def test_every_trial_and_season_opens_in_select(batches):
    assert len(select(batches.parent, top=2).summary["selected"]) == 2


@pytest.mark.parametrize("fit", ["replant", "season/s0_value"])
def test_a_trial_opens_in_map(stored, fit):
    assert printed_map(stored / fit).write(stored / "map.png").stat().st_size > 0


def revision_of(release):
    return json.loads((release / "season/s0_value/fit.json").read_text()).get("revision")


EARLIER = [release for release in RELEASES if revision_of(release) != version.REVISION]
of_another_revision = pytest.mark.parametrize("stored", EARLIER, indirect=True, ids=lambda folder: folder.name)


def run_season(run, stored, *more):
    return run("season", stored / "inputs/sites.csv", *SEASON, "-o", stored / "season", *more)


@of_another_revision
def test_a_season_that_another_revision_began_stops_and_is_unchanged(stored, run):
    before = {path: path.read_bytes() for path in stored.glob("season/*/*")}
    status, said = run_season(run, stored)
    assert status == 2
    assert "another version of geo_replant" in said
    assert {path: path.read_bytes() for path in stored.glob("season/*/*")} == before


@of_another_revision
def test_overwrite_redoes_all_fits_of_another_revision_and_keeps_the_user_s_files(stored, run):
    (stored / "season/s0_value/overlay.png").write_text("mine")
    assert run_season(run, stored, "--overwrite")[0] == 0
    summary = json.loads((stored / "season/summary.json").read_text())
    assert (summary["n_fits"], summary["n_reused"]) == (4, 0)
    assert (stored / "season/s0_value/overlay.png").read_text() == "mine"


def test_numbers_do_not_change_without_a_new_revision():
    """If a change is meant: raise REVISION in version.py, and run ``python -m tests.release.record numbers``."""
    record = json.loads(NUMBERS.read_text())
    assert record["revision"] == version.REVISION
    for model, figures in numbers().items():
        np.testing.assert_allclose(figures, record["models"][model], atol=3e-3, err_msg=model)  # where searches stop
