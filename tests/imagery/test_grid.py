import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from geo_replant import InputError, grid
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


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"corners": CORNERS[[0, 1, 3, 2]]}, "do not go round"),
        ({"corners": "1,2,3"}, "eight numbers"),
        ({"alley": 10}, "no room"),
        ({"buffer": 3}, "leaves nothing"),
        ({"crs": None}, "--crs"),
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
