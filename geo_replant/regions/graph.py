"""Who neighbours whom."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, QhullError, cKDTree

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.trial.frame import Layout
from geo_replant.trial.layout import infer_layout
from geo_replant.values import positive

TOUCHING = 1e-3  # metres; outlines that were meant to meet often miss by a rounding
LONGEST_LINK = 2.5  # pitches between scattered neighbours; both by judgement


def neighbour_rule(value: Any, option: str) -> str | float:
    if str(value).strip().lower() in ("queen", "rook"):
        return str(value).strip().lower()
    try:
        return positive(value, option)
    except InputError:
        raise InputError(f"{say(option)} must be queen, rook or a distance in metres; '{value}' is not.") from None


@dataclass(frozen=True)
class Graph:
    """A connected graph. ``bridges`` are the links that were added to make it so."""

    adjacency: sparse.csr_matrix
    bridges: list[tuple[int, int]]

    @property
    def laplacian(self) -> sparse.csr_matrix:
        """K: each region's number of neighbours on the diagonal, and −1 for each neighbour."""
        return sparse.csr_matrix(sparse.diags(np.ravel(self.adjacency.sum(axis=1))) - self.adjacency)


def neighbour_graph(shapes: Array, rule: str | float, layout: Layout | None = None) -> Graph:
    """Regions that touch, or lie within a distance. Plots, and what falls apart in strips, follow the layout."""
    tree = shapely.STRtree(shapes)
    if isinstance(rule, float):
        centres = cKDTree(shapely.get_coordinates(shapely.centroid(shapes)))
        pairs = int(centres.count_neighbors(centres, rule)) // 2
        limits.require_at_most(limits.NEIGHBOUR_PAIRS, pairs, "pairs of neighbours", "Set a shorter distance.")
        return _connected(_adjacency(tree.query(shapes, "dwithin", rule), len(shapes)), shapes, tree)
    if layout is None:
        first, second = tree.query(shapes, "dwithin", TOUCHING)
        first, second = first[first < second], second[first < second]
        part = connected_components(_adjacency(np.array([first, second]), len(shapes)))[1]
        if np.bincount(part).max() <= len(shapes) / 2:
            layout = infer_layout(shapely.get_coordinates(shapely.centroid(shapes)), shapes)
        if layout is None or (layout.row is None and len(np.union1d(first, second)) >= len(shapes) / 2):
            if rule == "rook":
                margins = shapely.buffer(shapes, TOUCHING, quad_segs=1)
                shared = shapely.length(shapely.intersection(shapely.boundary(shapes)[first], margins[second]))
                first, second = first[shared > 20 * TOUCHING], second[shared > 20 * TOUCHING]
            return _connected(_adjacency(np.array([first, second]), len(shapes)), shapes, tree)
    return _connected(_from_layout(layout, rule), shapes, tree)


def _adjacency(pairs: Array, size: int) -> sparse.csr_matrix:
    pairs = pairs[:, pairs[0] != pairs[1]]
    matrix = sparse.csr_matrix((np.ones(pairs.shape[1]), tuple(pairs)), (size, size))
    return sparse.csr_matrix((matrix + matrix.T) > 0, dtype=float)


def _from_layout(layout: Layout, rule: str) -> sparse.csr_matrix:
    """The next plots in the row and column, across any alley; without those, the natural neighbours."""
    size = len(layout.u)

    def along(lines: Array, position: Array) -> sparse.csr_matrix:
        order = np.lexsort((position, lines))
        return _adjacency(np.array([order[:-1], order[1:]])[:, np.diff(lines[order]) == 0], size)

    if layout.row is not None and layout.col is not None:
        rows, cols = along(layout.row, layout.u), along(layout.col, layout.v)
        return _adjacency(np.array((rows + cols + (rule == "queen") * (rows @ cols)).nonzero()), size)
    places = np.column_stack([layout.u, layout.v]) / layout.pitch
    try:
        corners = Delaunay(places).simplices
    except QhullError:  # all in one line
        return along(np.zeros(size), places[:, np.ptp(places, axis=0).argmax()])
    pairs = np.array([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])
    return _adjacency(pairs[:, np.hypot(*(places[pairs[0]] - places[pairs[1]]).T) < LONGEST_LINK], size)


def _connected(adjacency: sparse.csr_matrix, shapes: Array, tree: shapely.STRtree) -> Graph:
    """Link each island, or group of them, to the nearest region outside it until all hang together."""
    bridges: list[tuple[int, int]] = []
    while (found := connected_components(adjacency, directed=False))[0] > 1:
        part = found[1]
        asking = np.flatnonzero(part != np.bincount(part).argmax())
        reach = max(float(np.sqrt(np.median(shapely.area(shapes)))) / 10, 0.1)
        while len(asking):
            own, other = tree.query(shapes[asking], "dwithin", reach)
            outside = part[asking[own]] != part[other]
            own, other = asking[own[outside]], other[outside]
            order = np.argsort(shapely.distance(shapes[own], shapes[other]), kind="stable")
            nearest = order[np.unique(part[own[order]], return_index=True)[1]]
            bridges += zip(own[nearest].tolist(), other[nearest].tolist())
            asking, reach = asking[~np.isin(part[asking], part[own])], 2 * reach
        adjacency = adjacency.maximum(_adjacency(np.array(bridges).T, len(shapes)))
    return Graph(adjacency, list({frozenset(pair): pair for pair in bridges}.values()))
