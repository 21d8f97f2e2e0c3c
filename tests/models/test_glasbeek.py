"""The thesis's method, corrected and as published."""

import numpy as np
import pytest
from scipy import integrate
from scipy.spatial.distance import cdist

from geo_replant import InputError, replant
from geo_replant.models import Glasbeek
from geo_replant.models.glasbeek import matrices, published
from geo_replant.models.glasbeek.validation import plot_curve
from tests.helpers import dummies, table

GRID = {"batch": "batch", "x": "x", "y": "y"}


def gradient_integral(radial_slope, distance):
    """Eq. 2.6 by quadrature, for a kernel whose gradient at r is radial_slope(|r|²)·r."""

    def integrand(angle, radius):
        x, y = radius * np.cos(angle), radius * np.sin(angle)
        other = (x - distance) ** 2 + y**2
        return radius * radial_slope(radius**2) * radial_slope(other) * (x * (x - distance) + y**2)

    return 2 * integrate.dblquad(integrand, 0, np.inf, 0, np.pi, epsabs=1e-11)[0]


@pytest.mark.parametrize(("sigma", "distance"), [(2, 3), (2, 0), (0.8, 2.5)])
def test_gaussian_stiffness_matches_quadrature(sigma, distance):
    truth = gradient_integral(lambda r2: np.exp(-r2 / (2 * sigma**2)) / (2 * np.pi * sigma**4), distance)
    assert matrices.gaussian_stiffness(np.array(distance), sigma) == pytest.approx(truth, rel=1e-6)


def test_printed_stiffness_is_not_the_integral():
    assert matrices.gaussian_stiffness(np.array(3.0), 2) == pytest.approx(0.00123982, rel=1e-5)
    assert matrices.printed_stiffness(np.array(3.0), 2) == pytest.approx(0.00416224, rel=1e-5)


@pytest.mark.parametrize(("alpha", "distance"), [(0.5, 2.0), (1, 0.0), (2, 3.0), (2, 12.0), (20, 4.0)])
def test_rational_stiffness_matches_quadrature(alpha, distance):
    truth = gradient_integral(lambda r2: (1 + r2 / (2 * alpha * 1.5**2)) ** (-alpha - 1) / 1.5**2, distance)
    assert matrices.rational_stiffness(np.array([distance]), 1.5, alpha)[0] == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize(
    ("least", "upper"),
    [
        (48.2, 2.64),
        (234.4, 11),
        (227.7, 10.7),
        (96.7, 4.91),
        (251.75, 11.7),
        (245, 11.42),
        (184.9, 8.83),
        (239.6, 11.19),
        (378.4, 17.0),
    ],
)
def test_calculated_bounds_of_table_3_1(least, upper):
    assert published.calculated_bounds(least, 720)[1] == pytest.approx(upper, abs=0.05)  # printed to three digits


def test_lower_bound_of_section_3_2_3():
    assert published.calculated_bounds(227.7, 720)[0] == pytest.approx(0.133, abs=5e-4)


def test_iterated_bound_is_two_fifths_of_the_spacing_as_in_table_3_1():
    frame = table()
    result = replant(frame.assign(x=frame.x * 2), "value", **GRID, model="glasbeek", set={"variant": "published"})
    parameters = result.summary["parameters"]
    assert parameters["sigma_bounds_cm"]["upper_iterated"] / 200 == pytest.approx(0.4, abs=0.015)
    assert parameters["sigma"] == pytest.approx(parameters["sigma_bounds_cm"]["upper_iterated"] / 200, abs=0.005)
    assert "comparison only" in result.summary["warnings"][-1]


@pytest.mark.parametrize("variant", ["corrected", "published"])
def test_solution_is_that_of_the_normal_equations(variant):
    frame = table(reps=4)
    distance, member = cdist(frame[["x", "y"]], frame[["x", "y"]]), dummies(frame.batch)
    if variant == "corrected":
        sigma, eta = 1.5, 0.3
        k, d = matrices.gaussian(distance, sigma), matrices.gaussian_stiffness(distance, sigma)
        r = np.eye(len(frame)) - member @ np.linalg.pinv(member)
    else:
        sigma, eta = 0.5, 0.3
        k, d = matrices.gaussian(100 * distance, 50), matrices.printed_stiffness(100 * distance, 50)
        eye = np.eye(len(frame))
        r = np.array([eye[p[0]] - eye[q] for p in map(np.flatnonzero, member.T) for q in p[1:]])
    gamma = k @ np.linalg.solve(k @ r.T @ r @ k + eta * d, -k @ r.T @ r @ frame.value)
    result = replant(frame, "value", **GRID, model=Glasbeek(sigma, eta, variant))
    np.testing.assert_allclose(result.gamma(frame.x, frame.y), gamma - gamma.mean(), atol=1e-7)
    assert not result.plots.dsn_eff.any()


def test_leave_one_out_shortcut_equals_refitting():
    random = np.random.default_rng(1)
    rows, values, batch = random.normal(size=(21, 8)), random.normal(size=21), np.arange(21) % 6

    def errors(eta):
        design = np.column_stack([dummies(batch), rows])
        for i in range(21):
            a, b = np.delete(design, i, 0), np.delete(values, i)
            yield values[i] - design[i] @ np.linalg.solve(a.T @ a + np.diag([0] * 6 + [eta] * 8), a.T @ b)

    truth = np.linalg.norm(list(errors(2.0))) / np.linalg.norm(list(errors(1e12)))
    assert plot_curve(rows, values, batch, 2.0).validation[0] == pytest.approx(truth)


@pytest.mark.parametrize("basis", ["gaussian", "rational"])
def test_corrected_variant_recovers_the_ground_and_the_published_one_does_not(basis):
    frame = table(rows=12, cols=12, reps=4)

    def error(**settings):
        result = replant(frame, "value", **GRID, model=Glasbeek(**settings))
        return np.std(result.plots.fld_eff - frame.true_field) / frame.true_field.std()

    assert error(basis=basis) < 0.4 < 0.6 < error(variant="published")


def test_unreplicated_trial_is_refused():
    with pytest.raises(InputError, match="--model kernel"):
        replant(table(reps=1), "value", **GRID, model="glasbeek")
