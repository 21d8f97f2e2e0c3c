"""A table's rows as the XML of a sheet, a column at a time.

XlsxWriter takes cells one by one, which was over a third of the time of a season with reports.
"""

import datetime
import re
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

MOST_CHARACTERS = 32_767  # of a cell, in UTF-16, where an emoji counts twice
EXACT = 10**15  # Excel rounds whole numbers from here on
CELLS = 200_000  # at a time, so that memory does not grow with the rows
_DAY_ZERO = np.datetime64("1899-12-30")
_NOT_AS_IT_IS = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def is_number(column: pd.Series) -> bool:
    return column.dtype.kind == "f" or (column.dtype.kind in "iu" and not (column.dropna().abs() >= EXACT).any())


def is_time(column: pd.Series) -> bool:
    """Excel knows no time zones, and nothing before 1900."""
    return column.dtype.kind == "M" and column.dt.tz is None and not (column < datetime.datetime(1900, 3, 1)).any()


def within_limit(text: str) -> str:
    if 2 * len(text) > MOST_CHARACTERS and len(units := text.encode("utf-16-le", "replace")) > 2 * MOST_CHARACTERS:
        return units[: 2 * MOST_CHARACTERS - 80].decode("utf-16-le", "ignore") + " [cut: Excel holds no more]"
    return text


def rows(table: pd.DataFrame, styles: Sequence[str]) -> Iterator[str]:
    """From the sheet's second row on. ``styles`` has the number of each column's style."""
    columns = [_contents(column, style) for (_, column), style in zip(table.items(), styles)]
    step = max(CELLS // max(len(columns), 1), 1)
    for start in range(0, len(table), step):
        numbers = list(map(str, range(start + 2, min(start + step, len(table)) + 2)))
        cells = [
            [
                tail and f'<c r="{letter}{number}{tail}'
                for number, tail in zip(numbers, tails[codes[start : start + step]].tolist())
            ]
            for letter, (codes, tails) in zip(map(xl_col_to_name, range(len(columns))), columns)
        ]
        yield "".join(f'<row r="{number}">{"".join(own)}</row>' for number, *own in zip(numbers, *cells))


def _contents(column: pd.Series, style: str) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's code; and for each code what follows the cell's address, which is nothing for an empty one."""
    if is_time(column):
        column = (column - _DAY_ZERO) / pd.Timedelta(days=1)
    codes, distinct = pd.factorize(column)
    if is_number(column):
        tails = [f'" s="{style}"><v>{value!r}</v></c>' * (value - value == 0) for value in distinct.tolist()]
    elif column.dtype.kind == "b":
        tails = [f'" s="{style}" t="b"><v>{value:d}</v></c>' for value in distinct.tolist()]
    else:
        texts = (_NOT_AS_IT_IS.sub(_coded, escape(within_limit(str(cell)), quote=False)) for cell in distinct.tolist())
        tails = [
            text and f'" s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>' for text in texts
        ]
    return codes, np.array([*tails, ""], object)


def _coded(found: re.Match[str]) -> str:
    return f"_x{ord(found[0]):04X}_"
