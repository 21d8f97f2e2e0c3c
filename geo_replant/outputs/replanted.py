"""A result folder of ``replant`` read back."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio.errors import RasterioError
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say, tool
from geo_replant.reading import results
from geo_replant.reading.ids import has_id, id_columns, id_text, split_id
from geo_replant.reading.roles import ID_NAMES, line_columns
from geo_replant.reading.table import Table
from geo_replant.summaries import ReplantSummary
from geo_replant.trial.columns import Columns
from geo_replant.trial.crs import reproject
from geo_replant.trial.frame import Axes

MOST_PIXELS = 3000  # along a side of the field effect; a page shows no more


@dataclass(frozen=True)
class StoredTrial:
    summary: ReplantSummary
    plots: Table  # those that have a place
    shapes: Array  # their polygons in ``crs``
    crs: CRS | None
    effect: Callable[[Array, Array], Array]  # at any places; NaN outside the field
    is_tested: bool  # whether its release tested the field effect and the batches

    @classmethod
    def read(cls, folder: Path) -> "StoredTrial":
        summary = results.read_summary(folder, ("replant", "season"), f"Give the folder that {tool('replant')} wrote.")
        if summary["command"] == "season":
            raise InputError(
                f"{folder} holds a whole season, and a map is of one trial. Give one of the folders in it: "
                f"{listing(summary['fits'], 8)}."
            )
        if summary["n_unplaced"] == summary["n_plots"]:
            raise InputError(
                f"The trial in {folder} has no positions, so it has no map. Replant it with a layer of its plots, or "
                f"with {say('--row')} and {say('--col')}."
            )
        effect, crs = _read_effect(folder / "field_effect.tif")
        plots = results.read_corrected(folder, summary)
        if not plots.is_layer or not plots.find("fld_eff") or not plots.find("corrected"):
            raise InputError(
                f"{plots.name} in {folder} has lost its results. Replant the trial again, with {say('--overwrite')}."
            )
        plots = plots.rows(np.flatnonzero(~(plots.frame.geometry.isna() | plots.frame.geometry.is_empty)))
        shapes = _as_polygons(reproject(plots.frame.geometry.to_numpy(), plots.frame.crs, crs), summary["layout"])
        return cls(cast(ReplantSummary, summary), plots, shapes, crs, effect, summary["is_tested"])

    @property
    def _id_columns(self) -> list[str]:
        given = split_id(id_text(self.summary["options"]["id"]) or "")[0]
        if given and has_id(self.plots, given):
            return id_columns(self.plots, given)
        named = [column for name in ID_NAMES if (column := self.plots.find(name))]
        lines = [kind[0] for kind in line_columns(self.plots.columns) if kind][:2]
        return named[:1] or (lines if len(lines) == 2 else [])

    @property
    def id_head(self) -> str:
        return "/".join(self._id_columns) or "number in the layer"

    @property
    def ids(self) -> Array:
        if not self._id_columns:
            return np.array(list(map(str, np.asarray(self.plots.row_numbers).tolist())), object)
        return np.array(["/".join(parts) for parts in zip(*map(self.plots.labels, self._id_columns))], object)

    @property
    def batch_columns(self) -> list[str]:
        columns = Columns(self.plots)
        parts = [part for name in columns.split(self.summary["options"]["batch"]) for part in columns.parts(name)]
        return [column for name in parts if (column := self.plots.find(name))]

    @property
    def batches(self) -> Array | None:
        return Columns(self.plots).factor(self.batch_columns, "--batch").labels if self.batch_columns else None

    @property
    def set_aside(self) -> Array:
        is_known = bool(self.summary["set_aside"] and self.plots.find("set_aside"))
        return self.plots.numbers("set_aside") == 1 if is_known else np.zeros(len(self.shapes), bool)


def _read_effect(path: Path) -> tuple[Callable[[Array, Array], Array], CRS | None]:
    try:
        with rasterio.open(path) as raster:
            step = -(-max(raster.shape) // MOST_PIXELS)
            shape = tuple(-(-side // step) for side in raster.shape)
            values = raster.read(1, out_shape=shape, masked=True).filled(np.nan)
            (west, south, east, north), crs = raster.bounds, raster.crs and CRS(raster.crs.to_wkt())
    except RasterioError:
        raise InputError(f"{path} is missing or damaged. Replant the trial again, with {say('--overwrite')}.") from None

    def effect(x: Array, y: Array) -> Array:
        places = [(north - y) / (north - south) * shape[0] - 0.5, (x - west) / (east - west) * shape[1] - 0.5]
        smooth, nearest = (
            ndimage.map_coordinates(values, places, order=n, mode="grid-constant", cval=np.nan) for n in (1, 0)
        )
        return np.where(np.isnan(smooth), nearest, smooth)

    return effect, crs or None


def _as_polygons(shapes: Array, layout: dict[str, Any]) -> Array:
    """Points and lines stand for plots that fill the field."""
    axes = Axes((0.0, 0.0), np.radians(layout["angle"]))
    centres = axes.to_field(*shapely.get_coordinates(shapely.centroid(shapes)).T)
    return np.where(shapely.area(shapes) > 0, shapes, axes.rectangles(*centres, layout["pitch"]))
