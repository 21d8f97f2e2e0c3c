"""Results do not depend on plot order, the trait's units, or where the field lies and how it is turned."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geo_replant import replant
from geo_replant.models.registry import MODELS
from tests.helpers import layer

PLOT_COLUMNS = ["fld_eff", "fld_se", "dsn_eff", "resid"]


def fit(plots, model="kernel"):
    return replant(plots, "value", batch="batch", model=model)


def assert_same(result, expected, scale=1.0, shift=0.0, tolerance=1e-4):
    """The tolerance is a ten-thousandth of the noise: coordinates in the millions keep nine decimals."""
    plots = result.plots.sort_values("id")
    np.testing.assert_allclose(plots[PLOT_COLUMNS] / scale, expected.plots[PLOT_COLUMNS], atol=tolerance)
    np.testing.assert_allclose((plots.corrected - shift) / scale, expected.plots.corrected, atol=tolerance)
    for column, offset in (("blue", shift), ("blup", shift), ("blue_se", 0), ("blup_se", 0)):
        np.testing.assert_allclose((result.batches[column] - offset) / scale, expected.batches[column], atol=tolerance)
    assert result.summary["heritability"] == pytest.approx(expected.summary["heritability"], abs=tolerance)


@pytest.fixture(scope="module")
def plain():
    return fit(layer())


@pytest.mark.parametrize("model", MODELS)
def test_every_model(model):
    changed = layer(angle=117).sample(frac=1, random_state=1)
    changed = changed.assign(value=1000 * changed.value - 7, geometry=changed.translate(1234.5, -77))
    assert_same(fit(changed, model), fit(layer(), model), 1000, -7, tolerance=5e-3)  # where a search stops


@given(st.integers(0, 1000))
@settings(max_examples=5)
def test_plot_order(plain, seed):
    shuffled = layer().sample(frac=1, random_state=seed)
    result = fit(shuffled)
    assert list(result.plots.id) == list(shuffled.id)
    assert_same(result, plain)


@given(st.integers(-9, 9), st.floats(-1000, 1000))
@settings(max_examples=8)
def test_units(plain, exponent, shift):
    scale, plots = 10.0**exponent, layer()
    assert_same(fit(plots.assign(value=scale * (plots.value + shift))), plain, scale, scale * shift)


@given(st.floats(0, 360), st.floats(-1e5, 1e5), st.booleans())
@settings(max_examples=15)
def test_moving_and_rotating(plain, angle, east, as_points):
    plots = layer(angle)
    moved = plots.translate(east, 2 * east)
    assert_same(fit(plots.assign(geometry=moved.centroid if as_points else moved)), plain)


@pytest.mark.parametrize("crs", [4326, 3857])
def test_degrees_and_web_mercator_go_to_utm(plain, crs):
    result = fit(layer().to_crs(crs))
    assert result.summary["crs"] == "EPSG:32631"
    assert result.plots.crs == crs
    assert_same(result, plain)


def test_feet_become_metres(plain):
    in_feet = layer().to_crs("+proj=utm +zone=31 +datum=WGS84 +units=us-ft")
    result = fit(in_feet)
    assert result.summary["layout"]["pitch"] == pytest.approx([3, 2])
    assert_same(result, plain)
