"""Layers as people save them."""

import re
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import xlwt

from geo_replant import InputError, limits, read_trial, replant
from geo_replant.reading.source import read_source
from geo_replant.reading.table import Dialect
from geo_replant.reading.workbook import read_sheets, sheet_rows
from tests.helpers import layer, note_codes


def plots():
    frame = layer(angle=20)[["id", "batch", "value", "geometry"]]
    return frame.assign(batch="Désirée " + frame.batch)


def assert_as_clean(source, **options):
    found, clean = read_trial(source, "value", batch="batch", **options), read_trial(plots(), "value", batch="batch")
    assert list(found.values) == list(clean.values) and list(found.factors.batch.labels) == list(
        clean.factors.batch.labels
    )
    np.testing.assert_allclose(found.geometry.positions, clean.geometry.positions, atol=1e-3)
    return found


def zipped(folder, name, members):
    with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
        for inner, path in members.items():
            archive.write(path, inner)
    return folder / name


def test_zipped_shapefile_in_a_folder(tmp_path):
    plots().to_file(tmp_path / "a.shp")
    parts = {f"export/plots{p.suffix}": p for p in tmp_path.glob("a.*")}
    assert_as_clean(zipped(tmp_path, "one.zip", parts | {"__MACOSX/export/._plots.shp": tmp_path / "a.cpg"}))
    two = zipped(tmp_path, "two.zip", parts | {name.replace("plots", "other"): p for name, p in parts.items()})
    with pytest.raises(InputError, match="--layer: plots, other"):
        read_trial(two, "value")
    assert_as_clean(two, layer="plots")


def test_geopackage_with_several_layers(tmp_path):
    layer(seed=5).to_file(tmp_path / "a.gpkg", layer="old")
    plots().to_file(tmp_path / "a.gpkg", layer="new")
    with pytest.raises(InputError, match="--layer: old, new"):
        read_trial(tmp_path / "a.gpkg", "value")
    assert_as_clean(tmp_path / "a.gpkg", layer="new")


def test_kml_as_google_earth_and_qgis_write_it(tmp_path):
    marks = [
        f'<Placemark><name>{row.id}</name><ExtendedData><Data name="batch"><value>{row.batch}</value></Data>'
        f'<Data name="value"><value>{row.value}</value></Data></ExtendedData><Polygon><outerBoundaryIs><LinearRing>'
        f"<coordinates>{' '.join(f'{x},{y},0' for x, y in row.geometry.exterior.coords)}</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for row in plots().to_crs(4326).itertuples()
    ]
    page = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(marks)}</Document></kml>'
    (tmp_path / "earth.kml").write_text(page, encoding="utf-8")
    fields = '<SimpleField name="batch" type="string"/><SimpleField name="value" type="float"/>'
    page = re.sub(r'<Data (name="\w+")><value>(.*?)</value></Data>', r"<SimpleData \1>\2</SimpleData>", page)
    page = re.sub("<ExtendedData>(.*?)</E", r'<ExtendedData><SchemaData schemaUrl="#s">\1</SchemaData></E', page)
    page = page.replace("<Document>", f'<Document><Schema name="s" id="s">{fields}</Schema>')
    (tmp_path / "schema.kml").write_text(page, encoding="utf-8")
    for path in (
        tmp_path / "earth.kml",
        tmp_path / "schema.kml",
        zipped(tmp_path, "a.kmz", {"doc.kml": tmp_path / "earth.kml"}),
    ):
        trial = assert_as_clean(path)
    replant(trial, report=False).write(tmp_path / "out")
    assert list(gpd.read_file(tmp_path / "out/corrected.shp").raw) == list(plots().value)


@pytest.mark.parametrize(
    ("missing", "encoding"), [("shx", "utf-8"), ("cpg", "utf-8"), ("cpg", "cp1252"), ("prj", "utf-8")]
)
def test_missing_part_of_a_shapefile(tmp_path, missing, encoding):
    plots().to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / f"a.{missing}").unlink()
    assert_as_clean(tmp_path / "a.shp", crs="EPSG:32631" if missing == "prj" else None)
    assert not (tmp_path / f"a.{missing}").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_lone_accent_in_a_small_shapefile_without_its_cpg(tmp_path, encoding):
    plots()[:1][["geometry"]].assign(name="Müller").to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert list(read_source(tmp_path / "a.shp", "", Dialect()).labels("name")) == ["Müller"]


def test_z_and_m_values_and_multipolygons(tmp_path):
    frame = plots()
    lifted = [shapely.MultiPolygon([s]) if n % 2 else s for n, s in enumerate(shapely.force_3d(frame.geometry, 12))]
    frame.assign(geometry=lifted).to_file(tmp_path / "z.gpkg")
    replant(assert_as_clean(tmp_path / "z.gpkg"), report=False).write(tmp_path / "out")
    assert gpd.read_file(tmp_path / "out/corrected.shp").has_z.all()
    pyogrio.write_dataframe(frame, tmp_path / "m.shp", layer_options={"SHPT": "POLYGONZM"})
    assert_as_clean(tmp_path / "m.shp")


def test_bow_tie_is_repaired_and_overlap_reported():
    frame = plots()
    frame.loc[4, "geometry"] = shapely.Polygon(np.array(frame.geometry[4].exterior.coords)[[0, 2, 1, 3]])
    assert "outlines_repaired" in note_codes(assert_as_clean(frame))
    twice = pd.concat([plots(), plots()[:1].assign(id=99, geometry=plots()[:1].translate(0.2, 0))])
    assert "overlap another by half or more: 1, 99" in read_trial(twice, "value").warnings[0]
    with pytest.raises(InputError, match="same place as another: 1, 99"):
        read_trial(pd.concat([plots(), plots()[:1].assign(id=99)]), "value")


def around(lon, lat):
    frame = plots()
    middle = frame.union_all().centroid
    local = frame.translate(-middle.x, -middle.y).set_crs(f"+proj=aeqd +lon_0={lon} +lat_0={lat}", allow_override=True)
    return frame.set_geometry(local.to_crs(4326))


@pytest.mark.parametrize(("lon", "lat"), [(6, 52), (180, -16.8), (36, 0)], ids=["two zones", "antimeridian", "equator"])
def test_field_across_a_boundary(lon, lat):
    found, clean = (replant(frame, "value", batch="batch") for frame in (around(lon, lat), plots()))
    assert found.summary["layout"]["pitch"] == pytest.approx([3, 2], rel=2e-3)
    np.testing.assert_allclose(found.plots.corrected, clean.plots.corrected, atol=1e-3)


def test_swapped_longitude_and_latitude():
    def swapped(frame):
        return frame.set_geometry(shapely.transform(frame.geometry.to_numpy(), lambda xy: xy[:, ::-1]), crs=4326)

    with pytest.raises(InputError, match="are swapped"):
        read_trial(swapped(around(-95, 44)), "value")
    assert "swapped" in read_trial(swapped(around(5, 52)), "value").warnings[0]
    assert not read_trial(around(5, 52), "value").warnings


def test_fields_kilometres_apart_are_refused():
    far = plots().assign(id=lambda f: f.id + 100, geometry=lambda f: f.translate(4000, 3000))[:30]
    with pytest.raises(InputError, match=r"2 separate fields, spread over 5\.0 km.*101.*--by"):
        read_trial(pd.concat([plots(), far]), "value")


def test_ridges_of_another_field_with_the_same_ids_are_refused():
    with pytest.raises(InputError, match="m from the plot with their id"):
        read_trial(plots(), "value", id="id", ridges=plots().assign(geometry=lambda f: f.translate(900, 0)))


def test_damaged_files(tmp_path):
    for name in ("a.gpkg", "a.zip", "a.xlsx", "a.geojson"):
        (tmp_path / name).write_bytes(b"not what it says")
        with pytest.raises(InputError, match=name):
            read_trial(tmp_path / name, "value")
    plots().to_file(tmp_path / "b.shp")
    (tmp_path / "b.dbf").write_bytes((tmp_path / "b.dbf").read_bytes()[:3000])
    with pytest.raises(InputError, match=r"b\.shp"):
        read_trial(tmp_path / "b.shp", "value")


def test_an_xls_that_is_cut_short_is_refused_or_whole(tmp_path):
    book, path, rows = xlwt.Workbook(), tmp_path / "a.xls", [["name", "value"], *([f"P{n}", n / 2] for n in range(20))]
    sheet = book.add_sheet("a")
    for (row, col), cell in np.ndenumerate(np.array(rows, object)):
        sheet.write(row, col, cell)
    book.save(path)
    whole, refused = path.read_bytes(), 0
    for length in range(len(whole), 0, -64):
        path.write_bytes(whole[:length])
        try:
            assert [row for _, row in sheet_rows(read_sheets(path)["a"])] == rows
        except InputError as error:
            refused += "a.xls" in str(error)
    assert 80 < refused < len(whole) // 64


@pytest.mark.parametrize("limit", ["PLOTS", "BATCHES", "FEATURES", "DESIGN_LEVELS", "COEFFICIENTS", "UNPACKED_BYTES"])
def test_limits(tmp_path, monkeypatch, limit):
    plots().to_file(tmp_path / "a.gpkg")
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match="the limit is 10"):
        replant(zipped(tmp_path, "a.zip", {"a.gpkg": tmp_path / "a.gpkg"}), "value", batch="batch")


def test_giant_raster_is_refused_before_the_fit():
    with pytest.raises(InputError, match="coarser --resolution"):
        replant(plots(), "value", resolution=1e-4)
