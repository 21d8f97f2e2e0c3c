"""The second stage against a dense solve, and on simulated sites."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import optimize

from benchmarks.small_trials import at_sites, over_years
from geo_replant import season
from geo_replant.series.means import TrialMeans
from geo_replant.series.prediction import finlay_wilkinson
from geo_replant.series.second_stage import second_stage
from tests.helpers import dummies, projector, reml

QUICK = {"batch": "batch", "by": "site", "model": "none", "row_col": False, "report": False, "jobs": 1}


def at_sites_only(batch, site, y, variance):
    sites = np.arange(site.max() + 1)
    return second_stage(TrialMeans(batch, site, y, variance, np.eye(len(sites))), sites, 0 * sites)


def test_it_is_the_dense_mixed_model():
    """Three sites in two years, with gaps. The first site has the same plots in both."""
    random, site, year = np.random.default_rng(1), np.repeat(np.arange(3), 2), np.tile(np.arange(2), 3)
    trial, batch = np.nonzero(random.random((6, 25)) < 0.8)
    variance, correlation = random.uniform(0.3, 1, len(trial)), np.eye(6)
    variance *= (np.bincount(trial) / np.bincount(trial, variance) / 2)[trial]
    correlation[0, 1] = correlation[1, 0] = 0.6
    designs = [dummies(batch * 6 + codes[trial]) for codes in (0 * site, site, year, np.arange(6))]
    y = (
        20 * trial
        + sum(z @ random.normal(size=z.shape[1]) for z in designs)
        + random.normal(size=len(trial)) * variance**0.5
    )
    stage, x, z = (
        second_stage(TrialMeans(batch, trial, y, variance, correlation), site, year),
        dummies(trial),
        designs[0],
    )
    errors = (z @ z.T) * correlation[np.ix_(trial, trial)] * np.sqrt(np.outer(variance, variance))

    def covariance(variances):
        return errors + sum(size * each @ each.T for size, each in zip(variances, designs))

    best = np.exp(optimize.minimize(lambda t: -reml(y, covariance(np.exp(t)), x), np.zeros(4), tol=1e-10).x)
    np.testing.assert_allclose(list(stage.variances.values()), best, rtol=2e-3, atol=1e-3)

    both, weights = np.hstack([z, x]), np.linalg.inv(covariance([0, *best[1:]]))
    pick = np.hstack([np.eye(25), np.full((25, 6), 1 / 6)])
    for ridge, value, error in ((0, stage.mean, stage.se), (1 / best[0], stage.blup, stage.blup_se)):
        inverse = np.linalg.pinv(both.T @ weights @ both + np.diag([ridge] * 25 + [0] * 6), 1e-10)
        np.testing.assert_allclose(value, pick @ inverse @ both.T @ weights @ y, atol=2e-3)
        np.testing.assert_allclose(error**2, np.diag(pick @ inverse @ pick.T), rtol=2e-3)
        if not ridge:
            pairs = pick[1:] - pick[0]
            of_pairs, differences = pairs @ inverse @ pairs.T, value[1:] - value[0]
            np.testing.assert_allclose(stage.difference_se(0, np.arange(1, 25)) ** 2, np.diag(of_pairs), rtol=2e-3)
            assert stage.test.statistic == pytest.approx(
                differences @ np.linalg.solve(of_pairs, differences) / 24, 2e-3
            )
    dimension = best[0] * np.trace(z.T @ projector(covariance(best), x) @ z)
    assert stage.heritability == pytest.approx(dimension / 24, 2e-3) and (stage.se_sites <= stage.se).all()


def test_with_scales_sets_groups_and_a_trend_it_is_the_dense_mixed_model_too():
    """Two trials in each of five years, each with twelve new batches. Half of them stay a second year."""
    random, year = np.random.default_rng(2), np.arange(10) // 2
    began = np.append(np.zeros(4, int), np.arange(120) // 12)
    number, age = np.arange(124)[:, None], year - year[began][:, None]
    batch, trial = np.nonzero((number < 4) | (began[:, None] == np.arange(10)) | ((age == 1) & (number % 2 == 0)))
    group, variance = random.integers(0, 6, 124), np.full(len(batch), 0.1)
    effect = random.normal(size=124) + random.normal(size=6)[group] + random.normal(size=10)[began] + 0.5 * year[began]
    y = np.tile([0.4, 1.6], 5)[trial] * (effect[batch] + random.normal(0, 0.5, len(batch)))
    y += 20 * trial + random.normal(0, 0.1**0.5, len(batch))
    given = TrialMeans(batch, trial, y, variance, np.eye(10))
    stage = second_stage(given, np.arange(10), year, group=group)
    assert stage.scales[1::2].mean() / stage.scales[::2].mean() == pytest.approx(4, rel=0.25)

    first = given.present * (year == year[began][:, None])
    common = [columns - columns.mean(axis=0) for columns in (first / first.sum(axis=1)[:, None] ** 0.5, dummies(group))]
    of_batches = [np.eye(124), *(columns @ columns.T for columns in common)]
    z, trend = dummies(batch) * stage.scales[trial, None], year[began] - year[began].mean()
    interactions = [(z @ z.T) * (codes[:, None] == codes) for codes in (year[trial], trial)]
    parts, x = np.array([*(z @ each @ z.T for each in of_batches), *interactions]), np.c_[dummies(trial), z @ trend]

    def covariance(logs):
        return np.diag(variance) + np.tensordot(np.exp(logs), parts, 1)

    best = optimize.minimize(lambda logs: -reml(y, covariance(logs), x), np.full(5, -1.0), tol=1e-9).x
    weights = np.linalg.inv(covariance(best))
    errors = np.linalg.inv(x.T @ weights @ x)
    fixed = errors @ x.T @ weights @ y
    effects = np.tensordot(np.exp(best[:3]), of_batches, 1) @ z.T @ weights @ (y - x @ fixed)
    np.testing.assert_allclose(stage.blup, fixed[:10].mean() + fixed[10] * trend + effects, atol=5e-3)
    np.testing.assert_allclose(stage.trend, [fixed[10], errors[10, 10] ** 0.5], rtol=5e-3)


def test_a_balanced_table_gives_the_analysis_of_variance():
    table = np.random.default_rng(1).normal(size=(12, 1)) + np.random.default_rng(2).normal(size=(12, 5))
    stage = at_sites_only(*np.divmod(np.arange(60), 5), table.ravel(), np.full(60, 0.2))
    left = table - table.mean(0) - table.mean(1)[:, None] + table.mean()
    within, between = np.sum(left**2) / 44, 5 * table.mean(1).var(ddof=1)
    found = [
        stage.variances["trial"],
        stage.heritability,
        stage.test.statistic,
        stage.se[0] ** 2,
        stage.se_sites[0] ** 2,
    ]
    np.testing.assert_allclose(found, [within - 0.2, 1 - within / between, between / within, within / 5, 0.04], 1e-3)
    np.testing.assert_allclose(stage.stability**2, np.sum(left**2, axis=1) / 4, 1e-6)  # Wricke's ecovalence over n − 1


def test_sites_and_years_give_the_textbook_s_quasi_f():
    y = over_years(3, spread=1.5).groupby(["batch", "site", "year"]).y.mean().to_numpy().reshape(12, 4, 3)
    site, year = np.divmod(np.arange(12), 3)
    stage = second_stage(
        TrialMeans(*np.divmod(np.arange(144), 12), y.ravel(), np.full(144, 0.3), np.eye(12)), site, year
    )
    y = y - y.mean(axis=0)
    main = y.mean(axis=(1, 2), keepdims=True)
    parts = [y.mean(axis=axis, keepdims=True) - main for axis in (2, 1)]
    dfs = np.array([11, 33, 22, 66])
    squares = 144 * np.array([np.mean(part**2) for part in (main, *parts, y - main - sum(parts))]) / dfs
    error = squares[1] + squares[2] - squares[3]
    expected = [squares[0] / error, error**2 / np.sum(squares[1:] ** 2 / dfs[1:])]
    np.testing.assert_allclose([stage.test.statistic, stage.test.den_df], expected, rtol=2e-3)


def test_a_site_where_the_trait_hardly_varies_does_not_take_over():
    random = np.random.default_rng(0)
    truth, sizes = random.normal(size=(60, 1)), np.array([1, 1.5, 0.02])
    table = sizes * (truth + random.normal(0, 0.7, (60, 3)))
    stage = at_sites_only(*np.divmod(np.arange(180), 3), table.ravel(), np.tile(0.4 * sizes**2, 60))
    assert stage.shares.max() < 0.5 and stage.test.p < 0.001 and stage.mean.std() > 0.5 * table.mean(axis=1).std()


def test_a_batch_from_one_trial_does_not_keep_its_luck_where_sets_differ():
    """Poor batches are grown in only 8 of 24 trials. The first 24 batches have one trial each."""
    random, number = np.random.default_rng(0), np.arange(200)[:, None]
    batch, trial = np.nonzero(np.where(number < 24, number == np.arange(24), (number < 170) | (np.arange(24) < 8)))
    truth = random.normal(size=200) - 2 * (np.arange(200) >= 170)
    stage = at_sites_only(batch, trial, truth[batch] + random.normal(0, 2, len(batch)), np.full(len(batch), 2.0))
    assert np.std((stage.blup - truth)[:24]) < 0.6 * np.std((stage.mean - truth)[:24])


def test_predictions_find_the_sites_that_are_alike():
    random = np.random.default_rng(0)
    truth = random.normal(size=(150, 2)) @ np.array([[1] * 8, [1] * 4 + [-1] * 4]) + np.arange(8)
    table = np.where(random.random(truth.shape) < 0.25, np.nan, truth + random.normal(0, 0.3, truth.shape))
    gaps = np.isnan(table)
    found = at_sites_only(*np.nonzero(~gaps), table[~gaps], np.full(np.sum(~gaps), 0.09)).predicted
    assert np.std((found - truth)[gaps]) < 0.35 and np.std((found - truth)[~gaps]) < 0.28


def test_the_slope_is_that_of_a_regression_on_the_sites_levels():
    table, levels = np.random.default_rng(0).normal(size=(3, 5)), np.array([1.0, 2, 4, 7, 8])
    table[1, 0] = table[2, :3] = np.nan
    expected = [np.polyfit(levels, table[0], 1)[0], np.polyfit(levels[1:], table[1, 1:], 1)[0], np.nan]
    np.testing.assert_allclose(finlay_wilkinson(table, levels), expected)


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
    assert "no batch in common" in " ".join(apart.summary["warnings"])
    assert apart.means["mean"][:30].mean() == pytest.approx(apart.means["mean"][30:].mean())


def test_one_site_keeps_its_own_means_and_claims_nothing_across_sites():
    result = season(at_sites(0, (1.0,)), "y", **QUICK)
    np.testing.assert_allclose(result.means[["mean", "se"]], result.batches[["blue", "blue_se"]], rtol=1e-6)
    assert "Across" not in " ".join(result.findings) and result.means.stability.isna().all()


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 4), st.integers(1, 3), st.sampled_from([0, 1e-3, 1]))
@example(540, 4, 2, 2, 1)  # without any error, sites and years explain all
def test_any_small_series_gives_finite_means_whatever_the_order_of_its_rows(seed, batches, sites, years, noise):
    random = np.random.default_rng(seed)
    batch, trial = np.nonzero(random.random((batches, sites * years)) < np.where(np.arange(batches), 0.7, 1)[:, None])
    batch, y = (
        pd.factorize(batch)[0],
        random.normal(size=batches)[batch] + noise * random.normal(size=len(batch)) + trial,
    )
    variance, order = np.full(len(y), random.choice([0, 0.3, np.nan])), random.permutation(len(y))
    stage, shuffled = (
        second_stage(
            TrialMeans(batch[at], trial[at], y[at], variance, np.eye(sites * years)),
            *np.divmod(np.arange(sites * years), years),
        )
        for at in (np.arange(len(y)), order)
    )
    np.testing.assert_allclose(stage.mean, shuffled.mean, atol=1e-2, equal_nan=False)
    assert stage.test is None or 0 <= stage.test.p <= 1
