"""A transform that the user names, and traits that are better when low."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from geo_replant import InputError, check, compare, replant, season
from geo_replant.trial.kinds import TraitKind
from geo_replant.trial.scale import Scale
from tests.helpers import layer, table

WAYS = {
    "log": (np.exp, np.log),
    "sqrt": (lambda z: (z + 4) ** 2, np.sqrt),
    "logit": (lambda z: 100 * special.expit(z), lambda y: special.logit(y / 100)),
}


def on_own_scale(transform, frame=None):
    frame = table(12, 12, 4) if frame is None else frame
    return frame.assign(value=WAYS[transform][0]((frame.value - 50) / 4))


@pytest.mark.parametrize("transform", WAYS)
def test_it_is_the_analysis_of_the_transformed_values_taken_back(transform):
    frame, forward = on_own_scale(transform), WAYS[transform][1]
    result = replant(frame, "value", batch="batch", transform=transform, target=7)
    by_hand = replant(frame.assign(value=forward(frame.value)), "value", batch="batch", target=7)
    np.testing.assert_array_equal(result.plots.raw, frame.value)
    np.testing.assert_allclose(forward(result.plots.corrected), by_hand.plots.corrected, atol=1e-6)
    for column in ("fld_eff", "fld_se", "dsn_eff", "resid"):
        np.testing.assert_allclose(result.plots[column], by_hand.plots[column], atol=1e-6)
    ours, theirs = result.batches, by_hand.batches
    np.testing.assert_allclose(forward(ours[["blue", "blup"]]), theirs[["blue", "blup"]], atol=1e-6)
    slope = 1e-6 / (forward(ours.blue + 1e-6) - forward(ours.blue))
    np.testing.assert_allclose(ours.blue_se, theirs.blue_se * slope, rtol=0.01)  # the delta method
    pairs, blue = result.differences(), ours.set_index("batch").blue
    np.testing.assert_allclose(pairs.p, by_hand.differences().p, atol=1e-5)
    np.testing.assert_allclose(pairs.difference, blue[pairs["first"]].to_numpy() - blue[pairs["second"]])
    assert f"The analysis is of {transform}(value)" in " ".join(result.findings)


@given(st.sampled_from(list(WAYS)), st.lists(st.sampled_from([0, 0.01, 0.5, 1, 3, 99.5, 100]), min_size=2, unique=True))
def test_any_values_in_range_come_back_and_nothing_leaves_it(transform, values):
    values = np.array(values, float)
    scale, wide = Scale.of(transform, TraitKind(), values), np.linspace(-30, 30, 61)
    np.testing.assert_allclose(scale.back(scale.forward(values)), values, atol=1e-9)
    assert np.isfinite(scale.forward(values)).all()
    assert scale.back(wide).min() >= 0 and scale.back(wide).max() <= scale.top
    assert (scale.back_with_error(wide, np.full(61, 0.1))[1] > 0).all()


@pytest.mark.parametrize(
    ("transform", "values", "phrase"),
    [
        ("log", lambda v: v.round().clip(48) - 48, "log(value + 1), where the 1 makes room for zeros"),
        ("log", lambda v: (v.round().clip(48) - 48) / 10, "log(value + 0.05)"),
        ("logit", lambda v: (v.round().clip(45, 55) - 45) / 10, "from 0 to 1 and moving both ends out by 0.05"),
    ],
)
def test_it_says_how_zeros_are_treated(transform, values, phrase):
    result = replant(table().assign(value=lambda f: values(f.value)), "value", batch="batch", transform=transform)
    assert (
        phrase in " ".join(result.findings)
        and result.plots.corrected.min() >= 0
        and result.plots.corrected.notna().all()
    )


@pytest.mark.parametrize(("transform", "bound", "near"), [("logit", 100, 99.99999999999999), ("log", 0, 1e-5)])
def test_a_value_next_to_a_bound_counts_as_on_it(transform, bound, near):
    frame = on_own_scale(transform)
    frame.loc[:5, "value"] = bound
    exact = replant(frame, "value", batch="batch", transform=transform)
    frame.loc[0, "value"] = near
    rounded = replant(frame, "value", batch="batch", transform=transform)
    np.testing.assert_allclose(rounded.batches.blue, exact.batches.blue, rtol=1e-3)


def test_a_healthy_site_does_not_turn_percentages_into_shares(tmp_path):
    frame = on_own_scale("logit", table())
    sites = pd.concat([frame.assign(site="sick"), frame.assign(site="well", value=frame.value / 200)])
    season(sites, "value", batch="batch", by="site", transform="logit", report=False, jobs=1, output=tmp_path)
    assert json.loads((tmp_path / "well_value/summary.json").read_text())["scale"]["top"] == 100


def test_values_out_of_range_are_named_unless_they_are_left_out():
    frame = table().assign(value=lambda f: f.value.mask(f.id == 5, -8).mask(f.id == 6, 101))
    with pytest.raises(InputError, match=r"from zero up.*1 plot: 5 \(-8\)"):
        replant(frame, "value", transform="log")
    with pytest.raises(InputError, match=r"percentages.*5 \(-8\), 6 \(101\)"):
        replant(frame, "value", transform="logit")
    with pytest.raises(InputError, match="Choose from: log, sqrt, logit"):
        replant(frame, "value", transform="ln")
    assert replant(frame, "value", transform="log", exclude=5).plots.corrected.isna().sum() == 1


def test_ridges_and_legends_under_a_transform(tmp_path):
    plots = on_own_scale("log", layer())
    ridges = pd.concat([plots.assign(value=plots.value * share) for share in (0, 2)], ignore_index=True)
    result = replant(plots, "value", ridges=ridges, id="id", batch="batch", transform="log", report=False)
    np.testing.assert_allclose(result.ridges.groupby("id").corrected.mean(), result.plots.corrected)
    assert "in log(value), good ground" in (result.write(tmp_path) / "field_effect.qml").read_text()
    with rasterio.open(tmp_path / "field_effect.tif") as raster:
        assert raster.units[0] == "log(value)"


def test_the_other_commands_work_on_the_same_scale():
    frame = on_own_scale("log")
    logs = frame.assign(value=np.log(frame.value))
    both = ((frame, {"transform": "log"}), (logs, {}))
    np.testing.assert_allclose(*(check(f, "value", batch="batch", **o).plots.marginal for f, o in both), atol=1e-6)
    np.testing.assert_allclose(*(compare(f, "value", models="none", **o).table.loo_error for f, o in both))
    sites = pd.concat([on_own_scale("log", table(seed=seed)).assign(site=seed) for seed in range(2)])
    quick = {"batch": "batch", "by": "site", "report": False, "jobs": 1}
    ours = season(sites, "value", transform="log", **quick).means
    theirs = season(sites.assign(value=np.log(sites.value)), "value", **quick).means
    np.testing.assert_allclose(np.log(ours["mean"]), theirs["mean"], atol=1e-5)
    np.testing.assert_allclose(ours.se / ours["mean"], theirs.se, rtol=0.01)


def test_lower_is_better_changes_words_colours_and_ranks_and_no_estimate(tmp_path):
    high, low = (replant(table(), "value", batch="batch", lower_is_better=flag) for flag in (False, True))
    assert high.plots.equals(low.plots) and high.batches.blup.equals(low.batches.blup)
    assert re.search(r"from -\S+ on the poorest ground to \+", " ".join(high.findings))
    assert re.search(r"from \+\S+ on the poorest ground to -", " ".join(low.findings))
    assert ["means ground that lowers value" in " ".join(each.findings) for each in (high, low)] == [False, True]
    first_stop = re.search(r"<item .*", (low.write(tmp_path) / "field_effect.qml").read_text())[0]
    assert 'value="-' in first_stop and "#2166ac" in first_stop and "good ground" in first_stop
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    first, last = low.batches.sort_values("blue").batch.iloc[[0, -1]]
    assert page.rindex(f">{first}<") < page.rindex(f">{last}<")


@pytest.mark.parametrize("transform", WAYS)
def test_errors_come_back_also_on_a_bound(transform):
    scale = Scale.of(transform, TraitKind(), np.array([0.0, 2, 30, 100]))
    values, errors = scale.forward(np.array([0.0, 2, 30])), np.array([0.1, 0.2, 0.3])
    np.testing.assert_allclose(scale.forward_error(values, scale.back_with_error(values, errors)[1]), errors, rtol=1e-4)
