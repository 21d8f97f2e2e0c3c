"""How a field lies on the paper: which way up, how far it is turned, and in how many parts."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo_replant.arrays import Array
from geo_replant.trial.frame import Axes

A4 = (210.0, 297.0)
MARGIN, FOOT, BETWEEN = 12.0, 24.0, 7.0
BORDER = 0.025  # of the field's longer side; it shows what lies around the field
MOST_PARTS = 6
# A map is easiest to read with north up and in one piece, so the others must be this much larger. By judgement.
GAIN_OF_TURNING, GAIN_OF_CUTTING = 1.15, 1.4


@dataclass(frozen=True)
class Part:
    """A frame on the paper, and the stretch of the field in it. Both are left, bottom, right and top."""

    box: Array
    view: Array  # in metres along the paper's edges
    labelled: tuple[float, float]  # from left to right, the stretch whose plots no other part labels


@dataclass(frozen=True)
class Fitting:
    paper: tuple[float, float]
    axes: Axes  # of the paper, on the map
    scale: float  # millimetres for a metre
    parts: list[Part]

    @classmethod
    def best(cls, shapes: Array, heads: dict[tuple[float, float], float], may_turn: bool) -> "Fitting":
        """``heads`` has the height of the text above the map, for each way of holding the paper."""
        hull = shapely.convex_hull(shapely.multipoints(shapely.get_coordinates(shapes)))
        corners, origin = shapely.get_coordinates(hull), shapely.get_coordinates(hull.centroid)[0]
        along = long_sides(np.array([hull]))[0][0]
        plot = float(np.median(long_sides(shapes[:: len(shapes) // 200 + 1])[1]))
        scored = []
        for paper, head in heads.items():
            for angle in (0.0, along, along - np.copysign(np.pi / 2, along)) if may_turn else (0.0,):
                for number in range(1, MOST_PARTS + 1):
                    fitting = cls._of(corners, Axes(tuple(origin), angle), paper, head, number, plot)
                    cost = (GAIN_OF_TURNING if angle else 1) * (GAIN_OF_CUTTING * 1.05**number if number > 1 else 1)
                    scored.append((fitting.scale / cost, fitting))
        return max(scored, key=lambda pair: pair[0])[1]

    @classmethod
    def _of(
        cls, corners: Array, axes: Axes, paper: tuple[float, float], head: float, number: int, plot: float
    ) -> "Fitting":
        """The parts lie one below the other, and overlap by a ``plot``, so that each plot is whole in one of them."""
        points = np.column_stack(axes.to_field(*corners.T))
        low, high = points.min(axis=0), points.max(axis=0)
        length, breadth = (high - low) / [number, 1]
        border = BORDER * max(length, breadth)
        beyond = np.array([max(border, plot / 2 * (number > 1)), border])
        size = np.array([length, breadth]) + 2 * beyond
        top = paper[1] - MARGIN - head
        room = paper[0] - 2 * MARGIN, (top - MARGIN - FOOT - BETWEEN * number * (number > 1)) / number
        scale = float(np.min(room / size))
        (width, height), parts = scale * size, []
        for at in range(number):
            upper = top - at * height - (at + 1) * BETWEEN * (number > 1)
            left, start = (paper[0] - width) / 2, low + np.array([at * length, 0])
            view = np.append(start - beyond, start - beyond + size)
            box = np.array([left, upper - height, left + width, upper])
            parts.append(Part(box, view, (start[0], start[0] + length)))
        return cls(paper, axes, scale, parts)


def long_sides(shapes: Array) -> tuple[Array, Array, Array]:
    """Of the least rectangle around each polygon: the long side's angle from east, within a quarter turn; its length;
    and the short side's."""
    origin = shapely.total_bounds(shapes)[:2]  # far from it, the rectangles come out inexact
    boxes = shapely.get_exterior_ring(shapely.oriented_envelope(shapely.transform(shapes, lambda xy: xy - origin)))
    first, second, third = (shapely.get_coordinates(shapely.get_point(boxes, at)) @ [1, 1j] for at in range(3))
    sides = np.array([second - first, third - second])
    longer = np.take_along_axis(sides, np.abs(sides).argmax(axis=0)[None], axis=0)[0]
    return (np.angle(longer) + np.pi / 2) % np.pi - np.pi / 2, np.abs(longer), np.abs(sides).min(axis=0)
