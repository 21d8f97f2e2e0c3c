"""What is written in each plot, and how large."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo_replant.arrays import Array
from geo_replant.reports.pictures.sheet.fitting import Fitting, long_sides
from geo_replant.reports.svg.drawing import FONT, short_names, text_width

POINT = 25.4 / 72  # millimetres
SMALLEST, LARGEST = 4.5, 10.0  # points; the first is what an office printer and good eyes can manage
LINE, FILL = 1.15, 0.92  # a line's height, in sizes of type; and the share of a plot's sides that text may take
LONGEST, SHORTEST = 40, 8  # characters of a name that has to be cut
EASY, LONG = 7.0, 16  # points, and characters: a few long names are cut, rather than make all names smaller than that
SPARSE = 3  # where plots are too small for labels, those that are written stand so many of their own sizes apart


@dataclass(frozen=True)
class Labels:
    plots: Array  # those that get one
    texts: list[str]
    angles: Array  # in degrees, on the paper
    size: float  # in points
    n_columns: int  # how many of the columns found room


def plot_labels(shapes: Array, columns: list[list[str]], fitting: Fitting) -> Labels:
    """As many of the ``columns`` as fit into a usual plot. If the first does not, only some plots get it."""
    if not columns:
        return Labels(np.zeros(0, int), [], np.zeros(0), SMALLEST, 0)
    angles, length, breadth = long_sides(shapes)
    angles = (np.degrees(angles - fitting.axes.angle) + 45) % 180 - 45
    room = FILL * fitting.scale / POINT * np.median([length, breadth], axis=1)
    across = np.where(angles > 45, angles - 90, angles + 90)
    usual = max([LONG, *(2 * np.median([len(name) for name in set(column)]) for column in columns[1:])])
    for number in range(len(columns), 0, -1):
        for most in range(LONGEST, SHORTEST - 1, -4):
            lines = [columns[0], *(short_names(column, most) for column in columns[1:number])]
            widths = [1.08 * text_width(set(line)) / FONT for line in lines]
            ways = [
                (min(room[0] / max(widths), room[1] / (LINE * number)), "\n", angles),
                (min(room[1] / max(widths), room[0] / (LINE * number)), "\n", across),
                (min(room[0] / (sum(widths) + 0.7 * (number - 1)), room[1] / LINE), "  ", angles),
            ]
            size, between, turned = max(
                ways, key=lambda way: min(way[0], LARGEST) * (1 + 0.2 * _is_level(way[2])) * (way[0] >= SMALLEST)
            )
            if size >= (EASY if most > usual else SMALLEST):
                texts = [between.join(filter(None, parts)) for parts in zip(*lines)]
                return Labels(np.arange(len(shapes)), texts, turned, min(size, LARGEST), number)
    return _sparse(shapes, columns[0], fitting)


def _is_level(angles: Array) -> bool:
    return bool(np.median(np.abs(angles)) < 45)


def _sparse(shapes: Array, names: list[str], fitting: Fitting) -> Labels:
    """The plot nearest to the middle of each cell of a coarse grid."""
    size = SMALLEST + 1
    cell = size * POINT / fitting.scale * SPARSE * np.array([text_width(set(names)) / FONT, 2 * LINE])
    places = np.column_stack(fitting.axes.to_field(*shapely.get_coordinates(shapely.centroid(shapes)).T)) / cell
    off = np.abs(places - places.round()).max(axis=1)
    order = np.argsort(off, kind="stable")[: np.count_nonzero(off < 0.5 - 0.5 / SPARSE)]
    plots = np.sort(order[np.unique(places.round()[order], axis=0, return_index=True)[1]])
    return Labels(plots, [names[plot] for plot in plots], np.zeros(len(plots)), size, 0)
