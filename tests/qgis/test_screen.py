"""What QGIS shows is what was computed: second runs, a raster's own settings, and datums."""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import rasterio.shutil
import shapely
from PIL import Image
from pyproj import Transformer
from rasterio.transform import Affine

import geo_replant
from tests import flights
from tests.helpers import SAMPLE, layer
from tests.qgis.test_tools import QUICK, results

PIPELINE = (
    "+proj=pipeline +step +inv +proj=tmerc +lon_0=12 +x_0=4500000 +ellps=bessel +step +proj=push +v_3 +step +proj=cart "
    "+ellps=bessel +step +proj=helmert +x=584 +y=105 +z=414 +rx=1.04 +ry=0.35 +rz=-3.08 +s=8.3 "
    "+convention=position_vector +step +inv +proj=cart +ellps=WGS84 +step +proj=pop +v_3 +step +proj=utm +zone=32 "
    "+ellps=WGS84"
)


@pytest.fixture
def plots(qgis, tmp_path):
    qgis.new_project()
    frame = layer().assign(other=lambda f: 1000 - 3 * f.value, batch=lambda f: "<i>" + f.batch)
    frame.assign(nitro=frame.groupby("batch").cumcount() % 2).to_file(tmp_path / "plots.gpkg")
    return tmp_path / "plots.gpkg"


def by_name(layers):
    assert len({each["name"] for each in layers}) == len(layers)
    return {each["name"]: each for each in layers}


def assert_shows(layers, plots, trait):
    shown, wanted = by_name(layers), geo_replant.replant(plots, trait, batch="batch")
    assert shown["Corrected plots"]["first"]["corrected"] == pytest.approx(wanted.plots.corrected[0])
    assert shown["Corrected plots"]["top"] == pytest.approx(wanted.plots.corrected.max())
    assert shown["Batches"]["first"]["blue"] == pytest.approx(wanted.batches.blue[0])
    middle = wanted.plots.total_bounds.reshape(2, 2).mean(axis=0)
    assert shown["Field effect"]["middle"] == pytest.approx(wanted.field_effect(*middle), rel=0.2)
    assert f" in {trait}, good ground" in shown["Field effect"]["stops"][-1][1]


@pytest.mark.parametrize("place", ["folder", "files"])
def test_a_second_run_shows_the_new_result_and_a_failed_one_the_old(qgis, plots, tmp_path, place):
    files = {"OUTPUT_PLOTS": tmp_path / "a.gpkg", "OUTPUT_RASTER": tmp_path / "a.tif"}
    parameters = QUICK | {"INPUT": plots, "OVERWRITE": True}
    parameters |= files if place == "files" else {"OUTPUT_FOLDER": tmp_path / "out"}
    first = by_name(qgis.run_and_load("replant", parameters | {"TREATMENT": ["nitro"]})["layers"])
    second = qgis.run_and_load("replant", parameters | {"TRAIT": "other"}, None, True)["layers"]
    assert_shows(second, plots, "other")
    assert {each["group"] for each in second} == {"Replant a trial: other in plots"}
    assert by_name(second)["Field effect"]["id"] == first["Field effect"]["id"]
    assert "Treatment means" in first and "Treatment means" not in by_name(second)

    failed = qgis.run_and_load("replant", parameters | {"TRAIT": "batch", "BATCH": []}, None, True)
    assert "without a number" in failed["error"] and failed["layers"] == second
    qgis.edit("Corrected plots", True)
    assert "is being edited" in qgis.run_and_load("replant", parameters, None, True)["error"]
    qgis.edit("Corrected plots", False)


def test_no_file_is_open_during_a_run_in_the_background(qgis, plots, tmp_path):
    parameters = QUICK | {"INPUT": plots, "OVERWRITE": True, "OUTPUT_FOLDER": tmp_path / "out", "FORMAT": 1}
    qgis.run_and_load("replant", parameters)
    seen = qgis.run_as_task("replant", parameters | {"TRAIT": "other"}, tmp_path / "out")
    assert {"corrected.gpkg", "field_effect.tif"} <= {Path(file).name for file in seen["before"]}
    assert seen["during"] == []
    assert_shows(seen["layers"], plots, "other")


def test_a_run_s_layers_are_one_group_with_aliases_and_map_tips(qgis, plots):
    layers = qgis.run_and_load("replant", QUICK | {"INPUT": plots})["layers"]
    assert [each["name"] for each in layers[:2]] == ["Corrected plots", "Field effect"]
    assert layers[0]["aliases"]["fld_eff"] == "Field effect (fld_eff)"
    assert by_name(layers)["Batches"]["aliases"]["blue"] == "Corrected mean (blue)"
    first = layers[0]["first"]
    assert layers[0]["tip"].startswith(f"<b>id</b>: 1<br><b>batch</b>: &lt;i>{layer().batch[0]}<br><b>Measured</b>")
    assert f"<b>Corrected</b>: {first['corrected']:.4g}<br>" in layers[0]["tip"]
    twice = qgis.run_and_load("replant", QUICK | {"INPUT": plots}, None, True)["layers"]
    assert [each["visible"] for each in twice if each["name"] == "Field effect"] == [True, False]


def test_batch_mode(qgis, plots, tmp_path):
    rows = [
        {"INPUT": plots, "TRAIT": trait, "BATCH": ["batch"], "REPORT": False, "OVERWRITE": True}
        | {"OUTPUT_FOLDER": tmp_path / trait, "OUTPUT_PLOTS": tmp_path / f"{trait}.gpkg"}
        | {"OUTPUT_RASTER": tmp_path / f"{trait}.tif"}
        for trait in ("value", "other")
    ]
    seen = qgis.run_batch("replant", rows)
    for trait in ("value", "other"):
        own = [each for each in seen["layers"] if each["group"].startswith(f"Replant a trial: {trait}")]
        assert len(own) == 4, seen["log"]
        wanted = geo_replant.replant(plots, trait, batch="batch").plots.corrected
        np.testing.assert_allclose(gpd.read_file(tmp_path / f"{trait}.gpkg").corrected, wanted)


def test_a_raster_has_the_nodata_crs_and_table_of_its_layer(qgis, tmp_path):
    qgis.new_project()
    flights.PLOTS.to_file(tmp_path / "plots.gpkg")
    heat = np.select([flights.ROW < 14, flights.ROW < 18, flights.ROW < 22], [-5.0, 77.0, 400 + flights.COL], 25.0)
    wrong = flights.write(tmp_path / "heat_20240601.tif", heat.astype(np.float32), nodata=-5)
    with rasterio.open(wrong, "r+") as raster:
        raster.crs = "EPSG:32632"
    zeros = flights.write(
        tmp_path / "heat_20240608.tif", np.where(flights.ROW < 40, 0, 10).astype(np.float32), nodata=0
    )
    for table, value in (("FIRST", 1), ("SECOND", 2)):
        more = {"RASTER_TABLE": table, "APPEND_SUBDATASET": "YES"}
        rasterio.shutil.copy(
            flights.write(tmp_path / "t.tif", np.full_like(heat, value, np.float32)),
            tmp_path / "r.gpkg",
            driver="GPKG",
            **more,
        )

    def measured(*rasters):
        outcome = qgis.run(
            "canopy", {"INPUT": tmp_path / "plots.gpkg", "IMAGES": {"rasters": rasters}, "QUICKLOOK": False}
        )
        return gpd.read_file(results(outcome)["OUTPUT"]).iloc[0]

    plot = measured(
        {"path": wrong, "crs": "EPSG:32631", "nodata": [[77, 77], [400, 600]]}, {"path": zeros, "ignore_nodata": True}
    )
    assert list(plot[["mean_0601", "valid_0601", "mean_0608"]]) == pytest.approx([25, 0.8, 5])
    assert measured({"path": f"GPKG:{tmp_path / 'r.gpkg'}:SECOND"})["mean"] == pytest.approx(2)


@pytest.mark.parametrize("project", ["EPSG:32632", "EPSG:31468"])
def test_the_project_s_datum_shift_is_used_to_a_centimetre(qgis, tmp_path, project):
    """Each pixel holds its own easting or northing, so a plot's mean says where it was measured."""
    x, y = 4_468_000 + np.array([0, 150, 300, 20]), 5_333_000 + np.array([0, 200, 30, 280])
    plots = gpd.GeoDataFrame({"id": range(4)}, geometry=shapely.box(x - 4, y - 4, x + 4, y + 4), crs=31468)
    plots.to_file(tmp_path / "plots.gpkg")
    wanted = np.array(Transformer.from_pipeline(PIPELINE).transform(x, y))
    west, north = wanted[0].min() - 30, wanted[1].max() + 30
    grid = {"crs": "EPSG:32632", "transform": Affine(0.5, 0, west, 0, -0.5, north), "dtype": "float32"}
    for name, values in zip("ba", (np.indices((800, 800)) + 0.5) / 2):
        with rasterio.open(tmp_path / f"{name}.tif", "w", "GTiff", 800, 800, 1, **grid) as raster:
            raster.write(values, 1)
    images = [tmp_path / "a.tif", tmp_path / "b.tif"]

    def miss(found):
        return np.hypot(west + found.mean_1 - wanted[0], north - found.mean_2 - wanted[1]).max()

    qgis.new_project(project, [("EPSG:31468", "EPSG:32632", PIPELINE)])
    outcome = qgis.run("canopy", {"INPUT": tmp_path / "plots.gpkg", "IMAGES": images, "QUICKLOOK": False})
    found = gpd.read_file(results(outcome)["OUTPUT"])
    assert miss(found) < 0.01 and found.geom_equals(plots.geometry).all() and "datums" not in " ".join(outcome["log"])
    shell = geo_replant.canopy(plots, images)
    assert miss(shell.plots) > 0.5 and "different datums, and the shift between them is good to" in flights.said(shell)


def test_ridges_on_another_datum_lie_where_they_are_shown(qgis, tmp_path):
    plots = layer().set_crs(31468, allow_override=True)
    plots = plots.set_geometry(plots.translate(3_968_000, -367_000))
    moved = Transformer.from_pipeline(PIPELINE).transform(plots.centroid.x, plots.centroid.y)
    plots.drop(columns="value").to_file(tmp_path / "plots.gpkg")
    gpd.GeoDataFrame(plots[["value"]], geometry=shapely.points(*moved), crs=32632).to_file(tmp_path / "plants.gpkg")
    qgis.new_project("EPSG:32632", [("EPSG:31468", "EPSG:32632", PIPELINE)])
    parameters = {"INPUT": tmp_path / "plots.gpkg", "RIDGES": tmp_path / "plants.gpkg", "RIDGES_TRAIT": "value"}
    found = gpd.read_file(results(qgis.run("centroids", parameters))["OUTPUT"])
    assert list(found.raw) == list(plots.value) and found.distance(plots.centroid).max() < 0.01


def test_the_group_opens_with_its_legend_and_plots_leave_the_map_in_sight(qgis, plots, tmp_path):
    shown = by_name(qgis.run_and_load("replant", QUICK | {"INPUT": plots})["layers"])
    assert shown["Field effect"]["open"]
    assert not any("Band" in line or "Gray" in line for line in shown["Field effect"]["legend"])
    assert shown["Field effect"]["legend"][-1].endswith("good ground")
    assert shown["Corrected plots"]["label"] == '"id"'
    qgis.painted("Corrected plots", tmp_path / "plots.png")
    with Image.open(tmp_path / "plots.png") as picture:
        assert 0.1 < np.mean(np.asarray(picture.convert("L")) < 250) < 0.35


def test_clicked_corners_show_and_the_plots_load_with_plot_1_marked(qgis, tmp_path):
    qgis.new_project("EPSG:32631")
    corners = [[500030, 5700020], [500000, 5700020], [500000, 5700000], [500030, 5700000]]
    points = {f"CORNERS_POINT_{n}": f"{x},{y} [EPSG:32631]" for n, (x, y) in enumerate(corners, 1)}
    assert qgis.marks_of("grid", points) == [dict(zip("1234", corners)), {}]
    (drawn,) = qgis.run_and_load("grid", points | {"ROWS": 4, "COLS": 6})["layers"]
    assert drawn["label"] == '"plot_id"'
    assert "Plot 1" in drawn["legend"]
    qgis.painted(drawn["name"], tmp_path / "plots.png")
    with Image.open(tmp_path / "plots.png") as picture:
        blue = np.asarray(picture.convert("RGB"))[50::100, 50::100, 2]
    assert np.argwhere(blue < 200).tolist() == [[0, 5]]


def test_a_season_of_flights_is_coloured_by_one_with_a_crop(qgis):
    images = sorted((SAMPLE / "series/flights").glob("*.tif"))
    parameters = {"INPUT": SAMPLE / "series/plots.shp", "IMAGES": images[:4], "QUICKLOOK": False}
    (shown,) = qgis.run_and_load("canopy", parameters)["layers"]
    assert len(shown["colours"]) == 5
    assert shown["top"] > 0.3


def test_a_map_is_printed_from_a_folder(qgis, plots, tmp_path):
    results(qgis.run("replant", QUICK | {"INPUT": plots, "OUTPUT_FOLDER": tmp_path / "out"}))
    for output, start in (("TEMPORARY_OUTPUT", b"%PDF"), (tmp_path / "map.png", b"\x89PNG")):
        made = results(qgis.run("map", {"FOLDER": tmp_path / "out", "SHOW": "corrected", "OUTPUT": output}))
        assert Path(made["OUTPUT"]).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("fault", "repairs"), [("1 / 0", False), ("__import__('os')._exit(9)", False), ("__import__('lost')", True)]
)
def test_only_a_broken_installation_is_sent_to_set_up(qgis, plots, tmp_path, fault, repairs):
    (python := tmp_path / "python").write_text(
        f"#!{sys.executable}\nimport sys, geo_replant.cli, geo_replant.workflows.replant as module\n"
        f"module.as_trial = lambda *_: {fault}\ngeo_replant.cli.main(sys.argv[sys.argv.index('replant'):])"
    )
    python.chmod(0o700)
    qgis.use_python(python)
    outcome = qgis.run("replant", QUICK | {"INPUT": plots})
    qgis.use_python(sys.executable)
    assert ("Set up" in outcome["error"]) == repairs
    assert ("report" in outcome["error"]) != repairs


def test_stand_ins_for_qgis_4_get_the_sections_and_give_the_proxy(qgis):
    assert qgis.dialog_in_qgis_4("replant") == qgis.dialog_of("replant")
    variables = qgis.variables_in_qgis_4("127.0.0.1", ["http://localhost:8/a"])
    assert (variables["https_proxy"], variables["no_proxy"]) == ("http://me:p%40ss@127.0.0.1:3128", "localhost")


def test_geojson_of_plots_in_a_crs_without_a_code_lies_where_they_do(qgis, tmp_path):
    layer().to_crs("+proj=tmerc +lat_0=51 +lon_0=2.5 +datum=WGS84").to_file(tmp_path / "plots.gpkg")
    results(qgis.run("replant", QUICK | {"INPUT": tmp_path / "plots.gpkg", "OUTPUT_PLOTS": tmp_path / "a.geojson"}))
    assert gpd.read_file(tmp_path / "a.geojson").to_crs(layer().crs).centroid.distance(layer().centroid).max() < 0.01
