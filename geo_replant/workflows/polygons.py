"""The layer that ``align``, ``canopy`` and ``stand`` work on."""

from typing import Any

import numpy as np
import shapely

from geo_replant.errors import InputError, count, listing
from geo_replant.reading.earlier import with_earlier_notes
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect, Table
from geo_replant.trial.shapes import Shapes, drawn_rows, read_shapes
from geo_replant.trial.unplaced import EveryRow


def read_polygons(plots: Source, crs: Any, layer: str | None, encoding: str | None) -> tuple[Table, Shapes, EveryRow]:
    """The features that have a geometry, their shapes, and the whole layer to put their results back in."""
    whole = with_earlier_notes(read_source(plots, "the plots", Dialect(encoding), layer))
    table, drawn = drawn_rows(whole)
    shapes = read_shapes(table, crs)
    if len(flat := np.flatnonzero(shapely.area(shapes.metric) == 0)):
        raise InputError(
            f"Only polygons can be measured, and {table.name} has {count(len(flat), 'feature')} without an area: "
            f"{listing(table.where(flat), 5)}. Give lines or points a width first (in QGIS: Buffer)."
        )
    return table, shapes, EveryRow.of(whole.frame, whole, drawn, shapes.original)
