"""The rasters of one call, and the suffix that each gives its columns."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

from geo_replant.errors import InputError, listing
from geo_replant.imagery.mosaic import Mosaic, open_mosaic
from geo_replant.reading.source import PathLike
from geo_replant.reading.table import Names, split_names

Paths = PathLike | Sequence[PathLike] | None


def open_rasters(
    images: Paths, dsm: Paths, dtm: PathLike | None, bands: Names, nodata: float | None, labels: Names
) -> list[tuple[Mosaic, str]]:
    pictures, surfaces = [open_mosaic(path, bands, nodata) for path in listed(images)], _surfaces(dsm, dtm)
    mosaics = [*pictures, *surfaces]
    if not mosaics:
        raise InputError("There is nothing to measure on. Give an image after the plots, or --dsm and --dtm.")
    return list(zip(mosaics, _suffixes([pictures, surfaces], split_names(labels))))


def listed(paths: Paths) -> list[PathLike]:
    return [] if paths is None else [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _surfaces(dsm: Paths, dtm: PathLike | None) -> list[Mosaic]:
    if bool(listed(dsm)) != (dtm is not None):
        raise InputError("Height is a surface model minus a terrain model: give both --dsm and --dtm.")
    models = [open_mosaic(path) for path in [*listed(dsm), *listed(dtm)]]
    if coloured := [model.path.name for model in models if "value" not in model.bands]:
        raise InputError(f"--dsm and --dtm take one band of heights, and {listing(coloured)} is a colour image.")
    if len({model.crs is None for model in models}) > 1:
        raise InputError("Only one of --dsm and --dtm has a coordinate system. Assign it to the other too.")
    return [replace(model, terrain=models[-1]) for model in models[:-1]]


def _suffixes(groups: list[list[Mosaic]], labels: list[str]) -> list[str]:
    """What tells the columns of several images apart. Four characters keep 'cover_0815' within a shapefile."""
    total = sum(map(len, groups))
    if labels:
        several = sum(len(group) for group in groups if len(group) > 1)
        if len(labels) not in (total, several):
            raise InputError(f"--labels needs one label for each of the {total} images; it has {len(labels)}.")
    suffixes, every = [], len(labels) == total
    for group in groups:
        if labels and (every or len(group) > 1):
            own, labels = labels[: len(group)], labels[len(group) :]
            if len({label.casefold() for label in own}) < len(own):
                raise InputError(f"--labels must differ from each other; they are: {listing(own)}.")
        else:
            dates = [re.search(r"(?<!\d)20\d\d[-_]?([01]\d)[-_]?([0-3]\d)(?!\d)", m.path.stem) for m in group]
            own = [date[1] + date[2] for date in dates if date]
            own = own if len(set(own)) == len(group) else [str(number + 1) for number in range(len(group))]
            own = own if len(group) > 1 else [""] * len(group)
        suffixes += [label and f"_{label}" for label in own]
    return suffixes
