"""The search and the precision of a plan, against dense least squares and published efficiencies."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.plans import IN_BLOCKS, entries
from geo_replant import design
from geo_replant.planning import search


def dummies(book, *terms):
    return np.hstack([pd.get_dummies(book.groupby(term.split(":")).ngroup()).to_numpy(float) for term in terms])


def dense_efficiency(book, *terms):
    x, z = dummies(book, "variety"), dummies(book, *terms)
    information = x.T @ (x - z @ np.linalg.pinv(z) @ x) / np.sqrt(np.outer(x.sum(axis=0), x.sum(axis=0)))
    return stats.hmean(np.linalg.eigvalsh(information)[1:])


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_the_score_of_an_exchange_is_the_change_that_it_makes(seed):
    random = np.random.default_rng(seed)
    entry = random.permutation(np.repeat(np.arange(9), random.integers(1, 4, 9)))
    z = 0.9 * np.linalg.qr(random.normal(size=(len(entry), 4)))[0]

    def trace(entry):
        return np.trace(np.linalg.inv(search.information(*search.means_by_entry(entry, z))))

    means, plots = search.means_by_entry(entry, z)
    p, q = np.nonzero(entry[:, None] < entry)
    inverse, shares = np.linalg.inv(search.information(means, plots)), (1 / plots[entry[p]] + 1 / plots[entry[q]]) / 2
    swapped = [np.where(np.isin(range(len(z)), pair), entry[list(pair)].sum() - entry, entry) for pair in zip(p, q)]
    expected = [trace(each) - trace(entry) for each in swapped]
    np.testing.assert_allclose(search._changes(z, means[entry], inverse, p, q, shares), expected, atol=1e-9)


@settings(max_examples=20)
@given(st.integers(6, 40), st.integers(3, 8), st.integers(2, 4))
def test_the_efficiency_is_that_of_least_squares_and_below_its_bound(brief, number, size, reps):
    result = design(entries(number), reps=reps, block_size=size, seed=number)
    assert result.summary["efficiency"] == pytest.approx(dense_efficiency(result.fieldbook, "block"))
    assert result.summary["efficiency"] <= result.summary["bound"] + 1e-9 <= 1 + 2e-9


def test_a_balanced_lattice_is_found_and_meets_its_bound():
    """Nine entries in four replicates of three blocks: every pair meets once, and the efficiency is 3/4."""
    summary = design(entries(9), reps=4, block_size=3, seed=0).summary
    assert (summary["efficiency"], summary["bound"]) == pytest.approx((0.75, 0.75))


@pytest.mark.parametrize("size", [(24, 4, 3), (60, 6, 2)])
def test_published_efficiencies(size):
    summary = design(entries(size[0]), block_size=size[1], reps=size[2], seed=5).summary
    assert summary["efficiency"] > IN_BLOCKS[size][0] - 0.0005
    assert summary["bound"] == pytest.approx(IN_BLOCKS[size][1], abs=0.005)


def test_rows_and_columns_within_replicates():
    result = design(entries(24), reps=2, rows=8, cols=6, seed=5)
    efficiency = dense_efficiency(result.fieldbook, "rep:row", "rep:col")
    assert result.summary["efficiency"] == pytest.approx(efficiency) and efficiency > 0.5246


def test_complete_blocks_detect_their_difference_four_times_in_five():
    result, random = design(entries(8), reps=3, cv=10, seed=0), np.random.default_rng(0)
    book = result.fieldbook
    x = np.hstack([dummies(book, "variety"), dummies(book, "rep")[:, 1:]])
    y = x[:, [0]] * result.summary["detectable"] + random.normal(0, 10, (len(x), 20_000))
    effects, squares = np.linalg.lstsq(x, y, rcond=None)[:2]
    t = (effects[0] - effects[1]) / np.sqrt(squares / 14 * 2 / 3)
    assert np.mean(np.abs(t) > stats.t.ppf(0.975, 14)) == pytest.approx(0.8, abs=0.01)


def test_a_seed_gives_the_same_plan_whatever_the_rounding(monkeypatch):
    """The ids' code is a checksum of the plan."""
    options = {"reps": 2, "rows": 6, "cols": 5, "seed": 11}
    monkeypatch.setattr(search, "STEPS", (400, 400))
    first, exact, random = design(entries(15), **options).fieldbook, search._changes, np.random.default_rng(0)
    monkeypatch.setattr(search, "_changes", lambda *given: exact(*given) + random.normal(0, 1e-13, len(given[3])))
    pd.testing.assert_frame_equal(design(entries(15), **options).fieldbook, first)
    assert design(entries(15), **options | {"seed": 12}).fieldbook.plot_id[0] != first.plot_id[0]
