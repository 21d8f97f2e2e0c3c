"""Grossly wrong plots are set aside, and nothing else is. The truth is the same trial with those plots left empty."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.small_trials import with_yields
from geo_replant import InputError, check, compare, read_trial, replant, season
from geo_replant.decisions import DESIGN, wrong_plots
from geo_replant.notes import values_of
from tests.helpers import decided, layer, table

BLOCKS = {"batch": "batch", "random": "block"}


def spoilt(frame, plots, values, column="y"):
    frame = frame.copy()
    frame.loc[plots, column] = values
    return frame


def wrong(frame, trait="y", **options):
    _, notes = decided(read_trial(frame, trait, **{"batch": "batch"} | options), (*DESIGN, wrong_plots))
    return sorted(values_of(notes, "set_aside").get("index", []))


def unreplicated(seed=0):
    """A hundred lines once, and two checks ten times each."""
    frame = with_yields(seed, None, 120, 1)
    checks = np.random.default_rng(seed).permutation(np.arange(20, 120))[:20]
    frame.loc[checks, "y"] -= frame.true_batch[checks]
    return spoilt(frame, checks, 1000 + np.arange(20) % 2, "batch")


@pytest.mark.parametrize("options", [{}, {"model": "auto"}, {"transform": "log"}], ids=str)
def test_the_results_are_those_without_the_plots(options):
    frame = with_yields(1, None, 10, 4)
    result = replant(spoilt(frame, [4, 17], [10 * frame.y[4], 0]), "y", **BLOCKS, **options)
    truth = replant(spoilt(frame, [4, 17], np.nan), "y", **BLOCKS, **options)
    pd.testing.assert_frame_equal(result.batches, truth.batches)
    pd.testing.assert_frame_equal(result.differences(), truth.differences())
    np.testing.assert_allclose(result.plots.fld_eff, truth.plots.fld_eff)
    assert list(np.flatnonzero(result.plots.set_aside)) == [4, 17] and result.plots.outlier[[4, 17]].all()
    assert result.summary["set_aside"] == ["5", "18"] and result.summary["n_fitted"] == 38
    assert result.plots.raw[4] == 10 * frame.y[4] and result.trial.usable.all()
    for words in (
        "2 plots were set aside",
        f"{10 * frame.y[4]:.6g}",
        "ten times too large",
        "18 is zero",
        "--outliers keep",
    ):
        assert words in result.findings[1]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.sampled_from([(10, 3), (20, 2), (10, 5)]),
    st.lists(st.sampled_from([0, 10, 100, -1]), min_size=1, max_size=3),
)
def test_any_few_gross_errors_in_different_batches_are_found(seed, design, factors):
    frame = with_yields(seed, None, *design)
    plots = frame.sample(frac=1, random_state=seed).drop_duplicates("batch").index[: len(factors)]
    assert wrong(spoilt(frame, plots, frame.y[plots] * factors)) == sorted(plots)


@pytest.mark.parametrize(
    ("value", "cause"),
    [(lambda y: y / 10, "10 times too small"), (lambda y: 100 * y, "100 times too large"), (lambda y: -y, "sign"),
     (lambda y: y + 15, "too high"), (lambda y: y - 25, "too low")],
)  # fmt: skip
def test_the_likely_cause(value, cause):
    frame = with_yields(2).assign(y=lambda frame: frame.y + 40)
    (found,) = replant(spoilt(frame, 50, value(frame.y[50])), "y", **BLOCKS).summary["wrong_plots"]
    assert found["cause"] == cause and found["expected"] == pytest.approx(frame.y[50], abs=3)


@pytest.mark.parametrize("options", [{"outliers": "keep"}, {"as_given": True}], ids=str)
def test_kept_plots_are_used_and_the_warning_follows_the_answer(options):
    frame = table().assign(value=lambda frame: frame.value.mask(frame.index == 9, 500))
    result = replant(frame, "value", batch="batch", **options)
    assert result.summary["n_fitted"] == 72 and not result.plots.set_aside.any() and not result.summary["set_aside"]
    assert result.batches.set_index("batch").raw_mean[frame.batch[9]] > 150
    assert "plot 10 has 500" in result.summary["warnings"][0]
    assert "Without it, the levels of 'batch' differ" in result.summary["warnings"][0]
    assert result.findings[1].startswith("Warning: the conclusions rest on grossly wrong values, in plot 10.")
    assert replant(frame, "value", batch="batch", **options | {"outliers": "auto"}).summary["set_aside"] == ["10"]


def test_a_kept_plot_that_changes_nothing_stays_out_of_the_answer():
    frame = table(20, 20, reps=8)
    plot = (frame.true_batch - frame.true_batch.median()).abs().idxmin()
    result = replant(spoilt(frame, plot, frame.value[plot] - 14, "value"), "value", batch="batch", outliers="keep")
    assert "the conclusions for this trial are the same" in result.summary["warnings"][0]
    assert not any("conclusions rest on" in line for line in result.findings)


def test_an_unknown_rule_is_refused():
    with pytest.raises(InputError, match="--outliers"):
        replant(table(), "value", outliers="drop")


@pytest.mark.parametrize("values", [[0, 0, 0], [0.3, 0, 0.1], [0, 0, 0.4], [1.9, 2.2, 2.0], [98, 104, 101]], ids=str)
def test_a_batch_whose_plots_all_agree_is_a_result(values):
    frame = with_yields(3)
    assert wrong(spoilt(frame, frame.batch == 7, values)) == []


def test_a_treatment_that_killed_a_batch_is_a_result():
    frame = with_yields(3, None, 10, 6).assign(spray=lambda frame: frame.block % 2)
    assert wrong(spoilt(frame, (frame.batch == 7) & (frame.spray == 1), 0), treatment="spray") == []


def test_the_one_live_plot_of_a_batch_is_believed():
    frame = with_yields(3)
    plots = list(frame.index[frame.batch == 7][:2])
    assert wrong(spoilt(frame, plots, 0)) == wrong(spoilt(frame, plots, [0.2, 0.3])) == plots


def test_a_batch_that_lost_most_of_its_plots_is_named():
    frame = with_yields(3)
    result = replant(spoilt(frame, frame.index[frame.batch == 7][:2], 0), "y", batch="batch")
    assert result.summary["spoilt_batches"] == ["7"] and "most or all plots of 7:" in result.findings[1]


def test_a_resistant_batch_keeps_its_zeros_under_a_transform():
    frame = with_yields(3, None, 10, 4).assign(y=lambda frame: (5 * frame.y).round())
    for counts in ([0, 0, 1, 2], [0, 0, 0, 2]):
        assert wrong(spoilt(frame, frame.batch == 7, counts), lower_is_better=True, transform="sqrt") == []


def test_every_model_sets_wrong_plots_aside():
    frame = table().assign(value=lambda frame: frame.value.mask(frame.index == 9, 500))
    assert replant(frame, "value", batch="batch", model="pspline").summary["set_aside"] == ["10"]


def test_a_nearly_dead_corner_and_a_block_in_too_large_a_unit():
    frame = with_yields(6, None, 30, 4)
    for part, factor in (((frame.row < 6) & (frame.col < 5), 0.05), (frame.block == 1, 0.001)):
        assert wrong(frame.assign(y=frame.y.mask(part, factor * frame.y)), random="block") == list(frame.index[part])


@pytest.mark.parametrize("factor", [0, 0.1])
def test_half_a_trial_that_is_dead_or_in_other_units_is_named(factor):
    frame = with_yields(6, None, 10, 4).assign(y=lambda frame: frame.y.mask(frame.block < 2, factor * frame.y))
    assert "Check 'block' first: the values in 0, 1 are less" in " ".join(replant(frame, "y", **BLOCKS).findings[:2])


def test_an_unusual_plot_that_decides_a_test_is_named(data):
    frame = spoilt(
        pd.read_csv(data / "trials/mead.strawberry.txt", sep="\t").astype({"yield": float}), 0, 0.75, "yield"
    )
    result = replant(frame, "yield", batch="gen", fixed="block")
    assert not result.summary["set_aside"] and result.summary["batch_test"]["p"] > 0.05
    assert "Without this outlier, the levels of 'gen' differ" in result.findings[1]


def test_of_two_replicates_that_are_both_ordinary_neither_is_blamed():
    frame = with_yields(4, None, 60, 2).assign(y=lambda frame: frame.y + 90 + 20 * frame.true_batch)
    result = replant(spoilt(frame, frame.batch == 7, [90, 110]), "y", batch="batch")
    assert not result.summary["set_aside"] and list(frame.batch[result.plots.outlier == 1]) == [7, 7]


def test_a_zero_that_the_stand_explains_stays():
    frame = with_yields(5).assign(stand=np.random.default_rng(0).uniform(0.7, 1, 120))
    frame = spoilt(frame, 30, 0, "stand").assign(y=lambda frame: frame.y * frame.stand)
    assert wrong(frame) == [30] and wrong(frame, covariate="stand") == []


@pytest.mark.parametrize(
    "trait",
    [
        lambda z, random: random.poisson(3 * np.exp(0.4 * z)),
        lambda z, random: np.exp(z),
        lambda z, random: 30 * np.maximum(z - 0.5, 0),
        lambda z, random: np.where(z > 2.3, 9, np.where(z > 0, 2, 1)),
    ],
    ids=["counts", "skewed", "mostly zero", "score"],
)
def test_traits_that_are_not_normal_lose_no_plot(trait):
    for seed in range(3):
        frame = with_yields(seed)
        assert wrong(frame.assign(y=trait(frame.y - 10, np.random.default_rng(seed)))) == []


def test_webworm_counts_lose_no_plot(data):
    frame = pd.read_csv(data / "trials/beall.webworms.txt", sep="\t")
    assert wrong(frame, batch="trt") == wrong(frame, batch=None) == []


def test_a_hollow_is_ground_and_a_block_in_other_units_is_not():
    frame = with_yields(6, None, 30, 4).assign(y=lambda frame: frame.y + 40)
    hollow = frame.row.between(4, 7) & frame.col.between(3, 6)
    assert wrong(frame.assign(y=frame.y - 15 * hollow)) == []
    assert wrong(frame.assign(y=frame.y.mask(frame.block == 1, 1000 * frame.y)), random="block") == list(range(30, 60))


def test_an_unreplicated_batch_far_outside_all_others_is_set_aside():
    frame = unreplicated()
    result = replant(spoilt(frame, 12, 10 * frame.y[12]), "y", batch="batch")
    assert result.summary["set_aside"] == ["13"] and f"all plots of {frame.batch[12]}:" in result.findings[1]


@pytest.mark.parametrize("with_checks", [True, False])
def test_unreplicated_batches_that_failed_alike_keep_their_values_and_leave_the_map_alone(with_checks):
    frame = unreplicated().assign(y=lambda frame: frame.y + np.sin(frame.row / 3))
    frame, plots = frame if with_checks else frame.assign(batch=frame.index), [1, 2, 3, 11, 12, 13]
    result, truth = (replant(spoilt(frame, plots, value), "y", batch="batch") for value in (0, np.nan))
    assert (
        not result.summary["set_aside"] and "Check plots 2, 3, 4, 12, 13, 14, far from the rest" in result.findings[1]
    )
    assert result.batches.set_index("batch").blue[frame.batch[plots].astype(str)].abs().max() < 1.5
    difference = result.plots.fld_eff - truth.plots.fld_eff
    assert difference.std() < 0.1 * truth.plots.fld_eff.std() and result.plots.outlier[plots].all()


def test_the_files_keep_the_row(run, tmp_path):
    spoilt(layer(), 9, 500, "value").to_file(tmp_path / "plots.gpkg")
    status, said = run(
        "replant", tmp_path / "plots.gpkg", "--trait", "value", "--batch", "batch", "-o", tmp_path / "out"
    )
    plots, summary = (
        gpd.read_file(tmp_path / "out/corrected.shp"),
        json.loads((tmp_path / "out/summary.json").read_text()),
    )
    assert status == 0 and "1 plot was set aside" in said and summary["set_aside"] == ["10"]
    assert len(plots) == 72 and plots.set_aside.tolist() == [0] * 9 + [1] + [0] * 62
    assert "Grossly wrong plots" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_season_names_them_also_without_positions():
    sites = [spoilt(table(seed=seed), 9, 500, "value").assign(site=f"s{seed}") for seed in range(2)]
    frame = pd.concat([sites[0], sites[1].assign(row=np.nan, col=np.nan)], ignore_index=True).drop(columns=["x", "y"])
    options = {"by": "site", "batch": "batch", "jobs": 1, "report": False}
    result, truth = (
        season(f, "value", **options) for f in (frame, frame.assign(value=frame.value.replace(500, np.nan)))
    )
    assert result.findings[1].startswith("2 plots were set aside") and result.trials.set_aside.tolist() == [1, 1]
    pd.testing.assert_frame_equal(result.batches, truth.batches)
    kept = season(frame, "value", outliers="keep", **options)
    assert "still used" in kept.summary["warnings"][0] and not kept.trials.set_aside.any()


def test_models_are_compared_without_them():
    result, truth = (
        compare(spoilt(table(), 9, value, "value"), "value", batch="batch", models="kernel,none")
        for value in (500, np.nan)
    )
    pd.testing.assert_frame_equal(result.table, truth.table)
    assert result.findings[1].startswith("1 plot was set aside")


@pytest.mark.parametrize("value", [0, 20])
@pytest.mark.parametrize("plots", [[30, 31], [30, 31, 40, 41], [21, 30, 31, 32, 41]], ids=len)
def test_check_names_a_small_dead_patch(plots, value):
    frame = with_yields(7).assign(y=lambda frame: frame.y + 40)
    result = check(spoilt(frame, plots, value), "y", batch="batch")
    names = [str(plot + 1) for plot in plots]
    assert result.summary["dead_patches"] == [names] and sorted(result.summary["set_aside"]) == names
    assert f"dead or damaged patch of {len(plots)} plots: {', '.join(names)}." in result.findings[0]
    assert "the field behaves as one" not in " ".join(result.findings).replace("rest of the field", "")


def test_check_finds_a_large_dead_patch_as_a_patch():
    frame = with_yields(7)
    dead = frame.row.between(4, 7) & frame.col.between(3, 6)
    result = check(spoilt(spoilt(frame, dead, 0), 110, 100), "y", batch="batch")
    assert result.summary["set_aside"] == ["111"] and ((result.plots.patch == 2) == dead).mean() > 0.95


def test_a_program_hears_the_answer_first_and_can_leave_out_the_plots_of_its_ranks(run, tmp_path):
    book = table().drop(columns="id", errors="ignore")
    book.assign(value=book.value.mask(book.index == 9, 500)).to_csv(path := tmp_path / "book.csv", index=False)
    given = ("replant", path, "--trait", "value", "--batch", "batch", "--progress", "json", "--no-report")
    said = json.loads(run(*given, "-o", tmp_path / "first")[1].splitlines()[-1])
    assert said["answer"][0].startswith("The best batch") and "1 plot was set aside" in said["answer"][1]
    (best, *_), names = said["ranking"]["batches"], said["ranking"]["plots"]
    assert best["rows"] == list(np.flatnonzero(book.batch == best["name"]))
    run(*given, "--exclude", ",".join(names[row] for row in best["rows"][:2]), "-o", tmp_path / "second")
    assert pd.read_csv(tmp_path / "second/batches.csv").set_index("batch").n[best["name"]] == 1
