"""What a shapefile cannot hold, and the table beside it that does."""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.notes import Note
from geo_replant.outputs.fields import as_text, is_date
from geo_replant.outputs.tables import write_csv
from geo_replant.reading.join import free_name

NAME_BYTES, TEXT_BYTES, RECORD_BYTES, FIELDS = 10, 254, 65_000, 2_000
USUAL_FIELDS = 255  # the limit of dBase, which ArcGIS and Excel keep
GEOPACKAGE_FIELDS = 1_998  # SQLite allows 2,000, with the key and the geometry
WHOLE = "{stem}_whole_values.csv"
_MAY_VANISH = ("fld_eff", "fld_se", "dsn_eff", "resid")  # they may be only rounding errors


def fitted(
    frame: pd.DataFrame, geometry: gpd.GeoSeries, path: Path, ours: Sequence[str]
) -> tuple[pd.DataFrame, gpd.GeoSeries, list[Note]]:
    """As the shapefile at ``path`` can have them. If that loses anything, all is written beside it, with a warning."""
    held, lost = {}, []
    for name, column in frame.items():
        held[name], loss = _held(column, name.startswith(_MAY_VANISH))
        lost += [f"'{name}' ({loss})"] if loss else []
    order = sorted(held, key=lambda name: name not in ours)
    room = np.cumsum([_width(held[name]) for name in order]) <= RECORD_BYTES
    if surplus := [name for at, name in enumerate(order) if at >= FIELDS or not room[at]]:
        lost.append(f"the columns from '{surplus[0]}' on (too many)")
    kinds = geometry.geom_type.str.removeprefix("Multi") if geometry.notna().any() else pd.Series(index=geometry.index)
    usual = kinds[kinds != "GeometryCollection"].mode()
    if (odd := (kinds.notna() & ~kinds.isin(usual[:1])).to_numpy()).any():
        lost.append(f"the geometry of {odd.sum():,} of its features (of another kind than the rest)")
        frame = frame.assign(**{free_name("wkt", list(frame.columns)): shapely.to_wkt(geometry.to_numpy(), -1)})
        geometry = gpd.GeoSeries(np.where(odd, None, geometry.to_numpy()), crs=geometry.crs)
    notes, fits = [], len(held) <= GEOPACKAGE_FIELDS
    if lost:
        write_csv(frame, whole := path.with_name(WHOLE.format(stem=path.stem)))
        remedy = "A GeoPackage holds everything." if fits else "That is too many for a GeoPackage too."
        notes.append(Note("shapefile_cut", file=path.name, lost=lost, whole=whole.name, remedy=remedy))
    if len(held) > USUAL_FIELDS:
        number, remedy = len(held) - len(surplus), " For those, write a GeoPackage." if fits else ""
        notes.append(Note("many_columns", file=path.name, number=number, most=USUAL_FIELDS, remedy=remedy))
    kept = {name: column.array for name, column in held.items() if name not in surplus}
    return pd.DataFrame(kept, index=frame.index), geometry, notes


def _held(column: pd.Series, may_vanish: bool) -> tuple[pd.Series, str | None]:
    """The column, and how it has suffered. Times, and whole numbers of over 18 characters, are kept as text."""
    kind = column.dtype.kind
    if kind == "f":  # stored in 24 characters, with 15 decimals
        size = np.abs(column.to_numpy(float, na_value=np.nan))
        if (size > 1e22).any():
            return column.mask(size > 1e22), "numbers too large"
        return column, "numbers too small" if ((size > 0) & (size < 1e-9)).any() and not may_vanish else None
    if kind == "b" or is_date(column) or (kind in "iu" and not ((column >= 10**18) | (column <= -(10**17))).any()):
        return column, None
    codes, distinct = pd.factorize(column)
    texts = [as_text(cell) for cell in distinct.astype(object)]
    short = [text if text is None or len(text.encode()) <= TEXT_BYTES else _cut(text) for text in texts]
    loss = None if short == texts else f"text over {TEXT_BYTES} bytes"
    return pd.Series(np.array([*short, None], object)[codes], dtype=object), loss


def _cut(text: str) -> str:
    return text.encode()[: TEXT_BYTES - 3].decode(errors="ignore") + "..."


def _width(column: pd.Series) -> int:
    return max(80, _longest(column.to_numpy())) if column.dtype.kind == "O" else 24


def _longest(texts: Array) -> int:
    return max((len(text.encode()) for text in pd.unique(texts) if isinstance(text, str)), default=0)


def trimmed(values: Array) -> Array:
    """Text in a type whose size becomes the width of its field. GDAL's own trimming doubles the time of writing."""
    if values.dtype.kind != "O":
        return values
    return np.where(pd.isna(values), "", values).astype(f"U{max(_longest(values), 1)}")
