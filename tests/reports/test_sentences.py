"""The sentences for rare results, each from a result that calls for it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_replant import compare, replant, season, smooth
from geo_replant.reports.findings.season import MOST_ANSWERS
from tests.helpers import table

QUICK = {"batch": "batch", "model": "none", "jobs": 1, "report": False}


def two_sites():
    return pd.concat([table(seed=1).assign(site=site) for site in "ab"], ignore_index=True).assign(
        value=lambda frame: frame.value + np.random.default_rng(0).normal(0, 0.3, len(frame))
    )


def test_a_season_of_many_traits_points_to_the_rest():
    traits = {f"trait{n}": lambda frame, n=n: frame.value + n for n in range(MOST_ANSWERS + 2)}
    result = season(two_sites().assign(**traits), list(traits), by="site", **QUICK)
    assert "means.csv and summary.json have 2 more traits or dates." in result.findings


def test_sites_that_were_scored_on_different_dates_are_not_compared():
    frame = two_sites().assign(day=lambda frame: frame.site.map({"a": "2024-06-01", "b": "2024-06-09"}))
    said = " ".join(season(frame, "value", by=["site", "day"], **QUICK).findings)
    assert "only one has value on 2024-06-01" in said and "value on 2024-06-09" in said


def test_a_treatment_that_does_nothing_is_said_to_across_sites():
    frame = two_sites().assign(spray=lambda frame: np.random.default_rng(0).permutation(len(frame)) % 2)
    result = season(frame, "value", by="site", treatment="spray", **QUICK)
    assert "Across 2 trials, there is no clear effect of 'spray' on value" in " ".join(result.findings)


def squares(values):
    east, north = np.divmod(np.arange(100), 10)
    boxes = shapely.box(east, north, east + 1, north + 1)
    return gpd.GeoDataFrame(
        {"value": values(east, north)}, geometry=shapely.transform(boxes, lambda xy: 1e3 * xy), crs=32631
    )


def test_regions_without_a_pattern_are_said_to_have_none():
    result = smooth(squares(lambda east, north: np.random.default_rng(0).normal(size=100)), "value")
    assert "Neighbours are hardly more alike than other regions, so the smoothed map says little." in result.findings


def test_regions_without_noise_keep_their_values():
    result = smooth(squares(lambda east, north: np.sin(east / 3) + north / 5), "value")
    assert "The data show no noise to remove, so measured regions keep their values." in result.findings


def test_models_are_compared_without_the_baseline():
    said = compare(table(), "value", batch="batch", models=["kernel", "pspline"]).summary["recommendation"]
    assert said.startswith("Use --model ") and "no field effect" not in said


def test_checks_alone_have_a_test_and_no_heritability():
    frame = table()
    result = replant(frame, "value", batch="batch", checks=list(frame.batch.unique()))
    assert result.summary["batch_test"] and "Heritability" not in " ".join(result.findings)
