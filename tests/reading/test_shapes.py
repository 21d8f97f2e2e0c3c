"""However a trial's data are arranged, the results are those of the plain table."""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geo_replant import InputError, centroids, check, curves, read_trial, replant, smooth
from geo_replant.errors import Question
from geo_replant.models.registry import MODELS
from tests.flights import said
from tests.helpers import layer, table
from tests.reading import shapes

PLAIN = shapes.plain(0)
SAMPLES = {"id": "plot", "subsamples": True}


def fitted(plots, **options):
    return replant(plots, "value", batch="batch", report=False, **options)


@pytest.mark.parametrize("shape", shapes.SHAPES)
@settings(max_examples=5)
@given(st.integers(0, 10**6), st.integers(4, 7), st.integers(4, 7))
def test_every_shape_gives_the_results_of_the_plain_table(shape, seed, rows, cols):
    frame = shapes.plain(seed, rows, cols)
    with tempfile.TemporaryDirectory() as folder:
        found = fitted(**shape(frame, Path(folder), np.random.default_rng(seed)))
    wanted = fitted(frame)
    pd.testing.assert_frame_equal(
        found.batches[["batch", "n", "raw_mean", "blue", "blue_se"]],
        wanted.batches[["batch", "n", "raw_mean", "blue", "blue_se"]],
        rtol=1e-4,
    )
    plots = found.plots.dropna(subset="corrected").sort_values("corrected")
    np.testing.assert_allclose(plots.corrected, np.sort(wanted.plots.corrected), rtol=1e-4)


@pytest.mark.parametrize(
    ("shape", "missing", "phrase"),
    [
        (shapes.long, "long", "add --long trait,reading"),
        (shapes.long_book, "long", "add --long trait,reading"),
        (shapes.repeated, "where", "'season' with --by timestamp, or choose one with --where"),
        (shapes.long_plants, "subsamples", "--subsamples"),
        (shapes.two_experiments, "where", "'exp' tells them apart. Use 'season' with --by exp"),
        (shapes.two_experiments, "where id", "'exp' tells them apart. Use 'season' with --by exp"),
        (shapes.two_columns, "id", "--id A,B"),
    ],
)
def test_the_message_names_the_option_that_is_missing(tmp_path, shape, missing, phrase):
    options = shape(PLAIN, tmp_path, np.random.default_rng(0))
    with pytest.raises(InputError, match=phrase):
        fitted(**{name: value for name, value in options.items() if name not in missing.split()})


@pytest.mark.parametrize(
    ("plots", "options", "phrase"),
    [
        (PLAIN, {"where": "batch!=FIL"}, "'FIL', which no row has. 'batch' holds: B0"),
        (PLAIN, {"where": "kind=a"}, "no column 'kind' .--where"),
        (PLAIN, {"where": "value"}, "COLUMN!=VALUE"),
        (PLAIN, {"where": "value>high"}, "number"),
        (PLAIN, {"where": ["row=1", "row=2"]}, "list them in one"),
        (PLAIN, {"long": "trait"}, "two columns"),
        (PLAIN, {"long": "trait,value"}, "no column 'trait' .--long"),
        (shapes.melted(PLAIN), {"long": "reading,trait"}, "names first"),
        (shapes.melted(PLAIN).replace({"reading": {PLAIN.value[3]: "dead"}}), {"long": "trait,reading"}, "'dead' .row"),
        (PLAIN.assign(plot=PLAIN.col), {"id": "plot", "subsamples": True}, "differ in 'row', 'batch'"),
        (PLAIN.assign(plot=PLAIN.col), {"id": "plot"}, "give --id plot,row"),
        (
            shapes.melted(PLAIN).query("trait != 'colour'").rename(columns={"reading": "value"}),
            SAMPLES,
            "--long trait,value",
        ),
        (pd.concat([PLAIN.assign(year=year) for year in (2023, 2024)]), SAMPLES, "--by year"),
        (pd.concat([PLAIN.assign(x=PLAIN.col + east, y=PLAIN.row) for east in (0, 3000)]), SAMPLES, "different fields"),
        (PLAIN.assign(value="27-Dec"), {}, "have no year"),
        (PLAIN, {"id": "row,col=plot", "fieldbook": PLAIN}, "as many columns"),
        (PLAIN.assign(value=["2024-06-01"] * 47 + ["late"]), {}, "holds dates, and 1 cell without one: 'late'"),
        (PLAIN.assign(value=["01/06/2024", "02/06/2024"] * 24), {}, "--date-order"),
        (PLAIN, {"fieldmap": pd.DataFrame([[1, 2, 3], [4, 5, 2]])}, "'2' .row 1, column 2; row 2, column 3"),
        (PLAIN, {"fieldmap": pd.DataFrame([["a", "b"]])}, "No cell of the field map"),
        (PLAIN, {"fieldmap": PLAIN, "row": "row"}, "Leave out either"),
    ],
)
def test_bad_input(plots, options, phrase):
    with pytest.raises(InputError, match=phrase):
        fitted(plots, **options)


def test_options_that_change_nothing_are_reported():
    assert "--start is not used" in said(fitted(PLAIN, start="2024-05-01"))
    assert "--subsamples changes nothing" in said(fitted(PLAIN, subsamples=True, id="plot"))


def test_samples_of_several_days_are_not_averaged():
    rows = pd.concat([PLAIN.assign(date=f"2024-06-{day} 10:00") for day in (10, 29)])
    with pytest.raises(Question) as asked:
        fitted(rows, **SAMPLES)
    assert (asked.value.option, asked.value.choices) == ("--where", ["date=2024-06-10", "date=2024-06-29"])


def test_true_and_false_are_one_and_zero():
    trial = read_trial(PLAIN.assign(value=["true", "false"] * 24), "value")
    assert list(trial.values) == [1, 0] * 24


def test_where_tells_codes_apart_and_corrects_only_this_site():
    here = PLAIN.assign(site="A").replace({"batch": {"B1": "007", "B2": "7"}})
    result = fitted(pd.concat([here, PLAIN.assign(site="B", row=PLAIN.row + 6)]), where=["site=A", "batch!=007"])
    assert "7" in set(result.batches.batch) and "007" not in set(result.batches.batch)
    assert list(result.plots.corrected.notna()) == [True] * 48 + [False] * 48


def test_fillers_keep_their_rows_and_are_no_batch(tmp_path):
    frame = PLAIN.assign(batch=PLAIN.batch.where(PLAIN.col > 1, "FILL")).astype({"value": object})
    frame.loc[0, "value"] = "not cut"
    result = fitted(frame.assign(plot=frame["plot"].where(frame.col > 1, 0)), where="batch != fill", id="plot")
    excluded = fitted(PLAIN, exclude=list(PLAIN["plot"][PLAIN.col == 1]))
    np.testing.assert_allclose(result.plots.corrected[1:], excluded.plots.corrected[1:], rtol=1e-5)
    assert "FILL" not in set(result.batches.batch) and list(result.plots.batch) == list(frame.batch)


@pytest.mark.parametrize("geometry", [False, True])
def test_rows_without_a_position_are_kept_and_named(run, tmp_path, geometry):
    plots = layer() if geometry else table().drop(columns=["x", "y"])
    plots.loc[[0, 40], "geometry" if geometry else "row"] = None
    result = replant(plots, "value", batch="batch")
    written = gpd.read_file(result.write(tmp_path / "out") / "corrected.shp")
    assert "No position for 2 plots, kept in the results but neither fitted nor corrected: 1, 41." in said(result)
    assert list(written.raw) == list(plots.value) and list(np.flatnonzero(written.corrected.isna())) == [0, 40]
    np.testing.assert_allclose(result.batches.blue, fitted(plots.drop([0, 40])).batches.blue)
    patches = check(plots, "value", batch="batch").write(tmp_path / "check") / "patches.shp"
    assert len(fitted(plots, patches=patches).plots) == 72
    assert list(np.flatnonzero(centroids(plots, "value").plots.geometry.isna())) == [0, 40]
    if geometry:
        assert list(np.flatnonzero(smooth(plots, "value").regions.smoothed.isna())) == [0, 40]
        ridges = replant(layer().drop(columns="value"), "value", ridges=plots, id="row,col").ridges
        assert list(np.flatnonzero(ridges.corrected.isna())) == [0, 40]


@pytest.mark.parametrize("model", MODELS)
def test_a_harvester_may_stand_still(model):
    points = table()[["x", "y", "value"]]
    points = pd.concat([points, points.iloc[[7, 7, 30]].assign(value=[50, 52, 49])], ignore_index=True)
    try:
        plots = replant(points, "value", model=model).plots
    except InputError as error:
        assert model == "ar1" and "kernel" in str(error)
    else:
        assert plots.corrected.notna().all() and plots.fld_eff[7] == pytest.approx(plots.fld_eff[72], abs=1e-4)


def test_plots_may_not_share_a_place():
    for plots, batch in ((layer(), None), (table().drop(columns=["row", "col"]), "batch")):
        with pytest.raises(InputError, match=r"2 plots of the plots lie at the same place.*Delete the repeats"):
            read_trial(pd.concat([plots, plots.iloc[[3]]]), "value", batch=batch)
    with pytest.raises(InputError, match="'year' tells them apart"):
        read_trial(pd.concat([table().assign(year=year) for year in (2023, 2024)]), "value")


def test_dates_count_from_the_new_year_and_go_on_past_the_next():
    days = pd.Timestamp("2023-12-20") + pd.to_timedelta(PLAIN["plot"], unit="D")
    for column in (days, days.dt.date, days.dt.strftime("%Y年%m月%d日")):
        result = fitted(PLAIN.assign(value=column))
        assert list(result.plots.raw) == list(354 + PLAIN["plot"])
    assert "in days of the year, with 1 January 2023 as day 1." in " ".join(result.findings)
    assert list(fitted(PLAIN.assign(value=45280 + PLAIN["plot"]), start="2023-12-20").plots.raw) == list(PLAIN["plot"])


@pytest.mark.parametrize(
    "sheet",
    [
        [["", 1, 2, 3, 4, ""], [1, 1, 2, 3, 4, 1], [2, 5, 6, 7, 8, 2], ["", 1, 2, 3, 4, ""]],
        [[1, 2, 3, 4], [1, 2, 3, 4], [5, 6, 7, 8]],
        [["Road", "", "", "", ""], ["", "C1", "C2", "C3", "C4"], ["Range 2", 5, 6, 7, 8], ["Range 1", 1, 2, 3, 4]],
        [[f"{n}\nVictory" for n in line] for line in ([1, 2, 3, 4], [5, 6, 7, 8])],
        [["B"] * 6, ["B", "01", "02", "03", "04", "B"], ["B", "05", "06", "07", "08", "B"]],
        [["", 1, 2, "", 3, 4], [1, 1, 2, "", 3, 4], [2, 5, 6, "track", 7, 8]],
    ],
)
def test_headings_round_a_field_map(sheet):
    book = pd.DataFrame({"plot": range(1, 10), "value": [3, 1, 4, 1, 5, 9, 2, 6, 5]})
    result = centroids(book, "value", fieldmap=pd.DataFrame(sheet))
    assert list(result.plots.row[:8]) == [1] * 4 + [2] * 4 and list(result.plots.col[:8]) == [1, 2, 3, 4] * 2
    assert "neither fitted nor corrected: 9." in said(result)


def test_headings_are_told_from_the_plots_opposite_that_have_their_numbers():
    book, sheet = pd.DataFrame({"plot": range(1, 10), "value": range(9)}), [[1, 2, 3], [4, 5, 6], [7, 8, 9], [1, 2, 3]]
    for lines, rows in ((sheet, [1, 2, 3]), (sheet[::-1], [3, 2, 1])):
        assert list(centroids(book, "value", fieldmap=pd.DataFrame(lines)).plots.row[::3]) == rows


def test_the_book_and_its_map_in_one_workbook(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "trial.xlsx", engine="openpyxl") as book:
        PLAIN.drop(columns=["row", "col"]).to_excel(book, sheet_name="Book", index=False)
        PLAIN.pivot(index="row", columns="col", values="plot").to_excel(book, sheet_name="Map")
    np.testing.assert_allclose(fitted(path, fieldmap=path).plots.corrected, fitted(PLAIN).plots.corrected)
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for year in ("2023", "2024"):
            PLAIN.to_excel(book, sheet_name=year, index=False)
    with pytest.raises(InputError, match="--layer: 2023, 2024"):
        fitted(path)


@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsx"])
def test_workbooks_keep_their_types(tmp_path, suffix):
    sown, frame = pd.Timestamp("2024-04-02"), PLAIN.astype({"plot": "Int64"}).assign(code="007")
    frame = frame.assign(sown=sown, check=frame.row == 1, plants=frame["plot"].where(frame.row > 1))
    path = shapes.workbook(frame, tmp_path, None, suffix)["plots"]
    plots = read_trial(path, "value", batch="batch").plots
    assert [plots[name].dtype.kind for name in ("sown", "check", "plants")] == ["M", "b", "i"]
    assert list(plots.loc[47, ["sown", "check", "plants", "code"]]) == [sown, False, 48, "007"]
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match="again"):
        read_trial(path, "value")


def test_text_under_the_name_of_a_workbook(tmp_path):
    PLAIN.to_csv(tmp_path / "export.xls", sep="\t", index=False)
    assert list(read_trial(tmp_path / "export.xls", "value").values) == list(PLAIN.value)


def test_batches_that_do_not_differ_at_all(tmp_path):
    frame = PLAIN.assign(value=PLAIN.value - PLAIN.groupby("batch").value.transform("mean") + 50)
    for model in ("kernel", "none"):
        result = replant(frame, "value", batch="batch", model=model)
        assert "batches do not differ" in (result.write(tmp_path / model) / "report.html").read_text(encoding="utf-8")


def test_curves_from_a_tablet_that_stamps_each_plot():
    visits = [shapes.melted(PLAIN.assign(value=PLAIN.value * share)) for share in (0, 1, 0)]
    rows = pd.concat(
        [visit.assign(timestamp=visit.timestamp + pd.Timedelta(days=10 * n)) for n, visit in enumerate(visits)]
    )
    plots = curves(rows, "value", long="trait,reading", date="timestamp").plots
    assert list(plots.peak) == list(PLAIN.value) and set(plots.t_rise) == {5} and set(plots.t_fall) == {15}
