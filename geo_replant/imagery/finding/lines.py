"""From stripes to the trial's lines of plots: which stripes are the trial, and how many make one plot."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.imagery.alleys import BARE, centred_on_crop
from geo_replant.imagery.finding.stripes import SLACK, Stripes

# All are by judgement. Lengths without a unit are in pitches of the plots.
SHORTER, LONGER = 0.62, 0.75  # by which the lines may differ from the outline; one drawn on the crop is shorter
FURTHEST, FAR = 0.75, 0.33  # shifts from the outline that are refused, and that leave a doubt
NARROWEST_PLOT, WIDEST_ROW = 0.45, 1.6  # metres, of a plot and between planted rows
MOST_ROWS = 12  # in a plot, that are told by their likeness
ALIKE, LIKELY = 3.5, 2.5  # standard errors of rows' likeness: to show that a plot has several, and which those are
FILLED = 0.5  # of the pitch: with less crop, the soil is that between rows, and no alley
Looks = Callable[[Array, float], Array]  # for stripes and their spacing: features by bands of the field by stripes


@dataclass(frozen=True)
class Lines:
    """The columns or the rows, along their axis."""

    centres: Array
    size: float  # of a plot
    rows: int  # stripes in a plot
    spacing: float  # of those
    doubt: str | None = None  # "plot" or "row": by how much they may have slipped

    @property
    def pitch(self) -> float:
        return float(np.median(np.diff(self.centres))) if len(self.centres) > 1 else self.rows * self.spacing

    @property
    def borders(self) -> Array:
        """Before each line, and after the last."""
        return np.append(self.centres - self.pitch / 2, self.centres[-1] + self.pitch / 2)

    @property
    def tracks(self) -> list[int]:
        """The lines, counted from 1, after which the gap is wider than usual."""
        return [int(at) + 1 for at in np.flatnonzero(np.diff(self.centres) - self.pitch > 2 * SLACK * self.spacing)]

    def with_alleys(self, places: Array, profile: Array, is_longer: bool) -> "Lines":
        """As long as the crop is, and centred on it. A plot of planted rows keeps the soil beside them."""
        if self.rows > 1 or self.spacing < (NARROWEST_PLOT if is_longer else 0.75 * WIDEST_ROW):
            return self
        centres, filled = centred_on_crop(self.centres, self.pitch, places, profile)
        return replace(self, centres=centres, size=filled * self.pitch) if filled > FILLED or is_longer else self


def inside(stripes: Stripes, edges: Array) -> Array:
    """Those with a crop, whose middles lie in the outline."""
    places = _with_crop(stripes, edges)
    return places[(places > edges[0]) & (places < edges[1])]


def _with_crop(stripes: Stripes, edges: Array) -> Array:
    usual = np.median(stripes.green[(stripes.places > edges[0]) & (stripes.places < edges[1])])
    return stripes.places[stripes.green > BARE * usual]


def counted(sets: list[Stripes], edges: Array, ridges: int, looks: Looks) -> tuple[int, Stripes]:
    """How many lines the image shows by itself, and in which stripes. A plot may be known to have ``ridges``."""
    stripes = next((own for own in sets[::-1] if own.spacing > NARROWEST_PLOT), sets[0])
    places, rows = inside(stripes, edges), 1
    if stripes.spacing < WIDEST_ROW and ridges:
        rows = ridges if stripes is not sets[0] or stripes.spacing < 0.75 * WIDEST_ROW else 1
    elif stripes.spacing < WIDEST_ROW:
        rows = _rows_alike(looks(places, stripes.spacing))
    more = np.clip(np.ptp(edges) / stripes.spacing - len(places), -0.4, 0.4)  # which settles a tie
    return max(round((len(places) + more) / rows), 1), stripes


def _rows_alike(features: Array) -> int:
    """How many neighbouring rows clearly belong together."""
    evidence = {
        size: _boundaries(features, size).max() for size in range(2, min(MOST_ROWS, features.shape[2] // 3) + 1)
    }
    return max((size for size in evidence if evidence[size] > ALIKE), key=evidence.__getitem__, default=1)


def lines_of(sets: list[Stripes], edges: Array, number: int, looks: Looks) -> Lines | None:
    """The ``number`` lines that suit the outline best. None if the stripes cannot be so many."""
    stripes = next((own for own in sets if len(inside(own, edges)) > 0.6 * number), None)
    if stripes is None:
        return None
    rows = max(round(len(inside(stripes, edges)) / number), 1)
    if rows > 1 and (
        stripes.spacing > WIDEST_ROW or rows % _rows_alike(looks(inside(stripes, edges), stripes.spacing))
    ):
        return None
    with_crop, found = _with_crop(stripes, edges), []
    for places in (with_crop, stripes.places):  # a bare line is a track, or else a line that has failed
        for first in range(len(places) - number * rows + 1):
            groups = places[first : first + number * rows].reshape(number, rows)
            ends = (groups[[0, -1], [0, -1]] + stripes.spacing * np.array([-0.5, 0.5]) - edges) / rows / stripes.spacing
            is_whole = (np.diff(groups) < (1 + 3 * SLACK) * stripes.spacing).all()
            if is_whole and -SHORTER < ends[1] - ends[0] < LONGER and abs(ends.mean()) < FURTHEST:
                found.append((float(np.sum(ends**2)), abs(ends.mean()), groups))
    if not found:
        return None
    found.sort(key=lambda each: each[0])
    (_, shift, groups), doubt = found[0], None
    if rows > 1 and number > 1:
        evidence = [_boundaries(looks(each[2].ravel(), stripes.spacing), rows)[0] for each in found]
        if max(evidence) > LIKELY:
            _, shift, groups = next(each for each, own in zip(found, evidence) if own > max(evidence) / 2)
        elif rows <= 4 and shift * rows > FAR and len({each[2][0, 0] for each in found}) > 1:
            doubt = "row"
    is_at_edge = _ends_at_the_trial_s_edges(groups, with_crop, stripes.spacing)
    if (shift > FAR and not is_at_edge) or not np.isin(groups[[0, -1]], with_crop).any(axis=1).all():
        doubt = "plot"
    spacing = float(np.median(np.diff(groups))) if rows > 1 else stripes.spacing
    lines = Lines(groups.mean(axis=1), rows * spacing, rows, spacing, None if is_at_edge else doubt)
    return replace(lines, size=min(lines.size, lines.pitch))


def _ends_at_the_trial_s_edges(groups: Array, with_crop: Array, spacing: float) -> bool:
    """Whether the first and last stripes have a crop, and no other lies beyond them."""
    first, last = groups[0, 0], groups[-1, -1]
    beyond = ((with_crop < first) & (with_crop > first - 2 * spacing)) | (
        (with_crop > last) & (with_crop < last + 2 * spacing)
    )
    return bool(np.isin([first, last], with_crop).all() and not beyond.any())


def _boundaries(features: Array, rows: int) -> Array:
    """For plots of so many rows that begin at each stripe: how much more neighbours differ between plots than within.

    That is in standard errors. What a stripe has all along the field, as from one unit of the planter, does not count.
    """
    if features.shape[1] > 2:
        features = features - features.mean(axis=1, keepdims=True)
    steps = np.diff(features, axis=2)
    sizes = np.mean(steps**2 / np.maximum(np.mean(steps**2, axis=(1, 2), keepdims=True), 1e-12), axis=0) ** 0.25
    evidence = np.zeros(rows)
    for first in range(rows):
        is_between = (np.arange(1, sizes.shape[1] + 1) - first) % rows == 0
        between, within = sizes[:, is_between], sizes[:, ~is_between]
        if between.size > 1 and within.size > 1:
            scatter = (between.var() * between.size + within.var() * within.size) / (sizes.size - 2)
            error = np.sqrt(scatter * (1 / between.size + 1 / within.size))
            evidence[first] = (between.mean() - within.mean()) / max(error, 1e-9)
    return evidence
