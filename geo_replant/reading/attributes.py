"""Giving the columns of text files and sheets their types, for storing as attributes."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.reading import cells
from geo_replant.reading.table import Table

DATES, MOMENTS = "datetime64[s]", "datetime64[ms]"  # pandas has no type for dates, so the unit tells the writers
_CODE = re.compile(r"0\d+|[+-]?\d{16,}|\+\d+")  # digits that a number would not give back
_LETTER = re.compile(r"[a-df-zA-DF-Z%/:]")  # that no plain number has
_WHOLE = re.compile(r"-?\d+([.,]0*)?|")


def typed(table: Table, as_text: Sequence[str] | None) -> pd.DataFrame:
    """A copy of the frame. Columns ``as_text`` (None: all) name things, so they become numbers only if whole."""
    names = {name: as_text is None or name in as_text for name in table.columns if name in table.text_columns}
    return table.assign({name: _typed(table, name, naming) for name, naming in names.items()}).frame


def _typed(table: Table, column: str, naming: bool) -> pd.Series:
    """It works on the distinct cells, as a book repeats most of them. To pandas 1, 1.0 and True are one cell."""
    every = table.frame[column].to_numpy(object)
    is_text = pd.api.types.infer_dtype(every) == "string"
    codes, distinct = pd.factorize(every) if is_text else (np.arange(len(every)), every)
    given = [*(None if cells.is_blank(cell) else cell for cell in distinct), None]

    def spread(values: list[Any], dtype: Any) -> pd.Series:
        return pd.Series(np.array(values, object)[codes], dtype=dtype)

    kinds = {type(cell) for cell in given} - {type(None)}
    if kinds == {bool}:
        return spread(given, "boolean" if None in given[:-1] else bool)
    if kinds == {datetime.datetime}:
        return spread(given, MOMENTS if any(cell.time() != datetime.time() for cell in given if cell) else DATES)
    labels = set(table.labels(column))
    if (values := _numbers(table, column, labels, naming)) is not None and len(known := values[~np.isnan(values)]):
        whole = (known == known.round()).all() and (abs(known) < 1e15).all()
        return pd.Series(values).astype(float if not whole else "int64" if len(known) == len(values) else "Int64")
    # A name is stored as the results spell it, so that they can be joined. A note keeps its lines and spaces.
    notes = [isinstance(cell, str) and (not naming or "\n" in cell) for cell in given]
    return spread([str(c).strip() if note else cells.text(c) or None for c, note in zip(given, notes)], object)


def _numbers(table: Table, column: str, labels: set[str], naming: bool) -> Array | None:
    """None for text, and for what a number would not give back: a code's zeros, or a unit."""
    gaps = cells.MISSING_NUMBERS | {code.casefold() for code in table.dialect.na_values}
    if any(_LETTER.search(label) and label.casefold() not in gaps for label in labels):
        return None
    if any(map(_CODE.fullmatch, labels)) or (naming and not all(map(_WHOLE.fullmatch, labels))):
        return None
    try:
        return table.numbers(column)
    except InputError:
        return None


def with_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    """With whole numbers and booleans in types that stay so when a value is missing."""
    plain = [name for name, dtype in frame.dtypes.items() if isinstance(dtype, np.dtype) and dtype.kind in "iub"]
    return frame.astype({name: frame[name].iloc[:0].convert_dtypes().dtype for name in plain})
