"""Our rows against those that XlsxWriter makes cell by cell."""

import io
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import xlsxwriter
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from geo_replant.outputs import sheet_rows
from geo_replant.outputs.workbook import workbook

PIECES = st.sampled_from([" ", "\n", "\r", "\x07", "\uffff", "&amp;", "<", '"', "_x000D_", "=", "é", "麦"])
ROWS = st.tuples(
    st.floats(-1e300, 1e300),
    st.lists(PIECES, min_size=1).map("-".join),
    st.booleans(),
    st.datetimes(pd.Timestamp("1950").to_pydatetime(), pd.Timestamp("2100").to_pydatetime()),
)


def cells(file):
    with zipfile.ZipFile(file) as archive:
        sheet = ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml"))
    found = {}
    for cell in sheet.findall(".//{*}row")[1:]:
        for each in cell:
            *_, inner = each.iter()
            found[each.get("r")] = each.get("t"), inner.attrib, inner.text if each.get("t") else float(inner.text)
    return found


@given(st.lists(ROWS, min_size=1, max_size=5))
@example([(1.0, " padded", True, pd.Timestamp("2026-04-01").to_pydatetime())])
def test_cells_are_those_of_xlsxwriter(tmp_path_factory, rows):
    path, theirs = tmp_path_factory.mktemp("book") / "ours.xlsx", io.BytesIO()
    with workbook(path) as book:
        book.table("Table", pd.DataFrame(rows, columns=list("abcd")), {})
    with xlsxwriter.Workbook(theirs, {"constant_memory": True, "strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(["abcd", *rows]):
            sheet.write_row(number, 0, row)
    ours, expected = cells(path), cells(theirs)
    assert list(ours) == list(expected)
    for place, (kind, attributes, value) in expected.items():
        assert ours[place][:2] == (kind, attributes)
        assert ours[place][2] == value if kind else np.isclose(ours[place][2], value, rtol=1e-14, atol=0)


def test_a_wide_table_with_gaps_comes_back_exactly_across_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_rows, "CELLS_AT_ONCE", 100)
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(23, 30))).add_prefix("c")
    table = table.mask(table > 1)
    with workbook(tmp_path / "book.xlsx") as book:
        book.prose("Words", [("title", "First")])
        book.table("Empty", table[:0], {})
        book.table("Table", table, {})
    read = CalamineWorkbook.from_path(str(tmp_path / "book.xlsx"))
    assert read.get_sheet_by_name("Empty").to_python() == [list(table)]
    assert read.get_sheet_by_name("Table").to_python() == [
        list(table),
        *table.astype(object).where(table.notna(), "").values.tolist(),
    ]
