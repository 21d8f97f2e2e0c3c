"""What formats and other programs make of unusual content, and of two runs at once."""

import csv
import threading
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from geo_replant import InputError, replant, season
from geo_replant.outputs.destination import Destination
from geo_replant.outputs.layers import write_layer
from geo_replant.outputs.staging import PREFIX, recover, staged
from geo_replant.outputs.tables import write_csv, write_table
from geo_replant.seasons.plan import Plan
from tests.helpers import layer, read_excel, table


@pytest.mark.parametrize("exists", [False, True])
def test_of_two_runs_into_one_folder_the_second_is_refused(tmp_path, exists):
    folder, together = tmp_path if exists else tmp_path / "new", threading.Barrier(2)

    def write(name):
        with staged(Destination(folder=folder, command="test", summary=None, named=["a", "b"])) as stage:
            for file in "ab":
                (stage / file).write_text(name)
            together.wait(60)

    with ThreadPoolExecutor(2) as pool:
        errors = {name: run.exception() for name, run in [(name, pool.submit(write, name)) for name in ("one", "two")]}
    (winner,) = (name for name, error in errors.items() if error is None)
    assert "Another run has written its results" in str(next(filter(None, errors.values())))
    assert {path.name: path.read_text() for path in tmp_path.rglob("*") if path.is_file()} == {"a": winner, "b": winner}


def test_a_season_does_not_replace_one_that_finished_while_it_ran(tmp_path, monkeypatch):
    options, run = {"batch": "batch", "jobs": 1, "report": False, "output": tmp_path / "out"}, Plan.run

    def overtaken(*arguments):
        monkeypatch.undo()
        run(*arguments)
        season(table(), "true_field", **options)

    monkeypatch.setattr(Plan, "run", overtaken)
    with pytest.raises(InputError, match="already holds"):
        season(table(), "value", **options)
    assert list(pd.read_csv(tmp_path / "out" / "trials.csv").trait) == ["true_field"]


def test_a_stage_that_was_killed_at_its_start_is_cleared(tmp_path):
    (tmp_path / f"{PREFIX}0000").mkdir()
    recover(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_carriage_return_stays_in_its_cell_and_id_does_not_start_the_file(tmp_path):
    write_csv(pd.DataFrame({"ID": [1, 2], "note": ["wet\r=1+1", "\n=2+2"]}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["ID", "note"], ["1", "wet\r=1+1"], ["2", "'\n=2+2"]]
    assert not (tmp_path / "a.csv").read_bytes().startswith(b"ID")


def test_a_control_character_in_the_trait_leaves_the_styles_valid(tmp_path):
    replant(layer().rename(columns={"value": "yi\x01eld"}), "yi\x01eld", batch="batch", report=False).write(tmp_path)
    assert [ElementTree.parse(path).getroot().tag for path in tmp_path.glob("*.qml")] == ["qgis", "qgis"]


def test_a_cell_is_cut_by_excel_s_own_count(tmp_path):
    write_table(pd.DataFrame({"note": ["a" + "🌾" * 20_000]}), tmp_path / "a.xlsx")
    (cell,) = read_excel(tmp_path / "a.xlsx").note
    assert 32_000 < len(cell.encode("utf-16-le")) / 2 <= 32_767
    assert cell.endswith("🌾 [cut: Excel holds no more]")


def with_columns(number):
    plots = layer()[:2][["geometry"]]
    return plots.join(pd.DataFrame(np.ones((2, number)), columns=[f"c{at}" for at in range(number)]))


def test_many_columns_get_advice_that_works(tmp_path):
    assert write_layer(with_columns(255), tmp_path / "a.shp").notes == []
    assert write_layer(with_columns(256), tmp_path / "b.shp").notes[0].code == "many_columns"
    assert write_layer(with_columns(1998), tmp_path / "c.gpkg").notes == []
    with pytest.raises(InputError, match="a GeoPackage holds at most 1,998"):
        write_layer(with_columns(1999), tmp_path / "d.gpkg")
    assert "too many for a GeoPackage too" in str(write_layer(with_columns(2001), tmp_path / "e.shp").notes[0])


def test_polygons_among_multipolygons_give_a_layer_of_multipolygons(tmp_path):
    plots = layer()
    plots.loc[0, "geometry"] = shapely.multipolygons([plots.geometry[0]])
    write_layer(plots, tmp_path / "a.gpkg")
    assert pyogrio.read_info(tmp_path / "a.gpkg")["geometry_type"] == "MultiPolygon"
    assert set(gpd.read_file(tmp_path / "a.gpkg").geom_type) == {"MultiPolygon"}


@pytest.mark.parametrize("crs", ["+proj=tmerc +lat_0=51 +lon_0=2.5 +y_0=50000 +datum=WGS84", "ESRI:102013"])
def test_geojson_in_a_crs_without_a_code_is_written_in_wgs_84(tmp_path, crs):
    assert write_layer(layer().to_crs(crs), tmp_path / "a.geojson").notes[0].code == "geojson_in_degrees"
    back = gpd.read_file(tmp_path / "a.geojson").to_crs(layer().crs)
    assert back.centroid.distance(layer().centroid).max() < 0.01
