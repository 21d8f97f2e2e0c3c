"""Simulated logs and maps of rates, in the forms in which machines and their software export them."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geo_replant import InputError, harvest, replant
from geo_replant import map as print_map
from geo_replant.simulation.farm import STEP, WIDTH, simulate_farm
from tests.helpers import decision_codes

FOOT = 0.3048


@pytest.fixture(scope="module")
def farm():
    return simulate_farm(1, delay=0, angle=0)


@pytest.fixture(scope="module")
def points(farm):
    """In metres, with the passes running north."""
    places = gpd.points_from_xy(farm.points.Longitude, farm.points.Latitude)
    return gpd.GeoDataFrame(farm.points[["Yield"]], geometry=places, crs=4326).to_crs(farm.applied.crs)


@pytest.fixture(scope="module")
def plain(points):
    return harvest(points.assign(Swath=WIDTH), "Yield")


def clock(seconds):
    return pd.to_datetime(1_724_684_400 + np.asarray(seconds), unit="s").strftime("%Y-%m-%dT%H:%M:%SZ")


def in_sections(points):
    """Three for each moment, across the way of driving."""
    places = points.geometry.x.to_numpy() + 1j * points.geometry.y.to_numpy()
    way = np.gradient(places)
    apart = (places[:, None] + 1j * (way / np.abs(way))[:, None] * np.array([-3, 0, 3])).ravel()
    columns = {"Yield": np.outer(points.Yield, [0.9, 1, 1.1]).ravel(), "SWATHWIDTH": 3 / FOOT}
    columns |= {"SECTIONID": np.tile([714, 715, 716], len(points)), "IsoTime": clock(points.index.repeat(3))}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(apart.real, apart.imag), crs=points.crs)


@pytest.mark.parametrize("form", ["whole", "no clock", "no sections", "shuffled"])
def test_the_sections_of_a_header_are_one_point(points, plain, form):
    rows = in_sections(points).drop(columns={"no clock": "IsoTime", "no sections": "SECTIONID"}.get(form, []))
    result = harvest(rows.sample(frac=1, random_state=0) if form == "shuffled" else rows, "Yield")
    np.testing.assert_allclose(result.plots.Yield, plain.plots.Yield)
    assert result.summary["width"]["metres"] == pytest.approx(WIDTH) and "header_sections" in decision_codes(result)
    assert (result.summary["n_points"], result.summary["n_kept"]) == (len(rows), 3 * plain.summary["n_kept"])


def test_several_points_in_one_second_along_the_way_are_no_sections(points, plain):
    result = harvest(points.assign(Swath=WIDTH, Time=clock(points.index // 2)), "Yield")
    pd.testing.assert_series_equal(result.plots.Yield, plain.plots.Yield)


def test_the_units_that_john_deere_states_reach_the_answer(farm, points, tmp_path):
    in_sections(points).to_file(tmp_path / "Field.shp")
    stated = [{"Name": "Yield", "Unit": "t1ha-1"}, {"Name": "SWATHWIDTH", "Unit": "ft"}, {"Name": "IsoTime"}]
    (tmp_path / "Field-Deere-Metadata.json").write_text(json.dumps({"DataAttributes": stated}))
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        for path in tmp_path.glob("Field*"):
            archive.write(path, f"doc/{path.name}")
    for name in ("Field.shp", "export.zip"):
        assert " t/ha, and that of all points" in harvest(tmp_path / name, "Yield").findings[0]
    applied = farm.applied.rename(columns={"N_rate": "N (kg/ha)"})
    cells = harvest(tmp_path / name, "Yield", applied=applied, rate="N (kg/ha)").write(tmp_path / "cells.gpkg")
    answer = " ".join(replant(cells, "Yield", dose="N (kg/ha)", price_ratio=0.005).findings)
    assert " kg/ha. With 95%" in answer and " t/ha against the rate 0" in answer


def test_a_slow_log_has_its_passes(points):
    slow = points.assign(Time=points.index)[::4]
    assert 4 * STEP > WIDTH / 1.3 and harvest(slow, "Yield").summary["n_passes"] == 20
    with pytest.raises(InputError, match="If the monitor logged slowly, give --width"):
        harvest(slow.drop(columns="Time"), "Yield")
    assert harvest(slow.drop(columns="Time"), "Yield", width=WIDTH).summary["n_passes"] == 20


def test_a_width_in_feet_is_not_taken_for_metres(points):
    with pytest.raises(InputError, match=r"lie only [89]\.\d m apart.*30 ft are 9\.14 m"):
        harvest(points, "Yield", width=30)


@pytest.mark.parametrize("name", ["Swath_Num", "Swath"])
def test_the_number_of_a_swath_is_no_width(points, plain, name):
    result = harvest(points.assign(**{name: points.index // 72, "Swath_wdth": WIDTH / FOOT}), "Yield")
    assert result.summary["width"]["column"] == "Swath_wdth" and result.summary["n_kept"] == plain.summary["n_kept"]


def test_a_log_of_every_second_row_has_the_width_that_it_states(points):
    assert harvest(points.assign(RowWidth=4.4), "Yield").summary["width"]["metres"] == 4.4


def ag_leader(farm, crop="CORN"):
    """The flow of grain at 20% moisture, for a yield in bushels an acre that is 25 times the simulated one."""
    acres = STEP * WIDTH / 4046.856
    flow = (25 * farm.points.Yield * 56 * acres * (100 - 15.5) / (100 - 20) / 2).round(4)
    rest = [2, round(STEP / 0.0254, 2), round(WIDTH / 0.0254, 2), 20.0, 33, 1, 2007, "F0:HOME", "L1:12/09/18", crop]
    return farm.points[["Longitude", "Latitude"]].assign(
        flow=flow, time=2 * farm.points.index, **dict(zip("abcdefghij", rest))
    )


def test_ag_leader_s_formats_need_no_column_names(farm, plain, tmp_path):
    (rows := ag_leader(farm)).to_csv(path := tmp_path / "log.txt", header=False, index=False)
    as_in_qgis = rows.set_axis([f"field_{number + 1}" for number in range(rows.shape[1])], axis=1)
    for result in (harvest(path, "yield"), harvest(as_in_qgis, "field_3")):
        np.testing.assert_allclose(result.plots["yield"], 25 * plain.plots.Yield, rtol=1e-3)
        assert result.summary["units"] == {"yield": "bu/ac"} and result.summary["n_points"] == len(rows)
    rows.assign(flow=farm.points.Yield).drop(columns=list("abcef")).drop(columns="time").to_csv(
        path, header=False, index=False
    )
    np.testing.assert_allclose(harvest(path, "yield").plots.iloc[:, 2], plain.plots.Yield)


def test_a_metric_flow_gives_tonnes_a_hectare_at_the_moisture_that_is_asked_for(points, plain):
    flow = points.Yield / 10 * STEP * WIDTH * (100 - 14) / (100 - 18)
    log = points.drop(columns="Yield").assign(
        Flow=flow, Time=clock(points.index), Distance=STEP, Moisture=18, Width=WIDTH
    )
    for trait in ("yield", "Flow"):
        np.testing.assert_allclose(harvest(log, trait, moisture=14).plots["yield"], plain.plots.Yield)
    with pytest.raises(InputError, match="Give it in percent with --moisture"):
        harvest(log, "yield")
    with pytest.raises(InputError, match="which cannot be"):
        harvest(log.assign(Flow=3600 * flow), "yield", moisture=14)
    with pytest.raises(InputError, match="--moisture is for a log that has only the flow"):
        harvest(points, "Yield", moisture=14)


def test_the_flows_of_sections_add_up_and_a_fast_log_shares_its_seconds(points, plain):
    rows = in_sections(points).rename(columns={"Yield": "Flow (kg/s)"})
    rows["Flow (kg/s)"] = np.repeat(points.Yield.to_numpy(), 3) / 10 * STEP * 3
    np.testing.assert_allclose(harvest(rows.assign(Distance=STEP), "yield").plots["yield"], plain.plots.Yield)
    fast = points.assign(Yield=4 * points.Yield / 10 * STEP * WIDTH, Time=points.index // 4, Distance=STEP, Width=WIDTH)
    np.testing.assert_allclose(
        harvest(fast.rename(columns={"Yield": "Flow"}), "yield").plots["yield"], plain.plots.Yield
    )


@pytest.mark.parametrize("delay", [0, 3, 12])
def test_the_changes_of_rate_show_the_delay_where_all_passes_run_one_way(farm, points, delay):
    late = points.assign(Yield=np.roll(points.Yield, delay))[np.gradient(points.geometry.y) > 1]
    assert harvest(late, "Yield", applied=farm.applied, rate="N_rate").summary["delay"]["points"] == delay


def test_passes_on_the_borders_of_strips_are_named_as_such(farm, points):
    shifted = farm.applied.set_geometry(farm.applied.translate(WIDTH / 2))
    codes = harvest(points, "Yield", applied=shifted, rate="N_rate").summary["warning_codes"]
    assert "passes_on_borders" in codes and "rates_overlap" not in codes


def by_passes(points, size=1):
    return ((points.geometry.x - points.geometry.x.median()) / WIDTH + 10.25).astype(int) // size % 2


@pytest.mark.parametrize("column", ["Machine", "dataset"])
def test_combines_are_levelled_on_neighbouring_passes(farm, points, column):
    """Each cuts whole strips, so that neighbours of the other combine mostly have another rate."""
    second, given = by_passes(points, 2), {"applied": farm.applied, "rate": "N_rate"}
    names = np.where(second, "24/08/26-15:02 (236597)", "24/08/26-15:00 (236596)")
    log = points.assign(Yield=points.Yield * np.where(second, 1.15, 1), **{column: names})
    result, true = harvest(log, "Yield", **given), harvest(points, "Yield", **given).plots
    factors = result.summary["calibrations"]
    assert factors["236597"] / factors["236596"] == pytest.approx(1.15, abs=0.015)
    as_logged = harvest(log, "Yield", level=False, **given)
    assert result.plots.Yield.mean() == pytest.approx(as_logged.plots.Yield.mean(), rel=2e-3)
    assert result.plots.Yield.std() < 1.1 * true.Yield.std() < as_logged.plots.Yield.std()
    assert f"--fixed {column}" in as_logged.findings[-1] and "--fixed" not in " ".join(result.findings)


def test_combines_that_never_cut_side_by_side_are_asked_about(points):
    log = pd.concat([points.assign(Machine="A"), points.assign(Machine="B", geometry=points.translate(300))])
    with pytest.raises(InputError, match="cannot be levelled: A, B"):
        harvest(log, "Yield")
    assert "--fixed Machine" in harvest(log, "Yield", level=False).findings[-1]


def test_loads_are_combines_only_if_they_ran_at_once(points):
    half = points.index // (len(points) // 2 + 1)
    log = points.assign(Load=np.where(half, "Treated", "Untreated"), Time=points.index)
    assert harvest(log, "Yield").summary["machine"] is None
    assert harvest(log.assign(Time=log.Time - 2000 * half), "Yield").summary["machine"] == "Load"


def spread(farm, points):
    return points[["geometry"]].sjoin(farm.applied)[["N_rate", "geometry"]].reset_index(drop=True)


@pytest.mark.parametrize("column", ["Product", "Date"])
@pytest.mark.parametrize("as_points", [False, True])
def test_two_products_are_never_blended(farm, points, column, as_points):
    urea = (spread(farm, points) if as_points else farm.applied).assign(**{column: "A"})
    sulphur = urea.assign(N_rate=40, geometry=urea.translate(0.2), **{column: "B"})
    both = pd.concat([urea, sulphur], ignore_index=True)
    with pytest.raises(InputError, match=f"differ in '{column}': A, B"):
        harvest(points, "Yield", applied=both, rate="N_rate")
    chosen = harvest(points, "Yield", applied=both, rate="N_rate", where=f"{column}=A")
    pd.testing.assert_frame_equal(chosen.plots, harvest(points, "Yield", applied=urea, rate="N_rate").plots)
    if as_points:
        with pytest.raises(InputError, match="lie all among each other"):
            harvest(points, "Yield", applied=both.drop(columns=column), rate="N_rate")


def test_products_on_strips_of_their_own_are_a_trial(points):
    second = by_passes(points)
    strips = points[["geometry"]].assign(Product=np.where(second, "B", "A"), code=second + 1)
    assert set(harvest(points, "Yield", applied=strips, rate="code").plots.code) == {1, 2}


def test_where_leaves_a_part_of_the_log_out(points):
    result = harvest(points.assign(Crop=np.where(points.index < 2250, "Oats", "Rye")), "Yield", where="Crop=Rye")
    assert set(result.points.dropped[:2250]) == {"left out"} and result.summary["n_passes"] == 10


@pytest.mark.parametrize("as_points", [False, True])
def test_holes_like_plots_are_asked_about(farm, points, as_points):
    whole = spread(farm, points) if as_points else farm.applied
    given = {"applied": whole[whole.N_rate > 0], "rate": "N_rate"}
    with pytest.raises(InputError, match="in the shape of plots"):
        harvest(points, "Yield", **given)
    assert harvest(points, "Yield", holes="skip", **given).plots.N_rate.min() > 40
    cells, true = (
        harvest(points, "Yield", holes="zero", **given).plots,
        harvest(points, "Yield", applied=whole, rate="N_rate").plots,
    )
    assert np.sum(cells.N_rate == 0) > 0.6 * np.sum(true.N_rate == 0)
    assert cells.Yield[cells.N_rate == 0].mean() == pytest.approx(true.Yield[true.N_rate == 0].mean(), abs=0.3)


def test_a_round_hole_is_no_plot(farm, points):
    pond = farm.applied.union_all().centroid.buffer(25)
    applied = farm.applied.set_geometry(shapely.difference(farm.applied.geometry.to_numpy(), pond), crs=points.crs)
    assert "points_in_holes" in harvest(points, "Yield", applied=applied, rate="N_rate").summary["warning_codes"]


@pytest.mark.parametrize("given", ["TASKDATA/TASKDATA.XML", "TASKDATA/TLG00001.bin", "TASKDATA", "", "task.zip"])
def test_isoxml_is_named_with_what_to_export(tmp_path, given):
    (tmp_path / "TASKDATA").mkdir()
    with zipfile.ZipFile(tmp_path / "task.zip", "w") as archive:
        for name in ("TASKDATA/TASKDATA.XML", "TASKDATA/TLG00001.bin"):
            (tmp_path / name).write_text("<ISO11783_TaskData/>")
            archive.write(tmp_path / name, name)
    with pytest.raises(InputError, match=r"is ISOXML .* as a shapefile or as CSV"):
        harvest(tmp_path / given, "yield")


def test_a_raw_log_stops_replant_and_plots_do_not(farm, points):
    for log in (farm.points, points.assign(Time=points.index), in_sections(points)):
        with pytest.raises(InputError, match="Give them to 'harvest' first"):
            replant(log, "Yield", model="none")
    assert replant(farm.points, "Yield", model="none", row_col=False, as_given=True).summary["n_plots"] == len(points)
    x, y = np.mgrid[:20, :30].reshape(2, -1) * [[12], [1.5]]
    narrow = pd.DataFrame({"x": x, "y": y, "grain": np.random.default_rng(0).normal(50, 3, 600)})
    assert replant(narrow, "grain", crs="local", model="none").summary["n_fitted"] == 600


def test_the_map_of_cells_has_no_numbers_on_it(plain):
    page = print_map(replant(plain.plots, "Yield"))
    assert page.summary["n_labelled"] == 0 and not page.plot().axes[1].texts
