"""Smooth ground belongs on the map, and rows and columns keep what jumps from line to line."""

import numpy as np
import pytest
import rasterio

from benchmarks.small_trials import on_a_slope
from geo_replant import replant
from geo_replant.models.registry import MODELS
from tests.helpers import table


def map_error(result):
    return np.std(result.plots.fld_eff - result.plots.true_field) / result.plots.true_field.std()


@pytest.mark.parametrize("along", ["row", "col", "both"])
@pytest.mark.parametrize("model", ["kernel", "auto", "mrf", "dewijs", "matern", "pspline"])
def test_a_plain_slope_is_on_the_map(model, along):
    result = replant(on_a_slope(1, 8, 10, along), "y", batch="batch", model=model)
    assert map_error(result) < 0.4 and "The field effect is strong" in " ".join(result.findings)
    assert (abs(result.plots.fld_eff - result.plots.true_field) < 2 * result.plots.fld_se).mean() > 0.9


def test_ar1_keeps_to_asreml_and_says_when_its_map_lacks_a_slope():
    results = [replant(on_a_slope(seed, 4, 12, "row"), "y", batch="batch", model="ar1") for seed in range(6)]
    warned = [any("the map lacks it" in text for text in result.summary["warnings"]) for result in results]
    assert any(warned) and warned == [map_error(result) > 0.6 for result in results]
    assert replant(table(field=0), "value", batch="batch", model="ar1").summary["warnings"] == []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("row_col", [True, False])
def test_random_blocks_do_not_swallow_a_slope(seed, row_col):
    frame = on_a_slope(seed, 4, 12, "row").assign(block=lambda frame: frame.row)
    result = replant(frame, "y", batch="batch", random="block", row_col=row_col)
    assert map_error(result) < 0.5 and "The field effect is strong" in " ".join(result.findings)


def test_a_broad_bend_is_on_the_map_and_tractor_passes_are_not(tmp_path):
    frame = on_a_slope(0, 12, 16, "col")
    bend, passes = 0.08 * (frame.col - 8.5) ** 2, np.random.default_rng(0).permutation([-1.5, 1.5] * 6)[frame.row - 1]
    frame = frame.assign(y=frame.y - frame.true_field + bend + passes, true_field=bend)
    result = replant(frame, "y", batch="batch")
    assert map_error(result) < 0.4 and np.corrcoef(result.plots.dsn_eff, passes)[0, 1] > 0.9
    assert "Differences between rows, as from sowing, tractor passes" in " ".join(result.findings)
    assert "<h2>Design effect</h2>" in (result.write(tmp_path) / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("model", MODELS)
def test_no_standard_error_is_zero(model, tmp_path):
    for seed in range(3):  # on noise, REML often puts a variance at zero; the middle plot is the trend's pivot
        result = replant(table(7, 9, field=0, seed=seed), "value", batch="batch", model=model, report=False)
        assert result.plots.fld_se.min() > 0.03 and (result.batches[["blue_se", "blup_se"]] > 0).all(axis=None)
    with rasterio.open(result.write(tmp_path) / "field_effect.tif") as raster:
        assert raster.read(2, masked=True).min() > 0.03


def test_gilmour_s_map_is_like_that_of_spats(data):
    path = data / "trials/gilmour.serpentine.txt"
    ours, theirs = (replant(path, "yield", batch="gen", model=model).plots.fld_eff for model in ("kernel", "pspline"))
    assert ours.corr(theirs) >= 0.9 and np.ptp(ours) >= 0.7 * np.ptp(theirs)
