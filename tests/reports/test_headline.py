"""The first finding agrees with the tables, and the colours with the evidence."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.small_trials import ground, without_differences
from geo_replant import limits, replant
from geo_replant.reports.findings.season import findings
from tests.helpers import table


def uneven(seed, batches, replicated, spread):
    """This share of the batches has three plots, and the rest have one."""
    random = np.random.default_rng(seed)
    batch = random.permutation(np.repeat(np.arange(batches), np.where(np.arange(batches) < replicated * batches, 3, 1)))
    frame = ground(random, len(batch) // 10 + 1, 10, None)[: len(batch)]
    return frame.assign(batch=[f"L{b}" for b in batch], y=20 + frame.y + random.normal(0, spread, batches)[batch])


def assert_agrees(result, lower_is_better, folder):
    batches = pd.read_csv(result.write(folder) / "batches.csv").sort_values("rank")
    first, (leader, second), by = result.findings[0], batches.iloc[:2].itertuples(), result.summary["rank_by"]
    assert batches[by].iloc[0] == (batches[by].min() if lower_is_better else batches[by].max())
    if result.summary["batch_test"]["p"] > 0.05:
        assert (
            "The best batch" not in first and f"{leader.batch} is {'lowest' if lower_is_better else 'highest'}" in first
        )
        return
    name, value, next_name, next_value = re.match(
        r"The best batch is (\w+), .*? of ([\d.]+),.* Next is (\w+), at ([\d.]+)\. ", first
    ).groups()
    assert (name, next_name) == (leader.batch, second.batch)
    assert [float(value), float(next_value)] == pytest.approx([getattr(leader, by), getattr(second, by)], abs=0.051)
    pairs = result.differences(against=leader.batch)
    rivals = set(pairs["first"][(pairs.p >= 0.05) | ((pairs.difference < 0) == lower_is_better)])
    assert ("ahead of every other" in first) == (not rivals)
    assert not rivals or f"not clearly ahead of {len(rivals)} other" in first
    assert set(result.summary["best"]["rivals"]) <= rivals
    assert ("rests on only" in first) == (leader.n == 1 or leader.n < batches.n.median())


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.sampled_from([12, 40, 110, 130]),
    st.sampled_from([0.2, 0.7, 1]),
    st.sampled_from([0.3, 1, 3]),
    st.booleans(),
)
def test_the_first_finding_is_that_of_the_tables(tmp_path_factory, seed, batches, replicated, spread, lower):
    frame = uneven(seed, batches, replicated, spread)
    result = replant(frame, "y", batch="batch", lower_is_better=lower, report=False, outliers="keep")
    assert_agrees(result, lower, tmp_path_factory.mktemp("result"))


@pytest.mark.parametrize("most_pairs", [1500, 50])
def test_a_winner_with_one_plot_among_many_batches(tmp_path, monkeypatch, most_pairs):
    monkeypatch.setattr(limits, "PAIRED_BATCHES", most_pairs)
    frame = uneven(0, 110, 0.99, 1)
    frame.loc[frame.batch == "L109", "y"] = frame.groupby("batch").y.mean().max() + 2
    result = replant(frame, "y", batch="batch", report=False)
    best = result.summary["best"]
    assert best["value"] - best["next_value"] > result.summary["lsd"] and best["n_rivals"]
    assert_agrees(result, False, tmp_path)


def test_checks_are_compared_by_the_figure_that_ranks(data):
    frame = pd.read_csv(data / "trials/burgueno.unreplicated.txt", sep="\t")
    result = replant(frame, "yield", batch="gen", checks="G000")
    blups, said = result.batches.set_index("batch").blup, next(line for line in result.findings if "checks" in line)
    quoted = dict(re.findall(r"(G\d+) \(([\d.]+)\)", said))
    assert result.summary["rank_by"] == "blup" and next(iter(quoted)) == result.summary["best"]["batch"]
    assert [float(value) for value in quoted.values()] == pytest.approx(list(blups[list(quoted)]), abs=0.006)


def test_a_correlation_does_not_rise_by_rounding():
    pairs = pd.DataFrame({"trait": "y", "scope": "overall", "before": 0.5, "after": [0.5 + 1e-16, 0.6]})
    pairs = pairs.assign(site_1="A", site_2=["B", "C"])
    trials = pd.DataFrame({"status": ["done"], "reason": "", "spatial": True})
    assert findings(trials, pairs, 0, {})[-1].endswith("It rose for 1 of 2 pairs.")


@pytest.mark.parametrize("is_real", [False, True])
def test_a_map_without_evidence_is_pale_and_its_legends_say_so(tmp_path, is_real):
    frame = table().assign(y=lambda frame: frame.value).drop(columns="x") if is_real else without_differences(0, 10, 4)
    result = replant(frame, "y", batch="batch")
    style = (result.write(tmp_path) / "field_effect.qml").read_text(encoding="utf-8")
    vividness = result.plots.fld_eff.abs().max() / float(re.search(r'classificationMax="(.*?)"', style)[1])
    assert vividness > 0.7 if is_real else vividness <= 0.25
    for legend in (style, (tmp_path / "report.html").read_text(encoding="utf-8"), result.plot().axes[1].get_title()):
        assert ("pale: the map may be chance" in legend) != is_real
