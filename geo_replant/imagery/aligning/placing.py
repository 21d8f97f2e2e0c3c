"""Where one flight shows the plots to be, and how sure that is."""

from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.imagery.aligning import search
from geo_replant.imagery.aligning.evidence import Evidence, advantage
from geo_replant.imagery.aligning.pattern import FEWEST, Pattern, Pose
from geo_replant.imagery.alleys import centred_on_crop
from geo_replant.imagery.field_image import FieldImage, pairs
from geo_replant.imagery.zonal import evenly

# By judgement. benchmarks/flights.py measures how often plots are then placed, and how often wrongly.
MOST_PLOTS = 1500  # that are asked about the fit; an even sample of more
HALF = 0.55  # pitches; places that are closer are rivals for the same plots
CLEAR, LIKELY = 3.0, 2.0  # standard errors
# Of the usual green: what a line of plots loses on bare soil, and on a poorer crop. In real young wheat, one range of
# the trial is 0.3 thinner than the guards.
BARE, THIN = 0.6, 0.4
LEAST_CELLS, LEAST_GREEN, LEAST_GREEN_PLOTS = 4, 0.005, 0.3  # to a pitch; in the usual plot; as a share of the plots
NEARLY_HALF, PLAINLY_MOVED = 0.47, 0.2  # pitches
MOTTLING = 0.03  # of the usual green: the fit that a closed canopy can give by chance
OBLONG, BAND_ALONG, BAND_ACROSS = 1.3, 0.42, 0.7  # an alley's green fills less of an oblong plot along, and more across


class Doubt(Enum):
    """Why plots are not moved."""

    FEW = "few"  # too few alike, on the image
    COARSE = "coarse"  # too few pixels to a plot
    BARE = "bare"
    BLURRED = "blurred"  # no place fits clearly better than those near it
    BETWEEN = "between"  # places a whole plot apart fit, and the nearest is not plainly the one
    ALLEYS = "alleys"  # they are greener than the plots


@dataclass(frozen=True)
class Placement:
    """Along an axis with a doubt, the pose has no shift."""

    pose: Pose = field(default_factory=Pose)
    doubts: tuple[Doubt | None, Doubt | None] = (None, None)
    repeats: tuple[bool, bool] = (False, False)  # it is the nearest fit, and a whole plot further would fit too
    error: float = np.nan  # the shift's standard error, in metres
    is_off: bool = False  # where they are drawn, the plots clearly fit worse than somewhere else
    crop: tuple[float, float] = (0, 0)  # metres, between the alleys of the usual plot
    source: str | None = None  # the flight from which it is carried over

    @classmethod
    def failed(cls, doubt: Doubt) -> "Placement":
        return cls(doubts=(doubt, doubt))

    @property
    def is_found(self) -> bool:
        return not any(self.doubts)

    @property
    def is_sure(self) -> bool:
        return self.is_found and not any(self.repeats)

    @property
    def status(self) -> str:
        if self.is_found:
            return "sure" if self.is_sure else "nearest"
        return "left" if all(self.doubts) else "partly"


def place(green: FieldImage, pattern: Pattern, is_whole: bool) -> Placement:
    """Unless the image ``is_whole``, its gaps may be parts of the image that were not read, and say nothing."""
    if (pattern.pitch / green.cell).min() < LEAST_CELLS:
        return Placement.failed(Doubt.COARSE)
    seen = green.showing(np.isfinite(green.values).astype(np.float32))
    near = np.any([seen.at(pattern.centres + pattern.reach @ [a, b]) > 0 for a in (-1, 0, 1) for b in (-1j, 0, 1j)], 0)
    if np.sum(seen.at(pattern.centres) > 0) < FEWEST:
        return Placement.failed(Doubt.FEW)
    evidence = Evidence.of(green, replace(pattern, centres=pattern.centres[near]), is_whole and bool(near.all()))
    centres = evidence.pattern.centres
    cover = green.showing(np.nan_to_num(green.values)).at(centres[:, None] + _spots(pattern, 9).ravel()).mean(axis=1)
    is_patchy = cover.sum() ** 2 < LEAST_GREEN_PLOTS * np.sum(cover**2) * np.sum(seen.at(centres) > 0.5)
    if evidence.usual < LEAST_GREEN or is_patchy:
        return Placement.failed(Doubt.BARE)
    asked = centres[evenly(len(centres), MOST_PLOTS)]
    turn = Pose(0j, _rotation_and_scale(evidence.fit, asked, pattern))
    placement = _choose(evidence, turn(centres), turn(asked))
    if not all(placement.doubts) and _is_alley(green, pattern, turn(asked) + placement.pose.shift):
        return Placement.failed(Doubt.ALLEYS)
    if not placement.is_found:
        return placement
    pose = search.polished(evidence.fit, asked, replace(turn, shift=placement.pose.shift), may_turn=False)
    is_off = placement.is_off or _fits_far_better(evidence, pose(asked), asked)
    error = _error(evidence.fit, pose(asked))
    shifts, crop = zip(*(_between_alleys(green, pattern, pose(asked), axis) for axis in (0, 1)))
    if pattern.size.max() > OBLONG * pattern.size.min():  # the fit is drawn to a plot's lusher end; its alleys are not
        pose = replace(pose, shift=pose.shift + shifts[np.argmax(pattern.size)])
    return replace(placement, pose=pose, error=error, is_off=is_off, crop=(crop[0], crop[1]))


def _between_alleys(green: FieldImage, pattern: Pattern, centres: Array, axis: int) -> tuple[complex, float]:
    """The shift to the middle of the crop along this axis, and the crop's length."""
    pitch, way = pattern.pitch[axis], (1, 1j)[axis]
    places, across = np.linspace(-pitch, pitch, 97), np.linspace(-0.4, 0.4, 7) * pattern.size[1 - axis] * 1j * way
    seen = np.ma.masked_invalid(np.sqrt(green.at(centres[:200, None, None] + places[:, None] * way + across)))
    middles, filled = centred_on_crop(np.zeros(1), pitch, places, seen.mean(axis=(0, 2)).filled(0))
    return middles[0] * way, filled * pitch


def _rotation_and_scale(fit: FieldImage, centres: Array, pattern: Pattern) -> complex:
    """The turn and stretch, in so far as they fit clearly better than a shift alone."""
    half, groups = np.ceil(HALF * pattern.pitch / fit.cell).astype(int), search.tiles(centres)
    scores = [fit.summed_around(centres[group], half + search.room_to_turn(fit.cell)) for group in groups]
    middles = np.array([centres[group].mean() for group in groups])
    rough, total = search.best_rotation_and_scale(scores, middles, fit.cell, half)

    def best(score: Array, start: complex, may_turn: bool) -> Pose:
        shift = (np.array(np.unravel_index(score.argmax(), score.shape)) - half) * fit.cell
        return search.polished(fit, centres, Pose(complex(*shift), start), may_turn)

    turned = best(total, rough, True)
    middle = centres.mean()
    straight = search.polished(fit, centres, Pose(turned(middle) - middle), False)
    others = (straight, best(fit.summed_around(centres, half), 0j, False))
    gain = min(float(advantage(fit.at(turned(centres)), fit.at(other(centres)))) for other in others)
    is_small = (np.abs(pairs(turned.rotation_and_scale)) < 1.3 * np.array(search.MOST_STRETCH_AND_TURN)).all()
    return turned.rotation_and_scale * float(np.clip(gain - CLEAR + 0.5, 0, 1)) * bool(is_small)


def _choose(evidence: Evidence, centres: Array, asked: Array) -> Placement:
    pattern, fit = evidence.pattern, evidence.fit
    shifts = search.peaks(fit.summed_around(asked, np.ceil(pattern.sight / fit.cell).astype(int)), fit.cell, 250)
    if not len(shifts):
        return Placement.failed(Doubt.BLURRED)
    fits = fit.at(asked + shifts[:, None])
    close: Any = (np.abs(pairs(shifts[:, None] - shifts)) < HALF * pattern.pitch).all(axis=-1)
    kept = [advantage(fits[rivals], each).max() < CLEAR for each, rivals in zip(fits, close)]
    shifts, totals, close = shifts[kept], fits[kept].sum(axis=1), close[kept][:, kept]

    gain, errors = evidence.edges(centres, shifts)
    steps = np.abs(pairs(shifts)) / pattern.pitch
    distance = np.hypot(*steps.T)
    # The further a place is, the more the edges must say for it.
    needed = np.clip(BARE * (distance[:, None] - distance), THIN, BARE)
    beats = (gain > np.where(close, BARE, needed)) & (errors > np.where(close | (needed == BARE), CLEAR, LIKELY))
    left = ~beats.any(axis=0)
    nearest = int(np.argmin(np.where(left, distance, np.inf)))
    chosen = int(np.argmax(np.where(left & close[nearest], totals, -np.inf)))

    favoured = (gain > THIN) & (errors > LIKELY)
    apart = np.abs(pairs(shifts - shifts[chosen])) > HALF * pattern.pitch
    open_rivals, better = left & ~favoured[chosen], favoured[:, chosen] & left
    in_reach = np.abs(pairs(shifts[chosen])) <= 1.1 * pattern.reach
    doubts: list[Doubt | None] = []
    for axis in (0, 1):
        repeats, is_far = (open_rivals & apart[:, axis]).any(), steps[chosen, axis] > NEARLY_HALF
        if not _stands_out(evidence, centres, asked, shifts[chosen], shifts[close[chosen]], axis):
            doubts.append(Doubt.BLURRED)
        elif (repeats and is_far) or (better & apart[:, axis] & ~apart[:, 1 - axis]).any():
            doubts.append(Doubt.BETWEEN)
        else:
            doubts.append(None if in_reach[axis] else Doubt.BETWEEN)
    moves = np.array([doubt is None for doubt in doubts])
    repeating = (open_rivals[:, None] & apart).any(axis=0) & moves
    drawn = evidence.edges(centres, np.array([shifts[chosen], 0]))
    sure_shift = complex(*(pairs(shifts[chosen]) * moves))
    is_off = bool(drawn[0][0, 1] > BARE and drawn[1][0, 1] > CLEAR and steps[chosen].max() > PLAINLY_MOVED)
    plain = (steps[chosen] > PLAINLY_MOVED) & in_reach & [doubt is not Doubt.BLURRED for doubt in doubts]
    is_off |= bool(plain.any()) and _fits_far_better(evidence, asked + shifts[chosen], asked)
    return Placement(Pose(sure_shift), (doubts[0], doubts[1]), (bool(repeating[0]), bool(repeating[1])), is_off=is_off)


def _fits_far_better(evidence: Evidence, places: Array, drawn: Array) -> bool:
    """Surely, and better than the mottling of a closed canopy could."""
    there, here = evidence.fit.at(places), evidence.fit.at(drawn)
    return bool(advantage(there, here) > 2 * LIKELY and there.mean() > MOTTLING * evidence.usual)


def _stands_out(evidence: Evidence, centres: Array, asked: Array, shift: complex, rivals: Array, axis: int) -> bool:
    """Whether it beats every place from a fifth to half a pitch away along this axis."""
    pitch = evidence.pattern.pitch[axis]
    offsets = np.append(np.outer([-pitch, pitch], [0.2, 0.3, 0.4, 0.5]), pairs(rivals - shift)[:, axis])
    others = shift + offsets[np.abs(offsets) > 0.15 * pitch] * (1, 1j)[axis]
    fits = evidence.fit.at(asked + np.append(shift, others)[:, None])
    gain, errors = evidence.edges(centres, np.append(shift, others))
    by_fit = advantage(fits[0], fits[1:])
    by_edges = (gain[0, 1:] > BARE) & (errors[0, 1:] > CLEAR)
    return bool(((by_fit > LIKELY) | by_edges).all() and (by_fit.max() > CLEAR or by_edges.all()))


def _spots(pattern: Pattern, each_way: int) -> Array:
    """Evenly over one pitch about a plot's centre."""
    steps = (np.arange(each_way) + 0.5) / each_way - 0.5
    return steps[:, None] * pattern.pitch[0] + 1j * steps * pattern.pitch[1]


def _is_alley(green: FieldImage, pattern: Pattern, centres: Array) -> bool:
    """Whether the green is a narrow band across the plots, as grass between bare or ripe ones is."""
    along = int(np.argmax(pattern.size))
    values = green.at(centres[:200, None, None] + _spots(pattern, 12))
    usual = np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)
    filled = [profile.mean() / max(profile.max(), 1e-9) for profile in (usual.mean(axis=1 - along), usual.mean(along))]
    return bool(pattern.size.max() > OBLONG * pattern.size.min() and filled[0] < BAND_ALONG and filled[1] > BAND_ACROSS)


def _error(fit: FieldImage, places: Array) -> float:
    """From how much the plots disagree about the way uphill, against how sharp the peak is."""
    variance = 0.0
    for step in 1.5 * fit.cell * [1, 1j]:
        before, here, beyond = fit.at(places + step * np.array([[-1], [0], [1]]))
        sharpness = max(float(np.sum(2 * here - before - beyond)), 1e-9)
        variance += float(np.sum((beyond - before) ** 2)) * (abs(step) / 2 / sharpness) ** 2
    return float(np.sqrt(variance))
