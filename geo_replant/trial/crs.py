"""Coordinate systems: checking the declared one, and choosing one in true metres to work in."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.notes import Note

MAX_DISTORTION = 0.01  # a projection that stretches lengths more than this is replaced by UTM
EXACT_SHIFT = 0.1  # metres; a change of datum that is less sure gets a warning


def parse_crs(crs: Any) -> CRS | None:
    """The CRS that the user names; None for 'local'."""
    if isinstance(crs, str) and crs.strip().lower() == "local":
        return None
    try:
        return CRS.from_user_input(crs)
    except CRSError:
        raise InputError(
            f"{say('--crs')} '{crs}' is not a coordinate system. Give a code such as EPSG:32631, or 'local' for plain "
            "metres."
        ) from None


def declare(layer: gpd.GeoDataFrame, name: str, crs: Any) -> gpd.GeoSeries:
    """The geometries in the CRS that they really have, which is None only for plain metres."""
    # A GeoPackage without a CRS gets a stand-in, "Undefined geographic SRS".
    if crs is None and (layer.crs is None or layer.crs.name.lower().startswith("undefined")):
        raise InputError(
            f"{name} has no coordinate system (CRS); for a shapefile, the .prj file is missing. Give it with "
            f"{say('--crs')}, such as {say('--crs')} EPSG:32631, or use {say('--crs')} local for plain metres."
        )
    real = layer.crs if crs is None else parse_crs(crs)
    if real is not None and real.is_engineering and real.axis_info[0].unit_conversion_factor == 1:
        real = None
    geometry = gpd.GeoSeries(layer.geometry.to_numpy(), crs=real)
    bounds = geometry.total_bounds
    if real is not None and real.is_geographic:
        require_degrees(bounds, name)
    elif _looks_like_degrees(bounds, len(layer)):
        raise InputError(
            f"The coordinates of {name} are meant to be metres, but the whole field would be less than a metre across. "
            f"They look like longitude and latitude: give {say('--crs')} EPSG:4326."
        )
    return geometry


def _looks_like_degrees(bounds: Array, features: int) -> bool:
    return features > 1 and 0 < np.hypot(*(bounds[2:] - bounds[:2])) < 0.2 and np.abs(bounds).max() <= 360


def require_degrees(bounds: Array, name: str) -> None:
    x, y = np.abs(bounds[::2]).max(), np.abs(bounds[1::2]).max()
    if x <= 90 < y <= 180:
        raise InputError(
            f"{name} has latitudes of {y:.1f}°, so longitude and latitude are swapped. Exchange {say('--x')} and "
            f"{say('--y')}, or for a layer run 'Swap X and Y coordinates' in QGIS."
        )
    if x > 360 or y > 90:
        raise InputError(
            f"{name} declares degrees (longitude and latitude), but holds coordinates such as ({bounds[0]:,.0f}, "
            f"{bounds[1]:,.0f}), which look like metres. Give the real CRS with {say('--crs')}, such as {say('--crs')} "
            f"EPSG:32614, or use {say('--crs')} local for plain metres."
        )


def metric_crs(crs: CRS | None, x: Array, y: Array, name: str) -> CRS | None:
    """``crs`` itself if it measures true metres at these points, else the local UTM zone."""
    if crs is None:
        return None
    flat = crs.to_2d() if len(crs.axis_info) > 2 else crs
    middle = np.argsort(x, kind="stable")[len(x) // 2]  # a real point: a mean fails across the antimeridian
    try:
        to_degrees = Transformer.from_crs(flat, 4326, always_xy=True)
        lon, lat = to_degrees.transform(x[middle] + np.array([0, 10, 0]), y[middle] + np.array([0, 0, 10]))
    except ProjError:
        lon = lat = np.full(3, np.inf)
    if not np.isfinite([lon[0], lat[0]]).all():
        raise InputError(
            f"The coordinates of {name} cannot be placed on Earth in its CRS ({crs.name}). Give the real CRS with "
            f"{say('--crs')}, or use {say('--crs')} local for plain metres."
        )
    if flat.is_projected and flat.axis_info[0].unit_conversion_factor == 1:
        lengths = Geod(ellps="WGS84").inv(lon[[0, 0]], lat[[0, 0]], lon[1:], lat[1:])[2]
        mercator = "pseudo" in flat.coordinate_operation.method_name.lower() if flat.coordinate_operation else False
        if np.abs(lengths / 10 - 1).max() < MAX_DISTORTION and not mercator:
            return flat
    if abs(lat[0]) > 84:
        return CRS.from_epsg(32661 if lat[0] > 0 else 32761)
    return CRS.from_epsg((32600 if lat[0] >= 0 else 32700) + int((lon[0] + 180) % 360 // 6) + 1)


def reproject(geometry: Array, source: CRS | None, target: CRS | None) -> Array:
    """Two-dimensional copies of the geometries in another CRS."""
    if source is None or target is None or source == target:
        return shapely.force_2d(geometry) if shapely.has_z(geometry).any() else geometry
    transformer = Transformer.from_crs(source, target, always_xy=True)
    return shapely.transform(geometry, lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1])))


def crs_name(crs: CRS | None) -> str:
    if crs is None:
        return "local"
    authority = crs.to_authority()
    return ":".join(authority) if authority else crs.to_wkt()


def crs_title(name: str) -> str:
    """For a reader: what ``crs_name`` gave, or the name at the start of its WKT."""
    return name.split('"')[1] if '"' in name else name


def datum_note(geometry: gpd.GeoSeries, target: CRS | None, ours: str, theirs: str) -> list[Note]:
    """A warning if these geometries reach the other CRS by a change of datum that is known only roughly."""
    source = geometry.crs
    if source is None or target is None or not (source.datum and target.datum) or source.datum == target.datum:
        return []
    names = {datum.name.removesuffix(" ensemble") for datum in (source.datum, target.datum)}
    if len(names) == 1 and "unknown" not in names.pop().lower():  # a GeoTIFF spells WGS 84 without that word
        return []
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
        point = shapely.get_coordinates(geometry.iloc[0])[0]
        stays = np.allclose(transformer.transform(*point), point, rtol=0, atol=1e-6)
        known = transformer.accuracy >= 0 or transformer.name != "unknown"  # otherwise it chooses for each point
        operation = transformer if known else transformer.get_last_used_operation()
    except ProjError:
        return []
    is_respelt = stays and all("unknown" in datum.name.lower() for datum in (source.datum, target.datum))
    if is_respelt or 0 <= operation.accuracy <= EXACT_SHIFT:
        return []
    error = f"good to about {operation.accuracy:g} m" if operation.accuracy > 0 else "unknown, and may be over 100 m"
    return [Note("rough_datum_shift", file=ours, crs=source.name, other=theirs, other_crs=target.name, error=error)]
