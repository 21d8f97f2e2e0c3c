"""Searching shifts, turns and stretches for the highest score."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, optimize

from geo_replant.arrays import Array
from geo_replant.imagery.aligning.pattern import Pose
from geo_replant.imagery.field_image import FieldImage, pairs

MOST_STRETCH_AND_TURN = (0.015, np.radians(2.5))
MOST_STEPS = 12  # either way, for each


def tiles(places: Array, each_way: int = 6) -> list[Array]:
    """The places' indices, in squares that are small enough to move as one."""
    spots = pairs(places) - pairs(places).min(axis=0)
    number = (spots / (spots.max() * 1.0001 / each_way)).astype(int) @ [each_way, 1]
    return [np.flatnonzero(number == tile) for tile in np.unique(number)]


def best_rotation_and_scale(scores: Sequence[Array], middles: Array, cell: Array, half: Array) -> tuple[complex, Array]:
    """The turn and stretch with which the tiles' scores add up highest, and that sum for shifts of ``half`` cells.

    ``scores`` are by shift, with none in the middle. What they have beyond ``half`` is the room for turning.
    """
    room, radius = (np.array(scores[0].shape) - 1) // 2 - half, max(np.abs(middles).max(), 1e-9)
    step = 1.5 * cell.min() / radius
    steps = [min(int(most / step), MOST_STEPS) for most in MOST_STRETCH_AND_TURN]
    tried = [step * complex(a, b) for a in range(-steps[0], steps[0] + 1) for b in range(-steps[1], steps[1] + 1)]
    best, (across, along) = (-np.inf, 0j, np.zeros(0)), 2 * half + 1
    for change in sorted(tried, key=abs):
        moves = np.rint(pairs(change * middles) / cell).astype(int)
        if (np.abs(moves) <= room).all():
            total = np.zeros((across, along))
            for score, (u, v) in zip(scores, (moves + room).tolist()):
                total += score[u : u + across, v : v + along]
            if total.max() > best[0]:
                best = (total.max(), change, total)
    return best[1:]


def room_to_turn(cell: Array) -> Array:
    return np.ceil(1.5 * MOST_STEPS * cell.min() / cell).astype(int) + 1


def peaks(score: Array, cell: Array, most: int) -> Array:
    """The shifts at which it is highest nearby, best first. Those at its border may be slopes, and do not count."""
    top = (score == ndimage.maximum_filter(score, 3)) & (score > ndimage.minimum_filter(score, 3))
    tops = np.argwhere(top[1:-1, 1:-1]) + 1
    tops = tops[np.argsort(-score[tuple(tops.T)], kind="stable")[:most]]
    return ((tops - (np.array(score.shape) - 1) // 2) * cell) @ [1, 1j]


def polished(image: FieldImage, places: Array, pose: Pose, may_turn: bool) -> Pose:
    """The nearest pose with the highest sum of the image at these places."""
    unit = image.cell.min() / max(np.abs(places).max(), 1e-9)

    def posed(x: Array) -> Pose:
        change = unit * complex(*x[2:]) if may_turn else 0
        return Pose(pose.shift + complex(*(x[:2] * image.cell)), pose.rotation_and_scale + change)

    size = 4 if may_turn else 2
    options = {"initial_simplex": np.vstack([np.zeros(size), np.eye(size)]) - 0.2, "xatol": 0.03, "fatol": np.inf}
    optimum = optimize.minimize(
        lambda x: -image.at(posed(x)(places)).sum(dtype=float), np.zeros(size), method="Nelder-Mead", options=options
    )
    return posed(optimum.x)
