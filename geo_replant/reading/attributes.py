"""Giving the columns of text files and sheets their types, for storing as attributes."""

import datetime
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geo_replant.errors import InputError
from geo_replant.reading import cells
from geo_replant.reading.table import Table

DATES, MOMENTS = "datetime64[s]", "datetime64[ms]"  # pandas has no type for dates, so the unit tells the writers
_CODE = re.compile(r"0\d+|[+-]?\d{16,}|\+\d+")  # digits that a number would not give back
_WHOLE = re.compile(r"-?\d+([.,]0*)?|")


def typed(table: Table, as_text: Sequence[str] | None) -> pd.DataFrame:
    """A copy of the frame. Columns ``as_text`` (None: all) name things, so they become numbers only if whole."""
    names = {name: as_text is None or name in as_text for name in table.columns if name in table.text_columns}
    return table.assign({name: _typed(table, name, naming) for name, naming in names.items()}).frame


def _typed(table: Table, column: str, naming: bool) -> pd.Series:
    given = [None if cells.is_blank(cell) else cell for cell in table.frame[column]]
    kinds = {type(cell) for cell in given} - {type(None)}
    if kinds == {bool}:
        return pd.Series(given, dtype="boolean" if None in given else bool)
    if kinds == {datetime.datetime}:
        timed = any(cell.time() != datetime.time() for cell in given if cell)
        return pd.Series(given, dtype=MOMENTS if timed else DATES)
    labels = set(table.labels(column))
    if not any(map(_CODE.fullmatch, labels)) and (not naming or all(map(_WHOLE.fullmatch, labels))):
        try:
            values = table.numbers(column)
        except InputError:
            values = np.full(1, np.nan)
        if len(known := values[~np.isnan(values)]):
            whole = (known == known.round()).all() and (abs(known) < 1e15).all()
            return pd.Series(values).astype(float if not whole else "int64" if len(known) == len(values) else "Int64")
    # A name is stored as the results spell it, so that they can be joined. A note keeps its lines and spaces.
    notes = [isinstance(cell, str) and (not naming or "\n" in cell) for cell in given]
    return pd.Series([str(c).strip() if note else cells.text(c) or None for c, note in zip(given, notes)], dtype=object)


def with_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    """With whole numbers and booleans in types that stay so when a value is missing."""
    plain = [name for name, dtype in frame.dtypes.items() if isinstance(dtype, np.dtype) and dtype.kind in "iub"]
    return frame.astype({name: frame[name].iloc[:0].convert_dtypes().dtype for name in plain})
