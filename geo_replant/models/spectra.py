"""The priors of ``dewijs`` and ``ar1`` on the lattice, for trials with too many plots to take them pair by pair.

A stationary covariance gives each wave a variance of its own, and the lattice's modes are nearly waves.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.ar1 import NAMES, rhos_of
from geo_replant.models.kernel import ORDER, RATIO, TILT, Roughness
from geo_replant.models.lattice import Lattice
from geo_replant.models.trend import trend_of
from geo_replant.reml.fit import Fit, fit_basis
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.problem import Problem
from geo_replant.reml.terms import JoinedBasis
from geo_replant.trial.geometry import Geometry


@dataclass(frozen=True)
class Autoregression:
    """The inverse of AR1×AR1's spectrum: along each axis, (1 + ρ² − 2ρ·cos ω)/(1 − ρ²) at ω radians a plot."""

    cosines: tuple[Array, Array]
    area: float  # of a plot's cell
    parameters: list[Parameter]

    def subset(self, keep: Array) -> "Autoregression":
        return replace(self, cosines=(self.cosines[0][keep], self.cosines[1][keep]))

    def multiplier(self, values: Mapping[str, float]) -> Array:
        first, second = (
            (1 + values[name] ** 2 - 2 * values[name] * cosine) / (1 - values[name] ** 2)
            for name, cosine in zip(NAMES, self.cosines)
        )
        return first * second / self.area

    def log_derivatives(self, values: Mapping[str, float]) -> dict[str, Array]:
        return {
            name: 2 * (rho - cosine) / (1 + rho**2 - 2 * rho * cosine) + 2 * rho / (1 - rho**2)
            for name, cosine, rho in zip(NAMES, self.cosines, map(values.__getitem__, NAMES))
        }


def lattice_ar1(geometry: Geometry, problem: Problem) -> Fit:
    lattice, pitch = Lattice.over(geometry), geometry.layout.pitch
    first, second = (
        np.cos(np.minimum(np.sqrt(squares) * step, np.pi)) for squares, step in zip(lattice.stiffness, pitch)
    )
    rhos = [Parameter(name, 0.6, 0.001, 0.999, max_step=0.25) for name in NAMES]
    basis = lattice.under(Parameter("field", start=0.5), Autoregression((first, second), pitch[0] * pitch[1], rhos))
    fit = fit_basis(problem, JoinedBasis.of(trend_of(geometry), basis), brief=True)
    return replace(fit, parameters=rhos_of(fit))


def lattice_dewijs(geometry: Geometry, problem: Problem) -> Fit:
    """The spectrum of −log(distance) is that of the gradient penalty."""
    lattice = Lattice.over(geometry)
    basis = lattice.under(RATIO, Roughness(*lattice.stiffness, 1.0, [TILT, ORDER.held_at(1.0)]))
    fit = fit_basis(problem, JoinedBasis.of(trend_of(geometry), basis), brief=True)
    return replace(fit, parameters={"anisotropy": np.exp(fit.ratios["tilt"])})
