"""One raster file, and which of its pixels hold data."""

import contextlib
import json
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from geo_replant.arrays import Array
from geo_replant.errors import InputError
from geo_replant.notes import Note
from geo_replant.rasters.bands import Bands, Naming
from geo_replant.rasters.names import BANDS, RGB
from geo_replant.reading.source import PathLike, existing

GAPS_TAG = "GEO_REPLANT_GAPS"  # a band's [[from, to], ...], as the plugin hands over the nodata set in QGIS
_CLOSED_FORMATS = {".ecw": "ECW", ".sid": "MrSID"}
BACKGROUNDS = {"white": (0.98, 1), "black": (0, 0.016)}  # of the highest value; JPEG leaves them a little uneven
PROBE = 4  # pixels along a side of the squares in which a background is looked for
HUGE = 1e30  # float rasters mark gaps with ±3.4e38, often without saying so
LOW_CODES = (-999, -1000, -9999, -10000, -32767, -32768, -99999, -999999)  # the same; no measurement is just that


@dataclass(frozen=True)
class Pixels:
    """A window's bands, with zeros where there is no data."""

    bands: dict[str, Array]
    valid: Array


@dataclass(frozen=True)
class Band:
    number: int
    codes: tuple[float, ...]  # for gaps
    scale: float
    offset: float
    spans: tuple[tuple[float, float], ...] = ()  # of values that are gaps too


@dataclass(frozen=True)
class Raster:
    path: Path
    bands: dict[str, Band]
    naming: Naming
    alpha: int | None
    masked: bool
    guesses: bool  # whether the usual codes for gaps count as such, though they are not declared
    crs: CRS | None
    transform: Affine
    shape: tuple[int, int]
    block: tuple[int, int]
    dtype: np.dtype[Any]
    zero_is_gap: bool = False  # as one of those codes
    background: tuple[float, float] | None = None  # a pixel with all its bands in this span has no data
    undeclared: set[float] = field(default_factory=set)  # the codes that reading has met

    @property
    def is_picture(self) -> bool:
        """In a colour picture one band can reach 0 or 255 in earnest; a gap has the code in all."""
        if set(self.bands) == set(RGB):
            return self.dtype.kind == "u"
        return len(self.bands) == 3 and "value" not in self.bands and self.dtype == np.uint8

    def read(self, dataset: Any, window: Window, shape: tuple[int, int] | None = None) -> Pixels:
        """``shape`` asks for a reduced read."""
        numbers = [*(band.number for band in self.bands.values()), *([self.alpha] if self.alpha else [])]
        with readable(self.path):
            if len(set(dataset.dtypes)) == 1:
                data = dataset.read(numbers, window=window, out_shape=shape and (len(numbers), *shape))
            else:  # as a VRT may be
                data = np.array([dataset.read(n, window=window, out_shape=shape) for n in numbers], self.dtype)
            mask = dataset.read_masks(numbers[0], window=window, out_shape=shape) if self.masked else None
        if self.alpha:
            data, mask = data[:-1], data[-1]
        valid = np.ones(data.shape[1:], bool) if mask is None else mask > 0
        self._remove_gaps(data, valid)
        if not valid.all():
            np.copyto(data, 0, where=~valid)
        bands = dict(zip(self.bands, data))
        for name, band in self.bands.items():
            if (band.scale, band.offset) != (1, 0):
                bands[name] = (bands[name] * np.float32(band.scale) + np.float32(band.offset)) * valid
        return Pixels(bands, valid)

    def _remove_gaps(self, data: Array, valid: Array) -> None:
        kind = data.dtype.kind
        if kind == "f":
            valid &= (np.abs(data, dtype=np.promote_types(data.dtype, np.float32)) < HUGE).all(axis=0)
        for code in {code for band in self.bands.values() for code in band.codes}:
            has_code = [code in band.codes for band in self.bands.values()]
            other = (data if all(has_code) else data[has_code]) != (data.dtype.type(code) if kind == "f" else code)
            in_earnest = self.is_picture and (data.dtype == np.uint8 or code == 0)
            valid &= other.any(axis=0) if in_earnest else other.all(axis=0)
        for values, band in zip(data, self.bands.values()):
            for low, high in band.spans:
                valid &= (values < low) | (values > high)
        if len(data) > 1:
            colours = data[:-1] if "thermal" in self.bands else data
            valid &= colours.any(axis=0) if kind == "f" else reduce(np.bitwise_or, colours) != 0  # pure black
        if self.background:
            valid &= ((data < self.background[0]) | (data > self.background[1])).any(axis=0)
        for code in self._suspects(data, valid):
            if (gaps := (data == code).any(axis=0) & valid).any():
                self.undeclared.add(code)
                valid &= ~gaps

    def _suspects(self, data: Array, valid: Array) -> tuple[int, ...]:
        if not self.guesses or data.dtype.itemsize == 1:
            return ()
        zero = (0,) * self.zero_is_gap
        if data.dtype.kind == "u":
            highest = int(np.iinfo(data.dtype).max)
            return zero + ((highest,) if not self.is_picture and data.max() == highest else ())
        return zero + LOW_CODES * bool(((data <= LOW_CODES[0]).any(axis=0) & valid).any())


@contextlib.contextmanager
def readable(path: Path) -> Iterator[None]:
    try:
        yield
    except RasterioError as error:
        raise InputError(f"{path.name} is damaged ({error.__cause__ or error}). Copy or export it again.") from None


def open_dataset(path: Path) -> Any:
    if kind := _CLOSED_FORMATS.get(path.suffix.lower()):
        with rasterio.Env() as gdal:
            if kind not in gdal.drivers():
                raise InputError(
                    f"{path.name} is in the {kind} format. QGIS for Windows can show that, but its reader is not free, "
                    "and so geo_replant lacks it. In QGIS, right-click the layer, choose Export > Save As, and save it "
                    "as a GeoTIFF with the output mode 'Raw data'. Then give that file."
                )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            return rasterio.open(path)
    except RasterioError:
        raise InputError(f"{path.name} cannot be read as a raster. Give a GeoTIFF, after the plots.") from None


@contextlib.contextmanager
def inspected(source: PathLike) -> Iterator[Bands]:
    path = existing(source, "the image")
    with open_dataset(path) as dataset, readable(path):
        if dataset.transform.is_identity:
            raise InputError(f"{path.name} is not georeferenced. Give an orthomosaic, not a single photograph.")
        bands = Bands(dataset, path)
        if bands.tags[0] == "palette":
            raise InputError(
                f"{path.name} holds palette numbers, not colours. If it is a photograph, convert it (in QGIS: 'PCT to "
                "RGB'). If it is a map of an index, export the index's values instead."
            )
        yield bands


def describe_raster(opened: Bands, naming: Naming, nodata: float | None) -> Raster:
    """``nodata`` adds a code for gaps. NaN says that the file has none, whatever it declares or seems to have."""
    dataset, bands, trusting = opened.dataset, {}, nodata is None or not np.isnan(nodata)
    places = {name: at for at, name in enumerate(naming.names) if name not in ("alpha", "skip")}
    if stacked := [name for name in places if name not in ("value", *BANDS)]:  # the first index is also the lone band
        places["value"] = places[stacked[0]]
    for name in ("value", *BANDS, *stacked):
        if (at := places.get(name)) is not None:
            marked = [(low, high) for low, high in json.loads(dataset.tags(at + 1).get(GAPS_TAG, "[]"))] * trusting
            given = (dataset.nodatavals[at], nodata, *(low for low, high in marked if low == high))
            codes = [code for code in given if code is not None and abs(code) < HUGE]
            spans = tuple((low, high) for low, high in marked if low < high)
            bands[name] = Band(at + 1, tuple(codes * trusting), dataset.scales[at], dataset.offsets[at], spans)
    flags = dataset.mask_flag_enums[0]
    file = Raster(
        path=opened.path,
        bands=bands,
        naming=naming,
        alpha=naming.names.index("alpha") + 1 if "alpha" in naming.names else None,
        masked=MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags,
        guesses=trusting,
        crs=CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None,
        transform=dataset.transform,
        shape=dataset.shape,
        block=dataset.block_shapes[0],
        dtype=np.result_type(*dataset.dtypes),
    )
    return _with_background(file, dataset) if trusting and file.is_picture else file


def _with_background(file: Raster, dataset: Any) -> Raster:
    """An export without a mask may be white or black round the mosaic. That shows at its corners, or between them."""
    rows, cols = (np.linspace(0, max(size - PROBE, 0), 3).astype(int) for size in file.shape)
    for row, col in [(row, col) for row, col in product(rows, cols) if row != rows[1] or col != cols[1]]:
        pixels = file.read(dataset, Window(col, row, min(PROBE, file.shape[1]), min(PROBE, file.shape[0])))
        for colour, shares in BACKGROUNDS.items():
            low, high = np.multiply(shares, np.iinfo(file.dtype).max if file.dtype.itemsize == 1 or shares[0] else 0)
            if pixels.valid.all() and all(((band >= low) & (band <= high)).all() for band in pixels.bands.values()):
                notes = (*file.naming.notes, Note("background", image=file.path.name, colour=colour))
                return replace(file, background=(low, high), naming=replace(file.naming, notes=notes))
    return file
