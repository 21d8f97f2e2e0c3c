"""The design is read from the table."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import designed_trials as simulated
from benchmarks.designed_trials import KINDS
from geo_replant import check, compare, read_trial, replant, season
from geo_replant.decisions import DESIGN
from geo_replant.errors import Question
from tests.helpers import decided, decision_codes, layer, table


def made(make, seed=0):
    return make(np.random.default_rng(seed))


def terms(frame, **options):
    spec = decided(read_trial(frame, "y", **{"batch": "variety"} | options), DESIGN)[0]
    return list(spec.fixed), list(spec.random)


@pytest.mark.parametrize(
    "name", [name for name in KINDS if "without a column of whole" not in name and "factorial" not in name]
)
def test_it_gives_what_the_design_named_by_hand_gives(name):
    kind = KINDS[name]
    read, by_hand = (
        replant(made(kind.make), "y", **kind.given | more) for more in ({}, kind.by_hand | {"as_given": True})
    )
    pd.testing.assert_frame_equal(read.tests, by_hand.tests, rtol=1e-2)
    np.testing.assert_allclose(read.batches.blue, by_hand.batches.blue, atol=1e-3)
    assert not read.summary["warnings"]


def test_plants_are_tested_as_the_means_of_their_plots():
    plants = made(simulated.sampled_plants)
    means = plants.groupby(["variety", "rep"]).y.mean().unstack().to_numpy()
    left = means - means.mean(axis=0) - means.mean(axis=1)[:, None] + means.mean()
    result = replant(plants, "y", batch="variety", batch_effects="fixed")
    assert "levels of 'plot'" in " ".join(line for line in result.findings if line.startswith("Differences between"))
    test = result.tests.iloc[0]
    assert test.den_df == pytest.approx(27, abs=0.01)
    assert pytest.approx(4 * means.mean(axis=1).var(ddof=1) / (np.sum(left**2) / 27), rel=1e-3) == test.F


def test_plants_that_share_their_plot_s_position_are_averaged():
    plants = made(simulated.sampled_plants).assign(
        row=lambda frame: frame.rep, col=lambda frame: (frame["plot"] - 1) % 10
    )
    read, told = (replant(plants, "y", batch="variety", **more) for more in ({}, {"subsamples": True, "id": "plot"}))
    pd.testing.assert_frame_equal(read.batches, told.batches)
    assert read.summary["n_plots"] == 40


def test_a_tree_that_is_measured_again_is_known_by_its_position():
    frame = made(simulated.measured_again).eval("row = (tree - 1) // 6").eval("col = (tree - 1) % 6")
    assert terms(frame.drop(columns="tree"), treatment="week") == ([], ["row:col"])


def test_whole_plots_that_nothing_shows_are_allowed_for():
    frame = made(simulated.split_plots).drop(columns="mainplot")
    assert terms(frame, treatment="water") == ([], ["rep", "rep:variety", "rep:water"])
    assert terms(frame, batch="variety,water") == ([], ["rep", "rep:variety", "rep:water"])


def test_the_numbers_of_whole_plots_may_start_again():
    frame = made(simulated.split_plots).assign(mainplot=lambda frame: (frame.mainplot - 1) % 3)
    assert terms(frame, treatment="water") == ([], ["rep", "rep:mainplot"])


@pytest.mark.parametrize(
    ("make", "options", "expected"),
    [
        (simulated.complete_blocks, {}, ["q1"]),
        (simulated.incomplete_blocks, {}, ["q1", "q1:q2"]),
        (simulated.split_plots, {"treatment": "water"}, ["q1", "q3"]),
        (simulated.measured_again, {"treatment": "week"}, ["q4"]),
    ],
)
def test_the_columns_may_have_any_names(make, options, expected):
    names = {"rep": "q1", "block": "q2", "mainplot": "q3", "tree": "q4", "plot": "q5"}
    assert terms(made(make).rename(columns=names), **options) == ([], expected)


@pytest.mark.parametrize("own_names", [False, True])
def test_a_site_under_another_name_has_its_own_level(own_names):
    frame = made(simulated.several_sites).rename(columns={"site": "q"})
    frame["y"] += simulated.effects(np.random.default_rng(1), frame, 1.0, "q", "variety")
    fixed, random = terms(frame.assign(rep=frame.q + frame.rep.astype(str)) if own_names else frame)
    assert fixed == ["q"]
    assert "q:variety" in random


def test_what_describes_the_batches_or_the_work_is_no_trial():
    frame = made(simulated.complete_blocks)
    described = frame.assign(year=2000 + frame.variety.str[1:].astype(int) // 2, harvested=frame.rep // 3)
    assert terms(described) == ([], ["rep"])


def test_sites_that_share_no_batch_are_a_question_also_if_their_means_are_alike():
    frame = made(simulated.complete_blocks)
    with pytest.raises(Question) as asked:
        terms(frame.assign(location=np.where(frame.variety < "V10", "North", "South")))
    assert asked.value.choices == ["location"]


def test_dates_that_are_not_named_are_allowed_for():
    assert terms(made(simulated.measured_again)) == (["week"], ["tree"])


def test_one_sampled_plot_of_each_batch_is_not_tested():
    result = replant(made(simulated.sampled_plants).query("rep == 1"), "y", batch="variety")
    assert result.summary["batch_test"] is None


def test_named_blocks_are_nested_and_no_others_are_added():
    frame = made(simulated.incomplete_blocks)
    assert terms(frame, random="rep") == ([], ["rep"])
    assert terms(frame, fixed="rep", random="block") == (["rep"], ["rep:block"])
    assert terms(made(simulated.sampled_plants), random="rep") == ([], ["rep", "plot"])
    assert terms(made(simulated.sampled_plants), random="plot") == ([], ["rep", "plot"])


@pytest.mark.parametrize("name", KINDS)
def test_as_given_nothing_is_read(name):
    assert terms(made(KINDS[name].make), **KINDS[name].given, as_given=True) == ([], [])


def test_a_plot_without_its_replicate_is_still_fitted():
    frame = made(simulated.complete_blocks)
    result = replant(frame.assign(rep=frame.rep.mask(frame.index == 3)), "y", batch="variety")
    assert (result.summary["n_fitted"], result.summary["formula"]) == (80, "y ~ variety + (1 | rep)")


def test_sites_that_share_no_batch_are_a_question(run, tmp_path):
    frame = made(simulated.several_sites).assign(variety=lambda frame: frame.site + frame.variety)
    with pytest.raises(Question):
        replant(frame, "y", batch="variety")
    assert replant(frame, "y", batch="variety", group="site").summary["group"] == "site"
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    status, said = run(
        "replant", path, "--trait", "y", "--batch", "variety", "-o", tmp_path / "out", "--progress", "json"
    )
    last = json.loads(said.splitlines()[-1])
    assert (status, last["option"], last["choices"]) == (2, "--by", ["site"])


def test_years_that_a_season_is_not_split_by_have_their_own_level():
    years = [made(simulated.several_sites, year).assign(year=year) for year in (2023, 2024)]
    result = season(pd.concat(years), "y", batch="variety", by="site", report=False, jobs=1)
    assert result.summary["n_failed"] == 0
    assert result.batches.groupby(["site", "year"]).blue.std().max() < 1.5  # the years differ by about 10


@pytest.mark.parametrize("command", [replant, check, lambda *given, **more: compare(*given, models="none", **more)])
def test_every_command_reads_the_replicates(command):
    frame = table().assign(rep=lambda frame: (frame.row - 1) // 2)
    assert "blocks" in decision_codes(command(frame, "value", batch="batch"))


def test_the_rows_of_a_layer_are_no_blocks():
    plots = layer().assign(rep=lambda frame: (frame.row - 1) // 2, y=lambda frame: frame.value)
    assert terms(plots, batch="batch") == ([], ["rep"])


def test_rows_and_columns_that_are_named_are_fitted_once():
    plain, named = (replant(table(), "value", batch="batch", **more) for more in ({}, {"random": "row,col"}))
    assert named.summary["formula"] == plain.summary["formula"]
    np.testing.assert_allclose(named.batches.blue, plain.batches.blue, atol=1e-3)


@pytest.mark.parametrize("shown", [True, False], ids=["by a column", "by nothing"])
def test_a_set_that_stands_apart_is_not_taken_for_ground(shown):
    frame = made(simulated.set_apart)
    frame["y"] += frame.pop("true") + simulated.effects(np.random.default_rng(1), frame, 1.0, "variety")
    result = replant(frame if shown else frame.drop(columns="part"), "y", batch="variety")
    inbreds = result.batches[result.batches.batch.str.startswith("I")]
    assert inbreds.blup.mean() == pytest.approx(38, abs=2)
    assert result.summary["field_effect"]["min"] > -4


def test_predictions_that_make_no_sense_are_left_empty():
    frame = made(simulated.set_apart)
    frame["y"] += frame.pop("true") + simulated.effects(np.random.default_rng(1), frame, 1.0, "variety")
    result = replant(frame, "y", batch="variety", group="none")
    assert result.batches.blup.isna().all()
    assert "senseless_blups" in result.summary["warning_codes"]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from(list(KINDS)), st.integers(0, 10_000))
def test_order_names_and_unrelated_columns_change_no_conclusion(name, seed):
    kind, random = KINDS[name], np.random.default_rng(seed)
    frame = kind.make(random)
    other = frame.sample(frac=1, random_state=seed)
    for column in frame.columns.drop("y"):
        levels = frame[column].unique()
        other[column] = other[column].map(dict(zip(levels, (f"n{n}" for n in random.permutation(len(levels))))))
    size = len(frame)
    other = other.assign(
        score=random.integers(1, 10, size), remark=random.choice(["a", "b"], size), barcode=range(size)
    )
    plain, changed = (replant(each, "y", **kind.given) for each in (frame, other))
    assert changed.summary["formula"] == plain.summary["formula"]
    np.testing.assert_allclose(changed.tests.p, plain.tests.p, atol=2e-3)


def test_the_whole_plots_of_the_apples(data):
    """lmerTest, told the design, gives p = 0.019 on 7 degrees of freedom."""
    test = replant(data / "trials/archbold.apple.txt", "yield", treatment="spacing,stock,gen").tests.iloc[0]
    assert (test.term, round(test.den_df)) == ("spacing", 7)
    assert test.p == pytest.approx(0.019, abs=0.005)


def test_the_trees_whose_water_use_was_measured_again(data):
    tests = replant(data / "trials/harris.wateruse.txt", "water", treatment="species,age").tests.set_index("term")
    assert tests.p["species:age"] == pytest.approx(0.5, abs=0.05)


def test_the_inbreds_among_the_maize_hybrids(data):
    """They were measured at 58."""
    options = {"batch": "Pedigree", "row": "Range", "col": "Pass", "where": "Field-Location=ILH1"}
    result = replant(data / "maize/g2f_2023.csv", "Grain Yield (bu/A)", **options)
    assert result.batches.query("group == 'HIP_Inbred'").blup.mean() == pytest.approx(53, abs=3)
    assert result.summary["field_effect"]["min"] > -20


def test_the_inbreds_are_found_also_where_no_column_shows_them(data):
    book = pd.read_csv(data / "maize/g2f_2023.csv", low_memory=False).query("`Field-Location` == 'ILH1'")
    result = replant(book[["Pedigree", "Range", "Pass", "Grain Yield (bu/A)"]], "Grain Yield (bu/A)", batch="Pedigree")
    inbreds = result.batches[result.batches.batch.isin(book.Pedigree[book.Experiment == "HIP_Inbred"])]
    assert inbreds.blup.mean() == pytest.approx(53, abs=5)


def test_a_set_that_no_group_mends_is_a_question(monkeypatch):
    frame = made(simulated.set_apart).drop(columns="part")
    frame["y"] += frame.pop("true") + simulated.effects(np.random.default_rng(1), frame, 1.0, "variety")
    monkeypatch.setattr("geo_replant.decisions.with_set_apart", lambda geometry, spec, fit: (spec, []))
    with pytest.raises(Question) as asked:
        replant(frame, "y", batch="variety")
    assert asked.value.option == "--group"


def test_entries_that_each_test_numbers_anew_are_a_question(data):
    given = data / "lamberton/LambertonPlots_shp.shp", "Maturity_D"
    with pytest.raises(Question, match="start again at 1 in each 'Test__'") as asked:
        replant(*given, batch="Entry__")
    assert asked.value.choices == ["Test__,Entry__"]
    with pytest.raises(Question, match="start again at 1 in each 'Test__'"):
        season(*given, batch="Entry__", by="Test__")
    assert replant(*given, batch="Entry__", fixed="Test__").summary["n_batches"] == 48


@pytest.mark.parametrize(
    "name, column", [("yates.oats", "nitro"), ("durban.splitplot", "fung"), ("gomez.stripplot", "nitro")]
)
def test_a_treatment_that_was_not_named_is_neither_ground_nor_noise(data, name, column):
    unnamed, named = (replant(data / f"trials/{name}.txt", "yield", batch="gen", treatment=t) for t in (None, column))
    assert "stratum" in decision_codes(unnamed) and "stratum" not in decision_codes(named)
    assert unnamed.summary["lsd"] == pytest.approx(named.summary["lsd"], rel=0.1)
    assert unnamed.summary["field_effect"]["sd"] == pytest.approx(named.summary["field_effect"]["sd"], rel=0.1)
    assert (unnamed.summary["batch_test"]["p"] < 0.05) == (name != "yates.oats")  # its varieties are on whole plots
