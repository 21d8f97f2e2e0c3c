"""The sample variogram of residuals."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.trial.frame import Layout

MOST_LAGS = 12
FEWEST_PAIRS = 10


def sample_variogram(layout: Layout, residual: Array) -> Array:
    """Half the mean squared difference of plots j rows and i columns apart, at [j, i]. NaN for few pairs."""
    known = np.isfinite(residual)
    col, row = (
        np.rint((w - w.min()) / pitch).astype(int)[known] for w, pitch in zip((layout.u, layout.v), layout.pitch)
    )
    residual, width = residual[known], 2 * col.max() + 2 * MOST_LAGS + 1
    cells, first = np.unique(row * width + col, return_index=True)
    residual = residual[first]
    shape = [min(MOST_LAGS, 2 * int(np.ptp(lines)) // 3) + 1 for lines in (row, col)]
    squares, pairs = np.zeros(shape), np.zeros(shape)
    for j in range(shape[0]):
        lags = np.arange(1 - shape[1] if j else 1, shape[1])
        wanted = cells + j * width + lags[:, None]
        partner = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
        found = cells[partner] == wanted
        squares[j] = np.bincount(abs(lags), np.sum(found * (residual - residual[partner]) ** 2, axis=1), shape[1])
        pairs[j] = np.bincount(abs(lags), found.sum(axis=1), shape[1])
    return squares / np.where(pairs >= FEWEST_PAIRS, 2 * pairs, np.nan)
