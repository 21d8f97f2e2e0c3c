"""The field effect and its error at any position (eq. 17)."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geo_replant.arrays import Array, chunks, in_chunks
from geo_replant.reml import algebra
from geo_replant.reml.cross_products import CrossProducts
from geo_replant.reml.solution import Solution, whiten_centred
from geo_replant.reml.terms import Basis


class Surface(Protocol):
    """The field effect at any position on the field's axes, in the trait's units."""

    def effect(self, u: Array, v: Array) -> Array: ...

    def variance(self, u: Array, v: Array) -> Array: ...


@dataclass(frozen=True)
class BasisSurface:
    """f = (s − s̄)ᵀθ̂ over the basis s, whose mean on the fitted plots is s̄. Arrays are for its columns."""

    basis: Basis
    weights: Array  # θ̂, in the trait's units
    centre: Array  # s̄
    keep: Array
    inverse_cholesky: Array
    derivatives: Array  # of θ̂, as in :class:`Solution`
    trait_sd: float
    residual_variance: float  # in the trait's units
    variance_of_dropped: float  # the error from terms that were estimated as zero or left out, in units of σ²

    @classmethod
    def of(cls, basis: Basis, products: CrossProducts, solution: Solution, sd: float, noise: float) -> "BasisSurface":
        """``sd`` is the trait's, and ``noise`` the residual variance of the standardised trait."""
        # The basis comes last, so the trailing corner of the triangle L⁻¹ is its own.
        field = products.with_role("field")
        first = np.count_nonzero(solution.keep[~field])
        corner = np.asfortranarray(solution.inverse_cholesky[first:, first:])
        # A term without variance could still have been worth one parameter, which would cost 1/n on the average plot.
        lost = sum(term.role == "field" and term.penalty is not None for term, _ in products.dropped(solution.keep))
        weights, dropped = sd * solution.coefficients[field], (lost if basis.size else 1) / products.n_plots
        dropped += basis.left_out
        centre, derivatives = products.column_means[:-1][field], solution.coefficient_derivatives[field]
        return cls(basis, weights, centre, solution.keep[field], corner, derivatives, sd, noise * sd**2, dropped)

    def effect(self, u: Array, v: Array, weights: Array | None = None) -> Array:
        weights = self.weights if weights is None else weights
        return self.basis.combine(weights, u, v) - np.sum(self.centre * weights)

    def variance(self, u: Array, v: Array) -> Array:
        return in_chunks(lambda u, v: self.errors(self.basis.at(u, v), u, v)[0], u, v, self.basis.size)

    def errors(self, rows: Array, u: Array, v: Array) -> tuple[Array, Array]:
        """The error variance where the basis has the values ``rows`` (eq. 17), and L⁻¹(s − s̄)."""
        whitened = whiten_centred(self.inverse_cholesky, self.keep, rows, self.centre)
        plug_in = algebra.squared_lengths(whitened) + self.basis.unexplained(rows, u, v)
        derivatives = algebra.product(rows, self.derivatives) - algebra.product(self.centre[None], self.derivatives)
        variance = plug_in + algebra.squared_lengths(derivatives) + self.variance_of_dropped
        return self.residual_variance * variance, whitened


def effect_on_grid(surface: Surface, u: Array, v: Array) -> Array | None:
    """At all pairs of a ``u`` and a ``v``; None if the surface has no quick way to that."""
    if not (isinstance(surface, BasisSurface) and surface.basis.is_separable):
        return None
    return surface.basis.on_grid(surface.weights[None], u, v)[0] - np.sum(surface.centre * surface.weights)


def effect_on_pixels(surface: Surface, u: Array, v: Array, wanted: Array) -> Array:
    """At the ``wanted`` pixels of an image. That is much quicker where its rows and columns follow the field's axes."""
    is_upright = (u == u[0]).all() and (v[:, 0] == v.T).all()
    whole = effect_on_grid(surface, u[0], v[:, 0]) if is_upright else None
    return surface.effect(u[wanted], v[wanted]) if whole is None else whole.T[wanted]


def variance_on_grid(surface: Surface, u: Array, v: Array) -> Array:
    """At all pairs of a ``u`` and a ``v``. Each row of L⁻¹ in eq. 17 is itself a surface, and is squared."""
    if not (isinstance(surface, BasisSurface) and surface.basis.is_separable):
        across, along = np.meshgrid(u, v, indexing="ij")
        return surface.variance(across.ravel(), along.ravel()).reshape(across.shape)
    weights = np.zeros((len(surface.inverse_cholesky), len(surface.keep)))
    weights[:, surface.keep] = np.tril(surface.inverse_cholesky)
    weights, total = np.vstack([weights, surface.derivatives.T]), np.zeros((len(u), len(v)))
    for piece in chunks(len(weights), 8 * total.size):  # small enough to stay in cache
        sums = surface.basis.on_grid(weights[piece], u, v)
        sums -= algebra.product(weights[piece], surface.centre)[:, None, None]
        total += np.einsum("kij,kij->ij", sums, sums)
    return surface.residual_variance * (total + surface.variance_of_dropped)
