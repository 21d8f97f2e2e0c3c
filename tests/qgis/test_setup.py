"""A new user's way in: the zip, an empty profile, Set up. It downloads packages as they would."""

import json
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np

import geo_replant
from tests.helpers import SAMPLE

PLOTS = SAMPLE / "site_a/plots.shp"
REPLANT = {"INPUT": PLOTS, "TRAIT": "canopy", "BATCH": "batch", "REPORT": False}


def upgraded(archive, target):
    """The zip of a later release, whose library can be told from this one's."""
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            if name.endswith("catalog.json"):
                data = json.dumps(json.loads(data) | {"library": "later"})
            new.writestr(name, data + b"__version__ = '99.0'\n" if name.endswith("version.py") else data)
    return target


def test_from_the_zip_to_the_library_s_numbers(empty_qgis, archive, tmp_path):
    qgis = empty_qgis
    home = Path(qgis.install(archive)) / "geo_replant"
    assert "open geo_replant > Set up and click Run" in qgis.run("replant", REPLANT)["error"]

    assert "Cancelled" in qgis.run("setup", {}, "Making a private environment")["error"]
    assert not list(home.glob("*")) and "not set up yet" in qgis.run("simulate", {})["error"]

    outcome = qgis.run("setup", {})
    assert "error" not in outcome, outcome["error"]
    assert "Set up failed, and nothing was changed" in qgis.run("setup", {"PYTHON": "/bin/false"})["error"]
    assert len(list(home.glob("env-*"))) == 1

    plots = gpd.read_file(qgis.run("replant", REPLANT)["results"]["OUTPUT_PLOTS"])
    expected = geo_replant.replant(PLOTS, "canopy", batch="batch").plots
    for column in ("fld_eff", "fld_se", "corrected"):
        np.testing.assert_allclose(plots[column], expected[column], atol=1e-7)

    qgis.install(upgraded(archive, tmp_path / "later.zip"))
    summary = qgis.run("replant", REPLANT | {"MODEL": 0})["results"]["OUTPUT_SUMMARY"]
    assert json.loads(Path(summary).read_text())["version"] == "99.0"
