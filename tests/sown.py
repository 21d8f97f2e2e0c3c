"""A simulated trial as a planter leaves it, among guard plots, and the rough corners that someone might click."""

import numpy as np
import pandas as pd
from scipy import ndimage

from geo_replant.simulation.mosaic import LEAF, SOIL, write_picture
from tests.helpers import EAST, NORTH, UTM

ROWS, COLS, LENGTH, PITCH, SPACING, PIXEL = 6, 8, 3.0, 4.0, 0.75, 0.06
TURN = np.array([[np.cos(0.4), np.sin(0.4)], [-np.sin(0.4), np.cos(0.4)]])


def on_map(u, v):
    return np.column_stack([u, v]) @ TURN + [EAST, NORTH]


def rough(seed=0, planted=2, track=0.0, shift=(0, 0), error=0.25):
    """``shift`` and ``error`` are in pitches."""
    pitch = np.array([planted * SPACING, PITCH])
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * (pitch * [COLS, ROWS] + [track, 0])
    return on_map(*(corners + (np.random.default_rng(seed).uniform(-error, error, (4, 2)) + shift) * pitch).T)


def sown(path, planted=2, track=0.0, stagger=0.0, width=0.4, length=LENGTH, failed=(), guards=2, seed=0, thinning=0.0):
    """Writes the mosaic, and returns each plot's row, col and true centre.

    A ``track`` follows column 4, and the columns begin up to ``stagger`` early or late. Rows are ``width`` wide.
    """
    random, wide = np.random.default_rng(seed), planted * SPACING
    outline = on_map(*np.array([[-6, -9], [COLS * wide + 8, -9], [COLS * wide + 8, 33], [-6, 33]]).T)
    (west, south), (east, north) = outline.min(axis=0), outline.max(axis=0)
    x, y = np.meshgrid(np.arange(west, east, PIXEL) + PIXEL / 2, np.arange(north, south, -PIXEL) - PIXEL / 2)
    u, v = np.moveaxis(np.stack([x - EAST, y - NORTH], axis=-1) @ TURN.T, -1, 0)
    on_track, u = (u > 4 * wide) & (u < 4 * wide + track), np.where(u > 4 * wide, u - track, u)
    col, starts = np.floor(u / wide).astype(int), random.uniform(-stagger, stagger, 200)
    row, along = np.divmod(v - starts[col], PITCH)
    row, vigour, tint = row.astype(int), random.uniform(0.7, 1.2, (60, 200)), random.normal(0, 8, (60, 200))
    for place in failed:
        vigour[place] = 0
    crop = (np.abs(u % SPACING - SPACING / 2) < width * vigour[row, col] / 2) & (np.abs(along - PITCH / 2) < length / 2)
    crop &= (
        ~on_track
        & (np.abs(col - (COLS - 1) / 2) < COLS / 2 + guards)
        & (np.abs(row - (ROWS - 1) / 2) < ROWS / 2 + guards)
    )
    share = ndimage.gaussian_filter(crop * (1 - thinning * along / PITCH), 0.7) * random.uniform(0.8, 1, u.shape)
    picture = SOIL[:, None, None] + (LEAF - SOIL)[:, None, None] * share
    picture[0] += share * tint[row, col]
    write_picture(path, picture * random.normal(1, 0.04, u.shape), UTM, (west, north), PIXEL)
    rows, cols = np.divmod(np.arange(ROWS * COLS), COLS)
    x, y = on_map((cols + 0.5) * wide + track * (cols > 3), (rows + 0.5) * PITCH + starts[cols]).T
    return pd.DataFrame({"Plot": 101 + np.arange(len(x)), "row": rows + 1, "col": cols + 1, "x": x, "y": y})
