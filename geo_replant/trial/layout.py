"""Finding the field's axes, rows and columns from where the plots are.

Each plot is linked to the nearest one that lies in line with it, and a chain of links is a row or
column. Unlike rounding to a grid, that copes with alleys, gaps, and rows that bend or shear.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.trial.frame import Axes, Layout

QUARTER = np.pi / 2
IN_LINE = 0.3  # plots are in line when they are less than this many pitches apart sideways
LINED_UP = 0.35  # the most scatter of planted lines: well below the 0.5 of chance. This and the rest are by judgement
TOUCHING, FAR_APART = 1.3, 1.5  # in spacings of nearest plots: the most step within a line, the least between far lines
SHARP = 0.1  # in the same spacings: a smaller step sideways stays within a line
RECTANGULAR, PARALLEL = 0.85, 0.7  # the least that outlines fill their rectangles, and agree in direction from 0 to 1
INSIDE_CELL = 0.15, 0.76  # pitches along both axes, between which another plot is staggered and not in line


@dataclass(frozen=True)
class Links:
    """From each plot to its neighbours in line, either way along one axis."""

    first: Array
    second: Array
    length: Array
    offset: Array  # sideways, signed as for a step forward
    tolerance: float
    plots: int

    @cached_property
    def pitch(self) -> float:
        return float(np.median(self.length))

    @cached_property
    def scatter(self) -> float:
        """Near 0 for planted lines, and 0.5 for plots that are in line by chance."""
        if np.count_nonzero(np.bincount(self.first)) < 0.5 * self.plots:
            return np.inf
        return float(np.median(np.abs(self.offset)) / self.tolerance)

    def lines(self, across: Array) -> Array:
        graph = sparse.coo_matrix((np.ones(len(self.first)), (self.first, self.second)), (self.plots,) * 2)
        line = connected_components(graph, directed=False)[1]
        position = np.bincount(line, across) / np.bincount(line)
        return np.argsort(np.argsort(position))[line]


def infer_layout(centres: Array, shapes: Array, row: Array | None = None, col: Array | None = None) -> Layout:
    """The layout of plots with these centres and outlines. Given rows and columns are kept."""
    origin = (float(centres[:, 0].mean()), float(centres[:, 1].mean()))
    points = centres - origin
    distance, nearest = cKDTree(points).query(points, min(5, len(points)))
    spacing = float(np.median(distance[:, 1]))
    angle, links = _best_angle(points, shapes, points[nearest[:, 1:]] - points[:, None], spacing)
    u, v = Axes((0, 0), angle).to_field(*points.T)
    along_u, along_v = _both_links(u, v, spacing, links)
    size = _plot_size(shapes, Axes(origin, angle))
    has_rows, has_cols = along_u.scatter < LINED_UP, along_v.scatter < LINED_UP
    if has_rows and has_cols and _is_staggered(u, v, along_u.pitch, along_v.pitch):
        sides = size or (1.0, 1.0)
        has_rows = sides[0] / along_u.pitch >= sides[1] / along_v.pitch
        has_cols = not has_rows
    if has_rows and has_cols:
        pitch = (along_u.pitch, along_v.pitch)
    elif has_rows:
        pitch = (along_u.pitch, _line_spacing(u, v, along_u) or (size[1] if size else along_u.pitch))
    elif has_cols:
        pitch = (_line_spacing(v, u, along_v) or (size[0] if size else along_v.pitch), along_v.pitch)
    else:  # scattered: k neighbours lie within the distance that encloses k plots' worth of area
        pitch = (float(np.median(distance[:, -1]) * np.sqrt(np.pi / (distance.shape[1] - 1))),) * 2
    size = size or pitch

    if row is not None or col is not None:
        turn = _runs_along(row, u, v) > _runs_along(col, u, v)
    else:
        turn = has_cols and not has_rows  # the only lines there are get called rows
    if turn:
        angle, u, v, pitch, size = angle + QUARTER, v, -u, pitch[::-1], size[::-1]
        along_u, along_v, has_rows, has_cols = along_v, along_u, has_cols, has_rows
    if row is None and has_rows:
        row = along_u.lines(v)
    if col is None and has_cols:
        col = along_v.lines(u)
    return Layout(Axes(origin, angle), u, v, pitch, size, row, col)


def _runs_along(lines: Array | None, u: Array, v: Array) -> float:
    """Near 1 if these lines run along v, near 0 if along u."""
    if lines is None:
        return 0.5
    sizes = np.maximum(np.bincount(lines), 1)
    spread = [np.sum((w - (np.bincount(lines, w) / sizes)[lines]) ** 2) for w in (u, v)]
    return float(spread[1] / sum(spread)) if sum(spread) else 0.5


def _best_angle(points: Array, shapes: Array, steps: Array, spacing: float) -> tuple[float, list[Links]]:
    """The direction of the plots' sides, or else that in which they line up best; and any links found along it."""
    outline = _outline_angle(shapes)
    if outline is None:
        directions = np.arctan2(steps[..., 1], steps[..., 0])
        hull = shapely.convex_hull(shapely.linestrings(points))  # far quicker to make than as many points
        candidates = [_mode(directions[:, 0]), *_side_angles(np.array([hull]))[0]]
        if abs(_fold(candidates[-1] - candidates[0])) > 0.02:
            candidates.sort(key=lambda angle: _misalignment(points, angle, spacing))
        outline = candidates[0]
    angle = guess = _fold(outline)
    links = _links(*Axes((0, 0), angle).to_field(*points.T), spacing)
    other = _links(*Axes((0, 0), angle).to_field(*points.T)[::-1], spacing)
    # Long steps and straight lines tell most about the direction.
    lines = [(found, sign / (found.scatter + 1e-3) ** 2) for found, sign in ((links, 1), (other, -1))]
    if min(links.scatter, other.scatter) < LINED_UP:
        rise = sum(weight * np.sum(found.length * found.offset) for found, weight in lines)
        angle += float(np.arctan(rise / sum(abs(weight) * np.sum(found.length**2) for found, weight in lines)))
    return 0.0 if abs(angle) < 1e-10 else angle, [links, other] if abs(angle - guess) < 1e-10 else []


def _misalignment(points: Array, angle: float, spacing: float) -> float:
    """The number of lines that the plots make in the better direction."""
    u, v = Axes((0, 0), angle).to_field(*points.T)
    return min(1 + np.count_nonzero(np.diff(np.sort(w)) > SHARP * spacing) + _smear(w, spacing) for w in (u, v))


def _smear(positions: Array, spacing: float) -> float:
    """How many spacings the positions cover without a break: none for sharp lines."""
    gaps = np.diff(np.sort(positions))
    return 10 * float(gaps[gaps <= SHARP * spacing].sum() / spacing)


def _fold(angle: float) -> float:
    """The equivalent angle within 45° of east."""
    return float((angle + QUARTER / 2) % QUARTER - QUARTER / 2)


def _mode(angles: Array) -> float:
    """The commonest direction, give or take a quarter turn."""
    turns = np.exp(4j * angles)
    sample = turns[np.argsort(np.angle(turns))][:: len(turns) // 100 + 1]
    distinct, times = np.unique(turns, return_counts=True)
    centre = max(dict.fromkeys(sample), key=lambda turn: np.sum(times * np.exp(10 * ((distinct / turn).real - 1))))
    for _ in range(20):
        centre = np.sum(times * distinct * np.exp(5 * ((distinct / centre).real - 1)))
        centre /= abs(centre)
    return float(np.angle(centre) / 4)


def _side_angles(shapes: Array) -> tuple[Array, Array]:
    """Direction of the smallest rectangle around each shape that has an area, and the share it fills."""
    shapes = shapes[shapely.area(shapes) > 0]
    if not len(shapes):
        return np.zeros(0), np.zeros(0)
    origin = shapely.get_coordinates(shapes[0])[0]
    boxes = shapely.oriented_envelope(shapely.transform(shapes, lambda xy: xy - origin))
    side = np.diff(shapely.get_coordinates(boxes).reshape(len(boxes), -1, 2)[:, :2], axis=1)[:, 0]
    return np.arctan2(side[:, 1], side[:, 0]), shapely.area(shapes) / shapely.area(boxes)


def _outline_angle(shapes: Array) -> float | None:
    angles, filled = _side_angles(shapes[:: len(shapes) // 5000 + 1])
    if not len(angles) or np.median(filled) < RECTANGULAR or abs(np.mean(np.exp(4j * angles))) < PARALLEL:
        return None
    return _mode(angles)


def _plot_size(shapes: Array, axes: Axes) -> tuple[float, float] | None:
    if not np.median(shapely.area(shapes)) > 0:
        return None
    bounds = shapely.bounds(axes.shapes_to_field(shapes))
    width, length = np.median(bounds[:, 2:] - bounds[:, :2], axis=0)
    return float(width), float(length)


def _links(along: Array, across: Array, spacing: float, line_spacing: float | None = None) -> Links:
    """Link each plot to the nearest one in line, ahead and behind. ``spacing`` is that of nearest plots."""
    plots, tolerance = len(along), IN_LINE * (line_spacing or spacing)
    neighbour = np.full((2, plots), -1)
    has_room = np.array([along.max() - along, along - along.min()]) > IN_LINE * spacing
    for squeeze in (1, 4, 16, 64):  # squeezing the axis brings the plots beyond an alley among the nearest
        if not len(asking := np.flatnonzero(((neighbour < 0) & has_room).any(axis=0))):
            break
        places = np.column_stack([along / squeeze, across])
        near = cKDTree(places).query(places[asking], min(9 if squeeze == 1 else 21, plots))[1]
        in_line = np.abs(across[near] - across[asking, None]) < tolerance
        for side, sign in enumerate((1, -1)):
            step = sign * (along[near] - along[asking, None])
            step[~in_line | (step <= IN_LINE * spacing)] = np.inf
            best = step.argmin(axis=1)
            found = np.isfinite(step.min(axis=1)) & (neighbour[side, asking] < 0)
            neighbour[side, asking[found]] = near[found, best[found]]
    sides, first = np.nonzero(neighbour >= 0)
    second, signs = neighbour[sides, first], 1 - 2 * sides
    length, offset = signs * (along[second] - along[first]), signs * (across[second] - across[first])
    return Links(first, second, length, offset, tolerance, plots)


def _both_links(u: Array, v: Array, spacing: float, known: list[Links]) -> tuple[Links, Links]:
    """Links along u and along v. Lines that lie far apart may wander further sideways."""
    along_u, along_v = known or (_links(u, v, spacing), _links(v, u, spacing))
    if along_u.scatter < LINED_UP and along_u.pitch < TOUCHING * spacing:
        apart = _line_spacing(u, v, along_u)
        if apart and apart > FAR_APART * spacing:
            return _links(u, v, spacing, apart), along_v
    if along_v.scatter < LINED_UP and along_v.pitch < TOUCHING * spacing:
        apart = _line_spacing(v, u, along_v)
        if apart and apart > FAR_APART * spacing:
            return along_u, _links(v, u, spacing, apart)
    return along_u, along_v


def _line_spacing(along: Array, across: Array, links: Links) -> float | None:
    """The usual sideways distance from a plot to the next line."""
    sample = np.argsort(along + np.pi * across)[:: len(along) // 2000 + 1]
    gaps = np.full(len(sample), np.inf)
    for squeeze in (1, 8, 64):
        places = np.column_stack([along, across / squeeze])
        near = cKDTree(places).query(places[sample], min(9, len(along)))[1]
        sideways = np.abs(across[near] - across[sample, None])
        beside = np.abs(along[near] - along[sample, None]) < 0.75 * links.pitch
        gaps = np.minimum(gaps, np.where(beside & (sideways > links.tolerance), sideways, np.inf).min(axis=1))
    return float(np.median(gaps)) if np.isfinite(np.median(gaps)) else None


def _is_staggered(u: Array, v: Array, pitch_u: float, pitch_v: float) -> bool:
    """Whether lines skip plots: most plots have another one well inside their cell of the grid."""
    places = np.column_stack([u / pitch_u, v / pitch_v])
    near = cKDTree(places).query(places, min(7, len(u)), p=np.inf)[1][:, 1:]
    apart = np.abs(places[near] - places[:, None])
    return bool(np.mean(((apart > INSIDE_CELL[0]) & (apart < INSIDE_CELL[1])).all(axis=2).any(axis=1)) > 0.5)
