"""A flight's measurements as named columns, and as figures for the summary."""

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.imagery.formulas import ALWAYS
from geo_replant.imagery.indices import plant_index
from geo_replant.imagery.recipe import LOST, PLANT
from geo_replant.imagery.zonal import Measured
from geo_replant.rasters.names import COLOURS
from geo_replant.summaries import BandFile, FlightFigures

# These come first, flight by flight, so that a shapefile cuts their names alike whatever else is measured.
_MAIN = ("cover", "area", "mean", "sd", "min", "max", "valid", *ALWAYS, *COLOURS)
_OF_A_LONE_BAND = ("mean", "sd", "min", "max", "mean" + PLANT)
_MAIN_HEIGHTS = {"mean": "height", "sd": "h_sd", "max": "h_max", "valid": "h_valid"}
_MORE_HEIGHTS = {"p50": "h_p50", "p95": "h_p95", "volume": "volume"}


def named_columns(measured: Measured, missing: Array, areas: Array, suffix: str) -> list[dict[str, Array]]:
    """The main ones, and the rest."""
    found = {name: values for name, values in measured.columns.items() if LOST not in name}
    if measured.mosaic.stacked:
        found = {name: values for name, values in found.items() if name not in _OF_A_LONE_BAND}
    if measured.recipe.no_cover:
        found |= {name: np.full(len(areas), np.nan) for name in found if name == "cover" or name.endswith(PLANT)}
    if "cover" in found:
        found["cover"] = found["cover"].clip(0, 1)
        found["area"] = found["cover"] * areas
    if measured.mosaic.is_height:
        found["volume"] = found["volume"] * areas
        groups = [_MAIN_HEIGHTS, _MORE_HEIGHTS]
    else:
        first = ("cover", *measured.mosaic.stacked, *_MAIN)
        rest = sorted((name for name in found if name not in first), key=lambda name: name.endswith(PLANT))
        groups = [{name: name for name in names if name in found} for names in (first, rest)]
    return [
        {
            title + suffix: found[name] if name == "valid" else np.where(missing, np.nan, found[name])
            for name, title in group.items()
        }
        for group in groups
    ]


def record_of(measured: Measured, columns: dict[str, Array], missing: Array) -> FlightFigures:
    mosaic, first = measured.mosaic, next(iter(columns))
    if measured.recipe.no_cover:
        first = first.replace("cover", plant_index(mosaic.bands), 1)
    main = pd.Series(columns[first])
    record: FlightFigures = {
        "image": mosaic.path.name,
        "folder": str(mosaic.path.parent),
        "columns": list(dict.fromkeys([first, *columns])),
        "n_missing": missing.sum(),
        "mean": main.mean(),
        "min": main.min(),
        "max": main.max(),
        "files": [
            BandFile(name=f.path.name, bands=list(f.naming.names), known_from=f.naming.source) for f in mosaic.files
        ],
        "formulas": {formula.name: formula.text for formula in measured.recipe.formulas},
    }
    if mosaic.is_height:
        record["ground"] = mosaic.terrain.name if mosaic.terrain else None
    if measured.recipe.no_cover:
        return record
    if measured.recipe.threshold is not None:
        index = "value" if mosaic.lone else plant_index(mosaic.bands)
        record |= {"index": index, "threshold": measured.recipe.threshold, "scene": measured.scene}
    if mixing := measured.recipe.mixing:
        record["mixing"] = {"soil": mixing.soil, "leaf": mixing.leaf, "brightness": mixing.brightness}
    return record
