"""The lattice solver and the REML engine against plain dense algebra."""

import numpy as np
import pytest
from scipy import optimize

from geo_replant import replant
from geo_replant.models import Kernel
from geo_replant.models.lattice import Modes, mass, stiffness
from tests.helpers import dummies, projector, reml, table

GRID = {"batch": "batch", "x": "x", "y": "y"}


def dense_field_covariance(frame, sigma, eta):
    """K D⁻¹ Kᵀ with the untransformed Gaussians and the full Kronecker penalty."""
    parts = []
    for position, width in zip((frame.x.to_numpy(), frame.y.to_numpy()), sigma):
        centres = Modes.covering(position, width).centres
        apart = centres[:, None] - centres
        bells = np.exp(-((position[:, None] - centres) ** 2) / (2 * width**2))
        parts.append((bells, mass(apart, width), stiffness(apart, width)))
    (k_u, m_u, s_u), (k_v, m_v, s_v) = parts
    kernel = np.einsum("ia,ib->iab", k_u, k_v).reshape(len(frame), -1)
    return kernel @ np.linalg.solve(eta[0] * np.kron(s_u, m_v) + eta[1] * np.kron(m_u, s_v), kernel.T)


def same(labels):
    return dummies(labels) @ dummies(labels).T


@pytest.fixture(scope="module", params=[False, True], ids=["alike", "weighted"])
def uneven(request):
    """Unequal replication, with some batches on one plot."""
    frame = table(seed=3).drop([0, 5, 6, 17, 30, 31, 44, 60]).reset_index(drop=True)
    return frame.assign(size=np.random.default_rng(0).uniform(1, 12, len(frame)) if request.param else 1.0)


def noise(frame):
    """In units of the variance of a plot of average weight."""
    return np.diag(frame["size"].mean() / frame["size"])


def test_lattice_solver_matches_a_dense_solve(uneven):
    sigma, eta = (3.5, 2.5), (0.7, 0.2)
    result = replant(
        uneven, "value", **GRID, weight="size", model=Kernel(sigma, eta), batch_effects="fixed", target=uneven.id[9]
    )
    variances, y, n = result.summary["variances"], uneven.value.to_numpy(), len(uneven)
    field = variances["residual"] * dense_field_covariance(uneven, sigma, eta)
    design = variances["row"] * same(uneven.row) + variances["col"] * same(uneven.col)
    covariance = field + design + variances["residual"] * noise(uneven)
    batches = (uneven.batch.to_numpy()[:, None] == result.batches.batch.to_numpy()).astype(float)
    p, centre = projector(covariance, batches), np.eye(n) - 1 / n

    np.testing.assert_allclose(result.plots.fld_eff, centre @ field @ p @ y, atol=1e-7)
    np.testing.assert_allclose(result.plots.dsn_eff, centre @ design @ p @ y, atol=1e-7)
    np.testing.assert_allclose(result.plots.resid, variances["residual"] * noise(uneven) @ p @ y, atol=1e-7)
    np.testing.assert_allclose(
        result.plots.fld_se**2, np.diag(centre @ (field - field @ p @ field) @ centre), rtol=1e-6
    )

    # A batch's value at the target is its fixed effect plus one random quantity: predict both together.
    inverse = np.linalg.inv(covariance)
    weights = np.linalg.solve(batches.T @ inverse @ batches, batches.T @ inverse)
    cross, own = field[9] + design.mean(axis=0), field[9, 9] + design.mean()
    weights = weights + cross @ p
    errors = weights @ covariance @ weights.T - (weights @ cross)[:, None] - weights @ cross + own
    np.testing.assert_allclose(result.batches.blue, weights @ y, atol=1e-7)
    np.testing.assert_allclose(result.batches.blue_se**2, np.diag(errors), rtol=1e-6)
    differences = np.diag(errors)[:, None] + np.diag(errors) - 2 * errors
    assert result.summary["sed"]["blue"] ** 2 == pytest.approx(differences.sum() / len(errors) / (len(errors) - 1))


def test_random_batches_with_checks_match_a_dense_solve(uneven):
    sigma, eta, checks = (3.0, 2.0), (0.4, 0.4), ["B1", "B2"]
    result = replant(
        uneven, "value", **GRID, weight="size", model=Kernel(sigma, eta), batch_effects="random", checks=checks
    )
    variances, y = result.summary["variances"], uneven.value.to_numpy()
    member = (uneven.batch.to_numpy()[:, None] == result.batches.batch.to_numpy()).astype(float)
    is_check = result.batches.batch.isin(checks).to_numpy()
    z, fixed = member[:, ~is_check], np.column_stack([member[:, ~is_check].sum(axis=1), member[:, is_check]])
    ground = variances["residual"] * dense_field_covariance(uneven, sigma, eta)
    ground += variances["row"] * same(uneven.row) + variances["col"] * same(uneven.col)
    covariance = ground + variances["batch"] * z @ z.T + variances["residual"] * noise(uneven)
    p, inverse = projector(covariance, fixed), np.linalg.inv(covariance)
    means = np.linalg.solve(fixed.T @ inverse @ fixed, fixed.T @ inverse)
    cross = variances["batch"] * z.T + ground.mean(axis=0)
    weights = means[0] + cross @ p
    errors = np.diag(weights @ covariance @ weights.T - 2 * weights @ cross.T) + variances["batch"] + ground.mean()

    np.testing.assert_allclose(result.batches.blup[~is_check], weights @ y, atol=1e-7)
    np.testing.assert_allclose(result.batches.blup_se[~is_check] ** 2, errors, rtol=1e-6)
    np.testing.assert_allclose(result.batches.blup[is_check], (means[1:] + ground.mean(axis=0) @ p) @ y, atol=1e-7)
    dimension = variances["batch"] * np.trace(z.T @ p @ z)
    assert result.summary["heritability"] == pytest.approx(dimension / (z.shape[1] - 1))


def test_variances_maximise_the_dense_reml_likelihood(uneven):
    sigma, eta = (3.0, 2.0), (0.4, 0.4)
    summary = replant(uneven, "value", **GRID, weight="size", model=Kernel(sigma, eta)).summary
    y, ones = uneven.value.to_numpy(), np.ones((len(uneven), 1))
    field, factors = (
        dense_field_covariance(uneven, sigma, eta),
        [same(uneven[n]) for n in ("row", "col", "batch")],
    )

    def best(first):
        def deviance(roots):
            return -reml(y, sum(r**2 * part for r, part in zip(roots, [first, *factors])), ones)

        return optimize.minimize(deviance, np.ones(4))

    with_field, without = best(noise(uneven) + field), best(noise(uneven))
    found = [summary["variances"][name] for name in ("residual", "row", "col", "batch")]
    np.testing.assert_allclose(found, with_field.x**2, rtol=0.01, atol=0.005)  # the search stops within 1e-5
    assert summary["loglik_gain"] == pytest.approx(without.fun - with_field.fun, abs=1e-3)


def test_a_covariance_between_plots_matches_a_dense_solve(uneven):
    result = replant(uneven, "value", **GRID, weight="size", model="ar1", row_col=False, batch_effects="fixed")
    rhos, variances, y = result.summary["parameters"], result.summary["variances"], uneven.value.to_numpy()
    col, row = (np.abs(np.subtract.outer(*2 * [uneven[name].to_numpy()])) for name in ("col", "row"))
    batches = (uneven.batch.to_numpy()[:, None] == result.batches.batch.to_numpy()).astype(float)

    def covariance(field, residual, rho_col, rho_row):
        return field * rho_col**col * rho_row**row + residual * noise(uneven)

    found = np.array([variances["field"], variances["residual"], rhos["rho_col"], rhos["rho_row"]])
    inverse = np.linalg.inv(covariance(*found))
    means = np.linalg.solve(batches.T @ inverse @ batches, batches.T @ inverse @ y)
    np.testing.assert_allclose(np.diff(result.batches.blue), np.diff(means), atol=1e-5)
    nearby = [found * (1 + step * np.eye(4)[j]) for j in range(4) for step in (-0.05, 0.05)]
    assert reml(y, covariance(*found), batches) > max(reml(y, covariance(*x), batches) for x in nearby)


def test_weighted_leverages_give_the_errors_of_predicting_each_plot_from_the_rest(uneven):
    result = replant(uneven, "value", **GRID, weight="size", model="none", batch_effects="fixed")
    variances = result.summary["variances"]
    covariance = variances["row"] * same(uneven.row) + variances["col"] * same(uneven.col)
    p = projector(covariance + variances["residual"] * noise(uneven), dummies(uneven.batch))
    has_mates = uneven.batch.duplicated(keep=False).to_numpy()
    projected, own = (p @ uneven.value)[has_mates], np.diag(p)[has_mates]
    np.testing.assert_allclose(result._fit.held_out[has_mates], projected / own, atol=1e-6)
    np.testing.assert_allclose(result._fit.studentised[has_mates], projected / np.sqrt(own), atol=1e-6)


def test_no_field_effect_gives_the_textbook_anova():
    frame = table(field=0)
    result = replant(frame, "value", **GRID, model="none", row_col=False)
    groups = frame.groupby("batch").value
    within, between = groups.var().mean(), groups.mean().var()
    assert result.summary["variances"]["residual"] == pytest.approx(within, rel=2e-3)
    assert result.summary["heritability"] == pytest.approx(1 - within / 3 / between, rel=2e-3)
    np.testing.assert_allclose(result.batches.blue, result.batches.raw_mean)
    assert result.summary["efficiency"] == pytest.approx(1, rel=2e-3)
