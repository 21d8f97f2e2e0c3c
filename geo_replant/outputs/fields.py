"""Columns in the types that files have: numbers, booleans, dates, times and text."""

import json
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.reading.attributes import DATES, MOMENTS

_INFERRED = {"integer": "Int64", "boolean": "boolean", "floating": "float64", "date": DATES}


def storable(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: _storable(column) for name, column in frame.items()}, index=frame.index)


def _storable(column: pd.Series) -> Any:
    if column.dtype.kind in "ibfM" or (column.dtype.kind == "u" and not (column >= 2**63).any()):
        return column.array
    texts = column.to_numpy(object, na_value=None)
    if (kind := pd.api.types.infer_dtype(texts)) in ("string", "empty"):
        return texts
    cells = pd.Series(texts, dtype=object)
    if kind == "datetime" and not any(cell.tzinfo for cell in cells if cell):
        return cells.astype(MOMENTS).array
    if kind in _INFERRED and not (kind == "integer" and any(abs(cell) >= 2**63 for cell in cells if cell)):
        return pd.array(cells.tolist(), "Int64") if kind == "integer" else cells.astype(_INFERRED[kind]).array
    return np.array([as_text(cell) for cell in cells], object)


def as_text(cell: Any) -> str | None:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, list | dict | tuple | np.ndarray):
        return json.dumps(cell.tolist() if isinstance(cell, np.ndarray) else cell, default=str, ensure_ascii=False)
    return cell.hex() if isinstance(cell, bytes) else None if pd.isna(cell) else str(cell)


def is_date(column: pd.Series) -> bool:
    """Rather than a time, which may happen to be midnight."""
    plain = column.dtype.kind == "M" and column.dt.tz is None and column.dtype != MOMENTS
    return bool(plain and (column.dropna() == column.dropna().dt.normalize()).all())


def field_values(column: pd.Series) -> Array:
    """As GDAL takes them. What is missing has any value, and needs a mask."""
    if column.dtype.kind == "M":
        return column.dt.tz_localize(None).to_numpy().astype("datetime64[D]" if is_date(column) else MOMENTS)
    if column.dtype.kind in "iubf":
        kind = getattr(column.dtype, "numpy_dtype", column.dtype)
        return column.to_numpy(kind, na_value=kind.type(0))
    return column.to_numpy(object, na_value=None)


def gdal_zones(column: pd.Series) -> Array:
    """100 is UTC, and each step from it a quarter of an hour."""
    ahead = column.dt.tz_localize(None) - column.dt.tz_convert("UTC").dt.tz_localize(None)
    return (ahead.fillna(pd.Timedelta(0)) // pd.Timedelta(minutes=15) + 100).to_numpy()
