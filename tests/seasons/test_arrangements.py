"""Seasons whose data are not one plain table with a position for each plot."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from geo_replant import InputError, replant, season
from tests.flights import said
from tests.helpers import table
from tests.reading.shapes import melted, plain

SITES = pd.concat([plain(seed).assign(site=site) for seed, site in enumerate("ABC")], ignore_index=True)


def fitted(rows, trait="value", **options):
    return season(rows, trait, **{"batch": "batch", "jobs": 1, "report": False} | options)


def test_times_of_day_are_time(tmp_path):
    times = dict(zip("ABC", ["6/21/2024 9:37 AM", "6/21/2024 4:37 PM", "6/23/2024 9:37 AM"]))
    result = fitted(SITES.assign(taken=SITES.site.map(times)), by="taken", report=True, output=tmp_path)
    assert list(result.curves.columns[3:]) == ["2024-06-21 09:37:00", "2024-06-21 16:37:00", "2024-06-23 09:37:00"]
    assert result.correlations.empty


def test_sites_flown_on_one_day_are_compared():
    rows = SITES.assign(taken=SITES.site.map({site: f"2024-06-21T1{n}:00:00Z" for n, site in enumerate("ABC")}))
    assert set(fitted(rows, by="site,taken").means.n_sites) == {3}


def test_a_long_table_with_a_time_for_each_plot():
    first, second = melted(plain(0)), melted(plain(1).assign(batch=plain(0).batch)).query("trait == 'value'")
    rows = pd.concat([first, second.assign(timestamp=second.timestamp + pd.Timedelta(days=7))])
    result = fitted(rows, "value,height", by="timestamp", long="trait,reading")
    assert sorted(result.summary["fits"]) == ["2024-06-01_height", "2024-06-01_value", "2024-06-08_value"]
    found = result.batches.query("trait == 'value' and timestamp == '2024-06-01'")
    np.testing.assert_allclose(found.blue, replant(plain(0), "value", batch="batch").batches.blue, rtol=1e-5)


def test_where_is_judged_on_the_whole_season(tmp_path):
    rows = SITES.assign(batch=SITES.batch.mask((SITES.site == "A") & (SITES.col == 1), "FILL"))
    options = {"by": "site", "where": ["batch!=FILL", "site!=C"], "output": tmp_path}
    result = fitted(rows, **options)
    assert sorted(result.trials.site) == ["A", "B"] and result.summary["n_failed"] == 0
    assert "FILL" not in set(result.means.batch)
    assert fitted(rows, **options).summary["n_reused"] == 2
    with pytest.raises(InputError, match="which no row has"):
        fitted(rows, by="site", where="batch!=FIL")


def test_a_site_without_positions_is_analysed_by_its_blocks(tmp_path):
    rows = SITES.assign(block=(SITES.row + 1) // 2, row=SITES.row.where(SITES.site != "B"))
    result = fitted(rows, by="site", fixed="block", check=True, report=True, output=tmp_path)
    assert dict(zip(result.trials.site, result.trials.spatial)) == {"A": True, "B": False, "C": True}
    assert "by their blocks, and have no map: B." in said(result)
    site, found = rows[rows.site == "B"], result.batches[result.batches.site == "B"].set_index("batch").blue
    design = pd.concat([pd.get_dummies(site.batch), pd.get_dummies(site.block, drop_first=True)], axis=1)
    least_squares = pd.Series(np.linalg.lstsq(design.to_numpy(float), site.value, rcond=None)[0], design.columns)
    np.testing.assert_allclose(
        found - found.iloc[0], least_squares[found.index] - least_squares[found.index[0]], atol=1e-6
    )
    assert not (tmp_path / "B_value/field_effect.tif").exists() and (tmp_path / "B_value/report.html").exists()
    assert gpd.read_file(tmp_path / "B_value/corrected.shp").geometry.isna().all()
    assert json.loads((tmp_path / "B_value/summary.json").read_text())["n_unplaced"] == 48
    assert replant(site, "value").summary["n_unplaced"] == 48
    with pytest.raises(InputError, match="have no position"):  # where a few have one, the rest were forgotten
        replant(site.assign(row=site.row.mask(site.index == site.index[0], 1)), "value")


def test_one_map_and_a_book_joined_on_two_columns(tmp_path):
    plain(0).pivot(index="row", columns="col", values="plot").to_csv(tmp_path / "map.csv")
    wanted = fitted(SITES, by="site").means["mean"]
    mapped = fitted(SITES.drop(columns=["row", "col"]), by="site", fieldmap=tmp_path / "map.csv")
    joined = fitted(plain(0)[["row", "col"]], by="site", fieldbook=SITES, id=["row", "col"])
    np.testing.assert_allclose([mapped.means["mean"], joined.means["mean"]], [wanted] * 2)


def test_dates_as_one_trait_of_several():
    rows = SITES.assign(heading=[f"{day:02d}/06/2024" for day in SITES["plot"] % 9 + 1])
    result = fitted(rows, "value,heading", by="site", start="2024-06-01", date_order="dmy")
    assert result.batches.query("trait == 'heading'").raw_mean.mean() == pytest.approx((SITES["plot"] % 9).mean())


def test_sites_either_side_of_the_new_year_count_their_days_alike():
    days = pd.Timestamp("2023-12-21") + pd.to_timedelta(SITES["plot"] % 9 + 14 * (SITES.site != "A"), unit="D")
    means = fitted(SITES.assign(value=days), by="site").batches.groupby("site").raw_mean.mean()
    np.testing.assert_allclose(means, 355 + (SITES["plot"] % 9).mean() + np.array([0, 14, 14]))


def test_two_rounds_in_a_day_with_a_time_for_each_plot():
    starts = pd.to_datetime(SITES.site.map({"A": "2024-06-01 09:00", "B": "2024-06-01 14:00", "C": "2024-06-02 09:00"}))
    result = fitted(SITES.assign(taken=starts + pd.to_timedelta(SITES["plot"], unit="min")), by="taken")
    assert list(result.curves.columns[3:]) == ["2024-06-01 09:01:00", "2024-06-01 14:01:00", "2024-06-02 09:01:00"]


def test_decisions_about_a_site_s_data_are_the_season_s():
    result = fitted(SITES.assign(value=SITES.value.mask(SITES.index == 50, -9999)), by="site")
    assert "In B: In 'value', -9999 was read as 'missing'" in said(result)


def test_a_site_may_be_absent_from_the_map_but_not_all():
    rows = SITES.drop(columns=["row", "col"]).assign(plot=SITES["plot"] + 100 * (SITES.site == "C"))
    sheet = plain(0).pivot(index="row", columns="col", values="plot")
    assert fitted(rows, by="site", fieldmap=sheet).trials.spatial.sum() == 2
    with pytest.raises(InputError, match="No cell"):
        fitted(rows, by="site", fieldmap=sheet + 500)


def test_a_long_export_with_traits_of_many_dates_and_of_one():
    """The harvest took two days."""
    plots = table().reset_index(names="plot")[["plot", "row", "col", "batch", "value"]]
    flown = [plots.assign(trait="height", date=f"2024-06-{day}", value=plots.value + day) for day in (10, 20)]
    harvested = plots.assign(trait="yield", date=np.where(plots.row > 3, "2024-09-01", "2024-09-02"))
    result = fitted(pd.concat([*flown, harvested]), ["height", "yield"], long="trait,value")
    assert list(result.trials.sort_values("trait").trait) == ["height", "height", "yield"]
    expected = replant(plots, "value", batch="batch").batches.blue
    np.testing.assert_allclose(result.means.query("trait == 'yield'")["mean"], expected, rtol=1e-6)
    answer = " ".join(result.findings)
    assert "For yield: The best batch is" in answer and "For height on 2024-06-20: The best batch is" in answer


def test_one_trial_with_several_traits_keeps_its_own_tests_and_winners():
    plots = table().assign(other=lambda plots: 100 - plots.value)
    result = fitted(plots, ["value", "other"])
    for trait, test in result.tests.set_index("trait").iterrows():
        alone = replant(plots, trait, batch="batch").summary
        assert [test.F, test.den_df] == pytest.approx([alone["batch_test"][key] for key in ("F", "den_df")])
        assert f"For {trait}: The best batch is {alone['first']['batch']}," in " ".join(result.findings)
