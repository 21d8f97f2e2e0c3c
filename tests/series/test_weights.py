"""The blocks of V⁻¹, against one plain inverse."""

import numpy as np
import pytest

from geo_replant.series.means import MANY_TRIALS, TrialMeans


@pytest.mark.parametrize("years", [0, 0.4])
@pytest.mark.parametrize("linked", [0, 0.5])
def test_weights_are_the_inverse_of_the_covariance(years, linked):
    random, trials = np.random.default_rng(0), MANY_TRIALS + 4
    batch, trial = np.nonzero(random.random((15, trials)) < 0.75)
    errors, values = random.uniform(0.2, 2, len(batch)), random.normal(size=len(batch))
    same_year = np.equal.outer(*[np.arange(trials) % 3] * 2)
    covariance = 1.3 + years * same_year + np.diag(random.uniform(0.1, 1, trials))
    correlation = linked * same_year + (1 - linked) * np.eye(trials)
    weights = TrialMeans(batch, trial, values, errors**2, correlation).weights(covariance)

    pairs = np.ix_(trial, trial)
    dense = np.equal.outer(batch, batch) * (covariance[pairs] + correlation[pairs] * np.outer(errors, errors))
    design = np.eye(trials)[trial]
    np.testing.assert_allclose(weights @ values, np.linalg.solve(dense, values), atol=1e-6)  # for its ridge of 1e-9
    np.testing.assert_allclose(weights.normal, design.T @ np.linalg.solve(dense, design), atol=1e-6)
    assert weights.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1])
