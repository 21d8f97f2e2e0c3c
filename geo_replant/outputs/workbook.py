"""Excel workbooks. Text is always written as text, so nothing in it can run as a formula or become a link."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_range

from geo_replant.outputs.fields import storable
from geo_replant.outputs.sheet_rows import EXACT, is_number, is_time, rows, within_limit

AUTHOR = "geo_replant"
MOST_ROWS = 1_048_575  # of a sheet, below its header
MOST_COLUMNS = 16_384
LARGE = 5_000_000  # cells, from which a sheet may pass the 2 GB of a plain zip file
LINE = 100  # characters in a line of prose
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "bottom": 1},
    "prose": {"text_wrap": True, "valign": "top"},
    "warning": {"text_wrap": True, "valign": "top", "bg_color": "#fff4dd"},
}


def holds(table: pd.DataFrame) -> bool:
    return len(table) <= MOST_ROWS and len(table.columns) <= MOST_COLUMNS


@contextmanager
def workbook(path: Path) -> Iterator["Workbook"]:
    """XlsxWriter makes the book with its styles and heads. The tables' rows go in as that is copied to ``path``."""
    frame = io.BytesIO()
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as book:
        book.set_properties({"author": AUTHOR})
        yield (made := Workbook(book))
    with zipfile.ZipFile(frame) as empty, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as whole:
        for name in empty.namelist():
            if (table := made.tables.get(name)) is None:
                whole.writestr(name, empty.read(name))
                continue
            with whole.open(name, "w", force_zip64=table.size > LARGE) as sheet:
                for piece in _filled(empty.read(name).decode(), table):
                    sheet.write(piece.encode())


def _filled(sheet: str, table: pd.DataFrame) -> Iterator[str]:
    """The XML of a sheet that has only its heads, with the table's rows."""
    spans = re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', sheet)
    styles = [style for first, last, style in spans for _ in range(int(first), int(last) + 1)]
    extent = xl_range(0, 0, len(table), len(table.columns) - 1)
    before, end, after = re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="{extent}"', sheet).partition(
        "</sheetData>"
    )
    yield before
    yield from rows(table, styles)
    yield end + after


class Workbook:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        self.tables: dict[str, pd.DataFrame] = {}  # by the name of their sheet's file in the book

    def prose(self, name: str, lines: Sequence[tuple[str, str]]) -> None:
        """Each line has one of the ``STYLES``, and its text."""
        sheet, styles = self._book.add_worksheet(name), {k: self._book.add_format(v) for k, v in STYLES.items()}
        sheet.set_column(0, 0, LINE)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for row, (style, text) in enumerate(lines):
            sheet.set_row(row, min(15 * (len(text) // LINE + 1) + (4 if style in ("prose", "warning") else 12), 400))
            self._text(sheet, row, 0, text, styles[style])

    def table(
        self, name: str, table: pd.DataFrame, places: Mapping[str, int | None], p_values: Sequence[str] = ()
    ) -> None:
        """Numbers keep all their digits. Those of the columns in ``places`` show so many decimals."""
        sheet, table = self._book.add_worksheet(name), storable(table)
        self.tables[f"xl/worksheets/sheet{len(self._book.worksheets())}.xml"] = table
        for at, (title, column) in enumerate(table.items()):
            shown, width = _appearance(column, places.get(title), title in p_values)
            is_text = shown == "@"
            side = {"align": "left" if is_text else "right"}
            style = self._book.add_format(side | {"num_format": shown, "indent": 1})
            sheet.set_column(at, at, min(max(len(str(title)) + 5, width + 3), 100), style)
            look = {"bold": True, "bg_color": "#e8edf2", "bottom": 1, "indent": 1 if is_text else 2}
            self._text(sheet, 0, at, str(title), self._book.add_format(side | look))
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def _text(self, sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
        text = within_limit(text)
        if text.startswith("<r>") and text.endswith("</r>"):  # the library would take this for its own markup
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *style)
        else:
            sheet.write_string(row, column, text, *style)


def _appearance(column: pd.Series, places: int | None, is_p: bool) -> tuple[str, int]:
    """A number format, and the characters that it takes."""
    if is_time(column):
        timed = (column.dropna() != column.dropna().dt.normalize()).any()
        return ("yyyy-mm-dd hh:mm", 16) if timed else ("yyyy-mm-dd", 10)
    if not is_number(column):
        return "General" if column.dtype.kind == "b" else "@", max(
            map(len, map(str, column.dropna().unique())), default=0
        )
    if is_p:
        return '[<0.001]"<0.001";0.000', 6
    values = column.to_numpy(float, na_value=np.nan)
    sizes = np.abs(values[np.isfinite(values)])
    if places is None and (not len(sizes) or not np.array_equal(sizes, sizes.round()) or sizes.max() >= EXACT):
        return "General", 11
    return f"{0:.{places or 0}f}", len(f"-{sizes.max(initial=0):.{places or 0}f}")
