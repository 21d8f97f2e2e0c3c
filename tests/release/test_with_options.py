"""Both promises, for what only options bring out. Releases from 0.2.0 on have this record."""

import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from geo_replant import canopy, curves, replant, season
from tests.release.record import HERE
from tests.release.surface import broken
from tests.release.with_options import SERIES, SPLIT_PLOTS, surface

RELEASES = sorted(path.parent for path in HERE.glob("*/with_options.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored") / "finished"


def test_columns_keys_and_files_are_all_still_there(tmp_path):
    now = surface(tmp_path, RELEASES[0] / "inputs/mosaic.tif")
    for release in RELEASES:
        assert broken(json.loads((release / "with_options.json").read_text()), now) == []


def test_a_finished_season_is_kept_whole(stored):
    before = pd.read_csv(stored / "season/means.csv")
    result = season(stored / "sites.csv", "yield", **SERIES, resolution=1, report=False, output=stored / "season")
    assert result.summary["n_reused"] == result.summary["n_fits"] == 3
    assert np.corrcoef(result.means.set_index("batch")["mean"][before.batch], before["mean"])[0, 1] > 0.99


def test_its_workbook_and_tables_are_known_as_ours_and_can_be_replaced(stored):
    before = {path.name for path in (stored / "replant").iterdir()}
    replant(stored / "split_plots.csv", "yield", **SPLIT_PLOTS).write(stored / "replant", overwrite=True)
    assert {"results.xlsx", "treatments.csv"} <= before <= {path.name for path in (stored / "replant").iterdir()}


def test_its_grid_can_be_measured(stored):
    ridges = canopy(stored / "grid/plots_ridges.shp", stored.parent / "inputs/mosaic.tif").plots
    plots = replant(stored / "grid/plots.shp", "cover", ridges=ridges).plots
    assert len(gpd.read_file(stored / "grid/plots.shp")) == len(plots)
    assert plots.raw.mean() == pytest.approx(ridges.cover.mean())


def test_its_flights_keep_their_dates(stored):
    days = [flight["day"] for flight in curves(stored / "flights/canopy.csv", "cover").summary["flights"]]
    assert days == [0, 30, 56, 84, 110]
