"""Finding strips, whole plots and pooled blocks in the layout."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.small_trials import ground, in_strips, split_plots, without_differences
from geo_replant import limits, read_trial, replant
from geo_replant.decisions import DESIGN
from tests.helpers import decided

SPLIT = {"batch": "batch", "treatment": "treatment"}


def units_of(*arguments, **options):
    return decided(read_trial(*arguments, **options), DESIGN)[0].units


def found(frame, **options):
    return {u.factor: (u.kind, len(set(u.codes) - {-1})) for u in units_of(frame, "y", **options)}


def monitor(seed, passes=1, bend=0.0, gaps=0):
    """Yield-monitor points, about 2 m apart in passes 8 m apart, on eight strips that alternate."""
    random, pieces = np.random.default_rng(seed), []
    for line in range(8 * passes):
        along = np.cumsum(random.uniform(1.4, 2.6, 90 + random.integers(20))) + random.uniform(0, 10)
        for start in random.uniform(20, 140, gaps):
            along = along[(along < start) | (along > start + 25)]
        across = 8 * line + bend * np.sin(along / 60) + random.normal(0, 0.3, len(along))
        east, north = 0.8 * along - 0.6 * across, 0.6 * along + 0.8 * across
        pieces.append(pd.DataFrame({"east": east, "north": north, "rate": line // passes % 2, "zone": along // 70}))
    return pd.concat(pieces, ignore_index=True).assign(y=lambda f: random.normal(size=len(f)))


@given(st.integers(0, 10_000), st.sampled_from([(1, 6), (2, 3), (6, 1), (1, 3), (3, 4)]))
def test_whole_plots_are_found_within_blocks(seed, shape):
    assert found(split_plots(seed, None, shape), **SPLIT, random="block")["treatment"] == ("found", 12)


@given(st.integers(0, 10_000), st.integers(2, 12), st.integers(3, 6), st.sampled_from([None, "block"]))
def test_randomised_blocks_have_none(seed, batches, blocks, named):
    frame = without_differences(seed, batches, blocks)
    if (frame.groupby("col").batch.nunique() > 1).any():
        assert found(frame, batch="batch", random=named) == {}


def test_the_accuracy_cases_have_none(data):
    for path in sorted((data / "accuracy").glob("*.csv"))[::5]:
        assert units_of(path, "value", batch="batch") == [], path.name


def test_missing_plots_neither_split_strips_nor_join_them():
    frame = ground(np.random.default_rng(0), 10, 20, None).assign(rate=lambda f: f.row % 2)
    assert found(frame.sample(frac=0.8, random_state=0), treatment="rate") == {"rate": ("found", 10)}


@pytest.mark.parametrize("layout", [{}, {"gaps": 1}, {"passes": 2, "gaps": 1}, {"bend": 15}, {"bend": 15, "gaps": 1}])
@pytest.mark.parametrize("zones", [None, "zone"])
def test_yield_monitor_points(layout, zones):
    for seed in range(2):
        options = {"x": "east", "y": "north", "treatment": "rate", "fixed": zones}
        trial = read_trial(monitor(seed, **layout).rename(columns={"y": "t"}), "t", **options)
        assert [(units.kind, units.codes.max() + 1) for units in decided(trial, DESIGN)[0].units] == [("found", 8)]


def test_real_strips_of_maize(data):
    frame = pd.read_csv(data / "trials/lasrosas.corn.txt", sep="\t").query("year == 2001")
    (units,) = units_of(frame, "yield", x="long", y="lat", crs=4326, treatment="nitro", fixed="topo")
    assert units.codes.max() + 1 == 18 == len(set(zip(units.codes, frame.rep, frame.nitro)))


def test_split_split_plots_and_crossing_strips():
    random = np.random.default_rng(0)
    frame = ground(random, 16, 12, None).assign(block=lambda f: (f.row - 1) // 4)

    def randomised(within, place, levels):
        orders = np.array([random.permutation(levels) for _ in range(within.max() + 1)])
        return orders[within, place]

    frame["a"] = randomised(frame.block, (frame.col - 1) // 4, 3)
    frame["b"] = randomised(3 * frame.block + (frame.col - 1) // 4, (frame.row - 1) % 4, 4)
    assert found(frame, treatment="a,b", random="block") == {"a": ("found", 12), "b": ("found", 48)}
    frame["b"] = randomised(frame.block, (frame.row - 1) % 4, 4)
    assert sorted(n for _, n in found(frame, treatment="a,b", random="block").values()) == [12, 16, 48]


def test_strips_are_the_replicates_and_the_findings_say_so():
    """benchmarks/strips.py has the rates."""
    frames = [in_strips(seed) for seed in range(15)]
    frames = [f.assign(y=f.y + np.random.default_rng(n).normal(size=10)[f.row - 1]) for n, f in enumerate(frames)]
    results = [replant(frame, "y", batch="treatment", random="block", row_col=False) for frame in frames]
    assert sum(result.tests.p[0] < 0.05 for result in results) <= 2
    assert "the layout shows 10, of about 20 plots each" in " ".join(results[0].findings)


def test_whole_plots_that_the_user_names_are_counted_too():
    result = replant(split_plots(0), "y", batch="batch", treatment="treatment", random="block,block:treatment")
    assert [(each["term"], each["n"]) for each in result.summary["strips"]] == [("block:treatment", 12)]


def test_one_part_of_a_batchs_name_may_be_on_whole_plots():
    assert found(split_plots(0), batch="batch,treatment", random="block") == {"treatment": ("found", 12)}


@pytest.mark.parametrize("blocks", [None, "block"])
def test_one_strip_for_each_level_cannot_be_tested(blocks, tmp_path):
    frame = ground(np.random.default_rng(0), 6, 40, None).assign(
        rate=lambda f: (f.row - 1) // 2, block=lambda f: f.col // 5
    )
    frame["y"] += 3 * frame.rate
    for role in ("treatment", "batch"):
        result = replant(frame, "y", random=blocks, **{role: "rate"})
        assert "only one strip" in result.summary["warnings"][0] and "cannot be tested" in result.findings[0]
        assert result.tests.p.isna().all() and result.summary["lsd"] is None and result.treatments.lsd.isna().all()
        result.write(tmp_path / role)
    assert result.differences().p.isna().all() and set(result.batches.letters) == {""}


def test_a_level_with_one_strip_among_replicated_ones_is_named():
    frame = in_strips(0).assign(treatment=lambda f: f.treatment.mask(f.row == 1, 7))
    assert (
        "levels of 'treatment': 7. Such a level cannot be tested"
        in replant(frame, "y", treatment="treatment").summary["warnings"][0]
    )


def test_strips_that_the_model_cannot_take_are_not_tested(monkeypatch):
    assert replant(in_strips(0), "y", batch="treatment", model="glasbeek").tests.p.isna().all()
    monkeypatch.setattr(limits, "STRIPS", 3)
    result = replant(in_strips(0), "y", batch="treatment")
    assert result.tests.p.isna().all() and "too many for the model" in result.summary["warnings"][0]


def test_the_same_order_in_every_block_is_not_tested():
    frame = without_differences(0, 8, 4).assign(batch=lambda f: f.col)
    result = replant(frame, "y", batch="batch", random="block")
    assert "same order in every block" in result.summary["warnings"][0]
    assert result.tests.p.isna().all()


@pytest.mark.parametrize(("rows", "cols"), [(3, 24), (72, 1), (6, 12)])
def test_block_names_that_repeat_in_each_replicate(rows, cols):
    frame = ground(np.random.default_rng(0), rows, cols, None).assign(
        rep=lambda f: f.index // 24, block=lambda f: f.index // 4 % 6
    )
    frame["variety"] = np.concatenate([np.random.default_rng(seed).permutation(24) for seed in range(3)])

    def terms(frame=frame, **options):
        spec = decided(read_trial(frame, "y", batch="variety", **options), DESIGN)[0]
        return list(spec.fixed), list(spec.random)

    assert terms() == ([], ["rep", "rep:block"])
    assert terms(fixed="rep", random="block") == (["rep"], ["rep:block"])
    assert terms(fixed="block") == (["rep:block"], [])
    assert terms(random="rep,col") == ([], ["rep", "col"])
    assert terms(frame.assign(block=frame.index // 4), random="rep,block") == ([], ["rep", "block"])


def test_blocks_that_are_crossed_by_ranges_are_not_called_pooled():
    frame = ground(np.random.default_rng(0), 8, 12, None).assign(
        block=lambda f: (f.row - 1) // 2, span=lambda f: (f.col - 1) // 4
    )
    assert read_trial(frame, "y", random="block,span").warnings == []


def test_the_smallest_whole_plots_are_found_and_two_short_strips_get_no_test():
    frame = without_differences(0, 4, 4).assign(rate=lambda f: (f.col > 2) ^ (f.row % 3 == 0))
    assert found(frame, treatment="rate", random="block") == {"rate": ("found", 8)}
    result = replant(without_differences(0, 5, 2), "y", batch="block")
    assert "single_strips" in result.summary["warning_codes"]
    assert result.tests.p.isna().all()


def test_a_few_very_uneven_whole_plots_are_not_taken_for_ground():
    false = 0
    for seed in range(30):
        random, whole = np.random.default_rng(seed), np.arange(24) // 4
        frame = ground(random, 3, 8, None).assign(rate=np.concatenate([random.permutation(2) for _ in range(3)])[whole])
        frame = frame.assign(y=frame.y + random.normal(0, 3, 6)[whole], block=frame.row)
        false += replant(frame, "y", treatment="rate", random="block").tests.p[0] < 0.05
    assert false <= 4


def test_scattered_points_in_bands():
    east, north, values = np.random.default_rng(0).uniform(0, 300, (3, 3000))
    frame = pd.DataFrame({"e": east, "n": north, "y": values, "rate": east // 30 % 2})
    (units,) = units_of(frame.rename(columns={"y": "t"}), "t", x="e", y="n", treatment="rate")
    assert units.codes.max() + 1 == 10
