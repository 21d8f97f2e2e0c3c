"""A table's rows as a sheet's XML, a column at a time: XlsxWriter's cell by cell takes several times as long."""

import datetime
import html
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

MOST_CHARACTERS = 32_767  # of a cell
EXACT = 10**15  # Excel rounds whole numbers from here on
DAY_ZERO = np.datetime64("1899-12-30")
CELLS_AT_ONCE = 100_000
# What XML cannot hold is written as _xHHHH_, and so is the first character of text that looks like that.
_CODED = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4})")


def is_number(column: pd.Series) -> bool:
    return column.dtype.kind == "f" or (column.dtype.kind in "iu" and not (column.dropna().abs() >= EXACT).any())


def is_time(column: pd.Series) -> bool:
    """Excel knows no time zones, and nothing before 1900."""
    return column.dtype.kind == "M" and column.dt.tz is None and not (column < datetime.datetime(1900, 3, 1)).any()


def fitting(text: str) -> str:
    return text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 40] + " [cut: Excel holds no more]"


def rows(table: pd.DataFrame, styles: Sequence[tuple[str, str]]) -> Iterator[str]:
    """From the sheet's second row on, in pieces. ``styles`` has each column's letters and the number of its style."""
    columns, step = [_storable(column) for _, column in table.items()], CELLS_AT_ONCE // len(styles) + 1
    for start in range(0, len(table), step):
        numbers = [str(row + 2) for row in range(start, min(start + step, len(table)))]
        cells = [
            _cells(column[start : start + step], numbers, *style) for column, style in zip(columns, styles, strict=True)
        ]
        yield "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in zip(numbers, zip(*cells)))


def _storable(column: pd.Series) -> np.ndarray:
    """Floats with NaN for a gap; or booleans or text, with None."""
    if is_time(column):
        return (column.to_numpy() - DAY_ZERO) / np.timedelta64(1, "D")
    if is_number(column):
        return column.to_numpy(float, na_value=np.nan)
    kind = bool if column.dtype.kind == "b" else str
    return np.array([kind(cell) if there else None for cell, there in zip(column.tolist(), column.notna())], object)


def _cells(values: np.ndarray, numbers: list[str], letters: str, style: str) -> list[str]:
    if values.dtype.kind == "f":
        shown = zip(numbers, map(repr, values.tolist()), np.isfinite(values).tolist())
        return [
            f'<c r="{letters}{row}" s="{style}"><v>{text.removesuffix(".0")}</v></c>' if known else ""
            for row, text, known in shown
        ]
    contents = {value: _content(value) for value in set(values) - {None, ""}}
    return [
        f'<c r="{letters}{row}" s="{style}" {contents[value]}</c>' if value in contents else ""
        for row, value in zip(numbers, values)
    ]


def _content(value: str | bool) -> str:
    if isinstance(value, bool):
        return f't="b"><v>{value:d}</v>'
    text = html.escape(_CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", fitting(value)), quote=False)
    spaced = ' xml:space="preserve"' * (text != text.strip())
    return f't="inlineStr"><is><t{spaced}>{text}</t></is>'
