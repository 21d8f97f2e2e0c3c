"""Plans of rate trials: their geometry, their lots, and the way back through ``harvest``."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from geo_replant import InputError, harvest, replant, strips
from geo_replant.farm.layout import Machines
from geo_replant.simulation.farm import RATES, WIDTH, simulate_farm, true_yield
from tests.helpers import SAMPLE

CRS, PLAN = 32631, {"rates": "0,60,120,180", "usual": 150, "width": 18}


def placed(*shapes):
    return gpd.GeoDataFrame(geometry=[affinity.translate(shape, 668_500, 5_826_000) for shape in shapes], crs=CRS)


FIELD = placed(shapely.box(0, 0, 300, 500))


def assert_covers_once(prescription, boundary):
    """With plain polygons, as they stand in the file."""
    shapes = prescription.geometry
    assert prescription.crs == 4326 and set(shapes.geom_type) == {"Polygon"} and shapes.is_valid.all()
    assert not shapes.count_interior_rings().any()
    assert shapely.area(shapes.to_numpy()).sum() == pytest.approx(shapes.union_all().area, rel=1e-7)
    crs = boundary.estimate_utm_crs()
    field, covered = boundary.to_crs(crs).union_all(), shapes.to_crs(crs).union_all()
    assert field.symmetric_difference(covered).area < 1e-4 * field.area


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([6, 12, 18.288, 24]), st.sampled_from([6, 7.6, 9.144]), st.booleans())
def test_any_field_is_covered_once_with_cells_clear_of_its_edges(seed, width, header, has_line):
    random = np.random.default_rng(seed)
    corners = random.uniform(300, 600, 12) * np.exp(1j * (np.arange(12) + random.random(12) * 0.8) * np.pi / 6)
    holes = shapely.buffer(shapely.points(random.uniform(-300, 300, (3, 2))), random.uniform(2, 50, 3))
    field = placed(shapely.Polygon(np.c_[corners.real, corners.imag]).difference(shapely.union_all(holes)))
    line = placed(affinity.rotate(shapely.LineString([(0, 7), (90, 7)]), random.uniform(0, 360))) if has_line else None
    result = strips(field, rates=RATES, usual=120, width=width, header=header, line=line, seed=seed)
    assert_covers_once(result.prescription, field)
    assert result.ab_line.to_crs(CRS).boundary[0].distance(field.boundary[0]) < 0.01
    cells = result.prescription.to_crs(CRS).query("part == 'trial'")
    assert cells.distance(field.boundary[0]).min() > 0.89 * width and list(cells["plot"]) == list(
        range(1, len(cells) + 1)
    )
    assert not cells.duplicated(["block", "rate"]).any() and np.ptp(result.summary["replicates"]) <= 1
    a, b = shapely.get_coordinates((line if has_line else result.ab_line.to_crs(CRS)).geometry) @ [1, 1j]
    aside = ((cells.get_coordinates() @ [1, 1j] - a) / (b - a) * abs(b - a)).to_numpy().imag
    np.testing.assert_allclose(aside / width % 1, 0.5, atol=1e-3)


@pytest.mark.parametrize("name, line", [("boundary.geojson", "ab_line.geojson"), ("boundary_with_holes.gpkg", None)])
def test_real_boundaries_are_covered_once(data, run, tmp_path, name, line):
    steering = ["--line", data / "farm" / line] if line else []
    flags = ["--rates", "0,60,120,180", "--usual", 150, "--width", "60ft", "--header", "30 ft", *steering]
    status, said = run("strips", data / "farm" / name, *flags, "-o", tmp_path)
    assert status == 0 and "60 ft wide" in said and "acres" in said
    assert_covers_once(gpd.read_file(tmp_path / "prescription.shp"), gpd.read_file(data / "farm" / name))
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF") and len(gpd.read_file(tmp_path / "ab_line.shp")) == 1


@pytest.mark.parametrize(
    "spreader, header, strip, passes, cut",
    [
        (18, 9, 18, 2, 9),
        (18, 9.14, 18, 2, 9),
        (24, 7.6, 24, 2, 7.6),
        (12, 9, 24, 1, 9),
        (6, 9, 18, 2, 9),
        (9, 9, 9, 1, 9),
    ],
)
def test_a_strip_holds_whole_passes_of_the_combine(spreader, header, strip, passes, cut):
    machines = Machines(spreader, header)
    assert (machines.strip, machines.combine_passes, machines.cut) == (strip, passes, cut)


def test_the_combine_s_line_puts_its_passes_within_the_strips():
    result = strips(FIELD, **PLAN | {"width": 6, "header": 9})
    a, b = shapely.get_coordinates(result.ab_line.to_crs(CRS).geometry) @ [1, 1j]
    corners = result.prescription.to_crs(CRS).query("part == 'trial'").get_coordinates() @ [1, 1j]
    to_the_left = ((corners - a) / (b - a) * abs(b - a)).to_numpy().imag
    np.testing.assert_allclose((to_the_left - result.summary["combine_shift"]) / 9 % 1, 0.5, atol=1e-3)


@pytest.mark.parametrize("rates", [[0, 60, 120, 180], [0, 40, 80, 120, 160, 200]])
def test_each_rate_is_spread_over_the_field_without_large_jumps(rates):
    plans = [strips(FIELD, **PLAN | {"rates": rates, "seed": seed}) for seed in (1, 1, 2)]
    cells = plans[0].prescription.to_crs(CRS).query("part == 'trial'")
    assert cells.groupby("strip").rate.diff().abs().max() == plans[0].summary["largest_jump"] <= 120
    middles = cells.centroid.get_coordinates()
    assert ((middles.groupby(cells.rate).mean() - middles.mean()).abs() < 0.3 * middles.std()).all(axis=None)
    assert plans[0].prescription.equals(plans[1].prescription) and not plans[0].prescription.equals(
        plans[2].prescription
    )


def test_the_product_is_that_of_the_polygons():
    result = strips(FIELD, **PLAN, length=60)
    plan = result.prescription.to_crs(CRS)
    assert result.summary["product"] == pytest.approx({"plan": plan.area @ plan.rate / 10_000, "usual": 15 * 150}, 1e-4)
    assert set(plan.rate[plan.part == "usual"]) == {150}
    np.testing.assert_allclose(plan.area[plan.part == "trial"], 18 * 60, rtol=1e-3)


def test_a_boundary_in_two_parts_or_as_a_line():
    two = placed(shapely.box(0, 0, 150, 400), shapely.box(170, 0, 300, 300))
    result = strips(two, **PLAN)
    assert_covers_once(result.prescription, two)
    assert all(result.prescription.query("part == 'trial'").to_crs(CRS).within(part).any() for part in two.geometry)
    assert_covers_once(strips(FIELD.set_geometry(FIELD.boundary), **PLAN).prescription, FIELD)


def test_a_line_beside_the_field_is_carried_on_to_it():
    result = strips(FIELD, **PLAN, line=placed(shapely.LineString([(-45, 0), (-45, 50)])))
    assert "45 m from it" in result.summary["warnings"][0] and result.summary["n_strips"] == 14


def test_a_small_field_gets_a_word():
    assert "field_too_small" in strips(placed(shapely.box(0, 0, 130, 200)), **PLAN).summary["warning_codes"]


@pytest.mark.parametrize(
    "change, message",
    [
        ({"rates": "120"}, "--rates has 1"),
        ({"rates": "0,60,60"}, "must be different amounts"),
        ({"rates": "0 and 100"}, "numbers with commas between them"),
        ({"width": 90}, "For feet, write it as in 60ft"),
        ({"header": 0}, "--header must be one number above zero"),
        ({"length": 10}, "--length must be from 30"),
        ({"line": placed(shapely.LineString([(5000, 0), (5000, 90)]))}, "4,700 m from the field"),
        ({"line": placed(shapely.LineString([(0, 0), (9, 90), (0, 180)]))}, "not one straight line"),
        ({"boundary": placed(shapely.box(0, 0, 60, 150))}, "is too small"),
        ({"boundary": placed(shapely.box(0, 0, 20, 20))}, "room for 0 cells"),
        ({"boundary": placed(shapely.box(0, 0, 9000, 9000))}, "Too many cells"),
        ({"boundary": placed(shapely.Point(0, 0))}, "no polygon"),
        ({"boundary": placed(shapely.box(0, 0, 300, 500), shapely.box(9000, 0, 9300, 400))}, "several fields"),
    ],
)
def test_what_to_change_is_said(change, message):
    with pytest.raises(InputError, match=message):
        strips(**{"boundary": FIELD, **PLAN} | change)


def test_a_plan_comes_back_through_the_harvest_with_its_best_rate(tmp_path):
    farm = simulate_farm(3, delay=0)
    plan = (
        strips(farm.boundary, rates=RATES, usual=150, width=2 * WIDTH, header=WIDTH).write(tmp_path)
        / "prescription.shp"
    )
    points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(farm.points.Longitude, farm.points.Latitude), crs=4326)
    rates = points.sjoin(gpd.read_file(plan), how="left").rate.groupby(level=0).first().fillna(150)
    noise = np.random.default_rng(0).normal(0, 0.3, len(points))
    result = harvest(
        points.assign(y=(farm.points.fault != "turn") * (true_yield(rates) + noise)), "y", applied=plan, rate="rate"
    )
    lost = pd.Series(result.summary["dropped"])
    assert result.summary["n_kept"] > 2 * lost["change of rate"] and lost.get("between two rates", 0) < 10
    assert "outside the trial" in lost and not result.summary["warnings"]
    response = replant(result.plots, "y", dose="rate", price_ratio=0.005).summary["response"]
    assert response["optimum"] == pytest.approx(139, rel=0.05)


@pytest.mark.parametrize("rates", ["0, 62,5, 125, 250", "0,62,5,125,250", "28,000, 32,500", "0, 2,5, 10", "0;62,5;125"])
def test_a_comma_within_a_rate_makes_no_further_rate(rates):
    with pytest.raises(InputError, match="with a point for decimals"):
        strips(SAMPLE / "farm/boundary.shp", rates=rates, usual=125, width=18)


@pytest.mark.parametrize("rates", ["0, 62.5, 125", "0;62.5;125", "125 62.5 0", " 0,62.5,125 "])
def test_rates_as_people_type_them(rates):
    assert strips(SAMPLE / "farm/boundary.shp", rates=rates, usual=125, width=18).summary["rates"] == [0, 62.5, 125]
