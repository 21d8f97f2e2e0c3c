import numpy as np
import pandas as pd
import pytest

from benchmarks.small_trials import ground
from geo_replant import replant
from tests.helpers import decision_codes


def nursery(seed=0, together=True, spread=1.5):
    """Twelve families of unreplicated lines in patches of 4 × 5 plots, or at random, with two checks among them."""
    random = np.random.default_rng(seed)
    frame = ground(random, 15, 16, None)
    family = (frame.row - 1) // 5 * 4 + (frame.col - 1) // 4
    family = family.to_numpy() if together else random.permutation(family)
    frame["y"] += 20 + random.normal(0, spread, 12)[family] + random.normal(size=240) + 0.1 * frame.row
    frame["kin"] = [f"K{number}" for number in family]
    frame["line"] = frame.kin + [f"-{number:03}" for number in random.permutation(240)]
    checks = random.permutation(240)[:24]
    frame.loc[checks, ["line", "kin"]] = [[f"check {'AB'[number % 2]}", "check"] for number in range(24)]
    frame.loc[checks, "y"] = 20 + random.normal(size=24) + 0.1 * frame.row[checks]
    return frame.assign(block=(frame.row - 1) // 5)


def said(frame, **options):
    result = replant(frame, "y", batch="line", **options)
    return " ".join([*result.summary["warnings"], *result.findings])


def test_the_column_is_used_as_the_group():
    found, given = (replant(nursery(), "y", batch="line", **options) for options in ({}, {"group": "kin"}))
    pd.testing.assert_frame_equal(found.batches, given.batches)
    assert (found.summary["group"], found.summary["rank_by"]) == ("kin", "blup")
    assert "that column is used as --group" in " ".join(found.findings) and not found.summary["warnings"]


def test_a_column_that_is_really_named_none_comes_first():
    assert (
        replant(nursery().rename(columns={"kin": "none"}), "y", batch="line", group="none").summary["group"] == "none"
    )


def test_if_it_is_refused_blups_are_not_advised():
    text = said(nursery(), group="none")
    assert "were planted together, and the model has no --group" in text
    assert "go by the corrected means" in text
    assert "go by the predicted" not in text
    grouped = said(nursery(), group="kin")
    assert "--group" not in grouped and "go by the predicted values" in grouped


def test_checks_without_a_family_or_with_their_neighbours():
    frame = nursery()
    blank, named = (
        replant(frame.assign(kin=kin), "y", batch="line").batches
        for kin in (frame.kin.mask(frame.kin == "check"), frame.kin)
    )
    np.testing.assert_allclose(blank.blup, named.blup, atol=1e-3)
    frame["Family"] = (frame.row - 1) // 5 * 4 + (frame.col - 1) // 4
    crossing = replant(frame.drop(columns="kin"), "y", batch="line").batches
    np.testing.assert_allclose(crossing.blup, named.blup, atol=1e-3)


def test_blocks_are_no_families():
    for name in ("harvest_group", "original_block"):
        assert "--group" not in said(nursery(together=False).rename(columns={"block": name}))


def test_without_a_column_the_names_show_it():
    found, given = replant(nursery().drop(columns="kin"), "y", batch="line"), replant(nursery(), "y", batch="line")
    assert "families_in_names" in decision_codes(found)
    np.testing.assert_allclose(found.batches.blup, given.batches.blup, atol=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_randomised_lines_are_left_in_peace_even_if_numbered_in_planting_order(seed):
    frame = nursery(seed, together=False)
    assert "--group" not in said(frame)
    assert "--group" not in said(
        frame.assign(line=frame.line.where(frame.kin == "check", [f"L{n:03}" for n in range(240)]))
    )


@pytest.mark.parametrize("field", [1, 2, 3, 4])
def test_soybean_families(data, field):
    frame = pd.read_csv(data / "trials/soynam_2013.csv").query(f"block == {field}")
    grouped = replant(frame, "yield", batch="strain").batches.set_index("batch")
    later = frame.groupby("strain").later_years.first()
    assert grouped.blup.corr(later) > grouped.raw_mean.corr(later)
