"""A factorial with an untreated control, and letters within a treatment's levels, against plain least squares."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from geo_replant import InputError, replant, season
from tests.helpers import dummies

COMBINATIONS = [("A", "1"), ("A", "2"), ("B", "1"), ("B", "2"), ("none", "0")]
CONTRASTS = {
    "control": [1, 1, 1, 1, -4],
    "product": [1, 1, -1, -1, 0],
    "rate": [1, -1, 1, -1, 0],
    "product:rate": [1, -1, -1, 1, 0],
}
GIVEN = {"treatment": "product,rate", "fixed": "block", "as_given": True}


def sprayed(seed=0, varieties=1, combinations=COMBINATIONS):
    rows = [
        (block, f"V{variety}", *pair, variety * len(combinations) + cell)
        for block in range(4)
        for variety in range(varieties)
        for cell, pair in enumerate(combinations)
    ]
    frame = pd.DataFrame(rows, columns=["block", "variety", "product", "rate", "cell"])
    effect = np.array([3, 4, 3, 6, 0, 1, 2, 5, 9, 2, 0, 0])[frame.cell]
    return frame.assign(y=20 + effect + frame.block + np.random.default_rng(seed).normal(size=len(frame)))


def least_squares(frame):
    """The cells' means, their covariance, and the degrees of freedom."""
    cells, blocks = dummies(frame.cell), dummies(frame.block)
    x = np.column_stack([cells, blocks[:, 1:] - blocks[:, :1]])
    beta, squares = np.linalg.lstsq(x, frame.y, rcond=None)[:2]
    df, number = len(x) - x.shape[1], cells.shape[1]
    return beta[:number], (np.linalg.inv(x.T @ x) * squares / df)[:number, :number], df


@pytest.mark.parametrize("varieties", [1, 2])
def test_the_tests_are_those_of_least_squares(varieties):
    frame = sprayed(varieties=varieties).drop([2, 9])
    result = replant(frame, "y", batch="variety" if varieties > 1 else None, **GIVEN)
    (means, covariance, df), tests = least_squares(frame), result.tests.set_index("term")
    over = {"": np.ones(varieties)} | ({"variety:": [1, -1]} if varieties > 1 else {})
    for prefix, of_varieties in over.items():
        for term, contrast in CONTRASTS.items():
            w = np.kron(of_varieties, contrast)
            expected = [1, df, (w @ means) ** 2 / (w @ covariance @ w)]
            assert list(tests.loc[prefix + term, ["df", "den_df", "F"]]) == pytest.approx(expected)
    found, cells = result.treatments.set_index(["term", "level"])["mean"], means.reshape(-1, 5).mean(axis=0)
    shift = found["control", "none:0"] - cells[4]  # the blocks are averaged by their plots
    assert abs(shift) < 0.2
    assert found["control", "the rest"] - shift == pytest.approx(cells[:4].mean())
    assert list(found["product"] - shift) == pytest.approx([cells[:2].mean(), cells[2:4].mean()])
    assert "The control none:0 (" in " ".join(result.findings) and not result.summary["warnings"]
    assert "The best is" not in " ".join(result.findings)


@pytest.mark.parametrize("control", [("none", ""), ("", "0"), ("Untreated", "1"), ("Water", "-"), ("UTC", "NA")])
def test_a_control_as_people_type_it(control, tmp_path):
    result = replant(sprayed(combinations=[*COMBINATIONS[:4], control]), "y", **GIVEN)
    pd.testing.assert_frame_equal(result.tests, replant(sprayed(), "y", **GIVEN).tests)
    assert result.summary["n_fitted"] == 20 and (result.write(tmp_path) / "report.html").exists()


def test_two_controls_and_a_combination_that_is_only_missing():
    tests = replant(sprayed(combinations=[*COMBINATIONS, ("Standard", "label")]), "y", **GIVEN).tests
    assert dict(zip(tests.term[:4], tests.df)) == {"control": 2, "product": 1, "rate": 1, "product:rate": 1}
    with pytest.raises(InputError, match="No measured plot has these combinations of product, rate: C:2"):
        replant(sprayed(combinations=[*COMBINATIONS[:4], ("C", "1")]), "y", **GIVEN)


def test_the_control_is_tested_across_sites():
    frame = pd.concat([sprayed(seed).assign(site=f"S{seed}") for seed in range(3)])
    frame["product"] = frame["product"].mask((frame.cell == 4) & (frame.site == "S1"), "Control")
    result = season(frame, "y", by="site", jobs=1, report=False, **GIVEN)
    assert set(result.tests.term) == set(CONTRASTS) and result.tests.set_index("term").p["control"] < 0.05
    found = result.treatments.set_index("level")["mean"]
    assert found["the control"] == pytest.approx(frame.y[frame.cell == 4].mean())


@pytest.mark.parametrize("adjust", ["none", "tukey"])
def test_letters_compare_within_each_level_if_there_is_an_interaction(adjust):
    frame = sprayed(combinations=[(name, rate) for name in "ABC" for rate in "12"])
    frame["y"] += 4 * (frame.cell == 3)
    rows = replant(frame, "y", adjust=adjust, **GIVEN).treatments.query("term == 'product:rate'")
    means, covariance, df = least_squares(frame)
    critical = stats.t.ppf(0.975, df) if adjust == "none" else stats.studentized_range.ppf(0.95, 3, df) / 2**0.5
    least = critical * np.sqrt(2 * (covariance[0, 0] - covariance[0, 1]))
    assert list(rows.lsd_product) == pytest.approx([least] * 6, rel=1e-3)
    for one, other in ((a, b) for a in range(6) for b in range(a + 2, 6, 2)):
        shared = set(rows.letters.iloc[one]) & set(rows.letters.iloc[other])
        assert bool(shared) == (abs(means[one] - means[other]) <= least)
    additive = frame.assign(y=frame.y - frame.groupby("cell").y.transform("mean") + 3 * frame.cell)
    assert replant(additive, "y", **GIVEN).treatments.query("term == 'product:rate'").letters.isna().all()
