"""Plots that are found in a mosaic, against where they were sown."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from benchmarks.finding import FIELDS, tried
from geo_replant import InputError, align, canopy, grid
from tests.flights import objected
from tests.helpers import SAMPLE, SAMPLE_CORNERS, UTM
from tests.sown import COLS, LENGTH, ROWS, TURN, on_map, rough, sown

SIZE = {"rows": ROWS, "cols": COLS}


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    return (path := tmp_path_factory.mktemp("sown") / "mosaic.tif"), sown(path)


def found(path, corners, **options):
    return grid(corners, crs=UTM, image=path, numbering="rowwise", **options)


def misses(result, truth):
    """The largest, across and along the plots, in metres."""
    centres = result.plots.sort_values(["row", "col"]).centroid
    return np.abs(np.column_stack([centres.x - truth.x.to_numpy(), centres.y - truth.y.to_numpy()]) @ TURN.T).max(
        axis=0
    )


@pytest.mark.parametrize("seed", range(4))
def test_rough_corners_give_the_plots_and_their_ridges(field, seed):
    result = found(field[0], rough(seed), ridges=2, **SIZE)
    assert (misses(result, field[1]) < 0.08).all() and result.summary["status"] == "sure"
    assert result.summary["plot_size"] == pytest.approx([1.5, LENGTH], abs=0.1) and not result.summary["warnings"]
    across = (np.column_stack([result.ridges.centroid.x, result.ridges.centroid.y]) - on_map([0], [0])) @ TURN[0]
    np.testing.assert_allclose(across % 0.75, 0.375, atol=0.06)


@pytest.mark.parametrize("planted, track, width", [(1, 1.1, 0.4), (2, 0.75, 0.4), (4, 1.6, 0.5)])
def test_tracks_passes_that_begin_late_and_failed_plots(tmp_path, planted, track, width):
    truth = sown(tmp_path / "m.tif", planted, track, 0.4, width, failed=[(2, 3), (0, 0), (4, slice(5, 8))])
    result = found(tmp_path / "m.tif", rough(1, planted, track), **SIZE)
    assert (misses(result, truth) < [0.08, 0.15]).all() and result.summary["found"]["columns"]["tracks"] == [4]
    assert result.summary["found"]["columns"]["planted_rows"] == planted
    assert result.summary["plot_size"][1] == pytest.approx(LENGTH, abs=0.1)


def test_a_ripe_crop_with_a_few_green_plots_is_left(data):
    corners = [315803.57, 4900903.09, 315761.33, 4900905.45, 315761.83, 4900913.24, 315804.11, 4900910.87]
    summary = grid(corners, crs=32615, image=data / "lamberton/20180914_Lamberton_clipped.tif", rows=5, cols=8).summary
    assert summary["status"] == "left" and "ripe crop" in summary["warnings"][0]


@pytest.mark.parametrize("failed", [(3, slice(None)), (slice(None), 2)])
def test_a_whole_line_that_failed_keeps_its_place(tmp_path, failed):
    truth = sown(tmp_path / "m.tif", failed=[failed])
    assert (misses(found(tmp_path / "m.tif", rough(), **SIZE), truth) < 0.15).all()


def test_the_numbers_come_from_the_book_or_else_from_the_image(field):
    book = field[1].drop(columns=["x", "y"])
    for named in (book, book.rename(columns={"row": "Range", "col": "Row"})):
        sides = {} if "col" in named else {"row": "Range", "col": "Row"}
        result = found(field[0], rough(), fieldbook=named, **sides)
        assert list(result.plots.plot_id) == list(book.Plot) and (misses(result, field[1]) < 0.08).all()
    assert len(grid(rough(), crs=UTM, fieldbook=book).plots) == ROWS * COLS
    alone = found(field[0], rough())
    assert (alone.summary["rows"], alone.summary["cols"]) == (ROWS, COLS)
    assert "The image alone gave the number of plots: 8 columns and 6 rows" in alone.summary["warnings"][0]
    with pytest.raises(InputError, match="Give the numbers of rows and columns"):
        grid(rough(), crs=UTM)


@pytest.mark.parametrize("size, said", [({"rows": 7}, "6 rows"), ({"rows": 5}, "6 rows"), ({"cols": 9}, "8 columns")])
def test_a_disagreement_stops_it(field, size, said):
    assert f"The image shows {said}" in objected(found, field[0], rough(error=0.1), **SIZE | size)


@pytest.mark.parametrize("ridges, said", [({"ridges": 3}, "2 planted rows"), ({"ridge_direction": "row"}, "across")])
def test_ridges_that_the_image_contradicts(field, ridges, said):
    assert said in objected(found, field[0], rough(), **SIZE, **{"ridges": 2} | ridges)


def test_corners_the_wrong_way_round_are_refused(field):
    with pytest.raises(InputError, match="the other way round"):
        found(field[0], rough()[[0, 3, 2, 1]], **SIZE)


@pytest.mark.parametrize("shift", [(0, 0.42), (0, -0.58), (0.42, 0), (-0.6, 0)])
def test_an_outline_between_two_plots_stops_it(field, shift):
    assert "may have slipped by a whole plot" in objected(found, field[0], rough(shift=shift, error=0.02), **SIZE)


def test_the_trial_s_own_edges_settle_it(tmp_path):
    truth = sown(tmp_path / "m.tif", guards=0)
    result = found(tmp_path / "m.tif", rough(shift=(0, 0.42), error=0.02), **SIZE)
    assert result.summary["status"] == "sure" and (misses(result, truth) < 0.08).all()


@pytest.mark.parametrize("crop, why", [({"width": 0}, "bare soil"), ({"width": 2, "length": 5}, "closed canopy")])
def test_where_the_image_cannot_tell_the_grid_is_plain(tmp_path, crop, why):
    sown(tmp_path / "m.tif", **crop)
    result = found(tmp_path / "m.tif", rough(), alley="0,1", **SIZE)
    assert result.summary["status"] == "left" and why in result.summary["warnings"][0]
    assert result.plots.geometry.equals(found(None, rough(), alley="0,1", **SIZE).plots.geometry)
    with pytest.raises(InputError, match=f"cannot be counted.*{why}.*Give --rows and --cols"):
        found(tmp_path / "m.tif", rough())


def test_rows_that_have_closed_leave_the_alleys(tmp_path):
    truth = sown(tmp_path / "m.tif", width=2)
    result = found(tmp_path / "m.tif", rough(error=0.05), **SIZE)
    assert result.summary["status"] == "partly" and "The columns are not found" in result.summary["warnings"][0]
    assert (misses(result, truth) < [0.15, 0.08]).all()


def test_the_sample_from_the_shell(run, tmp_path):
    corners = np.ravel(SAMPLE_CORNERS) + np.array([0.6, -0.5, -0.7, 0.4, 0.5, 0.6, -0.4, -0.3])
    given = ["--crs", UTM, "--image", SAMPLE / "site_a/mosaic.tif", "--fieldbook", SAMPLE / "site_a/fieldbook.csv"]
    assert (
        run("grid", "--corners", ",".join(map(str, corners)), *given, "--numbering=rowwise", "-o", tmp_path / "p.gpkg")[
            0
        ]
        == 0
    )
    plots, truth = (gpd.read_file(f).set_index("plot_id") for f in (tmp_path / "p.gpkg", SAMPLE / "site_a/plots.shp"))
    assert plots.centroid.distance(truth.centroid).max() < 0.1 and list(plots.batch) == list(truth.batch)
    assert json.loads((tmp_path / "p_summary.json").read_text())["status"] == "sure"
    assert (tmp_path / "p_quicklook.png").read_bytes().startswith(b"\x89PNG")


def test_narrow_alleys_place_plots_whose_crop_is_thinner_at_one_end(tmp_path):
    truth = sown(tmp_path / "m.tif", width=2, length=3.5, thinning=0.6)
    plots = found(None, rough(error=0), buffer="0,0.25", **SIZE).plots
    assert misses(align(plots.set_geometry(plots.translate(*0.6 * TURN[1])), tmp_path / "m.tif"), truth)[1] < 0.15


@pytest.mark.parametrize("real", FIELDS, ids=lambda own: own.image)
def test_real_plots_lie_where_their_owners_drew_them(data, real):
    assert tried(real, 1)[1:4] == (1, False, False)


def test_the_potato_cover_is_that_of_the_data_s_owners(data):
    owners = gpd.read_file(data / "potato/plots.gpkg").set_index("Plot")
    ends = np.array([owners.centroid[plot].coords[0] for plot in (1, 14, 140, 127)])
    corners = ends + np.array([[-0.6, -2.2], [0.3, -3.9], [0.7, 2.4], [-0.3, 3.6]])
    image, book = data / "potato/2_40_RGB.tif", pd.read_csv(data / "potato/fieldData.csv")
    measured = canopy(grid(corners, crs=owners.crs, image=image, fieldbook=book).plots, image).plots
    assert measured.set_index("plot_id").cover.corr(owners.Canopy_Are) > 0.97


@pytest.mark.parametrize("seed", range(3))
def test_two_rows_of_lettuce_beds_that_are_out_of_line_keep_all_their_plants(data, seed):
    beds, image = gpd.read_file(data / "lettuce/plots.gpkg"), data / "lettuce/lettuce.tif"
    west, south, east, north = beds.total_bounds
    corners = np.array([[west, north], [east, north], [east, south], [west, south]])
    corners += np.random.default_rng(seed).uniform(-0.2, 0.2, (4, 2))
    plots = grid(corners, crs=beds.crs, image=image, rows=2, cols=3, numbering="rowwise").plots
    assert plots.centroid.distance(beds.centroid).max() < 0.08
    assert (canopy(plots, image).plots["area"] / canopy(beds, image).plots["area"]).min() > 0.93
