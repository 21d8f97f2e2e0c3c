"""A doubt about a layer reaches the report of the analysis that uses it."""

import html

import pytest

from geo_replant import canopy, curves, grid, replant
from tests.helpers import UTM
from tests.sown import COLS, ROWS, rough, sown


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """Plots that are only spread evenly, since their rows have closed."""
    sown(image := tmp_path_factory.mktemp("closed") / "m.tif", width=2)
    return grid(rough(error=0), crs=UTM, image=image, rows=ROWS, cols=COLS, ridges=2, numbering="rowwise"), image


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "xlsx"])
def test_through_files(drawn, tmp_path, suffix):
    canopy(drawn[0].write(tmp_path / "plots.gpkg"), drawn[1]).write(path := tmp_path / f"canopy.{suffix}")
    replant(path, "green").write(tmp_path / "result")
    report = html.unescape((tmp_path / "result/report.html").read_text(encoding="utf-8"))
    assert "From 'grid': The columns are not found" in report and "From 'canopy': From" not in report


def test_through_ridges_and_frames(drawn, tmp_path):
    drawn[0].write(tmp_path / "plots.gpkg")
    bare = drawn[0].plots.copy()
    bare.attrs = {}
    for ridges in (tmp_path / "plots_ridges.gpkg", drawn[0].ridges):
        result = replant(bare, "green", ridges=canopy(ridges, drawn[1]).plots)
        assert sum("The columns are not found" in warning for warning in result.summary["warnings"]) == 1


def test_a_flight_that_curves_left_out(drawn):
    plots = drawn[0].plots
    for day, level in zip(range(10, 70, 10), (0.1, 0.4, 0.7, 0.1, 0.9, 0.9)):
        plots = plots.assign(**{f"cover_DAP{day}": level * (1 + plots.plot_id % 7 / 50)})
    result = replant(curves(plots, "cover").plots, "auc")
    assert any("From 'curves': Left out" in each["text"] for each in result.summary["decisions"])
