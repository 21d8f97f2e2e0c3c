"""The command line, and the files that it writes."""

import json
import re
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio

from geo_replant.catalog import COMMANDS
from tests.helpers import layer


def strict_json(path):
    return json.loads(path.read_text(), parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


def assert_raster_lines_up(folder):
    plots = gpd.read_file(folder / "corrected.shp")
    with rasterio.open(folder / "field_effect.tif") as raster:
        centres = (plots.to_crs(raster.crs) if raster.crs else plots).centroid
        found = np.array(list(raster.sample(zip(centres.x, centres.y))))
    # A pixel's centre is up to a sixteenth of a pitch from the centroid.
    assert np.abs(found[:, 0] - plots.fld_eff).max() < 0.04 * np.ptp(plots.fld_eff)
    np.testing.assert_allclose(found[:, 1], plots.fld_se, rtol=0.1)
    return plots


def test_results_follow_the_contract(run, tmp_path):
    source = layer(angle=25).to_crs(4326)
    source.to_file(tmp_path / "plots.gpkg")
    status, said = run(
        "replant", tmp_path / "plots.gpkg", "--trait", "value", "--batch", "batch", "-o", tmp_path / "out"
    )
    assert status == 0 and "The field effect is strong" in said
    out = tmp_path / "out"
    plots = assert_raster_lines_up(out)
    assert plots.crs == 4326 and list(plots.id) == list(source.id)
    assert list(plots.columns[-9:-1]) == [
        "raw",
        "fld_eff",
        "fld_se",
        "dsn_eff",
        "corrected",
        "resid",
        "outlier",
        "set_aside",
    ]
    with rasterio.open(out / "field_effect.tif") as raster:
        assert raster.crs == "EPSG:32631" and raster.dtypes == ("float32",) * 2
        assert raster.profile["tiled"] and raster.compression
        covered = (raster.read_masks(1) > 0).sum() * raster.res[0] ** 2
    assert covered == pytest.approx(72 * 6, rel=0.05)  # and nodata in the corners
    assert list(pd.read_csv(out / "batches.csv"))[:10] == [
        *("batch", "n", "raw_mean", "blue", "blue_se", "blup", "blup_se"),
        *("rank", "reliability", "letters"),
    ]
    summary = strict_json(out / "summary.json")
    assert summary["format_version"] == 1 and summary["converged"] and 0 < summary["total_residual"] < 1
    assert (
        set(summary["variances"])
        == set(summary["effective_dimensions"])
        >= {"residual", "row", "col", "batch", "field"}
    )
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/svg") >= 5 and "http" not in page.replace("base64,", " ").split("<img")[0]
    assert {path.name for path in out.glob("*.qml")} == {"corrected.qml", "field_effect.qml"}


def test_lamberton(run, data, tmp_path):
    folder = data / "lamberton"
    status, _ = run(
        *(
            "replant",
            folder / "LambertonPlots_shp.shp",
            "--fieldbook",
            folder / "Lamberton_Ground_notes_2018.csv",
        ),
        *(
            "--id",
            "MN_Plot__=MNPlot",
            "--trait",
            "Mat_Date_Ground",
            "--batch",
            "Test__,Entry__",
            "--group",
            "Test__",
        ),
        *("-o", tmp_path, "--no-report"),
    )
    assert status == 0
    plots = assert_raster_lines_up(tmp_path)
    assert (len(plots), plots.raw.count()) == (931, 794)


def test_wheat_needs_its_real_crs(run, data, tmp_path):
    arguments = ["replant", next((data / "wheat").glob("*.geojson")), "--trait", "YLD", "--batch", "NAME"]
    status, said = run(*arguments, "-o", tmp_path / "out")
    assert status == 2 and "--crs local" in said and not any(tmp_path.iterdir())
    assert run(*arguments, "--crs", "local", "--no-report", "-o", tmp_path / "out")[0] == 0
    assert assert_raster_lines_up(tmp_path / "out").crs is None


def test_gilmour(run, data, tmp_path):
    table = data / "trials/gilmour.serpentine.txt"
    assert run("replant", table, "--trait", "yield", "--batch", "gen", "--no-report", "-o", tmp_path)[0] == 0
    assert len(assert_raster_lines_up(tmp_path)) == 330


def without_geometry(plots):
    plots.loc[2:, "geometry"] = None
    return plots


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    ("spoil", "phrases"),
    [
        (lambda p: p.rename(columns={"value": "values"}), ["no column 'value'", "Did you mean 'values'"]),
        (lambda p: p.assign(value=np.nan), ["No plot is measured", "--trait"]),
        (lambda p: p.assign(value=3.0), ["nothing to correct"]),
        (lambda p: p.set_crs(None, allow_override=True), ["no coordinate system", "--crs"]),
        (lambda p: p.set_crs(4326, allow_override=True), ["declares degrees", "--crs local"]),
        (without_geometry, ["70 plots of plots.shp have no position (3, 4,", "Fill them in"]),
        (lambda p: p.assign(id=p.id.replace({4: 3, 9: 8})), ["duplicate ids", "'3'", "'8'", "--id"]),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(run, tmp_path, spoil, phrases):
    spoil(layer()).to_file(tmp_path / "plots.shp")
    before = sorted(tmp_path.iterdir())
    status, said = run("replant", tmp_path / "plots.shp", "--trait", "value", "--id", "id", "-o", tmp_path / "out")
    assert status == 2 and all(phrase in said for phrase in phrases), said
    assert sorted(tmp_path.iterdir()) == before


def test_overwrite_guard_and_json_progress(run, tmp_path):
    layer().to_file(tmp_path / "plots.gpkg")
    arguments = [
        "replant",
        tmp_path / "plots.gpkg",
        "--trait",
        "value",
        "--no-report",
        "-o",
        tmp_path,
        "--progress",
        "json",
    ]
    status, said = run(*arguments)
    events = [json.loads(line) for line in said.splitlines()]
    fractions = [event["fraction"] for event in events if "fraction" in event]
    assert status == 0 and fractions == sorted(fractions) and events[-1]["type"] == "result"
    status, said = run(*arguments)
    assert status == 2 and "--overwrite" in json.loads(said)["message"]
    assert run(*arguments, "--overwrite", "--format", "gpkg")[0] == 0
    assert (tmp_path / "corrected.gpkg").exists() and not (tmp_path / "corrected.shp").exists()


def test_help_loads_nothing_heavy():
    said = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "geo_replant", "replant", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--trait" in said.stdout and "click" in said.stderr and "numpy" not in said.stderr


def test_select_does_not_wait_for_scipy():
    script = "import sys, geo_replant.workflows.select, geo_replant.reports.pages.selection; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "scipy" not in loaded


def test_help_lists_every_command_in_the_order_of_the_work(run):
    listed = re.findall(r"^  ([a-z]+)  ", run("--help")[1].split("\n1. ")[1], re.MULTILINE)
    assert sorted(listed) == sorted(COMMANDS)
    work = ["grid", "canopy", "replant", "season", "select"]
    assert [name for name in listed if name in work] == work


def test_a_command_s_help_has_the_sections_of_its_dialog(run):
    _, *parts = re.split(r"^([A-Z].*):$", run("season", "--help")[1], flags=re.MULTILINE)
    flags = {title: re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE) for title, text in zip(parts[::2], parts[1::2])}
    assert [*list(flags)[:1], *list(flags)[-2:]] == ["Main options", "More settings", "Running"]
    assert {"--trait", "--batch", "--by"} <= set(flags["Main options"])
    assert "--low" in flags["Kind of trait"]
    assert max(map(len, flags.values())) <= 12


@pytest.mark.parametrize("name", COMMANDS)
def test_the_short_help_fits_one_screen_and_has_what_is_required(run, name):
    status, said = run(name, "-h")
    assert status == 0 and len(said.splitlines()) <= 30 and f"{name} --help" in said  # Windows's console has 30 lines
    required = {option.flag for option in COMMANDS[name].options if option.required and not option.positional}
    assert required | {"-o"} <= set(re.findall(r"^  (-[a-z-]+)", said, re.MULTILINE))


def test_a_second_trait_is_not_ignored(run, tmp_path):
    status, said = run("replant", "plots.shp", "--trait", "a", "--trait", "b", "-o", tmp_path)
    assert status == 2 and "'season' takes several traits" in said
