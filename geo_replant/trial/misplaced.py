"""Signs that plots are not where they should be."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.errors import BadPositions, InputError, NoLayout, Question, count, listing, say, tool
from geo_replant.notes import Note
from geo_replant.reading.join import merged
from geo_replant.reading.repeats import COMMON, holds_several_trials, names_a_trial, remedy_for
from geo_replant.reading.roles import names_blocks
from geo_replant.reading.table import Table
from geo_replant.trial.columns import Columns
from geo_replant.trial.frame import Layout
from geo_replant.trial.shapes import Shapes

FEW_SLIPS = 4  # plots that share a place; so few are a typing error to correct. By judgement
FIELD_GAP = 500.0  # metres of empty ground that make two fields


def require_distinct(columns: Columns, centres: Array, may_repeat: bool = False) -> None:
    place = np.unique(centres[:, 0].round(3) + 1j * centres[:, 1].round(3), return_inverse=True)[1]
    repeated = np.flatnonzero(np.bincount(place)[place] > 1)
    if not len(repeated):
        return
    names = listing(columns.name(repeated[np.lexsort(centres[repeated].round(3).T)]), 10)
    if may_repeat and place.max() + 1 > 2 / 3 * len(place):
        columns.warnings.append(Note("points_repeated", points=len(repeated), names=names))
        return
    table = Table(merged(columns.plots, columns.book, None), columns.plots.name)
    if blocks := _restarting(table, place, columns):
        raise NoLayout(
            f"The positions in {table.name} start again in each '{blocks}', and so do not say how those lie in the "
            "field. For a map, number the rows and columns through the whole field."
        )
    cause = f"{count(len(repeated), 'plot')} of {columns.plots.name} lie at the same place as another: {names}."
    studied = [*filter(None, map(table.find, [*columns.batches, *columns.treatments]))]
    is_mixed = len(set(zip(place.tolist(), *map(table.labels, studied)))) > place.max() + 1 + COMMON * len(repeated)
    are_trials = holds_several_trials(table.without(studied), place)  # a date may be under study
    if is_mixed and len(repeated) > FEW_SLIPS and not columns.plots.is_layer and not are_trials:
        raise NoLayout(f"{cause} For a map, give each plot a place of its own.")
    remedy = remedy_for(table, place) or (
        f"Delete the repeats; or, if the file holds several sites or dates, use {tool('season')} and give "
        f"{say('--by')} every column that tells them apart."
    )
    raise Question(f"{cause} {remedy}", "--by") if are_trials else BadPositions(cause, remedy)


def _restarting(table: Table, place: Array, columns: Columns) -> str | None:
    """The column of blocks, if most places occur in several and once in each.

    Where a place has the same batch in all of them, they may be samples of one plot, unless the user calls them blocks.
    """
    is_shared = np.bincount(place)[place] > 1
    if columns.plots.is_layer or is_shared.mean() < 0.5 or holds_several_trials(table, place):
        return None

    def n_with(labels: Array) -> int:
        return len(set(zip(place.tolist(), labels)))

    is_sampled = not any(
        n_with(table.labels(name)) > 1.3 * (place.max() + 1)
        for name in filter(None, map(table.find, [*columns.batches, *columns.treatments]))
    )
    given = [column for name in columns.blocks if (column := table.find(name)) and not names_a_trial(table, column)]
    alike = [] if is_sampled else list(filter(names_blocks, table.columns))
    apart = [name for name in (*given, *alike) if n_with(table.labels(name)) == len(place)]
    # If some block has places of its own, another was probably mistyped.
    apart = [name for name in apart if set(np.array(table.labels(name))[is_shared]) == set(table.labels(name))]
    return min(apart, key=lambda name: len(set(table.labels(name))), default=None)


def require_one_field(columns: Columns, layout: Layout) -> None:
    gap = max(FIELD_GAP, 30 * max(layout.pitch))
    cells, member = np.unique(np.floor(np.column_stack([layout.u, layout.v]) / gap), axis=0, return_inverse=True)
    pairs = cKDTree(cells).query_pairs(1.5, output_type="ndarray")
    graph = sparse.coo_matrix((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), (len(cells),) * 2)
    fields, label = connected_components(graph, directed=False)
    if fields > 1:
        field = label[member.ravel()]
        outside = np.flatnonzero(field != np.bincount(field).argmax())
        extent = np.hypot(np.ptp(layout.u), np.ptp(layout.v)) / 1000
        raise (BadPositions if len(outside) < len(field) / 10 else InputError)(
            f"{columns.plots.name} holds {fields} separate fields, spread over {extent:,.1f} km. Outside the largest "
            f"lie: {listing(columns.name(outside), 8)}. Correct their position, or fit one field at a time: select its "
            f"plots in QGIS, or use {tool('season')} with {say('--by')} and a column that names the field."
        )


def slanted(shapes: Shapes, name: str) -> list[Note]:
    """A warning if plots in degrees are rectangles only with longitude and latitude exchanged."""
    if shapes.original.crs is None or not shapes.original.crs.is_geographic:
        return []
    sample = shapes.original.to_numpy()[:: len(shapes.metric) // 50 + 1]
    west, south = shapely.bounds(sample[0])[:2]
    if abs(west) > 85 or not shapely.area(sample).all():
        return []

    def filled(scale: tuple[float, float]) -> float:
        local = shapely.transform(sample, lambda xy: (xy - (west, south)) * scale * 1e5)
        return float(np.median(shapely.area(local) / shapely.area(shapely.oriented_envelope(local))))

    if filled((np.cos(np.radians(south)), 1)) < 0.97 and filled((1, np.cos(np.radians(west)))) > 0.995:
        return [Note("degrees_swapped", file=name)]
    return []


def overlaps(columns: Columns, shapes: Array) -> list[Note]:
    """A warning about plots whose centre lies inside another plot."""
    areas = np.flatnonzero(shapely.area(shapes) > 0)
    inner, outer = shapely.STRtree(shapes[areas]).query(shapely.centroid(shapes[areas]), predicate="within")
    crossing = areas[np.unique(np.append(inner[inner != outer], outer[inner != outer]))]
    if not len(crossing):
        return []
    return [Note("plots_overlap", number=crossing, plots=columns.name(crossing))]
