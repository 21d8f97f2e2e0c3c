"""Rows that take no part, as for want of a position, and putting them back among the results."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.reading import attributes
from geo_replant.reading.table import Table
from geo_replant.trial.shapes import with_geometry


@dataclass(frozen=True)
class EveryRow:
    layer: gpd.GeoDataFrame
    used: Array  # the positions in it of those that take part

    @classmethod
    def of(cls, frame: pd.DataFrame, table: Table, used: Array, geometry: gpd.GeoSeries) -> "EveryRow":
        """``geometry`` is of the used rows. The others keep what they have in the table."""
        whole = table.frame.geometry.to_numpy(copy=True) if table.is_layer else np.full(len(frame), None, object)
        whole[used] = geometry.to_numpy()
        return cls(with_geometry(frame, table, gpd.GeoSeries(whole, crs=geometry.crs)), used)

    @property
    def n_unplaced(self) -> int:
        return len(self.layer) - len(self.used)

    def with_gaps(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        """Columns of the used rows as columns of all, empty in the others."""
        if not self.n_unplaced:
            return dict(columns)
        frame = attributes.with_gaps(pd.DataFrame(dict(columns), index=self.used)).reindex(range(len(self.layer)))
        return {str(name): column.array for name, column in frame.items()}
