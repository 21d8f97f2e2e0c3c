"""Columns come out as they went in, wherever the files lie."""

import datetime
import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geo_replant import canopy, centroids, curves, read_trial, replant
from geo_replant.outputs.tables import write_table
from tests import flights
from tests.helpers import layer, posix_only, table

PLOTS = layer(rows=2, cols=3)[["geometry"]].assign(y_DAP1=1.5, y_DAP2=[2.0, 3, 4, 5, 6, 7], y_DAP3=0.5)
WORDS = st.text("ab é试,;'\"\n", max_size=400).map("x{}x".format)
DAYS = st.dates(datetime.date(1950, 1, 1), datetime.date(2090, 1, 1))
KINDS = {  # by their types in a GeoPackage
    "MEDIUMINT": st.integers(-(2**31), 2**31 - 1),
    "INTEGER": st.integers(-(2**63), 2**63 - 1) | st.integers(10**17, 10**18),
    "BOOLEAN": st.booleans(),
    "REAL": st.floats(-1e30, 1e30),
    "TEXT": WORDS | st.just("007") | st.just("é" * 200),
    "DATE": DAYS.map(str),
    "DATETIME": DAYS.map("{}T09:37:05.000".format),
}


@st.composite
def columns(draw):
    kinds = draw(st.lists(st.sampled_from(sorted(KINDS)), min_size=3, max_size=7, unique=True))
    return {
        kind: [draw(KINDS[kind]), *draw(st.lists(st.none() | KINDS[kind], min_size=5, max_size=5))] for kind in kinds
    }


def geopackage(path, added):
    """Filled through SQL, so that nothing depends on the code under test."""
    pyogrio.write_dataframe(PLOTS, path, layer="t", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path)) as base, base:
        for kind, values in added.items():
            base.execute(f"alter table t add column {kind.lower()}_ {kind}")
            base.executemany(f"update t set {kind.lower()}_ = ? where fid = ?", zip(values, range(1, 7)))
        base.execute("update t set fid = fid * 10 + 100")


def same(kind, value):
    """One spelling for what each format's own reader gives."""
    if value is None or value == "" or value != value:
        return None
    if kind == "BOOLEAN":
        return value in (1, "True", "T")
    if kind.startswith("DATE"):
        return pd.Timestamp(value)
    return {"REAL": float, "TEXT": str}.get(kind, int)(value)


def read_back(path):
    """Without pyogrio, which would round long integers beside a gap."""
    if path.suffix == ".gpkg":
        with closing(sqlite3.connect(path)) as base:
            rows = base.execute("select * from out")
            return dict(zip([column[0] for column in rows.description], zip(*rows.fetchall())))
    if path.suffix == ".geojson":
        rows = [feature["properties"] for feature in json.loads(path.read_text(encoding="utf-8"))["features"]]
        return {name: [row[name] for row in rows] for name in rows[0]}
    if path.suffix == ".xlsx":
        return {name: cells for name, *cells in zip(*openpyxl.load_workbook(path).active.values)}
    if path.suffix == ".shp" and not (whole := path.with_name("out_whole_values.csv")).exists():
        return dbase(path.with_suffix(".dbf").read_bytes())
    return pd.read_csv(whole if path.suffix == ".shp" else path, dtype=str, keep_default_na=False).to_dict("list")


def dbase(data):
    first, size, at, found = int.from_bytes(data[8:10], "little"), int.from_bytes(data[10:12], "little"), 1, {}
    for field in (data[start : start + 32] for start in range(32, first - 1, 32)):
        cells = [data[first + row * size + at :][: field[16]].decode().strip() for row in range(6)]
        found[field[:11].rstrip(b"\0").decode()] = ["" if c in ("?", "00000000") else c.strip("*") for c in cells]
        at += field[16]
    return found


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx"])
@settings(max_examples=12)
@given(columns())
def test_random_columns_come_out_as_they_went_in(suffix, added):
    with tempfile.TemporaryDirectory() as folder:
        geopackage(source := Path(folder, "in.gpkg"), added)
        path = Path(folder, f"out.{suffix}")
        if suffix in ("csv", "xlsx"):
            write_table(pd.DataFrame(curves(source, "y").plots.drop(columns="geometry")), path)
        else:
            centroids(source, "y_DAP2").write(path)
        found = read_back(path)
        if suffix == "gpkg":
            assert types(path).items() >= types(source).items()
    assert list(map(int, found["fid"])) == list(range(110, 170, 10))
    for kind, values in added.items():
        wanted, got = ([same(kind, value) for value in own] for own in (values, found[f"{kind.lower()}_"]))
        if kind == "REAL":
            np.testing.assert_allclose(
                np.array(got, float), np.array(wanted, float), 1e-6 if suffix == "shp" else 1e-14
            )
        else:
            assert got == wanted


def types(path):
    info = pyogrio.read_info(path)
    return dict(zip(info["fields"], info["dtypes"]))


def test_a_key_that_only_counts_is_read_when_it_is_named(tmp_path):
    layer().drop(columns="id").to_file(tmp_path / "a.gpkg")
    assert "fid" not in read_trial(tmp_path / "a.gpkg", "value").plots
    assert list(read_trial(tmp_path / "a.gpkg", "value", id="fid").plots.fid) == list(range(1, 73))


def test_a_book_keeps_its_columns_where_a_plot_has_no_row(tmp_path):
    note = 'Lodged,  twice.\nSee "photo 3", ' + "and more, " * 40 + "end"
    book = table()[["id"]].assign(barcode=10**17 + table().id, plants=7, note=note).iloc[1:]
    book.to_csv(tmp_path / "book.csv", index=False)
    for source in (book, tmp_path / "book.csv"):
        plots = read_trial(layer(), "value", fieldbook=source, id="id").plots
        assert list(map(int, plots.barcode[1:])) == list(book.barcode) and plots.note[1] == note
        assert plots.plants.dtype == "Int64" and plots.plants.isna().sum() == 1


@pytest.mark.parametrize(
    "name", ["final!", "~old", "a;b #1 50%20 [x] 试验 é", "old.zip!v2", pytest.param("what? a:b*", marks=posix_only)]
)
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_any_legal_path(run, tmp_path, monkeypatch, name, suffix):
    folder = tmp_path / name
    flights.PLOTS.to_file(tmp_path / f"a.{suffix}")
    layer().to_file(tmp_path / f"b.{suffix}")
    flights.write(tmp_path / "c.tif", flights.bands(), descriptions=flights.ORDER)
    folder.mkdir()
    for part in tmp_path.glob("[abc].*"):
        shutil.move(part, folder / f"{name}{part.name}")
    monkeypatch.chdir(folder)
    measured = canopy(f"{name}a.{suffix}", f"{name}c.tif", quicklook=False).write(f"{name}.{suffix}")
    assert list(canopy(folder / measured, folder / f"{name}c.tif").plots.cover_1) == pytest.approx(flights.COVER)
    replant(folder / f"{name}b.{suffix}", "value", report=False).write(name)
    assert run("replant", f"{name}b.{suffix}", "--trait=value", "--no-report", "--overwrite", "-o", name)[0] == 0
    assert len(gpd.read_file(shutil.copytree(name, tmp_path / "plain") / "corrected.shp")) == 72
