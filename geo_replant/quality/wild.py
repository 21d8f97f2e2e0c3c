"""Single plots that are far from their surroundings."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.quality.patches.grid import Grid

LIMIT = 5.0  # robust standard deviations; by judgement
NEARBY = [(j, i) for j in range(-2, 3) for i in range(-2, 3)]


def wild_plots(grid: Grid, values: Array) -> Array:
    """One typing error would otherwise make a patch of its own. The scale is local, so a noisy patch stays whole."""
    nearby = np.column_stack([values, np.append(values, np.nan)[grid.neighbours(NEARBY)]])
    middle = np.nanmedian(nearby, axis=1)
    local = np.nanquantile(np.abs(nearby - middle[:, None]), 0.8, axis=1) / 1.28
    usual = np.quantile(np.abs(values - np.median(values)), 0.8) / 1.28
    if usual < values.std() / 10:  # most plots are alike, as when counts are nearly all zero
        usual = max(np.quantile(np.abs(values - np.median(values)), 0.97) / 2.17, values.std() / 10)
    return np.abs(values - middle) > LIMIT * np.maximum(local, usual)
