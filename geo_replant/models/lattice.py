"""Gaussians on a lattice, recombined into modes that are nearly waves."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from geo_replant import limits
from geo_replant.arrays import Array, in_chunks
from geo_replant.reml import prior
from geo_replant.reml.algebra import fill_with_pairs, product
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.terms import Basis, PenaltyShape, Term
from geo_replant.trial.geometry import Geometry

USUAL_CENTRES = 1500  # σ is widened until the lattice has about this many
MANY_PLOTS = 1300  # with fewer, the plain cross-products are as quick
LONGEST_SIDE = 120  # the quick ones take memory by the cube of the centres along a side
MARGIN = 2  # centres past the outermost plots


def mass(distance: Array, sigma: float) -> Array:
    """∫ g(t) g(t − d) dt for g(t) = exp(−t²/2σ²)."""
    return np.sqrt(np.pi) * sigma * np.exp(-(distance**2) / (4 * sigma**2))


def stiffness(distance: Array, sigma: float) -> Array:
    """∫ g′(t) g′(t − d) dt."""
    return mass(distance, sigma) * (1 / (2 * sigma**2) - distance**2 / (4 * sigma**4))


@dataclass(frozen=True)
class Modes:
    """Gaussians along one axis, recombined so that their mass is 1 and their stiffness diagonal."""

    centres: Array
    sigma: float
    transform: Array
    stiffness: Array

    @classmethod
    def covering(cls, positions: Array, sigma: float) -> "Modes":
        number = _centres(float(np.ptp(positions)), sigma)
        centres = (positions.min() + positions.max()) / 2 + sigma * (np.arange(number) - (number - 1) / 2)
        distance = centres[:, None] - centres
        values, vectors = linalg.eigh(stiffness(distance, sigma), mass(distance, sigma))
        return cls(centres, sigma, vectors, values)

    def at(self, positions: Array) -> Array:
        return product(self.bells(positions), self.transform)

    def bells(self, positions: Array) -> Array:
        """The plain Gaussians."""
        exponent = np.subtract.outer(positions, self.centres)
        exponent *= exponent
        exponent *= -0.5 / self.sigma**2
        return np.exp(np.maximum(exponent, -80, out=exponent), out=exponent)  # subnormal numbers are slow

    def products(self, positions: Array) -> tuple[Array, Array]:
        """Two factors of the products of all pairs of modes, with a row for each place and a column for each pair.

        Two Gaussians multiply to a narrower one half-way between them, so there are few distinct products.
        """
        number = len(self.centres)
        halfway = np.linspace(self.centres[0], self.centres[-1], 2 * number - 1)
        bells = np.exp(-np.minimum(((positions[:, None] - halfway) / self.sigma) ** 2, 80))
        pairs = np.empty((len(halfway), number, number))
        for middle in range(len(halfway)):
            one = np.arange(max(0, middle - number + 1), min(middle + 1, number))
            heights = np.exp(-np.minimum((2 * one - middle) ** 2 / 4, 80))
            pairs[middle] = product(self.transform[one].T * heights, self.transform[middle - one])
        return bells, pairs.reshape(len(halfway), -1)


def _centres(extent: float, sigma: float) -> int:
    return int(np.ceil(extent / sigma - 0.02)) + 1 + 2 * MARGIN


@dataclass(frozen=True, kw_only=True)
class Lattice(Basis):
    along_u: Modes
    along_v: Modes

    @classmethod
    def over(cls, geometry: Geometry, sigma: tuple[float, float] | None = None) -> "Lattice":
        """Still without a prior."""
        u, v = geometry.positions
        extent = float(np.ptp(u)), float(np.ptp(v))
        sigma = sigma or _usual_sigma(extent, geometry.layout.pitch)
        number = _centres(extent[0], sigma[0]) * _centres(extent[1], sigma[1])
        limits.require_at_most(limits.COEFFICIENTS, number, "Gaussians for this sigma", "Set a larger sigma.")
        along_u, along_v = Modes.covering(u, sigma[0]), Modes.covering(v, sigma[1])
        return cls(u, v, [Term("field", number, "field")], along_u=along_u, along_v=along_v)

    @property
    def stiffness(self) -> tuple[Array, Array]:
        """Each mode's squared gradient along u and along v: the squares of its wave numbers."""
        a, b = np.meshgrid(self.along_u.stiffness, self.along_v.stiffness, indexing="ij")
        return a.ravel(), b.ravel()

    def under(self, ratio: Parameter, shape: PenaltyShape) -> "Lattice":
        term = Term("field", self.size, "field", np.ones(self.size), ratio, shape, prior.FIELD)
        return replace(self, terms=[term])

    def at(self, u: Array, v: Array) -> Array:
        fill_with_pairs(rows := np.empty((len(u), self.size)), self.along_u.at(u), self.along_v.at(v))
        return rows

    def fill(self, rows: Array, index: Array) -> None:
        fill_with_pairs(rows, self.along_u.at(self.u[index]), self.along_v.at(self.v[index]))

    def structured_products(self, index: Array, weights: Array) -> Array:
        """In time that hardly grows with the plots. The finest modes keep about eight digits."""
        across, along = len(self.along_u.centres), len(self.along_v.centres)
        if len(index) < MANY_PLOTS or max(across, along) > LONGEST_SIDE:
            return super().structured_products(index, weights)
        (a, pairs_u), (b, pairs_v) = self.along_u.products(self.u[index]), self.along_v.products(self.v[index])
        a = a * weights[:, None]
        table = product(pairs_u.T, product(product(a.T, b), pairs_v)).reshape(across, across, along, along)
        return table.transpose(0, 2, 1, 3).reshape(self.size, self.size).T

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        table = weights.reshape(len(self.along_u.centres), -1)
        table = product(product(self.along_u.transform, table), self.along_v.transform.T)

        def summed(u: Array, v: Array) -> Array:
            return np.einsum("ij,ij->i", product(self.along_u.bells(u), table), self.along_v.bells(v))

        return in_chunks(summed, u, v, 5 * sum(table.shape))  # small enough to stay in cache

    @property
    def is_separable(self) -> bool:
        return True

    def on_grid(self, weights: Array, u: Array, v: Array) -> Array:
        tables = weights.reshape(len(weights), len(self.along_u.centres), -1).transpose(0, 2, 1)
        half = product(tables.reshape(-1, tables.shape[2]), self.along_u.at(u).T).reshape(len(weights), -1, len(u))
        whole = product(half.transpose(0, 2, 1).reshape(-1, half.shape[1]), self.along_v.at(v).T)
        return whole.reshape(len(weights), len(u), len(v))


def _usual_sigma(extent: tuple[float, float], pitch: tuple[float, float]) -> tuple[float, float]:
    factor = 1.0
    while _centres(extent[0], factor * pitch[0]) * _centres(extent[1], factor * pitch[1]) > USUAL_CENTRES:
        factor *= 1.02
    return factor * pitch[0], factor * pitch[1]
