"""What must be true of results, whatever the method: of all of them, and of single data sets."""

import json
import re
import types
import typing

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio

from geo_replant import summaries as summary_types
from geo_replant.trial.scale import Link, Scale

# What a fault in building a sentence leaves in it.
DEBRIS = re.compile(r"\b(nan|None|inf|np\.\w+)\b|[{}]|<NA>|Traceback|Unexpected failure")


def sentences_are_whole(said):
    assert not DEBRIS.findall(said), said


def summaries(folder):
    """Each with its path."""
    return [(path, json.loads(path.read_text())) for path in sorted(folder.rglob("*summary.json"))]


def reports_are_written(folder):
    pictures = dict.fromkeys(("canopy", "align", "grid", "stand", "harvest"), "_quicklook.png") | {
        "curves": "_curves.png"
    }
    for path, summary in summaries(folder):
        if summary["command"] == "grid" and "image" not in summary:  # plots that are only drawn have no picture
            continue
        if summary["command"] in ("strips", "design"):
            assert path.with_name("map.pdf").read_bytes().startswith(b"%PDF")
        elif ending := pictures.get(summary["command"]):
            assert path.with_name(path.name.replace("_summary.json", ending)).read_bytes().startswith(b"\x89PNG")
        else:
            is_unplaced = summary.get("n_unplaced") == summary.get("n_plots", 0)
            has_nothing_to_draw = is_unplaced or summary["command"] in ("season", "select")
            assert "<img" in path.with_name("report.html").read_text(encoding="utf-8") or has_nothing_to_draw
            assert path.with_name("results.xlsx").exists() == (summary["command"] in ("replant", "season", "select"))


def it_responds(folder):
    """Nitrogen raises the yield of these crops, and by less than three times."""
    curves = [pd.read_csv(path)["mean"] for path in folder.rglob("response.csv")]
    assert curves and all(1.03 < curve.iloc[-1] / curve.iloc[0] < 3 for curve in curves)


def fits_are_possible(folder):
    for path, summary in summaries(folder):
        if summary["command"] != "replant":
            continue
        assert summary["converged"], path
        assert 0 <= (summary["heritability"] or 0) <= 1, path
        assert min(summary["variances"].values()) >= 0, path
        plots = gpd.read_file(path.with_name(f"corrected.{summary['options']['format']}"))
        assert len(plots) == summary["n_plots"], path
        assert plots.corrected.count() >= summary["n_fitted"], path
        means = pd.read_csv(path.with_name("batches.csv"))[["blue", "blup"]].to_numpy(float)
        results, scale = np.append(means, plots.corrected[plots.set_aside == 0]), summary["scale"]
        assert not (results < (-np.inf if scale["bottom"] is None else scale["bottom"])).any(), path
        assert not (results > (scale["top"] or np.inf)).any(), path
        assert pd.read_csv(path.with_name("tests.csv")).p.dropna().between(0, 1).all(), path


def maps_are_possible(folder):
    """Judged from the files alone, on the scale that is analysed."""
    for path, summary in summaries(folder):
        if summary["command"] != "replant" or not summary["field_effect"]["sd"]:
            continue
        plots = gpd.read_file(path.with_name(f"corrected.{summary['options']['format']}")).dropna(subset="resid")
        values = plots.raw.to_numpy()
        assert summary["map_fault"] is None, path
        if (scale := summary["scale"])[
            "is_link"
        ]:  # the usual value, on the most extreme ground, is one that plots have
            link = Link(scale["transform"], 0.0, scale["bottom"], scale["top"] or np.inf)
            ends = link.mean(link.linear(np.array([scale["usual"]])) + plots.fld_eff.agg(["min", "max"]).to_numpy())
            slack = np.ptp(values) / 20
            assert values.min() - slack <= ends[0] <= ends[1] <= values.max() + slack, path
            continue
        if scale["transform"]:
            values = Scale(scale["transform"], scale["shift"], 0.0, scale["top"] or np.inf).forward(values)
        assert plots.fld_eff.std(ddof=0) <= values.std(), path
        assert (plots.fld_eff + plots.dsn_eff).std() >= 0.8 * plots.fld_eff.std(), path
        with rasterio.open(path.with_name("field_effect.tif")) as raster:
            assert np.abs(raster.read(1, masked=True)).max() <= np.ptp(values), path


def _is_of_type(value, kind):
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if typing.is_typeddict(kind):
        hints = typing.get_type_hints(kind)
        whole = isinstance(value, dict) and kind.__required_keys__ <= set(value) <= set(hints)
        return whole and all(_is_of_type(item, hints[key]) for key, item in value.items())
    if origin in (types.UnionType, typing.Union):
        return any(_is_of_type(value, part) for part in parts)
    if origin in (list, dict):
        items = value.values() if isinstance(value, dict) else value
        return isinstance(value, origin) and all(_is_of_type(item, parts[-1]) for item in items)
    return kind is typing.Any or isinstance(value, (int, float) if kind is float else kind)


def summaries_have_their_types(folder):
    for path, summary in summaries(folder):
        kind = getattr(summary_types, f"{summary['command'].title()}Summary")
        hints = typing.get_type_hints(kind)
        for key in ("files", "renamed_columns"):  # only the file has them
            summary.pop(key, None)
        assert kind.__required_keys__ <= set(summary) <= set(hints), path
        assert {key: value for key, value in summary.items() if not _is_of_type(value, hints[key])} == {}, path


def predictions_make_sense(folder):
    """None lies far outside the span from the batch's own mean to that of its group."""
    for path, summary in summaries(folder):
        if summary["command"] == "replant" and len(
            batches := pd.read_csv(path.with_name("batches.csv")).dropna(subset="blup")
        ):
            mean = batches.groupby(batches.get("group", batches.n * 0)).blup.transform("mean")
            beyond = np.maximum(
                np.minimum(batches.blue, mean) - batches.blup, batches.blup - np.maximum(batches.blue, mean)
            )
            errors = batches[["blue_se", "blup_se"]].max(axis=1)  # without replicates, the two have different maps
            assert (beyond <= 1.5 * errors + 1e-9).all(), path


def the_design_need_not_be_named(folder):
    """Both runs find the same effects, unless p is near 0.05, and rank the batches alike."""
    if not (unnamed := folder / "unnamed").exists():
        return
    named = next(path for path in (folder / "replant", folder / "season") if path.exists())
    tests = pd.merge(
        *(pd.read_csv(each / "tests.csv") for each in (named, unnamed)),
        on=["term", *["trait"] * (named.name == "season")],
    )
    assert list(tests.p_x.isna()) == list(tests.p_y.isna()), tests
    assert not ((tests[["p_x", "p_y"]].min(axis=1) < 0.025) & (tests[["p_x", "p_y"]].max(axis=1) > 0.1)).any(), tests
    file = "means.csv" if named.name == "season" else "batches.csv"
    ranks = [pd.read_csv(each / file)["rank"] for each in (named, unnamed)]
    assert ranks[0].count() < 3 or ranks[0].corr(ranks[1]) > 0.9


def a_series_tells_one_story(folder):
    """The heritability, the batches' variance and their test agree, and ``blup`` ranks much as ``mean`` does."""
    for path, summary in summaries(folder):
        for series in summary.get("across_sites", []):
            if not (test := series["batch_test"]) or series["n_trials"] < 2:
                continue
            means = pd.read_csv(path.with_name("means.csv"), dtype={"date": str}).dropna(subset="blup")
            means = means[(means.trait == series["trait"]) & (means.get("date", series["date"]) == series["date"])]
            heritability, story = series["heritability"], (path, series["trait"], series["heritability"], test)
            assert 0 <= heritability <= 1 and (heritability > 0) == (series["variances"]["batch"] > 0), story
            assert heritability > 0.1 or test["p"] > 0.01, story
            assert heritability < 0.8 or test["p"] < 0.05 or len(means) < 5, story
            if test["p"] < 0.01:
                assert means.blup.corr(means["mean"], method="spearman") > 0.75, story


OF_EVERY_RESULT = (
    *(reports_are_written, fits_are_possible, maps_are_possible, summaries_have_their_types),
    *(predictions_make_sense, the_design_need_not_be_named, a_series_tells_one_story),
)


def lamberton_ripens_between_its_flights(folder):
    day_of_falling = gpd.read_file(folder / "curves.gpkg").t_fall  # the last flight is on day 41
    assert day_of_falling.between(0, 41).all()


def potato_cover_is_that_of_its_owners(folder):
    plots = gpd.read_file(folder / "canopy.gpkg")
    assert np.corrcoef(plots.cover, plots.Canopy_Are)[0, 1] > 0.95


def no_plot_is_set_aside(folder):
    assert not any(summary.get("set_aside") or summary.get("strays") for _, summary in summaries(folder))


def soybean_blups_foretell_later_years(folder):
    """Better than raw yield, whose correlation is 0.29."""
    found = []
    for path in folder.glob("season/*/corrected.shp"):
        later = gpd.read_file(path).groupby("strain").later_year.first()
        found.append(pd.read_csv(path.with_name("batches.csv"), index_col="batch").blup.corr(later))
    assert len(found) == 4 and np.mean(found) >= 0.33, found


def every_maize_site_counts_and_none_takes_over(folder):
    series = json.loads((folder / "season/summary.json").read_text())["across_sites"]
    assert len(series) == 3 and series[0]["n_trials"] == 28
    assert max(weight for each in series for weight in each["weights"].values()) < 0.25


def soybeans_have_a_crop_s_height(folder):
    assert gpd.read_file(folder / "canopy.gpkg").h_p95.between(0.1, 1.2).all()


def wheat_is_as_tall_as_it_was_measured(folder):
    plots = gpd.read_file(folder / "canopy.gpkg")
    assert 0.22 < plots.height.mean() < 0.26 and plots.h_p95.corr(plots.HT.astype(float)) > 0.2


def _p(folder, term):
    return pd.read_csv(folder / "replant/tests.csv").set_index("term").p[term]


def seeds_respond_to_the_extracts_as_in_a_binomial_model(folder):
    """For the interaction, glmer gives p = 0.04 and a quasi-binomial model 0.08."""
    assert 0.02 < _p(folder, "gen:extract") < 0.1


def wheats_differ_in_hessian_fly(folder):
    assert _p(folder, "gen") < 0.001


def no_leaf_blotch_is_taken_for_a_slip(folder):
    no_plot_is_set_aside(folder)
    assert 35 < pd.read_csv(folder / "replant/batches.csv").set_index("batch").blue["G09"] < 39


def blight_stays_within_its_scores(folder):
    for table, columns in (("batches", ["blue", "blup"]), ("means", ["mean", "blup"]), ("by_site", ["predicted"])):
        means = pd.read_csv(folder / f"season/{table}.csv")[columns]
        assert 1 <= means.min().min() < means.max().max() <= 9


def lodging_is_a_share_and_yield_is_plain(folder):
    summary = json.loads((folder / "season/summary.json").read_text())
    assert [each["scale"].startswith("logit") for each in summary["across_sites"]] == [False, True]
    means = pd.read_csv(folder / "season/means.csv")
    assert means.blup[means.trait.str.contains("Lodging")].between(0, 1).all()


def no_group_is_invented(folder):
    assert json.loads((folder / "replant/summary.json").read_text())["group"] is None


def _series(folder):
    return json.loads((folder / "season/summary.json").read_text())["across_sites"][0]


def lupins_differ(folder):
    """ASReml's genetic covariances between the sites are 0.158, 0.132 and 0.078."""
    series = _series(folder)
    assert series["batch_test"]["p"] < 0.001 and 0.078 < series["variances"]["batch"] < 0.2
    assert "group" not in pd.read_csv(folder / "season/batches.csv")  # the entries were only sown in number order


def maize_gains_and_is_chosen_from_the_last_year(folder):
    """lme4 gives 0.062 ± 0.021 t/ha a year."""
    assert abs(_series(folder)["gain_per_year"]["value"] - 0.062) < 0.02
    listed = pd.read_csv(folder / "select/selection.csv")
    last = pd.read_csv(folder / "season/means.csv", index_col="batch").last_year
    assert set(last[listed.batch[listed.selected == 1]]) == {2010}
    assert "yor" in listed and "population" not in listed  # the year of release, and a count of plants


def _harvest(folder):
    return json.loads((folder / "cells_summary.json").read_text()), gpd.read_file(folder / "cells_points.gpkg")


def the_oats_header_has_four_sections(folder):
    summary = _harvest(folder)[0]
    assert (summary["n_passes"], round(summary["width"]["metres"], 1), summary["units"]["VRYIELDVOL"]) == (
        85,
        7.3,
        "bu/ac",
    )


def the_maize_yield_is_its_owners(folder):
    summary, points = _harvest(folder)
    assert summary["n_passes"] == 83 and round(points["yield"].median(), 1) == 118.6


def the_flow_gives_bushels_an_acre(folder):
    """By the formula that comes with the data."""
    points = _harvest(folder)[1]
    mass, seconds, moist, dist = (points[name].astype(float) for name in ("mass", "seconds", "moist", "dist"))
    expected = mass * seconds * (100 - moist) / (100 - 15.5) / 56 / (dist * 360 / 6_272_640)
    np.testing.assert_allclose(points["yield"], expected, rtol=1e-6)


def the_vines_have_their_row_s_width(folder):
    summary = _harvest(folder)[0]
    assert (summary["width"]["metres"], round(summary["means"]["kept"], 1)) == (3.3, 55.4)
    assert "overlap" not in summary["dropped"]


def three_combines_agree_once_levelled(folder):
    """Cells that lie beside those of another combine have about their yield."""
    cells = gpd.read_file(folder / "cells.gpkg")
    cells = cells.to_crs(cells.estimate_utm_crs())
    pairs = cells.set_geometry(cells.buffer(3)).sjoin(cells).query("dataset_left < dataset_right")
    ratios = (pairs.yld_vl_d_left / pairs.yld_vl_d_right).groupby([pairs.dataset_left, pairs.dataset_right])
    ratios = ratios.median()[ratios.size() > 50]  # a few cells may lie in one poor patch
    assert len(_harvest(folder)[0]["calibrations"]) == 3 and len(ratios) > 1 and ratios.between(0.95, 1.05).all(), (
        ratios
    )
