"""A raster's bands, what they mean, and which of its pixels hold data."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio.enums import ColorInterp, MaskFlags, Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing
from geo_replant.reading.source import PathLike, existing
from geo_replant.reading.table import split_names
from geo_replant.trial.crs import reproject

COLOURS = ("red", "green", "blue", "nir", "rededge")
_SPELLINGS = {"r": "red", "g": "green", "b": "blue", "re": "rededge", "nearinfrared": "nir", "a": "alpha"}
HUGE = 1e30  # float rasters mark gaps with ±3.4e38, often without saying so


@dataclass(frozen=True)
class Pixels:
    """A window's bands, with zeros where there is no data."""

    bands: dict[str, Array]
    valid: Array


@dataclass(frozen=True)
class Mosaic:
    """``bands`` maps names in COLOURS, or "value" for a single band, to band numbers."""

    path: Path
    bands: dict[str, int]
    alpha: int | None
    masked: bool
    nodata: float | None
    crs: CRS | None
    transform: Affine
    shape: tuple[int, int]
    block: tuple[int, int]
    pixel_bytes: int
    scaling: dict[str, tuple[float, float]]
    warnings: tuple[str, ...]
    terrain: "Mosaic | None" = None  # subtracted from a surface model

    def to_pixels(self, shapes: Array, crs: CRS | None) -> Array:
        if crs is not None and self.crs is None:
            raise InputError(
                f"{self.path.name} has no coordinate system. Assign it one (in QGIS: Raster > Projections), "
                "or use --crs local if it has the same coordinates as the plots."
            )
        a, b, c, d, e, f = tuple(~self.transform)[:6]
        moved = reproject(shapes, crs, self.crs)
        return shapely.transform(
            moved, lambda p: np.column_stack([a * p[:, 0] + b * p[:, 1] + c, d * p[:, 0] + e * p[:, 1] + f])
        )

    @contextlib.contextmanager
    def reader(self) -> Iterator["Reader"]:
        with contextlib.ExitStack() as stack:
            dataset, ground = stack.enter_context(_open(self.path)), None
            if self.terrain:
                ground = stack.enter_context(_open(self.terrain.path))
                if (ground.crs, ground.transform, ground.shape) != (dataset.crs, dataset.transform, dataset.shape):
                    grid = {
                        "crs": dataset.crs,
                        "transform": dataset.transform,
                        "height": self.shape[0],
                        "width": self.shape[1],
                    }
                    gaps = {"src_nodata": self.terrain.nodata, "nodata": np.nan, "dtype": "float64"}
                    ground = stack.enter_context(WarpedVRT(ground, resampling=Resampling.bilinear, **grid, **gaps))
            yield Reader(self, dataset, ground)


@dataclass(frozen=True)
class Reader:
    """An open mosaic, for one thread at a time."""

    mosaic: Mosaic
    dataset: Any
    ground: Any

    def read(self, window: Window, shape: tuple[int, int] | None = None) -> Pixels:
        """``shape`` asks for a reduced read."""
        pixels = _read(self.mosaic, self.dataset, window, shape)
        if self.mosaic.terrain is None:
            return pixels
        terrain = self.mosaic.terrain
        if isinstance(self.ground, WarpedVRT):  # warping has turned its gaps into NaN
            terrain = replace(terrain, alpha=None, masked=False)
        ground = _read(terrain, self.ground, window, shape)
        valid = pixels.valid & ground.valid
        return Pixels({"value": (pixels.bands["value"].astype(float) - ground.bands["value"]) * valid}, valid)


def _read(mosaic: Mosaic, dataset: Any, window: Window, shape: tuple[int, int] | None) -> Pixels:
    numbers = [*mosaic.bands.values(), *([mosaic.alpha] if mosaic.alpha else [])]
    try:
        data = dataset.read(numbers, window=window, out_shape=shape and (len(numbers), *shape))
        mask = dataset.read_masks(numbers[0], window=window, out_shape=shape) if mosaic.masked else None
    except RasterioError as error:
        raise InputError(
            f"{mosaic.path.name} is damaged ({error.__cause__ or error}). Copy or export it again."
        ) from None
    if mosaic.alpha:
        data, mask = data[:-1], data[-1]
    valid = np.ones(data.shape[1:], bool) if mask is None else mask > 0
    if data.dtype.kind == "f":
        valid &= (np.abs(data, dtype=np.promote_types(data.dtype, np.float32)) < HUGE).all(axis=0)
    if mosaic.nodata is not None and abs(mosaic.nodata) < HUGE:
        # In a colour picture one band can reach 0 or 255 in earnest; a gap has it in all.
        same = data != mosaic.nodata
        valid &= same.any(axis=0) if data.dtype.kind == "u" else same.all(axis=0)
    if len(data) > 1:
        valid &= data.any(axis=0) if data.dtype.kind == "f" else np.bitwise_or.reduce(data) != 0  # pure black
    if not valid.all():
        np.copyto(data, 0, where=~valid)
    bands = dict(zip(mosaic.bands, data))
    for name, (scale, offset) in mosaic.scaling.items():
        bands[name] = (bands[name] * np.float32(scale) + np.float32(offset)) * valid
    return Pixels(bands, valid)


def _open(path: Path) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            return rasterio.open(path)
    except RasterioError:
        raise InputError(f"{path.name} cannot be read as a raster. Give a GeoTIFF, after the plots.") from None


def open_mosaic(source: PathLike, bands: Any = None, nodata: float | None = None, for_show: bool = False) -> Mosaic:
    """``for_show`` takes the first three of any unnamed bands, as a viewer does."""
    path = existing(source, "the image")
    with _open(path) as dataset:
        if dataset.transform.is_identity:
            raise InputError(f"{path.name} is not georeferenced. Give an orthomosaic, not a single photograph.")
        names, notes = _band_names(dataset, split_names(bands), path.name, for_show)
        used = {name: names.index(name) + 1 for name in ("value", *COLOURS) if name in names}
        if "value" not in used and not ({"red", "nir"} <= set(used) or {"red", "green", "blue"} <= set(used)):
            raise InputError(
                f"The bands of {path.name} must include red, green and blue, or red and nir. Correct --bands."
            )
        flags = dataset.mask_flag_enums[0]
        scaling = {name: (dataset.scales[n - 1], dataset.offsets[n - 1]) for name, n in used.items()}
        return Mosaic(
            path=path,
            bands=used,
            alpha=names.index("alpha") + 1 if "alpha" in names else None,
            masked=MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags,
            nodata=dataset.nodata if nodata is None else nodata,
            crs=CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None,
            transform=dataset.transform,
            shape=dataset.shape,
            block=dataset.block_shapes[0],
            pixel_bytes=np.dtype(dataset.dtypes[0]).itemsize * (len(used) + 1),
            scaling={name: pair for name, pair in scaling.items() if pair != (1, 0)},
            warnings=tuple(notes),
        )


def _tidy(name: str | None) -> str:
    key = re.sub(r"[^a-z]", "", (name or "").lower())
    return _SPELLINGS.get(key, key)


def _band_names(dataset: Any, given: list[str], file: str, for_show: bool) -> tuple[list[str], list[str]]:
    """From --bands, else the bands' descriptions, else their colour tags."""
    tags = [colour.name for colour in dataset.colorinterp]
    if dataset.colorinterp[0] == ColorInterp.palette:
        raise InputError(f"{file} holds palette numbers, not colours. Convert it (in QGIS: 'PCT to RGB').")
    if dataset.count == 1 or tags[1:] == ["alpha"]:
        return ["value", *tags[1:]], []
    if given:
        names = [_tidy(name) for name in given]
        names += ["alpha"] if len(names) == dataset.count - 1 and tags[-1] == "alpha" else []
        known = [name for name in names if name != "skip"]
        if len(names) != dataset.count or len(set(known)) < len(known) or set(known) - {*COLOURS, "alpha"}:
            raise InputError(
                f"--bands must name the {dataset.count} bands of {file} in order, each once, from: "
                f"{listing([*COLOURS, 'alpha', 'skip'])}. It says: {listing(given)}."
            )
        return names, []
    described = [_tidy(text) for text in dataset.descriptions]
    if "red" in described:
        return [text or tag * (tag == "alpha") for text, tag in zip(described, tags)], []
    if "red" in tags:
        unread = [str(n) for n, tag in enumerate(tags, 1) if tag not in (*COLOURS, "alpha")]
        return tags, [f"Band {listing(unread)} of {file} has no name and is not used; --bands names it."] * bool(unread)
    if dataset.count == 3 or tags[3:] == ["alpha"] or (for_show and dataset.count > 3):
        note = f"{file} does not say what its bands are, and was read as red, green, blue. If not, give --bands."
        return ["red", "green", "blue", *tags[3:]], [note]
    raise InputError(
        f"{file} does not say what its {dataset.count} bands are. Name them in order with --bands, "
        "such as --bands red,green,blue,alpha or --bands blue,green,red,rededge,nir."
    )
