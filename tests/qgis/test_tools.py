"""The tools in real QGIS, with nothing mocked."""

import json
import re
import shutil
import sys
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geo_replant
from benchmarks.stand import CROPS, seedlings
from geo_replant.catalog import COMMANDS
from geo_replant.models.registry import MODELS
from tests import flights
from tests.helpers import SAMPLE, SAMPLE_CORNERS, UTM, assert_sample_recovered, layer, read_excel, table
from tests.inference.test_explain import GROUND, raster
from tests.reading.shapes import melted, plain
from tests.release.record import QGIS_IDS
from tests.sown import rough, sown

RELEASED_TOOLS = json.loads(QGIS_IDS.read_text())
LONG = "rendement à l'hectare (kg)"
MODEL = "From mosaic to corrected map"
QUICK = {"TRAIT": "value", "BATCH": ["batch"], "REPORT": False}


@pytest.fixture(scope="module")
def plots(tmp_path_factory):
    """The second layer of a GeoPackage, in an awkward folder."""
    path = tmp_path_factory.mktemp("données du champ") / "essai été.gpkg"
    layer(seed=9).to_file(path, layer="decoy")
    layer().assign(**{LONG: lambda frame: frame.value}).to_file(path, layer="trial")
    return f"{path}|layername=trial"


def results(outcome):
    assert "error" not in outcome, outcome["error"]
    return outcome["results"]


def summary(outcome):
    return json.loads(Path(results(outcome)["OUTPUT_SUMMARY"]).read_text())


def test_zip_is_fit_to_publish(archive):
    with zipfile.ZipFile(archive) as packed:
        assert {name.split("/")[0] for name in packed.namelist()} == {"geo_replant_qgis"}
        assert f"version={geo_replant.__version__}" in packed.read("geo_replant_qgis/metadata.txt").decode()
        own = [packed.read(n).decode() for n in packed.namelist() if n.endswith(".py") and "/library/" not in n]
    imported = {name for source in own for name in re.findall(r"^\s*(?:from|import) (\w+)", source, re.MULTILINE)}
    assert imported - sys.stdlib_module_names == {"qgis", "processing", "osgeo"}


@pytest.mark.parametrize("tool", RELEASED_TOOLS)
def test_saved_models_find_their_parameters_outputs_and_drop_downs(qgis, tool):
    released, today = RELEASED_TOOLS[tool], qgis.saved_model_ids()[tool]
    assert released["outputs"].items() <= today["outputs"].items()
    for name, parameter in released["arguments"].items():
        assert today["arguments"][name]["type"] == parameter["type"]
        assert today["arguments"][name]["choices"][: len(parameter["choices"])] == parameter["choices"]
    assert required(today) <= required(released)


def required(tool):
    return {name for name, parameter in tool["arguments"].items() if parameter["required"]}


def test_a_long_book_on_two_columns_with_fillers_and_a_field_map(qgis, tmp_path):
    frame = plain(0)
    frame[["plot", "row", "col"]].rename(columns={"row": "r", "col": "c"}).to_csv(tmp_path / "plots.csv", index=False)
    melted(frame.assign(note="x" * 300)).to_csv(tmp_path / "book.csv", index=False)
    frame.pivot(index="row", columns="col", values="plot").to_csv(tmp_path / "map.csv", header=False, index=False)
    melted(frame.drop(columns=["row", "col"])).to_csv(tmp_path / "long.csv", index=False)
    common = {"TRAIT_NAME": "value", "LONG": "trait,reading", "WHERE": "batch!=B1; batch != B2;", "REPORT": False}
    joined = {"INPUT": tmp_path / "plots.csv", "FIELDBOOK": tmp_path / "book.csv", "ROW": "r", "COL": "c"}
    joined |= {
        "ID": ["r", "c"],
        "FIELDBOOK_ID": ["row", "col"],
        "FIELDBOOK_BATCH": ["batch"],
        "OUTPUT_PLOTS": tmp_path / "a.shp",
    }
    mapped = {"INPUT": tmp_path / "long.csv", "FIELDMAP": tmp_path / "map.csv", "ID": "plot", "BATCH": ["batch"]}
    wanted = geo_replant.replant(frame, "value", batch="batch", where="batch!=B1,B2").batches.blue
    for parameters in (joined, mapped):
        found = pd.read_csv(results(qgis.run("replant", common | parameters))["OUTPUT_BATCHES"])
        np.testing.assert_allclose(found.blue, wanted, rtol=1e-5)
    assert pd.read_csv(tmp_path / "a_whole_values.csv").note[0] == "x" * 300


def test_a_formula_out_of_a_total(qgis, tmp_path):
    frame = plain(0).assign(well=lambda frame: frame["plot"] % 7 + 12, plants=20)
    frame.to_csv(tmp_path / "plots.csv", index=False)
    wanted = geo_replant.replant(frame, "sick=max(20-well, 0)", batch="batch", of=20).batches.blue
    common = {
        "INPUT": tmp_path / "plots.csv",
        "TRAIT_NAME": "sick=max(20-well, 0)",
        "BATCH": ["batch"],
        "REPORT": False,
    }
    for total in ({"OF": "plants"}, {"OF_NAME": "20"}):
        found = pd.read_csv(results(qgis.run("replant", common | total))["OUTPUT_BATCHES"])
        np.testing.assert_allclose(found.blue, wanted, rtol=1e-4)


def test_tools_agree_with_the_command_line(qgis):
    tools = qgis.describe()
    del tools["plots_or_grid"], tools["keep_quicklooks"]  # steps of the model, which the toolbox hides
    assert set(tools) == {"setup", "rate", MODEL, *COMMANDS} and all(len(tool["help"]) > 200 for tool in tools.values())
    replant = tools["replant"]
    basic = [name for name, parameter in replant["parameters"].items() if parameter["basic"]]
    assert basic == ["INPUT", "TRAIT", "BATCH", "RIDGES", "RIDGES_TRAIT", "OVERWRITE"]
    assert [tools[name]["group"] for name in ("grid", "canopy", "replant")] == ["2. Plots", "3. Imagery", "4. Analysis"]
    assert {"OUTPUT_RASTER", "OUTPUT_PLOTS", "OUTPUT_BATCHES", "OUTPUT_REPORT"} <= set(replant["outputs"])
    assert replant["parameters"]["MODEL"]["choices"] == list(MODELS)
    for command in COMMANDS.values():
        for option in command.options:
            if option.default is not None and option.in_qgis:
                found = tools[command.name]["parameters"][option.name.upper()]
                assert (found["choices"][found["default"]] if option.choices else found["default"]) == option.default


@pytest.mark.parametrize(
    "how", [{"select": "row > 2"}, {"filter": "row > 2"}, {"filter": "row > 2", "memory": True}], ids=str
)
def test_selections_filters_and_memory_layers(qgis, plots, how):
    outcome = qgis.run("replant", QUICK | {"INPUT": {"path": plots, **how}, "TRAIT": LONG, "FORMAT": 1})
    found = gpd.read_file(results(outcome)["OUTPUT_PLOTS"]).sort_values("id")
    expected = geo_replant.replant(layer().query("row > 2"), "value", batch="batch").plots
    np.testing.assert_allclose(found.corrected, expected.corrected, atol=1e-7)
    assert LONG in found and outcome["progress"] == sorted(outcome["progress"]) and len(outcome["progress"]) > 3


def test_field_book_picked_target_and_named_outputs(qgis, plots, tmp_path):
    layer()[["id", "value"]].set_axis(["plot no", "-yield"], axis=1).to_csv(tmp_path / "book.csv", index=False)
    place = layer().to_crs(4326).geometry[20].representative_point()
    out = tmp_path / "mes résultats"
    parameters = {"INPUT": plots, "BATCH": ["batch"], "FIELDBOOK": tmp_path / "book.csv", "FIELDBOOK_TRAIT": "-yield"}
    parameters |= {"ID": "id", "FIELDBOOK_ID": "plot no", "TARGET_POINT": f"{place.x},{place.y} [EPSG:4326]"}
    parameters |= {"SET": "sigma=4 order=1", "ROW_COL": False, "OUTPUT_PLOTS": out / "a.shp"}
    parameters |= {"OUTPUT_RASTER": out / "b.tif", "OUTPUT_BATCHES": out / "c.csv", "OUTPUT_REPORT": out / "d.html"}
    results(qgis.run("replant", parameters))
    expected = geo_replant.replant(
        layer(), "value", batch="batch", target=21, row_col=False, set=["sigma=4", "order=1"]
    )
    np.testing.assert_allclose(gpd.read_file(out / "a.shp").corrected, expected.plots.corrected, atol=1e-3)
    np.testing.assert_allclose(pd.read_csv(out / "c.csv").blue, expected.batches.blue, atol=1e-3)
    assert {"a.qml", "b.tif", "b.qml", "d.html"} <= {path.name for path in out.iterdir()}


def test_treatments_nested_blocks_and_the_workbook(qgis, tmp_path):
    plots = layer().assign(nitro=lambda f: f.groupby("batch").cumcount() % 2, rep=lambda f: (f.row - 1) // 4)
    plots.to_file(tmp_path / "plots.gpkg")
    parameters = {"INPUT": tmp_path / "plots.gpkg", "TRAIT": "value", "BATCH": ["batch"], "TREATMENT": ["nitro"]}
    parameters |= {"FIXED": ["rep"], "RANDOM_NESTED": "rep:col", "OUTPUT_WORKBOOK": tmp_path / "to mail.xlsx"}
    files = results(qgis.run("replant", parameters))
    expected = geo_replant.replant(plots, "value", batch="batch", treatment="nitro", fixed="rep", random="rep:col")
    np.testing.assert_allclose(pd.read_csv(files["OUTPUT_TESTS"]).F, expected.tests.F, rtol=1e-4)
    for means in (pd.read_csv(files["OUTPUT_TREATMENTS"]), read_excel(tmp_path / "to mail.xlsx", "Treatments")):
        np.testing.assert_allclose(means["mean"], expected.treatments["mean"], rtol=1e-5)


def test_a_table_without_rows_is_not_loaded(qgis, plots):
    outcome = qgis.run_and_load("replant", QUICK | {"INPUT": plots, "BATCH": None})
    assert {found["name"] for found in outcome["layers"]} == {"Corrected plots", "Field effect"}


def test_results_load_styled(qgis, plots):
    outcome = qgis.run_and_load("replant", QUICK | {"INPUT": plots})
    layers = {found["name"]: found for found in outcome["layers"]}
    assert set(layers) == {"Corrected plots", "Field effect", "Batches", "Tests"}
    raster, corrected = layers["Field effect"], layers["Corrected plots"]
    values = [value for value, _ in raster["stops"]]
    assert raster["opacity"] == 1 and values == [-value for value in reversed(values)]
    assert raster["stops"][-1][1].endswith("good ground") and raster["visible"]
    assert corrected["column"] == "corrected" and len(set(corrected["colours"])) == 5


def test_bad_input_is_the_library_s_message(qgis, plots, tmp_path):
    error = qgis.run("replant", {"INPUT": plots, "TRAIT": "batch"})["error"]
    assert (
        "without a number" in error
        and "with “Codes for 'missing'”" in error
        and "--" not in error
        and "Traceback" not in error
    )
    with pytest.warns(UserWarning, match="crs"):
        layer().set_crs(None, allow_override=True).to_file(tmp_path / "bare.shp")
    assert "no coordinate system" in qgis.run("replant", QUICK | {"INPUT": tmp_path / "bare.shp"})["error"]


def test_no_output_replaces_an_input(qgis, tmp_path):
    layer().to_file(source := tmp_path / "corrected.shp")
    for output in ({"OUTPUT_FOLDER": tmp_path, "OVERWRITE": True}, {"OUTPUT_PLOTS": source}):
        assert "would replace the input" in qgis.run("replant", QUICK | {"INPUT": source} | output)["error"]
    assert "fld_eff" not in gpd.read_file(source)


def test_cancel_ends_the_worker_and_writes_nothing(qgis, tmp_path):
    parameters = {"INPUT": SAMPLE / "site_a/plots.shp", "TRAIT": "canopy", "OUTPUT_FOLDER": tmp_path / "out"}
    outcome = qgis.run("replant", parameters, "Fitting")
    assert outcome["error"].strip() == "Cancelled. Nothing was changed."
    assert not outcome["has_children"] and not list(tmp_path.iterdir())


def test_the_dialog_opens_on_the_usual_path(qgis):
    seen = qgis.dialog_of("replant")
    assert seen["labels"][:3] == ["Plots", "Trait", "Batch (genotype, entry) [optional]"] and len(seen["labels"]) <= 10
    assert {"Field book", "Model", "Positions"} <= set(seen["headings"]) and "Advanced Parameters" not in seen[
        "headings"
    ]


@pytest.mark.parametrize("tool", ["simulate", "replant", "season"])
def test_the_dialog_keeps_the_settings_that_it_moves(qgis, tool, tmp_path):
    assert qgis.values_in_dialog(tool, {"OVERWRITE": True, "OUTPUT_FOLDER": tmp_path}) == [True, str(tmp_path)]


def test_the_model_leads_from_mosaic_to_corrected_map(qgis, tmp_path):
    site = shutil.copytree(SAMPLE / "site_a", tmp_path / "site")
    parameters = {"PLOTS": site / "plots.shp", "MOSAIC": site / "mosaic.tif", "BATCH": "batch", "GROUP": "variety"}
    outcome = qgis.run_and_load(MODEL, parameters | {"TRAIT": "area"})
    assert "error" not in outcome, outcome["error"]
    corrected, effect = outcome["layers"][:2]
    assert (corrected["name"], effect["name"]) == ("Corrected plots", "Field effect")
    assert effect["opacity"] == 1  # the mosaic is not in the project
    plots = gpd.read_file(corrected["source"].split("|")[0])
    assert plots.fld_eff.corr(plots.true_field) > 0.93 and list(plots.raw) == list(plots["area"])


def test_the_model_starts_from_an_outline_and_a_field_book(qgis, tmp_path):
    truth, book = sown(tmp_path / "mosaic.tif"), tmp_path / "book.csv"
    truth.assign(entry=(truth.row + truth.col) % 4, dose=truth.col % 2, rep=truth.row // 3).to_csv(book, index=False)
    gpd.GeoDataFrame(geometry=gpd.points_from_xy(*rough().T), crs=UTM).to_file(tmp_path / "outline.gpkg")
    given = {"MOSAIC": tmp_path / "mosaic.tif", "OUTLINE": tmp_path / "outline.gpkg", "FIELDBOOK": book}
    given |= {"FIELDBOOK_BATCH": "entry", "FIELDBOOK_BLOCK": "rep", "FIELDBOOK_TREATMENT": "dose"}
    outcome = qgis.run_and_load(MODEL, given | {"BANDS": "red,green,blue", "TRAIT": "exg"})
    plots = gpd.read_file(outcome["layers"][0]["source"].split("|")[0])
    assert np.hypot(plots.centroid.x - plots.x.astype(float), plots.centroid.y - plots.y.astype(float)).max() < 0.25
    folder = Path(results(outcome)["replant:Folder for all results"])
    assert {"quicklook_of_the_plots.png", "quicklook_of_the_canopy.png"} <= {path.name for path in folder.iterdir()}
    options = json.loads((folder / "summary.json").read_text())["options"]
    assert [options[name] for name in ("batch", "random", "treatment")] == [["entry"], ["rep"], ["dose"]]
    assert "Choose either the plots" in str(qgis.run(MODEL, given | {"PLOTS": SAMPLE / "site_a/plots.shp"}))


def test_the_stand_and_the_plant_mask(qgis, tmp_path):
    truth = seedlings(tmp_path / "young.tif", *CROPS["Young potato"])
    truth.to_file(tmp_path / "plots.gpkg")
    found = results(qgis.run("stand", {"INPUT": tmp_path / "plots.gpkg", "IMAGE": [str(tmp_path / "young.tif")]}))
    assert gpd.read_file(found["OUTPUT"]).plants.sum() == len(gpd.read_file(found["OUTPUT_PLANTS"])) == truth.true.sum()
    given = {"INPUT": tmp_path / "plots.gpkg", "IMAGES": [str(tmp_path / "young.tif")], "MASK": True}
    (mask,) = (own for own in qgis.run_and_load("canopy", given)["layers"] if own["name"].startswith("Plant mask"))
    assert (mask["renderer"], mask["labels"]) == ("paletted", ["Taken for plant"])


def test_a_rate_trial_is_planned(qgis):
    asked = {
        "INPUT": SAMPLE / "farm/boundary.shp",
        "RATES": "0,50,100,150,200",
        "USUAL": 150,
        "WIDTH": "18",
        "HEADER": "9",
    }
    files = results(qgis.run("strips", asked))
    assert set(gpd.read_file(files["OUTPUT_PRESCRIPTION"]).rate) == {0, 50, 100, 150, 200}
    assert Path(files["OUTPUT_MAP"]).read_bytes().startswith(b"%PDF") and len(gpd.read_file(files["OUTPUT_LINE"])) == 1


def test_a_trial_is_planned_on_real_plots(qgis):
    asked = {"INPUT": SAMPLE / "small_trials/entries.csv", "BATCH": "line", "REPS": 2, "CHECKS": "Standard", "SEED": 1}
    files = results(qgis.run("design", asked | {"PLOTS": SAMPLE / "series/plots.shp"}))
    assert gpd.read_file(files["OUTPUT_PLOTS"]).line.value_counts().tolist() == [2] * 31
    assert Path(files["OUTPUT_LABELS"]).read_bytes().startswith(b"%PDF") and Path(files["OUTPUT_APP"]).exists()


def test_a_caution_about_a_layer_reaches_the_next_tool(qgis, tmp_path):
    plots = gpd.read_file(SAMPLE / "series/plots.shp")
    plots.loc[0, "geometry"] = shapely.affinity.translate(plots.geometry[0], -30)
    plots.to_file(tmp_path / "plots.gpkg")
    flight = SAMPLE / "series/flights/flight_2024-06-09.tif"
    measured = results(qgis.run("canopy", {"INPUT": tmp_path / "plots.gpkg", "IMAGES": [flight]}))["OUTPUT"]
    report = results(qgis.run("replant", {"INPUT": measured, "TRAIT": "cover"}))["OUTPUT_REPORT"]
    assert "1 plot of 72 left empty" in Path(report).read_text(encoding="utf-8")


def test_from_a_combine_s_log_to_the_best_rate(qgis):
    given = {"INPUT": SAMPLE / "farm/yield.csv", "APPLIED": SAMPLE / "farm/applied.shp"}
    cells = results(qgis.run("harvest", given | {"TRAIT": "Yield", "RATE": "N_rate"}))
    assert "headland" in set(gpd.read_file(cells["OUTPUT_POINTS"]).dropped)
    asked = {"INPUT": cells["OUTPUT"], "TRAIT": "Yield", "DOSE": "N_rate", "PRICE_RATIO": 0.005}
    folder = Path(results(qgis.run("replant", asked))["OUTPUT_REPORT"]).parent
    assert json.loads((folder / "summary.json").read_text())["response"]["optimum"] == pytest.approx(139, rel=0.1)


def test_layers_from_a_database_and_tables_without_geometry(qgis, tmp_path):
    layer().to_file(tmp_path / "base.sqlite", layer="trial", driver="SQLite", spatialite=True)
    table()[["id", "row", "col", "batch", "value"]].to_csv(tmp_path / "book.csv", index=False)
    sources = {
        "spatialite": f"dbname='{tmp_path / 'base.sqlite'}' table=trial (geometry)",
        "delimitedtext": f"{(tmp_path / 'book.csv').as_uri()}?geomType=none",
    }
    for provider, path in sources.items():
        outcome = qgis.run("replant", QUICK | {"INPUT": {"path": path, "provider": provider}})
        assert list(gpd.read_file(results(outcome)["OUTPUT_PLOTS"]).raw) == list(layer().value)


def test_every_format_that_is_offered_works(qgis, plots, tmp_path):
    for suffix in ("gpkg", "shp", "geojson", "kml", "csv"):
        offered = qgis.accepts_output("replant", "OUTPUT_PLOTS", path := tmp_path / f"a.{suffix}")
        outcome = qgis.run("replant", QUICK | {"INPUT": plots, "OUTPUT_PLOTS": path})
        assert offered == ("error" not in outcome) == (suffix not in ("kml", "csv"))
        assert not offered or list(gpd.read_file(path).raw) == list(layer().value)
    assert qgis.accepts_output("canopy", "OUTPUT", tmp_path / "a.xlsx")
    assert "Could not write" in qgis.run("replant", QUICK | {"INPUT": plots, "OUTPUT_PLOTS": "/proc/a.gpkg"})["error"]


def test_an_outline_from_a_shapefile_gets_its_question(qgis, tmp_path):
    gpd.GeoSeries([shapely.Polygon(SAMPLE_CORNERS)], crs=32631).to_file(tmp_path / "outline.shp")
    parameters = {"OUTLINE": tmp_path / "outline.shp", "ROWS": 2, "COLS": 3}
    assert "(“Row 1 runs to the” east)" in qgis.run("grid", parameters)["error"]


def test_modeler(qgis, plots, tmp_path):
    qgis.run_in_model(plots, tmp_path / "kept.gpkg")
    expected = geo_replant.replant(layer(), "value", batch="batch").plots.query("fld_eff > 0")
    assert sorted(gpd.read_file(tmp_path / "kept.gpkg").id) == list(expected.id)


def test_simulate_then_centroids_of_ridges(qgis):
    made = results(qgis.run("simulate", {"SEED": 4}))
    parameters = {"INPUT": made["OUTPUT_PLOTS"], "RIDGES": made["OUTPUT_RIDGES"], "RIDGES_TRAIT": "canopy"}
    points = gpd.read_file(results(qgis.run("centroids", parameters))["OUTPUT"])
    np.testing.assert_allclose(points.raw, geo_replant.simulate(seed=4).sites["site_a"].plots.canopy, atol=1e-6)
    assert set(points.n_ridges) == {4} and set(points.geom_type) == {"Point"}


def test_from_clicked_corners_to_corrected_plots(qgis):
    corners = {f"CORNERS_POINT_{n}": f"{x},{y} [EPSG:32631]" for n, (x, y) in enumerate(SAMPLE_CORNERS, 1)}
    shape = {"ROWS": 24, "COLS": 30, "ALLEY": "0,0.5", "RIDGES": 4, "NUMBERING": 1}
    drawn = results(qgis.run("grid", corners | shape | {"FIELDBOOK": SAMPLE / "site_a/fieldbook.csv"}))
    measured = results(qgis.run("canopy", {"INPUT": drawn["OUTPUT_RIDGES"], "IMAGES": [SAMPLE / "site_a/mosaic.tif"]}))
    parameters = {"INPUT": drawn["OUTPUT"], "RIDGES": measured["OUTPUT"], "RIDGES_TRAIT": "area", "GROUP": "variety"}
    corrected = results(qgis.run("replant", parameters | {"BATCH": ["batch"], "REPORT": False}))
    assert_sample_recovered(measured["OUTPUT"], corrected["OUTPUT_PLOTS"])
    assert Path(measured["OUTPUT_QUICKLOOK"]).read_bytes().startswith(b"\x89PNG")


def test_compare_and_smooth(qgis, plots):
    assert summary(qgis.run("compare", QUICK | {"INPUT": plots, "MODELS": "none,kernel"}))["recommended"] == "kernel"
    smoothed = results(qgis.run("smooth", {"INPUT": plots, "TRAIT": "value", "SET": "lambda=2", "REPORT": False}))
    expected = geo_replant.smooth(layer(), "value", set={"lambda": 2}).regions.smoothed
    np.testing.assert_allclose(gpd.read_file(smoothed["OUTPUT_REGIONS"]).smoothed, expected)


def test_check_loads_styled_patches(qgis, tmp_path):
    plots = layer(rows=10, cols=12, field=0)
    plots.assign(value=plots.value + 9 * (plots.col > 8)).to_file(tmp_path / "plots.gpkg")
    (patches,) = qgis.run_and_load("check", QUICK | {"INPUT": tmp_path / "plots.gpkg"})["layers"]
    assert patches["column"] == "patch" and patches["labels"] == ["Patch 1 (80 plots)", "Patch 2 (40 plots)"]


def test_season_of_two_layers_with_one_failure(qgis, tmp_path):
    for site, seed in (("north", 1), ("south", 2)):
        (tmp_path / site).mkdir()
        layer(seed=seed).assign(flat=1.0).to_file(tmp_path / site / "plots.shp")
    inputs = [tmp_path / site / "plots.shp" for site in ("north", "south")]
    outcome = qgis.run("season", QUICK | {"INPUT": inputs, "TRAIT": ["value", "flat"]})
    trials = pd.read_csv(results(outcome)["OUTPUT_TRIALS"])
    assert list(trials.status) == ["failed", "failed", "done", "done"] and set(trials.file) == {"north", "south"}
    assert any("nothing to correct" in line for line in outcome["log"])


def test_the_manual_s_series_over_sites_and_years(qgis):
    design = {"BATCH": ["variety"], "BY": ["site", "year"], "RANDOM": ["block"], "CHECKS": "Standard"}
    traits = {"TRAIT": ["yield", "rust"], "LOW": "rust", "SCALE": "rust=log", "REPORT": False}
    found = results(qgis.run("season", {"INPUT": [SAMPLE / "small_trials/years.csv"]} | design | traits))
    best = pd.read_csv(found["OUTPUT_MEANS"]).query("rank == 1")
    assert best[["batch", "n_sites", "n_years", "wins"]].values.tolist() == [["W03", 4, 3, 12], ["W10", 4, 3, 12]]
    assert len(pd.read_csv(found["OUTPUT_BY_SITE"])) == 2 * 12 * 12
    asked = {"WEIGHTS": "yield=2,rust=1", "LIMIT": "yield>checks; rust<20", "TOP": "3", "MIN_SITES": 4}
    listed = results(qgis.run("select", {"FOLDER": str(Path(found["OUTPUT_MEANS"]).parent)} | asked))
    assert list(pd.read_csv(listed["OUTPUT_SELECTION"]).query("selected == 1").batch) == ["W08", "W03", "W07"]


def test_wrong_plots_families_and_an_explaining_raster(qgis, tmp_path):
    plots = layer().assign(value=lambda frame: frame.value.mask(frame.index == 9, 500))
    plots.to_file(tmp_path / "plots.gpkg")
    parameters = QUICK | {"INPUT": tmp_path / "plots.gpkg", "GROUP_NAME": "none"}
    parameters["EXPLAIN"] = [str(raster(tmp_path / "depth.tif", GROUND))]
    summary, kept = (
        json.loads(Path(results(qgis.run("replant", parameters | more))["OUTPUT_SUMMARY"]).read_text())
        for more in ({}, {"OUTLIERS": 1})
    )
    assert (
        summary["set_aside"] == ["10"] and summary["explained"]["all"] > 0.7 and summary["options"]["group"] == "none"
    )
    assert kept["options"]["outliers"] == "keep" and not kept["set_aside"]


def test_band_files_formulas_and_heights_into_a_table(qgis, tmp_path):
    images = [str(flights.write(tmp_path / f"result_{name}.tif", flights.bands([name]))) for name in flights.ORDER]
    dsm = flights.write(tmp_path / "dsm.tif", 50 + 0.8 * flights.PLANTS)
    flights.PLOTS.to_file(tmp_path / "plots.gpkg")
    parameters = {
        "INPUT": tmp_path / "plots.gpkg",
        "IMAGES": images,
        "DSM": [str(dsm)],
        "INDEX": "evi; a = max(nir, red) - red",
    }
    for name, read in (("out.csv", pd.read_csv), ("out.xlsx", read_excel)):
        table = read(results(qgis.run("canopy", parameters | {"OUTPUT": tmp_path / name}))["OUTPUT"])
        np.testing.assert_allclose(table[["ndvi", "a_plant", "h_p95"]].T, [flights.NDVI, [0.46] * 3, [0.8] * 3], 1e-4)


def test_from_flights_to_corrected_maturity(qgis, tmp_path):
    series = shutil.copytree(SAMPLE / "series", tmp_path / "series")  # QGIS leaves files beside what it opens
    plots, images = series / "plots.shp", sorted(map(str, series.glob("flights/*.tif")))
    measured = results(qgis.run("canopy", {"INPUT": plots, "IMAGES": images, "ALIGN": True}))
    summed = results(qgis.run("curves", {"INPUT": measured["OUTPUT"], "TRAIT": "cover", "START": "2024-04-20"}))
    parameters = {"INPUT": summed["OUTPUT"], "TRAIT": "t_fall", "BATCH": ["variety"], "REPORT": False}
    found = gpd.read_file(results(qgis.run("replant", parameters))["OUTPUT_PLOTS"])
    assert found.raw.corr(found.true_fall) > 0.98 and abs((found.raw - found.true_fall).mean()) < 1.5
    assert all(Path(file).exists() for file in (measured["OUTPUT_FLIGHTS"], summed["OUTPUT_CURVES"]))

    moved = gpd.read_file(results(qgis.run("align", {"INPUT": plots, "IMAGE": images[3:4]}))["OUTPUT"])
    true = pd.read_csv(SAMPLE / "series/true_flights.csv").loc[3, ["shift_x", "shift_y"]]
    np.testing.assert_allclose(moved[["shift_x", "shift_y"]].mean(), true.astype(float), atol=0.05)


def test_curves_of_a_long_table(qgis, tmp_path):
    long = pd.DataFrame({"plot": list("aaabbb"), "day": [0, 5, 9] * 2, "y": [0, 1, 0, 0, 3, 0]})
    long.to_csv(tmp_path / "long.csv", index=False)
    found = results(qgis.run("curves", {"INPUT": tmp_path / "long.csv", "TRAIT": "y", "DATE": "day"}))
    assert list(gpd.read_file(found["OUTPUT"]).peak) == [1, 3]


def test_a_dialog_opens_with_what_suits_or_empty(qgis):
    farm = [str(SAMPLE / "farm" / name) for name in ("applied.shp", "yield.csv", "boundary.shp")]
    found = qgis.preselected("harvest", farm)
    assert [found.get(name) for name in ("INPUT", "TRAIT", "APPLIED", "RATE")] == [
        "yield",
        "Yield",
        "applied",
        "N_rate",
    ]
    assert not {"INPUT", "TRAIT"} & set(qgis.preselected("harvest", farm[::2]))


def test_the_results_viewer_has_one_entry_for_a_repeated_run_with_the_report_on_top(qgis, plots):
    qgis.listed_results()
    for _ in range(2):
        results(qgis.run("replant", {"INPUT": {"path": plots}, "TRAIT": "value", "BATCH": ["batch"]}))
    assert qgis.listed_results() == [f"{it} – Replant a trial: value in my plots" for it in ("Report", "Workbook")]
