"""The stripes of crop that cross one axis: their slant, their spacing, and where each one lies."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from geo_replant.arrays import Array
from geo_replant.imagery.alleys import BARE
from geo_replant.imagery.finding.scene import Sheet

# All are by judgement. benchmarks/finding.py measures how well plots are then placed.
BANDS, SLANT_BANDS = 12, 48  # into which the field is cut, each of which shows the stripes on its own
FEWEST_CELLS = 3.5  # to a spacing
FAINTEST = 0.25  # of the strongest wave, for another to be tried
DISTINCT = 1.6  # times, by which the spacings of two sets must differ
SLACK = 0.12  # of the spacing, by which a stripe's distance from the last may usually differ
TRACK_COST, WIDEST_TRACK = 0.6, 4.0  # in the usual stripe's response; in spacings
AGREEING = 0.8  # of the furrows in all bands, that must be less green than the stripes on both sides
LEAST_DEPTH, LONE_DEPTH = 0.02, 0.25  # of the mean green: of many furrows, and of a single one
REGULAR = 0.6  # of the distances, that must be within two slacks of the usual one
LEAST_ERROR = 0.05  # radians, of a stripe's phase


@dataclass(frozen=True)
class Stripes:
    places: Array  # also beyond the outline
    spacing: float
    green: Array  # of each


def slant(sheet: Sheet, most: float) -> float:
    """The slope, of at most ``most``, along which the bands' profiles add up to the strongest waves."""
    (low, high), across = sheet.edges[0], sheet.cuts(SLANT_BANDS)
    places = sheet.places()
    profiles = sheet.profiles(across)[:, (places > low) & (places < high)]
    profiles = (profiles - profiles.mean(axis=1, keepdims=True)) * np.sqrt(np.hanning(profiles.shape[1]))
    waves, frequencies = fft.rfft(profiles), fft.rfftfreq(profiles.shape[1], sheet.cell[0])
    power = np.sum(np.abs(waves) ** 2, axis=0) * (np.arange(len(frequencies)) > 1)
    kept = np.argsort(-power)[:40]
    waves, frequencies, middles = waves[:, kept], frequencies[kept], (across[1:] + across[:-1]) / 2

    def best(slopes: Array) -> float:
        turns = np.exp(2j * np.pi * slopes[:, None, None] * middles[:, None] * frequencies)
        return float(slopes[np.argmax(np.sum(np.abs(np.sum(waves * turns, axis=1)) ** 2, axis=1))])

    step = max(2 * sheet.cell[0] / np.ptp(across), most / 300)
    rough = best(step * np.arange(-np.ceil(most / step), np.ceil(most / step) + 1))
    return best(rough + step * np.linspace(-1, 1, 21))


def stripes_in(sheet: Sheet, lines: int | None) -> list[Stripes]:
    """Each set that clearly shows, the widest first. ``lines`` of plots may be expected."""
    profiles, places = sheet.profiles(sheet.cuts(BANDS)), sheet.places()
    tried: list[tuple[float, Array, float]] = []
    for spacing in _spacings(profiles.mean(axis=0), sheet, lines):
        for _ in range(2):  # tracks blur the first guess
            at = _follow(profiles.mean(axis=0), spacing / sheet.cell[0])
            stripes = np.interp(at, np.arange(len(places)), places)
            inside = stripes[(stripes > sheet.edges[0, 0]) & (stripes < sheet.edges[0, 1])]
            spacing = float(np.quantile(np.diff(inside), 0.5, method="lower")) if len(inside) > 1 else spacing
        if len(inside) > 1 and (depth := _depth(profiles, places, inside, spacing)):
            tried.append((depth, stripes, spacing))
    found: list[Stripes] = []
    for _, stripes, spacing in sorted(tried, key=lambda each: -each[0]):
        if all(max(spacing / other.spacing, other.spacing / spacing) > DISTINCT for other in found):
            stripes = _steadied(profiles, places, stripes, spacing)
            spacing = float(np.quantile(np.diff(stripes), 0.5, method="lower"))
            stripes = _with_failed(stripes, spacing)
            found.append(Stripes(stripes, spacing, band_means(profiles, places, stripes, spacing / 2).mean(axis=0)))
    return sorted(found, key=lambda stripes: -stripes.spacing)


def _spacings(profile: Array, sheet: Sheet, lines: int | None) -> list[float]:
    """Those of the strongest waves inside the outline, and that which the number of lines gives."""
    (low, high), places = sheet.edges[0], sheet.places()
    inside = profile[(places > low) & (places < high)]
    sizes = np.abs(fft.rfft(inside - inside.mean(), 8 * len(inside)))
    frequencies = fft.rfftfreq(8 * len(inside), sheet.cell[0])
    sizes *= (frequencies > 1.6 / (high - low)) & (frequencies < 1 / (FEWEST_CELLS * sheet.cell[0]))
    peaks = np.flatnonzero((sizes == ndimage.maximum_filter1d(sizes, 9)) & (sizes > FAINTEST * sizes.max()))
    expected = [(high - low) / lines] if lines and 1 < lines < (high - low) / (FEWEST_CELLS * sheet.cell[0]) else []
    return [*1 / frequencies[peaks[np.argsort(-sizes[peaks])[:8]]], *expected]


def _follow(profile: Array, spacing: float) -> Array:
    """The chain of stripes that best combines a green middle with an even spacing. All is in cells.

    A stripe that has failed keeps its place in the chain, and a track is a step of any greater length, at a cost.
    """
    thin = max(1, int(spacing / 24))
    offsets = np.arange(-np.ceil(spacing), np.ceil(spacing) + 1)
    taper = np.cos(np.pi / 2 * np.clip(offsets / spacing, -1, 1)) ** 2
    kernel = taper * np.cos(2 * np.pi * offsets / spacing)
    response = ndimage.correlate1d(profile, kernel - taper * kernel.sum() / taper.sum(), mode="nearest")
    fine = np.arange(0, len(profile) - 1, thin if spacing > 12 else 0.5)
    response = ndimage.map_coordinates(response, [fine], order=3, mode="nearest")
    response, spacing = response / (np.quantile(response, 0.9) or 1.0), spacing / (fine[1] - fine[0])
    steps = np.arange(int(np.ceil((1 - 3 * SLACK) * spacing)), int(WIDEST_TRACK * spacing))
    costs = 0.15 * ((steps / spacing - 1) / SLACK) ** 2
    costs = np.where(steps > spacing, np.minimum(costs, TRACK_COST), costs)
    total, before = response.copy(), np.full(len(response), -1)
    for first in range(steps[0], len(response), steps[0]):  # places within the shortest step do not reach each other
        at = np.arange(first, min(first + steps[0], len(response)))
        earlier = at[:, None] - steps
        options = np.where(earlier >= 0, total.take(earlier, mode="clip") - costs, -np.inf)
        best = options.max(axis=1)
        is_joined = (best > 0) | (at > spacing)
        total[at] += best * is_joined
        before[at] = np.where(is_joined, at - steps[options.argmax(axis=1)], -1)
    tail = max(len(total) - int(np.ceil(spacing)), 0)
    chain = [tail + int(total[tail:].argmax())]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return fine[chain[::-1]]


def _with_failed(stripes: Array, spacing: float) -> Array:
    """A track that is a whole number of spacings wide may as well be lines that have failed."""
    distances = np.diff(stripes) / spacing
    steps = np.where(np.abs(distances - distances.round()) < 2 * SLACK, distances.round(), 1).clip(1)
    return np.interp(np.arange(steps.sum() + 1), np.append(0, steps.cumsum()), stripes)


def _steadied(profiles: Array, places: Array, stripes: Array, spacing: float) -> Array:
    """Evenly spaced between tracks, but for what all the bands agree on."""
    steps = ((np.arange(16) + 0.5) / 16 - 0.5) * spacing
    seen = np.array([np.interp(stripes[:, None] + steps, places, profile) for profile in profiles])
    slopes = np.diff(
        [[np.interp(stripes + side * spacing / 2, places, own) for side in (-1, 1)] for own in profiles], axis=1
    )
    waves = (seen - slopes[:, 0, :, None] * steps / spacing) @ np.exp(2j * np.pi * steps / spacing)
    totals = waves.sum(axis=0)
    angles, sizes = np.angle(totals).clip(-1, 1), np.maximum(np.abs(totals), 1e-9)
    errors = (waves * np.exp(-1j * angles)).imag.var(axis=0).mean() * len(waves) / sizes**2 + LEAST_ERROR**2
    errors, own = errors * (spacing / (2 * np.pi)) ** 2, stripes + angles * spacing / (2 * np.pi)
    run = np.append(0, np.cumsum(np.diff(stripes) > (1 + 2 * SLACK) * spacing))
    design = np.column_stack([np.arange(len(run)), run[:, None] == np.unique(run)])
    even = design @ np.linalg.lstsq(design / np.sqrt(errors)[:, None], own / np.sqrt(errors), rcond=None)[0]
    real = max(float(np.average((own - even) ** 2 - errors, weights=errors**-2)), 0.0)
    return even + (own - even) * real / (real + errors)


def band_means(profiles: Array, places: Array, middles: Array, width: float) -> Array:
    """Each profile's mean over this width around each of the ``middles``."""
    cell = places[1] - places[0]
    sums, ends = np.cumsum(profiles, axis=1) * cell, places + cell / 2
    return (
        np.array([np.interp(middles + width / 2, ends, s) - np.interp(middles - width / 2, ends, s) for s in sums])
        / width
    )


def _depth(profiles: Array, places: Array, stripes: Array, spacing: float) -> float:
    """Of all the furrows together. It is zero unless nearly each shows in nearly every band that has a crop there."""
    distances = np.diff(stripes) / spacing
    crests = band_means(profiles, places, stripes, spacing / 2)
    furrows = band_means(profiles, places, (stripes[1:] + stripes[:-1]) / 2, spacing / 2)
    has_crop = np.minimum(crests[:, 1:], crests[:, :-1]) > BARE * np.quantile(crests, 0.75)
    depths = ((crests[:, 1:] + crests[:, :-1]) / 2 - furrows)[has_crop]
    return float(depths.sum()) * bool(
        len(depths) >= BANDS / 2
        and np.mean(np.abs(distances - 1) < 2 * SLACK) >= REGULAR
        and np.mean(depths > 0) >= AGREEING
        and np.median(depths) > (LEAST_DEPTH + LONE_DEPTH / len(distances) ** 2) * crests.mean()
    )
