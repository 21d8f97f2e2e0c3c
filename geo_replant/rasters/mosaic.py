"""A flight as one raster, be it one file, its tiles, or a file for each band."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import shapely
from pyproj import CRS
from rasterio import warp
from rasterio.enums import Resampling
from rasterio.transform import Affine
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.rasters.file import Pixels, Raster, describe_raster, inspected, open_dataset
from geo_replant.rasters.names import BANDS, COLOURS, is_usable
from geo_replant.reading.source import PathLike
from geo_replant.trial.crs import reproject

OPEN_FILES = 12  # for each thread; a flight may have hundreds of tiles


class Ground(Protocol):
    def at(self, window: Window) -> Array:
        """Its height at each of a surface model's pixels."""


def window_around(bounds: Array, shape: tuple[int, int]) -> Window | None:
    """The pixels within these bounds (left, top, right, bottom); None if there are none."""
    left, top = np.maximum(np.floor(bounds[:2]), 0)
    right, bottom = np.minimum(np.ceil(bounds[2:]), shape[::-1])
    return Window(int(left), int(top), int(right - left), int(bottom - top)) if right > left and bottom > top else None


def bounds_of(points: Array) -> Array:
    return np.append(points.min(axis=0), points.max(axis=0))


def moved(points: Array, transform: Affine) -> Array:
    a, b, c, d, e, f = tuple(transform)[:6]
    return np.column_stack([a * points[:, 0] + b * points[:, 1] + c, d * points[:, 0] + e * points[:, 1] + f])


def chained(outer: Affine, inner: Affine) -> Affine:
    """Their product. The operator for it differs between versions of the package affine."""
    return Affine(*(np.reshape(tuple(outer), (3, 3)) @ np.reshape(tuple(inner), (3, 3))).ravel()[:6])


def footprint(raster: "Raster | Mosaic", crs: CRS | None, window: Window | None = None) -> shapely.Polygon:
    (top, bottom), (left, right) = window.toranges() if window else ((0, raster.shape[0]), (0, raster.shape[1]))
    corners = moved(np.array([[left, top], [right, top], [right, bottom], [left, bottom]]), raster.transform)
    return reproject(shapely.polygons([corners]), raster.crs, crs)[0]


def pixel_bounds(area: shapely.Polygon, transform: Affine) -> Array:
    return bounds_of(moved(shapely.get_coordinates(area), ~transform).round(3))


@dataclass(frozen=True)
class Mosaic:
    """Its grid is that of the finest file, widened to hold them all. A lone band is called "value"."""

    files: tuple[Raster, ...]
    lone: str | None  # that band's own name
    crs: CRS | None
    transform: Affine
    shape: tuple[int, int]
    block: tuple[int, int]
    terrain: "Mosaic | None" = None  # subtracted from a surface model
    ground: Ground | None = None  # subtracted too: the ground that its bare soil shows

    @classmethod
    def of(cls, files: Sequence[Raster]) -> "Mosaic":
        lone = _require_one_flight(files)
        if lone and lone != "value":
            files = [replace(file, bands={"value": file.bands[lone]}) for file in files]
        leading = [file for file in files if list(file.bands) != ["thermal"]]  # the plant mask comes from these
        areas = [footprint(file, files[0].crs).area / np.prod(file.shape) for file in leading]
        finest = leading[int(np.argmax(np.array(areas) < 1.001 * min(areas)))]
        bounds = np.array([pixel_bounds(footprint(file, finest.crs), finest.transform) for file in files])
        corner, end = np.floor(bounds[:, :2].min(axis=0)), np.ceil(bounds[:, 2:].max(axis=0))
        shape = (int(end[1] - corner[1]), int(end[0] - corner[0]))
        return cls(
            tuple(files), lone, finest.crs, chained(finest.transform, Affine.translation(*corner)), shape, finest.block
        )

    @property
    def path(self) -> Path:
        return self.files[0].path

    @property
    def name(self) -> str:
        return self.path.name + (f" and {len(self.files) - 1:,} more" if len(self.files) > 1 else "")

    @cached_property
    def bands(self) -> list[str]:
        every = dict.fromkeys(("value", *BANDS, *self.files[0].bands))
        return [name for name in every if any(name in file.bands for file in self.files)]

    @property
    def stacked(self) -> list[str]:
        """The names of the bands, if they are a stack of indices."""
        return [name for name in self.bands if name not in ("value", *BANDS)]

    @property
    def is_height(self) -> bool:
        return bool(self.terrain or self.ground)

    @property
    def pixel_bytes(self) -> int:
        return max(file.dtype.itemsize for file in self.files) * (len(self.bands) + 1)

    def to_pixels(self, shapes: Array, crs: CRS | None) -> Array:
        if crs is not None and self.crs is None:
            raise InputError(
                f"{self.path.name} has no coordinate system. Assign it one (in QGIS: Raster > Projections), or use "
                f"{say('--crs')} local if it has the same coordinates as the plots."
            )
        return shapely.transform(reproject(shapes, crs, self.crs), lambda points: moved(points, ~self.transform))

    def points_to_pixels(self, points: Array, crs: CRS | None) -> Array:
        """Each row's x and y as a column and a row."""
        return shapely.get_coordinates(self.to_pixels(shapely.linestrings([points]), crs))

    def reader(self) -> "contextlib.closing[Reader]":
        return contextlib.closing(Reader(self, {}))


def _require_one_flight(files: Sequence[Raster]) -> str | None:
    """Returns the name of its band, if it has only one."""
    kinds, named = {tuple(file.bands) for file in files}, listing((file.path.name for file in files), 6)
    bands = [name for kind in kinds for name in kind]
    if len({file.crs is None for file in files}) > 1:
        raise InputError(f"Only some of these have a coordinate system: {named}. Assign it to the others too.")
    if len(kinds) == 1 and "value" in bands:
        return "value"
    if len(bands) > 1 and ("value" in bands or len(set(bands)) < len(bands) or not is_usable(set(bands))):
        names = listing((name.replace("value", "one without a name") for name in bands), None)
        raise InputError(
            f"{named} cannot be one flight: their bands are {names}. Each band may come once, and they must include "
            "red, green and blue, or nir and one of those. Name the bands of all the files in order with "
            f"{say('--bands')}."
        )
    return bands[0] if len(bands) == 1 else None


@dataclass(frozen=True)
class Reader:
    """An open mosaic, for one thread at a time."""

    mosaic: Mosaic
    datasets: dict[Path, Any]

    def read(self, window: Window, shape: tuple[int, int] | None = None) -> Pixels:
        """``shape`` asks for a reduced read, of a mosaic that is one file."""
        mosaic = self.mosaic
        if len(mosaic.files) == 1:
            pixels = self._file(mosaic.files[0], window, shape)
        else:
            pixels = self._joined(mosaic.files, window, Resampling.nearest)
        if not mosaic.is_height:
            return pixels
        heights, valid = pixels.bands["value"].astype(float), pixels.valid
        if mosaic.terrain:
            terrain = self._joined(mosaic.terrain.files, window, Resampling.bilinear)
            heights, valid = heights - terrain.bands["value"], valid & terrain.valid
        if mosaic.ground:
            heights -= mosaic.ground.at(window)
        return Pixels({"value": heights * valid}, valid)

    def close(self) -> None:
        for dataset in self.datasets.values():
            dataset.close()

    def _file(self, file: Raster, window: Window, shape: tuple[int, int] | None = None) -> Pixels:
        dataset = self.datasets.pop(file.path, None) or open_dataset(file.path)
        self.datasets[file.path] = dataset  # last, as the latest used
        if len(self.datasets) > OPEN_FILES:
            self.datasets.pop(next(iter(self.datasets))).close()
        return file.read(dataset, window, shape)

    def _joined(self, files: Sequence[Raster], window: Window, resampling: Resampling) -> Pixels:
        """Where tiles overlap, the first with data counts. A pixel that lacks any band is a gap."""
        shape, bands, filled = (window.height, window.width), {}, {}
        for kind in dict.fromkeys(tuple(file.bands) for file in files):
            tiles = [file for file in files if tuple(file.bands) == kind]
            filled[kind] = np.zeros(shape, bool)
            pieces = [placed for file in tiles if (placed := self._placed(file, window, resampling))]
            for name in kind:
                bands[name] = np.zeros(shape, np.result_type(np.uint8, *(p.bands[name] for _, p in pieces)))
            for place, piece in pieces:
                new = piece.valid & ~filled[kind][place]
                for name, values in piece.bands.items():
                    np.copyto(bands[name][place], values, where=new)
                filled[kind][place] |= new
        valid = np.logical_and.reduce(list(filled.values()))
        if len(filled) > 1:
            valid &= np.logical_or.reduce([bands[name] != 0 for name in COLOURS if name in bands])  # pure black
            for values in bands.values():
                values *= valid
        return Pixels(bands, valid)

    def _placed(
        self, file: Raster, window: Window, resampling: Resampling
    ) -> tuple[tuple[slice, slice], Pixels] | None:
        """The file's pixels on the part of the window that it covers."""
        mosaic = self.mosaic
        bounds = pixel_bounds(footprint(mosaic, file.crs, window), file.transform)
        step = np.array(tuple(chained(~file.transform, mosaic.transform))[:6])
        lined_up = file.crs == mosaic.crs and np.allclose(
            step, [1, 0, round(step[2]), 0, 1, round(step[5])], 0, [1e-7, 1e-7, 0.01] * 2
        )
        if not (source := window_around(bounds.round() if lined_up else bounds + np.array([-2, -2, 2, 2]), file.shape)):
            return None
        if lined_up:
            left, top = source.col_off - round(bounds[0]), source.row_off - round(bounds[1])
            return (slice(top, top + source.height), slice(left, left + source.width)), self._file(file, source)
        # A much finer file, as a terrain model may be, is read reduced.
        reduction = max(1.0, np.sqrt(np.prod(bounds[2:] - bounds[:2]) / (window.width * window.height)) / 2)
        shape = (max(1, round(source.height / reduction)), max(1, round(source.width / reduction)))
        pixels = self._file(file, source, shape)
        scale = Affine(source.width / shape[1], 0, source.col_off, 0, source.height / shape[0], source.row_off)
        grid = chained(file.transform, scale)
        target = chained(mosaic.transform, Affine.translation(window.col_off, window.row_off))
        return (slice(None), slice(None)), _warped(pixels, (grid, file.crs), (target, mosaic.crs), window, resampling)


def _warped(
    pixels: Pixels, source: tuple[Affine, Any], target: tuple[Affine, Any], window: Window, how: Resampling
) -> Pixels:
    dtype = float if how == Resampling.bilinear else np.float32
    data = np.where(pixels.valid, np.array(list(pixels.bands.values()), dtype), dtype(np.nan))
    warped = np.full((len(data), window.height, window.width), np.nan, dtype)
    systems = [crs.to_wkt() if crs else 'LOCAL_CS["local"]' for _, crs in (source, target)]
    warp.reproject(
        data, warped, src_transform=source[0], src_crs=systems[0], dst_transform=target[0], dst_crs=systems[1],
        src_nodata=np.nan, dst_nodata=np.nan, resampling=how,
    )  # fmt: skip
    valid = ~np.isnan(warped[0])
    return Pixels(dict(zip(pixels.bands, np.nan_to_num(warped, copy=False))), valid)


def open_mosaic(source: PathLike, for_show: bool = False) -> Mosaic:
    """One file, by what it says of itself."""
    with inspected(source) as bands:
        return Mosaic.of([describe_raster(bands, bands.inferred(for_show), None)])
