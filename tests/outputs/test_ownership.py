"""A run replaces only the files that an earlier result of the same command lists."""

import json
import shutil

import pandas as pd
import pytest

from geo_replant import InputError, canopy, centroids, check, grid, replant, season, select
from geo_replant import map as printed_map
from tests.helpers import EAST, NORTH, UTM, layer, posix_only, table
from tests.release.record import RELEASES

SEASON = {"batch": "batch", "by": "site", "report": False, "jobs": 1}
MOSAIC = RELEASES[0] / "inputs/mosaic.tif"


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def listed(summary):
    return set(json.loads(summary.read_text())["files"])


def also_list(summary, name):
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"files": [*listed(summary), name]}))


def sites():
    return pd.concat([table(4, 6, seed=seed).assign(site=f"s{seed}") for seed in range(2)], ignore_index=True)


@pytest.fixture(scope="module")
def trial():
    return replant(layer(), "value", batch="batch", report=False)


@pytest.fixture(scope="module")
def cover():
    return canopy(layer(), MOSAIC, quicklook=False)


@pytest.fixture
def folder(trial, tmp_path):
    return trial.write(tmp_path / "out")


def test_a_summary_lists_exactly_the_files_that_were_written(folder):
    assert listed(folder / "summary.json") == set(contents(folder))


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_season_that_is_run_again_keeps_the_user_s_files(tmp_path, overwrite):
    season(sites(), "value", **SEASON, output=tmp_path, check=True)
    names = ["curves.csv", "report.html", "s0_value/overlay.png", "s0_value/check/notes.txt"]
    for name in names:
        (tmp_path / name).write_text("mine")
    season(sites(), "value", **SEASON, output=tmp_path, overwrite=overwrite, check=not overwrite)
    assert [name for name, content in sorted(contents(tmp_path).items()) if content == b"mine"] == sorted(names)


def test_files_of_the_earlier_result_go_with_their_sidecars_and_no_others(folder, tmp_path):
    for name in ("corrected.qix", "field_effect.tif.aux.xml", "corrected_ridges.shp", "field_effect.tif.zip"):
        (folder / name).write_text("added")
    in_another_format = replant(layer(), "value", batch="batch", report=False, format="gpkg")
    in_another_format.write(folder, overwrite=True)
    fresh = contents(in_another_format.write(tmp_path / "fresh"))
    assert set(contents(folder)) == {*fresh, "corrected_ridges.shp", "field_effect.tif.zip"}


@pytest.mark.parametrize("name", ["batches.csv", "Batches.CSV", "summary.json", "corrected.qml"])
def test_a_user_s_file_in_the_way_is_named_and_kept(trial, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name}, which the results would replace"):
        trial.write(tmp_path, overwrite=True)
    assert contents(tmp_path) == {name: b"mine"}


def test_a_file_in_the_way_is_found_before_the_fit(run, tmp_path):
    layer().to_file(tmp_path / "plots.gpkg")
    (tmp_path / "report.html").write_text("mine")
    said = run("replant", tmp_path / "plots.gpkg", "--trait=value", "--overwrite", "-o", tmp_path)[1]
    assert "report.html, which the results would replace" in said
    assert "Reading" not in said


@pytest.mark.parametrize(
    "write",
    [
        lambda trial, folder: select(trial, top=2).write(folder, overwrite=True),
        lambda trial, folder: check(layer(), "value", report=False).write(folder, overwrite=True),
        lambda trial, folder: season(sites(), "value", **SEASON, output=folder, overwrite=True),
    ],
    ids=["select", "check", "season"],
)
def test_another_command_s_result_is_never_replaced(trial, folder, write):
    before = contents(folder)
    with pytest.raises(InputError, match="a result of 'replant'"):
        write(trial, folder)
    assert contents(folder) == before


def test_replant_does_not_replace_a_fit_of_a_season(trial, tmp_path):
    season(sites(), "value", **SEASON, output=tmp_path)
    with pytest.raises(InputError, match="a result of 'season"):
        trial.write(tmp_path / "s0_value", overwrite=True)


def test_naming_a_file_of_another_result_does_not_replace_it(cover, folder):
    before = contents(folder)
    for result in (cover, centroids(layer(), "value")):
        with pytest.raises(InputError, match="which the results would replace"):
            result.write(folder / "corrected.shp", overwrite=True)
    assert contents(folder) == before


def test_the_file_that_is_named_as_the_output_is_replaced_only_when_asked(cover, trial, tmp_path):
    for result, name in ((cover, "cover.gpkg"), (printed_map(trial), "map.png")):
        (tmp_path / name).write_text("earlier")
        with pytest.raises(InputError, match="--overwrite"):
            result.write(tmp_path / name)
        assert result.write(tmp_path / name, overwrite=True).read_bytes() != b"earlier"


def test_a_table_does_not_take_the_place_of_the_layer_of_its_name(cover, tmp_path):
    cover.write(tmp_path / "cover.gpkg")
    cover.write(tmp_path / "cover.csv", overwrite=True)
    assert (tmp_path / "cover.gpkg").exists()
    assert listed(tmp_path / "cover_summary.json") == set(contents(tmp_path))


def test_ridges_go_with_the_grid_that_they_belong_to(tmp_path):
    corners = [(EAST, NORTH), (EAST + 9, NORTH), (EAST + 9, NORTH + 4), (EAST, NORTH + 4)]
    grid(corners, rows=2, cols=3, crs=UTM, ridges=2).write(tmp_path / "plots.gpkg")
    grid(corners, rows=2, cols=4, crs=UTM).write(tmp_path / "plots.gpkg", overwrite=True)
    assert set(contents(tmp_path)) == {"plots.gpkg", "plots.qml", "plots_summary.json"}


@posix_only
@pytest.mark.parametrize("name", ["../mine.txt", "{outside}/mine.txt", "link/mine.txt"])
def test_nothing_outside_the_folder_is_touched_whatever_a_summary_lists(trial, folder, tmp_path, name):
    (tmp_path / "mine.txt").write_text("mine")
    (folder / "link").symlink_to(tmp_path)
    also_list(folder / "summary.json", name.format(outside=tmp_path))
    trial.write(folder, overwrite=True)
    assert (tmp_path / "mine.txt").read_text() == "mine"


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".dbf"])
def test_a_shapefile_that_is_cut_short_is_refused_by_every_reader(folder, tmp_path, suffix):
    part = (folder / "corrected").with_suffix(suffix)
    part.write_bytes(part.read_bytes()[: part.stat().st_size // 2])
    zipped = shutil.make_archive(tmp_path / "plots", "zip", folder)
    cause = f"is cut short in its {suffix}"
    with pytest.raises(InputError, match=cause):
        printed_map(folder)
    for source in (folder / "corrected.shp", zipped):
        with pytest.raises(InputError, match=cause):
            replant(source, "raw")
    assert cause in " ".join(select(folder, top=2).summary["warnings"])  # the list itself needs no plots


def test_a_geopackage_that_is_cut_short_is_refused(tmp_path):
    replant(layer(), "value", report=False, format="gpkg").write(tmp_path)
    path = tmp_path / "corrected.gpkg"
    path.write_bytes(path.read_bytes()[:-4096])
    with pytest.raises(InputError, match="cannot be read"):
        printed_map(tmp_path)


def test_a_result_in_a_later_format_is_neither_read_nor_replaced(trial, folder):
    summary = folder / "summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"format_version": 99}))
    for use in (select, printed_map, lambda folder: trial.write(folder, overwrite=True)):
        with pytest.raises(InputError, match=r"format 99.*Install the later version"):
            use(folder)
