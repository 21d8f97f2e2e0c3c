"""Counts, shares and scores are found, and no result of theirs is impossible."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from benchmarks import kinds as simulated
from benchmarks.kinds import KINDS
from geo_replant import InputError, check, compare, replant, season, select
from geo_replant.errors import Question
from geo_replant.models.registry import MODELS
from geo_replant.reports.svg.means import interval
from geo_replant.trial.kinds import kind_of
from tests.helpers import SAMPLE, decision_codes, layer, table

RANDOM = np.random.default_rng(0)
Z = RANDOM.normal(size=120)


def blocks(values, **columns):
    """A row of ``values`` for each variety, and a column for each replicate."""
    variety, rep = np.indices(np.shape(values)).reshape(2, -1)
    return pd.DataFrame({"variety": [f"V{v:02}" for v in variety], "rep": rep + 1, "y": np.ravel(values)} | columns)


def aphids(seed=0):
    return simulated.simulated("Counts near 10", seed, batches=20).drop(columns="true")


@pytest.mark.parametrize(
    ("name", "values", "kind", "is_near"),
    [
        ("y", RANDOM.poisson(np.exp(Z)), "count", True),
        ("stand count", (70 + 5 * Z).round(), "count", False),
        ("y", (900 + 100 * Z).round(), "measurement", False),
        ("yield", (5 + 1.5 * Z).round(), "measurement", False),
        ("yield", np.exp(Z), "measurement", False),
        ("y", np.where(Z < -1.2, 0, 8 + Z), "measurement", False),
        ("weed biomass", np.exp(Z), "measurement", True),
        ("y", Z, "measurement", False),
        ("y", 100 * special.expit(2.5 + Z), "share", True),
        ("y", special.expit(Z / 3), "share", False),
        ("severity", (100 * special.expit(Z - 3)).round(), "share", True),
        ("lodging", np.clip(2 + 2 * Z, 1, 9).round(), "score", True),
        ("vigour score", np.clip(5 + Z, 1, 9).round(), "score", False),
        ("score", np.append(np.clip(3 + 2 * Z, 1, 9).round(), 12), "score", True),
        ("y", 1 * (Z > 0), "yes_no", True),
    ],
)
def test_the_kind_and_whether_it_needs_a_link(name, values, kind, is_near):
    found = kind_of(name, [(values.astype(float), np.arange(len(values)) // 3)])
    assert (found.name, found.is_near_a_bound) == (kind, is_near)


@settings(max_examples=14, deadline=None, derandomize=True)
@given(st.sampled_from(list(KINDS)), st.integers(0, 999))
def test_nothing_is_impossible_and_the_means_average_to_the_plots(name, seed):
    result = simulated.fitted(name, simulated.simulated(name, seed, batches=20))
    values = np.append(result.batches[["blue", "blup"]], result.plots.corrected)
    assert KINDS[name].bottom <= values.min()
    assert values.max() <= KINDS[name].top
    assert result.batches.blue.mean() == pytest.approx(result.plots.raw.mean(), rel=0.05)
    assert result.summary["set_aside"] == []


def test_the_map_of_counts_is_in_logarithms_and_its_legend_in_the_trait_s_terms(tmp_path):
    frame = aphids().rename(columns={"y": "aphids"})
    result = replant(frame.drop(columns="ground"), "aphids", batch="variety", lower_is_better=True)
    slope = stats.linregress(result.plots.fld_eff + result.plots.dsn_eff, frame.ground)
    assert slope.rvalue > 0.85
    assert slope.slope == pytest.approx(1, abs=0.25)
    assert "count_near_a_bound" in decision_codes(result)
    assert " times the aphids, good ground" in (result.write(tmp_path) / "field_effect.qml").read_text("utf-8")


def test_on_even_ground_counts_get_the_means_and_the_errors_of_a_quasi_poisson_model():
    counts = np.random.default_rng(1).poisson(np.array([2, 4, 8, 16, 30.0])[:, None], (5, 12))
    result = replant(blocks(counts).drop(columns="rep"), "y", batch="variety")
    means = counts.mean(axis=1)
    dispersion = np.sum((counts - means[:, None]) ** 2 / means[:, None]) / 55
    np.testing.assert_allclose(result.batches.blue, means)
    np.testing.assert_allclose(result.batches.blue_se, np.sqrt(dispersion * means / 12), rtol=0.2)  # ours has t > 0


def test_a_batch_without_a_single_aphid_has_none_and_differs_from_the_rest():
    counts = np.random.default_rng(2).poisson(12, (6, 4)) * (np.arange(6) > 0)[:, None]
    result = replant(blocks(counts), "y", batch="variety", lower_is_better=True)
    assert result.batches.blue[0] == 0
    assert result.differences("V00").p.max() < 0.01


def test_an_interval_stops_at_the_bounds():
    np.testing.assert_array_equal(interval(np.array([1.0, 98]), np.array([2.0, 2]), (0, 100)), [[0, 94], [5, 100]])


def test_a_plain_trait_is_never_corrected_below_zero_unless_it_is_fitted_as_given():
    frame = table().assign(
        **{"yield": lambda frame: (frame.value - 44).clip(0).mask(frame.index == frame.true_field.idxmax(), 1)}
    )
    assert replant(frame, "yield", batch="batch", outliers="keep").plots.corrected.min() == 0
    assert replant(frame, "yield", batch="batch", as_given=True).plots.corrected.min() < 0


@pytest.mark.parametrize("words", [("yes", "no"), ("Ja", "NEIN"), ("y", "n"), ("TRUE", "0")])
def test_yes_and_no_may_be_words(words):
    frame = simulated.simulated("Yes or no", 0, batches=10)
    plain, worded = (simulated.fitted("Yes or no", f) for f in (frame, frame.assign(y=np.where(frame.y, *words))))
    assert worded.summary["trait_kind"] == "yes_no"
    np.testing.assert_allclose(worded.batches.blue, plain.batches.blue)


def test_each_plot_counts_by_its_total():
    totals = np.tile([2, 60, 60], 4)
    sick = np.array([[0, 30, 28], [2, 10, 11], [1, 20, 22], [0, 45, 43]])
    result = replant(blocks(sick, n=totals).drop(columns="rep"), "y", batch="variety", of="n")
    np.testing.assert_allclose(result.batches.blue, sick.sum(axis=1) / 122, atol=0.03)
    np.testing.assert_allclose(result.plots.raw, sick.ravel() / totals)


def test_a_total_may_be_one_number_or_be_summed_over_samples_or_ridges():
    plots = layer().assign(
        sick=lambda frame: np.random.default_rng(0).binomial(20, special.expit(frame.value / 4 - 13))
    )
    halves = pd.concat([plots.assign(sick=plots.sick // 2), plots.assign(sick=plots.sick - plots.sick // 2)])
    wanted, options = replant(plots, "sick", batch="batch", of=20), {"batch": "batch", "id": "id", "of": "n"}
    for found in (
        replant(halves.assign(n=10), "sick", subsamples=True, **options),
        replant(plots.drop(columns="sick"), "sick", ridges=halves.assign(n=10), **options),
    ):
        np.testing.assert_allclose(found.batches.blue, wanted.batches.blue, atol=1e-4)


def test_a_count_above_its_total_is_set_aside_and_a_wrong_total_is_refused():
    frame = blocks(np.random.default_rng(0).binomial(20, 0.4, (8, 3)), n=20, few=3)
    frame.loc[5, "y"], frame.loc[9, "n"] = 25, 0
    result = replant(frame, "y", batch="variety", of="n")
    assert [(plot["cause"], plot["value"]) for plot in result.summary["wrong_plots"]] == [("above total", 25)]
    assert "totals_lacking" in result.summary["warning_codes"]
    with pytest.raises(InputError, match="no count out of --of few"):
        replant(frame, "y", batch="variety", of="few")


def test_a_count_of_zero_without_its_total_is_not_dropped_in_silence():
    frame = blocks(np.random.default_rng(0).binomial(20, 0.4, (8, 3)), n=20.0)
    frame.loc[5, ["y", "n"]] = 0, np.nan
    assert "totals_lacking" in replant(frame, "y", batch="variety", of="n").summary["warning_codes"]


@pytest.mark.parametrize("flip", [False, True], ids=["weed control", "disease nursery"])
def test_real_failures_stay_where_most_plots_are_at_a_bound(flip):
    values = np.random.default_rng(0).choice([99, 99, 99, 98, 100, 95], (14, 4))
    values[0], values[1] = [88, 25, 95, 10], [99, 0, 99, 98]
    result = replant(blocks(100 - values if flip else values), "y", batch="variety")
    assert result.summary["set_aside"] == []
    assert result.batches.blue[0] == pytest.approx(45.5 if flip else 54.5, abs=3)


@pytest.mark.parametrize("transform", [None, "logit"])
@pytest.mark.parametrize(("top", "slip"), [(1, 85), (100, 990)])
def test_one_slip_does_not_change_the_scale_of_all(top, slip, transform):
    frame = table().assign(cover=lambda frame: top * special.expit(frame.value / 3 - 15))
    if slip > 100 and transform:
        with pytest.raises(InputError, match="percentages"):
            replant(frame.assign(cover=frame.cover.mask(frame.id == 9, slip)), "cover", transform=transform)
        return
    empty, slipped = (
        replant(frame.assign(cover=frame.cover.mask(frame.id == 9, value)), "cover", batch="batch", transform=transform)
        for value in (np.nan, slip)
    )
    assert slipped.summary["set_aside"] == ["9"]
    np.testing.assert_allclose(slipped.batches.blue, empty.batches.blue, rtol=1e-6)


def test_a_tenfold_count_is_still_set_aside():
    frame = aphids().drop(columns="ground")
    frame.loc[frame.y.idxmax(), "y"] *= 30
    assert len(replant(frame, "y", batch="variety").summary["set_aside"]) == 1


@pytest.mark.parametrize("model", MODELS)
def test_every_model_takes_a_count(model):
    frame = aphids().drop(columns="ground")
    usual, found = (replant(frame, "y", batch="variety", model=each).batches.blue for each in ("kernel", model))
    assert found.min() >= 0
    assert found.corr(usual) > 0.85


def test_check_and_compare_take_a_count():
    frame = aphids().drop(columns="ground")
    assert check(frame, "y", batch="variety").summary["trait_kind"] == "count"
    assert compare(frame, "y", batch="variety", models="none,kernel").summary["recommended"] == "kernel"


def test_a_target_multiplies_counts():
    frame = aphids().drop(columns="ground").assign(id=range(60))
    usual, moved = (replant(frame, "y", batch="variety", target=target) for target in (None, 7))
    times = np.exp(moved.summary["target"]["field_effect"]) / np.exp(usual.plots.fld_eff).mean()
    np.testing.assert_allclose(moved.batches.blue, times * usual.batches.blue, rtol=0.03)


def test_treatments_and_a_dose_are_means_of_the_counts():
    rate, variety, rep = np.indices((5, 3, 4)).reshape(3, -1)
    weeds = np.random.default_rng(0).poisson((1 + variety) * 20 * np.exp(-1.3 * rate))
    frame = pd.DataFrame({"rate": rate, "variety": variety, "rep": rep, "weeds": weeds})
    result = replant(frame, "weeds", batch="variety", dose="rate", lower_is_better=True)
    means = result.treatments.query("term == 'rate'")["mean"]
    np.testing.assert_allclose(means, frame.groupby("rate").weeds.mean(), rtol=0.1, atol=0.05)
    np.testing.assert_allclose(result.batches.blue, frame.groupby("variety").weeds.mean(), rtol=0.1)
    assert result.response["mean"].min() >= 0
    with pytest.raises(Question, match="--lower-is-better"):
        replant(frame, "weeds", batch="variety", dose="rate")


def test_a_fungicide_that_works_does_not_hide_the_varieties():
    sprayed, variety, rep = np.indices((2, 5, 4)).reshape(3, -1)
    severity = (np.array([12, 22, 42, 53, 68])[variety] + np.random.default_rng(0).normal(0, 4, 40)) * (1 - sprayed)
    frame = pd.DataFrame({"sprayed": sprayed, "variety": variety, "rep": rep, "severity": severity})
    result = replant(frame, "severity", batch="variety", treatment="sprayed", lower_is_better=True)
    assert result.tests.p[:2].max() < 0.01
    np.testing.assert_allclose(result.batches.blup, frame.groupby("variety").severity.mean(), atol=4)


@pytest.mark.parametrize(("untreated", "treated"), [(0, 100), (5, 100), (1, 9)])
def test_replicates_that_agree_exactly_differ_from_the_control(untreated, treated):
    result = replant(blocks([[untreated] * 4] + [[treated] * 4] * 6), "y", batch="variety")
    assert result.tests.p[0] < 0.001
    np.testing.assert_allclose(result.batches.blup, [untreated] + [treated] * 6, atol=0.01)


def test_plots_that_agree_are_not_set_aside_for_the_one_that_does_not():
    values = np.array([0, 13, 40, 62, 80, 86])[:, None] + np.random.default_rng(0).uniform(0, 0.8, (6, 4))
    values[1, 1] = 19
    result = replant(blocks(values), "y", treatment="variety")
    assert len(result.summary["set_aside"]) <= 1


def test_one_spot_at_a_clean_site_does_not_change_the_order():
    random, true = np.random.default_rng(0), np.linspace(2, 7, 10)[:, None]
    sick = [blocks(np.clip(true + random.normal(0, 0.6, (10, 3)), 1, 9).round(), site=site) for site in "AB"]
    frame = pd.concat([*sick, blocks(1 + (np.arange(30) == 9).reshape(10, 3), site="Dry")])
    means = season(frame, "y", batch="variety", by="site", low="y", report=False, jobs=1).means
    assert means["mean"].corr(means.blup) > 0.99


def test_a_slip_among_yes_and_no_is_named_alone():
    with pytest.raises(InputError, match="1 cell with something else: 'yse'"):
        replant(blocks([["Yes", "no", "yse"], ["no", "no", "yes"], ["yes", "no", "no"]]), "y", batch="variety")


def nursery(seed, differ):
    """Mostly single plots, mostly without disease, and a few with much."""
    random, frame = np.random.default_rng(seed), table(20, 15)
    line = random.permutation(np.append(np.arange(240), np.arange(60)))
    linear = random.normal(0, 1.5 * differ, 240)[line] + random.normal(0, 1.5 - differ, 300)
    return frame.assign(batch=line, sick=random.binomial(60, special.expit(linear - 5)))


def test_lone_high_plots_do_not_prove_that_batches_differ():
    p = [replant(nursery(seed, 0), "sick", batch="batch", of=60, model="none").tests.p[0] for seed in range(12)]
    assert np.count_nonzero(np.array(p) < 0.05) <= 2


def test_a_lone_plot_s_prediction_lies_between_its_value_and_the_average():
    batches = replant(nursery(0, 1), "sick", batch="batch", of=60, model="none").batches
    high = batches[batches.blue > 3 * batches.blue.mean()]
    assert high.blup.between(batches.blue.mean(), 1.2 * high.blue).all()


def test_a_series_whose_means_are_mostly_zero_still_finds_the_resistant_lines():
    random = np.random.default_rng(0)
    true = random.normal(0, 1, (80, 1))
    linear = [true + level + random.normal(0, 1, (80, 2)) for level in (-7, -6, -6, -5, -3)]
    frame = pd.concat([blocks(random.binomial(60, special.expit(x)), site=site) for site, x in enumerate(linear)])
    result = season(frame, "y", batch="variety", by="site", of=60, report=False, jobs=1)
    assert result.tests.p[0] < 0.001
    assert stats.spearmanr(result.means.blup, true[:, 0]).statistic > 0.65


def series(levels=(0.5, 3, 20)):
    random, true = np.random.default_rng(0), np.linspace(-1.5, 1.5, 12)[:, None]
    sites = [blocks(random.poisson(level * np.exp(true), (12, 3)), site=f"S{level}") for level in levels]
    return pd.concat(sites, ignore_index=True).rename(columns={"y": "aphids"})


def test_a_series_of_counts_has_one_scale_and_means_like_its_plots():
    frame = series()
    result = season(frame, "aphids", batch="variety", by="site", low="aphids", report=False, jobs=1)
    assert result.summary["across_sites"][0]["scale"] == "log(aphids)"
    np.testing.assert_allclose(result.means["mean"], frame.groupby("variety").aphids.mean(), rtol=0.1)
    assert result.means.blup.mean() == pytest.approx(frame.aphids.mean(), rel=0.03)
    assert result.by_site.predicted.min() >= 0
    assert set(select(result, top=2).summary["selected"]) <= {"V00", "V01", "V02"}


def test_a_value_that_other_sites_confirm_stays():
    def lone_failure(site, fails):
        frame = table(seed=site, field=0).assign(site=site)
        frame.loc[0, ["batch", "value"]] = "New", 9 + site if fails else 50
        return frame

    for others_fail, lost in ((True, 0), (False, 1)):
        frame = pd.concat([lone_failure(site, others_fail or not site) for site in range(3)])
        result = season(frame, "value", batch="batch", by="site", report=False, jobs=1)
        assert result.trials.set_aside.sum() == lost


@pytest.mark.parametrize(
    ("name", "values"), [("rust_severity", lambda v: v), ("y", lambda v: (v - 46).clip(1, 9).round())]
)
def test_no_best_is_named_while_the_direction_is_in_doubt(name, values, tmp_path):
    frame = table().assign(**{name: lambda frame: values(frame.value)}).drop(columns=["x"] if name == "y" else [])
    result = replant(frame, name, batch="batch", row="row", col="col")
    assert result.summary["best"] is None
    assert "good ground" not in (result.write(tmp_path) / "report.html").read_text("utf-8")
    with pytest.raises(Question) as asked:
        select(tmp_path, top=1)
    assert asked.value.choices == [f"{name}=-1", f"{name}=+1"]
    low, high = (select(tmp_path, weights=choice, top=1).summary["selected"][0] for choice in asked.value.choices)
    blups = result.batches.set_index("batch").blup
    assert (low, high) == (blups.idxmin(), blups.idxmax())
    told = replant(frame, name, batch="batch", row="row", col="col", higher_is_better=True)
    assert told.summary["best"] == result.summary["first"]


def test_both_directions_are_refused():
    with pytest.raises(InputError, match="Keep one"):
        replant(table(), "value", lower_is_better=True, higher_is_better=True)


def test_ridges_keep_scores_that_no_plot_s_mean_reaches():
    plots = layer().assign(score=lambda frame: (frame.value - 48).clip(2, 8).round())
    ridges = pd.concat([plots.assign(score=plots.score + step) for step in (-1, 1)])
    result = replant(plots.drop(columns="score"), "score", ridges=ridges, id="id", batch="batch")
    assert (result.ridges.corrected.min(), result.ridges.corrected.max()) == (1, 9)


def test_the_sample_stays_on_the_plain_scale():
    result = replant(SAMPLE / "site_a/plots.shp", "canopy", ridges=SAMPLE / "site_a/ridges.shp", batch="batch")
    assert result.summary["scale"]["transform"] is None


def test_the_cv_is_that_of_the_standard_error_of_a_difference(data):
    result = replant(data / "trials/gilmour.serpentine.txt", "yield", batch="gen")
    assert result.summary["cv"] == pytest.approx(8.3, abs=0.15)
