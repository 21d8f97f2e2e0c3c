"""What must hold of every plan of each kind."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, stats
from scipy.spatial.distance import pdist

from benchmarks.plans import entries
from geo_replant import design

pytestmark = pytest.mark.usefixtures("brief")
seeds = st.integers(0, 2**32 - 1)


def field(needed, cols):
    return {"rows": -(-needed // cols), "cols": cols} if cols else {}


def planted(result):
    """The plots with an entry, once what holds of any book is checked."""
    book = result.fieldbook
    assert book.plot_id.is_unique and not book.plot_id.str.contains(r"[/\\]").any()
    for _, own in book.groupby("site", dropna=False):
        assert sorted(own.sow_order) == sorted(own.harvest_order) == list(range(1, len(own) + 1))
        assert own.row.isna().all() or not own.duplicated(["row", "col"]).any()
    assert result.summary["efficiency"] <= result.summary["bound"] + 1e-9
    return book.dropna(subset="variety")


def is_in_one_piece(plots):
    grid = np.zeros((plots.row.max() + 1, plots.col.max() + 1), bool)
    grid[plots.row, plots.col] = True
    return ndimage.label(grid, np.ones((3, 3)))[1] == 1


@given(st.integers(3, 40), st.integers(2, 5), st.sampled_from([0, 1, 4, 7, 10]), seeds)
def test_replicates_are_complete_and_spare_plots_lie_at_the_edge(number, reps, cols, seed):
    result = design(entries(number), reps=reps, seed=seed, **field(number * reps + 3, cols))
    book = planted(result)
    assert (pd.crosstab(book.variety, book.rep).to_numpy() == np.ones((number, reps))).all()
    assert book.sort_values("harvest_order").rep.is_monotonic_increasing
    if cols:
        every, spare = result.fieldbook, result.fieldbook[result.fieldbook.variety.isna()]
        assert (spare.row.isin([1, every.row.max()]) | spare.col.isin([1, cols])).all()
        assert (np.abs(np.diff(every[["row", "col"]].to_numpy(int), axis=0)).sum(axis=1) == 1).all()


@given(st.integers(7, 50), st.integers(3, 9), st.integers(2, 4), seeds)
def test_blocks_lie_within_replicates_for_any_number_of_entries(number, size, reps, seed):
    book = planted(design(entries(number), reps=reps, block_size=size, seed=seed))
    sizes = book.groupby("block").size()
    assert (pd.crosstab(book.variety, book.rep) == 1).all(axis=None) and (
        book.groupby("block").rep.nunique() == 1
    ).all()
    assert sizes.max() <= size and sizes.max() - sizes.min() <= 1


@given(st.lists(st.integers(1, 3), min_size=20, max_size=60), st.sampled_from([0, 9]), seeds)
def test_each_entry_has_its_own_number_of_plots(plots, cols, seed):
    table = entries(len(plots) + 1).assign(reps=[*plots, 6])
    result = design(table, seed=seed, checks=table.variety.iloc[-1], **field(table.reps.sum(), cols))
    assert planted(result).variety.value_counts().to_dict() == dict(zip(table.variety, table.reps))


@given(st.integers(22, 40), st.sampled_from([1.25, 1.5, 1.75]), st.integers(0, 9), seeds)
def test_a_check_among_partly_replicated_entries_fits_the_field_and_leaves_its_spare_plots(number, reps, spare, seed):
    room = int(np.ceil((number - 1) * reps)) + 2 + spare
    result = design(entries(number), reps=reps, checks="V0", seed=seed, **field(room, 5))
    counts = planted(result).variety.value_counts()
    assert counts.sum() == result.summary["n_plots"]
    assert counts["V0"] <= max(14 - (counts.drop("V0") - 1).sum(), 4)


@settings(max_examples=15)
@given(st.integers(20, 80), st.integers(2, 6), st.sampled_from([0, 8]), seeds)
def test_single_plots_have_every_check_in_each_block(number, times, cols, seed):
    options = {"checks": "V0,V1,V2", "check_plots": times} | field(number + 3 * times, cols)
    result = design(entries(number + 3), reps=1, seed=seed, **options)
    counts = pd.crosstab((book := planted(result)).variety, book.block)
    assert result.summary["kind"] == "single plots with checks" and counts.shape == (number + 3, times)
    assert (counts.loc[["V0", "V1", "V2"]] == 1).all(axis=None) and counts.to_numpy().sum() == number + 3 * times


@given(
    st.integers(2, 6), st.integers(2, 4), st.sampled_from([None, "water", "variety"]), st.sampled_from([0, 6]), seeds
)
def test_factorials_are_complete_and_whole_plots_are_whole(number, reps, whole, cols, seed):
    options = {"treatment": ["water=dry,wet", "n=0,60,120"], "whole_plots": whole} | field(6 * number * reps, cols)
    book = planted(design(entries(number), reps=reps, seed=seed, **options))
    assert (sizes := book.groupby(["rep", "variety", "water", "n"]).size()).max() == 1 and len(
        sizes
    ) == 6 * number * reps
    if whole:
        assert book.whole_plot.nunique() == book[whole].nunique() * reps == len(book.groupby(["rep", whole]))
        for _, own in book.groupby("whole_plot"):
            assert own[whole].nunique() == own.rep.nunique() == 1
            assert is_in_one_piece(own) if cols else np.ptp(own.sow_order) == len(own) - 1


def test_the_entries_take_turns_at_the_second_plot():
    book = planted(design(entries(40), reps=1.25, sites="A,B,C,D", rows=10, cols=5, seed=1))
    counts = pd.crosstab(book.variety, book.site)
    assert (counts.sum(axis=1) == 5).all() and (counts.sum() == 50).all()
    assert len({tuple(own.variety) for _, own in book.groupby("site")}) == 4


@pytest.mark.parametrize(
    "options",
    [
        {"reps": 2, "rows": 4, "cols": 4},
        {"reps": 1.5, "rows": 3, "cols": 4},
        {"reps": 2, "block_size": 3},
        {"reps": 2, "treatment": "water=dry,wet", "whole_plots": "variety"},
    ],
)
def test_every_entry_is_as_likely_to_get_any_plot(monkeypatch, options):
    monkeypatch.setattr("geo_replant.planning.search.STEPS", (3, 3))
    books = pd.concat([design(entries(8), seed=seed, **options).fieldbook for seed in range(150)])
    counts = pd.crosstab(books.sow_order, books.variety)
    assert counts.min(axis=None) > 4 and stats.chisquare(counts, axis=None).pvalue > 0.001


def test_an_entry_s_plots_stand_apart_and_the_checks_are_spread(monkeypatch):
    monkeypatch.setattr("geo_replant.planning.search.STEPS", (500, 500))
    result = design(entries(163), reps=1.25, checks="V0,V1,V2", check_plots=8, rows=16, cols=14, seed=0)
    book = planted(result)
    assert (
        not any(book.duplicated(["variety", line]).any() for line in ("row", "col")) and not result.summary["warnings"]
    )
    assert min(pdist(own[["row", "col"]].astype(int)).min(initial=9) for _, own in book.groupby("variety")) > 2


def test_a_field_that_is_too_narrow_for_that_is_pointed_out():
    assert "plan_is_crowded" in design(entries(10), reps=3, rows=15, cols=2, seed=0).summary["warning_codes"]
