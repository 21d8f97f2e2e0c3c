"""Traits by formula, and plots that count by their precision."""

import numpy as np
import pandas as pd
import pytest

from geo_replant import InputError, read_trial, replant, season
from tests.helpers import decision_codes, layer, table

KG, MOISTURE = "Plot Weight [kg]", "Grain Moisture (%)"
FORMULA = f"yield={KG}*(100-{MOISTURE})/86"


def harvest(frame=None):
    frame = table() if frame is None else frame
    moisture = np.random.default_rng(0).uniform(12, 22, len(frame))
    return frame.assign(**{KG: frame.value * 86 / (100 - moisture), MOISTURE: moisture}).drop(columns="value")


@pytest.mark.parametrize(
    "formula",
    [FORMULA, f" yield = `{KG.lower()}` × (100 − '{MOISTURE}') / 86", f"yield=max(0,{KG})*(100-{MOISTURE})/86"],
)
def test_a_formula_takes_names_with_spaces_and_signs(formula):
    trial = read_trial(harvest(), formula)
    assert trial.trait == "yield"
    np.testing.assert_allclose(trial.values, table().value)


def test_its_columns_may_be_in_a_field_book_a_long_table_or_the_ridges():
    wanted, plots = table().value, layer().drop(columns="value")
    long = harvest().melt(["id", "row", "col"], [KG, MOISTURE], "trait", "reading")
    for trial in (
        read_trial(plots, FORMULA, fieldbook=harvest()[["id", KG, MOISTURE]], id="id"),
        read_trial(long, FORMULA, long="trait,reading", id="id"),
        read_trial(plots, FORMULA, ridges=harvest(layer()), id="id"),
    ):
        np.testing.assert_allclose(trial.values, wanted)


def test_a_season_knows_a_formula_by_its_name():
    frame = pd.concat([harvest(table(seed=seed)).assign(site=seed) for seed in range(2)])
    result = season(
        frame, f"{FORMULA},wet=max({MOISTURE},15)", batch="batch", by="site", low="wet", report=False, jobs=1
    )
    assert [(each["trait"], each["direction"]) for each in result.summary["across_sites"]] == [
        ("yield", "higher"),
        ("wet", "lower"),
    ]


def test_a_column_with_that_very_name_comes_first():
    np.testing.assert_array_equal(read_trial(table().rename(columns={"value": "a=row"}), "a=row").values, table().value)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("y=valu*2", "'valu' is no column"),
        ("y=value*0,86", "is not allowed"),
        ("y=value*(", "is not arithmetic"),
        ("y=3", "names no column"),
        ("=value", "has no name"),
        ("y=open(value)", "is not allowed"),
    ],
)
def test_a_bad_formula_names_its_fault(formula, cause):
    with pytest.raises(InputError, match=cause):
        read_trial(table(), formula)


def test_a_division_by_zero_is_no_value_and_is_said():
    trial = read_trial(table(), "each=value/(row-1)")
    assert np.isnan(trial.values).sum() == 9
    assert [note.code for note in trial.notes if not note.is_decision] == ["formula_undefined"]


def test_a_plot_without_weight_is_left_out_and_a_negative_weight_is_refused():
    frame = table().assign(area=lambda frame: frame.id.mask(frame.id == 3, 0).mask(frame.id == 4))
    result = replant(frame, "value", batch="batch", weight="area")
    assert result.summary["n_fitted"] == 70
    assert "gaps" in result.summary["warning_codes"]
    with pytest.raises(InputError, match="negative"):
        replant(frame.assign(area=-1), "value", weight="area")
    with pytest.raises(InputError, match="would decide the result alone"):
        replant(frame.assign(area=np.where(frame.id == 7, 1000, 10)), "value", weight="area")


@pytest.mark.parametrize(("plot_sd", "ratio"), [(0.1, (5, 12.1)), (10.0, (1, 1.3))])
def test_a_mean_of_samples_counts_by_its_precision(plot_sd, ratio):
    random = np.random.default_rng(0)
    plots = table(field=0).assign(value=lambda frame: 100 + frame.true_batch + random.normal(0, plot_sd, len(frame)))
    plants = plots.loc[plots.index.repeat(np.where(plots.id % 2, 1, 12))]
    plants = plants.assign(value=plants.value + random.normal(0, 3, len(plants)))
    result = replant(plants, "value", batch="batch", id="id", subsamples=True)
    assert ratio[0] <= result._spec.weights[1] / result._spec.weights[0] <= ratio[1]
    assert ("uneven_samples" in decision_codes(result)) == (plot_sd < 1)
