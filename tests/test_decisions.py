"""Decide, then fit."""

import json
from dataclasses import replace

import numpy as np
import pytest

from geo_replant import decisions, notes, read_trial, replant
from geo_replant.decisions import STEPS
from geo_replant.notes import Note
from geo_replant.reading.roles import Role
from tests.helpers import decided, decision_codes, kernel_fit, table


def blocked():
    return table().assign(rep=lambda frame: (frame.row - 1) // 2, dose=np.tile([0, 1], 36), stand=np.arange(72) % 7)


@pytest.mark.parametrize(
    ("options", "formula"),
    [
        ({"row_col": False}, "value ~ batch + kernel(x, y)"),
        ({}, "value ~ batch + (1 | row) + (1 | col) + kernel(x, y)"),
        ({"model": "none", "row_col": False, "fixed": "rep", "covariate": "stand"}, "value ~ batch + rep + stand"),
        ({"model": "none", "row_col": False, "random": "rep", "transform": "log"}, "log(value) ~ batch + (1 | rep)"),
        ({"model": "ar1", "row_col": False, "batch_effects": "random"}, "value ~ 1 + (1 | batch) + ar1(x, y)"),
    ],
)
def test_the_formula_is_the_model_that_was_fitted(options, formula):
    assert replant(blocked(), "value", batch="batch", as_given=True, **options).summary["formula"] == formula


def test_the_formula_has_the_user_s_names_as_r_takes_them():
    frame = (
        table().rename(columns={"value": "yield (t/ha)", "batch": "seed lot"}).drop(columns=["row", "col", "x", "y"])
    )
    assert replant(frame, "yield (t/ha)", batch="seed lot").summary["formula"] == "`yield (t/ha)` ~ `seed lot`"


def test_the_formula_and_the_decisions_are_in_the_summary_and_the_report(tmp_path):
    frame = table()
    frame.loc[7, "value"] *= 10
    folder = replant(frame, "value", batch="batch").write(tmp_path / "out")
    summary, page = json.loads((folder / "summary.json").read_text()), (folder / "report.html").read_text("utf-8")
    assert [decision["code"] for decision in summary["decisions"]] == ["set_aside", "position_columns"]
    assert summary["formula"] in page
    assert "The plots are placed by the columns" in page.partition("How your data were read")[2]


def test_the_fit_decides_nothing():
    frame = table()
    frame.loc[7, "value"] *= 10
    trial = read_trial(frame, "value", batch="batch")
    assert kernel_fit(trial).variances["residual"] > 100  # the slip is still in it; the noise is 1
    assert decided(trial, STEPS)[0].usable.sum() == 71
    assert trial.usable.all()


def test_a_trial_without_positions_has_none_made_up():
    trial = read_trial(table().drop(columns=["row", "col", "x", "y"]), "value", batch="batch")
    assert trial.geometry is None
    assert np.isnan(trial.x).all()


def test_a_new_decision_needs_only_a_step_and_a_sentence(monkeypatch):
    def replicates(trial, spec, context):
        return replace(spec, random=spec.random | {"rep": trial.factor("rep")}), [Note("toy", column="rep")]

    by_option = replant(blocked(), "value", batch="batch", random="rep")
    for sentences in (notes.SENTENCES, notes.decisions.SENTENCES):
        monkeypatch.setitem(sentences, "toy", "'{column}' is used as {--random}.")
    monkeypatch.setattr("geo_replant.workflows.replant.STEPS", (replicates, *decisions.STEPS))
    result = replant(blocked(), "value", batch="batch")
    assert "toy" in decision_codes(result)
    assert result.summary["formula"] == by_option.summary["formula"]
    np.testing.assert_allclose(result.batches.blue, by_option.batches.blue)


@pytest.mark.parametrize(
    ("role", "names", "others"),
    [
        (Role.ROW, ["row", "Field Row", "ROW_NO"], ["rows_sown", "growth"]),
        (Role.SITE, ["Site", "loc_id", "county"], ["parasite", "block"]),
        (Role.YEAR, ["Year", "harvest_year", "Jahr"], ["years_stored", "ear"]),
        (Role.BETTER_WHEN_LOW, ["rust", "Lodging"], ["yield", "protein"]),
    ],
)
def test_what_a_column_s_name_suggests(role, names, others):
    assert [name for name in names + others if role.fits(name)] == names
