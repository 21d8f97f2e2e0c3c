"""Results are whole or absent, inputs are safe, and users' text stays text."""

import json
import os
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_replant import GeoReplantError, InputError, replant
from geo_replant.outputs import staging
from geo_replant.outputs.destination import Destination
from geo_replant.outputs.layers import stored_names, write_layer
from tests.helpers import ROOT, layer, posix_only


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def result():
    return replant(layer(), "value", batch="batch", report=False)


@pytest.fixture
def earlier(tmp_path):
    replant(layer(seed=8), "value", report=False, format="gpkg").write(tmp_path / "out")
    (tmp_path / "out/my notes.txt").write_text("mine")
    return tmp_path / "out"


def test_long_clashing_and_accented_names_lose_nothing(tmp_path):
    extra = {
        "plant_height_june": 1.5,
        "plant_height_july": 2.5,
        "RAW": "mine",
        "qualité_été": "très bon",
        "code": "007",
    }
    replant(layer().assign(**extra), "value", report=False).write(tmp_path)
    stored, summary = gpd.read_file(tmp_path / "corrected.shp"), json.loads((tmp_path / "summary.json").read_text())
    names = summary["renamed_columns"]["corrected.shp"] | {"RAW": "RAW_1"}
    assert {old: stored[names.get(old, old)][0] for old in extra} == extra
    assert all(f"'{old}' is now '{new}'" in " ".join(summary["warnings"]) for old, new in names.items())


@given(st.lists(st.text("aAé中_ 1", min_size=1, max_size=14), unique=True, max_size=30))
def test_any_names_become_distinct_shapefile_names(columns):
    renamed = stored_names([*columns, "corrected"], ["corrected"], ".shp")
    names = [renamed.get(column, column) for column in [*columns, "corrected"]]
    assert len({name.casefold() for name in names}) == len(names) and names[-1] == "corrected"
    assert all(0 < len(name.encode()) <= 10 for name in names)


def test_result_fed_back_in_keeps_both_sets_of_columns(result, tmp_path):
    result.write(tmp_path / "first")
    replant(tmp_path / "first/corrected.shp", "corrected", batch="batch", report=False).write(tmp_path / "second")
    again = gpd.read_file(tmp_path / "second/corrected.shp")
    np.testing.assert_allclose(again.raw, result.plots.corrected)
    np.testing.assert_allclose(
        again[["raw_1", "fld_eff_1", "corrected_"]], result.plots[["raw", "fld_eff", "corrected"]]
    )


@pytest.mark.parametrize("scale", [1e-14, 1e26])
def test_numbers_that_a_shapefile_would_garble_are_kept_beside_it(tmp_path, scale):
    plots = layer().assign(value=lambda frame: frame.value * scale)
    replant(plots, "value", report=False).write(tmp_path)
    assert "'raw' (numbers too" in (tmp_path / "summary.json").read_text()
    np.testing.assert_allclose(pd.read_csv(tmp_path / "corrected_whole_values.csv").raw, plots.value, rtol=1e-14)
    replant(plots, "value", report=False, format="gpkg").write(tmp_path, overwrite=True)
    assert list(gpd.read_file(tmp_path / "corrected.gpkg").raw) == list(plots.value)
    assert not list(tmp_path.glob("*whole*"))


def test_text_too_long_for_a_shapefile_is_kept_beside_it(run, tmp_path):
    layer().assign(remark="é" * 200, geom="x").to_file(tmp_path / "plots.geojson")
    status, said = run("centroids", tmp_path / "plots.geojson", "--trait", "value", "-o", tmp_path / "a.shp")
    assert status == 0 and "'remark' (text over 254 bytes). The whole values are in a_whole_values.csv" in said
    assert gpd.read_file(tmp_path / "a.shp").remark[0] == "é" * 125 + "..."
    assert pd.read_csv(tmp_path / "a_whole_values.csv").remark[0] == "é" * 200


def test_geometries_and_columns_that_a_shapefile_has_no_room_for(tmp_path):
    plots = layer(rows=2, cols=3)
    plots.loc[1, "geometry"] = point = plots.geometry[1].centroid
    notes = pd.DataFrame({f"note{n}": ["x" * 250] * 6 for n in range(300)})
    said = write_layer(pd.concat([plots, notes], axis=1).assign(ours=1.5), tmp_path / "a.shp", ["ours"]).notes[0]
    stored, whole = gpd.read_file(tmp_path / "a.shp"), pd.read_csv(tmp_path / "a_whole_values.csv")
    assert "geometry of 1 of its features" in str(said) and "(too many)" in str(said)
    assert list(stored.geometry.isna()) == [0, 1, 0, 0, 0, 0] and list(stored.ours) == [1.5] * 6
    assert whole.wkt[1] == point.wkt and whole.note299[5] == "x" * 250


@pytest.mark.parametrize("command", ["replant", "season"])
def test_what_would_stop_the_writing_is_found_before_the_fit(run, tmp_path, monkeypatch, command):
    layer().to_file(tmp_path / "plots.gpkg")
    line = [command, tmp_path / "plots.gpkg", "--trait=value", "--no-report", "--overwrite", "-o"]
    assert run(*line, tmp_path / "out")[0] == 0

    def refuse(path, *_, **__):
        raise PermissionError(13, "Permission denied", str(path))

    outcomes = {"too long": run(*line, tmp_path / ("x" * 300))}
    for name, phrase in (("rename", "Could not replace summary.json"), ("mkdir", "Permission denied")):
        with monkeypatch.context() as patch:
            patch.setattr(staging.os, name, refuse)
            patch.setattr(staging.Path, name, refuse)  # on Python 3.10 it has its own reference
            outcomes[phrase] = run(*line, tmp_path / "out")
    for phrase, (status, said) in outcomes.items():
        assert status == 1 and phrase in said and "Reading" not in said
    assert {path.name for path in tmp_path.iterdir()} == {"plots.gpkg", "out"}


@posix_only
def test_no_option_replaces_an_input(run, result, tmp_path):
    result.write(tmp_path / "out")
    (tmp_path / "link").symlink_to(tmp_path / "out")
    before, source = contents(tmp_path / "out"), tmp_path / "out/corrected.shp"
    for command, output in (("replant", "out"), ("replant", "link"), ("centroids", "out/corrected.shp")):
        status, said = run(command, source, "--trait", "raw", "--overwrite", "-o", tmp_path / output)
        assert status == 2 and "would replace the input" in said
    with pytest.raises(InputError, match="would replace the input"):
        replant(source, "raw", format="gpkg").write(tmp_path / "out", overwrite=True)
    assert contents(tmp_path / "out") == before


def test_locked_file_at_any_step_leaves_the_earlier_result(result, earlier, monkeypatch):
    before, rename = contents(earlier), os.rename
    monkeypatch.setattr(staging, "PAUSES", ())  # Windows would try again
    for failing in range(1, 19):
        calls = iter(range(1, 100))

        def locked(source, target, calls=calls, failing=failing):
            if source != target and next(calls) == failing:
                raise PermissionError(13, "used by another process", str(source))
            rename(source, target)

        monkeypatch.setattr(staging.os, "rename", locked)
        with pytest.raises(GeoReplantError, match="close the files in QGIS or Excel"):
            result.write(earlier, overwrite=True)
        assert contents(earlier) == before and len(list(earlier.iterdir())) == len(before)
    monkeypatch.undo()
    assert {"corrected.shp", "my notes.txt"} <= set(contents(result.write(earlier, overwrite=True)))


def write_in_a_process(folder, sabotage):
    script = f"""
import os, resource, signal, sys
import geo_replant.workflows.replant_result as workflow
from geo_replant.cli import main
def after(module, name, calls, action):
    original, count = getattr(module, name), iter(range(1, 1000))
    counts = lambda a: len(a) != 2 or a[0] is not a[1]  # not the trial of a rename
    setattr(module, name, lambda *a: (original(*a), counts(a) and next(count) == calls and action())[0])
{sabotage}
source, folder = {str(folder.parent / "plots.gpkg")!r}, {str(folder)!r}
main(["replant", source, "--trait=value", "--no-report", "--overwrite", "-o", folder])
"""
    if not (folder.parent / "plots.gpkg").exists():
        layer().to_file(folder.parent / "plots.gpkg")
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)


@posix_only
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_stop_while_writing(earlier, stop, status):
    before = contents(earlier)
    done = write_in_a_process(
        earlier, f"after(workflow, 'write_raster', 1, lambda: signal.raise_signal(signal.{stop}))"
    )
    assert done.returncode == status and contents(earlier) == before and "Traceback" not in done.stderr
    staging.recover(earlier)
    assert len(list(earlier.iterdir())) == len(before)


@posix_only
def test_kill_in_the_middle_of_the_move_is_undone_by_the_next_run(result, earlier):
    before = contents(earlier)
    write_in_a_process(earlier, "after(os, 'rename', 11, lambda: signal.raise_signal(signal.SIGKILL))")
    assert "summary.json" not in contents(earlier)
    with pytest.raises(InputError, match="--overwrite"):
        result.write(earlier)
    assert contents(earlier) == before


@posix_only
@pytest.mark.parametrize("room", [4_000, 17_000, 25_000], ids=["shapes", "attributes", "raster"])
def test_full_disk(earlier, room):
    """The system refuses to let any file grow past ``room`` bytes."""
    before = contents(earlier)
    done = write_in_a_process(earlier, f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))")
    assert done.returncode == 1 and "the disk has room" in done.stderr and "Traceback" not in done.stderr
    assert contents(earlier) == before and len(list(earlier.iterdir())) == len(before)


def test_a_run_that_is_killed_just_after_its_folder_appears_leaves_nothing(tmp_path, monkeypatch):
    with monkeypatch.context() as killed:
        killed.setattr(staging, "_clear", lambda stage: None)
        with staging.staged(Destination(folder=tmp_path / "out", command="test", summary=None)) as stage:
            (stage / "a.txt").write_text("whole")
    assert len(list(tmp_path.iterdir())) == 2
    staging.recover(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
