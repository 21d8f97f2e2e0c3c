"""The field of a plan: rows and columns, or the real plots."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_replant import limits, values
from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.notes import Note
from geo_replant.planning.field import Field
from geo_replant.planning.lines import numbered_lines
from geo_replant.reading.ids import plain_ids
from geo_replant.reading.source import Source
from geo_replant.reading.table import Table
from geo_replant.trial.layout import infer_layout
from geo_replant.trial.shapes import Shapes
from geo_replant.workflows.polygons import read_polygons


@dataclass(frozen=True)
class Ground:
    """Without positions it has no field, and without a layer no shapes."""

    field: Field | None = None
    block_size: int | None = None
    table: Table | None = None
    shapes: Shapes | None = None

    @classmethod
    def read(cls, rows: Any, cols: Any, plots: Source | None, block_size: Any, crs: Any) -> "Ground":
        ways = {"--rows": rows if cols is None else cols, "--plots": plots, "--block-size": block_size}
        if len(given := [say(flag) for flag, value in ways.items() if value is not None]) > 1:
            raise InputError(f"Describe the field in one way. {' and '.join(given)} cannot be given together.")
        if crs is not None and plots is None:
            raise InputError(f"{say('--crs')} is that of {say('--plots')}, and there are none. Leave it out.")
        if plots is not None:
            table, shapes, _ = read_polygons(plots, crs, None, None)
            _require_size(len(table.frame))
            return cls(_field_of(table, shapes), None, table, shapes)
        if (rows is None) != (cols is None):
            raise InputError(f"Give both {say('--rows')} and {say('--cols')}, or neither.")
        if rows is None:
            return cls(block_size=None if block_size is None else values.whole(block_size, "--block-size", 2))
        rows, cols = values.whole(rows, "--rows"), values.whole(cols, "--cols")
        _require_size(rows * cols)
        return cls(Field.rectangle(rows, cols))

    @property
    def room(self) -> int | None:
        return len(self.field.lines) if self.field else None

    @property
    def ids(self) -> Array | None:
        """Those that the layer has for its plots."""
        return plain_ids(self.table) if self.table else None

    @property
    def notes(self) -> list[Note]:
        """What ``grid`` assumed about its numbers does not matter, as the plots get new ones."""
        if not self.table or not self.shapes:
            return []
        earlier = [note for note in self.table.warnings if note.code != "numbering_assumed"]
        kept = "" if self.ids is None else " Its own ids are in the column 'layer_id'."
        return [*earlier, *self.shapes.warnings, Note("plots_renumbered", file=self.table.name, kept=kept)]


def _require_size(plots: int) -> None:
    limits.require_at_most(limits.PLANNED_PLOTS, plots, "plots in the field", "Plan a part of it as one trial.")


def _field_of(table: Table, shapes: Shapes) -> Field:
    """With the rows and columns that ``grid`` wrote, or else with those in which the plots lie."""
    if len(shapes.metric) < 2:
        return Field.rectangle(1, 1)
    first, second = shapely.STRtree(shapes.metric).query(shapely.points(shapes.centres), "within")
    if len(covered := np.unique(first[first != second])):
        raise InputError(
            f"Some plots of {table.name} lie on each other: {listing(table.where(covered), 6)}. Give each plot one "
            "polygon."
        )
    if (lines := _own_lines(table)) is None:
        lines = numbered_lines(infer_layout(shapes.centres, shapes.metric))
    steps = np.linalg.lstsq(
        np.column_stack([lines, np.ones(len(lines))]), shapes.centres - shapes.centres[0], rcond=None
    )[0]
    row, col = np.linalg.norm(steps[:2], axis=1).round(2)
    return Field(lines, (float(row or col), float(col or row)))


def _own_lines(table: Table) -> Array | None:
    """If they are whole numbers that give each plot a place of its own."""
    if not (row := table.find("row")) or not (col := table.find("col")):
        return None
    lines = table.frame[[row, col]].apply(pd.to_numeric, errors="coerce").astype(float)
    is_usable = (lines % 1 == 0).all(axis=None) and not lines.duplicated().any() and lines.min(axis=None) >= 1
    return lines.to_numpy(int) - 1 if is_usable and lines.max(axis=None) <= limits.PLANNED_PLOTS else None
