"""Adjusted tests against SciPy's distributions, emmeans's figures and plain definitions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.small_trials import with_yields
from geo_replant import InputError, replant, season
from geo_replant.inference.multiplicity import Differences

PLAIN = {"model": "none", "row_col": False, "batch_effects": "fixed"}


def of_t(t, df):
    return Differences(np.array(t, float), np.ones(len(t)), np.full(len(t), float(df)))


@pytest.mark.parametrize("means, df", [(3, 1), (4, 2.5), (8, 21), (50, 6), (300, 440), (5000, 9900)])
def test_tukey_is_the_studentised_range(means, df):
    t = np.array([0.0, 1.0, 2.5, 4.0, 5.5])
    found = of_t(t, df).as_pairs(means, "tukey")
    np.testing.assert_allclose(found.p, stats.studentized_range.sf(t * 2**0.5, means, df), rtol=3e-3, atol=1e-9)
    assert stats.studentized_range.sf(found.least[0] * 2**0.5, means, df) == pytest.approx(0.05, rel=3e-3)


@pytest.mark.parametrize("number, df, critical", [(2, 5, 3.03), (5, 10, 2.99), (9, 20, 2.95), (3, 60, 2.41)])
def test_dunnett_is_his_table_of_1964(number, df, critical):
    found = of_t([critical], df).against_checks(number, 0.5, "holm")
    assert found.least[0] == pytest.approx(critical, abs=0.006) and found.p[0] == pytest.approx(0.05, abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_holm_steps_down_and_its_least_difference_agrees(seed):
    t = np.random.default_rng(seed).normal(0, 3, 15)
    found, plain = of_t(t, 12).as_pairs(6, "holm"), 2 * stats.t.sf(np.abs(t), 12)
    expected = [min(1, max(q * np.sum(plain >= q) for q in plain if q <= p)) for p in plain]
    np.testing.assert_allclose(found.p, expected)
    assert list(found.p < 0.05) == list(np.abs(t) > found.least)


def test_the_figures_of_emmeans(data):
    def fitted(adjust):
        file = data / "trials/mead.strawberry.txt"
        return replant(file, "yield", batch="gen", fixed="block", checks="V", adjust=adjust, **PLAIN)

    tukey, holm = fitted("tukey"), fitted("holm")
    assert tukey.summary["lsd"] == pytest.approx(2.522, abs=5e-4)
    for result, p in ((tukey, 0.0109), (holm, 0.0159)):
        assert result.differences().set_index(["first", "second"]).p["E", "R1"] == pytest.approx(p, abs=5e-5)
        assert result.differences("R1").set_index("first").p["E"] == pytest.approx(p, abs=5e-5)
        # emmeans approximates Dunnett's distribution.
        assert result.batches.set_index("batch").p_checks["R1"] == pytest.approx(0.0071, abs=3e-4)
    assert "by Tukey's method, and the tests against the checks by Dunnett's" in " ".join(tukey.findings)


def graded(seed):
    frame = with_yields(seed, None, 10, 4).drop(columns=["row", "col"])
    return frame.assign(y=frame.y - frame.true_batch + frame.batch / 2, batch="V" + frame.batch.astype(str))


def test_unequal_replicates_against_a_check_are_as_scipy_has_them():
    frame = graded(0).query("batch < 'V6'").drop_duplicates(["batch", "block"]).iloc[3:]
    found = replant(frame, "y", batch="batch", checks="V0", adjust="tukey", **PLAIN).batches.p_checks[1:]
    check, *others = (own.to_numpy() for _, own in frame.groupby("batch").y)
    np.testing.assert_allclose(found, stats.dunnett(*others, control=check, random_state=0).pvalue, atol=0.004)


@pytest.mark.parametrize("adjust", ["tukey", "holm"])
def test_letters_and_rivals_follow_the_adjusted_tests(adjust):
    result, plain = (replant(graded(1), "y", batch="batch", fixed="block", adjust=how) for how in (adjust, "none"))
    letters, best = result.batches.set_index("batch").letters, result.summary["best"]
    for pair in result.differences().itertuples():
        assert bool(set(letters[pair.first]) & set(letters[pair.second])) == (pair.p >= 0.05)
        assert (abs(pair.difference) > result.summary["lsd"]) == (pair.p < 0.05)
    assert set(best["rivals"]) == set(result.differences(best["batch"]).query("p >= 0.05")["first"])
    assert best["n_rivals"] > plain.summary["best"]["n_rivals"]
    with pytest.raises(InputError, match="--adjust cannot be 'sidak'"):
        replant(graded(1), "y", adjust="sidak")


def test_a_series_of_means_is_adjusted_as_a_block_trial_is():
    means = graded(2).rename(columns={"block": "site"})[["site", "batch", "y"]]
    for adjust in ("tukey", "holm"):
        given = {"batch": "batch", "checks": "V0", "adjust": adjust}
        series = season(means, "y", by="site", jobs=1, report=False, **given)
        trial = replant(means, "y", fixed="site", outliers="keep", **given)
        assert series.summary["across_sites"][0]["best"]["rivals"] == trial.summary["best"]["rivals"]
        both = pd.merge(series.means, trial.batches, on="batch").query("batch != 'V0'")
        np.testing.assert_allclose(both.p_checks_x, both.p_checks_y, rtol=0.02)
