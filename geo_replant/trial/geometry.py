"""Where a trial's plots lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS

from geo_replant.arrays import Array
from geo_replant.trial.frame import Layout
from geo_replant.trial.outline import Outline
from geo_replant.trial.runs import Neighbours


@dataclass(frozen=True, eq=False)
class Geometry:
    """Arrays have an entry for each plot. Lengths are in metres."""

    names: Array  # for messages about the plots
    x: Array  # in ``crs``: the mean of the plot's measured ridges, or its centroid
    y: Array
    crs: CRS | None  # None for plain metres
    shapes: Array  # outlines in ``crs``
    layout: Layout
    line_columns: dict[str, str]  # the table's columns that number the "row" and the "col", where it has them

    @property
    def positions(self) -> tuple[Array, Array]:
        """The plots' positions on the field's axes."""
        return self.layout.axes.to_field(self.x, self.y)

    @property
    def lines(self) -> dict[str, Array]:
        """Each plot's "row" and "col", where the plots line up."""
        lines = {"row": self.layout.row, "col": self.layout.col}
        return {axis: codes for axis, codes in lines.items() if codes is not None}

    @cached_property
    def irregular_axes(self) -> list[str]:
        """Which of "row" and "col" are no real lines, as in a harvester's log. Those of the table always are."""
        return [axis for axis in self.lines if axis not in self.line_columns and self.layout.is_irregular(axis)]

    @property
    def polygons(self) -> Array:
        """The outlines, with points and lines as plots of the usual size."""
        layout, is_flat = self.layout, shapely.area(self.shapes) == 0
        if not is_flat.any():
            return self.shapes
        return np.where(is_flat, layout.axes.rectangles(layout.u, layout.v, layout.size), self.shapes)

    @cached_property
    def outline(self) -> Outline:
        return Outline.of(self.layout, self.shapes)

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours.of(self.layout)
