"""Cleaning a combine's log, against the faults that were simulated."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from geo_replant import InputError, harvest, replant
from geo_replant.simulation.farm import RATES, WIDTH, simulate_farm, true_yield
from tests.helpers import SAMPLE


@pytest.fixture(scope="module")
def farm():
    return simulate_farm(1)


def cleaned(farm, points=None, applied=None, **options):
    applied = farm.applied if applied is None else applied
    return harvest(farm.points if points is None else points, "Yield", applied=applied, rate="N_rate", **options)


def said(result):
    return " ".join([*result.findings, *result.summary["warnings"]])


@pytest.mark.parametrize("angle, bend, delay", [(0, 0, 0), (0.9, 0, 4), (2.2, 25, 6)])
def test_straight_turned_and_curved_fields(angle, bend, delay):
    result = harvest(simulate_farm(2, delay, angle, bend).points, "Yield")
    is_faulty, is_dropped = result.points.fault != "", result.points.dropped != ""
    assert is_dropped[is_faulty].mean() > 0.97 and is_dropped[~is_faulty].mean() < 0.1
    assert result.summary["n_passes"] == 20 and abs(result.summary["delay"]["points"] - delay) <= 1
    assert result.summary["width"]["metres"] == pytest.approx(WIDTH, abs=0.02) and "in feet" in said(result)


def test_every_point_keeps_its_row_and_a_cell_is_the_mean_of_its_points(farm, tmp_path):
    points = farm.points.copy()
    points.loc[700, "Longitude"], points.loc[900, "Yield"] = np.nan, np.nan
    result = cleaned(farm, points)
    assert list(result.points.fault) == list(points.fault)
    assert list(result.points.dropped[[700, 900]]) == ["no position", "no value"]
    assert result.summary["n_kept"] + sum(result.summary["dropped"].values()) == len(points)
    np.testing.assert_allclose(result.plots.Yield, points.Yield.groupby(result.points.cell).mean())
    result.write(tmp_path / "cells.shp")
    assert len(gpd.read_file(tmp_path / "cells_points.shp")) == len(points)
    assert (tmp_path / "cells_quicklook.png").exists()


@pytest.mark.parametrize("as_points", [False, True])
def test_a_cell_has_the_one_rate_of_its_ground(farm, as_points):
    spread = gpd.GeoDataFrame(geometry=gpd.points_from_xy(farm.points.Longitude, farm.points.Latitude), crs=4326)
    spread = spread.to_crs(farm.applied.crs).sjoin(farm.applied)[["N_rate", "geometry"]].reset_index(drop=True)
    plots = cleaned(farm, applied=spread if as_points else None).plots.to_crs(farm.applied.crs)
    under = plots.set_geometry(plots.buffer(-1)).sjoin(farm.applied)
    assert len(plots) > 200 and np.abs(under.N_rate_left - under.N_rate_right).max() < 15
    assert (plots.Yield - true_yield(plots.N_rate)).mean() == pytest.approx(0, abs=0.3)


def test_rows_in_any_order_if_a_column_has_the_time(farm):
    shuffled = farm.points.assign(Time=np.arange(len(farm.points))).sample(frac=1, random_state=0)
    np.testing.assert_allclose(cleaned(farm, shuffled).plots.Yield, cleaned(farm).plots.Yield)
    with pytest.raises(InputError, match="No passes of a harvester"):
        cleaned(farm, shuffled.drop(columns="Time"))


def test_a_finishing_pass_is_dropped_and_an_unfertilised_strip_is_not(farm):
    number = harvest(farm.points, "Yield", delay=0).points["pass"].ffill().fillna(0)
    points = farm.points.assign(Yield=farm.points.Yield * np.where(number == 1, 0.3, 1))
    dropped = harvest(points, "Yield", delay=0).points.dropped
    assert set(number[dropped == "narrow swath"]) == {1} and (dropped[number == 1] != "").all()
    places = gpd.GeoDataFrame(geometry=gpd.points_from_xy(points.Longitude, points.Latitude), crs=4326)
    strip = cleaned(farm, points, places.assign(N_rate=np.where(number == 1, 0, 150)), delay=0)
    assert "narrow swath" not in strip.summary["dropped"] and strip.plots.N_rate.min() == 0


@pytest.mark.parametrize("seed", range(4))
def test_circles_that_run_one_way_show_no_delay(seed):
    places = np.concatenate([r * np.exp(1j * np.arange(0, 2 * np.pi, 2 / r)) for r in range(40, 160, 9)])
    values = 5 + np.angle(places) // 0.5 % 3 + np.random.default_rng(seed).normal(0, 0.2, len(places))
    result = harvest(pd.DataFrame({"x": places.real, "y": places.imag, "Yield": values}), "Yield", crs="local")
    assert result.summary["delay"]["points"] == 0 and "cannot be judged" in said(result)


def test_polygons_that_overlap_are_left_out(farm):
    under = farm.applied.dissolve().assign(N_rate=100)
    assert "rates overlap" in said(cleaned(farm, applied=pd.concat([farm.applied, under], ignore_index=True)))
    assert "rates overlap" not in said(cleaned(farm))


def test_a_zip_from_a_mac(farm, tmp_path):
    places = gpd.points_from_xy(farm.points.Longitude, farm.points.Latitude)
    gpd.GeoDataFrame(farm.points[["Yield"]], geometry=places, crs=4326).to_file(tmp_path / "log.shp")
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        for path in tmp_path.glob("log.*"):
            archive.writestr(f"__MACOSX/field/._{path.name}", b"\0\5\26\7")
            archive.write(path, f"field/{path.name}")
    result = harvest(tmp_path / "export.zip", "Yield")
    assert result.summary["n_passes"] == 20 and "The cut is guessed" in said(result)
    assert result.summary["width"]["metres"] == pytest.approx(WIDTH, rel=0.02)


def test_files_that_are_something_else(farm):
    x, y = np.mgrid[:20, :20].reshape(2, -1) * 20.0
    with pytest.raises(InputError, match="No passes of a harvester"):
        harvest(pd.DataFrame({"x": x, "y": y, "Yield": 5 + np.sin(x * y)}), "Yield", crs="local")
    with pytest.raises(InputError, match="another field"):
        cleaned(farm, applied=farm.applied.set_geometry(farm.applied.translate(3000)))
    with pytest.raises(InputError, match="both --applied"):
        harvest(farm.points, "Yield", rate="N_rate")
    even = cleaned(farm, applied=farm.applied.assign(N_rate=np.linspace(98, 102, len(farm.applied))))
    assert "about the same rate" in said(even)
    with pytest.raises(InputError, match="needs several rates"):
        replant(even.plots, "Yield", dose="N_rate")


def test_replant_points_to_dose(farm):
    cells = cleaned(farm).plots
    with pytest.raises(InputError, match="--dose N_rate"):
        replant(cells.assign(N_rate=np.arange(len(cells)) / 3), "Yield", treatment="N_rate")


def test_the_sample_s_optimum_is_found():
    cells = harvest(SAMPLE / "farm/yield.csv", "Yield", applied=SAMPLE / "farm/applied.shp", rate="N_rate").plots
    result = replant(cells, "Yield", dose="N_rate", price_ratio=0.005)
    rates = np.arange(RATES.max())
    true, found = rates[np.argmax(true_yield(rates) - 0.005 * rates)], result.summary["response"]
    assert found["low"] < true < found["high"] and found["optimum"] == pytest.approx(true, rel=0.05)
    assert found["gain"] == pytest.approx(true_yield(true) - true_yield(0), rel=0.1)


def test_a_rate_that_harms_the_crop_is_said_to(farm):
    cells = cleaned(farm).plots
    result = replant(cells.assign(Yield=20 - cells.Yield), "Yield", dose="N_rate", price_ratio=0.005)
    assert "More of it makes Yield worse, so the best rate is the lowest, 0." in result.findings[0]


def test_the_best_rate_never_loses_money(data):
    given = {"applied": data / "farm/applied_2016.zip", "rate": "rt_apd_ms_", "holes": "zero"}
    cells = harvest(data / "farm/yield_2016.zip", "yield", **given).plots
    for ratio in (0.045, 0.05, 0.055):
        found = replant(cells, "yield", dose="rt_apd_ms_", price_ratio=ratio).summary["response"]
        assert found["optimum"] is None or found["gain"] >= ratio * (found["optimum"] - found["doses"][0])
    found = replant(cells, "yield", dose="rt_apd_ms_", price_ratio=0.05).summary["response"]
    assert (found["verdict"], found["optimum"]) == ("unsure", None)


def test_a_real_log_is_cleaned_as_its_owners_did(data):
    points = harvest(data / "farm/yield_2016.zip", "yield").points
    is_dropped, theirs = points.dropped != "", points.rm_code != 0
    assert is_dropped[theirs].mean() > 0.9 and is_dropped[~theirs].mean() < 0.2


def test_a_delay_that_is_given_is_said_in_metres_too(farm):
    assert "each yield is moved by 8 points (16 m)" in " ".join(harvest(farm.points, "Yield", delay=8).findings)
