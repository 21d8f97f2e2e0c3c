"""Placing the plots on the ground, from a layer's geometry or from a table's columns."""

import contextlib
import re
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import BadPositions, InputError, NoLayout, NoPositions, NoPositionsAtAll, count, listing, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.trial.blanks import require_no_ditto
from geo_replant.trial.columns import Columns, Factor
from geo_replant.trial.crs import reproject
from geo_replant.trial.frame import Axes, Layout
from geo_replant.trial.layout import infer_layout
from geo_replant.trial.line_names import line_numbers
from geo_replant.trial.misplaced import overlaps, require_distinct, require_one_field, slanted
from geo_replant.trial.options import Placing
from geo_replant.trial.recognising import recognised
from geo_replant.trial.shapes import Shapes, is_drawn, read_shapes
from geo_replant.values import positive_pair

FEWEST_PLOTS, FEWEST_UNPLACED = 6, 3
_NAME = re.compile(r"[^\W\d].*|\d+[A-Za-z]{1,2}")  # such as B, IV, R2 or 2nd
LOGGED = 20  # points in each batch, from which they are a harvester's log and not plots; by judgement


@dataclass(frozen=True)
class Placed:
    used: Array  # the plots that have a place in the field
    shapes: Shapes
    layout: Layout
    line_columns: dict[str, str]  # that number the "row" and the "col"


def place(columns: Columns, how: Placing, trait: str, batch: Factor | None) -> Placed:
    """Plots without a position are set aside. So are those that --where leaves out, unless they fit in the field."""
    if bool(how.x) != bool(how.y):
        raise InputError(f"Give both {say('--x')} and {say('--y')}, or neither.")
    if not columns.plots.is_layer and not (how.x or (how.row and how.col)):
        how = recognised(columns, how, trait)
    require_plots(columns, FEWEST_PLOTS)
    known = _has_position(columns, how)
    lines = {axis: column for axis, column in (("row", how.row), ("col", how.col)) if column}
    wanted = np.ones(len(known), bool) if columns.wanted is None else columns.wanted
    if len(lacking := np.flatnonzero(wanted & ~known)):
        names = columns.name(lacking)
        if (wanted & known).sum() < FEWEST_PLOTS:
            raise (
                NoPositions
                if known.any() or columns.plots.is_layer or columns.same_trial_mask is not None
                else NoPositionsAtAll
            )(
                f"{count(len(names), 'plot')} of {columns.plots.name} have no position ({listing(names, 6)}), and a "
                f"field effect needs at least {FEWEST_PLOTS} that have. Fill them in, or give {say('--fieldmap')}."
            )
        columns.warnings.append(Note("plots_without_position", plots=names))
    if columns.same_trial_mask is not None:
        known &= columns.same_trial_mask
    if (known & ~wanted).any():
        with contextlib.suppress(InputError):
            tried = replace(columns.rows(np.flatnonzero(known)), warnings=[])
            shapes, layout = _placed(tried, how, repeats=False)
            if not overlaps(tried, shapes.metric):
                columns.warnings += tried.warnings
                return Placed(np.flatnonzero(known), shapes, layout, lines)
        columns.warnings.append(Note("plots_of_another_field"))
    used = np.flatnonzero(known & wanted)
    # A harvester logs many points in each batch, and may stand still. A plot is one of a few.
    logged = batch is None or len(used) >= LOGGED * len(batch.names)
    return Placed(used, *_placed(columns.rows(used), how, repeats=logged), lines)


def require_plots(columns: Columns, fewest: int) -> None:
    if (plots := len(columns.plots.frame)) < fewest:
        raise InputError(
            f"{columns.plots.name} has {count(plots, 'plot')}, and the analysis needs at least {fewest}. Give the "
            "whole trial, and check any selection or filter."
        )


def _has_position(columns: Columns, how: Placing) -> Array:
    if how.x and how.y:
        return ~np.isnan(columns.numbers(how.x, "--x") + columns.numbers(how.y, "--y"))
    if columns.plots.is_layer:
        return is_drawn(columns.plots)
    return ~np.isnan(_line_places(columns, str(how.row), "--row") + _line_places(columns, str(how.col), "--col"))


def _placed(columns: Columns, how: Placing, repeats: bool) -> tuple[Shapes, Layout]:
    """With ``repeats``, some points may lie at one place."""
    table = columns.plots
    limits.require_at_most(limits.PLOTS, len(table.frame), "plots", f"Fit the field in parts, or see {say('--long')}.")
    size = None if how.plot_size is None else positive_pair(how.plot_size, "--plot-size")
    if not table.is_layer and not how.x:
        return _on_grid(columns, how, size)
    if how.x and how.y:
        points = shapely.points(columns.numbers(how.x, "--x"), columns.numbers(how.y, "--y"))
        table = replace(table, frame=gpd.GeoDataFrame(geometry=points))
    elif how.pitch is not None:
        columns.warnings.append(Note("pitch_unused"))
    shapes = read_shapes(table, "local" if how.x and how.crs is None else how.crs, columns.ids)
    centres = shapes.centres
    require_distinct(columns, centres, repeats and not shapely.get_dimensions(shapes.metric).any())
    lines = [_lines(columns, name, option) for name, option in ((how.row, "--row"), (how.col, "--col"))]
    layout = infer_layout(centres, shapes.metric, *lines)
    require_one_field(columns, layout)
    columns.warnings += overlaps(columns, shapes.metric) + slanted(shapes, table.name)
    if size:
        layout = replace(layout, size=size)
    if how.x and (size or layout.row is not None):
        metric = layout.axes.rectangles(layout.u, layout.v, layout.size)
        original = gpd.GeoSeries(reproject(metric, shapes.crs, shapes.original.crs), crs=shapes.original.crs)
        shapes = replace(shapes, original=original, metric=metric)
    return shapes, layout


def _lines(columns: Columns, name: str | None, option: str) -> Array | None:
    if name is None:
        return None
    labels = columns.labels(name, option)
    columns.require_filled(labels == "", name, option)
    if _are_names(labels) and (places := line_numbers(list(set(labels)))):
        return np.unique([places[label] for label in labels], return_inverse=True)[1]
    return Factor.of(labels).codes


def _are_names(labels: Array) -> bool:
    names = [label for label in set(labels) if label.casefold() not in cells.MISSING_NUMBERS]
    return bool(names) and all(_NAME.fullmatch(label) for label in names)


def _named_places(labels: Array, column: str) -> Array:
    names = [label for label in dict.fromkeys(labels) if label.casefold() not in cells.MISSING_NUMBERS]
    if (places := line_numbers(names)) is None:
        if len(names) > 2:
            raise NoLayout(
                f"The names in '{column}' ({listing(names, 4)}) do not say in which order they lie in the field. For a "
                "map, number them."
            )
        places = {name: float(number) for number, name in enumerate(sorted(names), 1)}
    return np.array([places.get(label, np.nan) for label in labels])


def _line_places(columns: Columns, name: str, option: str) -> Array:
    """Row or column numbers, also from names such as A, B, C or I, II, III."""
    require_no_ditto(name, labels := columns.labels(name, option))
    if _are_names(labels):
        return _named_places(labels, name)
    columns.require([(name, option)])
    try:
        return columns.numbers(name, option)
    except InputError as error:
        raise BadPositions(str(error)) from None


def _usual_step(lines: Array) -> float:
    steps = np.diff(np.unique(lines))
    return float(np.median(steps)) if len(steps) else 1.0


def _on_grid(columns: Columns, how: Placing, size: tuple[float, float] | None) -> tuple[Shapes, Layout]:
    assert how.row and how.col
    if how.crs is not None and str(how.crs).lower() != "local":
        raise InputError(
            f"Rows and columns do not place a field on Earth. Leave out {say('--crs')}, or give {say('--x')} and "
            f"{say('--y')}."
        )
    row, col = _line_places(columns, how.row, "--row"), _line_places(columns, how.col, "--col")
    pitch = positive_pair((1 / _usual_step(col), 1 / _usual_step(row)) if how.pitch is None else how.pitch, "--pitch")
    centres = np.column_stack([col * pitch[0], row * pitch[1]])
    require_distinct(columns, centres)
    axes = Axes((float(centres[:, 0].mean()), float(centres[:, 1].mean())), 0.0)
    (cols, col), (rows, row) = np.unique(col, return_inverse=True), np.unique(row, return_inverse=True)
    pitch = (pitch[0] * _usual_step(cols), pitch[1] * _usual_step(rows))
    layout = Layout(axes, *axes.to_field(*centres.T), pitch, size or pitch, row, col)
    require_one_field(columns, layout)
    metric = axes.rectangles(layout.u, layout.v, layout.size)
    return Shapes(gpd.GeoSeries(metric), metric, None, []), layout
