"""Field books as people type them. Each must give what its tidy twin gives."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from odf import opendocument
from odf import table as ods
from odf.text import P
from pyproj import Transformer

from geo_replant import InputError, read_trial, replant, season
from tests.helpers import EAST, NORTH, UTM, table

ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
WORDS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"]


def tidy(**options):
    return table(12, 4, 12, **options)[["id", "row", "col", "batch", "value"]]


def said(trial):
    return " ".join(map(str, trial.notes))


def save(path, rows, merges=()):
    """``merges`` are the first and last row and the first and last column of each, from 0."""
    if path.suffix == ".csv":
        pd.DataFrame(rows, dtype=object).to_csv(path, header=False, index=False)
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for top, bottom, left, right in merges:
            book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        book.save(path)
    elif path.suffix == ".xls":
        sheet = (book := xlwt.Workbook()).add_sheet("trial", cell_overwrite_ok=True)
        for at, cell in np.ndenumerate(np.array(rows, object)):
            sheet.write(*at, cell)
        for merge in merges:
            sheet.merge(*merge)
        book.save(path)
    else:
        book, sheet = opendocument.OpenDocumentSpreadsheet(), ods.Table(name="R&D")
        spans = {(top, left): {"numberrowsspanned": bottom - top + 1} for top, bottom, left, _ in merges}
        for number, row in enumerate(rows):
            sheet.addElement(line := ods.TableRow())
            for at, value in enumerate(row):
                cell = (
                    ods.CoveredTableCell()
                    if value is None
                    else ods.TableCell(valuetype="string", **spans.get((number, at), {}))
                )
                line.addElement(cell)
                if value is not None:
                    cell.addElement(P(text=str(value)))
        book.spreadsheet.addElement(sheet)
        book.save(str(path))
    return path


@pytest.mark.parametrize(
    "names",
    [
        ROMAN,
        [name.lower() + "." for name in ROMAN],
        [f"Row {name}" for name in ROMAN],
        list("ⅠⅡⅢⅣⅤⅥⅦⅧⅨⅩⅪⅫ"),
        WORDS,
        ["1st", "2nd", "3rd", *(f"{number}th" for number in range(4, 13))],
        [f"{number}{side}" for number in range(1, 7) for side in "LR"],
        list("CDEFGHIJKLMN"),
        [*"UVWXYZ", "AA", "AB", "AC", "AD", "AE", "AF"],
        ["R01", *(f"R{number}" for number in range(2, 13))],
    ],
    ids=lambda names: ascii(names[3]),
)
def test_named_rows_are_in_order(names):
    plots = tidy().sample(frac=1, random_state=1)
    trial = read_trial(plots.assign(row=np.array(names)[plots.row - 1]), "value", batch="batch")
    np.testing.assert_allclose(trial.y - trial.y.min(), plots.row - 1)
    assert trial.warnings == []


@pytest.mark.parametrize("names", [["road", "ditch", "hedge", "barn"], ["W2", "W1", "E1", "E2"]])
def test_names_without_an_order_are_not_placed(names):
    plots = tidy()
    trial = read_trial(plots.assign(col=np.array(names)[plots.col - 1]), "value")
    assert trial.geometry is None
    assert "do not say in which order" in str(trial.position_fault)


def with_strips():
    """Rows for a sheet with a merged title, and a rate and a row number that are merged over four plots each."""
    plots = tidy().assign(rate=lambda frame: 50 * (frame.row % 3))
    body = plots.astype(object).to_numpy()
    body[np.ix_(plots.col > 1, [1, 5])] = None
    merges = [(0, 0, 0, 5), *((top, top + 3, column, column) for top in range(2, 50, 4) for column in (1, 5))]
    return plots, [["Trial", *[None] * 5], list(plots), *body.tolist()], merges


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_merged_cell_holds_for_all_its_rows(tmp_path, suffix):
    plots, rows, merges = with_strips()
    trial = read_trial(save(tmp_path / f"book.{suffix}", rows, merges), "value", batch="batch", treatment="rate")
    assert trial.usable.all()
    assert list(trial.factors.treatments["rate"].labels) == list(plots.rate.astype(str))
    np.testing.assert_allclose(trial.y, plots.row)
    assert "each merged cell of 'row', 'rate'" in said(trial)


def test_merged_rows_of_an_ods_file_are_refused(tmp_path):
    _, rows, merges = with_strips()
    with pytest.raises(InputError, match=r"merged over several rows.*Save it as \.xlsx"):
        read_trial(save(tmp_path / "book.ods", rows, merges), "value", batch="batch")


def test_a_title_that_is_merged_across_an_ods_sheet_is_skipped(tmp_path):
    plots = tidy()
    rows = [["Trial", *[None] * 4], list(plots), *plots.to_numpy().tolist()]
    trial = read_trial(save(tmp_path / "book.ods", rows, [(0, 0, 0, 4)]), "value", batch="batch")
    np.testing.assert_allclose(trial.values, plots.value)


@pytest.mark.parametrize("option", ["treatment", "random", "dose", "group"])
def test_merged_cells_that_were_saved_as_text_are_refused(tmp_path, option):
    plots = with_strips()[0]
    with pytest.raises(InputError, match=r"'rate' is filled in only for the first of every 4.*fill it down"):
        read_trial(plots.assign(rate=plots.rate.where(plots.col == 1)), "value", batch="batch", **{option: "rate"})


HEADS = {
    "under gaps": (["id", "row", "col", "batch", "Grain", None], [None] * 4 + ["Weight", "Moisture"], "Grain Weight"),
    "names below": ([None] * 4 + ["Grain", None], ["id", "row", "col", "batch", "Weight", "Moisture"], "Grain Weight"),
    "as released": ([None] * 4 + ["Grain", None], ["id", "row", "col", "batch", "Weight", "Moisture"], "Weight"),
    "repeated": ([None] * 4 + ["Grain", "Straw"], ["id", "row", "col", "batch", "Weight", "Weight"], "Grain Weight"),
    "units": (["id", "row", "col", "batch", "Yield", "Height"], [None] * 4 + ["t/ha", "cm"], "Yield"),
    "years": (["id", "row", "col", "batch", "Yield", None], [None] * 4 + [2023, 2024], "Yield 2023"),
    "repeated over years": (["id", "row", "col", "batch", "Yield", "Yield"], [None] * 4 + [2023, 2024], "Yield 2023"),
    "repeated over units": (
        ["id", "row", "col", "batch", "Yield", "Yield"],
        [None] * 4 + ["(kg)", "(t/ha)"],
        "Yield (kg)",
    ),
    "centred": ([None] * 5 + ["Early", None, None, "Late", None], ["id", "row", "col", "batch", *"ABCABC"], "Early A"),
    "over positions": (
        ["id", "Position", None, "batch", "Grain", None],
        [None, "row", "col", None, "A", "B"],
        "Grain A",
    ),
    "both sparse": (["id", "row", "col", "batch", "Grain", *[None] * 5], [None] * 4 + list("ABCDEF"), "Grain A"),
}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("kind", HEADS)
def test_a_header_in_two_rows(tmp_path, kind, suffix):
    (upper, lower, trait), plots = HEADS[kind], tidy()
    body = [[*row, *range(1, len(upper) - 4)] for row in plots.to_numpy().tolist()]
    merges = [(0, 1, at, at) for at in range(4)] + [(0, 0, 4, 5)] if kind == "under gaps" else []
    trial = read_trial(save(tmp_path / f"book.{suffix}", [upper, lower, *body], merges), trait, batch="batch")
    assert list(trial.values) == list(plots.value)
    np.testing.assert_allclose(trial.y, plots.row)


@pytest.mark.parametrize("first", [["P0", "Filler", "lost"], ["P0", "Filler", None], [0, "Filler", "lost"]])
def test_a_first_plot_without_numbers_is_no_part_of_the_header(tmp_path, first):
    rows = [["plot", "batch", "value"], first, *([f"P{n}", f"B{n % 4}", 1.5 * n] for n in range(1, 13))]
    assert len(read_trial(save(tmp_path / "book.csv", rows), "value", batch="batch", na_values="lost").values) == 13


@pytest.mark.parametrize(
    ("column", "given"), [("rep", {"random": "rep"}), ("Block", {}), ("Wdh", {}), ("part", {"fixed": "part"})]
)
def test_rows_that_start_again_in_each_replicate_are_one_trial(column, given):
    plots = tidy().assign(
        **{column: lambda frame: (frame.row - 1) // 4 + 1, "row": lambda frame: (frame.row - 1) % 4 + 1}
    )
    result = replant(plots, "value", batch="batch", **given)
    blocks = replant(plots.drop(columns=["row", "col"]), "value", batch="batch", **(given or {"random": column}))
    assert column in result.summary["formula"]
    np.testing.assert_allclose(result.batches.blue, blocks.batches.blue, atol=2 * blocks.batches.blue_se.min())
    assert f"start again in each '{column}'" in " ".join(result.findings)


def test_different_batches_at_one_place_are_no_samples():
    plots = tidy().assign(rep=lambda frame: (frame.row - 1) // 2 + 1)
    result = replant(plots.assign(row=plots.row.replace({3: 1, 4: 2})), "value", batch="batch")
    assert (result.summary["model"], result.summary["n_fitted"]) == ("none", len(plots))
    assert "(1 | rep)" in result.summary["formula"]
    with pytest.raises(InputError, match="lie at the same place as another"):  # one is a slip to correct
        read_trial(plots.assign(row=plots.row.mask(plots.index == 0, 2)), "value", batch="batch")


def test_sites_and_samples_are_not_taken_for_such_replicates():
    with pytest.raises(InputError, match="--by site"):
        read_trial(pd.concat([tidy(seed=n).assign(site=n) for n in (1, 2)]), "value", batch="batch", random="site")
    with pytest.raises(InputError, match="--subsamples"):
        read_trial(pd.concat([tidy().assign(rep=n) for n in (1, 2)]), "value", batch="batch")


def test_neither_replicates_nor_treatments_are_advised_as_sites():
    parts = [tidy(seed=n).assign(site=n // 2, rep=n % 2, rate=n) for n in range(4)]
    with pytest.raises(InputError, match="with --by site, or"):
        read_trial(pd.concat(parts).drop(columns="rate"), "value", batch="batch")
    assert read_trial(pd.concat(parts).drop(columns=["site", "rep"]), "value", treatment="rate").geometry is None


@pytest.mark.parametrize("levels", [["Sprayed"], ["early", "late"]])
def test_empty_cells_of_a_treatment_are_its_control(levels):
    plots = tidy()
    spray = np.array(["none", *levels])[plots.groupby("batch").cumcount() % (len(levels) + 1)]
    written = replant(plots.assign(spray=spray), "value", batch="batch", treatment="spray")
    blank = replant(plots.assign(spray=np.where(spray == "none", "", spray)), "value", batch="batch", treatment="spray")
    pd.testing.assert_frame_equal(blank.treatments, written.treatments)
    assert "taken as the untreated control" in said(blank.trial)


def test_a_few_empty_cells_are_no_control_and_very_many_are_refused():
    plots = tidy().assign(spray=lambda frame: np.array(["a", "b"])[frame.groupby("batch").cumcount() % 2])
    few = read_trial(plots.assign(spray=plots.spray.mask(plots.id < 3)), "value", batch="batch", treatment="spray")
    assert (few.factors.treatments["spray"].names, few.usable.sum()) == (["a", "b"], 46)
    with pytest.raises(InputError, match="write 'none' in those cells"):
        read_trial(plots.assign(spray=plots.spray.mask(plots.id < 36)), "value", batch="batch", treatment="spray")


@pytest.mark.parametrize("form", ["{}%", "{} %", "{}％", "{} cm", "{}t/ha", "{} g/m2"])
@pytest.mark.parametrize("mark", ".,")
def test_a_unit_after_the_numbers_is_dropped(form, mark):
    plots = tidy()
    texts = [form.format(value).replace(".", mark) for value in plots.value.round(1)]
    trial = read_trial(plots.assign(value=["-", "0", *texts[2:]]), "value")
    np.testing.assert_array_equal(trial.values, [np.nan, 0, *plots.value.round(1)[2:]])


@pytest.mark.parametrize("mixed", [["32%", 0.28], ["1.2 m", "95 cm"], [54.1, "118 lb"]])
def test_mixed_units_are_refused(mixed):
    with pytest.raises(InputError, match=r"seems to mix units|without a number: .118 lb"):
        read_trial(tidy().assign(value=mixed * 24), "value")


@pytest.mark.parametrize("names", [("range", "row"), ("Range", "Pass"), ("RANGE", "Column"), ("Row", "Pass")])
def test_ranges_and_rows_are_found(names):
    plots = tidy()
    trial = read_trial(plots.rename(columns=dict(zip(("row", "col"), names))), "value")
    np.testing.assert_allclose([trial.y, trial.x], [plots.row, plots.col])


@pytest.mark.parametrize("form", ["columns", "lon;lat", "with the fix", "of the site"])
def test_longitude_and_latitude_are_found(tmp_path, form):
    plots = table()
    lon, lat = (
        pd.Series(own).round(8)
        for own in Transformer.from_crs(UTM, 4326, always_xy=True).transform(plots.x + EAST, plots.y + NORTH)
    )
    pairs = lon.astype(str) + ";" + lat.astype(str)
    places = {
        "columns": {"Latitude": lat, "Longitude": lon},
        "lon;lat": {"lon;lat": pairs},
        "with the fix": {"geo_coordinates": pairs + ";RTK"},
        "of the site": {"lat": lat[0], "lon": lon[0], "location": pairs[0]},
    }
    plots[["batch", "value"]].assign(**places[form]).to_csv(tmp_path / "book.csv", index=False)
    trial = read_trial(tmp_path / "book.csv", "value", batch="batch")
    assert bool(trial.geometry) == (form != "of the site")
    if trial.geometry:
        np.testing.assert_allclose([trial.x - EAST, trial.y - NORTH], [plots.x, plots.y], atol=0.01)


@pytest.mark.parametrize("by", [None, "site"])
def test_a_workbook_with_a_sheet_for_each_site_goes_to_season_whole(tmp_path, by):
    sites = {name: tidy(seed=seed) for seed, name in enumerate(["North", "South", "West"])}
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        sites["North"].groupby("batch").value.mean().to_excel(book, sheet_name="Means")
        for name, plots in sites.items():
            plots.to_excel(book, sheet_name=name, index=False)
    options = {"batch": "batch", "jobs": 1, "report": False}
    whole = season(tmp_path / "book.xlsx", "value", by=by, **options)
    stacked = season(
        pd.concat([plots.assign(site=name) for name, plots in sites.items()]), "value", by="site", **options
    )
    pd.testing.assert_frame_equal(whole.by_site, stacked.by_site)
    assert "are not read: Means." in " ".join(whole.summary["warnings"])
    with pytest.raises(InputError, match="use 'season' on the whole workbook"):
        replant(tmp_path / "book.xlsx", "value", batch="batch")
