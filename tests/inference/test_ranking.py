"""Ranks, letters, reliability and the checks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.small_trials import without_differences
from geo_replant import replant
from geo_replant.inference.letters import letters
from tests.helpers import dummies, projector, table

PLAIN = {"batch": "batch", "model": "none", "row_col": False, "batch_effects": "fixed"}


@given(st.integers(2, 14), st.floats(0, 1), st.integers(0, 1000))
def test_two_means_share_a_letter_exactly_if_they_do_not_differ(number, share, seed):
    differ = np.triu(np.random.default_rng(seed).random((number, number)) < share, 1)
    found = letters(differ | differ.T)
    for first, second in zip(*np.triu_indices(number)):
        assert bool(set(found[first]) & set(found[second])) != differ[first, second]
    assert found[0].startswith("a")


def test_letters_of_ordered_means_are_the_textbook_ones():
    means = np.array([10, 9, 8, 7, 3])
    assert letters(abs(means[:, None] - means) > 2) == ["a", "ab", "ab", "b", "c"]


@pytest.mark.parametrize("lowest", [False, True])
def test_ranks_letters_and_the_answer_agree_with_the_differences(lowest):
    result = replant(table(), "value", batch="batch", lower_is_better=lowest)
    batches, pairs = result.batches.set_index("batch"), result.differences()
    best = batches.blue.idxmin() if lowest else batches.blue.idxmax()
    assert batches["rank"][best] == 1 and batches.letters[best].startswith("a")
    share = [bool(set(batches.letters[a]) & set(batches.letters[b])) for a, b in zip(pairs["first"], pairs["second"])]
    assert share == list(pairs.p >= 0.05)
    assert set(result.summary["best"]["rivals"]) == set(result.differences(best).query("p >= 0.05")["first"])
    assert result.findings[0].startswith(f"The best batch is {best},") and "not adjusted" in result.findings[2]


def test_no_letters_if_the_f_test_finds_nothing_or_batches_are_many():
    result = replant(without_differences(1, 20, 3), "y", **PLAIN)
    assert result.differences().p.min() < 0.05 < result.tests.p[0] and set(result.batches.letters) == {""}
    assert "letters" not in replant(table(12, 13), "value", **PLAIN).batches


def test_checks_against_a_t_test_by_hand():
    frame = table(field=0)
    result = replant(frame, "value", **PLAIN, checks="B0,B1")
    means, noise = frame.groupby("batch").value.mean()[result.batches.batch], frame.groupby("batch").value.var().mean()
    standard = means[["B0", "B1"]].mean()
    np.testing.assert_allclose(result.batches.pct_checks, 100 * means / standard)
    p = 2 * stats.t.sf(abs(means - standard) / np.sqrt(noise * (1 / 3 + 1 / 6)), 48)
    np.testing.assert_allclose(result.batches.p_checks[2:], p[2:])
    beating = np.sum((p < 0.05)[2:] & (means > standard)[2:])
    assert beating and f"{beating} of 22 batches beat the mean of the checks" in " ".join(result.findings)
    assert replant(frame, "value", **PLAIN, checks="B0").batches.dropna().p_checks[0] == 1


def test_reliability_matches_a_dense_solve():
    frame = table().drop([1, 2, 17, 40]).assign(family=lambda f: f.batch.str[-1] < "5")
    result = replant(frame, "value", batch="batch", group="family", model="none")
    z, variances = (
        (frame.batch.to_numpy()[:, None] == result.batches.batch.to_numpy()) * 1.0,
        result.summary["variances"],
    )
    parts = {"residual": np.eye(len(frame)), "batch": z, "row": dummies(frame.row), "col": dummies(frame.col)}
    p = projector(sum(variances[name] * part @ part.T for name, part in parts.items()), dummies(frame.family))
    size = result.batches.groupby("group").batch.transform("size")
    expected = variances["batch"] * np.diag(z.T @ p @ z) / (1 - 1 / size)
    np.testing.assert_allclose(result.batches.reliability, expected, rtol=1e-6)


def test_reliability_goes_with_the_heritability_that_is_reported():
    result = replant(without_differences(2, 6, 4).assign(y=lambda f: f.y + f.batch / 3), "y", batch="batch")
    assert result.batches.reliability.mean() == pytest.approx(result.summary["heritability"], 0.01)
