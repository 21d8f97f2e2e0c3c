"""What ``replant`` is given that concerns only the map: the target, the imagery, and rasters that may explain it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.imagery.plot_means import plot_means
from geo_replant.inference.explaining import Explanation, explain
from geo_replant.notes import Note
from geo_replant.rasters.backdrop import open_backdrop
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.reading.source import PathLike, as_path
from geo_replant.reml.fit import Fit
from geo_replant.trial.target import find_target
from geo_replant.trial.trial import Trial


@dataclass(frozen=True)
class MapInputs:
    target: tuple[float, float] | None  # in the projected CRS
    mosaic: Mosaic | None
    files: list[Path]
    rasters: dict[str, Array]  # each one's mean on each plot, by its name
    notes: list[Note]

    @classmethod
    def read(
        cls, trial: Trial, target: Any, image: PathLike | None, rasters: PathLike | Sequence[PathLike] | None
    ) -> "MapInputs":
        mosaic = None if image is None else open_backdrop(image, trial.geometry_for("--image").shapes, trial.crs)
        paths = [as_path(path) for path in ([rasters] if isinstance(rasters, str | os.PathLike) else rasters or [])]
        place, means, notes = find_target(trial, target), {}, []
        for path in paths:
            name = path.name if [each.name for each in paths].count(path.name) == 1 else path.as_posix()
            means[name], of_raster = plot_means(path, trial.geometry_for("--explain").polygons, trial.crs)
            notes += of_raster
        return cls(place, mosaic, [*([mosaic.path] if mosaic else []), *paths], means, notes)

    def explain(self, trial: Trial, fit: Fit) -> list[Explanation]:
        if trial.geometry is None:
            return []
        places = np.column_stack(trial.geometry.positions)
        return [explain(name, values, fit.field_effect, places) for name, values in self.rasters.items()]
