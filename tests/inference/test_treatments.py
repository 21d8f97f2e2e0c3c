"""Factorials against ordinary least squares on the cells."""

from functools import reduce

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

from geo_replant import InputError, check, compare, replant
from geo_replant.models.registry import MODELS
from tests.helpers import dummies, table

PLAIN = {"model": "none", "row_col": False, "batch_effects": "fixed"}
BOTH = {"batch": "batch", "treatment": "nitro,water"}


def factorial(reps=3, seed=0, field=0.0):
    """Four batches, three doses and two waterings, fully randomised."""
    frame = table(6, 4 * reps, seed=seed, field=field)
    cell = np.random.default_rng(seed).permutation(len(frame)) % 24
    batch, dose, wet = np.unravel_index(cell, (4, 3, 2))
    value = frame.value - frame.true_batch + batch + 2 * dose + 3 * wet * (batch == 0)
    levels = {"nitro": np.array([0, 0.25, 0.5])[dose], "water": np.array(["dry", "wet"])[wet]}
    return frame.assign(batch=[f"B{b}" for b in batch], value=value, cell=cell, **levels)


def test_unbalanced_tests_and_means_are_those_of_equally_weighted_cells():
    frame = factorial().drop([0, 5, 9, 30, 31])
    result = replant(frame, "value", **BOTH, **PLAIN, covariate="x")
    x = np.column_stack([dummies(frame.cell), frame.x - frame.x.mean()])
    beta, squares = np.linalg.lstsq(x, frame.value, rcond=None)[:2]
    covariance = (np.linalg.inv(x.T @ x) * squares / (len(x) - 25))[:24, :24]
    sizes = {"batch": 4, "nitro": 3, "water": 2}
    assert len(result.tests) == 8 and result.summary["covariates"]["x"]["slope"] == pytest.approx(beta[-1])

    def weights(term, along):
        return reduce(
            np.kron, [along(n) if name in term.split(":") else np.ones((1, n)) / n for name, n in sizes.items()]
        )

    for test in result.tests[:7].itertuples():
        w = weights(test.term, linalg.helmert)
        statistic = (w @ beta[:24]) @ np.linalg.solve(w @ covariance @ w.T, w @ beta[:24]) / len(w)
        assert [test.df, test.den_df, test.F] == pytest.approx([len(w), len(x) - 25, statistic])
    for term, rows in [
        *result.treatments.groupby("term"),
        ("batch", result.batches.assign(mean=lambda f: f.blue, se=lambda f: f.blue_se)),
    ]:
        w = weights(term, np.eye)
        np.testing.assert_allclose(rows[["mean", "se"]].T, [w @ beta[:24], np.sqrt(np.diag(w @ covariance @ w.T))])
        assert rows.n.sum() == len(frame)
    assert list(result.treatments.level[:3]) == ["0", "0.25", "0.5"]


@pytest.mark.parametrize("model", MODELS)
def test_every_model_reports_treatments_and_leaves_them_in_the_corrected_values(model):
    result = replant(factorial(4, field=2.0), "value", **BOTH, model=model, target=20)
    means = result.treatments.query("term == 'nitro'")
    np.testing.assert_allclose(np.diff(means["mean"]), 2, atol=1.2)
    np.testing.assert_allclose(result.plots.groupby("nitro").corrected.mean(), means["mean"], atol=0.05)
    assert means["mean"].mean() == pytest.approx(result.batches.blue.mean())
    assert result.tests.set_index("term").p[["nitro", "batch:water"]].max() < 0.05
    assert "There is an interaction 'batch:water'" in " ".join(result.findings)


def test_treatments_without_batches_and_under_a_transform():
    frame = factorial()
    result = replant(frame, "value", treatment="nitro:water", transform="log", **PLAIN)
    logs = np.log(frame.value).groupby([frame.nitro, frame.water]).mean()
    np.testing.assert_allclose(result.treatments["mean"], np.exp(logs))
    assert list(result.tests.term) == ["nitro:water"] and result.tests.den_df[0] == pytest.approx(66)
    np.testing.assert_allclose(result.treatments.lsd, 1.9966 * np.sqrt(2) * result.treatments.se, rtol=1e-3)


def test_an_empty_cell_is_named_and_gets_no_number(tmp_path):
    frame = factorial().query("not (batch == 'B1' and nitro == 0.5)")
    result = replant(frame, "value", batch="batch", treatment="nitro", **PLAIN)
    assert "had no measured plot: B1:0.5" in " ".join(result.summary["warnings"])
    assert "That leaves out B1" in result.findings[0]
    means, cells = result.treatments.set_index("level"), frame.groupby(["batch", "nitro"]).value.mean()
    assert means.n["B1:0.5"] == 0 and means.loc["B1:0.5", ["mean", "se", "lsd"]].isna().all()
    np.testing.assert_allclose(means["mean"][3:].dropna(), cells)
    np.testing.assert_allclose(means["mean"][:3], cells.drop("B1").groupby("nitro").mean())
    assert result.batches.loc[1, ["blue", "blup", "rank"]].isna().all() and "B1" not in set(
        result.differences()["first"]
    )
    assert "B1:0.5" in (result.write(tmp_path) / "report.html").read_text(encoding="utf-8")


def test_without_replicates_the_interaction_is_the_error():
    result = replant(factorial(1), "value", **BOTH, **PLAIN)
    assert "All are taken to respond alike" in result.summary["warnings"][0]
    assert list(result.tests.term) == ["batch", "nitro", "water", "nitro:water"]
    np.testing.assert_allclose(result.tests.den_df, 15)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda f: f.query("nitro < 0.5 or water == 'dry'"), BOTH, "0.5:wet.*--treatment nitro:water"),
        (lambda f: f.assign(nitro=f.batch > "B1"), {"treatment": "nitro"}, "--batch batch,nitro"),
        (lambda f: f.assign(nitro=1), {"treatment": "nitro"}, "Leave out --treatment nitro"),
        (lambda f: f, {"treatment": "id"}, "--covariate"),
        (lambda f: f.assign(dose=f.nitro), {"treatment": "nitro", "covariate": "dose"}, "cannot be told"),
        (lambda f: f.assign(bed=f.nitro + f.row), {"treatment": "nitro", "fixed": "bed"}, "to --random"),
        (lambda f: f, {"treatment": "nitro", "fixed": "nitro"}, "both --treatment and --fixed"),
        (lambda f: f, {"treatment": "batch"}, "both --batch and --treatment"),
        (lambda f: f, {"random": "row:blok"}, "blok"),
    ],
)
def test_what_cannot_be_analysed_says_why(change, options, message):
    with pytest.raises(InputError, match=message):
        replant(change(factorial()), "value", **{"batch": "batch"} | options)


def test_check_and_compare_take_treatments_out():
    frame = factorial().assign(value=lambda f: f.value + 40 * f.nitro)
    assert check(frame, "value", **BOTH).plots.marginal.std() < 1.5
    assert compare(frame, "value", **BOTH, models="none,kernel").table.loo_error.max() < 2


def test_fixed_blocks_within_replicates_give_the_sequential_sums_of_squares():
    frame = table(6, 8).assign(rep=lambda f: (f.row - 1) // 2, block=lambda f: (f.col - 1) // 2)
    result = replant(frame, "value", fixed="rep:block,rep", **PLAIN)
    blocks = frame.groupby(["rep", "block"]).value.transform("mean")
    reps, noise = frame.groupby("rep").value.transform("mean"), np.sum((frame.value - blocks) ** 2) / 36
    expected = [np.sum((reps - reps.mean()) ** 2) / 2 / noise, np.sum((blocks - reps) ** 2) / 9 / noise]
    pd.testing.assert_series_equal(result.tests.F, pd.Series(expected, name="F"))
    assert result.summary["warnings"] == []


def test_a_column_that_is_really_named_with_a_colon_comes_first():
    frame = table().assign(**{"row:col": lambda f: f.id % 2})
    assert replant(frame, "value", fixed="row:col", **PLAIN).tests.df[0] == 1


def test_the_error_of_the_target_is_in_the_treatments_too():
    result = replant(factorial(field=2.0), "value", batch="batch", treatment="nitro", target=1)
    assert result.treatments.query("term == 'batch:nitro'").se.min() > 0.9 * result.batches.blue_se.mean()


def test_models_that_take_their_variances_as_known_warn_on_small_trials():
    for model, warns in (("pspline", True), ("glasbeek", True), ("kernel", False), ("none", False)):
        warnings = replant(table(4, 6), "value", batch="batch", model=model).summary["warnings"]
        assert ("For tests, use the default model" in " ".join(warnings)) == warns
