"""The one way in for tables and layers, from a path or from memory."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant.errors import InputError
from geo_replant.reading.layers import companions, read_layer
from geo_replant.reading.rows import unique_names
from geo_replant.reading.table import Dialect, Table
from geo_replant.reading.text import read_text
from geo_replant.reading.workbook import read_workbook

PathLike = str | os.PathLike[str]
Source: TypeAlias = PathLike | pd.DataFrame | Table

_TEXT = (".csv", ".tsv", ".txt", ".tab", ".dat", "")


def existing(path: PathLike, what: str) -> Path:
    found = Path(path).expanduser()
    if not found.exists():
        raise InputError(f"The file for {what} does not exist: {found}. Check its name and folder.")
    return found


def read_source(
    source: Source, what: str, dialect: Dialect, layer: str | None = None, option: str = "--layer"
) -> Table:
    """Read ``source`` without changing it. ``what`` names it in messages, and ``option`` its layer option."""
    if isinstance(source, Table):
        table = source
    elif isinstance(source, pd.DataFrame):
        table = _from_frame(source, what, dialect)
    else:
        path = existing(source, what)
        try:
            table = replace(_from_file(path, layer, dialect, option), files=tuple(companions(path)))
        except OSError as error:
            raise InputError(
                f"{path.name} cannot be opened ({error.strerror}). Close it in other programs, "
                "and check that you may read it."
            ) from None
    if table.frame.empty:
        raise InputError(f"There are no rows in {table.name}. Check the file, and any selection or filter.")
    return table


def describe(value: Any) -> Any:
    """An option as it stands in the summary. Of a path, only the file's name is kept."""
    if isinstance(value, Table):
        return value.name
    if isinstance(value, pd.DataFrame):
        return type(value).__name__
    if isinstance(value, os.PathLike) or (isinstance(value, str) and os.path.isfile(value)):
        return os.path.basename(value)
    if isinstance(value, list | tuple | np.ndarray):
        return [describe(item) for item in value]
    return value if value is None or isinstance(value, bool | int | float | str) else str(value)


def _from_frame(source: pd.DataFrame, what: str, dialect: Dialect) -> Table:
    named = all(name is not None and name not in source.columns for name in source.index.names)
    frame = source.reset_index(drop=not named)
    frame.columns, warnings = unique_names([str(column) for column in frame.columns], what)
    if not hasattr(frame, "crs") and "geometry" in frame and frame["geometry"].dtype == "geometry":
        frame = gpd.GeoDataFrame(frame)
    index = source.index.set_names([None] * source.index.nlevels)
    table = Table(frame, what, dialect, warnings=tuple(warnings), index=index)
    return table if table.is_layer else replace(table, row_numbers=frame.index.to_numpy() + 1)


def _from_file(path: Path, layer: str | None, dialect: Dialect, option: str) -> Table:
    suffix = path.suffix.lower()
    if suffix in _TEXT and path.is_file():
        return read_text(path, dialect)
    if suffix in (".xlsx", ".xlsm"):
        return read_workbook(path, layer, dialect, option)
    if suffix == ".xls":
        raise InputError(f"{path.name} is in Excel's old format. Save it as .xlsx or .csv.")
    if suffix in (".tif", ".tiff", ".jp2", ".png", ".jpg"):
        raise InputError(f"{path.name} is an image, and a layer or table is needed here. Give the plots' file.")
    return read_layer(path, layer, dialect, option)
