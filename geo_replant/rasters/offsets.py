"""What must be added to a satellite's whole numbers, before any ratio of its bands is true."""

import re
from dataclasses import replace
from itertools import chain

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, Question, say
from geo_replant.notes import Note
from geo_replant.rasters.bands import Bands
from geo_replant.rasters.file import HUGE, Raster
from geo_replant.rasters.names import COLOURS, RGB

SENTINEL, FULL = -1000, 10_000  # in every band of Sentinel-2 products since January 2022; their reflectance of one
SATELLITE, METRES_IN_A_DEGREE = 4.0, 111_000  # metres: no drone's pixel is so wide
DARKEST = 950  # with the offset, even shade and water lie above this; without it, any green field lies far below
_NAME = "(?:BOA|RADIO)_ADD_OFFSET"
_PRODUCT_FILES = ("MTD_MSIL2A.xml", "MTD_MSIL1C.xml")  # at the top of a product, four folders above its bands


def with_offset(opened: Bands, file: Raster, given: float | None) -> Raster:
    """The one that is given, or else that of the product's metadata. It is asked for if the pixels suggest one."""
    if given is not None:
        return _shifted(_suiting(opened, file, given), given) if given else file
    if file.dtype.itemsize == 1 or any(band.offset for band in file.bands.values()):
        return file
    # What was worked out from a product, as an index or a reflectance, may lie in its folder or have kept its tags.
    is_raw = file.dtype == np.uint16 or (file.bands.keys() & COLOURS and np.nanmax(opened.sample) > DARKEST)
    if not is_raw or (stated := _stated(opened)) is None:
        _require_none(opened, file)
        return file
    notes = [Note("offset_applied", offset=stated[0], image=file.path.name, source=stated[1])] if stated[0] else []
    return replace(_shifted(file, stated[0]), naming=replace(file.naming, notes=(*file.naming.notes, *notes)))


def _shifted(file: Raster, offset: float) -> Raster:
    """Satellites mark gaps with zero."""
    bands = {name: replace(own, offset=offset * own.scale, codes=(*own.codes, 0)) for name, own in file.bands.items()}
    return replace(file, bands=bands)


def _stated(opened: Bands) -> tuple[float, str] | None:
    """And where. GDAL keeps it among the tags of what it exports from a product."""
    tags = chain.from_iterable(opened.dataset.tags(number).items() for number in (0, *opened.dataset.indexes))
    if (value := next((value for name, value in tags if re.fullmatch(_NAME, name)), None)) is not None:
        return float(value), "its metadata"
    for path in (folder / name for folder in opened.path.absolute().parents[:5] for name in _PRODUCT_FILES):
        if path.is_file():
            found = re.search(rf"<{_NAME}\s[^>]*>\s*(-?\d+)", path.read_text(encoding="utf-8", errors="replace"))
            return float(found[1]) if found else 0.0, path.name
    return None


def _darkest_band(opened: Bands, file: Raster) -> Array:
    """A sample of its values. That is the red band, if there is one."""
    band = next(iter(file.bands.values()))
    values = opened.sample[band.number - 1]
    return values[(values > 0) & (values < HUGE) & ~np.isin(values, band.codes)]


def _suiting(opened: Bands, file: Raster, offset: float) -> Raster:
    if len(values := _darkest_band(opened, file)) and not 0.01 < -offset / np.median(values) < 1:
        raise InputError(
            f"{say('--offset')} {offset:g} does not suit {file.path.name}, whose values are around "
            f"{np.median(values):.4g}. It is added to them, so it is negative, smaller, and in the same unit. "
            f"Sentinel-2 has had {SENTINEL} since 2022, which is {SENTINEL / FULL} as a reflectance."
        )
    return file


def _require_none(opened: Bands, file: Raster) -> None:
    pixel = abs(file.transform.determinant) ** 0.5 * (METRES_IN_A_DEGREE if file.crs and file.crs.is_geographic else 1)
    if pixel < SATELLITE or not file.bands.keys() & RGB or not len(values := _darkest_band(opened, file)):
        return
    unit = 1 / FULL if values.max() < 2 else 1
    if values.min() > DARKEST * unit:
        raise Question(
            f"{file.path.name} may be a satellite image whose values carry an offset, as none is below "
            f"{values.min():.4g}. An offset makes every index too low. For Sentinel-2 since 2022, add "
            f"{say('--offset=')}{SENTINEL * unit:g}. If there is none, or it was removed, add {say('--offset=')}0.",
            "--offset",
            [f"{SENTINEL * unit:g}", "0"],
        )
