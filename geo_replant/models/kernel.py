"""The default model: Gaussians on a lattice, penalised by the squared gradient of their sum."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg

from geo_replant import limits
from geo_replant.arrays import Array, chunks
from geo_replant.models.base import Model
from geo_replant.models.trend import trend_of
from geo_replant.reml import prior
from geo_replant.reml.algebra import fill_with_pairs, product
from geo_replant.reml.fit import Fit, fit_basis
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.problem import Problem
from geo_replant.reml.terms import Basis, Block, Sum
from geo_replant.trial.trial import Trial
from geo_replant.values import positive_pair, within

USUAL_CENTRES = 1500  # σ is widened until the lattice has about this many
ORDERS = (0.5, 3.0)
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
        exponent = 0.5 * ((positions[:, None] - self.centres) / self.sigma) ** 2
        return product(np.exp(-np.minimum(exponent, 80)), self.transform)  # subnormal numbers are slow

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

    def at(self, u: Array, v: Array) -> Array:
        fill_with_pairs(rows := np.empty((len(u), self.size)), self.along_u.at(u), self.along_v.at(v))
        return rows

    def fill(self, rows: Array, index: Array) -> None:
        fill_with_pairs(rows, self.along_u.at(self.u[index]), self.along_v.at(self.v[index]))

    def last_products(self, index: Array) -> Array:
        """In time that hardly grows with the plots. The finest modes keep about eight digits."""
        across, along = len(self.along_u.centres), len(self.along_v.centres)
        if len(index) < MANY_PLOTS or max(across, along) > LONGEST_SIDE:
            return super().last_products(index)
        (a, pairs_u), (b, pairs_v) = self.along_u.products(self.u[index]), self.along_v.products(self.v[index])
        table = product(pairs_u.T, product(product(a.T, b), pairs_v)).reshape(across, across, along, along)
        return table.transpose(0, 2, 1, 3).reshape(self.size, self.size).T

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        table = weights.reshape(len(self.along_u.centres), -1)
        total = np.zeros(len(u))
        for piece in chunks(len(u), sum(table.shape)):
            total[piece] = np.einsum("ij,ij->i", product(self.along_u.at(u[piece]), table), self.along_v.at(v[piece]))
        return total


@dataclass(frozen=True)
class Roughness:
    """The penalty on a mode whose squared gradients along the axes are a and b: (a·eᵗ + b·e⁻ᵗ)ᵖ.

    It is scaled to equal its first power at ``pivot``, the roughness of a wave a few plots long.
    """

    along_u: Array
    along_v: Array
    pivot: float
    parameters: list[Parameter]

    def _parts(self, values: Mapping[str, float]) -> tuple[Array, Array]:
        return self.along_u * np.exp(values["tilt"]), self.along_v * np.exp(-values["tilt"])

    def factor(self, values: Mapping[str, float]) -> Array:
        return self.pivot * (np.add(*self._parts(values)) / self.pivot) ** values["order"]

    def log_slopes(self, values: Mapping[str, float]) -> dict[str, Array]:
        a, b = self._parts(values)
        return {"tilt": values["order"] * (a - b) / (a + b), "order": np.log((a + b) / self.pivot)}


@dataclass(frozen=True)
class Kernel(Model):
    """A sum of Gaussians γ, penalised by η_u ∫(∂γ/∂u)² + η_v ∫(∂γ/∂v)².

    The Gaussians stand σ apart along the field's two axes, so the penalty is S_u⊗M_v + M_u⊗S_v in
    one-dimensional stiffness and mass matrices, and one small eigenproblem per axis makes it diagonal.
    On ground that is much smoother than this penalty expects, the surface would take up all the noise;
    so the diagonal is raised to a power, ``order``, where the data ask for it. A slope and broad bends
    along each axis are added, with variances of their own.

    Parameters
    ----------
    sigma : float or pair, optional
        Width of the Gaussians in metres, column-wise and row-wise. Default: one plot pitch, widened
        on large fields.
    eta : float or pair, optional
        Weight of the penalty against the sum of squared residuals. Default: estimated for each axis.
        If it is given, the surface is exactly this one: it gets no trend, and the other variances are plain REML's.
    order : float, optional
        1 penalises the gradient, and 2 the curvature. Default: estimated from 0.5 to 3, or 1 if ``eta`` is given.
    """

    name = "kernel"
    sigma: Any = None
    eta: Any = None
    order: Any = None

    def __post_init__(self) -> None:
        self._convert(
            sigma=positive_pair, eta=positive_pair, order=lambda value, option: within(value, *ORDERS, option)
        )

    def solve(self, trial: Trial, problem: Problem) -> Fit:
        u, v = trial.positions
        extent, pitch = (float(np.ptp(u)), float(np.ptp(v))), trial.layout.pitch
        sigma = self.sigma or _usual_sigma(extent, pitch)
        number = _centres(extent[0], sigma[0]) * _centres(extent[1], sigma[1])
        limits.require_at_most(limits.COEFFICIENTS, number, "Gaussians for this sigma", "Set a larger sigma.")
        along_u, along_v = Modes.covering(u, sigma[0]), Modes.covering(v, sigma[1])
        # Mild pulls towards isotropy and a middling order keep both defined when the field is flat.
        ratio = Parameter("field", start=1.0)
        tilt = Parameter("tilt", 0.0, -6.0, 6.0, stride=1.5, spread=1.0)  # half the log of η_u/η_v
        order = Parameter("order", 1.5, *ORDERS, stride=0.5, spread=1.0)
        if self.eta:
            ratio = ratio.held_at(1 / np.sqrt(self.eta[0] * self.eta[1]))
            tilt = tilt.held_at(0.5 * np.log(self.eta[0] / self.eta[1]))
        if self.eta or self.order:
            order = order.held_at(self.order or 1.0)
        a, b = (grid.ravel() for grid in np.meshgrid(along_u.stiffness, along_v.stiffness, indexing="ij"))
        roughness = Roughness(a, b, 0.5 / (sigma[0] * sigma[1]), [tilt, order])
        block = Block("field", number, "field", np.ones(number), ratio, roughness, prior.FIELD)
        lattice = Lattice(u, v, [block], along_u=along_u, along_v=along_v)
        fit = fit_basis(
            replace(problem, cautious=not (self.eta or problem.plain)), Sum.of(trend_of(trial, not self.eta), lattice)
        )
        weight, size = np.exp(fit.ratios["tilt"]), fit.ratios["field"]
        eta = [weight / size, 1 / (weight * size)] if size else None
        return replace(fit, parameters={"sigma": list(sigma), "eta": eta, "order": fit.ratios["order"]})


def _usual_sigma(extent: tuple[float, float], pitch: tuple[float, float]) -> tuple[float, float]:
    factor = 1.0
    while _centres(extent[0], factor * pitch[0]) * _centres(extent[1], factor * pitch[1]) > USUAL_CENTRES:
        factor *= 1.02
    return factor * pitch[0], factor * pitch[1]
