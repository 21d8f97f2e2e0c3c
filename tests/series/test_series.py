"""Series as breeders have them, through ``season``."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.small_trials import over_years, perennial, with_yields
from geo_replant import InputError, check, replant, season
from tests.helpers import decision_codes, read_excel

QUICK = {"batch": "batch", "random": "block", "jobs": 1, "report": False}


def sites(placed=False, names=("North", "South", "West")):
    """Ten batches in four blocks. V9 is the best, and the ids start again at each site."""
    frames = [with_yields(seed, None, 10, 4).assign(site=name) for seed, name in enumerate(names)]
    frame = pd.concat(frames, ignore_index=True)
    frame = frame.assign(y=(frame.y - frame.true_batch + frame.batch).round(3), batch="V" + frame.batch.astype(str))
    return frame.drop(columns=["true_batch", *([] if placed else ["row", "col"])])


def run(frame, trait="y", **options):
    return season(frame, trait, **{"by": "site"} | QUICK | options)


def warned(result):
    return " ".join(result.summary["warnings"])


def test_a_trial_without_positions_is_analysed_by_its_blocks(tmp_path):
    frame = sites().query("site == 'North'")
    result = replant(frame, "y", batch="batch", fixed="block")
    table = frame.pivot(index="batch", columns="block", values="y").to_numpy()
    left = table - table.mean(axis=0) - table.mean(axis=1)[:, None] + table.mean()
    np.testing.assert_allclose(result.batches.blue, table.mean(axis=1))
    assert result.summary["batch_test"]["F"] == pytest.approx(
        4 * table.mean(axis=1).var(ddof=1) / (np.sum(left**2) / 27)
    )
    assert "no field effect and no map" in " ".join(result.findings) and not result.summary["warnings"]
    assert not (result.write(tmp_path) / "field_effect.tif").exists() and (tmp_path / "report.html").exists()
    assert "trials_without_map" in decision_codes(run(sites()))


def test_what_needs_positions_is_refused():
    frame = sites(placed=True).query("site == 'North'").drop(columns=["row", "col"])
    for options in ({"model": "pspline"}, {"target": 3}, {"resolution": 1}, {"pitch": "2,3"}):
        with pytest.raises(InputError, match="needs the plots' positions"):
            replant(frame, "y", **options)
    with pytest.raises(InputError, match="needs the plots' positions"):
        check(frame, "y")


def test_a_table_of_means_goes_to_the_second_stage():
    means = sites().query("batch < 'V4'").groupby(["site", "batch"], as_index=False).y.mean()
    result = run(means, random=None)
    table = means.pivot(index="batch", columns="site", values="y")
    np.testing.assert_allclose(result.means["mean"], table.mean(axis=1))
    left = table.sub(table.mean(axis=1), axis=0).pipe(lambda table: table - table.mean())
    assert result.tests.F[0] == pytest.approx(3 * table.mean(axis=1).var() / (np.sum(left.to_numpy() ** 2) / 6), 1e-3)


@pytest.mark.parametrize("column", ["row", "col"])
def test_a_site_with_repeated_or_mistyped_positions_falls_back_to_its_blocks(column):
    frame = (
        sites(placed=True)
        .astype({"col": object})
        .assign(lodged=lambda frame: np.random.default_rng(0).poisson(0.4, len(frame)))
    )
    frame.loc[:9, column] = 2 if column == "row" else "3/4"
    result = run(frame)
    assert result.trials.set_index("site").spatial.to_dict() == {"North": False, "South": True, "West": True}
    assert "unusable_positions" in decision_codes(result)
    assert "lodged" not in " ".join(result.findings)


def test_a_column_of_sites_splits_a_season_unasked():
    frame = sites(placed=True).drop(columns="plot")
    pd.testing.assert_frame_equal(run(frame, by=None).means, run(frame).means)


def test_years_are_not_more_sites():
    frame = over_years(0)
    result = run(frame, by="site,year")
    (series,) = result.summary["across_sites"]
    assert (series["n_sites"], series["n_years"], series["n_trials"]) == (4, 3, 12) and not series["same_plots"]
    assert result.findings[0].startswith("Across 4 sites and 3 years (12 trials), the batches do not differ")
    as_sites = run(frame.assign(trial=frame.site * 3 + frame.year % 3).drop(columns=["site", "year"]), by="trial")
    assert as_sites.tests.F[0] > 2 * result.tests.F[0]
    assert set(result.by_site) == {"trait", "batch", "site", "year", "blue", "predicted"} and len(result.by_site) == 144
    named = run(
        frame.assign(cycle=frame.year.map({2020: "a", 2021: "b", 2022: "c"})).drop(columns="year"), year="cycle"
    )
    years = ["first_year", "last_year"]
    pd.testing.assert_frame_equal(named.means.drop(columns=years), result.means.drop(columns=years))
    assert set(result.means.last_year) == {2022} and named.means.last_year.isna().all()


def test_a_leader_from_one_year_is_said_to_be():
    frame = (
        over_years(0)
        .query("batch > 0 or year == 2020")
        .assign(y=lambda frame: frame.y + 2 * (frame.batch == 0) + 8 - frame.batch)
    )
    assert "The mean of 0 rests on only 1 year. It was last grown in 2020." in run(frame, by="site,year").findings[0]


def test_beside_a_leader_from_one_site_the_best_of_the_well_tested_is_named():
    frame = over_years(0).query("batch > 0 or site == 0")
    first = run(frame.assign(y=frame.y + 4 * (frame.batch == 0) - 2 * frame.batch + 30), by="site,year").findings[0]
    assert "The mean of 0 rests on only 1 site. Next is 1" in first
    assert "Of those grown at half of the sites or more, 1 is best" in first.partition("Next is")[2]


@pytest.mark.parametrize("by", ["year", "cut", "harvest_year,stage"])
def test_plots_that_are_measured_again_are_one_replicate(by):
    frame = perennial(3).assign(
        cut=lambda frame: frame.year.map({2020: "first", 2021: "second", 2022: "third", 2023: "fourth"}),
        harvest_year=lambda frame: frame.year // 2 * 2,
        stage=lambda frame: np.where(frame.year % 2, "autumn", "spring"),
    )
    result = run(frame, by=by, model="none", row_col=False)
    totals = frame.groupby(["row", "col", "batch", "block"], as_index=False).y.mean()
    truth = replant(totals, "y", batch="batch", random="block", model="none", row_col=False).summary["batch_test"]
    assert result.tests.F[0] == pytest.approx(truth["F"], 0.15) and result.tests.den_df[0] <= 27
    assert "on the same plots" in result.findings[0] and (result.means.n_sites == 1).all()


@pytest.mark.parametrize("factor", [1000, 10, 0.1])
def test_a_site_in_other_units_does_not_count(factor):
    frame = sites().assign(y=lambda frame: frame.y.mask(frame.site == "South", factor * frame.y))
    result = run(frame)
    assert "At South" in result.summary["warnings"][0] and "units" in result.summary["warnings"][0]
    assert result.findings[1].startswith("The results across sites leave out South")
    pd.testing.assert_frame_equal(result.means, run(frame.query("site != 'South'")).means)
    assert run(frame, as_given=True).findings[1].startswith("Check South before")


@pytest.mark.parametrize(("usual", "other"), [("V9", "v9"), ("7", "07")])
def test_a_name_that_one_site_spells_otherwise_is_one_name(usual, other):
    frame = sites().replace({"batch": {"V9": usual}})
    frame.loc[(frame.site == "North") & (frame.batch == usual), "batch"] = other
    result = run(frame)
    assert result.means.set_index("batch").n_sites[usual] == 3
    assert other not in set(result.means.batch)


def test_other_units_in_an_uneven_trial_and_feet_among_metres():
    frame = sites(names=("North", "South", "West", "East"))
    west = frame.site == "West"
    uneven = frame.assign(y=frame.y.mask(west, 1000 * (frame.y - frame.y[west].min() + 0.5)))
    assert list(run(uneven, outliers="keep").summary["across_sites"][0]["other_units"]) == ["West"]
    assert "At West, y is about 3.3 times higher" in warned(run(frame.assign(y=frame.y.mask(west, frame.y * 3.28))))
    assert "times" not in warned(run(frame))


@pytest.mark.parametrize(
    "by, name", [("site,year", "book {number}"), ("site", "trials_{year}"), (None, "{site}_{year}")]
)
def test_a_file_for_each_year_gives_the_same_series(tmp_path, by, name):
    frame = over_years(0).drop(columns=["row", "col"], errors="ignore")
    files = []
    for number, (_, rows) in enumerate(frame.groupby(["year"] if by else ["site", "year"])):
        files.append(tmp_path / f"{name.format(number=number, **rows.iloc[0][['site', 'year']])}.csv")
        rows.to_csv(files[-1], index=False)
    found, whole = (each.summary["across_sites"][0] for each in (run(files, by=by), run(frame, by="site,year")))
    assert (found["n_sites"], found["n_years"]) == (4, 3)
    assert found["variances"] == pytest.approx(whole["variances"], rel=1e-3, abs=1e-6)
    if by == "site,year":
        assert run(files, by="site").summary["across_sites"][0]["n_years"] == 3
        assert "each file's trials count as sites of their own" in warned(run(files, by="site", as_given=True))


def test_sites_with_codes_like_years_are_sites():
    assert run(sites(names=("2010", "2020", "2030"))).summary["across_sites"][0]["n_sites"] == 3


def test_a_site_that_sends_only_means_counts():
    frame = sites()
    means = frame[frame.site == "West"].groupby(["site", "batch"], as_index=False).y.mean()
    result = run(pd.concat([frame[frame.site != "West"], means]))
    assert set(result.means.n_sites) == {3}
    assert "empty_factor" in decision_codes(result)


def test_levels_that_never_meet_are_not_compared():
    frame = sites()
    frame["dose"] = frame.batch.str[1].astype(int) % 5 * 30 + 10 * (frame.site == "West")
    result = run(frame, batch=None, treatment="dose")
    assert "no level of 'dose' in common" in warned(result) and result.treatments.lsd.isna().all()
    assert "Its means run" not in " ".join(result.findings)


def test_a_dead_half_of_one_site_does_not_count():
    frame = sites()
    frame.loc[(frame.site == "South") & (frame.block > frame.block.median()), "y"] /= 1000
    result = run(frame)
    assert result.findings[1].startswith("The results across sites leave out South")
    assert set(result.means.n_sites) == {2}
    assert "In South" in warned(result) and "less than a fifth" in warned(result)
    assert "far below" in result.trials.set_index("site").reason["South"]
    assert "fifth" not in warned(run(sites()))


def test_the_only_plot_of_a_batch_that_is_far_off_is_named():
    frame = sites(placed=True)
    plots = frame.index[frame.site == "West"][[7, 18, 33]]
    frame.loc[plots, "batch"], frame.loc[plots, "y"] = ["N1", "N2", "N3"], 3.5 * frame.y.mean()
    assert "Check plots 8, 19, 34 in West" in warned(run(frame))


def test_one_plot_of_one_site_is_left_out():
    def left_out(frame, exclude, **options):
        result = run(frame, exclude=exclude, **options)
        return (40 - result.batches.groupby("site").n.sum()).tolist(), warned(result)

    assert left_out(sites(), "South:7,West:8,West:9")[0] == [0, 1, 2]
    assert left_out(sites().assign(plot=lambda frame: frame.index + 1), 47)[0] == [0, 1, 0]
    assert left_out(sites().assign(year=2024), "South:2024:7", by="site,year")[0] == [0, 1, 0]
    numbers, said = left_out(sites(), 7)
    assert numbers == [1, 1, 1] and "For one of them, write North:7." in said
    with pytest.raises(InputError, match="'East:7', which no trial has"):
        run(sites(), exclude="East:7")


def test_batches_are_compared_with_the_checks_over_the_trials_that_they_share():
    frame = sites().query("(batch != 'V2' or site != 'West') and (batch != 'V8' or site != 'North')")
    result = run(frame, checks="V1,V2")
    means, blues = result.means.set_index("batch"), result.batches.pivot(index="batch", columns="site", values="blue")
    standard = blues.loc[["V1", "V2"]].mean()
    assert "The check V2 is not in West" in warned(result) and list(means.index[means.is_check == 1]) == ["V1", "V2"]
    assert means.pct_checks["V8"] == pytest.approx(100 * blues.loc["V8"].mean() / standard.drop("North").mean())
    assert means.wins.to_dict() == (blues > standard).sum(axis=1).to_dict()
    with pytest.raises(InputError, match="'V77', which no trial has"):
        run(frame, checks="V1,V77")


def test_the_test_against_a_check_is_that_of_the_table_of_means():
    result = run(sites().groupby(["site", "batch"], as_index=False).y.mean(), random=None, checks="V4")
    table = result.batches.pivot(index="batch", columns="site", values="blue").to_numpy()
    left = table - table.mean(axis=0) - table.mean(axis=1)[:, None] + table.mean()
    t = (table[5] - table[4]).mean() / np.sqrt(2 * np.sum(left**2) / 18 / 3)
    assert result.means.p_checks[5] == pytest.approx(2 * stats.t.sf(abs(t), 18), 1e-2)


def test_the_key_explains_the_columns_of_the_checks(tmp_path):
    run(sites(), checks="V0", report=True).write(tmp_path)
    assert "in percent of the mean of the checks" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_each_trait_has_its_direction_and_its_scale():
    frame = sites().assign(rust=lambda frame: (frame.y - 6) ** 2)
    result = run(frame, "y,rust", low="rust", scale={"rust": "sqrt"})
    found = [(each["best"]["batch"], each["scale"]) for each in result.summary["across_sites"]]
    assert found == [("V9", "y"), ("V0", "sqrt(rust)")] and "--low" not in warned(result)
    assert [each["direction"] for each in run(frame, "y,rust").summary["across_sites"]] == ["higher", "unknown"]
    assert run(frame, "y,rust", high="rust").summary["across_sites"][1]["best"]["batch"] == "V9"
    for options in ({"low": "mildew"}, {"scale": ["rust"]}, {"scale": "rust=cube"}):
        with pytest.raises(InputError, match=r"--low|--scale"):
            run(frame, "y,rust", **options)


def test_a_trait_that_a_site_lacks_or_that_is_flat_there_is_no_failure():
    frame = sites(names="ABCD").assign(height=lambda frame: frame.y.mask(frame.site == "A").mask(frame.site == "B", 0))
    result = run(frame, "y,height")
    assert result.summary["n_failed"] == 0 and [each["n_sites"] for each in result.summary["across_sites"]] == [4, 2]
    assert "'height' was not measured in A" in warned(result) and "'height' is 0 in every plot in B" in warned(result)


def test_the_files_and_the_report(tmp_path):
    frame = sites(placed=True).assign(
        y=lambda frame: frame.y.mask(frame.index == 50, 150), dose=lambda frame: frame.block % 2
    )
    result = run(frame, checks="V1", treatment="dose", report=True)
    page = (result.write(tmp_path) / "report.html").read_text(encoding="utf-8")
    for heading in (
        "What suits where",
        "Correlations between trials",
        "Outliers of all trials",
        "Treatments across trials",
    ):
        assert heading in page
    assert pd.read_csv(tmp_path / "outliers.csv").query("set_aside == 1")[["site", "plot", "raw"]].values.tolist() == [
        ["South", 11, 150]
    ]
    trials = pd.read_csv(tmp_path / "trials.csv").set_index("site")
    assert trials["mean"]["North"] == pytest.approx(frame.y[:40].mean()) and trials[["cv", "lsd"]].notna().all(
        axis=None
    )
    sheet = read_excel(tmp_path / "results.xlsx", "Batch × site").set_index("batch")
    np.testing.assert_allclose(sheet["West"], result.batches.query("site == 'West'").blue)


def test_the_shell_and_python_make_one_fingerprint(request, tmp_path):
    sites(placed=True).to_csv(source := tmp_path / "all.csv", index=False)
    flags = [
        "--trait",
        "y",
        "--by",
        "site",
        "--batch",
        "batch",
        "--random",
        "block",
        "--pitch",
        "3,2.0",
        "--checks",
        "V1,V2",
    ]
    assert (
        request.getfixturevalue("run")("season", source, *flags, "--no-report", "--jobs", 1, "-o", tmp_path / "out")[0]
        == 0
    )
    again = run(source, pitch=(3, 2), checks=["V1", "V2"], row_col=True, group=None, output=tmp_path / "out")
    assert again.summary["n_reused"] == 3


def real(data, name, **options):
    return season(data / f"trials/{name}.txt", "yield", **QUICK | {"batch": "gen"} | options)


@pytest.mark.parametrize(
    ("name", "block", "variances"),
    [("edwards.oats", "block", [60.2, 11.4, 15.0, 44.3]), ("shafii.rapeseed", "rep", [0, 19_000, 9_200, 147_600])],
)
def test_the_variances_of_lme4(data, name, block, variances):
    (series,) = real(data, name, by="loc,year", random=block).summary["across_sites"]
    assert list(series["variances"].values())[:4] == pytest.approx(variances, rel=0.25)
    assert (series["batch_test"]["p"] < 0.05) == bool(variances[0])


def test_the_treatments_of_lme4(data):
    result = real(data, "gomez.multilocsplitplot", by="loc", treatment="nitro", random="rep,rep:nitro", as_given=True)
    tests, means = result.tests.set_index("term"), result.treatments.query("term == 'nitro'")
    assert list(tests.loc["nitro", ["F", "df", "den_df"]]) == pytest.approx([14.54, 5, 10], rel=0.05)
    assert tests.F["gen:nitro"] == pytest.approx(0.84, rel=0.2)
    np.testing.assert_allclose(means["mean"], [3522, 5453, 6104, 6813, 6683, 6584], rtol=0.015)
    assert means.lsd.mean() / stats.t.isf(0.025, 10) == pytest.approx(463, rel=0.05)
