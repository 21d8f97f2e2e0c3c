"""``compare``, and the model ``auto``."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.patch_fields import simulated_field
from geo_replant import compare, limits, read_trial, replant
from geo_replant.models import AR1, DeWijs, Kernel, PSpline, auto
from geo_replant.models.design import problem_of
from geo_replant.models.registry import MODELS
from tests.helpers import as_given, table


def test_auto_is_the_mean_of_its_members_with_their_disagreement_in_its_errors(monkeypatch):
    monkeypatch.setattr(auto, "HUBER", 100.0)
    trial = read_trial(table(rows=10), "value", batch="batch")
    result = replant(trial, model="auto")
    problem = problem_of(as_given(trial))
    members = [model.solve(trial.geometry, problem) for model in (Kernel(), Kernel(), DeWijs(), PSpline())]
    members.append(AR1().solve(trial.geometry, problem, trend=True))
    weights = np.array([2, 2, 1, 2, 2]) / 9
    blues, errors = np.array([m.blue.value for m in members]), np.sqrt([m.blue.variance for m in members])
    np.testing.assert_allclose(result.batches.blue, weights @ blues, atol=2e-3)
    spread = errors**2 + (blues - weights @ blues) ** 2
    np.testing.assert_allclose(result.batches.blue_se**2, weights @ spread, rtol=5e-3)


def test_auto_is_less_moved_by_a_wild_plot_and_keeps_its_value(monkeypatch):
    clean = table(rows=12, cols=12, reps=4)
    wild = clean.assign(value=clean.value + 9 * (clean.id == 60))
    fits = {"auto": [replant(frame, "value", batch="batch", model="auto") for frame in (clean, wild)]}
    monkeypatch.setattr(auto, "HUBER", 100.0)
    fits["untamed"] = [replant(frame, "value", batch="batch", model="auto") for frame in (clean, wild)]
    moved = {
        m: (after.plots.corrected - before.plots.corrected).drop(59).abs().max() for m, (before, after) in fits.items()
    }
    assert moved["auto"] < 0.8 * moved["untamed"]
    result = fits["auto"][1]
    blue = result.batches.set_index("batch").blue
    np.testing.assert_allclose(result.plots.groupby("batch").corrected.mean()[blue.index], blue)
    np.testing.assert_allclose(result.plots.resid, result.plots.corrected - blue[wild.batch].to_numpy(), atol=1e-8)
    assert result.summary["outliers"] == ["60"]


def test_auto_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(limits, "DENSE_PLOTS", 50)
    summary = replant(table(), "value", batch="batch", model="auto").summary
    assert summary["parameters"]["members"] == ["kernel", "robust kernel", "pspline"]
    assert "leaves out dewijs" in summary["warnings"][0] and "leaves out ar1" in summary["warnings"][1]


def test_members_on_the_lattice_stand_for_those_that_take_each_pair_of_plots(monkeypatch):
    frame = simulated_field(0, rho=(0.85, 0.5), nugget=0.4)
    dense = replant(frame, "y", model="auto")
    monkeypatch.setattr(auto, "DENSE_ON_A_GRID", 50)
    quick = replant(frame, "y", model="auto")
    ours, theirs = (result.summary["parameters"] for result in (quick, dense))
    assert ours["members"] == theirs["members"] and ours["ar1"] != theirs["ar1"]
    for name in ("rho_col", "rho_row"):
        assert ours["ar1"][name] == pytest.approx(theirs["ar1"][name], abs=0.1)
    assert np.log(ours["dewijs"]["anisotropy"] / theirs["dewijs"]["anisotropy"]) == pytest.approx(0, abs=0.4)
    assert ((quick.plots.fld_eff - dense.plots.fld_eff) / dense.plots.fld_se).abs().mean() < 0.1


def test_held_out_error_equals_refitting_without_the_plot():
    frame, options = table(), {"batch": "batch", "model": Kernel(3, 0.5), "row_col": False, "batch_effects": "fixed"}
    held_out = replant(frame, "value", **options)._fit.held_out[20]
    without = replant(frame.assign(value=frame.value.mask(frame.index == 20)), "value", **options)
    predicted = without.batches.set_index("batch").blue[frame.batch[20]] + without.plots.fld_eff[20]
    assert held_out == pytest.approx(frame.value[20] - predicted)


def test_strong_field(run, tmp_path):
    table(rows=12, cols=12).to_csv(tmp_path / "trial.csv", index=False)
    status, said = run("compare", tmp_path / "trial.csv", "--trait", "value", "--batch", "batch", "-o", tmp_path)
    found = pd.read_csv(tmp_path / "compare.csv").set_index("model")
    assert status == 0 and said.count("Use --model") == 1 and "--model none" not in said
    assert set(found.index) == set(MODELS) and found.index[-1] == "none" and found.loo_error.is_monotonic_increasing
    assert set(found.index[found.loglik.isna()]) == {"pspline", "glasbeek", "auto"}
    assert found.loglik["ar1"] > found.loglik["none"] + 10 and found.rank_agreement.max() == 1
    assert "Field effects" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_no_field_and_a_model_that_does_not_apply():
    result = compare(
        table(12, 12, field=0), "value", batch="batch", models="none,kernel,glasbeek", batch_effects="random"
    )
    assert result.summary["recommended"] == "none" and list(result.summary["skipped"]) == ["glasbeek"]
