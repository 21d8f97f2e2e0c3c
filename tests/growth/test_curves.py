import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from geo_replant import InputError, canopy, curves, replant, season
from geo_replant.errors import Question
from tests.flights import decided, said
from tests.helpers import SAMPLE, layer

FIGURES = ["peak", "t_peak", "t_rise", "t_fall", "rate", "auc"]
DAYS = np.arange(0, 120, 7)


def wide(values, days=DAYS, trait="cover"):
    return pd.DataFrame(np.atleast_2d(values), columns=[f"{trait}_DAP{day}" for day in days])


def logistic(seed=0, plots=40, noise=0.0):
    random = np.random.default_rng(seed)
    rise, fall, peak = (random.uniform(*ends, (plots, 1)) for ends in ((28, 40), (82, 94), (0.6, 0.95)))
    values = peak * expit((DAYS - rise) / 4) * expit((fall - DAYS) / 4) + random.normal(0, noise, (plots, len(DAYS)))
    return values, np.hstack([rise, fall]), peak[:, 0]


def test_figures_of_a_curve_worked_by_hand():
    found = curves(wide([0.2, 0.3, 0.8, 1.0, 0.7, 0.3], [0, 10, 20, 40, 50, 70], "ndvi"), "ndvi").plots
    assert list(found.loc[0, FIGURES]) == pytest.approx([1.0, 40, 16, 55, 0.05, 2.5 + 5.5 + 18 + 8.5 + 10])


@given(st.integers(0, 1000))
def test_known_curves_are_recovered_and_nothing_is_left_out(seed):
    values, times, peak = logistic(seed, noise=0.01)
    result = curves(wide(values), "cover")
    np.testing.assert_allclose(result.plots[["t_rise", "t_fall"]], times, atol=1.2)
    np.testing.assert_allclose(result.plots.auc, peak * np.diff(times)[:, 0], rtol=0.04)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize(("flight", "factor"), [(8, 0.3), (9, 0.6), (8, 1.4), (5, 0), (12, 0), (1, 900), (9, np.nan)])
@pytest.mark.parametrize("some", [slice(None), slice(3)], ids=["whole flight", "three plots"])
def test_one_bad_flight_or_a_gap_does_not_wreck_a_curve(flight, factor, some):
    values, times, _ = logistic()
    clean = curves(wide(values), "cover").plots
    values[some, flight] = np.minimum(values[some, flight] * factor, 1.4)
    result = curves(wide(values), "cover")
    # A zero on a slope looks like a late or an early plot, so it can cost the time between two flights.
    np.testing.assert_allclose(result.plots[["t_rise", "t_fall"]], times, atol=7 if factor == 0 else 1.5)
    np.testing.assert_allclose(result.plots.auc, clean.auc, rtol=0.15 if factor == 0 else 0.06)
    np.testing.assert_allclose(result.plots.peak, clean.peak, atol=0.02)
    if some == slice(None):
        assert f"cover_DAP{DAYS[flight]}" in said(result)


def test_a_flight_with_its_plots_mixed_up_is_left_out():
    values = logistic()[0]
    values[:, 8] = np.roll(values[:, 8], 1)
    assert "before and after: cover_DAP56." in said(curves(wide(values), "cover"))


def test_a_peak_seen_in_one_flight_is_kept():
    assert curves(wide([0, 0.2, 0.9, 0.3, 0], DAYS[:5]), "cover").plots.peak[0] == 0.9


def ripening(last):
    """Twenty varieties in four blocks, and the day on which each has lost half of its cover."""
    random, days = np.random.default_rng(0), np.append(np.arange(10, last, 6), last)
    true, variety = np.linspace(90, 110, 20), np.concatenate([random.permutation(20) for _ in range(4)])
    fall = true[variety] + random.normal(0, 2.5, 80)
    table = wide(0.9 * expit((days - 35) / 5) * expit((fall[:, None] - days) / 3.5), days)
    return table.assign(variety=variety, rep=np.arange(80) // 20), true


def test_late_varieties_do_not_look_early_when_the_flights_end_too_soon(tmp_path):
    table, true = ripening(103)
    curves(table, "cover").write(path := tmp_path / "curves.csv")
    for direction in ({}, {"higher_is_better": True}):
        with pytest.raises(Question, match=r"after day 103.*--lower-is-better"):
            replant(path, "t_fall", batch="variety", **direction)
    result = replant(path, "t_fall", batch="variety", lower_is_better=True)
    means = result.batches.set_index("batch").blue.dropna()
    errors = means - true[means.index.astype(int)]
    assert 6 <= len(means) <= 12 and errors.min() > -3.5 and "unseen_batches_left_out" in decided(result)
    assert replant(path, "t_fall", batch="variety", as_given=True).batches.blue.count() > len(means)


def test_a_plot_that_still_grows_fast_has_no_half_way_day():
    days = np.arange(0, 50, 7)
    plots = curves(wide(expit((days - np.array([[20], [22], [50]])) / 5), days), "cover").plots
    assert plots.t_rise.isna().tolist() == [False, False, True] and 35 < plots.t_rise_min[2] < 50


def test_dates_that_can_be_read_both_ways():
    table = pd.DataFrame({"cover_05-06": [0.1], "cover_06-07": [0.9], "cover_07-08": [0.1]})
    with pytest.raises(Question, match="--days 0,32,63"):
        curves(table, "cover")


def test_use_all_keeps_a_cut():
    table = wide([0, 0.8, 0.1, 0.9, 0], [0, 10, 20, 30, 40])
    assert curves(table, "cover", use_all=True).plots.auc[0] == pytest.approx(18)
    assert curves(table, "cover").plots.auc[0] == pytest.approx(25.5)


def test_nothing_is_extrapolated():
    values, times, _ = logistic()
    values[0], values[1, 1:], values[2, 0] = 0, np.nan, np.nan
    result = curves(wide(values[:, :13], DAYS[:13]), "cover")
    plots, seen = result.plots, times[:, 1] < 83.9
    assert plots.t_fall[3:].notna().tolist() == seen[3:].tolist()
    assert plots.t_fall_min[3:].isna().tolist() == seen[3:].tolist() and plots.t_fall_min.max() == DAYS[12]
    assert plots.loc[0, FIGURES].isna().tolist() == [False, True, True, True, True, False]
    assert plots.loc[1, FIGURES].isna().all() and np.isnan(plots.auc[2]) and "No curve for 1 plot" in said(result)
    late = curves(wide(values[3:, 7:12], DAYS[7:12]), "cover")  # only the closed canopy
    assert late.plots[["t_rise", "t_fall", "rate"]].isna().all(axis=None)


def test_times_from_labels_days_and_start():
    table = pd.DataFrame({"exg_1201": [0.0], "exg_0110": 0.4, "exg_0320": 0.0, "exg_plant_0110": 0.5, "exg_sd": 1.0})
    assert curves(table, "exg").plots.t_peak[0] == 40 and "not used: exg_sd" in said(curves(table, "exg"))
    assert [f["day"] for f in curves(table, "EXG", start="2023-11-01").summary["flights"]] == [30, 70, 140]
    numbered = table.iloc[:, :3].set_axis(["exg_1", "exg_2", "exg_3"], axis=1)
    assert curves(numbered, "exg", days="50,20,5").plots.t_rise[0] == 12.5
    for options, phrase in (({}, "--days 30,37,44"), ({"days": "1,2"}, "it has 2"), ({"days": "1,2,2"}, "same day")):
        with pytest.raises(InputError, match=phrase):
            curves(numbered, "exg", **options)
    with pytest.raises(InputError, match=r"Choose --trait from: exg\."):
        curves(numbered, "egx")
    with pytest.raises(InputError, match="year first"):
        curves(table, "exg", start="01/02/2024")


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d", "days", "DAP_", "serial"])
def test_a_long_table_gives_what_the_wide_one_does(tmp_path, run, spelling):
    values = logistic(plots=72)[0]
    values[5, 4] = np.nan
    long = (
        layer()[["id", "row", "col", "batch"]]
        .merge(pd.DataFrame({"day": DAYS}), how="cross")
        .assign(cover=values.ravel())
    )
    dates = pd.Timestamp("2024-05-01") + pd.to_timedelta(long.day, unit="D")
    spelt = {"days": long.day, "DAP_": "DAP_" + long.day.astype(str), "serial": long.day + 45413}
    long["day"] = spelt.get(spelling, dates.dt.strftime(spelling))
    long.assign(score=long.id.where(long.index % len(DAYS) == 3)).dropna(subset="cover").sample(
        frac=1, random_state=0
    ).to_csv(tmp_path / "long.csv", index=False)
    assert "--date day" in run("curves", tmp_path / "long.csv", "--trait", "cover", "-o", tmp_path / "a.csv")[1]
    assert run("curves", tmp_path / "long.csv", "--trait", "cover", "--date", "day", "-o", tmp_path / "a.gpkg")[0] == 0
    found = gpd.read_file(tmp_path / "a.gpkg").sort_values("id")
    np.testing.assert_allclose(found[FIGURES], curves(wide(values), "cover").plots[FIGURES])
    assert list(found.batch) == list(layer().batch) and list(found.score) == list(found.id)


def test_plots_of_a_long_table_must_be_told_apart():
    long = pd.DataFrame({"site": list("aaabbb"), "plot": 1, "day": [0, 5, 9] * 2, "y": [0, 1, 0, 0, 3, 0]})
    with pytest.raises(InputError, match="6 rows of the plots repeat a plot and time"):
        curves(long, "y", date="day")
    assert list(curves(long, "y", date="day", id=["site,plot"]).plots.peak) == [1, 3]


def test_from_flights_to_corrected_maturity(run, tmp_path):
    series = SAMPLE / "series"
    assert (
        run("canopy", series / "plots.shp", series / "flights", "--align", "--no-quicklook", "-o", tmp_path / "a.gpkg")[
            0
        ]
        == 0
    )
    assert (
        run("curves", tmp_path / "a.gpkg", "--trait", "cover", "--start", "2024-04-20", "-o", tmp_path / "b.gpkg")[0]
        == 0
    )
    plots = gpd.read_file(tmp_path / "b.gpkg")
    assert plots.t_fall.corr(plots.true_fall) > 0.98 and plots.t_rise.corr(plots.true_rise) > 0.95
    assert abs((plots.t_fall - plots.true_fall).mean()) < 1.5 and (tmp_path / "b_curves.png").exists()
    batches = replant(tmp_path / "b.gpkg", "t_fall", batch="variety").batches.set_index("batch")
    assert batches.blue.corr(plots.groupby("variety").true_late.first()) > 0.97
    assert season(tmp_path / "b.gpkg", ["t_rise", "auc"], batch="variety", jobs=1).summary["n_failed"] == 0


def test_real_maturity_and_potatoes(data):
    plots = curves(canopy(data / "lamberton/imaged_plots.geojson", data / "lamberton").plots, "cover").plots
    notes = gpd.read_file(data / "lamberton/LambertonPlots_shp.shp")
    joined = plots.sjoin(notes.set_geometry(notes.centroid)[["Maturity_D", "geometry"]], predicate="contains")
    assert len(joined) == 40 and joined.t_fall.corr(joined.Maturity_D.astype(float)) > 0.95
    potatoes = curves(data / "trials/potato_time_series.csv", "Canopy", date="DAP").plots
    assert replant(potatoes, "t_rise", batch="Gen", row="Row", col="Range").summary["n_fitted"] == 196
