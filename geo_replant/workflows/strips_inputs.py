"""A field's boundary and its AB line, read and checked, in metres."""

from typing import Any

import numpy as np
import shapely

from geo_replant.errors import InputError, say
from geo_replant.notes import Note
from geo_replant.reading.table import Table
from geo_replant.trial.crs import datum_note
from geo_replant.trial.shapes import Shapes, drawn_rows, read_shapes

# All are by judgement.
SMALLEST_HOLE = 1.0  # square metres; less is a flaw in the drawing
FURTHEST_PART, FURTHEST_LINE = 2_000.0, 1_000.0  # metres from the field
SHORTEST_LINE, STRAIGHT = 10.0, 0.5  # metres


def read_field(table: Table, crs: Any) -> tuple[shapely.Geometry, Shapes, list[Note]]:
    """A boundary may be drawn as closed lines, as when it was driven."""
    table = drawn_rows(table)[0]
    shapes = read_shapes(table, crs)
    if shapes.crs is None:
        raise InputError(f"{table.name} has no place on Earth, which a terminal needs. Give its {say('--crs')}.")
    field = shapely.union_all(shapes.metric[shapely.area(shapes.metric) > 0])
    if field.is_empty:
        field = shapely.build_area(shapely.union_all(shapes.metric))
    if not field.area:
        raise InputError(f"{table.name} has no polygon, and no closed line. Give the outline of the field.")
    parts = [
        shapely.Polygon(part.exterior, [ring for ring in part.interiors if shapely.Polygon(ring).area > SMALLEST_HOLE])
        for part in shapely.get_parts(field)
        if part.area
    ]
    if (apart := shapely.distance(max(parts, key=shapely.area), parts).max()) > FURTHEST_PART:
        raise InputError(
            f"{table.name} has parts that lie {apart:,.0f} m apart, so it seems to hold several fields. Give one."
        )
    return shapely.union_all(parts), shapes, [*table.warnings, *shapes.warnings]


def read_line(table: Table, field: shapely.Geometry, like: Shapes, crs: Any) -> tuple[complex, complex, list[Note]]:
    """A and B. The layer may hold them as two points, or as the ends of a straight line."""
    table = drawn_rows(table)[0]
    shapes = read_shapes(table, None if table.is_layer and table.frame.crs else crs, like=like)
    places = shapely.get_coordinates(shapes.metric) @ [1, 1j]
    first, last = places[0], places[-1]
    length = abs(last - first)
    if length < SHORTEST_LINE or np.abs(((places - first) / (last - first)).imag).max() * length > STRAIGHT:
        raise InputError(
            f"{table.name} is not one straight line of at least {SHORTEST_LINE:g} m, and the strips must be straight. "
            f"Give one AB line, or leave out {say('--line')} to follow the longest edge."
        )
    if (apart := field.distance(shapely.LineString([(end.real, end.imag) for end in (first, last)]))) > FURTHEST_LINE:
        raise InputError(
            f"The AB line in {table.name} lies {apart:,.0f} m from the field, so it is of another one. Give this "
            "field's line, or check that both have the right CRS."
        )
    sides = ((shapely.get_coordinates(field) @ [1, 1j] - first) / (last - first)).imag
    notes = [*table.warnings, *datum_note(shapes.original, like.original.crs, table.name, "the boundary")]
    if sides.min() > 0 or sides.max() < 0:
        notes.append(Note("line_beside_field", metres=np.abs(sides).min() * length))
    return first, last, notes
