"""The findings claim no more than the data show."""

import warnings

import numpy as np
import pytest

from benchmarks.small_trials import on_a_slope, without_differences
from geo_replant import replant
from tests.helpers import table


def test_efficiency_leaves_to_the_blocks_what_they_would_give_anyway():
    frame = without_differences(0, 20, 4).assign(y=lambda f: f.y + np.array([3, -3, 2, -2])[f.block - 1] + f.batch / 5)
    summary = (result := replant(frame, "y", batch="batch", random="block")).summary
    assert (summary["sed"]["raw"] / summary["sed"]["blue"]) ** 2 > 5 and 0.85 < summary["efficiency"] < 1.1
    assert "with the blocks and covariates alone: the correction gained nothing" in " ".join(result.findings)
    unblocked = replant(frame.drop(columns="block"), "y", batch="batch")
    assert unblocked.summary["efficiency"] > 5 and "raw means: that is as precise" in " ".join(unblocked.findings)


@pytest.mark.parametrize("model", ["kernel", "auto", "pspline", "none"])
def test_batches_with_equal_means_do_not_differ(model, tmp_path):
    frame = table(field=0)
    frame["value"] -= frame.groupby("batch").value.transform("mean") - 50
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        result = replant(frame, "value", batch="batch", model=model)
        result.write(tmp_path)
    assert "The batches do not differ" in " ".join(result.findings) and result.summary["heritability"] == 0


@pytest.mark.parametrize("model", ["kernel", "pspline", "ar1", "dewijs", "mrf", "glasbeek"])
def test_noise_is_seldom_called_a_field_effect(model):
    said = [replant(without_differences(seed, 6, 4), "y", batch="batch", model=model).findings for seed in range(20)]
    assert sum("The field effect is" in " ".join(lines) for lines in said) <= 2


def test_groups_side_by_side_on_a_slope_are_not_said_to_be_alike_or_to_differ():
    frame = on_a_slope(0, 12, 16, "both").assign(side=lambda frame: frame.row + frame.col > 15)
    frame["batch"] = 2 * frame.side + (frame.row + frame.col) % 2
    frame["y"] = frame.true_field + np.random.default_rng(0).normal(size=len(frame))
    said = " ".join(replant(frame, "y", batch="batch", group="side").findings)
    assert "cannot be told from those in the ground" in said and "stand on different ground" in said
