"""From the user's list and field to the files for the crew, and back to a report."""

import json
from functools import partial

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pypdfium2
import pytest
import zxingcpp

from benchmarks.plans import entries
from geo_replant import InputError, canopy, design, grid, replant, season, select
from geo_replant import map as print_map
from tests.flights import decided
from tests.helpers import SAMPLE, SAMPLE_CORNERS, UTM

pytestmark = pytest.mark.usefixtures("brief")
NAMES = ["=1+1", "-A", "007", "1-2", "Müller/Thurgau", "Пшеница 7", "$x$ {y}", "<r>a</r>", "NA", "L" * 70]


def harvested(book, seed=0):
    """With a yield that the entries' names foretell."""
    names = sorted(book.variety.dropna().unique())
    true = book.variety.map(dict(zip(names, np.linspace(-5, 5, len(names))))).astype(float)
    return book.assign(**{"yield": 50 + true + np.random.default_rng(seed).normal(size=len(book))}), names


def page(path, number=0):
    return pypdfium2.PdfDocument(path)[number]


def test_names_stay_text_in_every_file(tmp_path):
    table = pd.DataFrame({"variety": NAMES, "id": range(10), "seed/m?": 350, "Row": "x"})
    result = design(table, reps=2, rows=3, cols=7, seed=1)
    result.write(tmp_path)
    sheets = openpyxl.load_workbook(tmp_path / "fieldbook.xlsx")
    assert sheets.sheetnames == ["Field book", "Field", "Seed list", "About"]
    assert not any(cell.data_type == "f" for sheet in sheets for row in sheet.rows for cell in row)
    assert dict(list(sheets["Seed list"].values)[1:]) == dict.fromkeys(NAMES, 2) | {"(filler)": 1}
    for plot in result.fieldbook.dropna(subset="variety").itertuples():
        assert sheets["Field"].cell(5 - plot.row, plot.col + 1).value == f"{plot.sow_order}\n{plot.variety}"
    assert [cell.value for cell in sheets["Field"]["A"][1:]] == [3, 2, 1]
    text = page(tmp_path / "labels.pdf").get_textpage().get_text_range()
    assert all(name in text for name in NAMES[:-1]) and text.count("L") >= 140
    header = (tmp_path / "field_book_app.csv").read_bytes().splitlines()[0].decode()
    assert header == "plot_id,rep,block,row,col,variety,id_1,seed_m_,Row_in_list,sow_order,harvest_order"

    filled = pd.read_csv(tmp_path / "fieldbook.csv", dtype=str, keep_default_na=False)
    filled.assign(y=harvested(result.fieldbook)[0]["yield"]).to_csv(tmp_path / "filled.csv", index=False)
    assert set(replant(tmp_path / "filled.csv", "y", batch="variety", model="none").batches.batch) == set(NAMES)


def test_a_decoder_reads_the_labels_in_the_order_of_sowing(tmp_path):
    result = design(entries(12), reps=2, sites="North,Hill", seed=1)
    labels = result.write(tmp_path) / "labels.pdf"
    assert page(labels).get_size() == pytest.approx((595.3, 841.9), abs=0.1) and len(pypdfium2.PdfDocument(labels)) == 4
    for number, first in ((0, 0), (2, 24)):
        codes = zxingcpp.read_barcodes(page(labels, number).render(scale=200 / 72).to_pil())
        codes.sort(key=lambda code: (code.position.top_left.y // 300, code.position.top_left.x))
        assert [code.text for code in codes] == list(result.fieldbook.plot_id[first : first + 21])
    assert "Plan of Hill" in page(tmp_path / "map.pdf", 1).get_textpage().get_text_range()


@pytest.mark.parametrize("form", ["book", "workbook", "table export", "database export"])
@pytest.mark.parametrize("sites", [None, "A,B,C"])
def test_the_filled_book_needs_only_its_trait_and_batch(tmp_path, form, sites):
    plan = design(entries(11), reps=3, rows=7, cols=5, sites=sites, seed=1)
    folder, (book, names), path = plan.write(tmp_path / "plan"), harvested(plan.fieldbook), tmp_path / "filled.csv"
    if form == "workbook":
        sheets, path = openpyxl.load_workbook(folder / "fieldbook.xlsx"), tmp_path / "filled.xlsx"
        for row, value in enumerate(["yield", *book["yield"].astype(object).where(book.variety.notna(), None)], 1):
            sheets["Field book"].cell(row, len(book.columns), value)
        sheets.save(path)
    else:
        filled = pd.read_csv(folder / ("fieldbook.csv" if form == "book" else "field_book_app.csv"))
        filled = filled.merge(book[["plot_id", "yield"]]).assign(height=80)
        if form == "database export":
            filled = filled.melt(list(filled.columns[:-2]), var_name="trait").dropna(subset="value")
            filled = filled.assign(timestamp="2024-08-01 10:00:00.000-05:00", person="", location="", number=1)
        filled.to_csv(path, index=False)
    if sites:
        result = season(path, "yield", batch="variety", jobs=1, model="none")
        assert len(result.trials) == 3 and decided(result).count("long_found") == (form == "database export")
        means = result.means.set_index("batch")["mean"]
    else:
        means = replant(path, "yield", batch="variety").batches.set_index("batch").blue
    np.testing.assert_allclose(means[names] - means.mean(), np.linspace(-5, 5, 11), atol=1.8)


@pytest.mark.parametrize("whole", [None, "nitrogen"])
@pytest.mark.parametrize("sites", [None, "A,B"])
def test_the_treatments_of_a_filled_book_are_tested_unasked(whole, sites):
    listed = entries(6).assign(family=list("aabbcc"))
    plan = design(listed, reps=3, rows=9, cols=7, treatment="nitrogen=0,60,120", whole_plots=whole, sites=sites, seed=1)
    book = harvested(plan.fieldbook)[0]
    book["yield"] += book.nitrogen.astype(float) / 10
    analyse = partial(season, jobs=1) if sites else replant
    found, told = (analyse(book, "yield", batch="variety", **more) for more in ({}, {"treatment": "nitrogen"}))
    pd.testing.assert_frame_equal(found.tests, told.tests)
    assert "planned_treatments" in decided(found)


@pytest.mark.parametrize(
    ("marks", "named"), [(None, "V0,V1"), (["x", "Yes", *[""] * 6], None), ([*[""] * 7, "yes"], "V0,V1")]
)
@pytest.mark.parametrize("sites", [None, "A,B"])
def test_the_plan_s_checks_are_those_of_the_analysis_and_the_list(marks, named, sites):
    listed = entries(8).assign(**{"Check": marks} if marks else {})
    book = harvested(design(listed, reps=3, checks=named, sites=sites, seed=1).fieldbook)[0]
    analyse = partial(season, jobs=1) if sites else replant
    assert sorted(select(analyse(book, "yield", batch="variety"), top=2).summary["checks"]) == ["V0", "V1"]
    assert select(analyse(book, "yield", batch="variety", checks="V5"), top=2).summary["checks"] == ["V5"]


def test_the_plan_and_the_map_of_its_results_lie_the_same_way(tmp_path):
    plan = design(entries(8), reps=3, rows=4, cols=6, seed=1)
    printed = print_map(replant(harvested(plan.fieldbook)[0], "yield", batch="variety"))
    for sheet in (plan._printed.sheets[0], printed._sheet):
        centres = gpd.GeoSeries(sheet.shapes).centroid
        assert np.corrcoef(centres.y, plan.fieldbook.row)[0, 1] > 0.99
        assert np.corrcoef(centres.x, plan.fieldbook.col)[0, 1] > 0.99


def test_one_long_name_does_not_make_all_names_small():
    listed = pd.DataFrame({"variety": [*entries(12).variety, "AB/CD//EF-23-a-long-pedigree-name"]})
    assert design(listed, reps=3, rows=6, cols=7, seed=1)._printed.sheets[0].labels.size >= 7


@pytest.mark.parametrize(
    "text",
    [
        "Variety name\nMaris Piper\nKing Edward\nSel 1/23\n",
        "Entry;Name\n1;Maris Piper\n2;King Edward\n3;Sel 1/23\n",
        "line,pedigree\nMaris Piper,A/B\nKing Edward,A/C\nSel 1/23,B/C\n",
    ],
)
def test_lists_as_people_type_them(tmp_path, text):
    (tmp_path / "list.csv").write_text(text)
    plan = design(tmp_path / "list.csv", reps=2)
    assert set(plan.fieldbook[next(iter(plan.summary["factors"]))]) == {"Maris Piper", "King Edward", "Sel 1/23"}


def test_a_list_s_own_columns_give_the_plots_and_the_checks_and_no_yield():
    listed = entries(4).assign(**{"No. of reps": [4, 2, 2, 2], "Check": ["Yes", "", "no", ""], "yield": 5.0})
    plan = design(listed, seed=1)
    assert plan.fieldbook.variety.value_counts().to_dict() == {"V0": 4, "V1": 2, "V2": 2, "V3": 2}
    assert plan.summary["checks"] == ["V0"]
    assert "yield" not in plan.fieldbook


def test_whole_plots_that_are_no_rectangles_are_pointed_out():
    split = partial(design, entries(6), reps=3, treatment="nitrogen=0,60,120", whole_plots="nitrogen", seed=1)
    assert "whole_plots_bent" in split(rows=8, cols=7).summary["warning_codes"]
    assert "whole_plots_bent" not in split(rows=9, cols=6).summary["warning_codes"]


def test_the_list_of_select_is_the_next_trial_s_entries(run, tmp_path):
    season(
        SAMPLE / "small_trials/sites.csv", "yield", batch="variety", checks="Standard", output=tmp_path / "s", jobs=1
    )
    chosen = select(tmp_path / "s", top=4)
    status, said = run("design", chosen.write(tmp_path / "list"), "--reps", 3, "-o", tmp_path / "plan")
    book, listed = pd.read_csv(tmp_path / "plan/fieldbook.csv"), chosen.selection.query("selected == 1").batch
    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    assert status == 0 and set(book.variety) == {*listed, "Standard"} and summary["checks"] == ["Standard"]
    assert f"The seed is {summary['seed']}" in said and "yield" not in book

    again = ("design", tmp_path / "list", "--reps", 3, "--seed", summary["seed"], "-o")
    assert run(*again, tmp_path / "plan")[0] == 2 and run(*again, tmp_path / "again")[0] == 0
    assert (tmp_path / "again/fieldbook.csv").read_bytes() == (tmp_path / "plan/fieldbook.csv").read_bytes()


def test_plots_from_grid_are_planned_measured_and_replanted(tmp_path):
    drawn = grid(SAMPLE_CORNERS, crs=UTM, rows=24, cols=30, alley="0,0.5").plots.query(
        "row < 9 and (col < 9 or row < 4)"
    )
    result = design(entries(60), reps=2, plots=drawn, seed=1)
    plots = gpd.read_file(result.write(tmp_path) / "plots.gpkg")
    theirs = drawn.set_index("plot_id").loc[plots.layer_id.astype(int)]
    assert plots.geometry.geom_equals(theirs.geometry, align=False).all() and list(plots.row) == list(theirs.row)
    longitude, latitude = map(float, pd.read_csv(tmp_path / "field_book_app.csv").geo_coordinates[0].split(";"))
    assert (longitude, latitude) == pytest.approx(drawn[:1].centroid.to_crs(4326).iloc[0].coords[0])
    measured = canopy(tmp_path / "plots.gpkg", SAMPLE / "site_a/mosaic.tif").plots
    assert len(replant(measured, "cover", batch="variety").batches) == 60


def test_lamberton_s_outlines_from_the_plan_to_the_report(data, tmp_path):
    options = {"reps": 1.2, "checks": "V0,V1,V2,V3", "plots": data / "lamberton/LambertonPlots_shp.shp"}
    result = design(entries(700), seed=1, **options)
    plots, names = harvested(result.plots)
    assert len(plots) == 931 and plots.col.nunique() == 24 and not plots.duplicated(["row", "col"]).any()
    plots["yield"] += 4 * np.sin(plots.centroid.y / 20)
    analysis = replant(plots, "yield", batch="variety")
    assert np.corrcoef(analysis.batches.set_index("batch").blup[names], range(700))[0, 1] > 0.92
    assert (analysis.write(tmp_path) / "report.html").exists()


@pytest.mark.parametrize(
    ("table", "options", "phrase"),
    [
        (entries(10), {"reps": 3, "rows": 5, "cols": 5}, "has 25 plots, and the trial needs 30"),
        (pd.DataFrame({"variety": ["a", "b", "A "]}), {"reps": 2}, "names an entry twice: 'a' in row 1, 'A' in row 3"),
        (pd.DataFrame({"variety": ["a", None], "x": [1, 2]}), {"reps": 2}, "no name in row 2"),
        (entries(5), {"reps": 2, "checks": "V1,Standard"}, "names 'Standard', which"),
        (entries(5), {"reps": 2, "check_plots": 3}, "Name them with --checks"),
        (entries(9), {"reps": 1}, "nothing tells the entries from their ground"),
        (entries(30), {"reps": 1, "checks": "V0", "check_plots": 3, "block_size": 4}, "could not be compared"),
        (entries(5), {}, "Say with --reps"),
        (entries(3).assign(reps=[2, 0, 2]), {}, "whole number from 1 up, and is not in row 2"),
        (entries(1), {"reps": 3}, "One entry cannot be compared"),
        (entries(5), {"reps": 2, "rows": 5}, "both --rows and --cols"),
        (entries(5), {"reps": 2, "rows": 5, "cols": 2, "block_size": 3}, "in one way"),
        (entries(5), {"reps": 2, "treatment": "n=0"}, "two or more different levels"),
        (entries(5), {"reps": 2, "treatment": "Block=a,b"}, "has a column 'Block' already"),
        (entries(5), {"reps": 2, "treatment": "n=0,1", "whole_plots": "water"}, "the trial has: variety, n"),
        (entries(5), {"reps": 2, "sites": "A,a"}, "names a site twice"),
        (entries(5), {"reps": 2, "cv": 0.1}, "in percent"),
        (entries(5), {"reps": 2, "rows": 10**6, "cols": 10**6}, "the limit is 6,000"),
        (entries(3000), {"reps": 3}, "the limit is 6,000"),
        (entries(3000), {"reps": 2, "sites": "A,B,C,D"}, "the limit is 20,000"),
        (entries(3000), {"reps": 2, "block_size": 2}, "the limit is 800"),
        (entries(5), {"reps": 2, "treatment": {name: range(99) for name in "abcdef"}}, "the limit is 6,000"),
    ],
)
def test_what_cannot_be_planned_says_what_to_change(table, options, phrase):
    with pytest.raises(InputError, match=phrase):
        design(table, **options)
