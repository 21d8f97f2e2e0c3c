"""The one way in for tables and layers, from a path or from memory."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant.errors import InputError
from geo_replant.reading.layers import companions, read_layer
from geo_replant.reading.monitors import refuse_isoxml
from geo_replant.reading.rows import unique_names
from geo_replant.reading.table import Dialect, Table
from geo_replant.reading.text import read_text
from geo_replant.reading.workbook import WORKBOOKS, read_workbook

PathLike = str | os.PathLike[str]
Source: TypeAlias = PathLike | pd.DataFrame | Table

_TEXT = (".csv", ".tsv", ".txt", ".tab", ".dat", "")


def as_path(path: PathLike) -> Path:
    """With ~ for the home folder. A name may begin with one too, which Windows would take for another user's."""
    first, *below = Path(path).parts or [""]
    is_home = first == "~" or (bool(below) and not os.path.exists(first) and os.path.isdir(os.path.expanduser(first)))
    return Path(os.path.expanduser(path) if is_home else path)


def existing(path: PathLike, what: str) -> Path:
    found = as_path(path)
    with opening(found):
        there = found.exists()
    if not there:
        raise InputError(f"The file for {what} does not exist: {found}. Check its name and folder.")
    return found


@contextlib.contextmanager
def opening(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path.name} cannot be opened ({error.strerror}). Close it in other programs, "
            "and check that you may read it."
        ) from None


def is_text(path: Path) -> bool:
    """Some programs export text under the name of an Excel file."""
    if path.suffix.lower() == ".xls":
        with path.open("rb") as file:
            return (
                not file.read(64)
                .lstrip(b"\xef\xbb\xbf \r\n")
                .startswith((b"\xd0\xcf", b"PK", b"<", b"\t\x08", b"\t\x04"))
            )
    return path.suffix.lower() in _TEXT and path.is_file()


def read_source(
    source: Source,
    what: str,
    dialect: Dialect,
    layer: str | None = None,
    option: str = "--layer",
    named: Sequence[str] = (),
) -> Table:
    """Read ``source`` without changing it. ``what`` names it in messages, and ``option`` its layer option.

    ``named`` are columns that the user has named, by which a workbook's sheet can be told.
    """
    if isinstance(source, Table):
        table = source
    elif isinstance(source, pd.DataFrame):
        table = _from_frame(source, what, dialect)
    else:
        path = existing(source, what)
        with opening(path):
            table = replace(_from_file(path, layer, dialect, option, named), files=tuple(companions(path)))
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


def _from_file(path: Path, layer: str | None, dialect: Dialect, option: str, named: Sequence[str]) -> Table:
    suffix = path.suffix.lower()
    refuse_isoxml(path)
    if is_text(path):
        return read_text(path, dialect, named)
    if suffix in WORKBOOKS:
        return read_workbook(path, layer, dialect, option, named)
    if suffix in (".tif", ".tiff", ".jp2", ".png", ".jpg"):
        raise InputError(f"{path.name} is an image, and a layer or table is needed here. Give the plots' file.")
    return read_layer(path, layer, dialect, option, named)
