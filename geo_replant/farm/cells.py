"""Stretches of the passes that serve as plots."""

import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.farm.cleaning import Reasons
from geo_replant.farm.track import Track, pairs, stretches

CELL_COLUMNS = ["cell", "pass", "n_points"]
LENGTH = 20.0  # metres; a combine mixes the grain of about so much of its way
SHORTEST, FEWEST = 8.0, 2  # metres, and points; by judgement
_WITHIN = ("", "spike", "change of speed", "zero", "no value")  # points that do not end a stretch


def cells_of(track: Track, passes: Array, reasons: Reasons) -> Array:
    """Each point's cell from 0, or −1. Points whose cell would be too small are dropped."""
    is_in = pd.Series(reasons.texts).isin(_WITHIN).to_numpy() & (passes >= 0)
    stretch = stretches(is_in, passes) + 1
    start, end = track.from_ends(stretch)
    length = start + end + track.step
    parts = np.maximum(np.round(length / max(LENGTH, 4 * track.step)), 1)
    code = np.where(reasons.kept, stretch * (parts.max() + 1) + (start + track.step / 2) / length * parts // 1, -1)
    sizes = pd.Series(code).groupby(code).transform("size").to_numpy()
    reasons.drop((length < SHORTEST) | (sizes < FEWEST), "too short for a cell")
    return np.where(reasons.kept, pd.factorize(np.where(reasons.kept, code, np.nan), sort=True)[0], -1)


def outlines(track: Track, cells: Array, width: float) -> Array:
    """A rectangle for each cell, from half a step before its first point to half a step after its last."""
    points = np.flatnonzero(cells >= 0)
    firsts, sizes = np.unique(cells[points], return_index=True, return_counts=True)[1:]
    first, last = track.places[points[firsts]], track.places[points[firsts + sizes - 1]]
    way = track.headings[points[firsts + sizes // 2]]
    middle, half = (first + last) / 2, (np.abs(last - first) + track.step) / 2
    corners = np.array([-1, 1, 1, -1]) * half[:, None] + np.array([-0.5j, -0.5j, 0.5j, 0.5j]) * width
    return shapely.polygons(pairs(middle[:, None] + corners * way[:, None]))
