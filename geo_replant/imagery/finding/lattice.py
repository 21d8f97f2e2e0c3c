"""Where each plot lies: the lines along both axes, and what each line is moved by itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geo_replant.arrays import Array
from geo_replant.imagery.finding.lines import Lines, counted, lines_of
from geo_replant.imagery.finding.scene import Frame, Scene, Sheet, Sheets
from geo_replant.imagery.finding.stripes import FEWEST_CELLS, band_means, slant, stripes_in

SLOPES = (0.35, 0.03)  # by which the stripes may be slanted against the outline, and against the first estimate
LEAST_SEEN = 0.5  # of the outline, that must have data, and of the plots, that must have a crop; by judgement
THIN = 0.3  # of the green of the fullest plots: one with less has ripened or failed; by judgement
MOST_SAMPLED = 60  # plots of one line, from which its offset is taken
Counts = tuple[int | None, int | None]  # of columns and of rows


@dataclass(frozen=True, eq=False)
class PlotLattice:
    """The pairs are for the columns, then the rows."""

    frame: Frame
    counts: Counts  # that were given, or else found
    seen: Counts  # that the image shows by itself, where the lines could not be placed
    lines: tuple[Lines | None, Lines | None]
    reason: str | None = None  # why no stripes were looked for: "gaps", "bare" or "coarse"
    sheet: Sheet | None = None
    is_exchanged: bool = False  # the counts suit the image only the other way round

    def profile(self, axis: int) -> Array:
        """The crop along this axis without the lines' own offsets, which would blur the alleys."""
        others = self.lines[1 - axis]
        assert self.sheet and others
        sheet = self.sheet.along(axis)
        cuts = (others.centres[:, None] + [-others.size / 2, others.size / 2]).ravel()
        places, bands = sheet.places(), sheet.profiles(cuts)[::2]
        offsets = self.offsets(axis, others.centres, others.size)
        return np.mean([np.interp(places + offset, places, band) for offset, band in zip(offsets, bands)], axis=0)

    @property
    def share_green(self) -> float:
        """Of the plots, that show a crop. Where the lines along an axis are lost, it is cut evenly."""
        assert self.sheet
        cuts = [
            lines.borders if lines else self.sheet.along(1 - axis).cuts(self.counts[axis] or 4)
            for axis, lines in enumerate(self.lines)
        ]
        middles, width = (cuts[0][1:] + cuts[0][:-1]) / 2, float(np.median(np.diff(cuts[0])))
        green = band_means(self.sheet.profiles(cuts[1]), self.sheet.places(), middles, width)
        return float(np.mean(green > THIN * np.quantile(green, 0.9)))

    def offsets(self, axis: int, others: Array, width: float) -> Array:
        """Along this axis, for each line of the other one: a pass that begins early, or a range where all rows bend.

        ``others`` are those lines' centres. Each offset is the phase of its plots' stripes, shrunk by its error.
        """
        if (lines := self.lines[axis]) is None or self.sheet is None or min(len(lines.centres), len(others)) < 2:
            return np.zeros(len(others))
        centres = lines.centres[:: len(lines.centres) // MOST_SAMPLED + 1]
        steps = ((np.arange(12 * lines.rows) + 0.5) / 12 - lines.rows / 2) * lines.spacing
        along, across = centres[:, None] + steps, others[:, None] + np.linspace(-0.35, 0.35, 9) * width
        profiles = self.sheet.along(axis).at(along[:, :, None, None] + 1j * across).mean(axis=3)
        waves = np.einsum("psl,s->pl", profiles, np.exp(2j * np.pi * steps / lines.spacing))
        waves *= np.exp(-1j * np.angle(waves.sum(axis=1, keepdims=True)))
        totals = waves.sum(axis=0)
        angles, sizes = np.angle(totals), np.maximum(np.abs(totals), 1e-9)
        errors = np.mean((waves * np.exp(-1j * angles)).imag ** 2) * len(centres) ** 2 / (len(centres) - 1) / sizes**2
        real = max(float(np.average(angles**2 - errors, weights=sizes**2)), 0.0)
        return angles * real / (real + errors + 1e-12) * lines.spacing / (2 * np.pi)


def find_lattice(scene: Scene, choices: Sequence[Counts], ridges: tuple[int, int]) -> PlotLattice:
    """Of several ``choices`` of counts, the first is taken that suits most axes. ``ridges`` is 0 where not known."""
    frame, nothing = Frame.of(scene.corners), (None, None)
    sides = np.diff(frame.edges(scene.corners))[:, 0]
    if scene.share_seen < LEAST_SEEN:
        return PlotLattice(frame, choices[0], nothing, nothing, "gaps")
    if (green := scene.green) is None:
        return PlotLattice(frame, choices[0], nothing, nothing, "bare")
    if all(side / (number or 2) < FEWEST_CELLS * scene.view.spacing for side, number in zip(sides, choices[0])):
        return PlotLattice(frame, choices[0], nothing, nothing, "coarse")
    slanted = frame
    for most in SLOPES:
        sheet = scene.sheet(green, slanted)
        slanted = slanted.slanted(np.array([slant(sheet.along(axis), most) for axis in (0, 1)]))
    sheets = Sheets(scene, slanted, green)
    lattices = [_lattice(sheets, counts, ridges) for counts in choices]
    best = min(lattices, key=lambda lattice: sum(lines is None for lines in lattice.lines))
    if any(best.lines) and best.share_green < LEAST_SEEN:
        return PlotLattice(frame, choices[0], nothing, nothing, "bare")
    if any(best.seen) and None not in choices[0] and all(_lattice(sheets, choices[0][::-1], (0, 0)).lines):
        return replace(best, is_exchanged=True)
    if sum(is_lost := [lines is None for lines in best.lines]) == 1:  # then the slant of its lines is only noise
        ways = np.where(np.array(is_lost[::-1])[:, None], frame.ways, slanted.ways)
        return _lattice(Sheets(scene, Frame(frame.origin, ways), green), choices[lattices.index(best)], ridges)
    return best


def _lattice(sheets: Sheets, counts: Counts, ridges: tuple[int, int]) -> PlotLattice:
    sheet, frame = sheets.crop, sheets.frame
    sets = [stripes_in(sheet.along(axis), counts[axis]) for axis in (0, 1)]
    lines: list[Lines | None] = [None, None]
    numbers, seen = list(counts), list[int | None]([None, None])

    def looks(axis: int, places: Array, spacing: float) -> Array:
        cuts = other.borders if (other := lines[1 - axis]) else sheet.along(axis).cuts(6)
        colours = [colour.along(axis) for colour in sheets.colours]
        crop, *bands = (band_means(each.profiles(cuts), each.places(), places, spacing) for each in colours)
        total = np.maximum(sum(bands), 1e-20)
        return np.array([crop, total / np.maximum(crop, 1e-6), *(band / total for band in bands[1:])])

    with_alleys: dict[int, Callable[[Array], Lines]] = {}
    longer_first = sorted((axis for axis in (0, 1) if sets[axis]), key=lambda axis: -sets[axis][0].spacing)
    for axis in longer_first:
        count_seen = partial(counted, sets[axis], sheet.edges[axis], ridges[axis], partial(looks, axis))
        number, stripes = counts[axis], sets[axis]
        if number is None:
            number, only = count_seen()
            stripes = [only]
        numbers[axis] = number
        if placed := lines_of(stripes, sheet.edges[axis], number, partial(looks, axis)):
            along, is_longer = sheet.along(axis), axis == longer_first[0] and len(longer_first) == 2
            with_alleys[axis] = partial(placed.with_alleys, along.places(), is_longer=is_longer)
            lines[axis] = with_alleys[axis](along.profiles(along.edges[1])[0])
        else:
            seen[axis] = count_seen()[0]
    lattice = PlotLattice(frame, (numbers[0], numbers[1]), (seen[0], seen[1]), (lines[0], lines[1]), None, sheet)
    if None in lattice.lines:
        return lattice
    return replace(lattice, lines=(with_alleys[0](lattice.profile(0)), with_alleys[1](lattice.profile(1))))
