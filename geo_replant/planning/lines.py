"""Row and column numbers for plots that have only their outlines. Each plot gets a place of its own."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.trial.frame import Layout

# By judgement. Neighbours in a line: in pitches along it, and in plots' sizes across it. Pieces of one: in pitches.
NEXT, IN_LINE, SAME_LINE = 1.5, 0.4, 0.45


def numbered_lines(layout: Layout) -> Array:
    """Each plot's row and column, from zero in the north-west."""
    size = np.minimum(layout.size, layout.pitch)
    rows = _lines(layout.u, -layout.v, layout.pitch, size[1])
    cols = _lines(layout.v, layout.u, layout.pitch[::-1], size[0])
    for row in set(rows):  # where plots are out of line, two may fall into one place, and the later then moves on
        plots = np.flatnonzero(rows == row)
        plots = plots[np.lexsort((layout.u[plots], cols[plots]))]
        cols[plots] = np.maximum.accumulate(cols[plots] - np.arange(len(plots))) + np.arange(len(plots))
    return np.column_stack([rows, cols])


def _lines(along: Array, across: Array, pitch: tuple[float, float], size: float) -> Array:
    """Neighbours form pieces of a line, which goes on beyond a track in the piece that lies straight ahead.

    A gap as wide as a line keeps its number, so that the field book alone shows how far apart the plots are.
    """
    places = np.column_stack([along / (NEXT * pitch[0]), across / (IN_LINE * size)])
    first, second = cKDTree(places).query_pairs(1, p=np.inf, output_type="ndarray").T
    steps = along[first] - along[second]
    across = across - along * (steps @ (across[first] - across[second])) / max(steps @ steps, 1e-9)  # without the slant
    piece = connected_components(sparse.coo_matrix((np.ones(len(first)), (first, second)), (len(along),) * 2))[1]
    middles = np.bincount(piece, across) / np.bincount(piece)
    number, line, start, members = np.zeros(len(along), int), -1, -np.inf, np.zeros(0)
    for own in np.argsort(middles, kind="stable"):
        here, step = along[piece == own], (middles[own] - start) / pitch[1]
        if step > SAME_LINE or np.abs(members[:, None] - here).min() < pitch[0] / 2:
            line, start, members = line + (max(int(step + 0.25), 1) if line >= 0 else 1), middles[own], here[:0]
        number[piece == own], members = line, np.append(members, here)
    return number
