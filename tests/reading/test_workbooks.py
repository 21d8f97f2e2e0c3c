"""What a workbook can hold and a text table cannot: errors of formulas, charts, and cells far from the table."""

import sys

import numpy as np
import pytest
import xlsxwriter
import xlwt
from odf import opendocument
from odf import table as ods
from odf.text import P

from geo_replant import InputError
from geo_replant.reading.source import read_source
from geo_replant.reading.table import Dialect

ROWS = [["plot", "yield"], [1, 6.5], [2, 7.5], [3, 8.5]]
SECOND_IS_MISSING = [6.5, np.nan, 8.5]


def yields(path):
    return read_source(path, "", Dialect()).numbers("yield")


def add_table(book, top=0, left=0):
    sheet = book.add_worksheet("Trial")
    for number, row in enumerate(ROWS):
        sheet.write_row(top + number, left, row)
    return sheet


def save_ods(path, shown, **stored):
    """The second yield is a formula that shows ``shown``."""
    book, sheet = opendocument.OpenDocumentSpreadsheet(), ods.Table(name="Trial")
    for row in ROWS:
        sheet.addElement(line := ods.TableRow())
        for value in row:
            is_formula = value == 7.5
            cell = ods.TableCell(formula="of:=1/0", **stored) if is_formula else ods.TableCell(valuetype="string")
            cell.addElement(P(text=shown if is_formula else str(value)))
            line.addElement(cell)
    book.spreadsheet.addElement(sheet)
    book.save(str(path))
    return path


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"])
def test_an_error_in_an_xlsx_file_is_missing(tmp_path, error):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        add_table(book).write_formula("B3", "=1/0", None, error)
    np.testing.assert_array_equal(yields(tmp_path / "a.xlsx"), SECOND_IS_MISSING)


def test_an_error_in_an_xls_file_is_missing_and_not_its_code(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("Trial", cell_overwrite_ok=True)
    for at, cell in np.ndenumerate(np.array(ROWS, object)):
        sheet.write(*at, cell)
    sheet.row(2).set_cell_error(1, "#DIV/0!")
    book.save(tmp_path / "a.xls")
    np.testing.assert_array_equal(yields(tmp_path / "a.xls"), SECOND_IS_MISSING)


def test_an_error_that_an_ods_file_stores_as_empty_text_is_missing(tmp_path):
    path = save_ods(tmp_path / "a.ods", "#DIV/0!", valuetype="string", stringvalue="")
    np.testing.assert_array_equal(yields(path), SECOND_IS_MISSING)


@pytest.mark.parametrize("name", ["a.ods", "a.xlsx"])
@pytest.mark.parametrize("error", ["#DIV/0!", "Err:502"])
def test_an_error_that_an_ods_file_stores_as_zero_is_refused(tmp_path, error, name):
    with pytest.raises(InputError, match=f"formula that gives {error}"):
        yields(save_ods(tmp_path / name, error, valuetype="float", value=0))


def test_a_formula_that_gives_zero_in_an_ods_file_is_zero(tmp_path):
    assert yields(save_ods(tmp_path / "a.ods", "0", valuetype="float", value=0))[1] == 0


def test_an_xlsx_file_is_read_under_the_name_of_an_ods_file(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.ods") as book:
        add_table(book)
    assert list(yields(tmp_path / "a.ods")) == [6.5, 7.5, 8.5]


def test_a_sheet_that_is_only_a_chart_is_passed_over(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Trial!$B$2:$B$4"})
        book.add_chartsheet().set_chart(chart)
        add_table(book)
    assert list(yields(tmp_path / "a.xlsx")) == [6.5, 7.5, 8.5]


def test_a_table_away_from_the_corner_keeps_its_rows_and_merged_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        add_table(book, top=4, left=2).merge_range("D7:D8", 7.5)
    table = read_source(tmp_path / "a.xlsx", "", Dialect())
    assert list(table.row_numbers) == [6, 7, 8]
    assert list(table.numbers("yield")) == [6.5, 7.5, 7.5]


@pytest.mark.skipif(sys.version_info < (3, 11), reason="the calamine for Python 3.10 has no limit")
def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        add_table(book).write("XFD1048576", "x")
    with pytest.raises(InputError, match="Delete any cells far from its table"):
        yields(tmp_path / "a.xlsx")
