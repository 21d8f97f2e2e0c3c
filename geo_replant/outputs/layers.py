"""Vector layers, written so that no column is lost to a format's limits."""

import json
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geo_replant.errors import InputError, listing
from geo_replant.reading.join import free_name

DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".geojson": "GeoJSON"}
_MAY_VANISH = ("fld_eff", "fld_se", "dsn_eff", "resid")
NAME_BYTES, TEXT_BYTES = 10, 254  # a shapefile's limits


def _attributes(layer: pd.DataFrame) -> list[str]:
    geometry = layer.active_geometry_name if isinstance(layer, gpd.GeoDataFrame) else None
    return [name for name in layer.columns if name != geometry]


def with_columns(layer: gpd.GeoDataFrame, ours: Mapping[str, Any]) -> tuple[gpd.GeoDataFrame, dict[str, str]]:
    """A copy with our columns added. The user's columns of the same names are renamed, and returned."""
    taken, renamed = [*layer.columns, *ours], {}
    for column in layer.columns:
        if column.casefold() in {name.casefold() for name in ours}:
            renamed[column] = free_name(column, taken)
            taken.append(renamed[column])
    added = pd.concat([layer.rename(columns=renamed), pd.DataFrame(dict(ours), index=layer.index)], axis=1)
    attributes = _attributes(added)
    return added[[*attributes, *added.columns.drop(attributes)]], renamed


def renaming_note(renamed: Mapping[str, str], reason: str) -> list[str]:
    pairs = listing((f"'{old}' is now '{new}'" for old, new in renamed.items()), None)
    return [f"Columns were renamed {reason}: {pairs}."] if renamed else []


def stored_names(columns: Sequence[str], ours: Sequence[str], suffix: str) -> dict[str, str]:
    """New names for the columns that the format cannot store as they are. ``ours`` choose first."""
    room = NAME_BYTES if suffix == ".shp" else 10_000

    def tidy(name: str) -> str:
        return name.replace(":", "_").strip() if suffix == ".shp" else name

    def fits(name: str) -> bool:
        return len(name.encode()) <= room and tidy(name) == name

    taken: set[str] = set()
    renamed = {}
    for column in sorted(columns, key=lambda name: (not fits(name), name not in ours)):
        for number in range(len(columns) + 1):
            tail = f"_{number}" if number else ""
            name = tidy(column).encode()[: room - len(tail)].decode(errors="ignore").rstrip() + tail
            if name and name.casefold() not in taken:
                break
        taken.add(name.casefold())
        if name != column:
            renamed[column] = name
    return renamed


def write_layer(layer: gpd.GeoDataFrame, path: Path, ours: Sequence[str] = ()) -> dict[str, str]:
    """Write in the format of the path's suffix. Returns the columns that had to be renamed."""
    suffix = path.suffix.lower()
    columns = _attributes(layer)
    if suffix != ".gpkg" and not isinstance(layer, gpd.GeoDataFrame):
        raise InputError(f"A table without geometry cannot be a {suffix} file. Write a .csv, .xlsx or .gpkg.")
    layer = layer.copy()
    for column in columns:
        layer[column] = _storable(layer[column], suffix)
    if suffix == ".shp":
        _require_shapefile_fits(layer, columns)
    renamed = stored_names(columns, ours, suffix)
    options = {
        ".shp": {"RESIZE": "YES"},
        ".gpkg": {"FID": free_name("fid", columns), "GEOMETRY_NAME": free_name("geom", columns)},
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*('crs' was not provided|not successfully written|256th field)")
        try:
            pyogrio.write_dataframe(
                layer.rename(columns=renamed),
                path,
                driver=DRIVERS[suffix],
                layer_options=options.get(suffix),
                dataset_options={"VERSION": "1.2"} if suffix == ".gpkg" else None,  # older QGIS warns of newer ones
            )
            # GDAL reports some failures to flush, as on a full disk, only by leaving a short file.
            complete = len(pyogrio.read_dataframe(path)) == len(layer)
        except (DataSourceError, DataLayerError) as error:
            raise OSError(0, str(error), str(path)) from error
    if not complete:
        raise OSError(0, "the file came out incomplete", str(path))
    return renamed


def _storable(series: pd.Series, suffix: str) -> pd.Series:
    if pd.api.types.is_numeric_dtype(series):
        return series
    if pd.api.types.is_datetime64_any_dtype(series) and suffix != ".shp":
        return series
    return pd.Series([_as_text(cell) for cell in series], index=series.index, dtype=object)


def _as_text(cell: Any) -> str | None:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, list | dict | tuple | np.ndarray):
        return json.dumps(cell.tolist() if isinstance(cell, np.ndarray) else cell, default=str, ensure_ascii=False)
    return None if pd.isna(cell) else str(cell)


def _require_shapefile_fits(layer: gpd.GeoDataFrame, columns: list[str]) -> None:
    remedy = "Write a GeoPackage instead: --format gpkg, or an output name that ends in .gpkg."
    long = [
        column
        for column in columns
        if layer[column].dtype == object
        and any(len(cell.encode()) > TEXT_BYTES for cell in set(layer[column].dropna()))
    ]
    if long:
        raise InputError(f"A shapefile would cut the text in {listing(long)} at {TEXT_BYTES} characters. {remedy}")
    sizes = {
        c: np.abs(layer[c][np.isfinite(layer[c])]).max() for c in columns if layer[c].dtype in ("float32", "float64")
    }
    # It stores 24 characters with 15 decimals. Residuals that are only rounding errors may go.
    if garbled := [
        c for c, size in sizes.items() if size > 1e22 or (0 < size < 1e-9 and not c.startswith(_MAY_VANISH))
    ]:
        raise InputError(f"The numbers in {listing(garbled)} are too large or too small for a shapefile. {remedy}")
    kinds = {kind.removeprefix("Multi") for kind in layer.geom_type.unique()}
    if len(kinds) > 1 or "GeometryCollection" in kinds:
        raise InputError(f"A shapefile cannot hold this mix of geometries ({listing(sorted(kinds))}). {remedy}")
