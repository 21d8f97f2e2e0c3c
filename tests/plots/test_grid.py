import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from geo_replant import InputError, grid
from tests.flights import said
from tests.helpers import EAST, NORTH, SAMPLE, SAMPLE_CORNERS, UTM, assert_sample_recovered

CORNERS = np.array([(0, 0), (20, 0), (20, 11), (0, 11)], float)


def test_sizes_numbering_and_ridges():
    result = grid(CORNERS, rows=3, cols=4, alley="0,1", buffer=0.25, ridges=2, crs="local", first_id=101)
    assert list(result.plots.col) == [1, 2, 3, 4, 4, 3, 2, 1, 1, 2, 3, 4] and result.plots.plot_id.iloc[-1] == 112
    np.testing.assert_allclose(result.plots.bounds.iloc[4], [15.25, 4.25, 19.75, 6.75])
    np.testing.assert_allclose(result.ridges.bounds.iloc[1], [2.75, 0.25, 4.75, 2.75])
    across = grid(CORNERS, rows=1, cols=1, ridges=2, ridge_direction="row", numbering="rowwise", crs="local")
    np.testing.assert_allclose(across.ridges.bounds.iloc[1], [0, 5.5, 20, 11])


@pytest.mark.parametrize("crs", [4326, 3857])
def test_metres_are_true_in_any_crs(crs):
    outline = gpd.GeoDataFrame(geometry=[shapely.Polygon(CORNERS + np.array([EAST, NORTH]))], crs=UTM).to_crs(crs)
    plots = grid(outline=outline, rows=3, cols=4, alley=(0, 1), buffer=0.5).plots
    areas = [abs(Geod(ellps="WGS84").geometry_area_perimeter(shape)[0]) for shape in plots.to_crs(4326).geometry]
    assert plots.crs == crs and areas == pytest.approx([4 * 2] * 12, rel=2e-3)


def test_field_book_is_joined_by_number():
    book = pd.DataFrame({"No": ["002", "001", "009"], "entry": ["b", "a", "z"]})
    result = grid(CORNERS, rows=1, cols=2, crs="local", fieldbook=book, id="No")
    assert list(result.plots.entry) == ["a", "b"] and "009" in result.summary["warnings"][0]


def test_hundreds_and_tracks():
    plots = grid(
        CORNERS, rows=2, cols=5, numbering="hundreds-serpentine", tracks="2,2", alley="0.5,0", crs="local"
    ).plots
    assert list(plots.plot_id) == [101, 102, 103, 104, 105, 201, 202, 203, 204, 205] and plots.col[5] == 5
    np.testing.assert_allclose(plots.bounds.minx[:5], [0, 3.5, 8.5, 12, 17])
    plots = grid(CORNERS, rows=2, cols=3, numbering="hundreds", first_id=301, tracks=(5, 2, 1), crs="local").plots
    assert list(plots.plot_id[2:4]) == [303, 401] and list(plots.bounds.minx[:4]) == pytest.approx([0, 8, 14, 0])
    assert grid(CORNERS, rows=2, cols=100, numbering="hundreds", crs="local").plots.plot_id[100] == 2001


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 3, 2, 1]], ids=["anticlockwise", "clockwise"])
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_an_outline_gives_the_drawn_grid_or_a_question(tmp_path, order, suffix):
    corners, path = CORNERS[order] + [EAST, NORTH], tmp_path / f"outline.{suffix}"
    gpd.GeoDataFrame(geometry=[shapely.Polygon(corners)], crs=UTM).to_file(path)
    expected, way = grid(corners, rows=3, cols=4, crs=UTM).plots.bounds, "east" if order[1] == 1 else "north"
    told = grid(outline=path, rows=3, cols=4, first_row=way)
    np.testing.assert_allclose(told.plots.bounds, expected, rtol=0, atol=1e-6)
    assert told.summary["warnings"] == []
    if suffix == "shp":
        with pytest.raises(InputError, match=r"11 m to the north \(--first-row north\) or 20 m to the east"):
            grid(outline=path, rows=3, cols=4)
    else:
        untold = grid(outline=path, rows=3, cols=4)
        np.testing.assert_allclose(untold.plots.bounds, expected, rtol=0, atol=1e-6)
        assert f"to the {way} from the first corner, as the outline was drawn" in said(untold)


def test_corners_from_a_table(tmp_path):
    points = gpd.GeoSeries(shapely.points(CORNERS + np.array([EAST, NORTH])), crs=UTM)
    degrees, expected = points.to_crs(4326), grid(outline=points.to_frame("geometry"), rows=3, cols=4).plots.bounds
    table = pd.DataFrame({"Latitude": degrees.y, "Longitude": degrees.x, "Northing": points.y, "Easting": points.x})
    table.to_csv(path := tmp_path / "corners.csv", sep=";", decimal=",", index=False)
    for result in (grid(outline=path, rows=3, cols=4), grid(str(path), rows=3, cols=4, crs=UTM)):
        np.testing.assert_allclose(result.plots.to_crs(UTM).bounds, expected, rtol=0, atol=1e-3)
    with pytest.raises(InputError, match="--crs"):
        grid(outline=table[["Easting", "Northing"]], rows=3, cols=4)


def book(numbering="rowwise", **options):
    plots = grid(CORNERS, rows=3, cols=4, crs="local", numbering=numbering, **options).plots.drop(columns="geometry")
    return pd.DataFrame(plots).assign(entry=[f"r{r}c{c}" for r, c in zip(plots.row, plots.col)]).iloc[::-1]


@pytest.mark.parametrize(
    ("table", "options", "phrase"),
    [
        (book("serpentine"), {}, None),
        (book(), {}, "which is --numbering rowwise."),
        (book("hundreds"), {}, "which is --numbering hundreds."),
        (book(first_id=51), {}, "which is --numbering rowwise."),
        (book().assign(plot_id=list("qwertyuiopas")), {}, "follow no --numbering"),
        (book().drop(columns="plot_id"), {}, None),
        (book().rename(columns={"row": "Range", "col": "Row"}), {}, "rowwise"),
        (book().rename(columns={"row": "Row No.", "col": "field_column"}), {}, "rowwise"),
        (book().rename(columns={"row": "y", "col": "x"}), {"row": "y", "col": "x"}, "rowwise"),
        (book().assign(row=lambda f: f.row + 20, col=lambda f: [" ABCD"[c] for c in f.col]), {}, "rowwise"),
        (book("serpentine").assign(row=1), {}, "share a row and column"),
    ],
)
def test_plots_lie_where_the_book_says(table, options, phrase):
    result = grid(CORNERS, rows=3, cols=4, crs="local", fieldbook=table, numbering="serpentine", **options)
    plots, warnings = result.plots, [each["text"] for each in result.summary["decisions"]]
    assert list(plots.entry) == [
        f"r{y // (11 / 3) + 1:.0f}c{x // 5 + 1:.0f}" for x, y in zip(plots.centroid.x, plots.centroid.y)
    ]
    assert phrase in warnings[0] if phrase else not warnings
    if "plot_id" in table:
        assert dict(zip(plots.entry, plots.plot_id)) == dict(zip(table.entry, table.plot_id))


@pytest.mark.parametrize(
    ("table", "shape", "phrase"),
    [
        (book(), (4, 3), "Exchange --rows and --cols"),
        (book(), (3, 3), "outside the grid"),
        (book().rename(columns={"col": "range"}), (4, 4), "Say which stays the same"),
    ],
)
def test_a_book_that_does_not_fit_the_grid(table, shape, phrase):
    with pytest.raises(InputError, match=phrase):
        grid(CORNERS, rows=shape[0], cols=shape[1], crs="local", fieldbook=table)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"corners": CORNERS[[0, 1, 3, 2]]}, "do not go round"),
        ({"corners": "1,2,3"}, "eight numbers"),
        ({"alley": 10}, "no room"),
        ({"buffer": 3}, "leaves nothing"),
        ({"crs": None}, "--crs"),
        ({"tracks": "4,1"}, "first track after column 4"),
        ({"tracks": "2"}, "--tracks must be"),
        ({"first_row": "south"}, "20 m to the east"),
        ({"row": "a", "col": "b"}, "--fieldbook"),
    ],
)
def test_bad_input(options, phrase):
    with pytest.raises(InputError, match=phrase):
        grid(**{"corners": CORNERS, "rows": 3, "cols": 4, "crs": "local"} | options)


def test_from_mosaic_to_corrected_map(run, tmp_path):
    site, corners = SAMPLE / "site_a", ",".join(map(str, np.ravel(SAMPLE_CORNERS)))
    commands = [
        f"grid --corners {corners} --crs EPSG:32631 --rows 24 --cols 30 --alley 0,0.5 --ridges 4 --numbering rowwise",
        "canopy",
        "replant --trait area --batch batch --group variety --no-report",
    ]
    files = [
        ["--fieldbook", site / "fieldbook.csv", "-o", tmp_path / "plots.shp"],
        [tmp_path / "plots_ridges.shp", site / "mosaic.tif", "-o", tmp_path / "canopy.gpkg"],
        [tmp_path / "plots.shp", "--ridges", tmp_path / "canopy.gpkg", "--image", site / "mosaic.tif", "-o", tmp_path],
    ]
    for command, paths in zip(commands, files):
        assert run(*command.split(), *paths)[0] == 0
    assert_sample_recovered(tmp_path / "canopy.gpkg", tmp_path / "corrected.shp")
    assert {"overlay.png", "canopy_quicklook.png"} <= {path.name for path in tmp_path.iterdir()}
