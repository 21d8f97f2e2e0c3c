"""Which files make one flight: tiles lie side by side, and the files of a band set differ only in their band."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial

import numpy as np
import shapely

from geo_replant.errors import InputError, listing, say
from geo_replant.rasters import names
from geo_replant.rasters.bands import FILE_NAME
from geo_replant.rasters.dating import flight_key
from geo_replant.rasters.file import Raster
from geo_replant.rasters.mosaic import footprint

MOST_OVERLAP = 0.25  # of the smaller of two tiles
Group = list[Raster]


def grouped(files: Iterable[Raster], key: Callable[[Raster], Hashable]) -> list[Group]:
    groups = defaultdict(list)
    for file in files:
        groups[key(file)].append(file)
    return list(groups.values())


def find_flights(files: Sequence[Raster]) -> list[Group]:
    """In the order of their first files."""
    flights = []
    for group in (part for alike in grouped(files, _kind) for part in _parted(alike)):
        bands = {name for file in group for name in file.bands}
        flights += [group] if names.is_usable(bands) else grouped(group, lambda file: tuple(file.bands))
    numbered = [group[0].path.name for group in flights if _is_numbered_band(group[0])]
    if len(numbered) > 1:
        raise InputError(
            f"{listing(numbered, 6)} look like the bands of one flight, but do not say which. Name them in order, as "
            f"in {say('--bands')} blue,green,red,rededge,nir. To measure each on its own, use {say('--flights')} each."
        )
    position = {id(file): at for at, file in enumerate(files)}
    return sorted(flights, key=lambda group: position[id(group[0])])


def _is_numbered_band(file: Raster) -> bool:
    return "value" in file.bands and bool(re.search(r"(?<![a-z])(b|band)[ _-]?\d\d?$", file.path.stem.lower()))


def is_one_band(file: Raster) -> bool:
    return len(file.bands) == 1 and "value" not in file.bands


def _size(file: Raster) -> str:
    return f"{abs(file.transform.determinant):.2e}"


def _words(file: Raster) -> list[str]:
    return list(file.naming.rest) if file.naming.rest or is_one_band(file) else names.words_of(file.path.stem)


def _kind(file: Raster) -> Hashable:
    """What all files of a flight share."""
    day = flight_key(file.path)
    if is_one_band(file):
        return day, file.crs is None
    return day, file.crs, tuple(file.bands), _size(file), file.dtype


def _parted(files: Group) -> list[Group]:
    """The fewest sets without a clash that the folders, or a part of the names, give."""
    clashes = clashes_among(files)
    if not clashes:
        return [files]
    words = {id(file): _words(file) for file in files}
    longest = max(map(len, words.values()))

    def key(file: Raster, part: slice, depth: int) -> Hashable:
        return (*file.path.absolute().parents[:depth][-1:], *words[id(file)][part])

    parts = [slice(at, at + 1) for at in range(longest)] + [slice(-at - 1, -at or None) for at in range(longest)]
    parts = [slice(0), *(slice(at + 1) for at in range(longest)), *parts]
    keys = [partial(key, part=part, depth=depth) for depth in (1, 2, 0) for part in parts]
    fitting = [grouped(files, each) for each in keys if all(each(files[a]) != each(files[b]) for a, b in clashes)]
    return min(fitting, key=len, default=[[file] for file in files])


def clashes_among(files: Group) -> list[tuple[int, int]]:
    """Pairs that cover the same ground, and are not two bands of one set."""
    areas = np.array([footprint(file, files[0].crs) for file in files])
    first, second = shapely.STRtree(areas).query(areas, "intersects")
    first, second = first[first < second], second[first < second]
    shared = shapely.area(shapely.intersection(areas[first], areas[second]))
    over = shared > MOST_OVERLAP * np.minimum(shapely.area(areas[first]), shapely.area(areas[second]))
    return [(a, b) for a, b in zip(first[over], second[over]) if not _are_siblings(files[a], files[b])]


def _are_siblings(one: Raster, other: Raster) -> bool:
    if one.bands.keys() == other.bands.keys():
        return False
    if FILE_NAME not in (one.naming.source, other.naming.source):
        return True
    # Bands of different pixel sizes may be cut into differently numbered tiles.
    first, second = (
        [w for w in _words(file) if _size(one) == _size(other) or not w.isdigit()] for file in (one, other)
    )
    return first == second
