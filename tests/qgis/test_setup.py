"""A new user's way in: the zip, an empty profile, Set up. It downloads packages as they would."""

import json
import shutil
import zipfile
from base64 import b64encode
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest

import geo_replant
from tests.helpers import SAMPLE
from tests.qgis.conftest import SYSTEM_PYTHON
from tests.qgis.mirror import releases, serving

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


@pytest.mark.slow
def test_from_the_zip_to_the_library_s_numbers(empty_qgis, archive, tmp_path):
    qgis = empty_qgis
    home = Path(qgis.install(archive)) / "geo_replant"
    assert "open geo_replant > Set up and click Run" in qgis.run("replant", REPLANT)["error"]

    assert "Cancelled" in qgis.run("setup", {}, "Making a private environment")["error"]
    assert not list(home.glob("*")) and "not set up yet" in qgis.run("simulate", {})["error"]

    (tmp_path / "pip").mkdir()
    (tmp_path / "pip/pip.conf").write_text(f"[install]\nuser = true\ntarget = {tmp_path / 'elsewhere'}\n")
    with serving() as server:
        server.files = releases(server.address, SYSTEM_PYTHON)
        mirror = {"UV_DOWNLOAD_URL": server.address, "UV_PYTHON_DOWNLOADS_JSON_URL": f"{server.address}/pythons.json"}
        qgis.configure(mirror | {"PIP_USER": "1", "PIP_REQUIRE_HASHES": "1", "XDG_CONFIG_DIRS": tmp_path}, {}, [])
        (checksum,) = (name for name in server.files if name.endswith(".sha256"))
        good, server.files[checksum] = server.files[checksum], b"0" * 64
        assert "was damaged on the way" in qgis.run("setup", {})["error"]
        server.files[checksum] = good
        outcome = qgis.run("setup", {})
    assert "error" not in outcome, outcome["error"]
    assert any(line.startswith(f"Trying {home}/python/cpython-3.12") for line in outcome["log"])
    assert "Set up failed, and nothing was changed" in qgis.run("setup", {"PYTHON": "/bin/false"})["error"]
    assert len(list(home.glob("env-*"))) == 1

    plots = gpd.read_file(qgis.run("replant", REPLANT)["results"]["OUTPUT_PLOTS"])
    expected = geo_replant.replant(PLOTS, "canopy", batch="batch").plots
    for column in ("fld_eff", "fld_se", "corrected"):
        np.testing.assert_allclose(plots[column], expected[column], atol=1e-7)

    # As the first release left it: that had fewer packages.
    state = json.loads((home / "current.json").read_text())
    (home / "current.json").write_text(json.dumps(state | {"requirements": "numpy>=1.26"}))
    for package in (home / state["folder"]).glob("lib/*/site-packages/python_calamine*"):
        shutil.rmtree(package)
    qgis.install(upgraded(archive, tmp_path / "later.zip"))
    summary = qgis.run("replant", REPLANT | {"MODEL": 0})["results"]["OUTPUT_SUMMARY"]
    assert json.loads(Path(summary).read_text())["version"] == "99.0"
    assert list((home / state["folder"]).glob("lib/*/site-packages/python_calamine"))

    (home / "current.json").write_text(json.dumps(state | {"requirements": "numpy>=1.26"}))
    shutil.rmtree(next((home / state["folder"]).glob("lib/*/site-packages/python_calamine-*")))
    with serving() as proxy:
        password, port = "s3cret/@ word", proxy.server_port
        settings = {
            "Enabled": True,
            "Type": "HttpProxy",
            "Host": "127.0.0.1",
            "Port": port,
            "User": "me",
            "Password": password,
        }
        index = {"PIP_INDEX_URL": f"{proxy.address}/simple", "PIP_EXTRA_INDEX_URL": f"{proxy.address}/more"}
        qgis.configure(index | {"PIP_FIND_LINKS": tmp_path}, {f"proxy/proxy{k}": v for k, v in settings.items()})
        outcome = qgis.run("replant", REPLANT | {"MODEL": 0})
    log = " ".join(outcome["log"])
    assert "error" not in outcome and "could not be installed" in log and "s3cret" not in log
    assert f"Basic {b64encode(f'me:{password}'.encode()).decode()}" in proxy.logins
