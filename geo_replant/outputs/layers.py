"""Vector layers, written so that no column is lost to a format's limits."""

import contextlib
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geo_replant.errors import InputError, listing
from geo_replant.notes import Note
from geo_replant.outputs import shapefile
from geo_replant.outputs.fields import field_values, gdal_zones, storable
from geo_replant.outputs.styles import Captions
from geo_replant.reading.join import free_name
from geo_replant.reading.layers import is_misread

_NAMES = "to fit the format (a shapefile allows ten characters, a GeoPackage any number)"
DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".geojson": "GeoJSON"}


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


def renaming_note(renamed: Mapping[str, str], reason: str) -> list[Note]:
    pairs = listing((f"'{old}' is now '{new}'" for old, new in renamed.items()), None)
    return [Note("columns_renamed", reason=reason, pairs=pairs)] if renamed else []


def stored_names(columns: Sequence[str], ours: Sequence[str], suffix: str) -> dict[str, str]:
    """New names for the columns that the format cannot store as they are. ``ours`` choose first."""
    room = shapefile.NAME_BYTES if suffix == ".shp" else 10_000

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


@dataclass(frozen=True)
class Stored:
    renamed: dict[str, str]
    notes: list[Note]  # of that, and of what the format cannot hold
    columns: Sequence[str] = ()  # by their own names
    ours: Sequence[str] = ()

    def captions(self, naming: Sequence[str] = ()) -> Captions:
        return Captions.of(self.columns, self.renamed, self.ours, naming)


def write_layer(layer: gpd.GeoDataFrame, path: Path, ours: Sequence[str] = ()) -> Stored:
    """Write in the format of the path's suffix. What a shapefile cannot hold is kept in a table beside it."""
    suffix, notes = path.suffix.lower(), list[Note]()
    if suffix != ".gpkg" and not isinstance(layer, gpd.GeoDataFrame):
        raise InputError(f"A table without geometry cannot be a {suffix} file. Write a .csv, .xlsx or .gpkg.")
    frame = storable(pd.DataFrame(layer[_attributes(layer)]))
    geometry = layer.geometry if isinstance(layer, gpd.GeoDataFrame) else None
    if suffix == ".shp":
        frame, geometry, notes = shapefile.fitted(frame, geometry, path, ours)
    elif suffix == ".geojson":
        geometry, notes = _for_geojson(geometry, path.name)
    elif len(frame.columns) > shapefile.GEOPACKAGE_FIELDS:
        raise InputError(
            f"{path.name} would have {len(frame.columns):,} columns, and a GeoPackage holds at most "
            f"{shapefile.GEOPACKAGE_FIELDS:,}. Write a shapefile, which keeps the rest in a table beside it, or leave "
            "out columns that you do not need."
        )
    renamed = stored_names(list(frame.columns), ours, suffix)
    with warnings.catch_warnings(), _plainly_named(path) as plain:
        warnings.filterwarnings("ignore", ".*('crs' was not provided|not successfully written|256th field|conformant)")
        try:
            _write(frame.rename(columns=renamed), geometry, plain, path.stem)
            # GDAL reports some failures to flush, as on a full disk, only by leaving a short file.
            skipped = max(len(layer) - 1, 0)
            last = pyogrio.raw.read(plain, datetime_as_string=True, return_fids=True, skip_features=skipped)[1]
        except (DataSourceError, DataLayerError) as error:
            raise OSError(0, str(error), str(path)) from error
    if skipped + len(last) != len(layer):
        raise OSError(0, "the file came out incomplete", str(path))
    return Stored(renamed, renaming_note(renamed, f"in {path.name} {_NAMES}") + notes, list(frame.columns), ours)


def _for_geojson(geometry: gpd.GeoSeries, name: str) -> tuple[gpd.GeoSeries, list[Note]]:
    """GeoJSON can name a CRS only by its code. Without one, all programs take it for longitude and latitude."""
    if (crs := geometry.crs) is not None and crs.to_epsg():
        return geometry, []
    if crs is not None and (crs.is_projected or crs.is_geographic):
        return geometry.to_crs(4326), [Note("geojson_in_degrees", file=name)]
    return geometry.set_crs(None, allow_override=True), [Note("geojson_without_crs", file=name)]


@contextlib.contextmanager
def _plainly_named(path: Path) -> Iterator[Path]:
    """A place that pyogrio understands. What is written there is moved to ``path``."""
    if not is_misread(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(scratch, f"layer{path.suffix}")
        for part in Path(scratch).iterdir():
            shutil.copyfile(part, path.with_name(path.stem + part.suffix))


def _write(frame: pd.DataFrame, geometry: gpd.GeoSeries | None, path: Path, name: str) -> None:
    """Not through ``write_dataframe``, which has no way to write a date."""
    suffix, columns = path.suffix.lower(), list(frame.columns)
    geopackage_names = {"FID": free_name("fid", columns), "GEOMETRY_NAME": free_name("geom", columns)}
    crs = None if geometry is None else geometry.crs
    kind = None if geometry is None else _geometry_type(geometry, suffix)
    values = [field_values(column) for _, column in frame.items()]
    zoned = {name: column for name, column in frame.items() if isinstance(column.dtype, pd.DatetimeTZDtype)}
    pyogrio.raw.write(
        path,
        None if geometry is None else shapely.to_wkb(geometry.to_numpy()),
        list(map(shapefile.trimmed, values)) if suffix == ".shp" else values,
        columns,
        field_mask=[column.isna().to_numpy() for _, column in frame.items()],
        layer=name if suffix != ".gpkg" or re.match(r"(?!gpkg|sqlite_)\w", name, re.IGNORECASE) else f"_{name}",
        driver=DRIVERS[suffix],
        geometry_type=kind,
        crs=crs and (f"EPSG:{code}" if (code := crs.to_epsg()) else crs.to_wkt("WKT1_GDAL")),
        promote_to_multi=bool(kind and kind.startswith("Multi")) if suffix == ".gpkg" else None,
        layer_options=geopackage_names if suffix == ".gpkg" else None,
        dataset_options={"VERSION": "1.2"} if suffix == ".gpkg" else None,  # older QGIS warns of newer ones
        gdal_tz_offsets={name: gdal_zones(column) for name, column in zoned.items()},
    )


def _geometry_type(geometry: gpd.GeoSeries, suffix: str) -> str:
    kinds = set(geometry.geom_type.dropna())
    if suffix != ".geojson" and len({kind.removeprefix("Multi") for kind in kinds}) == 1:  # single parts are promoted
        kinds = {max(kinds, key=len)}
    return kinds.pop() + (" Z" if geometry.has_z.any() else "") if len(kinds) == 1 else "Unknown"
