"""Every real layer, table and raster runs, or gets a message that a user can act on."""

import numpy as np
import pytest

from geo_replant import InputError, canopy, replant, season
from geo_replant.reading.source import read_source
from geo_replant.reading.table import Dialect

# What a plain `replant` is told; every other file runs.
REFUSED = {
    "belamkar.augmented.txt": "'season' with --by",
    "besag.met.txt": "'season' with --by",
    "soynam_2013.csv": "'season' with --by",
    "durban.splitplot.txt": "--row and --col",
    "lasrosas.corn.txt": "--x and --y for coordinates",
    "potato_time_series.csv": "--row and --col",
    "Lamberton_Ground_notes_2018.csv": "say where the plots are",
    "bawu_raw.csv": "say where the plots are",
    "Grid_WheatData_UAV_2021_1.geojson": "--crs local",
    "example_shapefile.shp": "needs at least 6",
}


def last_measurement(table):
    for column in reversed(table.columns):
        try:
            if len(np.unique(table.numbers(column))) > 2 and column not in ("row", "col"):
                return column
        except InputError:
            continue


def test_layers_and_tables(data):
    kinds = (".shp", ".gpkg", ".geojson", ".csv", ".txt")
    files = [p for p in data.glob("*/*") if p.suffix in kinds and p.parent.name not in ("accuracy", "speed")]
    files = [path for path in files if not path.name.startswith("quellenvermerk")]  # a licence
    assert len(files) >= 26
    for path in files:
        trait = last_measurement(read_source(path, "", Dialect()))
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                replant(path, trait)
        else:
            assert np.isfinite(replant(path, trait, model="mrf").plots.fld_eff).all(), path.name


def test_rasters(data):
    layers = {"lamberton": "imaged_plots.geojson", "soybean": "soy_plots.gpkg", "thermal": "example_shapefile.shp"}
    for folder, plots in layers.items():
        result = canopy(data / folder / plots, sorted((data / folder).glob("*.tif*")))
        assert result.plots.filter(like="valid").min().min() > 0.9


@pytest.mark.parametrize(
    ("name", "options", "fits"),
    [
        ("besag.met.txt", {"batch": "gen", "by": "county"}, 6),
        ("belamkar.augmented.txt", {"batch": "gen", "by": "loc"}, 8),
        ("lasrosas.corn.txt", {"by": "year", "x": "long", "y": "lat", "crs": 4326, "model": "pspline"}, 2),
        ("potato_time_series.csv", {"trait": "Volume", "batch": "Gen", "by": "DAP", "row": "Row", "col": "Range"}, 7),
    ],
)
def test_tables_of_several_trials(data, name, options, fits):
    trials = season(data / "trials" / name, **{"trait": "yield", "report": False, "jobs": 1} | options).trials
    assert (trials.status == "done").sum() == fits
    assert all("nothing to correct" in reason for reason in trials.reason[trials.status == "failed"])  # not yet emerged
