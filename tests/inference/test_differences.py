"""Differences between batches against textbook formulas, a dense solve, and trials where there are none."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.small_trials import partly_replicated, without_differences
from geo_replant import InputError, limits, replant
from geo_replant.models.registry import MODELS
from geo_replant.reml import fit
from tests.helpers import dummies, table

PLAIN = {"batch": "batch", "model": "none", "row_col": False, "batch_effects": "fixed"}


@pytest.mark.parametrize("kind", ["fixed", "random"])
def test_complete_blocks_give_the_analysis_of_variance(kind):
    frame = without_differences(0, 6, 4).assign(y=lambda f: f.y + f.block + 0.4 * f.batch)
    result = replant(frame, "y", **PLAIN, **{kind: "block"})
    cells = frame.pivot(index="block", columns="batch", values="y").to_numpy()
    error = np.sum((cells - cells.mean(0) - cells.mean(1)[:, None] + cells.mean()) ** 2) / 15
    pairs, (first, second) = result.differences(), np.triu_indices(6, 1)
    apart = cells.mean(0)[first] - cells.mean(0)[second]
    assert list(pairs) == ["first", "second", "difference", "se", "df", "p"]
    np.testing.assert_allclose(pairs.difference, apart)
    np.testing.assert_allclose(pairs[["se", "df"]], [[np.sqrt(error / 2), 15]] * 15, rtol=3e-3)
    np.testing.assert_allclose(pairs.p, 2 * stats.t.sf(abs(apart) / np.sqrt(error / 2), 15), rtol=0.02)
    test = result.summary["batch_test"]
    assert [test["df"], test["den_df"], test["F"]] == pytest.approx(
        [5, 15, 4 * cells.mean(0).var(ddof=1) / error], 3e-3
    )
    assert result.summary["lsd"] == pytest.approx(stats.t.ppf(0.975, 15) * np.sqrt(error / 2), rel=3e-3)
    assert result.summary["efficiency"] == pytest.approx(1) and "gained nothing" in " ".join(result.findings)


def test_errors_and_degrees_of_freedom_match_a_dense_solve():
    frame = table(6, 6).drop([0, 7, 20])
    result = replant(frame, "value", **PLAIN | {"row_col": True})
    parts = [np.eye(33), *(dummies(frame[name]) @ dummies(frame[name]).T for name in ("row", "col"))]
    found = np.array([result.summary["variances"][name] for name in ("residual", "row", "col")])
    x = (frame.batch.to_numpy()[:, None] == result.batches.batch.to_numpy()).astype(float)
    first, second = np.triu_indices(12, 1)

    def variances(theta):
        c = np.linalg.inv(x.T @ np.linalg.solve(np.tensordot(theta, parts, 1), x))
        return c[first, first] + c[second, second] - 2 * c[first, second]

    inverse = np.linalg.inv(np.tensordot(found, parts, 1))
    p = inverse - inverse @ x @ np.linalg.solve(x.T @ inverse @ x, x.T @ inverse)
    working = np.array([part @ p @ frame.value.to_numpy() for part in parts])
    slopes = np.array([(variances(found + step) - variances(found - step)) / 2e-5 for step in 1e-5 * np.eye(3)])
    spread = np.einsum("ik,ij,jk->k", slopes, np.linalg.inv(working @ p @ working.T / 2), slopes)
    pairs = result.differences()
    np.testing.assert_allclose(pairs.se**2, variances(found), rtol=1e-6)
    np.testing.assert_allclose(pairs.df, 2 * variances(found) ** 2 / spread, rtol=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_agrees_with_its_own_table(model):
    result = replant(table().drop([3, 11]), "value", batch="batch", model=model, target=20)
    pairs, blue = result.differences(), result.batches.set_index("batch").blue
    np.testing.assert_allclose(pairs.difference, blue[pairs["first"]].to_numpy() - blue[pairs["second"]], atol=1e-8)
    assert np.sqrt(np.mean(pairs.se**2)) == pytest.approx(result.summary["sed"]["blue"])
    assert len(pairs) == 24 * 23 / 2 and pairs.df.between(5, 70).all()
    one = result.differences(against="B23")
    pd.testing.assert_frame_equal(one, pairs[pairs.second == "B23"].reset_index(drop=True), atol=1e-8)


def test_what_cannot_be_compared_is_refused(monkeypatch):
    frame = table()
    result = replant(frame.assign(value=frame.value.mask(frame.batch == "B3")), "value", batch="batch")
    assert "B3" not in set(result.differences()["first"])
    with pytest.raises(InputError, match="No measured batch is called 'B3'"):
        result.differences("B3")
    monkeypatch.setattr(limits, "PAIRED_BATCHES", 10)
    with pytest.raises(InputError, match="against=NAME"):
        result.differences()
    assert len(result.differences("B1")) == 22
    for frame, batch in ((table(), None), (table(reps=1), "batch")):
        with pytest.raises(InputError, match="replicated"):
            replant(frame, "value", batch=batch).differences()


def test_the_f_test_of_many_batches_equals_that_of_few(monkeypatch):
    frame = table().assign(family=lambda frame: frame.batch.str[-1])
    options = {"batch": "batch", "group": "family", "checks": "B1,B2", "model": "pspline"}
    few = replant(frame, "value", **options).summary
    monkeypatch.setattr(fit, "MANY_BATCHES", 5)
    many = replant(frame, "value", **options).summary
    assert many["batch_test"]["F"] == pytest.approx(few["batch_test"]["F"])
    assert [many["batch_test"]["den_df"], many["lsd"]] == pytest.approx([few["batch_test"]["den_df"], few["lsd"]], 0.05)


def test_small_trials_of_noise_find_little():
    """benchmarks/honesty.py has the rates."""
    results = [replant(without_differences(seed, 6, 4), "y", batch="batch") for seed in range(100)]
    assert 0.03 < np.mean([(result.differences().p < 0.05).mean() for result in results]) < 0.07
    said = [" ".join(result.findings) for result in results]
    assert sum("is strong" in text for text in said) <= 2 and sum("times the replicates" in text for text in said) <= 5
    assert sum("The batches do not differ" in text for text in said) >= 88
    assert not any(result.summary["warnings"] for result in results)


def test_blup_intervals_cover_in_a_small_partly_replicated_trial():
    covered = []
    for seed in range(50):
        frame = partly_replicated(seed, 5, 8, 1.0)
        batches = replant(frame, "y", batch="batch").batches
        error = batches.blup - frame.groupby("batch").true_batch.first().to_numpy()
        covered.append(np.mean(abs(error - error.mean()) < 1.96 * batches.blup_se))
    assert 0.92 < np.mean(covered) < 0.98


@pytest.mark.parametrize("model", ["kernel", "auto"])
def test_two_runs_are_identical(model):
    first, second = (replant(without_differences(3, 6, 4), "y", batch="batch", model=model) for _ in range(2))
    assert first.summary == second.summary and first.differences().equals(second.differences())
