"""CSV and JSON files."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from geo_replant import limits
from geo_replant.outputs.fields import is_date, storable
from geo_replant.outputs.palette import decimals

_FORMULA = re.compile(r"[=+\-@\t\r\n](?!\d*\.?\d*(;-?[\d.]+)?$)")  # a number is none, nor is a longitude;latitude
TABLE_FORMATS = (".csv", ".xlsx")
Figures = TypeVar("Figures")


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """In the format of the path's suffix."""
    if path.suffix.lower() == ".csv":
        return write_csv(frame, path)
    from geo_replant.outputs.workbook import MOST_COLUMNS, MOST_ROWS, workbook

    limits.require_at_most(MOST_ROWS, len(frame), "rows for Excel", "Write a .csv or a .gpkg.")
    limits.require_at_most(MOST_COLUMNS, len(frame.columns), "columns for Excel", "Write a .csv.")
    with workbook(path) as book:
        places = {name: decimals(column.to_numpy(float)) for name, column in frame.items() if column.dtype == float}
        book.table("Plots", frame, places)


def inert_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.copy()
    for name in safe.columns:
        if safe[name].dtype.kind == "O":
            codes, distinct = pd.factorize(safe[name])
            safe[name] = np.array([*map(_inert, distinct), None], object)[codes]
    safe = safe.rename(columns=_inert)
    content = safe.to_csv(index=False, lineterminator="\n")
    if "\r" in content:  # it is put in quotes only if it is part of a line's end
        content = safe.to_csv(index=False, lineterminator="\r\n")
    return re.sub(r"\AID[^,\r\n]*", r'"\g<0>"', content)  # Excel takes a file that begins with ID for SYLK


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    content = inert_csv(frame := storable(frame))
    # Without a byte-order mark, Excel reads accents as the system's code page.
    path.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))
    # Without the columns' types beside it, QGIS sorts the numbers as text.
    path.with_suffix(".csvt").write_text(",".join(_csv_type(column) for _, column in frame.items()) + "\n")


def _csv_type(column: pd.Series) -> str:
    if column.dtype.kind in "iu":
        return "Integer64" if ((column >= 2**31) | (column < -(2**31))).any() else "Integer"
    return "Date" if is_date(column) else {"f": "Real", "M": "DateTime"}.get(column.dtype.kind, "String")


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def plain(figures: Figures) -> Figures:
    """Python's own types throughout, with None for a number that is not finite."""
    return cast(Figures, _plain(figures))


def _plain(value: Any) -> Any:
    if type(value) in (str, int, bool) or value is None:
        return value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if value is pd.NA else value


def write_json(content: Mapping[str, Any], path: Path, indent: int | None = 2) -> None:
    path.write_text(json.dumps(plain(content), indent=indent, allow_nan=False) + "\n", encoding="ascii")
