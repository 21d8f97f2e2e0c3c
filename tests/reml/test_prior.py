"""The prior on the shares, and the allowance for estimated variances, against plain numerical versions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from geo_replant import replant
from geo_replant.reml import prior
from geo_replant.reml.cross_products import cross_products_of
from geo_replant.reml.estimates import batch_estimates
from geo_replant.reml.likelihood import BasisLikelihood
from geo_replant.reml.parameter_covariance import ParameterCovariance
from geo_replant.reml.solution import solve
from tests.helpers import table

WEIGHTS, IS_BATCH = np.array([0.3, 0.1, 0.7, 2.0]), np.array([False, False, False, True])


def density(x):
    return prior.VarianceShares.of_ratios(x, 40).log_prior(WEIGHTS, IS_BATCH, np.zeros(4, bool), x)


def by_scipy(x):
    """With the Jacobian of the shares by the variances' logarithms."""
    ground = np.append(1, x[:3]) / (1 + x[:3].sum())
    batch = x[3] / (1 + x.sum())
    found = stats.dirichlet.logpdf(ground, np.append(prior.noise_weight(40), WEIGHTS[:3])) + np.log(ground).sum()
    return found + stats.beta.logpdf(batch, 2, 2) + np.log(batch * (1 - batch))


@given(st.lists(st.floats(-4, 4), min_size=4, max_size=4))
def test_density_and_gradient(logarithms):
    x, ones = np.exp(logarithms), np.ones(4)
    value, gradient, curvature = density(x)
    assert value - density(ones)[0] == pytest.approx(by_scipy(x) - by_scipy(ones), abs=1e-8)
    numeric = optimize.approx_fprime(logarithms, lambda t: by_scipy(np.exp(t)), 1e-7)
    np.testing.assert_allclose(gradient * x, numeric, atol=1e-5)
    assert np.linalg.eigvalsh(curvature).min() > -1e-9


@pytest.fixture(scope="module")
def fitted():
    found = replant(table(seed=2).drop([1, 8, 30]), "value", batch="batch", checks="B1")._fit
    return found.posterior.design, cross_products_of(found.posterior.design, found.posterior.basis), found.ratios


def test_slopes_of_the_likelihood_and_the_shares(fitted):
    _, products, ratios = fitted
    likelihood = BasisLikelihood(products, products.estimable(True), True)
    x = np.array([ratios[p.name] for p in likelihood.parameters]) + 0.05
    at, steps = likelihood(x), 1e-5 * np.eye(len(x))
    ends = [(likelihood(x - step), likelihood(x + step)) for step in steps]
    np.testing.assert_allclose(at.score, [(b.loglik - a.loglik) / 2e-5 for a, b in ends], atol=1e-4)
    numeric = [np.log(b.residual_variance / a.residual_variance) / 2e-5 for a, b in ends]
    np.testing.assert_allclose(at.log_residual_derivatives, numeric, atol=1e-5)
    variances = np.array([p.max_step is None for p in likelihood.parameters])
    numeric = np.array([np.log((b.shares.contributions / a.shares.contributions)[variances]) / 2e-5 for a, b in ends]).T
    np.testing.assert_allclose(at.shares.log_derivatives[variances], numeric, atol=1e-5)


@pytest.mark.parametrize("random", [False, True], ids=["blue", "blup"])
@pytest.mark.parametrize("name", ["field", "order", "row", "slope along rows", "batch"])
def test_the_added_error_is_how_far_estimates_move_with_a_variance(fitted, name, random):
    design, products, ratios = fitted

    def estimates(step, reach):
        covariance = ParameterCovariance([name], np.ones((1, 1)), np.zeros(1), 10)
        solution = solve(products, design.is_check, ratios | {name: ratios[name] + step}, random, covariance, reach)
        return batch_estimates(products, solution, products.column_means[:-1])

    move = (estimates(1e-6, 0).value - estimates(-1e-6, 0).value) / 2e-6
    np.testing.assert_allclose(estimates(0, 1).variance - estimates(0, 0).variance, move**2, rtol=1e-3, atol=1e-10)


def test_strips_have_a_beta_prior_of_their_own():
    def with_strips(size):
        x, strips = np.array([0.3, 0.1, 2.0, 0.7, size]), np.arange(5) == 4
        return prior.VarianceShares.of_ratios(x, 40).log_prior(
            np.append(WEIGHTS, prior.UNITS), np.append(IS_BATCH, False), strips, x
        )

    shares = np.array([0.5, 3.0]) / np.array([1.5, 4.0])
    logs = stats.beta.logpdf(shares, prior.UNITS, prior.UNITS_TAIL) + np.log(shares * (1 - shares))
    assert with_strips(3.0)[0] - with_strips(0.5)[0] == pytest.approx(logs[1] - logs[0])
    assert with_strips(3.0)[1][4] == pytest.approx((with_strips(3.0001)[0] - with_strips(2.9999)[0]) / 2e-4)
