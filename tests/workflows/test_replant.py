"""The main job through its Python interface."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geo_replant
from geo_replant import InputError, read_trial, replant
from geo_replant.models import Kernel
from tests.helpers import SAMPLE, UTM, layer, table


@pytest.mark.parametrize("site", ["site_a", "site_b", "site_c"])
def test_sample_truth_is_recovered(site):
    folder = SAMPLE / site
    result = replant(folder / "plots.shp", "canopy", ridges=folder / "ridges.shp", batch="batch", group="variety")
    assert np.corrcoef(result.plots.fld_eff, result.plots.true_field)[0, 1] > 0.88
    truth = result.plots.groupby("batch").true_batch.first().to_numpy()
    raw, blue, blup = (np.std(result.batches[column] - truth) for column in ("raw_mean", "blue", "blup"))
    assert blup < blue < 0.85 * raw
    assert (result.summary["layout"]["rows"], result.summary["layout"]["columns"]) == (24, 30)


def test_sample_data_is_what_simulate_makes():
    for name, site in geo_replant.simulate().sites.items():
        stored = gpd.read_file(SAMPLE / name / "plots.shp")
        np.testing.assert_allclose(stored.canopy, site.plots.canopy, atol=1e-4)
        assert list(stored.batch) == list(site.plots.batch)
    assert sum(path.stat().st_size for path in SAMPLE.rglob("*")) < 5e6


def test_columns_add_up_and_input_is_untouched():
    plots = layer()
    plots.loc[[3, 10], "value"] = np.nan
    before = plots.copy()
    result = replant(plots, "value", batch="batch")
    pd.testing.assert_frame_equal(plots, before)
    out = result.plots
    np.testing.assert_allclose(out.corrected, out.raw - out.fld_eff - out.dsn_eff)
    assert out.fld_eff[out.raw.notna()].mean() == pytest.approx(0, abs=1e-9)
    assert out.fld_eff.notna().all() and out.corrected.isna().sum() == 2
    means = out.groupby("batch").corrected.mean()[result.batches.batch]
    np.testing.assert_allclose(means, result.batches.blue)
    np.testing.assert_allclose(result.field_effect(out.centroid.x, out.centroid.y), out.fld_eff, atol=1e-9)
    assert (result.summary["n_plots"], result.summary["n_measured"], result.summary["n_batches"]) == (
        72,
        70,
        24,
    )
    assert [axes.get_title() for axes in result.plot().axes[:3]] == ["Raw", "Field effect", "Corrected"]


def test_target_by_id_and_by_point():
    plots = layer().to_crs(4326)
    average = replant(plots, "value", batch="batch")
    centre = plots.geometry.iloc[20].centroid
    gain = average.plots.fld_eff[20]
    for target in (21, "021", (centre.x, centre.y), f"{centre.x},{centre.y}"):
        moved = replant(plots, "value", batch="batch", id="id", target=target)
        np.testing.assert_allclose(moved.plots.corrected, average.plots.corrected + gain, atol=1e-4)
        np.testing.assert_allclose(moved.batches.blup, average.batches.blup + gain, atol=1e-4)
    with pytest.raises(InputError, match="outside the field"):
        replant(plots, "value", target=(3.1, 51.0))
    with pytest.raises(InputError, match="No plot has the id"):
        replant(plots, "value", id="id", target="999")


@pytest.mark.parametrize("kind", ["polygon", "line", "point"])
@pytest.mark.parametrize("id", [None, "id"])
def test_a_plot_is_the_mean_of_its_measured_ridges(kind, id):
    plots = layer()
    x, y = (
        np.repeat(plots.centroid.x, 2) + np.tile([-0.7, 0.7], 72),
        np.repeat(plots.centroid.y, 2).to_numpy(),
    )
    x = x.to_numpy()
    geometry = {
        "polygon": shapely.box(x - 0.3, y - 0.8, x + 0.3, y + 0.8),
        "line": shapely.linestrings(np.column_stack([x, x]), np.column_stack([y - 0.8, y + 0.8])),
        "point": shapely.points(x, y),
    }[kind]
    values = np.repeat(plots.value.to_numpy(), 2) + np.tile([-1, 1], 72)
    values[[0, 2, 3]] = np.nan
    ridges = gpd.GeoDataFrame({"id": np.repeat(plots.id.to_numpy(), 2), "area": values}, geometry=geometry, crs=UTM)
    result = replant(plots, "area", ridges=ridges.to_crs(4326), batch="batch", id=id)
    np.testing.assert_allclose(result.plots.raw, [plots.value[0] + 1, np.nan, *plots.value[2:]])
    np.testing.assert_allclose(result.trial.x - plots.centroid.x, [0.7] + [0] * 71, atol=1e-5)
    np.testing.assert_allclose(result.ridges.groupby("id").corrected.mean(), result.plots.corrected)
    assert result.ridges.crs == 4326
    points = geo_replant.centroids(result.trial).plots
    assert list(points.n_ridges[:3]) == [1, 0, 2] and points.grid_row.max() == 8


def test_rows_and_columns_equal_coordinates():
    frame = table()
    by_grid = replant(frame, "value", batch="batch", row="row", col="col", pitch="3,2")
    by_xy = replant(frame, "value", batch="batch", x="x", y="y")
    np.testing.assert_allclose(by_grid.plots.corrected, by_xy.plots.corrected, atol=1e-6)
    assert by_grid.summary["crs"] == "local" and by_grid.plots.area[0] == pytest.approx(6)


def test_mostly_unreplicated_trial_uses_all_plots():
    frame = table(rows=12, cols=12, reps=1)
    frame.loc[::6, ["batch", "true_batch"]] = "check", 0.0
    result = replant(frame, "value", batch="batch", checks="check")
    assert result.summary["surface_from"] == "all plots"
    assert np.corrcoef(result.plots.fld_eff, frame.true_field)[0, 1] > 0.9


def test_no_replication_and_no_batch():
    frame = table(reps=1)
    unreplicated, uniform = replant(frame, "value", batch="batch"), replant(frame, "value")
    np.testing.assert_allclose(unreplicated.plots.fld_eff, uniform.plots.fld_eff)
    assert unreplicated.summary["heritability"] is None and "No batch has two" in unreplicated.summary["warnings"][0]
    assert len(unreplicated.batches) == 72 and uniform.batches.empty


def test_outlier_is_flagged_and_kept():
    frame = table(reps=4)
    frame.loc[30, "value"] += 6
    result = replant(frame, "value", batch="batch", id="id")
    assert result.summary["outliers"] == ["31"] and result.summary["n_fitted"] == 72
    assert list(np.flatnonzero(result.plots.outlier)) == [30]


def test_covariate_and_factors_go_into_the_design_effect():
    frame = table()
    random = np.random.default_rng(5)
    frame["stand"], frame["sprayed"] = random.normal(size=72), random.choice(["yes", "no"], 72)
    extra = 4 * frame.stand + 6 * (frame.sprayed == "yes")
    frame["value"] += extra
    frame["family"] = frame.batch.str[-1]
    result = replant(frame, "value", batch="batch", covariate="stand", fixed=["sprayed", "family"], row_col=False)
    assert np.std(result.plots.dsn_eff - extra) < 0.4
    assert any("'family'" in warning and "confounded" in warning for warning in result.summary["warnings"])


def test_plot_without_a_batch_is_corrected_and_reported():
    frame = table()
    frame.loc[4, "batch"] = None
    result = replant(frame, "value", batch="batch", id="id")
    assert result.summary["n_fitted"] == 71 and result.plots.corrected.notna().all()
    assert any(warning.endswith("left out of the fit: 5.") for warning in result.summary["warnings"])


def test_trial_and_settings_can_be_given_either_way():
    trial = read_trial(table(), "value", batch="batch")
    by_text, by_class = replant(trial, set=["sigma=4,3"]), replant(trial, model=Kernel(sigma=(4, 3)))
    assert by_text.summary == by_class.summary and by_text.summary["parameters"]["sigma"] == [4, 3]
    with pytest.raises(InputError, match="Its settings are: sigma"):
        replant(trial, set={"sgima": 3})
    with pytest.raises(InputError, match="read already"):
        replant(trial, batch="row")


def test_results_keep_the_index_of_a_data_frame(tmp_path):
    frame = pd.concat([table()[36:], table()[:36].set_axis(range(36, 72))]).rename(columns={"value": 2024})
    result = replant(frame, 2024, batch="batch", report=False)
    assert result.plots.index.equals(frame.index) and list(result.plots.raw) == list(frame[2024])
    assert list(gpd.read_file(result.write(tmp_path) / "corrected.shp").id) == list(frame.id)
    assert replant(pd.DataFrame(layer()), "value").summary["crs"] == "EPSG:32631"
    with pytest.raises(InputError, match="name of one column"):
        replant(frame, 2024, batch=frame.batch)


def test_rows_in_hundreds_and_lettered_columns():
    frame = table().drop(columns=["x", "y"])
    renamed = frame.assign(row=100 * frame.row, col=[[*"UVWXYZ", "AA", "AB", "AC"][n - 1] for n in frame.col])
    np.testing.assert_allclose(*(replant(f, "value").plots.fld_eff for f in (frame, renamed)), atol=1e-6)


def test_a_dropped_term_changes_nothing():
    frame = table().assign(family=lambda f: f.batch.str[-1])
    plain, dropped = (replant(frame, "value", batch="batch", fixed=fixed) for fixed in (None, "family"))
    pd.testing.assert_frame_equal(plain.batches, dropped.batches)
    with pytest.raises(InputError, match="both --batch and --random"):
        replant(frame, "value", batch="batch", random="batch")


def test_a_trait_called_y_is_not_taken_for_a_coordinate():
    frame = table().assign(y=lambda f: f.value)
    np.testing.assert_allclose(replant(frame, "y").trial.y, replant(frame.drop(columns="x"), "y").trial.y)
