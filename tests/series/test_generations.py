"""Early generations and long series, through ``season`` and ``select``. benchmarks/early.py has the rates."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.generations import CHECKS, in_sets, in_single_plots
from benchmarks.small_trials import over_years
from geo_replant import InputError, season, select
from tests.helpers import decision_codes

QUICK = {"batch": "batch", "jobs": 1, "report": False}


def analysed(frame, **options):
    """With the true values beside the means."""
    truth = frame.filter(like="true_")
    result = season(frame.drop(columns=truth.columns), "y", **QUICK | options)
    return result, result.means.join(truth.groupby(frame.batch.astype(str)).first(), on="batch")


def programme(gain=0.3):
    """Six years at two sites. Each year brings eight lines, which stay for two years."""
    random = np.random.default_rng(0)
    site, year, block, batch = np.indices((2, 6, 2, 48)).reshape(4, -1)
    y = 10 + gain * (batch // 8) + random.normal(0, 0.3, 48)[batch] + random.normal(size=(2, 6))[site, year]
    frame = pd.DataFrame({"site": np.array(["North", "South"])[site], "year": 2015 + year, "block": block})
    frame = frame.assign(batch=[f"L{number}" for number in batch], y=y + random.normal(0, 0.3, len(y)))
    return frame[np.isin(year - batch // 8, (0, 1))].reset_index(drop=True)


def test_checks_tie_together_the_trials_of_a_site():
    result, means = analysed(in_sets(0, apart=1.0), by="site,trial", checks=CHECKS)
    (series,), lines = result.summary["across_sites"], means[means.is_check == 0]
    assert (series["n_sites"], series["n_trials"]) == (2, 8) and set(lines.n_sites) == {2}
    of_sets = lines.groupby(lines.batch.str[0])[["blup", "true_batch"]].mean()
    assert np.polyfit(of_sets.blup, of_sets.true_batch, 1)[0] == pytest.approx(1, abs=0.25)
    assert lines.blup.corr(lines.true_batch) > lines["mean"].corr(lines.true_batch) - 0.01


def test_lines_in_single_plots_differ_where_the_sites_have_other_scales():
    result, means = analysed(in_single_plots(0), by="site")
    assert result.tests.p[0] < 0.001 and 0.7 < np.polyfit(means.blup, means.true_batch, 1)[0] < 1.4
    scales = result.summary["across_sites"][0]["scales"]
    assert scales["S0"] > 2 * max(scales["S1"], scales["S2"])


def test_two_sites_with_one_plan_are_not_the_same_plots():
    frame = in_single_plots(1, rows=15)
    plan, other = (frame[frame.site == site].sort_values("batch") for site in ("S1", "S2"))
    other[["row", "col"]] = plan[["row", "col"]].to_numpy()
    result = analysed(pd.concat([frame[frame.site != "S2"], other]), by="site")[0]
    assert not result.summary["across_sites"][0]["same_plots"] and result.means.n_sites.min() == 3


def test_sets_that_were_never_compared_are_ranked_apart_and_give_no_list():
    frame = over_years(0, years=1, spread=3)
    result = analysed(frame.assign(batch=frame.batch + 100 * (frame.site > 1)), by="site")[0]
    assert result.means.groupby("set")["rank"].agg(sorted).tolist() == [list(range(1, 13))] * 2
    assert result.summary["across_sites"][0]["first"] is None and "none is the best of all" in result.findings[0]
    with pytest.raises(InputError, match="never compared"):
        select(result, top=4)


def test_batches_that_do_not_differ_are_not_said_to_beat_the_checks():
    result = analysed(over_years(0), by="site,year", checks="9")[0]
    assert "do not differ" in result.findings[0] and result.means.p_checks.notna().any()
    assert "the checks" not in " ".join(result.findings)


def test_trials_that_share_a_few_checks_have_no_correlation():
    pairs = analysed(in_sets(0, sets=2), by="site,trial", checks=CHECKS)[0].correlations
    assert set(zip(pairs.site_1, pairs.site_2)) == {("North, T0", "South, T0"), ("North, T1", "South, T1")}


@pytest.mark.parametrize("gain", [0, 0.3])
def test_the_gain_per_year_is_that_of_the_new_lines(gain, tmp_path):
    result = analysed(programme(gain), by="site,year", report=True, output=tmp_path)[0]
    found = result.summary["across_sites"][0]["gain_per_year"]
    assert abs(found["value"] - gain) < 2 * found["se"] < 0.15
    assert ("may also be none" in " ".join(result.findings)) == (not gain)
    assert "The gain per year: y" in (tmp_path / "report.html").read_text(encoding="utf-8")
    short = analysed(programme().query("year < 2018"), by="site,year")[0]
    assert short.summary["across_sites"][0]["gain_per_year"] is None


def test_site_and_year_are_read_from_the_table():
    frame = programme()
    named = analysed(frame, by="site,year")[0]
    result = analysed(frame.assign(env=frame.site + "-" + frame.year.astype(str)), by="env")[0]
    pd.testing.assert_frame_equal(result.means, named.means, atol=1e-6)
    assert "trials_placed" in decision_codes(result)


@pytest.mark.parametrize("by", ["site", "year"])
def test_a_site_or_a_year_that_by_leaves_out_splits_the_trials_too(by):
    frame = programme().assign(location=lambda frame: np.where(frame.batch < "L3", "Bred here", "Bred there"))
    result, named = (analysed(frame, by=names)[0].means.set_index("batch") for names in (by, "site,year"))
    pd.testing.assert_frame_equal(result, named, atol=1e-6, check_like=True)
    assert analysed(frame, by=by, as_given=True)[0].summary["n_fits"] == frame[by].nunique()


@pytest.mark.parametrize("files", [False, True])
def test_a_season_that_sites_write_in_different_ways_is_one_year(files):
    frame = programme()
    north, south = (frame[frame.site == site] for site in ("North", "South"))
    north = north.assign(year=[f"{year}/{year - 1999}" for year in north.year])
    south = south.assign(year=[f"{year - 2000}-{year + 1}" for year in south.year])
    result = season([north, south] if files else pd.concat([north, south]), "y", by="site,year", **QUICK)
    assert result.summary["across_sites"][0]["n_years"] == 6
    assert "last grown before 2020/21" in " ".join(select(result, top=1).findings)


def test_cuts_of_unequal_size_are_not_taken_for_differences_between_sites():
    frame = over_years(0, sites=2, years=1, spread=4).assign(plot=lambda frame: frame.index % 24)
    noise = np.random.default_rng(0).normal(0, 0.1, (3, len(frame)))
    cuts = pd.concat(frame.assign(cut=cut, y=frame.y * size + noise[cut]) for cut, size in enumerate((1, 0.6, 0.35)))
    result = analysed(cuts, by="site,cut")[0]
    variances = result.summary["across_sites"][0]["variances"]
    assert variances["batch_by_trial"] > variances["batch_by_site"] and "keep their order" in result.findings[1]


def test_two_sites_in_different_units_stop_the_series():
    frame = over_years(0, sites=2, years=1)
    with pytest.raises(InputError, match=r"At 0, y is about 1\d times lower than at 1"):
        analysed(frame.assign(y=frame.y * np.where(frame.site, 12, 1)), by="site")


def test_the_list_is_of_the_last_year_and_has_no_measured_columns(tmp_path):
    frame = programme(-0.3)
    frame["population"] = [*np.random.default_rng(0).integers(60_000, 70_000, len(frame) - 2).astype(str), "NA", "lost"]
    result = analysed(frame.assign(breeder="B" + frame.batch.str[-1]), by="site,year", output=tmp_path)[0]
    last = result.means.set_index("batch").last_year
    for since, earliest in ((None, 2020), (2018, 2018), (2015, 2016)):
        listed = select(tmp_path, top=10, since=since).selection
        assert last[listed.batch[listed.selected == 1]].min() == earliest
    assert "breeder" in listed and "population" not in listed
    with pytest.raises(InputError, match="2020"):
        select(tmp_path, since=2021)
