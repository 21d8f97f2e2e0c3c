"""The flights of one call, and the suffix that each gives its columns."""

import glob
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geo_replant.errors import InputError, count, listing, say
from geo_replant.notes import Note, distinct
from geo_replant.rasters.bands import GIVEN, second_bands
from geo_replant.rasters.dating import day_in, flight_times
from geo_replant.rasters.file import LOW_CODES, Raster, describe_raster, inspected
from geo_replant.rasters.grouping import Group, clashes_among, find_flights, grouped, is_one_band
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.rasters.names import common_words, usual_band, wavelength_in_file
from geo_replant.rasters.offsets import with_offset
from geo_replant.rasters.units import in_metres
from geo_replant.reading.cells import natural
from geo_replant.reading.source import PathLike, as_path
from geo_replant.reading.table import Names, split_names
from geo_replant.reading.times import as_days

ABOVE_ZERO = 3.0  # metres; on land that is higher, a height of exactly zero marks a gap
_SIDECARS = (".aux.xml", ".ovr", ".tfw", ".prj", ".qml", ".msk")  # which a wildcard sweeps up
Paths = PathLike | Sequence[PathLike] | None


@dataclass(frozen=True)
class Flight:
    mosaic: Mosaic
    suffix: str
    time: str | None = None  # as ``reading.times`` writes it
    doubts: tuple[Note, ...] = ()  # about that

    @property
    def warnings(self) -> list[Note]:
        files = list(self.mosaic.files)
        same = [(files[a], files[b]) for a, b in clashes_among(files) if files[a].bands.keys() == files[b].bands.keys()]
        hidden = [Note("images_overlap", first=one.path.name, second=other.path.name) for one, other in same[:1]]
        return [*hidden, *self.doubts, *distinct(note for file in files for note in file.naming.notes)[:5]]


def listed(paths: Paths) -> list[Path]:
    given = [] if paths is None else [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    files = [file for path in given for file in _expanded(as_path(path)) or [Path(path)]]
    return [file for file in files if not str(file).lower().endswith(_SIDECARS)] or files


def _expanded(path: Path) -> list[Path]:
    """A folder's GeoTIFFs, or else its subfolders'; or what a wildcard matches, which Windows leaves to us."""
    if path.is_dir():
        inside, below = ([f for f in path.glob(way) if _is_geotiff(f)] for way in ("*", "*/*"))
        files = inside or below
    else:
        files = list(map(Path, glob.glob(str(path).replace("[", "[[]")))) if not os.path.exists(path) else []
    return sorted(files, key=lambda file: natural(str(file)))


def _is_geotiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff") and not path.name.startswith(".")


def open_flights(
    images: Paths,
    dsm: Paths = None,
    dtm: PathLike | None = None,
    bands: Names = None,
    nodata: float | None = None,
    labels: Names = None,
    joining: str = "auto",
    offset: float | None = None,
) -> tuple[list[Flight], list[Flight]]:
    """Those of the images, and those of the surface models. ``joining`` is auto, one or each."""
    nodata = None if nodata is None else float(nodata)
    image_paths, dsm_paths = listed(images), listed(dsm)
    if dtm is not None and not dsm_paths:
        raise InputError(
            f"Height is a surface model minus a terrain model: give {say('--dsm')} along with {say('--dtm')}."
        )
    if not image_paths and not dsm_paths:
        raise InputError(f"There is nothing to measure on. Give an image after the plots, or {say('--dsm')}.")
    pictures, rounds = _pictures(image_paths, split_names(bands), nodata, offset)
    models = _heights([*dsm_paths, *listed(dtm)], nodata)
    surfaces, terrain = models[: len(dsm_paths)], models[len(dsm_paths) :]
    if terrain and len({model.crs is None for model in models}) > 1:
        raise InputError(
            f"Only one of {say('--dsm')} and {say('--dtm')} has a coordinate system. Assign it to the other too."
        )
    files, given = [pictures, surfaces], split_names(labels)
    if given and joining != "one" and (of_files := _shared_out(given, list(map(len, files)))):
        groups = [_by_label(kind, names, joining) for kind, names in zip(files, of_files)]
        of_flights = [list(dict.fromkeys(names)) for names in of_files]
    else:
        groups = [_joined(pictures, joining, rounds), _joined(surfaces, joining.replace("one", "auto"), [])]
        if not (of_flights := _shared_out(given, list(map(len, groups))) if given else [[], []]):
            raise InputError(
                f"{say('--labels')} needs one label for each of the {count(sum(map(len, groups)), 'flight')}, or for "
                f"each of the {count(sum(map(len, files)), 'image')}; it has {len(given)}."
            )
    of_pictures, of_surfaces = map(_flights, groups, of_flights)
    ground = Mosaic.of(terrain) if terrain else None
    return of_pictures, [replace(flight, mosaic=replace(flight.mosaic, terrain=ground)) for flight in of_surfaces]


def one_flight(image: Paths, bands: Names, option: str) -> Flight:
    if not listed(image):
        raise InputError("Give a mosaic after the plots.")
    if len(flights := open_flights(image, bands=bands, offset=0)[0]) > 1:
        raise InputError(
            f"{say(option)} holds {len(flights)} flights, and only one can be used. Give the files of one flight."
        )
    return flights[0]


def _flights(groups: list[Group], labels: list[str]) -> list[Flight]:
    suffixes = _suffixes(groups, labels)
    if not any(suffixes):
        return [Flight(Mosaic.of(group), "") for group in groups]
    times, doubts = flight_times([group[0].path for group in groups], labels)
    return [
        Flight(Mosaic.of(group), suffix, time, tuple(doubts)) for group, suffix, time in zip(groups, suffixes, times)
    ]


def in_order(flights: Sequence[Flight]) -> list[int]:
    """Their indices by time, or as given if that is not known."""
    days = as_days([str(flight.time) for flight in flights]) if all(flight.time for flight in flights) else None
    return list(range(len(flights))) if days is None else np.argsort(days, kind="stable").tolist()


def _pictures(
    paths: list[Path], given: list[str], nodata: float | None, offset: float | None
) -> tuple[list[Raster], list[Group]]:
    """--bands names the bands of each file that has several, or else runs on from file to file.

    In the second case, each round of it is a flight, and those are returned too.
    """
    if given and not paths:
        raise InputError(f"{say('--bands')} names the bands of an image, and there is none. Leave it out.")
    sizes = []
    for path in paths if given else ():
        with inspected(path) as bands:
            sizes.append((bands.data_count, bands.dataset.count))
    runs_on = len(paths) > 1 and len(given) > max((whole for _, whole in sizes), default=0)
    several = any(data > 1 for data, _ in sizes)
    files, at, common = [], 0, common_words(paths)
    rounds: list[Group] = []
    for path in paths:
        with inspected(path) as bands:
            if runs_on:
                rounds += [[]] if at == 0 else []
                naming = bands.given(given[at : at + bands.data_count], common)
                at = (at + bands.data_count) % len(given)
            elif given and (bands.data_count > 1 or not several):
                naming = bands.given(given, common)
            else:
                naming = bands.inferred(False, common)
            files.append(with_offset(bands, describe_raster(bands, naming, nodata), offset))
            if runs_on and files[-1].bands:
                rounds[-1].append(files[-1])
    if at:
        total = count(sum(data for data, _ in sizes), "band")
        raise InputError(
            f"{say('--bands')} has {len(given)} names, and the images have {total} in all. Name each, in order."
        )
    if paths and not any(file.bands for file in files):
        raise InputError(f"{say('--bands')} skips every band, so nothing is left to measure. Name at least one.")
    return _one_of_each_colour([file for file in files if file.bands]), rounds


def _one_of_each_colour(files: list[Raster]) -> list[Raster]:
    """Files that are named alike but for a wavelength, as Red and Red-650, are no two flights."""
    passed_over: list[Raster] = []
    single = [file for file in files if is_one_band(file) and file.naming.source != GIVEN]
    for alike in grouped(single, lambda file: (file.path.parent, file.naming.rest, *file.bands)):
        waves = [wavelength_in_file(file.path, band := next(iter(file.bands))) for file in alike]
        if len(set(waves)) == len(alike) > 1 and (taken := usual_band(band, waves)) is not None:
            passed_over += [file for file in alike if file is not alike[taken]]
    kept = [file for file in files if not any(file is other for other in passed_over)]
    if notes := second_bands("The camera", [file.path.name for file in passed_over]):
        kept[0] = replace(kept[0], naming=replace(kept[0].naming, notes=(*kept[0].naming.notes, *notes)))
    return kept


def _heights(paths: list[Path], nodata: float | None) -> list[Raster]:
    models, high = [], True
    for path in paths:
        with inspected(path) as bands:
            if bands.data_count > 1:
                raise InputError(
                    f"{say('--dsm')} and {say('--dtm')} take one band of heights, and {bands.path.name} is a colour "
                    "image."
                )
            models.append(in_metres(bands, describe_raster(bands, bands.naming(["value"], "--dsm"), nodata)))
            heights = bands.sample[0][(bands.sample[0] > LOW_CODES[0]) & (bands.sample[0] != 0)]
            high &= bool(len(heights) and heights.min() > ABOVE_ZERO)
    return [replace(model, zero_is_gap=high) for model in models]


def _joined(files: Group, joining: str, rounds: list[Group]) -> list[Group]:
    if joining == "auto":
        named = not any(file.naming.source == GIVEN for file in files)
        return rounds if rounds and not named and clashes_among(files) else find_flights(files)
    return [[file] for file in files] if joining == "each" else ([files] if files else [])


def _by_label(files: Group, labels: list[str], joining: str) -> list[Group]:
    if not labels:
        return [[file] for file in files]
    if joining == "each" and len(set(labels)) < len(labels):
        raise InputError(
            f"With {say('--flights')} each, {say('--labels')} must differ from each other; they are: {listing(labels)}."
        )
    label = dict(zip(map(id, files), labels))
    return grouped(files, lambda file: label[id(file)])


def _shared_out(labels: list[str], numbers: list[int]) -> list[list[str]]:
    """The labels of the images and those of the surface models, if there are just enough. A lone one needs none."""
    for wanted in (numbers, [number * (number > 1) for number in numbers]):
        if len(labels) == sum(wanted):
            return [labels[: wanted[0]], labels[wanted[0] :]]
    return []


def _suffixes(groups: list[Group], labels: list[str]) -> list[str]:
    """What tells the columns of several flights apart. Four characters keep 'cover_0815' within a shapefile."""
    if len({label.casefold() for label in labels}) < len(labels):
        raise InputError(f"{say('--labels')} must differ from each other; they are: {listing(labels)}.")
    if not labels and len(groups) > 1:
        labels = [day for group in groups if (day := day_in(group[0].path.stem))]
        labels = labels if len(set(labels)) == len(groups) else [str(number + 1) for number in range(len(groups))]
    return [f"_{label}" for label in labels] or [""] * len(groups)
