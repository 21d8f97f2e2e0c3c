"""The default model."""

import numpy as np
import pytest
from scipy import integrate

from geo_replant import replant
from geo_replant.models.lattice import mass, stiffness
from tests.helpers import table

GRID = {"batch": "batch", "x": "x", "y": "y"}


@pytest.mark.parametrize("distance", [0.0, 1.1, 4.0])
def test_one_dimensional_matrices_match_quadrature(distance):
    def bell(t):
        return np.exp(-(t**2) / (2 * 1.5**2))

    def slope(t):
        return -t / 1.5**2 * bell(t)

    for function, formula in ((bell, mass), (slope, stiffness)):
        truth = integrate.quad(lambda t, f=function: f(t) * f(t - distance), -30, 30)[0]
        assert formula(np.array(distance), 1.5) == pytest.approx(truth, rel=1e-9)


def test_fields_without_a_pattern_converge_and_are_nearly_flat():
    results = [replant(table(field=0, seed=seed), "value", **GRID) for seed in range(12)]
    assert all(result.summary["converged"] and not result.summary["field_effect"]["evident"] for result in results)
    assert max(result.plots.fld_eff.std() for result in results) < 0.6  # the noise has SD 1


def test_rough_ground_leaves_some_noise_in_the_residuals():
    for seed in range(8):
        frame = table(field=0, seed=seed)
        rough = np.random.default_rng(seed).normal(size=(8, 9)).cumsum(axis=0).cumsum(axis=1).ravel()
        summary = replant(frame.assign(value=50 + frame.true_batch + rough), "value", **GRID).summary
        assert summary["effective_dimensions"]["residual"] > 1 and summary["warnings"] == []


def test_smooth_ground_leaves_the_noise_in_the_residuals():
    frame = table(rows=14, cols=14, field=8.0)
    summary = replant(frame, "value", **GRID).summary
    assert summary["parameters"]["order"] > 1.3
    assert summary["variances"]["residual"] == pytest.approx(1, abs=0.4)
