"""A slope and broad bends along each of the field's axes.

Ground that changes along one axis only looks, to a surface of local bumps, just like a run of row or column effects.
These terms claim its smooth part for the map, and leave the rows and columns what jumps from one line to the next.
"""

from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.splines import Splines
from geo_replant.reml.algebra import product
from geo_replant.reml.terms import Basis, Term
from geo_replant.trial.geometry import Geometry

MOST_SEGMENTS = 12
FEWEST_LINES = 4  # for a bend: through three lines, any values make one


@dataclass(frozen=True)
class Profile:
    """The functions of one axis: a line, then bends with no line in them. Each kind has unit variance on the field."""

    low: float
    extent: float
    splines: Splines
    transform: Array

    @classmethod
    def of(cls, positions: Array, lines: int) -> "Profile":
        splines = Splines.of(int(np.clip(lines // 2, 2, MOST_SEGMENTS)), 3)
        evenly = np.linspace(0, 1, lines)
        line, bends = np.column_stack([np.ones(lines), evenly]), splines.at(evenly) / np.sqrt(splines.penalty)
        transform = np.zeros((2 + bends.shape[1], 1 + bends.shape[1]))
        transform[:2, 0] = np.array([-0.5, 1]) / evenly.std()
        if lines >= FEWEST_LINES:
            straight = np.linalg.lstsq(line, bends, rcond=None)[0]
            size = np.sqrt(np.sum((bends - line @ straight) ** 2) / lines)
            transform[:, 1:] = np.vstack([-straight, np.diag(splines.penalty**-0.5)]) / size
        return cls(positions.min(), float(np.ptp(positions)), splines, transform[:, transform.any(axis=0)])

    def at(self, positions: Array) -> Array:
        scaled = (positions - self.low) / self.extent
        return product(np.column_stack([np.ones(len(scaled)), scaled, self.splines.at(scaled)]), self.transform)

    def combine(self, weights: Array, positions: Array) -> Array:
        scaled, plain = (positions - self.low) / self.extent, product(self.transform, weights)
        return plain[0] + plain[1] * scaled + self.splines.combine(product(self.splines.transform, plain[2:]), scaled)


@dataclass(frozen=True, kw_only=True)
class Trend(Basis):
    profiles: dict[int, Profile]  # by axis

    def at(self, u: Array, v: Array) -> Array:
        return np.hstack([np.zeros((len(u), 0)), *(p.at((u, v)[axis]) for axis, p in self.profiles.items())])

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        total = np.zeros(len(u))
        for axis, profile in self.profiles.items():
            coefficients, weights = np.split(weights, [profile.transform.shape[1]])
            total += profile.combine(coefficients, (u, v)[axis])
        return total

    @property
    def is_separable(self) -> bool:
        return True

    def on_grid(self, weights: Array, u: Array, v: Array) -> Array:
        sums = [np.zeros((len(weights), len(u))), np.zeros((len(weights), len(v)))]
        for axis, profile in self.profiles.items():
            coefficients, weights = np.hsplit(weights, [profile.transform.shape[1]])
            sums[axis] = product(coefficients, profile.at((u, v)[axis]).T)
        return sums[0][:, :, None] + sums[1][:, None]


def trend_of(geometry: Geometry, wanted: bool = True) -> Trend:
    """An empty one unless it is ``wanted``."""
    profiles, terms = {}, []
    for axis, (positions, pitch) in enumerate(zip(geometry.positions, geometry.layout.pitch)):
        lines = min(round(np.ptp(positions) / pitch) + 1, 200)
        if wanted and lines > 1:
            profiles[axis] = Profile.of(positions, lines)
            way, bends = ("along rows", "along columns")[axis], profiles[axis].transform.shape[1] - 1
            terms.append(Term(f"slope {way}", 1, "field", np.ones(1)))
            if bends:
                terms.append(Term(f"bends {way}", bends, "field", np.ones(bends)))
    return Trend(*geometry.positions, terms, profiles=profiles)
