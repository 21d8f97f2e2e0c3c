"""A map is physically possible, or is said not to be."""

from dataclasses import replace
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy import optimize, signal

from geo_replant import read_trial, replant
from geo_replant.quality.possible import fault_of
from geo_replant.reml.prior import VarianceShares
from tests.helpers import as_given, decision_codes, kernel_fit, table


def assert_possible(result):
    plots = result.plots[result.plots.set_aside == 0].dropna(subset="raw")
    assert result.summary["map_fault"] is None and plots.fld_eff.std() <= plots.raw.std()
    assert (plots.fld_eff + plots.dsn_eff).std() >= 0.8 * plots.fld_eff.std()


def passes(seed=0):
    """A harvester's log: ten drifting passes, with noise that carries on along each."""
    random, along = np.random.default_rng(seed), np.arange(0, 600, 2.0)
    frames = []
    for number in range(10):
        drift = signal.lfilter([0.03], [1, -0.995], random.normal(size=len(along)))
        noise = signal.lfilter([1.0], [1, -0.9], random.normal(size=len(along))) + 12 * drift
        frames.append(pd.DataFrame({"x": along, "y": 10 * number + drift, "noise": noise}))
    frame = pd.concat(frames, ignore_index=True)
    frame["truth"] = 6 * np.sin(frame.x / 70) * np.cos(frame.y / 50)
    return frame.assign(value=60 + frame.truth + frame.noise)


@pytest.mark.parametrize("model", ["kernel", "pspline"])
def test_the_drift_of_a_pass_is_not_taken_for_a_slope(model):
    frame = passes()
    result = replant(frame, "value", x="x", y="y", model=model)
    assert_possible(result)
    assert "lines_dropped" in decision_codes(result)
    assert result.plots.fld_eff.corr(frame.truth) > 0.7


def test_passes_that_join_at_the_turns_are_no_rows_but_bent_rows_are():
    layout = read_trial(passes(), "value", x="x", y="y").geometry.layout
    assert not layout.is_irregular("row") and replace(layout, row=layout.row // 2).is_irregular("row")
    bent = table(8, 30).drop(columns=["row", "col"]).assign(y=lambda frame: frame.y + 3 * np.sin(frame.x / 30))
    assert "row" not in read_trial(bent, "value", x="x", y="y").geometry.irregular_axes


def test_each_fault_is_seen():
    trial = read_trial(table(), "value", batch="batch")
    fit, one_row = kernel_fit(trial), 1.2 * trial.values.std() * (trial.geometry.layout.row == 0)
    fault = partial(fault_of, trial.geometry, as_given(trial))
    assert fault(fit) is None
    assert fault(replace(fit, design_effect=-fit.field_effect / 2)) == "cancelled"
    assert fault(replace(fit, field_effect=3 * fit.field_effect)) == "too large"
    assert fault(replace(fit, surface=replace(fit.surface, weights=8 * fit.surface.weights))) == "too large"
    assert fault(replace(fit, field_effect=one_row, design_effect=-one_row)) == "cancelled"


def test_a_map_that_cannot_be_mended_is_not_drawn(tmp_path):
    frame = table(field=0).assign(height=lambda frame: frame.row + np.random.default_rng(0).normal(0, 0.5, 72))
    frame["value"] += 10 * (frame.height - frame.row)
    result = replant(frame, "value", batch="batch", covariate="height")
    assert "map_dropped" in decision_codes(result)
    assert not result.plots.fld_eff.any()
    result = replant(frame, "value", batch="batch", covariate="height", as_given=True)
    result.write(tmp_path)
    assert result.findings[0].startswith("Do not use the map")
    assert "not to be used" in (tmp_path / "field_effect.qml").read_text(encoding="utf-8")


def test_the_ceiling_has_its_gradient():
    def ceiling(x):
        shares = VarianceShares.of_ratios(x, 50)
        return shares.log_ceiling(np.array([True, True, False]), 1 / x.sum() ** 0.3, np.full(3, -0.3 / x.sum()))

    x = np.array([9.0, 0.5, 20.0])
    assert ceiling(x)[0] == pytest.approx(-25 * np.log(9 / 29.5**0.3) ** 2) and ceiling(x / 100)[0] == 0
    np.testing.assert_allclose(ceiling(x)[1], optimize.approx_fprime(x, lambda x: ceiling(x)[0]), atol=1e-4)


def test_the_farm_trial_s_raster_is_within_its_yields(data, tmp_path):
    result = replant(data / "farm/trial_part_2018.gpkg", "yld_vl_d", report=False, resolution=5)
    assert_possible(result)
    with rasterio.open(result.write(tmp_path) / "field_effect.tif") as raster:
        expected = result.plots.raw.mean() + raster.read(1, masked=True)
    assert expected.min() > 20 and expected.max() < 100


@pytest.mark.parametrize("model", ["kernel", "auto", "pspline"])
def test_lamberton_with_plots_drawn_by_a_shaky_hand(data, model):
    plots = gpd.read_file(data / "lamberton/LambertonPlots_shp.shp")
    plots = plots.to_crs(plots.estimate_utm_crs())
    true = replant(plots, "Maturity_D", model="pspline")
    width = min(true.trial.geometry.layout.size)
    shifts = np.random.default_rng(0).normal(0, width / 5, (len(plots), 2))
    moved = [shapely.affinity.translate(shape, *shift) for shape, shift in zip(plots.geometry, shifts)]
    result = replant(plots.set_geometry(moved, crs=plots.crs), "Maturity_D", model=model)
    assert_possible(result)
    assert result.plots.fld_eff.corr(true.plots.fld_eff) > 0.9
