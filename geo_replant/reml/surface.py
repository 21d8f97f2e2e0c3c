"""The field effect and its error at any place."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra
from geo_replant.reml.moments import Moments
from geo_replant.reml.solution import Solution, whitened
from geo_replant.reml.terms import Basis


class Surface(Protocol):
    """The field effect at any place on the field's axes, in the trait's units."""

    def effect(self, u: Array, v: Array) -> Array: ...

    def variance(self, u: Array, v: Array) -> Array: ...


@dataclass(frozen=True)
class BasisSurface:
    """A weighted basis, less its mean over the fitted plots."""

    basis: Basis
    weights: Array
    centre: Array
    keep: Array
    root: Array
    drift: Array
    scale: float
    residual: float
    unseen: float  # error variance from terms that were estimated as zero, in residual variances

    @classmethod
    def of(cls, basis: Basis, moments: Moments, solution: Solution, scale: float, residual: float) -> "BasisSurface":
        # The basis comes last, so the trailing corner of the triangular root is its own root.
        field = moments.mask("field")
        first = np.count_nonzero(solution.keep[~field])
        root = np.asfortranarray(solution.root[first:, first:])
        weights = scale * solution.coefficients[field]
        # A term without variance could still have been worth one parameter, which would cost 1/n on the average plot.
        lost = sum(block.role == "field" and block.penalty is not None for block, _ in moments.dropped(solution.keep))
        unseen = (lost if basis.size else 1) / moments.n
        centre, drift = moments.mean[:-1][field], solution.drift[field]
        return cls(basis, weights, centre, solution.keep[field], root, drift, scale, residual * scale**2, unseen)

    def effect(self, u: Array, v: Array, weights: Array | None = None) -> Array:
        weights = self.weights if weights is None else weights
        return self.basis.combine(weights, u, v) - np.sum(self.centre * weights)

    def variance(self, u: Array, v: Array) -> Array:
        variance = np.zeros(len(u))
        for piece in chunks(len(u), self.basis.size):
            variance[piece] = self.errors(self.basis.at(u[piece], v[piece]), u[piece], v[piece])[0]
        return variance

    def errors(self, rows: Array, u: Array, v: Array) -> tuple[Array, Array]:
        """The error variance where the basis has these values, and the centred values' :meth:`Solution.spread`."""
        spread = whitened(self.root, self.keep, rows, self.centre)
        known = algebra.squared_lengths(spread) + self.basis.unexplained(rows, u, v)
        drift = algebra.product(rows, self.drift) - algebra.product(self.centre[None], self.drift)
        return self.residual * (known + algebra.squared_lengths(drift) + self.unseen), spread
