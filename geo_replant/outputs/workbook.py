"""Excel workbooks. Text is always written as text, so nothing in it can run as a formula or become a link."""

import contextlib
import datetime
import io
import math
import tempfile
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from geo_replant.outputs.fields import storable

AUTHOR = "geo_replant"
MOST_ROWS = 1_048_575  # of a sheet, below its header
MOST_COLUMNS = 16_384
MOST_CHARACTERS = 32_767  # of a cell, in UTF-16, where an emoji counts twice
EXACT = 10**15  # Excel rounds whole numbers from here on
LINE = 100  # characters in a line of prose
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "bottom": 1},
    "prose": {"text_wrap": True, "valign": "top"},
    "warning": {"text_wrap": True, "valign": "top", "bg_color": "#fff4dd"},
}


def holds(table: pd.DataFrame) -> bool:
    return len(table) <= MOST_ROWS and len(table.columns) <= MOST_COLUMNS


@contextlib.contextmanager
def workbook(path: Path) -> Iterator["Workbook"]:
    """Rows wait in files beside ``path``, so that memory does not grow with them. A full disk is an ``OSError``."""
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        book.set_properties({"author": AUTHOR})
        try:
            yield Workbook(book)
            book.close()
        except FileCreateError as error:
            cause = error.args[0]
            traceback.clear_frames(cause.__traceback__)  # closes XlsxWriter's zip file, which would complain at exit
            raise cause from None
        finally:
            for sheet in book.worksheets():  # Windows cannot delete a file that is open
                with contextlib.suppress(OSError):
                    sheet.row_data_fh.close()
    path.write_bytes(packed.getbuffer())


class Workbook:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book

    def prose(self, name: str, lines: Sequence[tuple[str, str]]) -> None:
        """Each line has one of the ``STYLES``, and its text."""
        sheet, styles = self._book.add_worksheet(name), {k: self._book.add_format(v) for k, v in STYLES.items()}
        sheet.set_column(0, 0, LINE)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for row, (style, text) in enumerate(lines):
            sheet.set_row(row, min(15 * (len(text) // LINE + 1) + (4 if style in ("prose", "warning") else 12), 400))
            _write_text(sheet, row, 0, text, styles[style])

    def drawing(self, name: str, title: str, plots: pd.DataFrame) -> None:
        """Each plot's ``text`` on its ``colour``, in its ``row`` and ``col``. Row 1 is the lowest, as on our maps."""
        sheet, heading = self._book.add_worksheet(name), self._book.add_format({"bold": True, "align": "center"})
        look = {"text_wrap": True, "align": "center", "valign": "vcenter", "border": 1}
        styles = {colour: self._book.add_format(look | {"bg_color": colour}) for colour in plots["colour"].unique()}
        lines = [text.split("\n") for text in plots["text"]]
        sheet.set_column(1, int(plots["col"].max()), min(max(len(line) for own in lines for line in own) + 2, 30))
        _write_text(sheet, 0, 0, title, heading)
        sheet.write_row(0, 1, range(1, int(plots["col"].max()) + 1), heading)
        for line, own in plots.groupby(plots["row"].max() + 1 - plots["row"]):
            sheet.set_row(line, 15 * max(map(len, lines)) + 4)
            sheet.write_number(line, 0, own["row"].iloc[0], heading)
            for col, text, colour in zip(own["col"], own["text"], own["colour"]):
                _write_text(sheet, line, col, text, styles[colour])
        sheet.freeze_panes(1, 1)
        sheet.set_landscape()

    def table(
        self, name: str, table: pd.DataFrame, places: Mapping[str, int | None], p_values: Sequence[str] = ()
    ) -> None:
        """Numbers keep 16 digits. Those of the columns in ``places`` show so many decimals."""
        sheet, table = self._book.add_worksheet(name), storable(table)
        for at, (title, column) in enumerate(table.items()):
            shown, width = _appearance(column, places.get(title), title in p_values)
            is_text = shown == "@"
            side = {"align": "left" if is_text else "right"}
            style = self._book.add_format(side | {"num_format": shown, "indent": 1})
            sheet.set_column(at, at, min(max(len(str(title)) + 5, width + 3), 100), style)
            look = {"bold": True, "bg_color": "#e8edf2", "bottom": 1, "indent": 1 if is_text else 2}
            _write_text(sheet, 0, at, str(title), self._book.add_format(side | look))
        _write_rows(sheet, table)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _write_rows(sheet: Any, table: pd.DataFrame) -> None:
    """Below the header. Each cell takes the style of its column."""
    writers = [_writer(sheet, column) for _, column in table.items()]
    is_filled = (table.notna() & ~table.isin(["", math.inf, -math.inf])).to_numpy(bool)
    for row, values in enumerate(table.itertuples(index=False, name=None)):
        for at in is_filled[row].nonzero()[0].tolist():
            writers[at](row + 1, at, values[at])


def _writer(sheet: Any, column: pd.Series) -> Callable[[int, int, Any], None]:
    if _is_time(column):
        return sheet.write_datetime
    if _is_number(column):
        return sheet.write_number
    return sheet.write_boolean if column.dtype.kind == "b" else partial(_write_text, sheet)


def _write_text(sheet: Any, row: int, column: int, value: Any, *style: Any) -> None:
    units = str(value).encode("utf-16-le", "replace")
    text = units.decode("utf-16-le")
    if len(units) > 2 * MOST_CHARACTERS:
        text = units[: 2 * MOST_CHARACTERS - 80].decode("utf-16-le", "ignore") + " [cut: Excel holds no more]"
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own markup
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


def _is_number(column: pd.Series) -> bool:
    return column.dtype.kind == "f" or (column.dtype.kind in "iu" and not (column.dropna().abs() >= EXACT).any())


def _is_time(column: pd.Series) -> bool:
    """Excel knows no time zones, and nothing before 1900."""
    return column.dtype.kind == "M" and column.dt.tz is None and not (column < datetime.datetime(1900, 3, 1)).any()


def _appearance(column: pd.Series, places: int | None, is_p: bool) -> tuple[str, int]:
    """A number format, and the characters that it takes."""
    if _is_time(column):
        timed = (column.dropna() != column.dropna().dt.normalize()).any()
        return ("yyyy-mm-dd hh:mm", 16) if timed else ("yyyy-mm-dd", 10)
    if not _is_number(column):
        longest = max(map(len, map(str, column.dropna().unique())), default=0)
        return "General" if column.dtype.kind == "b" else "@", longest
    if is_p:
        return '[<0.001]"<0.001";0.000', 6
    values = column.to_numpy(float, na_value=np.nan)
    sizes = np.abs(values[np.isfinite(values)])
    if places is None and (not len(sizes) or not np.array_equal(sizes, sizes.round()) or sizes.max() >= EXACT):
        return "General", 11
    return f"{0:.{places or 0}f}", len(f"-{sizes.max(initial=0):.{places or 0}f}")
