"""The ground under a crop, from the bare soil that shows in a surface model."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from rasterio.windows import Window
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from geo_replant.arrays import Array
from geo_replant.imagery.snapshot import Snapshot

# By judgement. tests/imagery holds the heights that they give against simulated ones.
MARGIN = 3.0  # metres around the plots in which soil is looked for
REACH = 4.0  # metres from a plot to the nearest soil, at most
NODES, MOST_NODES = 1.5, 80  # metres between the surface's nodes; their number along a side of a large square field
BENDS = 1.5  # metres: the surface follows waves that are some six times as long
CLOSE = 0.04  # metres above the surface at which a point counts half
# Each round's tolerance in CLOSE, and its stiffness. The surface is let go only once it has sunk through the crop.
STEPS = ((8, 1), (4, 1), (2, 1), (2, 1), (2, 1), (2, 0.3), (1, 0.1), (1, 0.1), (1, 0.1))
EVEN = 1.5  # times as many pixels must lie close to the surface as just above that
LEAST_SOIL, LEAST_SUPPORTED = 0.02, 0.5  # of the area; of the plots, that must be near soil


@dataclass(frozen=True)
class GroundLattice:
    """Heights on a lattice over a surface model's pixels."""

    heights: Array
    corner: Array  # column and row of the first node
    spacing: Array  # in pixels

    def _along(self, axis: int, places: Array) -> sparse.csr_matrix:
        nodes = self.heights.shape[1 - axis]
        position = ((places - self.corner[axis]) / self.spacing[axis]).clip(0, nodes - 1 - 1e-9)
        pairs = position.astype(int)[:, None] + [0, 1]
        shares = 1 - np.abs(pairs - position[:, None])
        return sparse.csr_matrix((shares.ravel(), pairs.ravel(), np.arange(0, pairs.size + 1, 2)), (len(places), nodes))

    def at(self, window: Window) -> Array:
        rows, cols = (np.arange(*span) + 0.5 for span in window.toranges())
        return self._along(1, rows) @ (self._along(0, cols) @ self.heights.T).T

    def basis(self, points: Array) -> sparse.csr_matrix:
        across, down = self._along(0, points[:, 0]), self._along(1, points[:, 1])
        (cols, right), (rows, below) = ((m.indices.reshape(-1, 2), m.data.reshape(-1, 2)) for m in (across, down))
        nodes, shares = rows[:, :, None] * across.shape[1] + cols[:, None], below[:, :, None] * right[:, None]
        starts = np.arange(0, nodes.size + 1, 4)
        return sparse.csr_matrix((shares.ravel(), nodes.ravel(), starts), (len(points), self.heights.size))


def find_ground(
    view: Snapshot, soil: Array | None, polygons: Array, metres: Array
) -> tuple[GroundLattice, Array] | None:
    """The ground, and for each polygon whether soil shows near it. None if no even floor shows under the crop.

    ``soil`` marks the view's pixels that are not green; without it, the lowest parts are taken for soil.
    ``polygons`` are in the model's pixels, and ``metres`` is a pixel's width and height.
    """
    valid = view.pixels.valid
    bare = valid if soil is None else valid & soil
    inner = ndimage.binary_erosion(bare, np.ones((3, 3)), border_value=1)  # a model blurs the edges of plants
    bare = inner if inner.sum() > bare.sum() / 5 else ndimage.binary_opening(bare, np.ones((2, 2)))
    if bare.sum() < max(LEAST_SOIL * valid.sum(), 12):
        return None
    extent = np.array([view.window.width, view.window.height]) * metres
    spacing = max(min(NODES, extent.max() / 6), np.sqrt(extent.prod()) / MOST_NODES)
    places, seen = view.places()[bare], view.pixels.bands["value"][bare]
    points, heights = _low_points(places, seen, (cell := spacing / 3) / metres)
    shape = (np.ceil(extent / spacing).astype(int) + 1)[::-1]
    lattice = GroundLattice(np.zeros(shape), view.origin, spacing / metres)
    nodes, on_ground = _lower_surface(
        lattice.basis(points), heights, _bending(*shape) * (spacing / cell) ** 2 * max(BENDS / spacing, 0.5) ** 4
    )
    # Soil is even, so it lies close to the surface. Under a closed crop, the surface only touches the deepest dips.
    above = seen[:: (step := len(seen) // 50_000 + 1)] - lattice.basis(places[::step]) @ nodes
    if np.mean(np.abs(above) < CLOSE) < EVEN * np.mean(np.abs(above - 2 * CLOSE) < CLOSE):
        return None
    near = shapely.STRtree(shapely.points(points[on_ground] * metres))
    reached = near.query_nearest(shapely.transform(polygons, lambda xy: xy * metres), REACH, all_matches=False)[0]
    if len(reached) < LEAST_SUPPORTED * np.sum(shapely.intersects(polygons, view.box)):
        return None
    return replace(lattice, heights=nodes.reshape(shape)), np.isin(np.arange(len(polygons)), reached)


def _low_points(places: Array, heights: Array, cell: Array) -> tuple[Array, Array]:
    """From each cell, the pixel a tenth of the way up. Residue and blur raise most, and the lowest may be noise."""
    across, down = (places // cell).astype(np.int64).T
    cells = down * (across.max() + 1) + across
    order = np.lexsort((heights, cells))
    first, number = np.unique(cells[order], return_index=True, return_counts=True)[1:]
    chosen = order[first + number // 10]
    return places[chosen], heights[chosen].astype(float)


def _bending(rows: int, cols: int) -> sparse.csr_matrix:
    """That of a thin plate, which a plane does not have."""

    def differences(size: int, order: int) -> sparse.csr_matrix:
        return sparse.csr_matrix(np.diff(np.eye(size), order, axis=0))

    parts = [
        sparse.kron(differences(rows, a), differences(cols, b), "csr") for a, b in ((2, 0), (0, 2), (1, 1), (1, 1))
    ]
    return sum(part.T @ part for part in parts if part.shape[0])


def _lower_surface(basis: sparse.csr_matrix, heights: Array, penalty: sparse.csr_matrix) -> tuple[Array, Array]:
    """Points above the surface lose their say step by step, as Kraus and Pfeifer filter laser scans.

    That drops ripe plants and residue. Returns the nodes' heights, and which points lie on the surface.
    """
    level, weights = np.median(heights), np.ones(len(heights))
    for tolerance, stiffness in STEPS:
        steady = stiffness * penalty + 1e-8 * sparse.identity(basis.shape[1])
        weighted = basis.T.multiply(weights).tocsr()
        nodes = spsolve((weighted @ basis + steady).tocsc(), weighted @ (heights - level), "MMD_AT_PLUS_A")
        above = heights - level - basis @ nodes
        weights = 1 / (1 + (np.maximum(above, 0) / (tolerance * CLOSE)) ** 4) / (1 + (np.minimum(above, 0) / 1.5) ** 4)
    return nodes + level, np.abs(above) < 2 * CLOSE
