"""A table's cells, read back by two other libraries."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from geo_replant.outputs.workbook import workbook

PIECES = st.sampled_from([" ", "\n", "&amp;", "<", '"', "=", "é", "麦", "<r>", "</r>"])
ROWS = st.tuples(
    st.floats(-1e300, 1e300),
    st.lists(PIECES, min_size=1).map("-".join),
    st.booleans(),
    st.dates(pd.Timestamp("1950").date(), pd.Timestamp("2100").date()).map(pd.Timestamp),
)


@given(st.lists(ROWS, min_size=1, max_size=5))
@example([(1.0, " padded", True, pd.Timestamp("2026-04-01"))])
def test_each_kind_of_cell_comes_back(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("book") / "book.xlsx"
    with workbook(path) as book:
        book.table("Table", pd.DataFrame(rows, columns=list("abcd")), {})
    read = list(openpyxl.load_workbook(path)["Table"].values)[1:]
    assert [row[1:] for row in read] == [row[1:] for row in rows]
    assert [row[0] for row in read] == pytest.approx([row[0] for row in rows], rel=1e-14, abs=0)


def test_gaps_stay_empty_and_nothing_else_is_left_in_the_folder(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(23, 30)).round(9)).add_prefix("c")
    table = table.mask(table > 1)
    with workbook(tmp_path / "book.xlsx") as book:
        book.table("Empty", table[:0], {})
        book.table("Table", table, {})
    read = CalamineWorkbook.from_path(str(tmp_path / "book.xlsx"))
    assert read.get_sheet_by_name("Empty").to_python() == [list(table)]
    assert read.get_sheet_by_name("Table").to_python()[1:] == table.astype(object).fillna("").values.tolist()
    assert [path.name for path in tmp_path.iterdir()] == ["book.xlsx"]
