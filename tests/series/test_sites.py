"""The second stage against a dense solve, and on simulated sites."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from benchmarks.small_trials import at_sites
from geo_replant import season
from geo_replant.series.second_stage import SiteMeans
from tests.helpers import dummies, projector, reml

QUICK = {"batch": "batch", "by": "site", "model": "none", "row_col": False, "report": False, "jobs": 1}


def test_it_is_the_dense_mixed_model():
    random = np.random.default_rng(0)
    site, batch = np.nonzero(random.random((4, 15)) < 0.75)
    variance = random.uniform(0.1, 2, len(site))
    y = 20 * site + 2 * random.normal(size=15)[batch] + random.normal(size=len(site)) * np.sqrt(1 + variance)
    stage, x, z = SiteMeans(batch, site, y, variance).fit(), dummies(site), dummies(batch)

    def covariance(of_batches, interaction):
        return of_batches * z @ z.T + np.diag(interaction + variance)

    best = np.exp(optimize.minimize(lambda t: -reml(y, covariance(*np.exp(t)), x), [0, 0], tol=1e-10).x)
    np.testing.assert_allclose([stage.batch_variance, stage.interaction], best, rtol=1e-3)

    both, errors = np.hstack([z, x]), best[1] + variance
    pick = np.hstack([np.eye(15), np.full((15, 4), 1 / 4)])
    for ridge, value, error in ((0, stage.mean, stage.se), (1 / best[0], stage.blup, stage.blup_se)):
        inverse = np.linalg.pinv(both.T @ (both / errors[:, None]) + np.diag([ridge] * 15 + [0] * 4), 1e-10)
        np.testing.assert_allclose(value, pick @ inverse @ both.T @ (y / errors), atol=1e-3)
        np.testing.assert_allclose(error**2, np.diag(pick @ inverse @ pick.T), rtol=1e-3)
        if not ridge:
            pairs = pick[1:] - pick[0]
            found = stage.difference_se(0, np.arange(1, 15))
            np.testing.assert_allclose(found**2, np.diag(pairs @ inverse @ pairs.T), rtol=1e-3)
    dimension = best[0] * np.trace(z.T @ projector(covariance(*best), x) @ z)
    assert stage.heritability == pytest.approx(dimension / 14, 1e-3) and (stage.se_sites <= stage.se).all()


def test_a_balanced_table_gives_the_analysis_of_variance():
    table = np.random.default_rng(1).normal(size=(12, 1)) + np.random.default_rng(2).normal(size=(12, 5))
    stage = SiteMeans(*np.divmod(np.arange(60), 5), table.ravel(), np.full(60, 0.2)).fit()
    left = table - table.mean(0) - table.mean(1)[:, None] + table.mean()
    within, between = np.sum(left**2) / 44, 5 * table.mean(1).var(ddof=1)
    found = [stage.interaction, stage.heritability, stage.wald / 11, stage.se[0] ** 2, stage.se_sites[0] ** 2]
    np.testing.assert_allclose(found, [within - 0.2, 1 - within / between, between / within, within / 5, 0.04], 1e-3)
    np.testing.assert_allclose(stage.stability**2, np.sum(left**2, axis=1) / 4, 1e-6)  # Wricke's ecovalence over n − 1


def test_one_quiet_site_does_not_outvote_the_rest():
    """benchmarks/sites.py has the rates."""
    frame = at_sites(0)
    result = season(frame, "y", **QUICK)
    plots, means = frame.groupby("batch"), result.means
    error = (means["mean"] - plots.true_batch.first()).std()
    assert error < 1.1 * (plots.y.mean() - plots.true_batch.first()).std() and 0.7 < error / means.se.mean() < 1.3
    assert f"the best batch for y is {means.batch[means.blup.idxmax()]}." in result.findings[0]
    lowest = season(frame, "y", **QUICK, lower_is_better=True).means
    assert lowest["rank"][means.blup.idxmin()] == 1


def test_sites_without_replicates_or_without_common_batches():
    frame = at_sites(1, (0.5, 0.5, 0.5))
    single = frame.drop_duplicates(["site", "batch"])
    means = season(single, "y", **QUICK).means
    np.testing.assert_allclose(means["mean"], single.groupby("batch").y.mean(), atol=1e-6)
    assert means.se.notna().all() and means.se_sites.isna().all()
    mixed = season(pd.concat([frame.query("site < 2"), single.query("site == 2")]), "y", **QUICK).means
    assert mixed[["mean", "se", "blup", "stability"]].notna().all(axis=None)
    one_check = frame.assign(batch=frame.batch + 100 * frame.site * (frame.batch > 0))
    assert "share too few batches" in season(one_check, "y", **QUICK).findings[0]
    apart = season(frame.assign(batch=frame.batch + 100 * (frame.site == 2)), "y", **QUICK)
    assert "no batch in common" in apart.summary["warnings"][0]
    assert apart.means["mean"][:30].mean() == pytest.approx(apart.means["mean"][30:].mean())


def test_one_site_keeps_its_own_means_and_claims_nothing_across_sites():
    result = season(at_sites(0, (1.0,)), "y", **QUICK)
    np.testing.assert_allclose(result.means[["mean", "se"]], result.batches[["blue", "blue_se"]], rtol=1e-6)
    assert "Across" not in " ".join(result.findings) and result.means.stability.isna().all()
